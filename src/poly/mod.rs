//! Polynomials modulo a large odd prime.

mod blocks;
mod cubic;
mod gcd;
mod power;
mod product;
mod roots;
pub mod series;
pub mod substitution;
mod wrapped;

use rug::Integer;
use rug::ops::RemRounding;

use crate::arith::primes::witness;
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

    /// This polynomial divided by its leading coefficient. Zero stays zero.
    pub fn monic(&self, p: &Integer) -> Result<Self> {
        let Some(lead) = self.0.last() else { return Ok(Self::default()) };
        let inverse = lead.clone().invert(p).map_err(|_| Error::Composite(witness(p)))?;
        Ok(self.scale(&inverse, p))
    }
}

#[cfg(test)]
mod tests;
