//! The algorithms of Campbell, Huynh, Melton and Percival [Campbell2017], with the corrections that
//! `docs/paper.md` lists.
//!
//! This file is the main algorithm. The paper takes one discriminant at a time through steps 8 to
//! 17. Here each step takes the whole list, which gives the same curves and one report for a step.

mod candidates;
#[cfg(test)]
mod corrections;
mod curves;
pub mod direct;
mod discriminants;
mod ecpp;
mod levels;
pub mod naive;
mod preliminaries;
mod report;
mod roots;
pub mod shanks;

use rug::Integer;

use self::ecpp::Knowledge;
use self::levels::Levels;
use self::report::StepLog;
pub use self::report::{Conclusion, PaperStep, Report};
use crate::cm::search::Hit;
use crate::formats::check_new_curve;
use crate::job::Job;
use crate::verify::Standing;
use crate::{Error, Result, fibonacci};

/// The largest index. Up to here all of S_q is within the reach of the CRT method.
pub const MAX_INDEX: u64 = 100_000;

/// The choices that the user has.
#[derive(Clone, Copy)]
pub struct Options {
    /// Keep to S_q, even if it gives no curve.
    pub strict: bool,
    /// The largest level ℓ of steps 18 and 19.
    pub check_level: u64,
}

/// Runs the twenty steps on F_q for q in `3..=MAX_INDEX`, and gives each to `on_step` as it ends.
pub fn run(
    q: u64,
    options: Options,
    job: &Job,
    on_step: &mut dyn FnMut(&PaperStep) -> Result<()>,
) -> Result<Report> {
    let (f, mut log) = (fibonacci::number(q), StepLog::new(q, options.strict, on_step));
    let verdict = match search(q, &f, options, &mut log, job) {
        Ok(found) => construct(&f, &found, &mut log, job)?,
        Err(Error::Composite(witness)) => Conclusion::Composite { step: log.next_number(), witness },
        Err(error) => return Err(error),
    };
    Ok(log.finish(verdict))
}

/// What the first twelve steps leave to the last eight.
struct AfterSearch {
    hits: Vec<Hit>,
    levels: Levels,
    knowledge: Knowledge,
}

/// Steps 1 to 12, which compute modulo F_q. Only these can show it to be composite.
fn search(q: u64, f: &Integer, options: Options, log: &mut StepLog<'_>, job: &Job) -> Result<AfterSearch> {
    let mut knowledge = Knowledge::default();
    preliminaries::require_prime_index(q)?;
    log.begin();

    preliminaries::density_test(q, log, job)?;
    log.end("density test")?;

    let (primes, nonresidue) = preliminaries::residues(q, f, log)?;
    log.end("P_q and the least non-residue")?;

    let good = || discriminants::good(&primes);
    let size = discriminants::describe(good(), log);
    log.end("the good discriminants S_q")?;

    let roots = preliminaries::prepare_roots(f, nonresidue, log, job)?;
    log.end("the 2-Sylow table")?;

    let root_of_minus_one = preliminaries::check_root_of_minus_one(q, f, log)?;
    log.end("the square root of -1")?;

    ecpp::exceptional_cases(q, f, roots.as_ref(), &mut knowledge, log, job)?;
    log.end("exceptional cases")?;

    log.say(format!("k runs through all of S_q, which has {size} to offer"));
    log.end("the loop over S_q")?;

    let basis = discriminants::RootBasis::new(&primes, roots.as_ref(), root_of_minus_one, log, job)?;
    log.end("square roots of D")?;

    let solved = discriminants::solve(f, good(), size, &basis, log, job)?;
    log.end("Cornacchia's algorithm")?;

    let levels = Levels::precompute(q, options.check_level, log, job)?;
    log.end("modular polynomials")?;

    let candidates = candidates::sieve(f, &solved, job)?;
    ecpp::from_candidates(f, &candidates, &levels, &mut knowledge, log, job)?;
    log.end("ECPP on F_q")?;

    let mut hits = candidates::probable_primes(f, &candidates, log, job)?;
    if hits.is_empty() && !options.strict {
        hits.push(candidates::widen(f, log, job)?);
    }
    log.end("the Miller-Rabin test on p")?;

    Ok(AfterSearch { hits, levels, knowledge })
}

/// Steps 13 to 20, which compute modulo each p.
fn construct(f: &Integer, found: &AfterSearch, log: &mut StepLog<'_>, job: &Job) -> Result<Conclusion> {
    let polynomials = curves::class_polynomials(&found.hits, &found.levels, log, job)?;
    log.end("H_D mod p by CRT and volcanoes")?;

    let families = curves::from_roots(&found.hits, &polynomials, log, job)?;
    log.end("a root of H_D and its curve")?;

    log.say("the list E_q starts empty");
    log.end("the list of curves")?;

    let mut list = curves::choose_twists(f, families, log, job)?;
    log.end("the twist of order F_q")?;

    log.say(found.knowledge.summary(f));
    log.end("what is proved")?;

    let mut checks = found.levels.check(&list, job)?;
    levels::elkies_verification(&mut list, &mut checks, log);
    log.end("Elkies-prime verification")?;

    levels::eigenvalue_verification(&mut list, &mut checks, log);
    log.end("eigenvalue verification")?;

    // The paper outputs a random member. The first is as good, and can be reproduced.
    let verdict = match list.into_iter().next() {
        Some(curve) => {
            let is_proved = check_new_curve(&curve, job)? == Standing::Unconditional
                || found.knowledge == Knowledge::Proved;
            log.say(format!("the verifier accepts the curve with D = {}", curve.discriminant));
            log.say(if is_proved {
                "p is prime and the curve has F_q points"
            } else {
                "if F_q is prime, then p is prime and the curve has F_q points"
            });
            Conclusion::Curve(Box::new(curve))
        }
        None if found.hits.is_empty() => {
            log.say("S_q gives no curve, which is no evidence against F_q");
            Conclusion::NoCurve
        }
        None => return Err(Error::Internal("every curve over a probable prime was rejected".into())),
    };
    log.end("output")?;
    Ok(verdict)
}
