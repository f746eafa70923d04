//! Multiplication and division of polynomials: schoolbook for short ones, and Kronecker substitution
//! and Newton's iteration for long ones (von zur Gathen and Gerhard, "Modern Computer Algebra").

use rug::Integer;

use super::Poly;
use crate::poly::substitution::multiply;

/// The length of a divisor from which its inverse pays, if it is used many times.
const BARRETT_LENGTH: usize = 20;

/// The length of quotient and divisor from which it pays to invert the divisor for one division.
const NEWTON_LENGTH: usize = 100;

impl Poly {
    /// The product. Subquadratic.
    pub fn mul(&self, other: &Self, p: &Integer) -> Self {
        Self::new(multiply(&self.0, &other.0), p)
    }

    /// The quotient and remainder by a monic `divisor`. Subquadratic.
    pub fn div_rem(&self, divisor: &Self, p: &Integer) -> (Self, Self) {
        let degree = divisor.degree().unwrap_or(0);
        let length = self.0.len().saturating_sub(degree);
        if length.min(degree) >= NEWTON_LENGTH {
            return divide_by_inverse(self.0.clone(), divisor, &reversed_inverse(divisor, length, p), p);
        }
        divide_by_steps(self.0.clone(), divisor, p)
    }
}

/// A monic polynomial that is ready to be divided by many times.
pub struct PolyModulus<'a> {
    f: &'a Poly,
    p: &'a Integer,
    inverse: Option<Vec<Integer>>,
}

impl<'a> PolyModulus<'a> {
    pub fn new(f: &'a Poly, p: &'a Integer) -> Self {
        let inverse = (f.0.len() > BARRETT_LENGTH).then(|| reversed_inverse(f, f.0.len() - 1, p));
        PolyModulus { f, p, inverse }
    }

    /// The remainder of `a·b`, times X if so asked, for remainders `a` and `b`.
    pub fn multiply(&self, a: &Poly, b: &Poly, times_x: bool) -> Poly {
        let mut product = multiply(&a.0, &b.0);
        if times_x {
            product.insert(0, Integer::new());
        }
        match &self.inverse {
            Some(inverse) => divide_by_inverse(product, self.f, inverse, self.p).1,
            None => divide_by_steps(product, self.f, self.p).1,
        }
    }
}

/// The first `length` coefficients of a product, in `0..p`.
fn low_product(a: &[Integer], b: &[Integer], length: usize, p: &Integer) -> Vec<Integer> {
    let mut sums = multiply(&a[..length.min(a.len())], &b[..length.min(b.len())]);
    sums.resize(length, Integer::new());
    sums.into_iter().map(|sum| sum % p).collect()
}

/// The first `length` coefficients of `1/g`, where `g` is the monic `f` written backwards.
pub fn reversed_inverse(f: &Poly, length: usize, p: &Integer) -> Vec<Integer> {
    let g: Vec<Integer> = f.0.iter().rev().cloned().collect();
    let mut inverse = vec![Integer::from(1)];
    while inverse.len() < length {
        let (known, wanted) = (inverse.len(), length.min(2 * inverse.len()));
        let error = low_product(&g, &inverse, wanted, p);
        let correction = low_product(&error[known..], &inverse, wanted - known, p);
        inverse.extend(correction.into_iter().map(|c| (p - c) % p));
    }
    inverse
}

/// Divides non-negative coefficients, given as much of [`reversed_inverse`] as the quotient is long.
pub fn divide_by_inverse(mut rest: Vec<Integer>, f: &Poly, inverse: &[Integer], p: &Integer) -> (Poly, Poly) {
    let degree = f.0.len() - 1;
    let upper: Vec<Integer> = rest.drain(degree.min(rest.len())..).rev().map(|c| c % p).collect();
    let mut quotient = low_product(&upper, inverse, upper.len(), p);
    quotient.reverse();
    for (c, multiple) in rest.iter_mut().zip(multiply(&quotient, &f.0[..degree])) {
        *c -= multiple;
    }
    (Poly::new(quotient, p), Poly::new(rest, p))
}

fn divide_by_steps(mut rest: Vec<Integer>, f: &Poly, p: &Integer) -> (Poly, Poly) {
    let degree = f.degree().unwrap_or(0);
    for i in (degree..rest.len()).rev() {
        let (low, high) = rest.split_at_mut(i);
        high[0] %= p;
        for (c, d) in low[i - degree..].iter_mut().zip(&f.0) {
            *c -= &high[0] * d;
        }
    }
    let quotient = rest.split_off(degree.min(rest.len()));
    (Poly::new(quotient, p), Poly::new(rest, p))
}
