//! The arithmetic that claims need, and GMP's version of it. The prover brings a faster one.

use rug::Integer;

use crate::verify::caller::{Failure, Result};

/// Is asked before each squaring whether to stop.
pub type Stop<'a> = &'a dyn Fn() -> bool;

fn poll(stop: Stop<'_>) -> Result<()> {
    if stop() { Err(Failure::Stopped) } else { Ok(()) }
}

/// The base of the Fermat test.
pub const BASE: u32 = 3;

/// Residues modulo one number.
pub trait Ring {
    type Value: Clone;
    /// A value that is ready to be multiplied by.
    type Factor;

    fn one(&self) -> Self::Value;
    /// Squares `x`, and multiplies it by the base if `bit` is set.
    fn square(&self, x: &mut Self::Value, bit: bool);
    fn factor(&self, x: Self::Value) -> Self::Factor;
    fn multiply(&self, x: &mut Self::Value, by: &Self::Factor);

    /// `x^(2^length)·3^c`, for the lowest `length` bits `c` of `exponent`.
    fn raise(
        &self,
        mut x: Self::Value,
        exponent: &Integer,
        length: u32,
        stop: Stop<'_>,
    ) -> Result<Self::Value> {
        for bit in (0..length).rev() {
            poll(stop)?;
            self.square(&mut x, exponent.get_bit(bit));
        }
        Ok(x)
    }

    /// `3^threes·Π x^e`, with one run of squarings for all the terms.
    fn product(&self, terms: &[(&Self::Value, u64)], threes: u64, stop: Stop<'_>) -> Result<Self::Value> {
        let (mut tables, mut steps) = (Vec::new(), Vec::new());
        for &(x, exponent) in terms {
            poll(stop)?;
            steps.extend(windows(exponent).map(|(bit, digit)| (bit, tables.len(), digit / 2)));
            tables.push(self.odd_powers(x, windows(exponent).map(|(_, digit)| digit).max().unwrap_or(1)));
        }
        let all = terms.iter().fold(threes, |all, term| all | term.1);
        let mut product = self.one();
        for bit in (0..u64::BITS - all.leading_zeros()).rev() {
            poll(stop)?;
            self.square(&mut product, threes >> bit & 1 == 1);
            for &(_, term, entry) in steps.iter().filter(|step| step.0 == bit) {
                self.multiply(&mut product, &tables[term][entry]);
            }
        }
        Ok(product)
    }

    /// `x, x³, …, x^highest`.
    fn odd_powers(&self, x: &Self::Value, highest: usize) -> Vec<Self::Factor> {
        let mut powers = vec![self.factor(x.clone())];
        if highest > 1 {
            let mut square = x.clone();
            self.square(&mut square, false);
            let (square, mut power) = (self.factor(square), x.clone());
            for _ in 0..highest / 2 {
                self.multiply(&mut power, &square);
                powers.push(self.factor(power.clone()));
            }
        }
        powers
    }
}

/// The pairs `(bit, digit)` of `exponent = Σ digit·2^bit`, with odd digits below 8.
fn windows(mut exponent: u64) -> impl Iterator<Item = (u32, usize)> {
    std::iter::from_fn(move || {
        let bit = exponent.trailing_zeros();
        let digit = exponent.checked_shr(bit)? & 7;
        exponent -= digit << bit;
        Some((bit, digit as usize))
    })
}

/// Least non-negative residues modulo a positive `n`.
pub struct Modulus {
    pub n: Integer,
    /// A number of bits half as many again as `n` has, and the quotient and remainder of that power
    /// of two by `n`.
    fold: u32,
    reciprocal: Integer,
    remainder: Integer,
}

impl Modulus {
    pub fn new(n: Integer) -> Self {
        let fold = n.significant_bits() * 3 / 2;
        let (reciprocal, remainder) = (Integer::from(1) << fold).div_rem(n.clone());
        Modulus { n, fold, reciprocal, remainder }
    }

    /// Folds the top quarter of a product in, and takes off Barrett's estimate of the rest's
    /// quotient. Each step keeps the residue class, and the last division is short.
    fn reduce(&self, x: &mut Integer) {
        let (top, bits) = (Integer::from(&*x >> self.fold), self.n.significant_bits());
        x.keep_bits_mut(self.fold);
        *x += top * &self.remainder;
        let quotient = (Integer::from(&*x >> bits) * &self.reciprocal) >> (self.fold - bits);
        *x -= quotient * &self.n;
        *x %= &self.n;
    }
}

impl Ring for Modulus {
    type Value = Integer;
    type Factor = Integer;

    fn one(&self) -> Integer {
        Integer::from(1)
    }

    fn square(&self, x: &mut Integer, bit: bool) {
        x.square_mut();
        if bit {
            *x *= BASE;
        }
        self.reduce(x);
    }

    fn factor(&self, x: Integer) -> Integer {
        x
    }

    fn multiply(&self, x: &mut Integer, by: &Integer) {
        *x *= by;
        self.reduce(x);
    }
}
