//! A verdict with its reason.

use std::fmt;

use crate::text::about;
use crate::{Error, Result};

/// What verification says of one curve or certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub(crate) name: String,
    /// How far it holds.
    pub verdict: Verdict,
    /// What was shown or why it fails, and what was not checked. The wording may change.
    pub detail: String,
    /// Whether this is a curve whose discriminant was shown to be that of its endomorphism ring.
    pub(crate) ring_checked: bool,
}

/// How far a claim holds. It prints as the word that `fibcurve verify` uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// It is proved outright.
    Unconditional,
    /// The curve has its order if that number, a probable prime, is prime.
    Conditional,
    /// The certificate of a Fermat test was accepted. That proves nothing prime.
    Probable,
    /// It is of a kind that fibcurve has no check for, such as a curve over a binary field.
    Unchecked,
    /// It is wrong.
    Invalid,
    /// It is whole and consistent. This is said of what is no theorem, such as a table's file.
    Intact,
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.word())
    }
}

impl Verdict {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Unconditional => "unconditional",
            Self::Conditional => "conditional",
            Self::Probable => "probable",
            Self::Intact => "intact",
            Self::Unchecked => "unchecked",
            Self::Invalid => "invalid",
        }
    }
}

impl Finding {
    pub(crate) fn plain(name: &str, verdict: Verdict, detail: String) -> Finding {
        Finding { name: name.into(), verdict, detail, ring_checked: false }
    }

    /// `verdict` with the text of a check that passed, or else the reason that it failed. An error
    /// that is no answer, such as an unreadable file, stays an error.
    pub(crate) fn new(name: &str, verdict: Verdict, outcome: Result<String>) -> Result<Finding> {
        match outcome {
            Ok(detail) => Ok(Finding::plain(name, verdict, detail)),
            Err(error) if error.is_negative_answer() => {
                Ok(Finding::plain(name, Verdict::Invalid, error.to_string()))
            }
            Err(error) => Err(about(name)(error)),
        }
    }
}

/// Fails with the first invalid finding, or else, as bad input, with the first unchecked one.
pub fn require_valid(findings: &[Finding]) -> Result<()> {
    let first = |verdict: Verdict| {
        let mut found = findings.iter().filter(|finding| finding.verdict == verdict);
        let Finding { name, detail, .. } = found.next()?;
        let others = match found.count() {
            0 => String::new(),
            count => format!(" (and {count} more)"),
        };
        Some(format!("{name}: {}: {detail}{others}", verdict.word()))
    };
    let invalid = first(Verdict::Invalid).map(Error::Invalid);
    invalid.or_else(|| first(Verdict::Unchecked).map(Error::Input)).map_or(Ok(()), Err)
}
