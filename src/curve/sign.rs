//! Telling a curve from its quadratic twist by the action of Frobenius on the points of order 4.
//!
//! The fourth roots of the cubic's discriminant lie in the field of those points, and a twist by g
//! multiplies the discriminant by g⁶. One power thus stands for the ten products a bit of a multiple.

use rug::Integer;
use rug::ops::RemRounding;

use super::Curve;
use crate::Result;
use crate::arith::power::{Power, pow_batch};
use crate::job::Job;
use crate::poly::Poly;

/// The value that [`Curve::quartic_symbol`] has on curves over F_p with this `trace`, whose ring has the
/// discriminant `d`. Their twists have the other. `None` where these points cannot tell them apart.
pub fn symbol_of_trace(p: &Integer, trace: &Integer, d: i64) -> Option<i32> {
    if trace.is_odd() {
        return Some(if trace.mod_u(4) == 3 { 1 } else { -1 });
    }
    // With 4p = t² − dy² and an even y, Frobenius is 1 + 2M. The symbol is that of det M, unless M is
    // no scalar modulo 2.
    let twos_of_y = ((Integer::from(p * 4) - trace.clone().square()) / d).find_one(0)? / 2;
    let determinant = (Integer::from(p - trace) + 1_u8).get_bit(2);
    (p.mod_u(4) == 1 && twos_of_y > 0).then_some(if determinant == (twos_of_y == 1) { 1 } else { -1 })
}

/// The place among the two `twists` of one j of that with this `trace`, where the symbol tells. Only the
/// order in which they are tried rests on it.
pub fn likely_twist(twists: &[Curve], trace: &Integer, d: i64, job: &Job) -> Result<Option<usize>> {
    let [curve, _] = twists else { return Ok(None) };
    let symbol = symbol_of_trace(&curve.p, trace, d);
    symbol.map(|symbol| Ok(usize::from(curve.quartic_symbol(job)? != symbol))).transpose()
}

impl Curve {
    /// The Legendre symbol of (e₁ − e₂)(e₂ − e₃)(e₃ − e₁), for the roots of the cubic. It must have
    /// none in F_p, and then e₃ = e₁^p; or three, and then p ≡ 1 mod 4.
    fn quartic_symbol(&self, job: &Job) -> Result<i32> {
        let Curve { p, a, b } = self;
        if p.mod_u(4) == 1 {
            let base = &(a.clone().square() * a * -4_i32 - b.clone().square() * 27_u8).rem_euc(p);
            let power = pow_batch(&[Power { base, exponent: &(p.clone() >> 2), modulus: p }], job)?;
            return Ok(if power[0] == 1 { 1 } else { -1 });
        }
        let cubic = Poly::new([b.clone(), a.clone(), 0.into(), 1.into()], p);
        let third = Poly::x().pow_mod(p, &cubic, p, job)?;
        let difference = third.add(&third, p).add(&Poly::x(), p);
        Ok(cubic.derivative(p).mul(&difference, p).div_rem(&cubic, p).1.eval(&Integer::new(), p).jacobi(p))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::classfield::{NoTables, class_polynomial};
    use crate::curve::twists;
    use crate::forms::Discriminant;
    use crate::word::primes::primes_in;

    #[test]
    fn the_symbol_is_that_of_the_counted_trace() {
        let (job, mut seen) = (&Job::default(), std::collections::BTreeSet::new());
        for (p, d) in primes_in(200, 600).into_iter().flat_map(|p| (-90..-4).map(move |d| (p as i64, d))) {
            let is_norm = |t: i64| (1..20).any(|y| t * t - d * y * y == 4 * p);
            let Some(ring) = Discriminant::new(d).ok().filter(|_| (1..50).any(is_norm)) else { continue };
            let p = &Integer::from(p);
            let j = &Poly::new(class_polynomial(ring, Some(p), &NoTables, job).unwrap(), p)
                .roots(p, job)
                .unwrap()[0];
            for curve in twists(j, p).unwrap() {
                let trace = p.clone() + 1_u8 - curve.count_naively();
                let Some(symbol) = symbol_of_trace(p, &trace, d) else { continue };
                assert_eq!(curve.quartic_symbol(job).unwrap(), symbol, "{curve:?}, D = {d}");
                seen.insert((p.mod_u(4), trace.mod_u(4), symbol));
            }
        }
        assert_eq!(seen.len(), 6, "{seen:?}");
    }
}
