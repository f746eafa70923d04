//! The naive CM method: choose the field first, and accept whatever discriminant t² − 4p it has.

use rug::Integer;

use super::curves::Twists;
use crate::arith::primes::require_prime;
use crate::classfield::analytic::{Invariant, class_polynomial};
use crate::curve::{PrimeOrderCurve, twists};
use crate::formats::check_new_curve;
use crate::forms::Discriminant;
use crate::job::Job;
use crate::poly::Poly;
use crate::word::primes::next_prime;
use crate::{Error, Result};

/// The size of the largest order. |D| is about 4√N times a gap between primes.
pub const MAX_BITS: u32 = 32;

/// A verified curve of the prime order `n`, of at most [`MAX_BITS`] bits, over the least field above
/// F_3 in Hasse's interval. A field from the middle of the interval would make |D| about 4N.
pub fn curve(n: &Integer, job: &Job) -> Result<PrimeOrderCurve> {
    require_prime(n)?;
    let order = n.to_u64_wrapping();
    let p = Integer::from(next_prime((order - (4 * order).isqrt()).max(3)));
    let trace: Integer = Integer::from(&p - n) + 1;
    let d = Discriminant::from_integer(&(trace.square() - Integer::from(&p * 4)))?;
    let polynomial = Poly::new(class_polynomial(d, Invariant::J, job)?, &p);
    let j = polynomial.one_root(&p, job)?;
    let j =
        j.ok_or_else(|| Error::Internal(format!("the class polynomial of {d} has no root modulo {p}")))?;
    let (_, curve) = Twists { d, twists: twists(&j, &p)? }.with_order(n, job)?;
    check_new_curve(&curve, job).map(|_| curve)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::word::primes::primes_up_to;

    #[test]
    fn every_small_prime_gets_a_curve_with_that_many_points() {
        for n in primes_up_to(1300).into_iter().chain([1597, 28657]) {
            let curve = curve(&n.into(), &Job::default()).unwrap();
            assert_eq!(curve.equation().count_naively(), n);
            assert_eq!(curve.trace().square() - curve.p * 4, curve.discriminant);
        }
    }
}
