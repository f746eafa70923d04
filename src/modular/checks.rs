//! Testing a claimed trace t one prime ℓ at a time: the Elkies-prime and eigenvalue verifications
//! of Campbell, Huynh, Melton and Percival.
//!
//! The roots of X² − tX + p modulo ℓ are the eigenvalues of Frobenius on the points of order ℓ, and
//! its eigenspaces give the roots of Φ_ℓ(j, Y). So it is t² − 4p = y²D that predicts those roots,
//! not D: a prime that is inert but divides y has them too.

use std::fmt;

use rug::Integer;

use super::elkies::{canonical_kernel_polynomial, kernel_polynomial};
use super::instantiated::Instantiated;
use super::invariant::ModularInvariant;
use super::level::Level;
use super::polynomial::{ModularPolynomial, Term, require_level};
use super::torsion::{Torsion, cubic};
use crate::curve::Curve;
use crate::job::Job;
use crate::poly::Poly;
use crate::{Error, Result};

const NO_EIGENVALUE: &str = "there is no eigenvalue at this level";

/// How many eigenvalues the claimed trace gives Frobenius modulo ℓ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PrimeKind {
    /// Two.
    Elkies,
    /// One: ℓ divides t² − 4p.
    Ramified,
    /// None.
    Atkin,
}

/// The result of one test. Only `Failed` speaks against the curve, and only `Passed` for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestOutcome {
    Passed,
    /// The claim is false, for this reason.
    Failed(&'static str),
    /// The test does not apply, for this reason.
    Skipped(&'static str),
}

/// What one level says about a curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LevelCheck {
    pub ell: u64,
    pub kind: PrimeKind,
    /// The number of distinct roots of Φ_ℓ(j, Y) in F_p, where it was computed.
    pub roots: Option<usize>,
    /// Whether there are roots exactly if the trace says so. Blind to the twist.
    pub elkies: TestOutcome,
    /// Whether Frobenius has the claimed eigenvalue. Tells the twists apart unless ℓ divides 2t.
    pub eigenvalue: TestOutcome,
}

impl LevelCheck {
    /// Why the claim is false, if this level shows it.
    pub fn failure(&self) -> Option<&'static str> {
        [self.elkies, self.eigenvalue].into_iter().find_map(|outcome| match outcome {
            TestOutcome::Failed(reason) => Some(reason),
            _ => None,
        })
    }
}

impl TestOutcome {
    fn of(passed: bool, otherwise: &'static str) -> Self {
        if passed { Self::Passed } else { Self::Failed(otherwise) }
    }
}

impl fmt::Display for TestOutcome {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Passed => write!(out, "passed"),
            Self::Failed(reason) => write!(out, "failed: {reason}"),
            Self::Skipped(reason) => write!(out, "skipped: {reason}"),
        }
    }
}

/// Runs both tests at the prime level `ell`, with the `stored` Φ_ℓ or else without it. A curve over
/// a prime field that has this `trace` never fails. Costs three or four exponentiations of
/// polynomials of degree up to ℓ + 1.
pub fn check_level(
    curve: &Curve,
    trace: &Integer,
    ell: u64,
    stored: Option<&ModularPolynomial>,
    job: &Job,
) -> Result<LevelCheck> {
    require_level(ell)?;
    if stored.is_some_and(|phi| phi.level() != ell) {
        return Err(Error::Internal(format!("level {ell} was given another level's polynomial")));
    }
    let p = &curve.p;
    let (kind, eigenvalues) = eigenvalues(trace, p, ell)?;
    if *p <= 3 || *p == ell {
        let skipped =
            TestOutcome::Skipped(if *p == ell { "the level is the characteristic" } else { "p is 2 or 3" });
        return Ok(LevelCheck { ell, kind, roots: None, elkies: skipped, eigenvalue: skipped });
    }
    let j = curve.j_invariant().ok_or_else(|| Error::Invalid("the curve is singular".into()))?;
    let phi_at_j = match stored {
        Some(phi) => Instantiated::of(phi, &j, p, job)?,
        None => Instantiated::compute(ell, &j, p, job)?,
    };
    let split = phi_at_j.phi.split_part(p, job)?;
    let roots = split.degree().unwrap_or(0);

    // A rational isogeny always gives a root. The converse needs an ordinary curve whose only
    // automorphisms are ±1.
    let converse = curve.a != 0 && curve.b != 0 && !trace.is_divisible(p);
    let elkies = match kind {
        PrimeKind::Atkin if roots > 0 && !converse => TestOutcome::Skipped("j is 0, 1728 or supersingular"),
        PrimeKind::Atkin => TestOutcome::of(roots == 0, "there is an isogeny that the trace rules out"),
        PrimeKind::Elkies if roots > 2 && converse => {
            TestOutcome::Failed("there are more isogenies than the trace allows")
        }
        _ => TestOutcome::of(roots > 0, "an isogeny that the trace calls for is missing"),
    };
    let eigenvalue = match elkies {
        _ if kind == PrimeKind::Atkin => TestOutcome::Skipped(NO_EIGENVALUE),
        TestOutcome::Failed(_) => TestOutcome::Skipped("the level has already failed"),
        _ => check_eigenvalues(curve, &j, ell, &eigenvalues, &phi_at_j, &split, job)?,
    };
    Ok(LevelCheck { ell, kind, roots: Some(roots), elkies, eigenvalue })
}

/// The roots of X² − tX + p modulo ℓ.
fn eigenvalues(trace: &Integer, p: &Integer, ell: u64) -> Result<(PrimeKind, Vec<u64>)> {
    let level = u32::try_from(ell).map_err(|_| Error::TooLarge(format!("the level {ell} is above 2^32")))?;
    let (t, norm) = (u64::from(trace.mod_u(level)), u64::from(p.mod_u(level)));
    let eigenvalues: Vec<u64> = (0..ell).filter(|x| (x * x + norm) % ell == t * x % ell).collect();
    Ok(([PrimeKind::Atkin, PrimeKind::Ramified, PrimeKind::Elkies][eigenvalues.len()], eigenvalues))
}

/// [`check_level`] without Φ_ℓ at hand. It goes by the canonical polynomial if its terms are `stored`, or
/// cost less than Φ_ℓ(j, Y). Whatever that does not pass is decided by Φ_ℓ(j, Y).
pub fn check_level_cheaply(
    curve: &Curve,
    trace: &Integer,
    ell: u64,
    stored: Option<Vec<Term>>,
    job: &Job,
) -> Result<LevelCheck> {
    let level = Level::new(ModularInvariant::Canonical, ell)?;
    let is_cheaper =
        level.seconds() < Instantiated::seconds(ell, &curve.p) && level.require_room(None).is_ok();
    let terms = stored.map(Ok).or_else(|| is_cheaper.then(|| level.expand(job))).transpose()?;
    let passed = terms.map_or(Ok(None), |terms| pass_canonically(curve, trace, ell, &terms, job))?;
    passed.map_or_else(|| check_level(curve, trace, ell, None, job), Ok)
}

/// Both tests by the canonical polynomial, if they apply and pass. Its simple roots at j are the rational
/// isogenies, as those of Φ_ℓ(j, Y) are.
fn pass_canonically(
    curve: &Curve,
    trace: &Integer,
    ell: u64,
    terms: &[Term],
    job: &Job,
) -> Result<Option<LevelCheck>> {
    let p = &curve.p;
    let Some(j) = (ell > 2 && *p > ell + 4).then(|| curve.j_invariant()).flatten() else { return Ok(None) };
    let (kind, claimed) = eigenvalues(trace, p, ell)?;
    let psi_at_j = Instantiated::of_canonical(ell, terms, &j, p, job)?;
    let split = psi_at_j.phi.split_part(p, job)?;
    let roots = split.degree().unwrap_or(0);
    let eigenvalue = match (kind, roots) {
        (PrimeKind::Atkin, 0) => TestOutcome::Skipped(NO_EIGENVALUE),
        (PrimeKind::Elkies, 2) | (PrimeKind::Ramified, 1..) => {
            let Some(root) = split.one_root(p, job)? else { return Ok(None) };
            let Some(kernel) = canonical_kernel_polynomial(curve, &j, ell, (terms, &psi_at_j), &root, job)?
            else {
                return Ok(None);
            };
            if !has_any(&Torsion::subgroup(curve, ell, kernel, job)?, &claimed)? {
                return Ok(None);
            }
            TestOutcome::Passed
        }
        _ => return Ok(None),
    };
    Ok(Some(LevelCheck { ell, kind, roots: Some(roots), elkies: TestOutcome::Passed, eigenvalue }))
}

fn has_any(torsion: &Torsion<'_>, eigenvalues: &[u64]) -> Result<bool> {
    eigenvalues.iter().try_fold(false, |found, &lambda| Ok(found || torsion.has_eigenvalue(lambda)?))
}

/// Looks for a point of order ℓ that Frobenius multiplies by one of the `claimed` eigenvalues.
/// `split` has the roots of the `phi_at_j`.
fn check_eigenvalues(
    curve: &Curve,
    j: &Integer,
    ell: u64,
    claimed: &[u64],
    phi_at_j: &Instantiated,
    split: &Poly,
    job: &Job,
) -> Result<TestOutcome> {
    const WRONG: &str = "Frobenius does not have the claimed eigenvalue";
    let p = &curve.p;
    if ell == 2 {
        return Ok(TestOutcome::of(cubic(curve).split_part(p, job)?.degree() > Some(0), WRONG));
    }
    let root = split.one_root(p, job)?;
    let kernel = root.map(|root| kernel_polynomial(curve, j, ell, phi_at_j, &root)).transpose()?.flatten();
    let torsion = match kernel {
        Some(kernel) => Torsion::subgroup(curve, ell, kernel, job)?,
        // The division polynomial always serves, but it has degree (ℓ² − 1)/2.
        None if ell <= 7 || (ell <= 31 && ell * u64::from(p.significant_bits()) <= 4096) => {
            Torsion::whole(curve, ell, job)?
        }
        None => return Ok(TestOutcome::Skipped("Elkies's formulas do not give this kernel")),
    };
    Ok(TestOutcome::of(has_any(&torsion, claimed)?, WRONG))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::sqrt::least_nonresidue;
    use crate::curve::twists;
    use crate::word::primes::primes_up_to;

    fn check(curve: &Curve, trace: &Integer, ell: u64) -> LevelCheck {
        check_level(curve, trace, ell, None, &Job::default()).unwrap()
    }

    /// NIST P-192 and its trace.
    fn p192() -> (Curve, Integer) {
        let hex = |text| Integer::from_str_radix(text, 16).unwrap();
        let p = hex("fffffffffffffffffffffffffffffffeffffffffffffffff");
        let curve = Curve::new(&p, (-3).into(), hex("64210519e59c80e70fa7e9ab72243049feb8deecc146b9b1"));
        (curve, p + 1 - hex("ffffffffffffffffffffffff99def836146bc9b1b4d22831"))
    }

    #[test]
    fn no_curve_over_a_small_field_fails_with_its_true_trace() {
        let job = Job::default();
        let levels = [2, 3, 5, 7, 11].map(|ell| ModularPolynomial::compute(ell, &job).unwrap());
        let mut passed = 0;
        for p in [5, 7, 11, 13, 17, 19, 37, 61].map(Integer::from) {
            for curve in (0..p.to_u32_wrapping()).flat_map(|j| twists(&j.into(), &p).unwrap()) {
                let trace = p.clone() + 1 - curve.count_naively();
                for phi in &levels {
                    let found = check_level(&curve, &trace, phi.level(), Some(phi), &job).unwrap();
                    assert_eq!(found.failure(), None, "{curve:?}: {found:?}");
                    assert_eq!(
                        found.eigenvalue == TestOutcome::Passed,
                        found.kind != PrimeKind::Atkin && p != found.ell
                    );
                    passed += usize::from(found.elkies == TestOutcome::Passed);
                }
            }
        }
        assert!(passed > 1500);
    }

    #[test]
    fn the_canonical_polynomial_passes_what_phi_passes_and_nothing_else() {
        let job = &Job::default();
        let small = [37, 61]
            .map(Integer::from)
            .into_iter()
            .flat_map(|p| (0..p.to_u32_wrapping()).flat_map(move |j| twists(&j.into(), &p).unwrap()));
        let small = Vec::from_iter(small.map(|curve| (curve.p.clone() + 1 - curve.count_naively(), curve)));
        let (curve, trace) = p192();
        let mut eigenvalues = 0;
        for ell in [3, 5, 7, 11, 13, 17, 19, 23] {
            let terms = Level::new(ModularInvariant::Canonical, ell).unwrap().expand(job).unwrap();
            let pass =
                |curve: &Curve, trace: &Integer| pass_canonically(curve, trace, ell, &terms, job).unwrap();
            let right = check(&curve, &trace, ell);
            assert_eq!(pass(&curve, &trace), Some(right));
            let wrong = trace.clone() + 1;
            assert_eq!(pass(&curve, &wrong).is_some(), check(&curve, &wrong, ell).failure().is_none());
            for (trace, curve) in small.iter().filter(|_| ell < 12) {
                let found = check_level_cheaply(curve, trace, ell, Some(terms.clone()), job).unwrap();
                assert_eq!(found.failure(), None, "{curve:?}: {found:?}");
                eigenvalues +=
                    usize::from(pass(curve, trace).is_some_and(|found| found.kind != PrimeKind::Atkin));
            }
        }
        assert!(eigenvalues > 200, "{eigenvalues}");
    }

    #[test]
    fn a_wrong_trace_is_rejected() {
        let (curve, trace) = p192();
        for ell in primes_up_to(13) {
            let right = check(&curve, &trace, ell);
            assert_eq!((right.elkies, right.failure()), (TestOutcome::Passed, None));
            // Only two Atkin traces look alike.
            for shift in 1..ell {
                let wrong = check(&curve, &(trace.clone() + shift), ell);
                assert_eq!(
                    wrong.failure().is_none(),
                    right.kind == PrimeKind::Atkin && wrong.kind == PrimeKind::Atkin
                );
            }
        }
    }

    #[test]
    fn the_eigenvalue_rejects_the_wrong_twist() {
        let (curve, trace) = p192();
        let twist = curve.twisted(&least_nonresidue(&curve.p).unwrap());
        let mut rejections = 0;
        for ell in primes_up_to(43).into_iter().skip(1) {
            let (right, wrong) = (check(&curve, &trace, ell), check(&twist, &trace, ell));
            assert_eq!(wrong.elkies, TestOutcome::Passed);
            if right.kind != PrimeKind::Atkin && !trace.is_divisible_u(ell as u32) {
                assert_eq!(right.eigenvalue, TestOutcome::Passed);
                assert!(matches!(wrong.eigenvalue, TestOutcome::Failed(_)));
                rejections += 1;
            }
        }
        assert!(rejections >= 3);
    }

    #[test]
    fn an_inert_prime_that_divides_y_has_all_its_roots() {
        // 4·367 = 1² + 163·3², and 3 is inert in Q(√−163).
        let p = Integer::from(367);
        let curve = twists(&(367 - Integer::from(640_320u64.pow(3)) % 367), &p).unwrap().remove(0);
        let found = check(&curve, &(368 - curve.count_naively()), 3);
        assert_eq!((found.kind, found.roots), (PrimeKind::Ramified, Some(4)));
        assert_eq!((found.elkies, found.eigenvalue), (TestOutcome::Passed, TestOutcome::Passed));
    }

    #[test]
    fn what_cannot_be_checked_is_skipped() {
        let curve = Curve::new(&1009.into(), 0.into(), 5.into());
        let trace = 1010 - curve.count_naively();
        assert!(matches!(check(&curve, &trace, 37).eigenvalue, TestOutcome::Skipped(_)));
        assert!(matches!(check(&curve, &trace, 1009).elkies, TestOutcome::Skipped(_)));
    }
}
