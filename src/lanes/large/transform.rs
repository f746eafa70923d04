//! A product modulo `X^h − i√w` with neighbouring coefficients in the lanes of a vector.
//!
//! With `Y = X^LANES`, the transform for one polynomial in each lane does all but the last levels,
//! depth first, and leaves a polynomial modulo `X^LANES − z` in each vector. Transposing then puts
//! one of those in each lane. It is split into factors `X² − σ`, modulo which products are direct.

use std::sync::Arc;

use rayon::prelude::*;

use crate::lanes::fft::{self, ComplexLanes, FftLevel, Transform, butterfly, times, times_plus};
use crate::lanes::vector::Floats;

/// Threads share no block, and no run of columns, that is smaller than this.
const SHARE_BYTES: usize = 128 << 10;

/// The numbers `h` of complex points that are worth transforming, in increasing order.
pub fn lengths(lanes: usize) -> impl Iterator<Item = usize> {
    // With the 16 registers of four-lane vectors, radix 7 is no faster than the next length.
    let odd_parts: &[usize] =
        if lanes > 4 { &[1, 3, 5, 7, 9, 15, 25, 45] } else { &[1, 3, 5, 9, 15, 25, 45] };
    let unit = lanes * lanes.max(4);
    std::iter::successors(Some(2 * unit), move |&h| {
        odd_parts.iter().map(|odd| (h / (odd * unit) + 1).next_power_of_two() * odd * unit).min()
    })
}

/// What happens to the values, between the way down and the way back.
#[derive(Clone, Copy)]
pub enum Pointwise<'a, V> {
    /// Nothing, and there is no way back.
    Spectrum,
    Square,
    /// A product with this spectrum.
    With(&'a [ComplexLanes<V>]),
    /// The same, plus the product of two more.
    WithPlus(&'a [ComplexLanes<V>], [&'a [ComplexLanes<V>]; 2]),
}

pub struct Convolution<V> {
    outer: Arc<Transform>,
    /// For each square of vectors, the powers of σ from the first on, where `σ^(LANES/2) = z`.
    twiddles: Vec<ComplexLanes<V>>,
    /// The inverse of each power is its conjugate times this.
    reciprocals: [f64; 3],
}

impl<V: Floats> Convolution<V> {
    /// How many twiddles a square of vectors has.
    const POWERS: usize = if V::LANES == 8 { 3 } else { 1 };

    /// For one of [`lengths`].
    pub fn new(h: usize) -> Self {
        Self::over(Transform::shared(h / V::LANES, 1), 1)
    }

    /// For as many vectors as `outer` has points, and the `wrap` w that it was made with.
    pub fn over(outer: Arc<Transform>, wrap: u8) -> Self {
        let h = outer.levels[0].radix * outer.levels[0].stride * V::LANES;
        let angles = outer.levels.iter().fold(vec![1], |angles: Vec<usize>, level| {
            let turn = 4 * angles.len();
            angles.iter().flat_map(|a| (0..level.radix).map(move |k| a + k * turn)).collect()
        });
        let radii = [1.0, 2.0, 3.0].map(|power| f64::from(wrap).powf(power / h as f64));
        let mut twiddles = Vec::with_capacity(angles.len() / V::LANES * Self::POWERS);
        for square in angles.chunks(V::LANES) {
            for power in 1..=Self::POWERS {
                let roots = Vec::from_iter(square.iter().map(|a| fft::root_of_unity(power * a, 2 * h)));
                twiddles.push([0, 1].map(|part| V::from_fn(|lane| roots[lane][part] * radii[power - 1])));
            }
        }
        Convolution { outer, twiddles, reciprocals: radii.map(|radius| radius.powi(-2)) }
    }

    /// Replaces `data` by its spectrum, or by `h/2` times a product.
    pub fn run(&self, data: &mut [ComplexLanes<V>], product: Pointwise<'_, V>, threads: bool) {
        self.descend(0, 0, data, product, threads);
    }

    fn descend(
        &self,
        depth: usize,
        start: usize,
        data: &mut [ComplexLanes<V>],
        product: Pointwise<'_, V>,
        threads: bool,
    ) {
        let back = !matches!(product, Pointwise::Spectrum);
        if !threads || size_of_val(data) < 4 * SHARE_BYTES {
            let leaf = |start: usize, block: &mut [ComplexLanes<V>]| match V::LANES {
                2 => self.leaf::<2, 1>(start, block, product),
                4 => self.leaf::<4, 2>(start, block, product),
                _ => self.leaf::<8, 4>(start, block, product),
            };
            return self.outer.walk(depth, start, data, [true, back], &leaf);
        }
        let level = &self.outer.levels[depth];
        shared_level::<V, false>(level, start, data);
        let blocks = data.par_chunks_exact_mut(level.stride).enumerate();
        blocks.for_each(|(i, block)| self.descend(depth + 1, start + i * level.stride, block, product, true));
        if back {
            shared_level::<V, true>(level, start, data);
        }
    }

    /// The last level of the outer transform and all below it, for `L` lanes and `R = L/2`.
    fn leaf<const L: usize, const R: usize>(
        &self,
        start: usize,
        block: &mut [ComplexLanes<V>],
        product: Pointwise<'_, V>,
    ) {
        let (last, reciprocals) = (self.outer.last(), self.reciprocals);
        last.run::<V, false>(start, block);
        let twiddles = self.twiddles[start / L * Self::POWERS..].chunks_exact(Self::POWERS);
        let squares = block.as_chunks_mut::<L>().0.iter_mut().zip(twiddles);
        match product {
            Pointwise::Spectrum => {
                return V::enter(
                    #[inline(always)]
                    || {
                        for (square, twiddles) in squares {
                            let halves = split::<V, L, R>(*square, twiddles);
                            square.copy_from_slice(halves.as_flattened());
                        }
                    },
                );
            }
            Pointwise::Square => V::enter(
                #[inline(always)]
                || {
                    for (square, twiddles) in squares {
                        let [mut low, mut high] = split::<V, L, R>(*square, twiddles);
                        for k in 0..R {
                            let (a, b) = (low[k], high[k]);
                            low[k] =
                                times_plus(squared(b), quarter_turns(twiddles[0], 4 * k / R), squared(a));
                            high[k] = times([a[0] + a[0], a[1] + a[1]], b);
                        }
                        *square = merge::<V, L, R>([low, high], twiddles, reciprocals);
                    }
                },
            ),
            Pointwise::With(spectrum) => V::enter(
                #[inline(always)]
                || {
                    for ((square, twiddles), other) in squares.zip(spectrum[start..].as_chunks::<L>().0) {
                        let [mut low, mut high] = split::<V, L, R>(*square, twiddles);
                        for k in 0..R {
                            let (a, b, c, d) = (low[k], high[k], other[k], other[R + k]);
                            low[k] =
                                times_plus(times(b, d), quarter_turns(twiddles[0], 4 * k / R), times(a, c));
                            high[k] = times_plus(a, d, times(b, c));
                        }
                        *square = merge::<V, L, R>([low, high], twiddles, reciprocals);
                    }
                },
            ),
            Pointwise::WithPlus(spectrum, more) => V::enter(
                #[inline(always)]
                || {
                    let [others, xs, ys] =
                        [spectrum, more[0], more[1]].map(|all| all[start..].as_chunks::<L>().0);
                    for (((square, twiddles), other), (x, y)) in squares.zip(others).zip(xs.iter().zip(ys)) {
                        let [mut low, mut high] = split::<V, L, R>(*square, twiddles);
                        for k in 0..R {
                            let (a, b, c, d) = (low[k], high[k], other[k], other[R + k]);
                            let top = times_plus(b, d, times(x[R + k], y[R + k]));
                            let bottom = times_plus(a, c, times(x[k], y[k]));
                            let middle = times_plus(x[k], y[R + k], times(x[R + k], y[k]));
                            low[k] = times_plus(top, quarter_turns(twiddles[0], 4 * k / R), bottom);
                            high[k] = times_plus(a, d, times_plus(b, c, middle));
                        }
                        *square = merge::<V, L, R>([low, high], twiddles, reciprocals);
                    }
                },
            ),
        }
        last.run::<V, true>(start, block);
    }
}

#[inline(always)]
fn squared<V: Floats>([a, b]: ComplexLanes<V>) -> ComplexLanes<V> {
    [b.neg_mul_add(b, a * a), (a + a) * b]
}

/// `x·i^turns`.
#[inline(always)]
fn quarter_turns<V: Floats>([a, b]: ComplexLanes<V>, turns: usize) -> ComplexLanes<V> {
    let minus = V::splat(-1.0);
    [[a, b], [b * minus, a], [a * minus, b * minus], [b, a * minus]][turns]
}

#[inline(always)]
fn transposed<V: Floats, const L: usize>(mut square: [ComplexLanes<V>; L]) -> [ComplexLanes<V>; L] {
    V::transpose(square.as_flattened_mut(), 2);
    V::transpose(&mut square.as_flattened_mut()[1..], 2);
    square
}

/// One butterfly with a twiddle of its own in each lane.
#[inline(always)]
fn turn<V: Floats, const R: usize, const INVERSE: bool>(
    x: [ComplexLanes<V>; R],
    twiddles: &[ComplexLanes<V>],
) -> [ComplexLanes<V>; R] {
    if R == 1 {
        return x;
    }
    let mut powers = x;
    powers[1..].copy_from_slice(&twiddles[..R - 1]);
    butterfly::<V, R, INVERSE>(x, &powers, &[[0.0; 2]; 7])
}

/// From a polynomial in each vector to the two coefficients of its `R` remainders, in each lane.
#[inline(always)]
fn split<V: Floats, const L: usize, const R: usize>(
    square: [ComplexLanes<V>; L],
    twiddles: &[ComplexLanes<V>],
) -> [[ComplexLanes<V>; R]; 2] {
    let x = transposed(square);
    let (mut even, mut odd) = ([x[0]; R], [x[0]; R]);
    for k in 0..R {
        (even[k], odd[k]) = (x[2 * k], x[2 * k + 1]);
    }
    [turn::<V, R, false>(even, twiddles), turn::<V, R, false>(odd, twiddles)]
}

/// `R` times the converse of [`split`].
#[inline(always)]
fn merge<V: Floats, const L: usize, const R: usize>(
    [low, high]: [[ComplexLanes<V>; R]; 2],
    twiddles: &[ComplexLanes<V>],
    reciprocals: [f64; 3],
) -> [ComplexLanes<V>; L] {
    let mut inverses = [twiddles[0]; 3];
    for k in 0..R - 1 {
        inverses[k] = [twiddles[k][0] * V::splat(reciprocals[k]), twiddles[k][1] * V::splat(-reciprocals[k])];
    }
    let (even, odd) = (turn::<V, R, true>(low, &inverses), turn::<V, R, true>(high, &inverses));
    let mut x = [even[0]; L];
    for k in 0..R {
        (x[2 * k], x[2 * k + 1]) = (even[k], odd[k]);
    }
    transposed(x)
}

/// Does a level on one block, which begins at vector `start`, with its columns spread over threads.
fn shared_level<V: Floats, const INVERSE: bool>(
    level: &FftLevel,
    start: usize,
    block: &mut [ComplexLanes<V>],
) {
    match level.radix {
        2 => shared_pass::<V, 2, INVERSE>(level, start, block),
        3 => shared_pass::<V, 3, INVERSE>(level, start, block),
        4 => shared_pass::<V, 4, INVERSE>(level, start, block),
        5 => shared_pass::<V, 5, INVERSE>(level, start, block),
        _ => shared_pass::<V, 7, INVERSE>(level, start, block),
    }
}

fn shared_pass<V: Floats, const R: usize, const INVERSE: bool>(
    level: &FftLevel,
    start: usize,
    block: &mut [ComplexLanes<V>],
) {
    let twiddles = &level.twiddles[usize::from(INVERSE)][start / block.len() * (R - 1)..];
    let width = SHARE_BYTES / size_of::<[ComplexLanes<V>; R]>();
    let mut rows = Vec::from_iter(block.chunks_exact_mut(level.stride).map(|row| row.chunks_mut(width)));
    let share = |_| std::array::from_fn(|k| rows[k].next().unwrap_or_default());
    let shares: Vec<[&mut [ComplexLanes<V>]; R]> = (0..level.stride.div_ceil(width)).map(share).collect();
    shares.into_par_iter().for_each(|rows| {
        V::enter(
            #[inline(always)]
            move || {
                let powers = fft::splat::<V, R>(twiddles);
                for j in 0..rows[0].len() {
                    let mut x = powers;
                    for k in 0..R {
                        x[k] = rows[k][j];
                    }
                    x = butterfly::<V, R, INVERSE>(x, &powers, &level.roots);
                    for k in 0..R {
                        rows[k][j] = x[k];
                    }
                }
            },
        );
    });
}
