//! Montgomery multiplication in lanes by wrapped products, after McLaughlin, "New frameworks for
//! Montgomery's modular multiplication method".
//!
//! With `n` digits in base `B`, let `R = B^n + 2` and `Q = B^n + 1`. To divide `x` by `R` modulo
//! `N`, take `m = −x/N mod R`; then `(x + mN)/R` is an integer, it is small, and as `R ≡ 1 mod Q`
//! it is just `x + mN mod Q`. No product needs padding, and a squaring is seven transforms.
//! Residues are signed, so nothing is ever compared or subtracted conditionally.

use super::digits::{self, Carry, Watch};
use super::fft::{self, ComplexLanes, Transform, times, times_plus};
use super::vector::Floats;
use super::{Accumulator, MAX_LANES};
use rug::{Integer, ops::RemRounding};
use std::f64::consts::SQRT_2;
use std::sync::Arc;

/// One number in each lane, as digits `j` and `h + j` side by side; or its transform.
pub type LaneNumbers<V> = Vec<ComplexLanes<V>>;

/// The size of the numbers: `2h` digits of `bits` bits.
#[derive(Clone, Copy)]
pub struct DigitShape {
    pub h: usize,
    pub bits: u32,
}

impl DigitShape {
    /// The least shape with `R ≥ 2^capacity` in which sums of `terms` products can be reduced, and
    /// whose `h` is a multiple of the number of lanes.
    pub fn holding(capacity: u32, terms: usize, lanes: usize) -> DigitShape {
        fft::lengths(lanes).find_map(|h| Self::of_length(h, capacity, terms)).expect("the lengths never end")
    }

    /// Such a shape of `h` points, if those are enough.
    pub fn of_length(h: usize, capacity: u32, terms: usize) -> Option<DigitShape> {
        let bits = (capacity as usize).div_ceil(2 * h) as u32;
        // Squaring doubles the variance, and the weights of R multiply it by (3/ln 4)².
        let widest = digits::widest(h, (2 * h * terms) as f64 * 2.0 * 4.7);
        // A carry must die out within `wrap_around`'s three digits.
        (bits <= widest).then_some(DigitShape { h, bits: bits.max(14) })
    }

    /// `R`.
    pub fn radix(self) -> Integer {
        (Integer::from(1) << (2 * self.h * self.bits as usize)) + 2u8
    }

    /// `−1/modulus` modulo `R`.
    pub fn inverse(self, modulus: &Integer) -> Option<Integer> {
        Integer::from(-modulus).invert(&self.radix()).ok()
    }

    pub fn zero<V: Floats>(self) -> LaneNumbers<V> {
        vec![[V::splat(0.0); 2]; self.h]
    }

    /// Writes `0 ≤ x < R/2` into one lane.
    pub fn write<V: Floats>(self, number: &mut [ComplexLanes<V>], lane: usize, x: &Integer) {
        for half in 0..2 {
            let digits = number.iter_mut().map(|z| &mut z[half]);
            digits::spread(x, self.bits, lane, digits, half * self.h);
        }
    }

    pub fn read<V: Floats>(self, number: &[ComplexLanes<V>], lane: usize) -> Integer {
        let half = |i: usize| number.iter().map(move |z| z[i].lanes()[lane] as i64);
        digits::gather(half(0).chain(half(1)), self.bits)
    }
}

/// The transforms of a number modulo `R` and modulo `Q`.
#[derive(Clone)]
pub struct Spectra<V> {
    pub r: LaneNumbers<V>,
    pub q: LaneNumbers<V>,
}

impl<V: Floats> Spectra<V> {
    pub fn zero(shape: DigitShape) -> Self {
        Spectra { r: shape.zero(), q: shape.zero() }
    }
}

/// What is fixed about the moduli, one in each lane.
pub struct LaneRing<V> {
    pub shape: DigitShape,
    pub radix: Integer,
    moduli: Vec<Integer>,
    mod_r: Arc<Transform>,
    mod_q: Arc<Transform>,
    /// The transform of `−1/N` modulo `R`, and that of `N` modulo `Q`.
    constants: Spectra<V>,
    /// The lanes whose modulus has a factor in common with `R`.
    pub unusable: u8,
}

impl<V: Floats> LaneRing<V> {
    /// The last modulus also fills the lanes that are left over.
    pub fn new(shape: DigitShape, moduli: &[&Integer]) -> Self {
        let runs = moduli.chunk_by(|a, b| a == b);
        let inverses = runs.flat_map(|run| std::iter::repeat_n(shape.inverse(run[0]), run.len()));
        let inverses = Vec::from_iter(inverses);
        Self::with_inverses(shape, &Vec::from_iter(moduli.iter().copied().zip(&inverses)))
    }

    /// The same for moduli whose [`DigitShape::inverse`] is known.
    pub fn with_inverses(shape: DigitShape, given: &[(&Integer, &Option<Integer>)]) -> Self {
        let (radix, mut moduli) = (shape.radix(), Vec::new());
        let (mut constants, mut unusable) = (Spectra::zero(shape), 0);
        for lane in 0..V::LANES {
            let (modulus, inverse) = given[lane.min(given.len() - 1)];
            moduli.push(modulus.clone());
            let Some(inverse) = inverse else {
                unusable |= 1 << lane;
                continue;
            };
            shape.write::<V>(&mut constants.q, lane, modulus);
            // Only numbers below R/2 can be written, so a larger one is written as its negative.
            let negated = Integer::from(&radix - inverse);
            shape.write::<V>(&mut constants.r, lane, inverse.min(&negated));
            if negated < *inverse {
                constants.r.as_flattened_mut().iter_mut().for_each(|d| d.lanes_mut()[lane] *= -1.0);
            }
        }
        let (mod_r, mod_q) = (Transform::shared(shape.h, 2), Transform::shared(shape.h, 1));
        weigh(&constants.r.clone(), &mut constants.r);
        mod_r.forward(&mut constants.r);
        mod_q.forward(&mut constants.q);
        LaneRing { shape, radix, moduli, mod_r, mod_q, constants, unusable }
    }

    /// Writes `x·R`, the Montgomery form of `x`, into one lane.
    pub fn write(&self, number: &mut [ComplexLanes<V>], lane: usize, x: &Integer) {
        let form = Integer::from(x * &self.radix).rem_euc(&self.moduli[lane]);
        self.shape.write(number, lane, &form);
    }

    /// The residues whose Montgomery forms have these transforms.
    pub fn read(&self, mut x: Spectra<V>, watch: &mut Watch<V>) -> Vec<Integer> {
        self.reduce(&mut x, watch);
        let residue = |(lane, modulus)| self.shape.read(&x.r, lane).rem_euc(modulus);
        self.moduli.iter().enumerate().map(residue).collect()
    }

    /// Replaces the number in `x.r` by its two transforms.
    pub fn transform(&self, x: &mut Spectra<V>) {
        std::mem::swap(&mut x.r, &mut x.q);
        weigh(&x.q, &mut x.r);
        self.mod_r.forward(&mut x.r);
        self.mod_q.forward(&mut x.q);
    }

    /// Given the transforms of a sum of products, leaves that sum divided by `R` in `x.r`.
    pub fn reduce(&self, x: &mut Spectra<V>, watch: &mut Watch<V>) {
        self.mod_r.inverse(&mut x.r);
        self.quotient(&mut x.r, watch);
        self.mod_q.convolve(
            &mut x.r,
            [&self.constants.q, &x.q],
            #[inline(always)]
            |m, [n, product]| times_plus(m, n, product),
        );
        self.carry(&mut x.r, 1.0, 1.0, V::splat(1.0), watch);
    }

    /// Replaces the number in `x.r` by its product with `y`, divided by `R`.
    pub fn multiply(&self, x: &mut Spectra<V>, y: &Spectra<V>, watch: &mut Watch<V>) {
        std::mem::swap(&mut x.r, &mut x.q);
        weigh(&x.q, &mut x.r);
        self.mod_r.convolve(
            &mut x.r,
            [&y.r],
            #[inline(always)]
            |x, [y]| times(x, y),
        );
        self.quotient(&mut x.r, watch);
        self.mod_q.forward(&mut x.q);
        self.mod_q.convolve(
            &mut x.r,
            [&self.constants.q, &x.q, &y.q],
            #[inline(always)]
            |m, [n, x, y]| times_plus(m, n, times(x, y)),
        );
        self.carry(&mut x.r, 1.0, 1.0, V::splat(1.0), watch);
    }

    /// Replaces the number in `x.r` by its square times `factor ≤ 2`, divided by `R`.
    fn square(&self, x: &mut Spectra<V>, factor: V, watch: &mut Watch<V>) {
        std::mem::swap(&mut x.r, &mut x.q);
        weigh(&x.q, &mut x.r);
        self.mod_r.convolve(
            &mut x.r,
            [],
            #[inline(always)]
            |x, []| times(x, x),
        );
        self.quotient(&mut x.r, watch);
        self.mod_q.forward(&mut x.q);
        self.mod_q.convolve(
            &mut x.r,
            [&self.constants.q, &x.q],
            #[inline(always)]
            |m, [n, x]| times_plus(m, n, times(x, x)),
        );
        self.carry(&mut x.r, 1.0, 1.0, factor, watch);
    }

    /// From the coefficients of a product `x` modulo `R` to the digits of `−x/N mod R`.
    fn quotient(&self, x: &mut [ComplexLanes<V>], watch: &mut Watch<V>) {
        self.carry(x, 2.0, SQRT_2, V::splat(1.0), watch);
        self.mod_r.convolve(
            x,
            [&self.constants.r],
            #[inline(always)]
            |x, [inverse]| times(x, inverse),
        );
        self.carry(x, 2.0, 1.0, V::splat(1.0), watch);
    }

    /// Rounds the output of an inverse transform, multiplies it by `factor` and carries modulo
    /// `B^n + wrap`. The upper digits are multiplied by `weight`, ready for the next transform.
    fn carry(&self, x: &mut [ComplexLanes<V>], wrap: f64, weight: f64, factor: V, watch: &mut Watch<V>) {
        let (bits, scale) = (self.shape.bits, 1.0 / x.len() as f64);
        V::enter(
            #[inline(always)]
            move || {
                let scales = [V::splat(scale), V::splat(scale / wrap.sqrt())];
                let (mut seen, mut low, mut high) = (*watch, Carry::new(bits), Carry::new(bits));
                let (head, tail) = x.split_at_mut(4);
                for (part, weight) in [(&mut *head, 1.0), (tail, weight)] {
                    for z in part {
                        z[0] = low.digit(seen.round(z[0], scales[0]), factor);
                        z[1] = high.digit(seen.round(z[1], scales[1]), factor) * V::splat(weight);
                    }
                }
                wrap_around(head, low, high, wrap);
                for z in head {
                    z[1] = z[1] * V::splat(weight);
                }
                *watch = seen;
            },
        );
    }

    /// Multiplies the digits `x` by `factor < 2^27`.
    fn scale(&self, x: &mut [ComplexLanes<V>], factor: V) {
        let bits = self.shape.bits;
        V::enter(
            #[inline(always)]
            move || {
                let (mut low, mut high) = (Carry::new(bits), Carry::new(bits));
                for z in x.iter_mut() {
                    *z = [low.digit(z[0], factor), high.digit(z[1], factor)];
                }
                wrap_around(x, low, high, 1.0);
            },
        );
    }
}

/// Adds the carry out of the lower digits to the upper ones, and `−wrap` times the carry out of the
/// upper digits to the lower ones.
#[inline(always)]
fn wrap_around<V: Floats>(x: &mut [ComplexLanes<V>], mut low: Carry<V>, mut high: Carry<V>, wrap: f64) {
    high.scale(-wrap);
    for z in &mut x[..3] {
        *z = [high.digit(z[0], V::splat(1.0)), low.digit(z[1], V::splat(1.0))];
    }
    x[3] = [x[3][0] + high.rest(), x[3][1] + low.rest()];
}

/// Copies digits into the form that the transform modulo `R` takes.
pub fn weigh<V: Floats>(from: &[ComplexLanes<V>], to: &mut [ComplexLanes<V>]) {
    V::enter(
        #[inline(always)]
        || {
            for (to, from) in to.iter_mut().zip(from) {
                *to = [from[0], from[1] * V::splat(SQRT_2)];
            }
        },
    );
}

/// Copies into each lane that lane of the table entry that is named for it.
pub fn gather_lanes<V: Floats>(
    table: &[LaneNumbers<V>],
    entries: &[usize; MAX_LANES],
    into: &mut LaneNumbers<V>,
) {
    into.copy_from_slice(&table[entries[0]]);
    for lane in (1..V::LANES).filter(|&lane| entries[lane] != entries[0]) {
        for (to, from) in into.as_flattened_mut().iter_mut().zip(table[entries[lane]].as_flattened()) {
            to.lanes_mut()[lane] = from.lanes()[lane];
        }
    }
}

/// An [`Accumulator`] on wrapped products.
pub struct Montgomery<V> {
    ring: LaneRing<V>,
    /// The value is in `value.r`; `value.q` is scratch space.
    value: Spectra<V>,
    table: Vec<LaneNumbers<V>>,
    operand: Spectra<V>,
    watch: Watch<V>,
}

impl<V: Floats> Montgomery<V> {
    pub fn new(moduli: &[&Integer], capacity: u32) -> Self {
        let shape = DigitShape::holding(capacity, 1, V::LANES);
        Montgomery {
            ring: LaneRing::new(shape, moduli),
            value: Spectra::zero(shape),
            table: Vec::new(),
            operand: Spectra::zero(shape),
            watch: Watch::new(),
        }
    }
}

impl<V: Floats> Accumulator for Montgomery<V> {
    fn set(&mut self, values: &[&Integer]) {
        for (lane, x) in values.iter().enumerate() {
            self.ring.write(&mut self.value.r, lane, x);
        }
    }

    fn get(&mut self) -> Vec<Option<Integer>> {
        let mut copy = self.value.clone();
        self.ring.transform(&mut copy);
        let residues = self.ring.read(copy, &mut self.watch);
        let spoiled = self.watch.spoiled() | self.ring.unusable;
        let sound = |(lane, x)| (spoiled >> lane & 1u8 == 0).then_some(x);
        residues.into_iter().enumerate().map(sound).collect()
    }

    fn remember(&mut self) {
        self.table.push(self.value.r.clone());
    }

    fn square(&mut self, factors: &[u64; MAX_LANES]) {
        let factor = V::from_fn(|lane| factors[lane] as f64);
        if factors.iter().all(|&factor| factor <= 2) {
            self.ring.square(&mut self.value, factor, &mut self.watch);
        } else {
            self.ring.square(&mut self.value, V::splat(1.0), &mut self.watch);
            self.ring.scale(&mut self.value.r, factor);
        }
    }

    fn multiply(&mut self, entries: &[usize; MAX_LANES]) {
        gather_lanes(&self.table, entries, &mut self.operand.r);
        self.ring.transform(&mut self.operand);
        self.ring.multiply(&mut self.value, &self.operand, &mut self.watch);
    }
}
