//! The constants with which the lanes reduce modulo a long polynomial.

use rug::Integer;

use super::Poly;
use super::product::{divide_by_inverse, reversed_inverse};
use super::substitution::multiply_within;
use crate::Result;
use crate::job::Job;
use crate::job::gauge::Gauge;
use crate::lanes::Wrapped;

/// From this many bits in all, a product takes a second or more.
const LONG_BITS: usize = 1 << 26;

/// Those of the monic `f` for `n` points, unless `f` is no unit modulo Xⁿ − 1.
pub fn constants(f: &Poly, n: usize, p: &Integer, job: &Job) -> Result<Option<Wrapped>> {
    let is_long = n * p.significant_bits() as usize >= LONG_BITS;
    let gauge = &Gauge::if_long(is_long, job, "a power's constants", 5.0 * n as f64);
    let Some(inverse) = cyclic_inverse(&folded(f, n, 1, p), n, p, gauge)? else { return Ok(None) };
    let mut inverse = inverse.scale(&(-1).into(), p).0;
    inverse.resize(n, Integer::new());
    // The radix is (1 − Xⁿ)/2.
    let (half, mut square) = (Integer::from(p >> 1), vec![Integer::new(); 2 * n + 1]);
    square[0] = half.clone().square() % p;
    (square[n], square[2 * n]) = (half, square[0].clone());
    let reciprocal = reversed_inverse(f, 2 * n + 2 - f.0.len(), p);
    gauge.advance(n as f64)?;
    let radix_squared = divide_by_inverse(square, f, &reciprocal, p).1.0;
    gauge.advance(n as f64)?;
    Ok(Some(Wrapped { inverse, modulus: folded(f, n, -1, p).0, radix_squared }))
}

fn product(left: &Poly, right: &Poly, p: &Integer, gauge: &Gauge) -> Result<Poly> {
    let product = Poly::new(multiply_within(&left.0, &right.0, gauge.job)?, p);
    gauge.advance(left.0.len() as f64).map(|()| product)
}

/// Xⁿ − 1.
fn cyclic_modulus(n: usize, p: &Integer) -> Poly {
    Poly::new((0..=n).map(|i| (i32::from(i == n) - i32::from(i == 0)).into()), p)
}

/// `f` modulo Xⁿ − `sign`, for a degree below 2n.
fn folded(f: &Poly, n: usize, sign: i32, p: &Integer) -> Poly {
    Poly::new((0..n).map(|i| f.coefficient(i) + f.coefficient(n + i) * sign), p)
}

/// 1/f modulo Xⁿ − 1. As f(X)·f(−X) is a polynomial in X², only the odd part of n needs Euclid's algorithm.
fn cyclic_inverse(f: &Poly, n: usize, p: &Integer, gauge: &Gauge) -> Result<Option<Poly>> {
    if n.is_multiple_of(2) {
        let mirror = Poly::new((0..n).map(|i| f.coefficient(i) * (1 - 2 * (i as i32 % 2))), p);
        let norm = Poly::new(folded(&product(f, &mirror, p, gauge)?, n, 1, p).0.into_iter().step_by(2), p);
        let Some(half) = cyclic_inverse(&norm, n / 2, p, gauge)? else { return Ok(None) };
        let half = Poly::new(half.0.into_iter().flat_map(|c| [c, Integer::new()]), p);
        return Ok(Some(folded(&product(&half, &mirror, p, gauge)?, n, 1, p)));
    }
    // Each remainder, with the multiple of f that it is.
    let (mut last, mut next) =
        ([cyclic_modulus(n, p), Poly::default()], [f.clone(), Poly::new([1.into()], p)]);
    while let Some(lead) = next[0].0.last() {
        let Ok(scale) = lead.clone().invert(p) else { return Ok(None) };
        let [divisor, multiple] = next.map(|poly| poly.scale(&scale, p));
        let (quotient, rest) = last[0].div_rem(&divisor, p);
        next = [rest, last[1].sub(&quotient.mul(&multiple, p), p)];
        last = [divisor, multiple];
    }
    let [common, inverse] = last;
    Ok((common.degree() == Some(0)).then_some(inverse))
}
