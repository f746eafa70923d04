//! Integers as balanced floating-point digits: conversion, carrying, and the watch on round-off.

use super::MAX_LANES;
use super::vector::Floats;
use rug::{Integer, integer::Order};

/// Adding this rounds a number below 2^51 to an integer.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// A coefficient further than this from an integer is not trusted. It is below 3/8 because the
/// largest coefficients are counted in eighths, and an error of 5/8 shows as 3/8.
const ERROR_LIMIT: f64 = 0.37;

/// Nor is a coefficient this large: it has too few fractional bits to show its error.
const SIZE_LIMIT: f64 = 0.99 * (1u64 << 50) as f64;

/// The standard deviation of round-off that digit sizes are chosen for.
const DEVIATION: f64 = 0.05;

/// `2^exponent`, clamped to the range of normal doubles.
#[inline(always)]
pub fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent.clamp(-1022, 1023) + 1023) as u64) << 52)
}

/// How many bits a digit may have in a transform of `h` points whose coefficients vary like sums of
/// `products` products of two random digits.
pub fn width(h: usize, products: f64) -> f64 {
    // A product of two digits of b bits has the deviation 4^b/12. The relative error of a
    // convolution grows like the root of its depth; the constant is measured.
    let relative_error = 1.25 * (h as f64).log2().max(6.0).sqrt() * power_of_two(-53);
    (DEVIATION * 12.0 / (products.sqrt() * relative_error)).log2() / 2.0
}

/// The widest binary digits within that.
pub fn widest(h: usize, products: f64) -> u32 {
    (width(h, products) as u32).min(24)
}

/// The 64 bits of `|x|` from `start` on.
#[inline(always)]
pub fn bits_at(limbs: &[u64], start: usize) -> u64 {
    let limb = |i: usize| u128::from(limbs.get(i).copied().unwrap_or(0));
    ((limb(start / 64) | limb(start / 64 + 1) << 64) >> (start % 64)) as u64
}

/// Writes `x ≥ 0` into one lane as digits of absolute value at most `2^(bits−1)`. There must be
/// room for one bit more than `x` has.
pub fn spread<'a, V: Floats>(
    x: &Integer,
    bits: u32,
    lane: usize,
    digits: impl Iterator<Item = &'a mut V>,
    first: usize,
) {
    let limbs = x.as_limbs();
    let mut start = first * bits as usize;
    // A digit whose top bit is set is taken as negative, and the next one makes up for it.
    let mut borrowed = if start == 0 { 0 } else { bits_at(limbs, start - 1) as i64 & 1 };
    let (mut pending, mut left) = (0, 0);
    digits.for_each(|digit| {
        // One read of the limbs serves for two or three digits.
        if left < bits {
            (pending, left) = (bits_at(limbs, start), 64);
        }
        let signed = (pending << (64 - bits)) as i64 >> (64 - bits);
        digit.lanes_mut()[lane] = (signed + borrowed) as f64;
        borrowed = i64::from(signed < 0);
        (pending, left, start) = (pending >> bits, left - bits, start + bits as usize);
    });
}

/// [`spread`] into all lanes at once, of which those without a number get zeros. The lower half of the
/// digits goes to the first of each pair.
pub fn spread_all<V: Floats>(numbers: &[&Integer], bits: u32, pairs: &mut [[V; 2]]) {
    // The rows start with a limb of zeros, since each digit looks at the bit below it.
    let mut rows = vec![[0_u64; MAX_LANES]; 2 * pairs.len() * bits as usize / 64 + 3];
    for (lane, x) in numbers.iter().enumerate() {
        rows[1..].iter_mut().zip(x.as_limbs()).for_each(|(row, &limb)| row[lane] = limb);
    }
    V::enter(
        #[inline(always)]
        move || {
            let (mut start, mask) = (63, (2 << bits) - 1);
            for half in 0..2 {
                for pair in pairs.iter_mut() {
                    let (low, high, shift) = (&rows[start / 64], &rows[start / 64 + 1], start % 64);
                    let biased = V::from_fn(
                        #[inline(always)]
                        |lane| {
                            let window = (low[lane] >> shift | high[lane] << 1 << (63 - shift)) & mask;
                            let digit = (window.wrapping_add(1) >> 1).wrapping_sub(window & (1 << bits));
                            f64::from_bits(ROUNDER.to_bits().wrapping_add(digit))
                        },
                    );
                    (pair[half], start) = (biased - V::splat(ROUNDER), start + bits as usize);
                }
            }
        },
    );
}

/// Integers below 2^51 in a form from which [`unbiased`] takes them with one subtraction.
#[inline(always)]
pub fn biased<V: Floats>(x: V) -> V {
    x + V::splat(ROUNDER)
}

#[inline(always)]
pub fn unbiased(x: f64) -> i64 {
    x.to_bits().wrapping_sub(ROUNDER.to_bits()) as i64
}

/// The integer with these signed digits, least significant first.
pub fn gather(digits: impl Iterator<Item = i64>, bits: u32) -> Integer {
    let mut limbs = Vec::with_capacity(digits.size_hint().0 * bits as usize / 64 + 2);
    let (mut pending, mut filled) = (0i128, 0);
    digits.for_each(|digit| {
        pending += i128::from(digit) << filled;
        filled += bits;
        if filled >= 64 {
            limbs.push(pending as u64);
            (pending, filled) = (pending >> 64, filled - 64);
        }
    });
    (Integer::from(pending) << (64 * limbs.len())) + Integer::from_digits(&limbs, Order::Lsf)
}

/// The worst that has been seen of the coefficients coming out of transforms, in each lane.
#[derive(Clone, Copy)]
pub struct Watch<V> {
    error: V,
    size: V,
}

impl<V: Floats> Watch<V> {
    pub fn new() -> Self {
        Watch { error: V::splat(0.0), size: V::splat(0.0) }
    }

    /// The integer nearest to `x·scale`.
    #[inline(always)]
    pub fn round(&mut self, x: V, scale: V) -> V {
        let rounded = x.mul_add(scale, V::splat(ROUNDER)) - V::splat(ROUNDER);
        self.error = self.error.max_abs(x.mul_sub(scale, rounded));
        self.size = self.size.max_abs(rounded);
        rounded
    }

    /// Bit i is set if lane i may have been rounded wrongly.
    pub fn spoiled(&self) -> u8 {
        self.spoiled_from(SIZE_LIMIT)
    }

    /// The same, with a lower limit on the `size` of a coefficient.
    pub fn spoiled_from(&self, size: f64) -> u8 {
        let limits = (V::splat(ERROR_LIMIT), V::splat(size));
        let sound = V::bits(V::both(self.error.less(limits.0), self.size.less(limits.1)));
        !sound & (u8::MAX >> (8 - V::LANES))
    }
}

/// A running carry between digits of a fixed width.
#[derive(Clone, Copy)]
pub struct Carry<V> {
    /// The carry plus `ROUNDER`, so that a step is two dependent operations.
    biased: V,
    base: f64,
}

impl<V: Floats> Carry<V> {
    #[inline(always)]
    pub fn new(bits: u32) -> Self {
        Carry { biased: V::splat(ROUNDER), base: power_of_two(bits.into()) }
    }

    /// Adds the integer `x·factor`, which must be below 2^51, and takes off the lowest digit.
    #[inline(always)]
    pub fn digit(&mut self, x: V, factor: V) -> V {
        let (base, inverse) = (self.base, 1.0 / self.base);
        let sum = x.mul_add(factor, self.biased);
        self.biased = sum.mul_add(V::splat(inverse), V::splat(ROUNDER - ROUNDER * inverse));
        sum - self.biased.mul_add(V::splat(base), V::splat(ROUNDER - ROUNDER * base))
    }

    /// What has not been given out yet.
    #[inline(always)]
    pub fn rest(&self) -> V {
        self.biased - V::splat(ROUNDER)
    }

    /// Multiplies what has not been given out yet.
    #[inline(always)]
    pub fn scale(&mut self, factor: f64) {
        self.biased = self.rest().mul_add(V::splat(factor), V::splat(ROUNDER));
    }
}

/// Rewrites two numbers from digits of `from` bits to digits of `to` bits, where `from + to ≤ 52`.
pub fn rebase<V: Floats>(digits: &[[V; 2]], from: u32, to: u32) -> Vec<[V; 2]> {
    let count = (digits.len() + 1) * from as usize / to as usize + 1;
    let mut result = Vec::with_capacity(count);
    V::enter(
        #[inline(always)]
        || {
            let (base, inverse) = (power_of_two(to.into()), power_of_two(-i64::from(to)));
            let (mut pending, mut filled, mut digits) = ([V::splat(0.0); 2], 0, digits.iter());
            for _ in 0..count {
                while filled < to {
                    if let Some(digit) = digits.next() {
                        let weight = V::splat(power_of_two(filled.into()));
                        pending[0] = digit[0].mul_add(weight, pending[0]);
                        pending[1] = digit[1].mul_add(weight, pending[1]);
                    }
                    filled += from;
                }
                let mut digit = pending;
                for i in 0..2 {
                    pending[i] = (digit[i] * V::splat(inverse)).round();
                    digit[i] = pending[i].neg_mul_add(V::splat(base), digit[i]);
                }
                result.push(digit);
                filled -= to;
            }
        },
    );
    result
}
