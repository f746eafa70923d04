//! The outer level of Euclid's algorithm in lanes. Steps are taken on a leading window of a pair, and
//! their product is applied to the whole pair by transforms.

use std::ops::Range;
use std::sync::Arc;

use super::digits::{self, Carry, Watch, rebase};
use super::fft::{self, Transform, times, times_plus};
use super::lehmer::{self, GUARD, Matrix};
use super::montgomery::{DigitShape, LaneNumbers};
use super::vector::Floats;

/// Two numbers in each lane, as digits of `bits` bits of which the first has the weight `2^low`.
pub struct DigitPair<V> {
    pub digits: Vec<[V; 2]>,
    pub bits: u32,
    pub low: i64,
}

impl<V: Floats> DigitPair<V> {
    pub fn with_bits(self, bits: u32) -> Self {
        if bits == self.bits {
            self
        } else {
            DigitPair { digits: rebase(&self.digits, self.bits, bits), bits, ..self }
        }
    }

    /// The place of the digit that holds this bit, or 0.
    pub fn place(&self, bit: i64) -> usize {
        (bit - self.low).max(0) as usize / self.bits as usize
    }

    pub fn weight(&self, place: usize) -> i64 {
        self.low + place as i64 * i64::from(self.bits)
    }
}

/// The transforms of the two columns of a matrix.
pub type MatrixSpectra<V> = [[LaneNumbers<V>; 2]; 2];

/// Matrices of `entry_digits` digits, applied block by block.
pub struct BlockPlan {
    pub shape: DigitShape,
    entry_digits: usize,
    transform: Arc<Transform>,
}

impl BlockPlan {
    /// The inner level costs in proportion to the size of the matrices and the outer in inverse
    /// proportion, so they balance near the square root of the size of the pair.
    pub fn new(bits: u32, lanes: usize) -> Self {
        let wanted = (0.8 * f64::from(bits).sqrt()) as usize;
        let h =
            fft::lengths(lanes).find(|&h| h >= wanted.max(32) && h % 7 != 0).expect("the lengths never end");
        let entry_digits = 2 * h / 3;
        let shape = DigitShape { h, bits: digits::widest(h, 2.0 * entry_digits as f64) };
        BlockPlan { shape, entry_digits, transform: Transform::shared(h, 1) }
    }

    /// How many bits one matrix takes off.
    pub fn step(&self) -> i64 {
        (self.entry_digits as i64 - 1) * i64::from(self.shape.bits)
    }

    /// Fills `into` with the transforms of both numbers' digits from `start` on.
    fn load<V: Floats>(&self, digits: &[[V; 2]], start: isize, into: &mut [LaneNumbers<V>; 2]) {
        let [a, b] = into;
        V::enter(
            #[inline(always)]
            || {
                let zero = [V::splat(0.0); 2];
                for (j, (a, b)) in a.iter_mut().zip(b.iter_mut()).enumerate() {
                    let low = digits.get(j.wrapping_add_signed(start)).unwrap_or(&zero);
                    let high = digits.get((j + self.shape.h).wrapping_add_signed(start)).unwrap_or(&zero);
                    (*a, *b) = ([low[0], high[0]], [low[1], high[1]]);
                }
            },
        );
        self.transform.forward(a);
        self.transform.forward(b);
    }

    /// The matrix that takes a pair from below `2^top` to the first remainder below `2^stop`, at most
    /// one [`Self::step`] lower. Its factors are shown to `each`.
    pub fn matrix<V: Floats>(
        &self,
        pair: &DigitPair<V>,
        [top, stop]: [i64; 2],
        mut each: impl FnMut(&Matrix<V>),
    ) -> MatrixSpectra<V> {
        let first = pair.place(2 * stop - top - GUARD);
        let mut window = rebase(&pair.digits[first..], pair.bits, lehmer::BITS);
        let (zero, one) = (V::splat(0.0), V::splat(1.0));
        let mut columns = [vec![[one, zero]], vec![[zero, one]]];
        V::enter(
            #[inline(always)]
            || {
                lehmer::reduce(
                    &mut window,
                    pair.weight(first),
                    (one, stop),
                    #[inline(always)]
                    |matrix| {
                        each(matrix);
                        lehmer::apply_growing(matrix, &mut columns[0]);
                        lehmer::apply_growing(matrix, &mut columns[1]);
                    },
                );
            },
        );
        columns.map(|column| {
            let digits = rebase(&column, lehmer::BITS, pair.bits);
            let mut transforms = [self.shape.zero(), self.shape.zero()];
            self.load(&digits[..digits.len().min(self.entry_digits)], 0, &mut transforms);
            transforms
        })
    }

    /// The digits at `places` of the image of a pair under the matrix with these columns, leaving
    /// out the carry from below. Blocks overlap so that wrapping spoils only digits not wanted.
    pub fn apply<V: Floats>(
        &self,
        [left, right]: &MatrixSpectra<V>,
        digits: &[[V; 2]],
        places: Range<usize>,
        watch: &mut Watch<V>,
    ) -> Vec<[V; 2]> {
        let (h, overlap) = (self.shape.h, self.entry_digits - 1);
        let mut block = [self.shape.zero::<V>(), self.shape.zero()];
        let mut image = vec![[V::splat(0.0); 2]; places.len()];
        let mut carries = [Carry::new(self.shape.bits); 2];
        for (i, part) in image.chunks_mut(2 * h - overlap).enumerate() {
            self.load(digits, (places.start + i * (2 * h - overlap)) as isize - overlap as isize, &mut block);
            let [a, b] = block.each_mut().map(|number| &mut number[..h]);
            let [u0, u1, v0, v1] = [&left[0], &left[1], &right[0], &right[1]].map(|entry| &entry[..h]);
            V::enter(
                #[inline(always)]
                || {
                    for k in 0..h {
                        let (x, y) = (a[k], b[k]);
                        a[k] = times_plus(x, u0[k], times(y, v0[k]));
                        b[k] = times_plus(x, u1[k], times(y, v1[k]));
                    }
                },
            );
            self.transform.inverse(a);
            self.transform.inverse(b);
            V::enter(
                #[inline(always)]
                || {
                    let (scale, one) = (V::splat(1.0 / h as f64), V::splat(1.0));
                    let (mut seen, [mut first, mut second]) = (*watch, carries);
                    let (lower, upper) = part.split_at_mut(part.len().min(h - overlap));
                    for (half, part, start) in [(0, lower, overlap), (1, upper, 0)] {
                        for (pair, (a, b)) in part.iter_mut().zip(a[start..].iter().zip(&b[start..])) {
                            pair[0] = first.digit(seen.round(a[half], scale), one);
                            pair[1] = second.digit(seen.round(b[half], scale), one);
                        }
                    }
                    (*watch, carries) = (seen, [first, second]);
                },
            );
        }
        image
    }
}
