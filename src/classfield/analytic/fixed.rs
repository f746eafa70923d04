//! Complex polynomials in block floating point: integer coefficients that share one exponent.

use rug::{Float, Integer};

use super::complex::Complex;
use crate::Result;
use crate::job::Job;
use crate::lanes::large::{Gaussian, Products};
use crate::poly::substitution::{in_lanes, multiply_within, sum};

/// (re + i·im)·2^exponent, constant first. A real polynomial has no `im`.
#[derive(Clone, Debug)]
pub struct FixedPoly {
    pub re: Vec<Integer>,
    pub im: Vec<Integer>,
    pub exponent: i64,
}

/// x·2^shift, rounded down.
pub fn shifted(x: Integer, shift: i64) -> Integer {
    if shift >= 0 { x << shift as usize } else { x >> shift.unsigned_abs() as usize }
}

/// The integer that x·2^exponent must be, if it is within 2^−32 of one and has the bits to show it.
/// An error in the computation leaves random bits there, and so passes once in 2^31 times.
pub fn round_checked(x: Integer, exponent: i64) -> Option<Integer> {
    if exponent > -40 {
        return None;
    }
    let scaled: Integer = shifted(x, exponent + 32) + 1;
    (scaled.to_u32_wrapping() < 2).then(|| scaled >> 32)
}

impl FixedPoly {
    /// The polynomial with these coefficients, to `precision` bits of the largest.
    pub fn new(coefficients: &[Complex], precision: u32) -> Self {
        let top = coefficients.iter().filter_map(Complex::exponent).max().unwrap_or(0);
        let exponent = i64::from(top.max(0)) - i64::from(precision);
        let fix = |x: &Float| {
            let (mantissa, twos) = x.to_integer_exp().unwrap_or_default();
            if mantissa.is_zero() { mantissa } else { shifted(mantissa, i64::from(twos) - exponent) }
        };
        let real = coefficients.iter().all(|c| c.im.is_zero());
        let im = if real { vec![] } else { coefficients.iter().map(|c| fix(&c.im)).collect() };
        Self { re: coefficients.iter().map(|c| fix(&c.re)).collect(), im, exponent }
    }

    /// X − root.
    pub fn linear(root: &Complex, precision: u32) -> Self {
        Self::new(&[root.clone().negated(), Complex::from_int(2, 1)], precision)
    }

    /// The coefficient of X^k, as a constant polynomial.
    pub fn coefficient(&self, k: usize) -> Self {
        let pick = |part: &[Integer]| part.get(k).into_iter().cloned().collect();
        Self { re: pick(&self.re), im: pick(&self.im), exponent: self.exponent }
    }

    pub fn conjugate(&self) -> Self {
        Self {
            re: self.re.clone(),
            im: self.im.iter().map(|y| -y.clone()).collect(),
            exponent: self.exponent,
        }
    }

    pub fn real_part(self) -> Self {
        Self { im: vec![], ..self }
    }

    /// The same polynomial in units of 2^exponent.
    pub fn rescaled(self, exponent: i64) -> Self {
        if exponent == self.exponent {
            return self;
        }
        let shift = |part: Vec<Integer>| {
            let one = |x| {
                let mut x = shifted(x, self.exponent - exponent);
                x.shrink_to_fit();
                x
            };
            part.into_iter().map(one).collect()
        };
        Self { re: shift(self.re), im: shift(self.im), exponent }
    }

    fn parts(&self) -> Gaussian<'_> {
        Gaussian { re: &self.re, im: &self.im }
    }

    /// The same, to `precision` bits of its largest coefficient.
    fn shortened(self, precision: u32) -> Self {
        let exponent = self.exponent + i64::from(self.parts().bits().saturating_sub(precision));
        self.rescaled(exponent)
    }

    /// Products whose unit is 2^exponent, from the lanes. The bits that are left out lie far below
    /// the error that the last bit of a factor makes.
    fn from_lanes(products: Products<'_>, exponent: i64, precision: u32) -> Option<Self> {
        let [a, b] = products.first.map(|factor| factor.bits());
        let dropped = a.min(b).min((a + b).saturating_sub(precision)).saturating_sub(64) as usize / 128;
        let [re, im] = in_lanes(&products, dropped)?;
        Some(Self { re, im, exponent: exponent + 128 * dropped as i64 }.shortened(precision))
    }

    /// The product, to `precision` bits of its largest coefficient.
    pub fn mul(&self, other: &Self, precision: u32, job: &Job) -> Result<Self> {
        job.check()?;
        let (first, exponent) = ([self.parts(), other.parts()], self.exponent + other.exponent);
        if let Some(product) = Self::from_lanes(Products { first, second: None }, exponent, precision) {
            return Ok(product);
        }
        let multiply = |a: &[Integer], b: &[Integer]| multiply_within(a, b, job);
        let mut re = multiply(&self.re, &other.re)?;
        let mut im = vec![];
        if !(self.im.is_empty() && other.im.is_empty()) {
            im = multiply(&sum(&self.re, &self.im), &sum(&other.re, &other.im))?;
            im.iter_mut().zip(&re).for_each(|(y, x)| *y -= x);
            for ((x, y), z) in re.iter_mut().zip(&mut im).zip(multiply(&self.im, &other.im)?) {
                *x -= &z;
                *y -= z;
            }
        }
        Ok(Self { re, im, exponent }.shortened(precision))
    }

    /// The sum of two products of one degree, each of a factor and another of full `precision`.
    pub fn dot(mut terms: [(Self, &Self); 2], precision: u32, job: &Job) -> Result<Self> {
        job.check()?;
        terms.sort_by_key(|(a, b)| -a.exponent - b.exponent);
        let [(a, b), (c, d)] = terms;
        let exponent = a.exponent + b.exponent;
        let c = c.rescaled(exponent - d.exponent);
        let products = Products { first: [a.parts(), b.parts()], second: Some([c.parts(), d.parts()]) };
        if let Some(result) = Self::from_lanes(products, exponent, precision) {
            return Ok(result);
        }
        let (x, y) = (a.mul(b, precision, job)?, c.mul(d, precision, job)?);
        let exponent = x.exponent.max(y.exponent);
        let (x, y) = (x.rescaled(exponent), y.rescaled(exponent));
        Ok(Self { re: sum(&x.re, &y.re), im: sum(&x.im, &y.im), exponent })
    }

    /// The product of `factor(i)` over a non-empty range, by a tree on all threads.
    pub fn product(
        range: std::ops::Range<usize>,
        factor: &(impl Fn(usize) -> Self + Sync),
        precision: u32,
        job: &Job,
    ) -> Result<Self> {
        Self::counted_product(range, factor, precision, job, &|_| Ok(()))
    }

    /// [`FixedPoly::product`], which tells `count` how many factors each finished node has.
    pub fn counted_product(
        range: std::ops::Range<usize>,
        factor: &(impl Fn(usize) -> Self + Sync),
        precision: u32,
        job: &Job,
        count: &(dyn Fn(usize) -> Result<()> + Sync),
    ) -> Result<Self> {
        job.check()?;
        if range.len() == 1 {
            return Ok(factor(range.start));
        }
        let middle = range.start + range.len() / 2;
        let half = |range| Self::counted_product(range, factor, precision, job, count);
        let (left, right) = rayon::join(|| half(range.start..middle), || half(middle..range.end));
        let product = left?.mul(&right?, precision, job)?;
        count(range.len()).map(|()| product)
    }

    /// The coefficients, if they are all convincingly integers.
    pub fn round(self) -> Option<Vec<Integer>> {
        let round = |x| round_checked(x, self.exponent);
        let real = self.im.into_iter().all(|y| round(y).is_some_and(|y| y.is_zero()));
        self.re.into_iter().map(round).collect::<Option<_>>().filter(|_| real)
    }
}
