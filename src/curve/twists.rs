//! The curves over F_p with a given j-invariant.

use rug::Integer;

use super::Curve;
use crate::Result;
use crate::arith::sqrt::least_nonresidue;

/// One curve of each isomorphism class with invariant `j` in `0..p`, for a prime p > 3: up to six
/// for j = 0, up to four for j = 1728, and otherwise y² = x³ + ax − a and its quadratic twist.
pub fn twists(j: &Integer, p: &Integer) -> Result<Vec<Curve>> {
    let gap: Integer = (1728 - j.clone()) % p;
    if *j != 0 && gap != 0 {
        let a: Integer = Curve::invert(gap * 4, p)? * j * 27;
        let curve = Curve::new(p, a.clone(), -a);
        let twist = curve.twisted(&least_nonresidue(p)?);
        return Ok(vec![curve, twist]);
    }
    // The classes are the cosets of the sixth or fourth powers; take the least member of each.
    let count = Integer::from(p - 1).gcd_u(if *j == 0 { 6 } else { 4 });
    let exponent = Integer::from(p - 1) / &count;
    let (mut characters, mut curves) = (Vec::new(), Vec::new());
    for c in (1..1 << 16).map(Integer::from) {
        let character = c.clone().pow_mod(&exponent, p).ok();
        if !characters.contains(&character) {
            characters.push(character);
            curves.push(if *j == 0 { Curve::new(p, 0.into(), c) } else { Curve::new(p, c, 0.into()) });
        }
        if curves.len() == count {
            break;
        }
    }
    Ok(curves)
}

impl Curve {
    /// y² = x³ + ag²x + bg³: the quadratic twist if `g` is a non-residue, else an isomorphic curve.
    pub fn twisted(&self, g: &Integer) -> Self {
        let square = g.clone().square() % &self.p;
        Self::new(&self.p, self.a.clone() * &square, square * g * &self.b)
    }
}
