//! Rules out norm equations x² + |D|y² = 4N in lanes, without solving them.
//!
//! Let `r² ≡ D mod N`. On the lattice `x ≡ ry mod N`, `Q = (x² + |D|y²)/N` takes integer values, and
//! a solution is a vector with `Q = 4`. Two independent vectors have `Q·Q' ≥ |D|`. So one primitive
//! vector with `4 < Q < |D|/4` shows that there is no solution. Euclid's algorithm on `(N, r)` passes
//! a vector with `Q` near `√|D|`, and its `x` and `y` are needed to 53 bits only.
//!
//! For large `N` the steps are taken on a leading window, and their product is applied to the whole
//! pair by transforms: a half-gcd of two levels.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use rug::Integer;

use super::NormFilter;
use super::digits::{self, Carry, Watch, power_of_two, rebase};
use super::fft::{self, Transform, times, times_plus};
use super::lehmer::{self, GUARD, Matrix, QUOTIENT_BITS};
use super::vector::Floats;
use super::wrapped::{Number, Ring, Shape, Spectra};

/// From this size of `N` the factors of a root are multiplied in lanes, not by GMP.
const LANE_PRODUCT_BITS: u32 = 1200;

/// From this size of `N` the outer level pays.
const TWO_LEVEL_BITS: u32 = 12_000;

/// Two numbers in each lane, as digits of `bits` bits of which the first has the weight `2^low`.
struct Pair<V> {
    digits: Vec<[V; 2]>,
    bits: u32,
    low: i64,
}

impl<V: Floats> Pair<V> {
    fn with_bits(self, bits: u32) -> Self {
        if bits == self.bits {
            self
        } else {
            Pair { digits: rebase(&self.digits, self.bits, bits), bits, ..self }
        }
    }

    /// The place of the digit that holds this bit, or 0.
    fn place(&self, bit: i64) -> usize {
        (bit - self.low).max(0) as usize / self.bits as usize
    }

    fn weight(&self, place: usize) -> i64 {
        self.low + place as i64 * i64::from(self.bits)
    }
}

/// The coordinates `y` of the two current vectors, as `values·2^exponent`.
struct Ordinates<V> {
    values: [V; 2],
    exponent: i64,
}

impl<V: Floats> Ordinates<V> {
    #[inline(always)]
    fn apply(&mut self, matrix: &Matrix<V>) {
        self.values = lehmer::image(matrix, self.values);
        if !V::all(self.values[1].abs().less(V::splat(power_of_two(600)))) {
            let scale = V::splat(power_of_two(-200));
            self.values = [self.values[0] * scale, self.values[1] * scale];
            self.exponent += 200;
        }
    }
}

/// The outer level: matrices of `entry_digits` digits, applied block by block.
struct Blocks {
    shape: Shape,
    entry_digits: usize,
    transform: Arc<Transform>,
}

impl Blocks {
    /// The inner level costs in proportion to the size of the matrices and the outer in inverse
    /// proportion, so they balance near the square root of the size of `N`.
    fn new(bits: u32, lanes: usize) -> Self {
        let wanted = (0.8 * f64::from(bits).sqrt()) as usize;
        let h =
            fft::lengths(lanes).find(|&h| h >= wanted.max(32) && h % 7 != 0).expect("the lengths never end");
        let entry_digits = 2 * h / 3;
        let shape = Shape { h, bits: digits::widest(h, 2.0 * entry_digits as f64) };
        Blocks { shape, entry_digits, transform: Transform::shared(h, 1) }
    }

    /// How many bits one matrix takes off.
    fn step(&self) -> i64 {
        (self.entry_digits as i64 - 1) * i64::from(self.shape.bits)
    }

    /// Fills `into` with the transforms of both numbers' digits from `start` on.
    fn load<V: Floats>(&self, digits: &[[V; 2]], start: isize, into: &mut [Number<V>; 2]) {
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

    /// The digits at `places` of the image of a pair under the matrix with these columns, leaving
    /// out the carry from below. Blocks overlap so that wrapping spoils only digits not wanted.
    fn apply<V: Floats>(
        &self,
        columns: [Vec<[V; 2]>; 2],
        digits: &[[V; 2]],
        places: std::ops::Range<usize>,
        watch: &mut Watch<V>,
    ) -> Vec<[V; 2]> {
        let (h, overlap) = (self.shape.h, self.entry_digits - 1);
        let [mut left, mut right, mut block] = [(); 3].map(|()| [self.shape.zero::<V>(), self.shape.zero()]);
        for (column, into) in columns.iter().zip([&mut left, &mut right]) {
            self.load(&column[..column.len().min(self.entry_digits)], 0, into);
        }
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

/// A residue in `0..N` that is a factor of many equations' square roots, all for the same `N`.
pub struct RootFactor {
    pub value: Integer,
    /// The size of a radix, and the value times that radix: a product with it needs no correction.
    montgomery: OnceLock<(u32, Integer)>,
}

impl From<Integer> for RootFactor {
    fn from(value: Integer) -> Self {
        RootFactor { value, montgomery: OnceLock::new() }
    }
}

impl RootFactor {
    fn times_radix(&self, radix: &Integer, n: &Integer) -> Cow<'_, Integer> {
        let size = radix.significant_bits();
        let form = || Integer::from(&((Integer::from(&self.value << (size - 2)) + &self.value) * 2u8 % n));
        match self.montgomery.get_or_init(|| (size, form())) {
            (known, form) if *known == size => Cow::Borrowed(form),
            _ => Cow::Owned(form()),
        }
    }
}

/// The [`NormFilter`] of one `N`.
pub struct Filter<V> {
    n: Integer,
    /// The digits of `N`, beside zeros.
    start: Pair<V>,
    /// Multiplication modulo `N` in lanes.
    ring: Option<Ring<V>>,
    blocks: Option<Blocks>,
}

impl<V: Floats> Filter<V> {
    pub fn new(n: &Integer, factors: usize) -> Self {
        let size = n.significant_bits();
        let ring = (size >= LANE_PRODUCT_BITS && factors > 1)
            .then(|| Ring::new(Shape::holding(size + 2, 1, V::LANES), &[n]))
            .filter(|ring| ring.unusable == 0);
        let blocks = (size >= TWO_LEVEL_BITS).then(|| Blocks::new(size, V::LANES));
        let bits = match (&ring, &blocks) {
            (Some(ring), _) => ring.shape.bits,
            (None, Some(blocks)) => blocks.shape.bits,
            (None, None) => lehmer::BITS,
        };
        let mut digits = vec![[V::splat(0.0); 2]; (size + 2).div_ceil(bits) as usize];
        for lane in 0..V::LANES {
            digits::spread(n, bits, lane, digits.iter_mut().map(|pair| &mut pair[0]), 0);
        }
        Filter { n: n.clone(), start: Pair { digits, bits, low: 0 }, ring, blocks }
    }

    /// The pair `(N, r)`, where `|r| < N` is congruent to the product of the factors.
    fn first_pair(&self, equations: &[(i64, &[&RootFactor])], watch: &mut Watch<V>) -> Pair<V> {
        let mut pair = Pair { digits: self.start.digits.clone(), ..self.start };
        let count = equations.iter().map(|(_, factors)| factors.len()).max().unwrap_or(0);
        let Some(ring) = self.ring.as_ref().filter(|_| count > 1) else {
            let mut root = Integer::new();
            for (lane, (_, factors)) in equations.iter().enumerate() {
                root.clone_from(factors.first().map_or(Integer::ONE, |factor| &factor.value));
                for factor in factors.iter().skip(1) {
                    root *= &factor.value;
                    root %= &self.n;
                }
                digits::spread(&root, pair.bits, lane, pair.digits.iter_mut().map(|pair| &mut pair[1]), 0);
            }
            return pair;
        };
        let one = RootFactor::from(Integer::from(1));
        let write = |i: usize, into: &mut Spectra<V>| {
            for lane in 0..V::LANES {
                let factor =
                    equations.get(lane).and_then(|(_, factors)| factors.get(i).copied()).unwrap_or(&one);
                let form = if i == 0 {
                    Cow::Borrowed(&factor.value)
                } else {
                    factor.times_radix(&ring.radix, &self.n)
                };
                ring.shape.write(&mut into.r, lane, &form);
            }
        };
        let (mut root, mut factor) = (Spectra::zero(ring.shape), Spectra::zero(ring.shape));
        write(0, &mut root);
        for i in 1..count {
            write(i, &mut factor);
            ring.transform(&mut factor);
            ring.multiply(&mut root, &factor, watch);
        }
        let digits = root.r.iter().map(|z| z[0]).chain(root.r.iter().map(|z| z[1]));
        pair.digits.iter_mut().zip(digits).for_each(|(pair, digit)| pair[1] = digit);
        pair
    }

    /// Takes the pair down by whole matrices until little is left above `2^half`.
    fn descend(&self, pair: Pair<V>, half: i64, y: &mut Ordinates<V>, watch: &mut Watch<V>) -> Pair<V> {
        let Some(blocks) = &self.blocks else { return pair };
        let mut pair = pair.with_bits(blocks.shape.bits);
        let mut top = i64::from(self.n.significant_bits());
        while top - half > 5 * blocks.step() / 2 {
            let stop = top - blocks.step();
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
                            y.apply(matrix);
                            lehmer::apply_growing(matrix, &mut columns[0]);
                            lehmer::apply_growing(matrix, &mut columns[1]);
                        },
                    );
                },
            );
            // The image is small, so its low digits are all of it. The carry that is left out below
            // them has fewer than 32 bits.
            top = stop + QUOTIENT_BITS + 2;
            let places = pair.place(2 * half - top - GUARD - 32)..pair.place(top) + 2;
            let columns = columns.map(|column| rebase(&column, lehmer::BITS, pair.bits));
            pair.low = pair.weight(places.start);
            pair.digits = blocks.apply(columns, &pair.digits, places, watch);
        }
        pair
    }
}

impl<V: Floats> NormFilter for Filter<V> {
    fn survivors(&self, equations: &[(i64, &[&RootFactor])]) -> u8 {
        let half = i64::from(self.n.significant_bits() / 2);
        let sizes = V::from_fn(|lane| equations.get(lane).map_or(1.0, |&(d, _)| (d as f64).abs().max(1.0)));
        let stop = V::from_fn(|lane| sizes.lanes()[lane].sqrt().sqrt());
        let mut watch = Watch::new();
        let mut y = Ordinates { values: [V::splat(0.0), V::splat(1.0)], exponent: 0 };
        let pair = self.first_pair(equations, &mut watch);
        let mut pair = self.descend(pair, half, &mut y, &mut watch).with_bits(lehmer::BITS);
        let x = V::enter(
            #[inline(always)]
            || {
                lehmer::reduce(
                    &mut pair.digits,
                    pair.low,
                    (stop, half),
                    #[inline(always)]
                    |matrix| y.apply(matrix),
                )
            },
        );

        // Everything is in units of 2^half. A lane is ruled out only if its two vectors are still a
        // basis and Q is still an integer, which no fault of the arithmetic is likely to leave true.
        let (mantissa, exponent) = self.n.to_f64_exp();
        let n = mantissa * power_of_two(i64::from(exponent) - 2 * half);
        let ruled_out = |lane: usize| {
            let [xa, xb] = x.map(|x| x.lanes()[lane]);
            let [ya, yb] = y.values.map(|value| value.lanes()[lane] * power_of_two(y.exponent - half));
            let size = sizes.lanes()[lane];
            let q = (xb * xb + size * yb * yb) / n;
            let is_basis = (((xa * yb - xb * ya) / n).abs() - 1.0).abs() < power_of_two(-32);
            let is_integer = (q - q.round()).abs() < (q * power_of_two(-36)).min(power_of_two(-8));
            is_basis && is_integer && 4.5 < q && 4.5 * q < size
        };
        let survivors: u8 = (0..equations.len()).map(|lane| u8::from(!ruled_out(lane)) << lane).sum();
        survivors | watch.spoiled()
    }
}
