//! Steps 10, 18 and 19: the modular polynomials Φ_ℓ, and the two verifications that use them.

use rug::Integer;

use super::preliminaries::ln;
use super::report::{StepLog, listing};
use crate::Result;
use crate::classfield::crt::KnownTables;
use crate::curve::PrimeOrderCurve;
use crate::forms::{Discriminant, Form};
use crate::job::Job;
use crate::modular::checks::{LevelCheck, PrimeKind, TestOutcome, check_level};
use crate::modular::polynomial::ModularPolynomial;
use crate::word::primes::{kronecker, primes_up_to};

/// Above this level Φ_ℓ is not kept over Z, and Φ_ℓ(j, Y) mod p is computed when it is needed.
const KEPT: u64 = 61;

/// The prime levels of a run, and the polynomials of the first few.
pub struct Levels {
    primes: Vec<u64>,
    kept: Vec<ModularPolynomial>,
}

impl Levels {
    /// Step 10, for the levels up to `bound`.
    pub fn precompute(q: u64, bound: u64, log: &mut StepLog<'_>, job: &Job) -> Result<Self> {
        let small = primes_up_to(bound.min(KEPT)).into_iter();
        let kept = small.map(|ell| ModularPolynomial::compute(ell, job)).collect::<Result<Vec<_>>>()?;
        let unit = (4.0 * ln(q).powi(2)).ln().powi(2);
        log.say(format!("Phi_l over Z for l up to {}, and on demand above that", bound.min(KEPT)));
        log.say(format!(
            "steps 18 and 19 go up to {bound}; the paper's bounds are {:.0} here and {:.0} there",
            (6.0 * unit).floor(),
            (2.0 * unit).floor()
        ));
        Ok(Self { primes: primes_up_to(bound), kept })
    }

    fn polynomial(&self, ell: u64) -> Option<&ModularPolynomial> {
        self.kept.iter().find(|phi| phi.level() == ell)
    }

    /// The work of steps 18 and 19, which share Φ_ℓ(j, Y) and its roots: each level of each curve.
    pub fn check(&self, list: &[PrimeOrderCurve], job: &Job) -> Result<Vec<Vec<LevelCheck>>> {
        let of_curve = |curve: &PrimeOrderCurve| {
            let (equation, trace) = (curve.equation(), curve.trace());
            let at_level = |(done, &ell): (u64, &u64)| {
                job.report("levels", done, self.primes.len() as u64);
                check_level(&equation, &trace, ell, self.polynomial(ell), job)
            };
            (0..).zip(&self.primes).map(at_level).collect()
        };
        list.iter().map(of_curve).collect()
    }
}

impl KnownTables for Levels {
    fn modular_polynomial(&self, ell: u64) -> Result<Option<ModularPolynomial>> {
        Ok(self.polynomial(ell).cloned())
    }

    fn prime_forms(&self, _: Discriminant) -> Result<Vec<Form>> {
        Ok(Vec::new())
    }
}

/// Step 18. Drops the curves whose isogenies are not those that their trace calls for.
pub fn elkies_verification(
    list: &mut Vec<PrimeOrderCurve>,
    checks: &mut Vec<Vec<LevelCheck>>,
    log: &mut StepLog<'_>,
) {
    keep_passing(list, checks, |check| check.elkies, log);
    for (curve, levels) in list.iter().zip(checks.iter()) {
        let d = curve.discriminant;
        let with_roots =
            levels.iter().filter(|check| check.kind != PrimeKind::Atkin && check.roots.is_some());
        log.say(format!(
            "D = {d}: Phi_l(j, Y) has a root for l = {}",
            listing(with_roots.clone().map(|c| c.ell))
        ));
        let y_squared: Integer = (curve.trace().square() - Integer::from(&curve.p * 4)) / d;
        for check in
            with_roots.filter(|c| kronecker(d, c.ell) == -1 && y_squared.is_divisible_u(c.ell as u32))
        {
            log.say(format!(
                "D = {d}: l = {} is inert but divides y, and has {} roots; the paper would drop this curve",
                check.ell,
                check.roots.unwrap_or(0)
            ));
        }
    }
}

/// Step 19. Drops the curves on whose isogeny kernels Frobenius has the wrong eigenvalue.
pub fn eigenvalue_verification(
    list: &mut Vec<PrimeOrderCurve>,
    checks: &mut Vec<Vec<LevelCheck>>,
    log: &mut StepLog<'_>,
) {
    keep_passing(list, checks, |check| check.eigenvalue, log);
}

/// Reports one `test` for each curve, and keeps the curves that fail it at no level.
fn keep_passing(
    list: &mut Vec<PrimeOrderCurve>,
    checks: &mut Vec<Vec<LevelCheck>>,
    test: impl Fn(&LevelCheck) -> TestOutcome,
    log: &mut StepLog<'_>,
) {
    let passes = |(curve, levels): &(PrimeOrderCurve, Vec<LevelCheck>)| {
        let mut outcomes: Vec<TestOutcome> = Vec::new();
        for outcome in levels.iter().map(&test) {
            if !outcomes.contains(&outcome) {
                let same =
                    levels.iter().filter(|check| test(check) == outcome).map(|check| check.ell.to_string());
                log.say(format!(
                    "D = {}, l = {}: {outcome}",
                    curve.discriminant,
                    Vec::from_iter(same).join(", ")
                ));
                outcomes.push(outcome);
            }
        }
        !outcomes.iter().any(|outcome| matches!(outcome, TestOutcome::Failed(_)))
    };
    (*list, *checks) = list.drain(..).zip(checks.drain(..)).filter(passes).unzip();
}
