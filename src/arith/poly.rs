//! Polynomials modulo a large odd prime.

use rug::Integer;
use rug::ops::RemRounding;

use super::job::Job;
use super::primes::witness;
use crate::{Error, Result};

/// Coefficients in `0..p`, constant first, with no leading zero. The zero polynomial is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Poly(Vec<Integer>);

impl Poly {
    /// The polynomial with these integer coefficients, constant first, reduced modulo `p`.
    pub fn new(coefficients: impl IntoIterator<Item = Integer>, p: &Integer) -> Self {
        let mut reduced: Vec<Integer> = coefficients.into_iter().map(|c| c.rem_euc(p)).collect();
        while reduced.pop_if(|c| c.is_zero()).is_some() {}
        Self(reduced)
    }

    /// The polynomial X.
    pub fn x() -> Self {
        Self(vec![Integer::new(), Integer::from(1)])
    }

    /// The coefficients, constant first.
    pub fn coefficients(&self) -> &[Integer] {
        &self.0
    }

    /// The degree, or `None` for zero.
    pub fn degree(&self) -> Option<usize> {
        self.0.len().checked_sub(1)
    }

    /// The value at `x`.
    pub fn eval(&self, x: &Integer, p: &Integer) -> Integer {
        self.0.iter().rev().fold(Integer::new(), |value, c| (value * x + c).rem_euc(p))
    }

    /// The derivative.
    pub fn derivative(&self, p: &Integer) -> Self {
        Self::new(self.0.iter().enumerate().skip(1).map(|(i, c)| Integer::from(c * i)), p)
    }

    fn coefficient(&self, i: usize) -> Integer {
        self.0.get(i).cloned().unwrap_or_default()
    }

    /// The sum.
    pub fn add(&self, other: &Self, p: &Integer) -> Self {
        Self::new((0..self.0.len().max(other.0.len())).map(|i| self.coefficient(i) + other.coefficient(i)), p)
    }

    /// The difference.
    pub fn sub(&self, other: &Self, p: &Integer) -> Self {
        self.add(&other.scale(&Integer::from(-1), p), p)
    }

    /// The product with a scalar.
    pub fn scale(&self, factor: &Integer, p: &Integer) -> Self {
        Self::new(self.0.iter().map(|c| Integer::from(c * factor)), p)
    }

    /// The product.
    pub fn mul(&self, other: &Self, p: &Integer) -> Self {
        let mut product = vec![Integer::new(); self.0.len() + other.0.len()];
        for (i, a) in self.0.iter().enumerate() {
            for (j, b) in other.0.iter().enumerate() {
                product[i + j] += a * b;
            }
        }
        Self::new(product, p)
    }

    /// This polynomial divided by its leading coefficient. Zero stays zero.
    pub fn monic(&self, p: &Integer) -> Result<Self> {
        let Some(lead) = self.0.last() else { return Ok(Self::default()) };
        let inverse = lead.clone().invert(p).map_err(|_| Error::Composite(witness(p)))?;
        Ok(self.scale(&inverse, p))
    }

    /// The quotient and remainder by a monic `divisor`.
    pub fn div_rem(&self, divisor: &Self, p: &Integer) -> (Self, Self) {
        let degree = divisor.degree().unwrap_or(0);
        let mut rest = self.0.clone();
        for i in (degree..rest.len()).rev() {
            let (low, high) = rest.split_at_mut(i);
            high[0] %= p;
            for (c, d) in low[i - degree..].iter_mut().zip(&divisor.0) {
                *c -= &high[0] * d;
            }
        }
        let quotient = rest.split_off(degree.min(rest.len()));
        (Self::new(quotient, p), Self::new(rest, p))
    }

    /// The monic greatest common divisor.
    pub fn gcd(&self, other: &Self, p: &Integer) -> Result<Self> {
        let (mut a, mut b) = (self.monic(p)?, other.monic(p)?);
        while b.degree().is_some() {
            a = a.div_rem(&b, p).1.monic(p)?;
            std::mem::swap(&mut a, &mut b);
        }
        Ok(a)
    }

    /// This polynomial to a non-negative power, modulo the monic `modulus`.
    pub fn pow_mod(&self, exponent: &Integer, modulus: &Self, p: &Integer, job: &Job) -> Result<Self> {
        let mut power = Self::new([Integer::from(1)], p).div_rem(modulus, p).1;
        for bit in (0..exponent.significant_bits()).rev() {
            job.check()?;
            power = power.mul(&power, p).div_rem(modulus, p).1;
            if exponent.get_bit(bit) {
                power = power.mul(self, p).div_rem(modulus, p).1;
            }
        }
        Ok(power)
    }

    /// The product of X − r over the distinct roots r of this non-zero polynomial.
    pub fn split_part(&self, p: &Integer, job: &Job) -> Result<Self> {
        let f = self.monic(p)?;
        Self::x().pow_mod(p, &f, p, job)?.sub(&Self::x(), p).gcd(&f, p)
    }

    /// One root of a polynomial of positive degree that is a product of linear factors, and always
    /// the same one. `None` if it turns out not to be such a product.
    pub fn one_root(&self, p: &Integer, job: &Job) -> Result<Option<Integer>> {
        let mut f = self.monic(p)?;
        let (half, one) = (Integer::from(p >> 1), Self::new([Integer::from(1)], p));
        for shift in 0..200 {
            if f.0.len() <= 2 {
                return Ok((f.0.len() == 2).then(|| (-f.coefficient(0)).rem_euc(p)));
            }
            let base = Self::new([shift.into(), 1.into()], p);
            let factor = base.pow_mod(&half, &f, p, job)?.sub(&one, p).gcd(&f, p)?;
            if (2..f.0.len()).contains(&factor.0.len()) {
                let cofactor = f.div_rem(&factor, p).0;
                f = if cofactor.0.len() < factor.0.len() { cofactor } else { factor };
            }
        }
        Ok(None)
    }

    /// The distinct roots of this non-zero polynomial, in increasing order.
    pub fn roots(&self, p: &Integer, job: &Job) -> Result<Vec<Integer>> {
        let (mut rest, mut roots) = (self.split_part(p, job)?, Vec::new());
        while let Some(root) = rest.one_root(p, job)? {
            rest = rest.div_rem(&Self::new([-root.clone(), 1.into()], p), p).0;
            roots.push(root);
        }
        roots.sort();
        Ok(roots)
    }
}
