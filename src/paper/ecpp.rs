//! Steps 6 and 11: a curve over Z/F_q whose order is kη, for a large prime η, proves F_q prime.

use rug::Integer;

use super::candidates::{CandidateOrder, sieve};
use super::report::StepLog;
use super::roots::RootContext;
use crate::arith::cornacchia::solve;
use crate::arith::primes::{is_probable_prime, require_prime};
use crate::checking::check_elliptic_step;
use crate::classfield::crt::{self, KnownTables, NoTables};
use crate::curve::{Point, twists};
use crate::forms::{Discriminant, class_number};
use crate::job::Job;
use crate::poly::Poly;
use crate::text::abbreviate;
use crate::verify::{EllipticStep, is_large_enough};
use crate::{Error, Result};

/// The paper tries only what is "easy". Above this class number the curve is not.
const EASY_CLASS_NUMBER: u64 = 32;

/// How many points of a twist are tried. One fails only if its order divides k.
const POINTS: usize = 8;

/// What the ECPP steps have shown about F_q.
#[derive(Default, PartialEq, Eq)]
pub enum Knowledge {
    #[default]
    Nothing,
    /// F_q is prime if this smaller probable prime is.
    RestsOn(Integer),
    Proved,
}

impl Knowledge {
    /// The report of step 17.
    pub fn summary(&self, f: &Integer) -> String {
        match self {
            Self::Proved => "F_q is prime, by ECPP".into(),
            _ if f.significant_bits() <= 64 => "F_q is prime, by a test that is exact below 2^64".into(),
            Self::RestsOn(eta) => format!("F_q is prime if the probable prime {} is", abbreviate(eta)),
            Self::Nothing => "F_q is a probable prime, and no ECPP step has confirmed it".into(),
        }
    }

    /// Takes in a verified `step`, and says what it shows.
    fn learn(&mut self, step: &EllipticStep, eta: Integer) -> String {
        let order = format!("a curve of order {} * {}", step.s, abbreviate(&eta));
        // The probable-prime test that η has passed is exact below 2^64.
        if eta.significant_bits() <= 64 {
            *self = Self::Proved;
            return format!("{order} proves F_q prime");
        }
        if *self == Self::Nothing {
            *self = Self::RestsOn(eta);
        }
        format!("{order} proves F_q prime if its large factor is")
    }
}

/// Step 6: the fields Q(√d) for d = −1, −2, −3, −7 and −q, with all twists.
pub fn exceptional_cases(
    q: u64,
    f: &Integer,
    roots: Option<&RootContext>,
    knowledge: &mut Knowledge,
    log: &mut StepLog<'_>,
    job: &Job,
) -> Result<()> {
    let Some(roots) = roots else { return Ok(()) };
    let own = (q > 4 && q != 7).then_some(-(q as i64));
    for small in [-1, -2, -3, -7].into_iter().chain(own) {
        let d = Discriminant::new(4 * small)?.fundamental();
        let outcome = if Integer::from(small).jacobi(f) != 1 {
            "does not split".into()
        } else if let Some(solution) = solve(f, d.get(), &roots.of(&[d.get().into()], job)?[0]) {
            let candidates = sieve(f, &[(d, solution)], job)?;
            match first_step(f, &candidates, &NoTables, job)? {
                Some((_, step, eta)) => format!("solved, and {}", knowledge.learn(&step, eta)),
                None => format!("solved, but none of the {} orders is an easy k * prime", candidates.len()),
            }
        } else {
            "splits, but 4F_q = x^2 + |D|y^2 has no solution".into()
        };
        log.say(format!("d = {small}, D = {d}: {outcome}"));
    }
    Ok(())
}

/// Step 11.
pub fn from_candidates(
    f: &Integer,
    candidates: &[CandidateOrder],
    tables: &dyn KnownTables,
    knowledge: &mut Knowledge,
    log: &mut StepLog<'_>,
    job: &Job,
) -> Result<()> {
    match first_step(f, candidates, tables, job)? {
        Some((d, step, eta)) => log.say(format!("D = {d}: {}", knowledge.learn(&step, eta))),
        None => log.say(format!("no candidate with h(D) <= {EASY_CLASS_NUMBER} is an easy k * prime")),
    }
    Ok(())
}

/// The verified step of the first candidate that is kη, and its η. With k = 1 it would rest F_q on
/// p, which itself rests on F_q.
fn first_step(
    f: &Integer,
    candidates: &[CandidateOrder],
    tables: &dyn KnownTables,
    job: &Job,
) -> Result<Option<(Discriminant, EllipticStep, Integer)>> {
    for candidate in candidates.iter().filter(|candidate| candidate.k > 1) {
        job.check()?;
        let eta = Integer::from(&candidate.p / &candidate.k);
        if is_large_enough(&eta, f)
            && class_number(candidate.d) <= EASY_CLASS_NUMBER
            && is_probable_prime(&eta)
        {
            return Ok(Some((candidate.d, step(f, candidate, tables, job)?, eta)));
        }
    }
    Ok(None)
}

/// Steps 13 and 14 modulo F_q, and the twist and point that the verifier accepts.
fn step(
    f: &Integer,
    candidate: &CandidateOrder,
    tables: &dyn KnownTables,
    job: &Job,
) -> Result<EllipticStep> {
    let polynomial = Poly::new(crt::class_polynomial(candidate.d, Some(f), tables, job)?, f);
    let curves = polynomial.one_root(f, job)?.map(|j| twists(&j, f)).transpose()?.unwrap_or_default();
    let t: Integer = Integer::from(f - &candidate.p) + 1;
    let mut starts = vec![Integer::new(); curves.len()];
    for _ in 0..POINTS {
        for (curve, start) in curves.iter().zip(&mut starts) {
            let Some(Point { x, y }) = curve.point_from(start, job)? else { continue };
            *start = x.clone() + 1;
            let step =
                EllipticStep { n: f.clone(), t: t.clone(), s: candidate.k.clone(), a: curve.a.clone(), x, y };
            match check_elliptic_step(&step, job) {
                Err(Error::Invalid(_)) => {}
                verdict => return verdict.map(|()| step),
            }
        }
    }
    require_prime(f)?;
    Err(Error::Internal(format!("no curve with D = {} over Z/F_q has the expected order", candidate.d)))
}
