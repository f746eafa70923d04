//! The lane vectors that every kernel is written over: one independent number in each lane.
//!
//! The operations are safe functions although they need processor features. That is sound because
//! the implementing types are named only by `dispatch!` and `Kernel`, which hold proof of those
//! features, and by nothing outside this folder.

use std::ops::{Add, Mul, Sub};

/// Lanes of `f64`.
pub trait Floats:
    Copy + Send + Sync + 'static + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    /// How many there are.
    const LANES: usize;
    /// One flag for each lane.
    type Mask: Copy;

    /// Runs `work` compiled for this vector's instructions. Mark the closure `#[inline(always)]`:
    /// outside such a call every operation is a function call.
    fn enter<T>(work: impl FnOnce() -> T) -> T;
    fn splat(x: f64) -> Self;
    fn lanes(&self) -> &[f64];
    fn lanes_mut(&mut self) -> &mut [f64];
    /// `self·b + c`, rounded once.
    fn mul_add(self, b: Self, c: Self) -> Self;
    /// `self·b − c`, rounded once.
    fn mul_sub(self, b: Self, c: Self) -> Self;
    /// `c − self·b`, rounded once.
    fn neg_mul_add(self, b: Self, c: Self) -> Self;
    fn divide(self, b: Self) -> Self;
    /// The nearest integer.
    fn round(self) -> Self;
    fn abs(self) -> Self;
    /// `max(self, |b|)`, for `self ≥ 0`.
    fn max_abs(self, b: Self) -> Self;
    /// False where either side is not a number.
    fn less(self, b: Self) -> Self::Mask;
    fn both(a: Self::Mask, b: Self::Mask) -> Self::Mask;
    /// Bit i is the flag of lane i.
    fn bits(mask: Self::Mask) -> u8;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Transposes the square of vectors `rows[0], rows[stride], …`.
    fn transpose(rows: &mut [Self], stride: usize);

    /// The signed 16-bit pieces of these words, lowest first.
    #[inline(always)]
    fn from_shorts(words: [u64; 2]) -> Self {
        Self::from_fn(|lane| f64::from((words[lane / 4] >> (lane % 4 * 16)) as i16))
    }

    /// Whether every lane is flagged.
    #[inline(always)]
    fn all(mask: Self::Mask) -> bool {
        Self::bits(mask) == u8::MAX >> (8 - Self::LANES)
    }

    #[inline(always)]
    fn from_fn(value: impl Fn(usize) -> f64) -> Self {
        let mut vector = Self::splat(0.0);
        for (lane, x) in vector.lanes_mut().iter_mut().enumerate() {
            *x = value(lane);
        }
        vector
    }
}

/// Lanes of `u64` that hold limbs of `BITS` bits, with room to add up many products.
pub trait Words: Copy + Send + 'static {
    const LANES: usize;
    const BITS: u32;

    /// As [`Floats::enter`].
    fn enter<T>(work: impl FnOnce() -> T) -> T;
    fn splat(x: u64) -> Self;
    fn lanes(&self) -> &[u64];
    fn lanes_mut(&mut self) -> &mut [u64];
    fn plus(self, b: Self) -> Self;
    /// The low `BITS` bits.
    fn limb(self) -> Self;
    /// The bits above those.
    fn excess(self) -> Self;
    /// Adds the part of `a·b` that stays in this column.
    fn add_low(self, a: Self, b: Self) -> Self;
    /// Adds the rest of `a·b`, divided by `2^BITS`.
    fn add_high(self, a: Self, b: Self) -> Self;
}
