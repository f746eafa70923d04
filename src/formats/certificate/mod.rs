//! The formats of primality certificates: PARI's vectors, Primo's sections, the texts of Math::Prime::Util
//! and FLINT, and files for Coq. A reader gives an input error for text that is not in its format, and a
//! negative answer for a step whose own numbers contradict each other.

mod coq;
mod fields;
mod flint;
mod mpu;
mod pari;
mod pari_export;
mod primo;
mod vector;

use super::Unchecked;
use crate::text;
use crate::verify::certificate::{Certificate, EllipticStep, Step};
use crate::{Error, Result};

pub use self::fields::parse_integer;

/// The most steps that a certificate may have. Proofs of 100,000 digits have under 10,000.
const MAX_STEPS: usize = 100_000;

/// A file format for primality certificates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum CertificateFormat {
    /// A vector for PARI's primecertisvalid
    Pari,
    /// Primo's format 4
    Primo,
    /// Text for verify_prime in Math::Prime::Util
    Mpu,
    /// A theorem for coqc with Coqprime, which is not read back
    #[cfg_attr(feature = "cli", value(alias = "v"))]
    Coq,
    /// FLINT's text, which is read but not written
    #[cfg_attr(feature = "cli", value(skip))]
    Flint,
}

/// A certificate as read, and the parts of its text that nothing checks.
type Reading = (Certificate, Unchecked);

impl CertificateFormat {
    /// The format whose certificates start with this line.
    pub(crate) fn of_header(line: &str) -> Option<Self> {
        match line {
            primo::HEADER => Some(Self::Primo),
            mpu::HEADER => Some(Self::Mpu),
            _ => flint::is_header(line).then_some(Self::Flint),
        }
    }

    /// The format that `text` claims to be in.
    pub(crate) fn recognise(text: &str) -> Result<Self> {
        let by_header = text.lines().find_map(|line| Self::of_header(line.trim()));
        by_header.or_else(|| pari::is_likely(text).then_some(Self::Pari)).ok_or_else(|| {
            Error::Input(
                "not a curve file, nor a PARI, Primo, Math::Prime::Util, FLINT or .prp certificate".into(),
            )
        })
    }

    /// The one certificate in `text`.
    pub(crate) fn read(self, text: &str) -> Result<Certificate> {
        let several =
            |all: Vec<_>| Error::Input(format!("the text holds {} certificates, not one", all.len()));
        let [only] = self.read_all(text)?.try_into().map_err(several)?;
        only.map(|(certificate, _)| certificate)
    }

    /// Each certificate in `text`, or the negative answer to it. Only PARI's format holds several.
    pub(crate) fn read_all(self, text: &str) -> Result<Vec<Result<Reading>>> {
        let whole = |outcome: Result<_>| outcome.map(|certificate| (certificate, Unchecked::default()));
        let outcomes = match self {
            Self::Pari => pari::read_all(text)?.into_iter().map(whole).collect(),
            Self::Flint => vec![whole(flint::read(text))],
            Self::Coq => return Err(Error::Input("a Coq file is checked by coqc".into())),
            Self::Primo => vec![primo::read(text)],
            Self::Mpu => vec![mpu::read(text)],
        };
        let sorted = |outcome: Result<_>| match outcome {
            Err(error) if !error.is_negative_answer() => Err(error),
            answer => Ok(answer),
        };
        outcomes.into_iter().map(sorted).collect()
    }

    /// The usual end of a file's name.
    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Pari => "pari",
            Self::Primo => "primo",
            Self::Mpu => "mpu",
            Self::Coq => "v",
            Self::Flint => "flint",
        }
    }

    /// The name of the program whose format this is.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Pari => "PARI",
            Self::Primo => "Primo",
            Self::Mpu => "Math::Prime::Util",
            Self::Coq => "Coq",
            Self::Flint => "FLINT",
        }
    }
}

impl Certificate {
    /// Reads a certificate in any format but Coq's, without verifying it.
    pub fn read(text: &str) -> Result<Certificate> {
        let text = &text::decode(text.as_bytes())?;
        CertificateFormat::recognise(text)?.read(text)
    }

    /// The certificate as text, ending in a newline.
    ///
    /// PARI's format takes a plain chain of elliptic steps, as our own proofs are. Primo's also takes
    /// N ± 1 steps that rest on one large factor. That of Math::Prime::Util takes any step, but its
    /// verifier refuses a curve of prime order, so such a chain is written in it only as a last resort.
    /// Coq's takes any step but N + 1.
    pub fn write(&self, format: CertificateFormat) -> Result<String> {
        let has_prime_order = |step: &Step| matches!(step, Step::Elliptic(step) if step.s == 1);
        let refuse = |why: &str| Error::Input(why.into());
        match (format, self.elliptic_chain()) {
            (CertificateFormat::Pari, Some(chain)) => Ok(pari::write(&self.n, &chain)),
            (CertificateFormat::Pari, None) => {
                Err(refuse("a proof with N - 1 or N + 1 steps cannot be written as pari; use primo or mpu"))
            }
            (CertificateFormat::Primo, _) => primo::write(self).ok_or_else(|| {
                refuse("the proof has an N - 1 or N + 1 step that Primo's format lacks; use mpu")
            }),
            (CertificateFormat::Mpu, Some(_)) if self.steps.iter().any(has_prime_order) => {
                Err(refuse("the format mpu cannot hold a step on a curve of prime order; use pari or primo"))
            }
            (CertificateFormat::Mpu, _) => mpu::write(self),
            (CertificateFormat::Coq, _) => coq::write(self),
            (CertificateFormat::Flint, _) => Err(refuse("FLINT's format is not written; FLINT reads pari")),
        }
    }

    /// A valid certificate as text that [`Certificate::read`] takes back: in PARI's format if that
    /// can hold it, and else, as for some imported proofs, in that of Math::Prime::Util.
    pub(crate) fn to_text(&self) -> Result<String> {
        self.write(CertificateFormat::Pari).or_else(|_| mpu::write(self))
    }

    /// The steps, if all are elliptic and each is about the next number of the one before.
    fn elliptic_chain(&self) -> Option<Vec<&EllipticStep>> {
        let mut next = self.n.clone();
        let mut chain = Vec::new();
        for step in &self.steps {
            match step {
                Step::Elliptic(step) if step.n == next && next > 0 => {
                    next = step.q()?;
                    chain.push(step);
                }
                Step::Small { .. } => {}
                _ => return None,
            }
        }
        Some(chain)
    }
}

/// The error for a certificate that is too plainly wrong to be put into a format.
fn unwritable() -> Error {
    Error::Input("an invalid certificate cannot be written".into())
}

fn check_step_count(count: usize) -> Result<()> {
    if count > MAX_STEPS {
        return Err(Error::TooLarge(format!("more than the limit of {MAX_STEPS} steps")));
    }
    Ok(())
}

#[cfg(test)]
mod tests;
