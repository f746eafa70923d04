//! The constants with which the lanes reduce modulo a long polynomial.

use rug::Integer;

use super::Poly;
use crate::lanes::Wrapped;

/// Those of the monic `f` for `n` points, unless `f` is no unit modulo Xⁿ − 1.
pub fn constants(f: &Poly, n: usize, p: &Integer) -> Option<Wrapped> {
    let mut inverse = cyclic_inverse(&folded(f, n, 1, p), n, p)?.scale(&(-1).into(), p).0;
    inverse.resize(n, Integer::new());
    let radix = cyclic_modulus(n, p).scale(&Integer::from(p >> 1), p).div_rem(f, p).1;
    Some(Wrapped {
        inverse,
        modulus: folded(f, n, -1, p).0,
        radix_squared: radix.mul(&radix, p).div_rem(f, p).1.0,
    })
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
fn cyclic_inverse(f: &Poly, n: usize, p: &Integer) -> Option<Poly> {
    if n.is_multiple_of(2) {
        let mirror = Poly::new((0..n).map(|i| f.coefficient(i) * (1 - 2 * (i as i32 % 2))), p);
        let norm = Poly::new(folded(&f.mul(&mirror, p), n, 1, p).0.into_iter().step_by(2), p);
        let half = cyclic_inverse(&norm, n / 2, p)?.0.into_iter().flat_map(|c| [c, Integer::new()]);
        return Some(folded(&Poly::new(half, p).mul(&mirror, p), n, 1, p));
    }
    // Each remainder, with the multiple of f that it is.
    let (mut last, mut next) =
        ([cyclic_modulus(n, p), Poly::default()], [f.clone(), Poly::new([1.into()], p)]);
    while let Some(lead) = next[0].0.last() {
        let scale = lead.clone().invert(p).ok()?;
        let [divisor, multiple] = next.map(|poly| poly.scale(&scale, p));
        let (quotient, rest) = last[0].div_rem(&divisor, p);
        next = [rest, last[1].sub(&quotient.mul(&multiple, p), p)];
        last = [divisor, multiple];
    }
    let [common, inverse] = last;
    (common.degree() == Some(0)).then_some(inverse)
}
