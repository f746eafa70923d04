//! Curves with a chosen coefficient of x, such as −3.
//!
//! y² = x³ + ax + b has a model with the coefficient A exactly if A/a is a fourth power. The h curves with
//! the same ring, field and order each have their own chance of that, and isogenies lead from one to all.

use std::collections::HashSet;

use rug::Integer;

use super::build::twist_of_order;
use crate::arith::sqrt::sqrt;
use crate::curve::{Curve, Point, PrimeOrderCurve};
use crate::forms::Discriminant;
use crate::job::Job;
use crate::modular::instantiated::evaluate;
use crate::text::abbreviate;
use crate::word::primes::{kronecker, next_prime};
use crate::{Error, Result};

/// A curve with the order, field and discriminant of `curve` whose coefficient of x is `a`. It is `curve`
/// itself in another model if there is one, and always the same.
pub fn with_coefficient(curve: &PrimeOrderCurve, a: &Integer, job: &Job) -> Result<PrimeOrderCurve> {
    let (wanted, job) = (&a.clone().modulo(&curve.p), &job.without_checkpoints());
    let found = match curve.rescaled(wanted, job)? {
        // Only j = 0 has the coefficient 0, and it is alone in its class.
        None if *wanted != 0 => find_isogenous(curve, job, |j| model_of(j, wanted, curve, job))?,
        model => model,
    };
    found.ok_or_else(|| {
        let (d, a) = (curve.discriminant, abbreviate(a));
        Error::NotFound(format!(
            "the curves with D = {d} over this field have no model with a = {a}; another D may give one"
        ))
    })
}

/// Offers the j-invariant of each other curve with the same ring to `accept`, until it returns something.
fn find_isogenous<T>(
    curve: &PrimeOrderCurve,
    job: &Job,
    accept: impl Fn(&Integer) -> Result<Option<T>>,
) -> Result<Option<T>> {
    let (p, d) = (&curve.p, Discriminant::new(curve.discriminant)?);
    // Isogenies whose degree is prime to the conductor of Frobenius keep the ring.
    let square_of_conductor = (curve.trace().square() - p.clone() * 4u32) / d.fundamental().get();
    let is_usable = |ell: u64| {
        *p != ell && kronecker(d.get(), ell) >= 0 && !square_of_conductor.is_divisible(&ell.into())
    };
    let (mut reached, mut seen, mut ell) = (vec![curve.j()], HashSet::from([curve.j()]), 1);
    // Each degree multiplies the subgroup of the class group that has been reached by its ideals.
    while (reached.len() as u64) < curve.class_number {
        ell = next_prime(ell);
        let mut at = 0;
        while is_usable(ell) && at < reached.len() {
            for j in evaluate(ell, &reached[at], p, job)?.roots(p, job)? {
                if seen.insert(j.clone()) {
                    if let Some(found) = accept(&j)? {
                        return Ok(Some(found));
                    }
                    reached.push(j);
                }
            }
            at += 1;
        }
    }
    Ok(None)
}

/// The curve with this `j`, which is not 0, and the coefficient `a`, if it has the order of `like`.
fn model_of(j: &Integer, a: &Integer, like: &PrimeOrderCurve, job: &Job) -> Result<Option<PrimeOrderCurve>> {
    let p = &like.p;
    let b_squared = Curve::invert(j.clone() * 27u32, p)? * (1728 - j.clone()) * 4u32 % p * a * a * a;
    let Some(b) = sqrt(&Integer::modulo(b_squared, p), p, job)? else { return Ok(None) };
    // The two signs of b give a curve and its twist, unless −1 is a square.
    let signs = if p.mod_u(4) == 3 { vec![b.clone(), -b] } else { vec![b] };
    let candidates = signs.into_iter().map(|b| Curve::new(p, a.clone(), b)).collect();
    let found = twist_of_order(candidates, &like.order, job)?;
    Ok(found.map(|(_, Curve { a, b, .. }, Point { x, y })| PrimeOrderCurve {
        a,
        b,
        point: (x, y),
        ..like.clone()
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cm::build::build;
    use crate::cm::endomorphisms;
    use crate::cm::search::with_discriminant;
    use crate::word::primes::primes_in;

    /// The naive way tries every b, and has the class polynomial say whether the ring is right.
    #[test]
    fn a_model_is_found_exactly_where_some_curve_of_the_ring_has_one() {
        let job = &Job::default();
        let (mut itself, mut another, mut none) = (0, 0, 0);
        for n in primes_in(2, 110) {
            for d in (-4 * n as i64..0).filter_map(|d| Discriminant::new(d).ok()) {
                let Ok(hit) = with_discriminant(&n.into(), d, job) else { continue };
                let curve = build(&n.into(), &hit, job).unwrap();
                let (p, frobenius) = (&curve.p, curve.trace().square() - curve.p.clone() * 4u32);
                let is_right = |other: &Curve| {
                    other.j_invariant().is_some()
                        && other.count_naively() == n
                        && endomorphisms::check(std::slice::from_ref(other), &frobenius, d, job).is_ok()
                };
                for a in [-3, 0, 2].map(Integer::from) {
                    let exists =
                        (0..p.to_u32_wrapping()).any(|b| is_right(&Curve::new(p, a.clone(), b.into())));
                    match with_coefficient(&curve, &a, job) {
                        Ok(model) => {
                            assert!(is_right(&model.equation()) && model.a.is_congruent(&a, p), "{model:?}");
                            *(if model.j() == curve.j() { &mut itself } else { &mut another }) += 1;
                        }
                        Err(error) => {
                            assert!(!exists && matches!(error, Error::NotFound(_)), "{curve:?}, a = {a}");
                            none += 1;
                        }
                    }
                }
            }
        }
        assert!(itself > 20 && another > 20 && none > 20, "{itself}, {another}, {none}");
    }
}
