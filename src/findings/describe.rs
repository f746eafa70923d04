//! The words for what a check has shown.

use rug::Integer;

use super::finding::Verdict;
use crate::cm::endomorphisms::Shown;
use crate::fibonacci;
use crate::formats::{CertificateFormat, CurveFile, Unchecked};
use crate::text::abbreviate;
use crate::verify::Certificate;
use crate::verify::fermat::ProbableCertificate;

pub fn certificate(certificate: &Certificate, format: CertificateFormat) -> String {
    let (n, steps) = (name(certificate.number()), certificate.steps.len());
    let plural = if steps == 1 { "" } else { "s" };
    format!("{n} is prime, by a {} certificate of {steps} step{plural}", format.name())
}

pub fn probable(ProbableCertificate { q, base, .. }: &ProbableCertificate) -> String {
    format!("F_{q} passes Fermat's test to base {base}, which is no proof that it is prime")
}

pub fn curve(file: &CurveFile, verdict: Verdict) -> String {
    let (order, cofactor) = (name(&file.claim.order), abbreviate(&file.claim.cofactor));
    let condition = format!("rests on N = {order} being prime: if it is, p is prime");
    match (verdict == Verdict::Unconditional, file.claim.cofactor == 1) {
        (true, true) => format!("p is prime and the curve has the prime order {order}"),
        (true, false) => {
            format!("p is prime and the curve has the cofactor {cofactor} times the prime {order} points")
        }
        (false, true) => format!("{condition} and the curve has N points"),
        (false, false) => format!("{condition} and the curve has the cofactor {cofactor} times N points"),
    }
}

/// What is known of the fields outside the proof.
pub fn fields(file: &CurveFile, discriminant: Option<Shown>) -> String {
    let mut text = String::from(if file.twin.is_some() { "; its twin is valid" } else { "" });
    text += match discriminant {
        Some(Shown::Ring) => "; D is that of the endomorphism ring",
        Some(Shown::Field) => "; D gives the CM field only: the endomorphism ring is not checked",
        None => "",
    };
    text + &unchecked(&file.all_unchecked())
}

/// The end of a finding that names what was not checked, if there is any such thing.
pub fn unchecked(parts: &Unchecked) -> String {
    if parts.is_empty() { String::new() } else { format!("; unchecked: {parts}") }
}

/// A number by its Fibonacci index if it is long, or else by its digits.
fn name(n: &Integer) -> String {
    fibonacci::index_of(n)
        .filter(|_| n.significant_bits() > 32)
        .map_or_else(|| abbreviate(n), |q| format!("F_{q}"))
}
