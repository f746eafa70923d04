//! Floating-point transforms for products modulo `X^n + w`, one polynomial in each lane.
//!
//! A real polynomial `low + X^h·high`, with `n = 2h`, is stored as `low + i√w·high`, its remainder
//! modulo `X^h − i√w`. Each level of the transform splits a modulus `X^(rm) − z` into its `r`
//! factors `X^m − ρ` (Bernstein, "Multidigit multiplication for mathematicians"). The weights of a
//! wrapped product are thereby part of the twiddles, which are constant within a block.

use super::vector::Floats;
use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;
use std::sync::{Arc, Mutex, PoisonError};

/// Real and imaginary part.
pub type ComplexLanes<V> = [V; 2];

/// Blocks up to this size are finished level by level, inside the first-level cache.
const CACHED_BYTES: usize = 16 << 10;

/// The numbers `h` of complex points that are worth transforming in so many lanes, in increasing
/// order. Each is a multiple of `lanes`.
pub fn lengths(lanes: usize) -> impl Iterator<Item = usize> {
    // With the 16 registers of four-lane vectors, radix 7 is no faster than the next length.
    let odd_parts: &[usize] = if lanes > 4 { &[1, 3, 5, 7, 9] } else { &[1, 3, 5, 9] };
    std::iter::successors(Some(lanes), move |&h| {
        let above = |odd: &usize| (h / (odd * lanes) + 1).next_power_of_two() * odd * lanes;
        odd_parts.iter().map(above).min()
    })
}

#[inline(always)]
pub fn times<V: Floats>([a, b]: ComplexLanes<V>, [c, d]: ComplexLanes<V>) -> ComplexLanes<V> {
    [b.neg_mul_add(d, a * c), a.mul_add(d, b * c)]
}

/// `x·y + z`.
#[inline(always)]
pub fn times_plus<V: Floats>(
    [a, b]: ComplexLanes<V>,
    [c, d]: ComplexLanes<V>,
    z: ComplexLanes<V>,
) -> ComplexLanes<V> {
    [a.mul_add(c, b.neg_mul_add(d, z[0])), a.mul_add(d, b.mul_add(c, z[1]))]
}

#[inline(always)]
fn plus<V: Floats>(x: ComplexLanes<V>, y: ComplexLanes<V>) -> ComplexLanes<V> {
    [x[0] + y[0], x[1] + y[1]]
}

#[inline(always)]
fn minus<V: Floats>(x: ComplexLanes<V>, y: ComplexLanes<V>) -> ComplexLanes<V> {
    [x[0] - y[0], x[1] - y[1]]
}

/// `x + iy` and `x − iy`, or the other way round for the inverse transform.
#[inline(always)]
fn cross<V: Floats, const INVERSE: bool>(x: ComplexLanes<V>, y: ComplexLanes<V>) -> [ComplexLanes<V>; 2] {
    let (up, down) = ([x[0] - y[1], x[1] + y[0]], [x[0] + y[1], x[1] - y[0]]);
    if INVERSE { [down, up] } else { [up, down] }
}

/// `exp(2πi·k/n)`, from an angle of at most π/4 so that the last bit is nearly right.
pub fn root_of_unity(k: usize, n: usize) -> [f64; 2] {
    let quarters = (8 * k + n) / (2 * n);
    let rest = (4 * k) as f64 - (quarters * n) as f64;
    let (sin, cos) = (rest / n as f64 * FRAC_PI_2).sin_cos();
    [[cos, sin], [-sin, cos], [-cos, -sin], [sin, -cos]][quarters % 4]
}

/// One level: every block of `radix·stride` points is split into `radix` blocks.
pub struct FftLevel {
    pub radix: usize,
    pub stride: usize,
    /// The roots of unity of order `radix`.
    pub roots: [[f64; 2]; 7],
    /// For each block `ρ, …, ρ^(radix−1)`; and the same for the inverse of ρ.
    pub twiddles: [Vec<[f64; 2]>; 2],
}

/// The transform of one length and one modulus. Its last level has radix 4.
pub struct Transform {
    pub levels: Vec<FftLevel>,
}

impl Transform {
    /// The transform of `h` complex points, one of [`lengths`], for the modulus `X^(2h) + wrap`.
    pub fn shared(h: usize, wrap: u8) -> Arc<Transform> {
        static MADE: Mutex<BTreeMap<(usize, u8), Arc<Transform>>> = Mutex::new(BTreeMap::new());
        let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
        made.entry((h, wrap)).or_insert_with(|| Arc::new(Transform::new(h, wrap))).clone()
    }

    /// The same, for one that is too large to keep.
    pub fn new(h: usize, wrap: u8) -> Transform {
        Transform::turned(h, wrap, 1)
    }

    /// The transform of complex polynomials modulo `X^h − i^quarters·√wrap`.
    pub fn turned(h: usize, wrap: u8, quarters: usize) -> Transform {
        let mut levels = Vec::new();
        // Block b has a modulus X^size − z, where z has the argument 2π·angles[b]/(4·blocks).
        let (mut size, mut angles) = (h, vec![quarters]);
        while size > 1 {
            let even = if size.trailing_zeros() % 2 == 1 { 2 } else { 4 };
            let radix = [7, 5, 3].into_iter().find(|r| size % r == 0).unwrap_or(even);
            let (stride, turn) = (size / radix, 4 * angles.len());
            let mut twiddles = [Vec::new(), Vec::new()];
            for angle in &angles {
                for j in 1..radix {
                    let [cos, sin] = root_of_unity(j * angle, turn * radix);
                    let radius = f64::from(wrap).powf((j * stride) as f64 / (2 * h) as f64);
                    twiddles[0].push([cos * radius, sin * radius]);
                    twiddles[1].push([cos / radius, -sin / radius]);
                }
            }
            let roots = std::array::from_fn(|k| root_of_unity(k, radix));
            levels.push(FftLevel { radix, stride, roots, twiddles });
            angles = angles.iter().flat_map(|a| (0..radix).map(move |k| a + k * turn)).collect();
            size = stride;
        }
        Transform { levels }
    }

    /// Replaces coefficients by values.
    pub fn forward<V: Floats>(&self, data: &mut [ComplexLanes<V>]) {
        self.walk(0, 0, data, [true, false], &|start, block| {
            self.last().run::<V, false>(start, block);
        });
    }

    /// Replaces values by `h` times the coefficients.
    pub fn inverse<V: Floats>(&self, data: &mut [ComplexLanes<V>]) {
        self.walk(0, 0, data, [false, true], &|start, block| {
            self.last().run::<V, true>(start, block);
        });
    }

    /// Transforms, replaces the value `x` at point `k` by `change(x, [a[k], b[k]])`, where
    /// `operands` is `[a, b]`, and transforms back, all while each block is in the cache.
    pub fn convolve<V: Floats, const N: usize>(
        &self,
        data: &mut [ComplexLanes<V>],
        operands: [&[ComplexLanes<V>]; N],
        change: impl Fn(ComplexLanes<V>, [ComplexLanes<V>; N]) -> ComplexLanes<V>,
    ) {
        let last = self.last();
        self.walk(0, 0, data, [true, true], &|start, block| {
            let (groups, _) = block.as_chunks_mut::<4>();
            let range = start / 4..start / 4 + groups.len();
            let operands = operands.map(|a| &a.as_chunks::<4>().0[range.clone()]);
            let [there, back] = [0, 1].map(|i| &last.twiddles[i].as_chunks::<3>().0[range.clone()]);
            V::enter(
                #[inline(always)]
                || {
                    for (g, group) in groups.iter_mut().enumerate() {
                        let mut x = butterfly::<V, 4, false>(*group, &splat(&there[g]), &last.roots);
                        for k in 0..4 {
                            let mut values = [x[k]; N];
                            for (value, operand) in values.iter_mut().zip(operands) {
                                *value = operand[g][k];
                            }
                            x[k] = change(x[k], values);
                        }
                        *group = butterfly::<V, 4, true>(x, &splat(&back[g]), &last.roots);
                    }
                },
            );
        });
    }

    pub fn last(&self) -> &FftLevel {
        &self.levels[self.levels.len() - 1]
    }

    /// Takes the block at `start` down from level `depth` and back up, depth first, and leaves the
    /// last level to `leaf`.
    pub fn walk<V: Floats>(
        &self,
        depth: usize,
        start: usize,
        data: &mut [ComplexLanes<V>],
        [down, up]: [bool; 2],
        leaf: &dyn Fn(usize, &mut [ComplexLanes<V>]),
    ) {
        if depth + 1 == self.levels.len() {
            return leaf(start, data);
        }
        let level = &self.levels[depth];
        if down {
            level.run::<V, false>(start, data);
        }
        let part = if size_of_val(data) <= CACHED_BYTES { data.len() } else { level.stride };
        for (i, block) in data.chunks_exact_mut(part).enumerate() {
            self.walk(depth + 1, start + i * part, block, [down, up], leaf);
        }
        if up {
            level.run::<V, true>(start, data);
        }
    }
}

impl FftLevel {
    /// Does this level on whole blocks, of which the first begins at point `start`.
    pub fn run<V: Floats, const INVERSE: bool>(&self, start: usize, data: &mut [ComplexLanes<V>]) {
        match self.radix {
            2 => self.pass::<V, 2, INVERSE>(start, data),
            3 => self.pass::<V, 3, INVERSE>(start, data),
            4 => self.pass::<V, 4, INVERSE>(start, data),
            5 => self.pass::<V, 5, INVERSE>(start, data),
            _ => self.pass::<V, 7, INVERSE>(start, data),
        }
    }

    fn pass<V: Floats, const R: usize, const INVERSE: bool>(
        &self,
        start: usize,
        data: &mut [ComplexLanes<V>],
    ) {
        let (stride, roots) = (self.stride, self.roots);
        let first = if start == 0 { 0 } else { start / (R * stride) };
        let twiddles = &self.twiddles[usize::from(INVERSE)][first * (R - 1)..];
        V::enter(
            #[inline(always)]
            move || {
                let (mut rest, mut twiddles) = (data, twiddles.chunks_exact(R - 1));
                while let Some((block, tail)) = rest.split_at_mut_checked(R * stride) {
                    rest = tail;
                    let powers = splat::<V, R>(twiddles.next().expect("one set for each block"));
                    for j in 0..stride {
                        let mut x = powers;
                        for (k, x) in x.iter_mut().enumerate() {
                            // SAFETY: j < stride and k < R, and the block has R·stride points.
                            *x = unsafe { *block.get_unchecked(j + k * stride) };
                        }
                        let y = butterfly::<V, R, INVERSE>(x, &powers, &roots);
                        for (k, y) in y.iter().enumerate() {
                            // SAFETY: the same places as were read.
                            unsafe { *block.get_unchecked_mut(j + k * stride) = *y };
                        }
                    }
                }
            },
        );
    }
}

/// The powers `1, ρ, …, ρ^(R−1)` in every lane.
#[inline(always)]
pub fn splat<V: Floats, const R: usize>(twiddles: &[[f64; 2]]) -> [ComplexLanes<V>; R] {
    let mut powers = [[V::splat(1.0), V::splat(0.0)]; R];
    for k in 1..R {
        powers[k] = [V::splat(twiddles[k - 1][0]), V::splat(twiddles[k - 1][1])];
    }
    powers
}

/// `y_k = Σ x_j·ρ^j·ω^(jk)`, or `R` times the inverse of that map.
#[inline(always)]
pub fn butterfly<V: Floats, const R: usize, const INVERSE: bool>(
    mut x: [ComplexLanes<V>; R],
    powers: &[ComplexLanes<V>; R],
    roots: &[[f64; 2]; 7],
) -> [ComplexLanes<V>; R] {
    if INVERSE {
        x = small_dft::<V, R, INVERSE>(x, roots);
    }
    for k in 1..R {
        x[k] = times(x[k], powers[k]);
    }
    if INVERSE { x } else { small_dft::<V, R, INVERSE>(x, roots) }
}

#[inline(always)]
fn small_dft<V: Floats, const R: usize, const INVERSE: bool>(
    x: [ComplexLanes<V>; R],
    roots: &[[f64; 2]; 7],
) -> [ComplexLanes<V>; R] {
    let mut y = x;
    if R == 2 {
        (y[0], y[1]) = (plus(x[0], x[1]), minus(x[0], x[1]));
    } else if R == 4 {
        let (even, odd) = (plus(x[0], x[2]), plus(x[1], x[3]));
        (y[0], y[2]) = (plus(even, odd), minus(even, odd));
        [y[1], y[3]] = cross::<V, INVERSE>(minus(x[0], x[2]), minus(x[1], x[3]));
    } else {
        // Terms j and R − j share a cosine and have opposite sines.
        let (mut sums, mut differences) = (x, x);
        for j in 1..R / 2 + 1 {
            (sums[j], differences[j]) = (plus(x[j], x[R - j]), minus(x[j], x[R - j]));
            y[0] = plus(y[0], sums[j]);
        }
        for k in 1..R / 2 + 1 {
            let (mut cosines, mut sines) = (x[0], x[0]);
            for j in 1..R / 2 + 1 {
                let [cos, sin] = roots[j * k % R];
                let (cos, sin) = (V::splat(cos), V::splat(sin));
                for part in 0..2 {
                    cosines[part] = sums[j][part].mul_add(cos, cosines[part]);
                    let term = differences[j][part];
                    sines[part] = if j == 1 { term * sin } else { term.mul_add(sin, sines[part]) };
                }
            }
            [y[k], y[R - k]] = cross::<V, INVERSE>(cosines, sines);
        }
    }
    y
}
