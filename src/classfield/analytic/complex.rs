//! Complex numbers on MPFR floats. They are accurate relative to their modulus, not in each part,
//! which is all that we need and lets a product cost three real ones, or one convolution in lanes.

use rug::float::Constant;
use rug::{Float, Integer};

use crate::lanes::large::{Gaussian, Products};
use crate::poly::substitution::in_lanes;
use crate::tuning::arithmetic::LANE_COMPLEX_BITS;

#[derive(Clone, Debug)]
pub struct Complex {
    pub re: Float,
    pub im: Float,
}

impl Complex {
    pub fn real(re: Float) -> Self {
        Self { im: Float::new(re.prec()), re }
    }

    pub fn from_int(precision: u32, value: i32) -> Self {
        Self::real(Float::with_val(precision, value))
    }

    /// exp(2πi·numerator/denominator), by MPFR's series: for low precision.
    pub fn root_of_unity(precision: u32, numerator: i128, denominator: i128) -> Self {
        let angle: Float = Float::with_val(precision, Constant::Pi) * (2 * numerator) / denominator;
        let (im, re) = angle.sin_cos(Float::new(precision));
        Self { re, im }
    }

    pub fn precision(&self) -> u32 {
        self.re.prec()
    }

    pub fn rounded(&self, precision: u32) -> Self {
        Self { re: Float::with_val(precision, &self.re), im: Float::with_val(precision, &self.im) }
    }

    /// An e with both parts below 2^e in size, or `None` for zero.
    pub fn exponent(&self) -> Option<i32> {
        self.re.get_exp().max(self.im.get_exp())
    }

    pub fn conjugate(self) -> Self {
        Self { re: self.re, im: -self.im }
    }

    pub fn negated(self) -> Self {
        Self { re: -self.re, im: -self.im }
    }

    pub fn add(self, other: &Self) -> Self {
        Self { re: self.re + &other.re, im: self.im + &other.im }
    }

    pub fn add_int(self, value: i32) -> Self {
        Self { re: self.re + value, im: self.im }
    }

    /// The product with a real number.
    pub fn scaled<T: Copy>(self, factor: T) -> Self
    where
        Float: std::ops::Mul<T, Output = Float>,
    {
        Self { re: self.re * factor, im: self.im * factor }
    }

    /// Both parts as integers of at most `bits` bits, and the exponent of their unit.
    fn fixed(&self, bits: u32) -> Option<([Integer; 2], i32)> {
        let unit = self.exponent()?.checked_sub_unsigned(bits)?;
        let part = |x: &Float| match (x.get_significand(), x.get_exp()) {
            (Some(digits), Some(exponent)) => {
                let shift = i64::from(digits.significant_bits()) + i64::from(unit) - i64::from(exponent);
                let size = Integer::from(&*digits >> shift as isize);
                if x.is_sign_negative() { -size } else { size }
            }
            _ => Integer::new(),
        };
        Some(([part(&self.re), part(&self.im)], unit))
    }

    /// The product with `other`, or else the square, if the lanes are faster.
    fn in_lanes(&self, other: Option<&Self>) -> Option<Self> {
        let precision = Some(self.precision()).filter(|&bits| bits as usize >= LANE_COMPLEX_BITS)?;
        let (x, bits) = (self.fixed(precision + 2)?, precision + 2);
        let y = other.map(|other| other.fixed(bits).ok_or(())).transpose().ok()?;
        let factors = [&x, y.as_ref().unwrap_or(&x)];
        let first = factors.map(|(parts, _)| Gaussian { re: &parts[..1], im: &parts[1..] });
        let dropped = (precision - 40) / 128;
        let unit = factors[0].1.checked_add(factors[1].1)?.checked_add_unsigned(128 * dropped)?;
        let parts = in_lanes(&Products { first, second: None }, dropped as usize)?;
        let [re, im] = parts.map(|part| Float::with_val(precision, &part[0]) << unit);
        Some(Self { re, im })
    }

    /// The product, at the precision of `self`.
    pub fn mul(self, other: &Self) -> Self {
        if let Some(product) = self.in_lanes(Some(other)) {
            return product;
        }
        let sum = Float::with_val(self.precision(), &other.re + &other.im);
        let cross = (self.re.clone() + &self.im) * sum;
        let (re, im) = (self.re * &other.re, self.im * &other.im);
        Self { im: cross - &re - &im, re: re - im }
    }

    pub fn square(self) -> Self {
        if let Some(square) = self.in_lanes(None) {
            return square;
        }
        let re = (self.re.clone() + &self.im) * (self.re.clone() - &self.im);
        Self { re, im: (self.re * self.im) << 1 }
    }

    pub fn norm(&self) -> Float {
        self.re.clone().square() + self.im.clone().square()
    }

    pub fn div(self, other: &Self) -> Self {
        self.mul(&other.clone().conjugate()).scaled(&other.norm().recip())
    }

    /// The power, for an exponent of at least 1.
    pub fn pow(self, exponent: u128) -> Self {
        (0..exponent.ilog2()).rev().fold(self.clone(), |power, bit| {
            let square = power.square();
            if exponent >> bit & 1 == 1 { square.mul(&self) } else { square }
        })
    }

    /// One of the two square roots of a non-zero number.
    pub fn sqrt(self) -> Self {
        let large = ((self.norm().sqrt() + &*self.re.as_abs()) >> 1_u32).sqrt();
        let small = (self.im / &large) >> 1;
        if self.re.is_sign_positive() { Self { re: large, im: small } } else { Self { re: small, im: large } }
    }

    /// Refines this approximate solution of zⁿ·`inverse` = 1, good to `known` bits, to the
    /// precision of `inverse`. Each step triples the bits, for the price of one n-th power.
    pub fn refine_root(self, known: u32, n: u128, inverse: &Self) -> Self {
        let precision = inverse.precision();
        if precision <= known {
            return self.rounded(precision);
        }
        let third = precision / 3 + 2 + n.ilog2();
        let z = self.refine_root(known, n, &inverse.rounded(third.min(precision - 1))).rounded(precision);
        // With δ the error of the power, the root is z·(1 − δ/n + (n+1)δ²/2n² − …).
        let delta = z.clone().pow(n).mul(inverse).add_int(-1).rounded(2 * third + 32);
        let second = delta.rounded(third + 32).square().scaled(n + 1);
        let over = |z: Self, k: u128| Self { re: z.re / k, im: z.im / k };
        let step = over(delta.negated().add(&over(second, 2 * n)), n).mul(&z);
        z.add(&step)
    }
}
