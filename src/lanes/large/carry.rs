//! Digits in base φ with neighbours in the lanes of a vector: their places, and their carries.
//!
//! Digit `j` is `a + bφ` at the exponent `e_j` nearest to `jq/h`. Its weight is
//! `W = ±φ^(e_j − jq/h)`, with the plus sign for odd `e_j`. The real part of point `j` holds
//! `|W|·(a + bφ)`, and the imaginary part of point `h − j` holds `(a − b/φ)/W`. Digits 0 and `h` are
//! rational, and are the two parts of point 0.
//!
//! Cell `j` is the first coefficient of digit `j` with the second of digit `j + 1`. A carry moves
//! `t·φ^(e_j + K)` from the one digit to the other, for a `K` half way between them. It changes little
//! outside its cell, so no carry waits for another.

use rayon::prelude::*;

use crate::lanes::digits::Watch;
use crate::lanes::fft::ComplexLanes;
use crate::lanes::vector::Floats;

pub const PHI: f64 = 1.618_033_988_749_895;
const PSI: f64 = -0.618_033_988_749_894_9;
const ROOT_FIFTH: f64 = 0.447_213_595_499_957_9;

/// The cells are swept in runs of this many bytes. A run and its mirror image, which share their
/// points, fit the first-level cache together.
const RUN_BYTES: usize = 8 << 10;

/// `F_k`, for small `k` of either sign.
fn fibonacci(k: i64) -> f64 {
    let value = (0..k.abs()).fold((0.0, 1.0), |(this, next), _| (next, this + next)).0;
    if k < 0 && k % 2 == 0 { -value } else { value }
}

/// `F_(k−1)`, `F_k` and `F_(k+1)`: the matrix of `φ^k`.
fn power(k: i64) -> [f64; 3] {
    [k - 1, k, k + 1].map(fibonacci)
}

/// The trace of `t·φ^k`.
fn trace([a, b]: [f64; 2], [last, this, next]: [f64; 3]) -> f64 {
    a.mul_add(last + next, b * (this + this + next))
}

#[inline(always)]
fn reversed<V: Floats>(x: V) -> V {
    V::from_fn(
        #[inline(always)]
        |lane| x.lanes()[V::LANES - 1 - lane],
    )
}

/// The lanes of two vectors in a row, from lane `by` of the first on.
#[inline(always)]
pub(super) fn window<V: Floats>(low: V, high: V, by: usize) -> V {
    V::from_fn(
        #[inline(always)]
        |lane| if lane + by < V::LANES { low.lanes()[lane + by] } else { high.lanes()[lane + by - V::LANES] },
    )
}

/// The constants of one sweep.
#[derive(Clone, Copy)]
struct CarrySweep {
    /// What the coefficients are multiplied by before they are rounded, and after.
    scale: f64,
    factor: f64,
    /// From the unweighted coefficients of a cell to its carry.
    carry: [[f64; 2]; 2],
    taken: [f64; 3],
    /// For the narrow gap between two digits, and for the wide one.
    given: [[f64; 3]; 2],
    /// A digit follows a wide gap if its weight is above this.
    threshold: f64,
}

impl CarrySweep {
    #[inline(always)]
    fn carries<V: Floats>(&self, [first, second]: [V; 2], weight: V) -> [V; 2] {
        let (x, y) = (first * V::splat(1.0).divide(weight).abs(), second * weight);
        let [[a, b], [c, d]] = self.carry;
        [x.mul_add(V::splat(a), y * V::splat(b)).round(), x.mul_add(V::splat(c), y * V::splat(d)).round()]
    }

    /// Carries the cells in the real parts of `firsts` and, backwards, in the imaginary parts of
    /// `seconds`. The new second coefficient of the first digit belongs to the cell `before`, and is
    /// returned. The last cell is left waiting for its own.
    ///
    /// As one loop this is a chain of dependent operations too long for the processor to overlap.
    fn run<V: Floats>(
        self,
        (firsts, seconds): (&mut [ComplexLanes<V>], &mut [ComplexLanes<V>]),
        weights: &[V],
        before: &Boundary<V>,
        (watch, rows): (&mut Watch<V>, &mut [DigitState<V>]),
    ) -> f64 {
        V::enter(
            #[inline(always)]
            move || {
                let splat = V::splat;
                let (mut seen, count) = (*watch, firsts.len());
                let (seconds, weights, rows) = (&mut seconds[..count], &weights[..count], &mut rows[..count]);

                // Take off the weights, and find the carries.
                let mut last = before.cell[1];
                for i in 0..count {
                    let (weight, cell) = (weights[i], [firsts[i][0], reversed(seconds[count - 1 - i][1])]);
                    let inverse = splat(1.0).divide(weight);
                    let (x, y) = (cell[0] * inverse.abs(), window(last, cell[1], V::LANES - 1) * weight);
                    rows[i] = DigitState { b: x - y, carry: self.carries(cell, weight), inverse };
                    (firsts[i][0], last) = (x + y, cell[1]);
                }

                // Round each digit, and take its carry from it.
                for ([a, _], DigitState { b, carry: t, .. }) in firsts.iter_mut().zip(&mut *rows) {
                    *b = seen.round(*b, splat(self.scale * ROOT_FIFTH));
                    *a = seen.round(a.mul_sub(splat(self.scale), *b), splat(0.5));
                    for (k, x) in [a, b].into_iter().enumerate() {
                        let taken = t[0].mul_add(splat(self.taken[k]), t[1] * splat(self.taken[k + 1]));
                        *x = x.mul_sub(splat(self.factor), taken);
                    }
                }
                *watch = seen;

                // Give each digit the carry from below, and put the weights back.
                let mut last = self.carries(before.cell, before.weight);
                let (mut waiting, mut returned) = (splat(0.0), 0.0);
                for i in 0..count {
                    let (weight, DigitState { b, carry: t, inverse }) = (weights[i].abs(), rows[i]);
                    let s = [window(last[0], t[0], V::LANES - 1), window(last[1], t[1], V::LANES - 1)];
                    let wide = splat(self.threshold).less(weight);
                    let low = V::select(wide, splat(self.given[1][0]), splat(self.given[0][0]));
                    let middle = V::select(wide, splat(self.given[1][1]), splat(self.given[0][1]));
                    let a = s[1].mul_add(middle, s[0].mul_add(low, firsts[i][0]));
                    let b = s[1].mul_add(low + middle, s[0].mul_add(middle, b));
                    firsts[i][0] = b.mul_add(splat(PHI), a) * weight;
                    let second = b.mul_add(splat(PSI), a) * inverse;
                    if i == 0 {
                        returned = second.lanes()[0];
                    } else {
                        seconds[count - i][1] = reversed(window(waiting, second, 1));
                    }
                    (last, waiting) = (t, second);
                }
                seconds[0][1] = reversed(window(waiting, waiting, 1));
                returned
            },
        )
    }
}

/// What a vector of digits keeps from one loop of a run to the next.
#[derive(Clone, Copy)]
struct DigitState<V> {
    b: V,
    carry: [V; 2],
    /// Of the weight.
    inverse: V,
}

/// The vector of cells before a run, as it was before any carry.
struct Boundary<V> {
    cell: [V; 2],
    weight: V,
}

/// The places of the `h` digits for `F_q`.
pub struct Places<V> {
    q: u32,
    /// `e_0, …, e_(h−1)`.
    pub exponents: Vec<u32>,
    weights: Vec<V>,
    sweep: CarrySweep,
}

impl<V: Floats> Places<V> {
    pub fn new(q: u32, h: usize) -> Self {
        let (index, h) = (i64::from(q), h as i64);
        let exponent = |j: i64| (2 * index * j + h) / (2 * h);
        let fraction = |numerator: f64| PHI.powf(numerator / h as f64);
        let sign = |e: i64| if e % 2 == 1 { 1.0 } else { -1.0 };
        let weight = |j: i64| sign(exponent(j)) * fraction((exponent(j) * h - index * j) as f64);
        let vector = |i: i64| V::from_fn(|lane| weight(i + lane as i64));
        let (gap, half) = (index / h, index / (2 * h));
        // The carry and its conjugate are these multiples of the coefficients of its cell.
        let (real, conjugate) = (PHI.powi(-half as i32), sign(half) * fraction((half * h - index) as f64));
        let sweep = CarrySweep {
            scale: 1.0,
            factor: 1.0,
            carry: [[-PSI * real, PHI * conjugate], [real, -conjugate]]
                .map(|row| row.map(|x| x * ROOT_FIFTH)),
            taken: power(half),
            given: [power(half - gap), power(half - gap - 1)],
            threshold: fraction((h / 2 - index % h) as f64 + 0.5),
        };
        Places {
            q,
            exponents: (0..h).map(|j| exponent(j) as u32).collect(),
            weights: (0..h).step_by(V::LANES).map(vector).collect(),
            sweep,
        }
    }

    fn weight(&self, j: usize) -> f64 {
        self.weights[j / V::LANES].lanes()[j % V::LANES]
    }

    /// Puts digits `0..h` into zeroed points. Digit 0 is added to its conjugate.
    pub fn embed(&self, digits: &[[f64; 2]], x: &mut [ComplexLanes<V>]) {
        let mut put =
            |j: usize, part: usize, value: f64| x[j / V::LANES][part].lanes_mut()[j % V::LANES] = value;
        put(0, 0, 2.0 * digits[0][0] + digits[0][1]);
        for (j, [a, b]) in digits.iter().enumerate().skip(1) {
            put(j, 0, (a + b * PHI) * self.weight(j).abs());
            put(digits.len() - j, 1, (a + b * PSI) / self.weight(j));
        }
    }

    /// Digits `0..h` of a carried number, and digit `h`.
    pub fn recover(&self, x: &[ComplexLanes<V>]) -> (Vec<[i64; 2]>, i64) {
        let (h, get) =
            (self.exponents.len(), |j: usize, part: usize| x[j / V::LANES][part].lanes()[j % V::LANES]);
        let nearest = |x: f64| (x + 0.5f64.copysign(x)) as i64;
        let digit = |j: usize| {
            let (real, conjugate) = (get(j, 0) / self.weight(j).abs(), get(h - j, 1) * self.weight(j));
            let b = nearest((real - conjugate) * ROOT_FIFTH);
            [nearest(real - b as f64 * PHI), b]
        };
        ([[nearest(get(0, 0)), 0]].into_iter().chain((1..h).map(digit)).collect(), nearest(get(0, 1)))
    }

    /// Multiplies the coefficients by `scale`, rounds the digits, multiplies them by `factor` and
    /// carries. False if round-off may have changed a digit.
    pub fn carry(&self, x: &mut [ComplexLanes<V>], scale: f64, factor: f64, threads: bool) -> bool {
        let carry = self.sweep.carry.map(|row| row.map(|c| c * scale * factor));
        let sweep = CarrySweep { scale, factor, carry, ..self.sweep };
        let (m, width) = (x.len(), RUN_BYTES / size_of::<ComplexLanes<V>>());
        let before = |i: usize| match i {
            // Digit 0 is its own conjugate. The sweep only watches it.
            0 => Boundary { cell: [V::splat(0.0), V::splat(-x[0][0].lanes()[0])], weight: V::splat(1.0) },
            i => Boundary { cell: [x[i - 1][0], reversed(x[m - i][1])], weight: self.weights[i - 1] },
        };
        let starts = (0..m / 2).step_by(width).map(|low| [low, m - (low + width).min(m / 2)]);
        let mut runs = Vec::from_iter(starts.map(|starts| (starts, starts.map(before), [0.0; 2])));
        let (ends, mut sound) = self.ends(&sweep, x);

        let (lower, upper) = x.split_at_mut(m / 2);
        type Pair<'a, V> = (&'a mut [ComplexLanes<V>], &'a mut [ComplexLanes<V>]);
        type Runs<V> = ([usize; 2], [Boundary<V>; 2], [f64; 2]);
        let zero = V::splat(0.0);
        let room = || vec![DigitState { b: zero, carry: [zero; 2], inverse: zero }; width.min(m / 2)];
        let both = |rows: &mut Vec<DigitState<V>>, ((low, high), runs): (Pair<'_, V>, &mut Runs<V>)| {
            let ((starts, edges, returned), mut watch) = (runs, Watch::new());
            *returned = [
                sweep.run((low, high), &self.weights[starts[0]..], &edges[0], (&mut watch, rows)),
                sweep.run((high, low), &self.weights[starts[1]..], &edges[1], (&mut watch, rows)),
            ];
            watch.spoiled() == 0
        };
        sound &= if threads {
            let pairs = lower.par_chunks_mut(width).zip(upper.par_rchunks_mut(width));
            pairs.zip(&mut runs).with_min_len(8).map_init(room, both).all(|sound| sound)
        } else {
            let rows = &mut room();
            lower.chunks_mut(width).zip(upper.rchunks_mut(width)).zip(&mut runs).all(|run| both(rows, run))
        };
        for (starts, _, returned) in runs {
            for (start, second) in starts.into_iter().zip(returned).filter(|&(start, _)| start > 0) {
                x[m - start][1].lanes_mut()[0] = second;
            }
        }
        for part in 0..2 {
            x[0][part].lanes_mut()[0] = ends[part];
        }
        sound
    }

    /// The new digits 0 and `h`, which get the conjugates of their carries too, and whether they
    /// are sound.
    fn ends(&self, sweep: &CarrySweep, x: &[ComplexLanes<V>]) -> ([f64; 2], bool) {
        V::enter(
            #[inline(always)]
            || {
                let (m, top) = (x.len(), V::LANES - 1);
                let first = sweep.carries([x[0][0], reversed(x[m - 1][1])], self.weights[0]);
                let last = sweep.carries([x[m - 1][0], reversed(x[0][1])], self.weights[m - 1]);
                let gap = self.q - self.exponents[self.exponents.len() - 1];
                let given = sweep.given[(gap - self.q / self.exponents.len() as u32) as usize];
                let moved = [
                    -trace([first[0].lanes()[0], first[1].lanes()[0]], sweep.taken),
                    trace([last[0].lanes()[top], last[1].lanes()[top]], given),
                ];
                let (mut watch, mut ends) = (Watch::new(), [0.0; 2]);
                for part in 0..2 {
                    let own = watch.round(V::splat(x[0][part].lanes()[0]), V::splat(sweep.scale));
                    ends[part] = own.lanes()[0].mul_add(sweep.factor, moved[part]);
                }
                (ends, watch.spoiled() == 0)
            },
        )
    }
}
