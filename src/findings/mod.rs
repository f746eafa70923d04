//! From bytes to verdicts. Documents are verified together, so that a proof in one file can settle the
//! condition of a curve in another.

mod describe;
mod finding;

use std::collections::HashSet;

use rayon::prelude::*;
use rug::Integer;

pub use self::finding::{Finding, Verdict, require_valid};
use crate::checking::{Meter, certificate_work, elliptic_work, work};
use crate::cm::endomorphisms::Shown;
use crate::formats::{CurveFile, Document};
use crate::job::Job;
use crate::text::about;
use crate::verify::fermat::{self, ProbableCertificate};
use crate::verify::{self, OrderClaim, Standing};
use crate::{Error, Result, fibonacci};

/// What a caller may add to the checks. None of it can make a verdict stronger.
#[derive(Clone, Copy, Default)]
pub struct CheckOptions<'a> {
    /// The q whose F_q is known to pass the Baillie–PSW test, which is then left out.
    pub listed: &'a [u64],
    pub second_opinion: Option<&'a dyn SecondOpinion>,
}

/// A further check of each valid curve.
pub trait SecondOpinion: Sync {
    /// Its cost, in the units of [`work`].
    fn work(&self, claim: &OrderClaim) -> u64;
    /// What to add to the finding.
    fn check(&self, claim: &OrderClaim, job: &Job) -> Result<String>;
}

/// The text of a finding, and what was shown of a curve's discriminant. For a curve the text is only the
/// part after the verdict's own words, which depend on the other documents.
type Checked = Result<(String, Option<Shown>)>;

/// The documents in the `bytes` of the file `name`, each with a name that tells it from the others.
pub fn read(name: &str, bytes: &[u8]) -> Result<Vec<(String, Document)>> {
    Ok(named(name, Document::read_all(bytes).map_err(about(name))?))
}

/// Names the things in a file by their labels, or else by their places.
pub fn named<T>(name: &str, documents: Vec<(Option<String>, T)>) -> Vec<(String, T)> {
    let (name, is_alone) = (name.replace(char::is_control, "?"), documents.len() == 1);
    let named = |(number, (label, document))| match label {
        Some(label) => (format!("{name}, {label}"), document),
        None if is_alone => (name.clone(), document),
        None => (format!("{name}, item {number}"), document),
    };
    (1..).zip(documents).map(named).collect()
}

/// Verifies the documents on all threads, and gives their findings in the same order.
pub fn check(documents: &[(&str, &Document)], options: &CheckOptions, job: &Job) -> Result<Vec<Finding>> {
    check_each(documents, options, job).into_iter().collect()
}

/// As [`check`], but a stop costs only the findings that were not finished.
pub fn check_each(
    documents: &[(&str, &Document)],
    options: &CheckOptions,
    job: &Job,
) -> Vec<Result<Finding>> {
    // The probable-prime test adds nothing for an order that is listed, or proved beside its curve.
    let is_listed = |n: &Integer| fibonacci::index_of(n).is_some_and(|q| options.listed.contains(&q));
    let offered = certified_numbers(documents.iter().map(|&(_, document)| document));
    let tests_order =
        |file: &CurveFile| !offered.contains(&file.claim.order) && !is_listed(&file.claim.order);

    let cost = |document: &Document| match document {
        Document::Curve(file) => curve_work(file, tests_order(file), options),
        Document::Certificate(certificate, ..) => certificate_work(certificate),
        Document::Probable(certificate, _) => probable_work(certificate),
        Document::Refuted(_) | Document::Unsupported(_) => 0,
    };
    let mut queue: Vec<(u64, usize)> =
        documents.iter().map(|(_, document)| cost(document)).zip(0..).collect();
    let meter = Meter::new(job, queue.iter().fold(0, |sum, entry| entry.0.saturating_add(sum)));
    let outcome = |document: &Document| match document {
        Document::Curve(file) => check_curve(file, tests_order(file), options, &meter, job),
        Document::Certificate(certificate, format, rest) => {
            verify::verify(certificate, &meter)?;
            Ok((describe::certificate(certificate, *format) + &describe::unchecked(rest), None))
        }
        Document::Probable(certificate, rest) => {
            fermat::verify(certificate, &meter)?;
            Ok((describe::probable(certificate) + &describe::unchecked(rest), None))
        }
        Document::Refuted(why) => Err(Error::Invalid(why.clone())),
        Document::Unsupported(why) => Ok((why.clone(), None)),
    };
    // The largest go first, so that no thread is left alone with one of them at the end.
    // Under a deadline the smallest do, so that as many as possible end.
    queue.sort_by(|left, right| if job.time_left().is_some() { left.cmp(right) } else { right.cmp(left) });
    let named_outcome = |(name, document)| meter.naming(name, || outcome(document));
    let mut outcomes: Vec<_> =
        queue.iter().par_bridge().map(|&(_, at)| (at, named_outcome(documents[at]))).collect();
    outcomes.sort_by_key(|&(at, _)| at);

    let valid = outcomes.iter().filter(|(_, outcome)| outcome.is_ok()).map(|&(at, _)| documents[at].1);
    let primes = proved_primes(&Vec::from_iter(valid));
    let finding = |(at, outcome): (usize, Checked)| {
        let ring_checked = matches!(outcome, Ok((_, Some(Shown::Ring))));
        let outcome = outcome.map(|(text, _)| text);
        let (name, document) = documents[at];
        let verdict = match document {
            Document::Curve(file) if primes.contains(&file.claim.order) => Verdict::Unconditional,
            Document::Curve(_) => Verdict::Conditional,
            Document::Probable(..) => Verdict::Probable,
            Document::Unsupported(_) => Verdict::Unchecked,
            Document::Certificate(..) | Document::Refuted(_) => Verdict::Unconditional,
        };
        let Document::Curve(file) = document else { return Finding::new(name, verdict, outcome) };
        // The test of the order was left out for a proof that has now failed, so it is made up for here.
        let is_due = verdict == Verdict::Conditional && !tests_order(file) && !is_listed(&file.claim.order);
        let outcome = if is_due { file.test_order().and(outcome) } else { outcome };
        let finding = Finding::new(name, verdict, outcome.map(|rest| describe::curve(file, verdict) + &rest));
        finding.map(|finding| Finding { ring_checked, ..finding })
    };
    outcomes.into_par_iter().map(finding).collect()
}

/// The work of the Baillie–PSW test of the order.
fn test_work(file: &CurveFile) -> u64 {
    let bits = file.claim.order.significant_bits();
    work(bits, u64::from(bits) * 3)
}

fn curve_work(file: &CurveFile, tests_order: bool, options: &CheckOptions) -> u64 {
    let proofs = elliptic_work(file.claim.p.significant_bits()) * (1 + u64::from(file.twin.is_some()));
    let second = options.second_opinion.map_or(0, |opinion| opinion.work(&file.claim));
    proofs + u64::from(tests_order) * test_work(file) + second
}

fn check_curve(
    file: &CurveFile,
    tests_order: bool,
    options: &CheckOptions,
    meter: &Meter,
    job: &Job,
) -> Checked {
    let test =
        || if tests_order { file.test_order().map(|()| meter.advance(test_work(file))) } else { Ok(()) };
    let (order, curve) = rayon::join(test, || file.check(meter));
    order.and(curve)?;
    let shown = file.check_ring(job)?;
    let mut text = describe::fields(file, shown);
    if let Some(opinion) = options.second_opinion {
        text += &opinion.check(&file.claim, &job.clone().unobserved())?;
        meter.advance(opinion.work(&file.claim));
    }
    Ok((text, shown))
}

fn probable_work(certificate: &ProbableCertificate) -> u64 {
    work(fibonacci::bits(certificate.q.min(fermat::MAX_INDEX)), certificate.products())
}

/// The numbers that the certificates among these prove prime, if they are valid.
fn certified_numbers<'a>(documents: impl Iterator<Item = &'a Document>) -> HashSet<&'a Integer> {
    let mut numbers = HashSet::new();
    for document in documents {
        if let Document::Certificate(proof, ..) = document {
            numbers.extend(proof.steps.iter().map(|step| step.subject()).chain([proof.number()]));
        }
    }
    numbers
}

/// The numbers that these valid documents prove prime outright. A curve passes primality on from its
/// order to p, and its twin passes it back.
fn proved_primes<'a>(valid: &[&'a Document]) -> HashSet<&'a Integer> {
    let mut primes = certified_numbers(valid.iter().copied());
    let mut claims = Vec::new();
    for document in valid {
        if let Document::Curve(file) = document {
            claims.extend(file.twin.iter().map(|twin| &twin.claim).chain([&file.claim]));
        }
    }
    loop {
        let known = primes.len();
        for claim in &claims {
            if claim.standing() == Standing::Unconditional || primes.contains(&claim.order) {
                primes.extend([&claim.order, &claim.p]);
            }
        }
        if primes.len() == known {
            return primes;
        }
    }
}

/// The findings of one file by itself.
pub fn of_bytes(name: &str, bytes: &[u8], job: &Job) -> Result<Vec<Finding>> {
    let documents = read(name, bytes)?;
    check(
        &Vec::from_iter(documents.iter().map(|(name, document)| (&**name, document))),
        &CheckOptions::default(),
        job,
    )
}

#[cfg(test)]
mod tests;
