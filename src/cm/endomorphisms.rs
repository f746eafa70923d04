//! Whether the endomorphism ring of a curve has a claimed discriminant D.
//!
//! The trace gives t² − 4p = D·v², which fixes the field. The ring may be any order of that field that
//! holds Frobenius, and v is too large to factor. H_D(j) = 0 settles the matter. Where H_D is too
//! large, the curve's level in the ℓ-volcano gives the power of one small ℓ in the conductor.

use rug::Integer;

use crate::classfield::analytic::{Invariant, class_polynomial};
use crate::curve::Curve;
use crate::forms::{Discriminant, class_number};
use crate::job::Job;
use crate::modular::instantiated::evaluate;
use crate::poly::Poly;
use crate::word::primes::primes_up_to;
use crate::{Error, Result};

/// H_D is computed while h·√|D|, which its size follows, is at most this: a few megabytes.
const MAX_POLYNOMIAL_SIZE: u64 = 4_000_000;

/// The highest ℓ whose volcano is looked at, for a field of at most so many bits.
const VOLCANO_BOUNDS: [(u32, u64); 3] = [(512, 31), (4096, 7), (8192, 3)];

/// What a discriminant that was not refuted is known to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shown {
    /// That of the endomorphism ring.
    Ring,
    /// That of some order in the field of complex multiplication.
    Field,
}

/// Checks D for curves over prime fields with this value of t² − 4p, which is D times a square.
pub fn check(curves: &[Curve], frobenius: &Integer, d: Discriminant, job: &Job) -> Result<Shown> {
    check_within(MAX_POLYNOMIAL_SIZE, curves, frobenius, d, &job.without_checkpoints().unobserved())
}

fn check_within(
    size: u64,
    curves: &[Curve],
    frobenius: &Integer,
    d: Discriminant,
    job: &Job,
) -> Result<Shown> {
    // A supersingular curve has more endomorphisms than any discriminant describes.
    if curves.iter().any(|curve| curve.p <= 3 || frobenius.is_divisible(&curve.p)) {
        return Ok(Shown::Field);
    }
    let wrong =
        |why: String| Error::Invalid(format!("the discriminant is not the endomorphism ring's: {why}"));
    let j = |curve: &Curve| curve.j_invariant().ok_or_else(|| Error::Invalid("the curve is singular".into()));
    let mut conductor = Integer::from(frobenius / d.fundamental().get()).sqrt();
    if conductor > 1 && class_number(d) * d.abs().isqrt() <= size {
        let polynomial = class_polynomial(d, Invariant::J, job)?;
        for curve in curves {
            if Poly::new(polynomial.iter().cloned(), &curve.p).eval(&j(curve)?, &curve.p) != 0 {
                return Err(wrong(format!("j is not a root of the class polynomial of {d}")));
            }
        }
        return Ok(Shown::Ring);
    }
    let bits = curves.iter().map(|curve| curve.p.significant_bits()).max().unwrap_or(0);
    let bound = VOLCANO_BOUNDS.iter().find(|&&(most, _)| bits <= most).map_or(0, |&(_, bound)| bound);
    for ell in primes_up_to(bound) {
        let depth = conductor.remove_factor_mut(&ell.into());
        let claimed = Integer::from(d.conductor()).remove_factor_mut(&ell.into());
        for curve in curves.iter().filter(|_| depth > 0) {
            let level = depth - height(ell, j(curve)?, depth, &curve.p, job)?;
            if level != claimed {
                return Err(wrong(format!(
                    "{ell} divides the ring's conductor {level} times, not {claimed}"
                )));
            }
        }
    }
    Ok(if conductor == 1 { Shown::Ring } else { Shown::Field })
}

/// How far `j` is above the floor of its ℓ-volcano, which has this positive `depth`.
fn height(ell: u64, j: Integer, depth: u32, p: &Integer, job: &Job) -> Result<u32> {
    let is_special = |j: &Integer| *j == 0 || j.is_congruent(&1728.into(), p);
    let neighbours = |j: &Integer| evaluate(ell, j, p, job)?.roots(p, job);
    if is_special(&j) {
        return Ok(depth);
    }
    let first = neighbours(&j)?;
    if first.len() <= 1 {
        return Ok(0);
    }
    // Of any three edges one descends, and a path that never turns back then keeps descending.
    let mut shortest = depth;
    for mut current in first.into_iter().take(3) {
        let mut previous = j.clone();
        for length in 1..shortest {
            if is_special(&current) {
                break;
            }
            let Some(next) = neighbours(&current)?.into_iter().find(|next| *next != previous) else {
                shortest = length;
                break;
            };
            previous = std::mem::replace(&mut current, next);
        }
    }
    Ok(shortest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::curve::twists;

    /// Class polynomials and volcanoes share no code, and each curve has exactly one ring.
    #[test]
    fn both_methods_find_the_one_ring_of_every_curve_over_a_small_field() {
        let (job, p) = (Job::default(), Integer::from(193));
        let mut below_the_surface = 0;
        for curve in (0..193).map(|j| twists(&j.into(), &p).unwrap().remove(0)) {
            let trace = 194 - curve.count_naively().to_i64_wrapping();
            let frobenius = trace * trace - 4 * 193;
            let orders = (1..28).filter(|v| trace != 0 && frobenius % (v * v) == 0);
            let mut rings = 0;
            for d in orders.filter_map(|v| Discriminant::new(frobenius / (v * v)).ok()) {
                let curves = [curve.clone()];
                let [by_polynomial, by_volcanoes] =
                    [u64::MAX, 0].map(|size| check_within(size, &curves, &frobenius.into(), d, &job).ok());
                assert_eq!(by_polynomial, by_volcanoes, "{curve:?}, D = {d}");
                rings += usize::from(by_polynomial == Some(Shown::Ring));
                below_the_surface += usize::from(by_polynomial.is_some() && d.conductor() > 1);
            }
            assert_eq!(rings, usize::from(trace != 0), "{curve:?}");
        }
        assert!(below_the_surface > 50, "{below_the_surface}");
    }
}
