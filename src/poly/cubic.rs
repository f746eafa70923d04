//! The roots of a split cubic by radicals.
//!
//! By Cardano, a root of X³ + aX + b is u + ū, where uū = −a/3 and u³ + ū³ = −b. The quotient
//! (u/ū)³ lies in a group of order p ∓ 1, whichever 3 divides, and its trace is known. Unless 9 divides
//! that order too, its cube root is a power, whose trace a Lucas sequence gives with no square root.

use rug::Integer;
use rug::ops::RemRounding;

use super::Poly;
use crate::Result;
use crate::arith::power::lucas;
use crate::arith::sqrt::sqrt;
use crate::job::Job;

impl Poly {
    /// The three distinct roots of this monic polynomial. `None` if it is no such cubic, or if this
    /// way is closed or slower than splitting.
    pub(super) fn cubic_roots(&self, p: &Integer, job: &Job) -> Result<Option<[Integer; 3]>> {
        let ([c0, c1, c2, _], Ok(third)) = (&self.0[..], Integer::from(3).invert(p)) else { return Ok(None) };
        let over = |x: Integer, y: Integer| Some((x * y.invert(p).ok()?).rem_euc(p));
        let centre = (-c2.clone() * &third).rem_euc(p);
        let (a, b) =
            ((centre.clone() * c2 + c1) % p, ((centre.clone() + c2) * &centre % p + c1) * &centre + c0);
        let (norm, b) = (-a.clone() * &third % p, b % p);
        let exponent = Integer::from(3).invert(&(Integer::from(p + 1) / 3));
        let trace = over(b.clone().square(), norm.clone().square() * &norm);
        let (Ok(exponent), Some(trace)) = (exponent, trace) else { return Ok(None) };
        let Some(trace) = lucas(&(trace - 2), &exponent, p, job)? else { return Ok(None) };
        // Now r² = (u/ū + ū/u + 2)·uū is known, and r(r² + a) = −b.
        let square = (trace + 2_u8) * norm % p;
        let Some(r) = over(-b, a.clone() + &square) else { return Ok(None) };
        let Some(gap) = sqrt(&(square * -3_i32 - a * 4_u8).rem_euc(p), p, job)? else { return Ok(None) };
        let second = (gap.clone() - &r) * (Integer::from(p + 1) >> 1_u32);
        let roots = [r, second.clone(), second - gap].map(|root| (root + &centre).rem_euc(p));
        let is_sound = |i: usize| self.eval(&roots[i], p) == 0 && roots[i] != roots[(i + 1) % 3];
        Ok((0..3).all(is_sound).then_some(roots))
    }
}
