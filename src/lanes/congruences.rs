//! Short vectors of many lattices `denominator·x ≡ numerator·y`, whose moduli are small multiples
//! of one large divisor.
//!
//! Each lane takes a chain of them. Montgomery's trick makes all its quotients modulo the divisor
//! with one inversion and four products each, and the half-gcd goes on from their digits.

use std::marker::PhantomData;

use rug::Integer;
use rug::ops::RemRounding;

use super::CongruenceSolver;
use super::blocks::DigitPair;
use super::digits::{Carry, Watch, spread_all};
use super::euclid::HalfGcd;
use super::extended::Extended;
use super::montgomery::{DigitShape, LaneNumbers, LaneRing, Spectra};
use super::vector::Floats;
use crate::word::primes::extended_gcd;

/// A multiple of a digit by less than this is exact, and so is the sum of two.
const COFACTOR_LIMIT: u32 = 1 << 26;

static ZERO: Integer = Integer::ZERO;

/// The large, odd part of a modulus.
pub struct Divisor {
    pub value: Integer,
    inverse: Option<Integer>,
}

/// The lattice `denominator·x ≡ numerator·y` modulo `cofactor` times a [`Divisor`].
pub struct Congruence {
    pub numerator: Integer,
    pub denominator: Integer,
    pub cofactor: u32,
    /// The logarithm to base 2 of the `x` at which Euclid's algorithm is to stop.
    pub stop: f64,
}

/// Two vectors `(x, y)` that span a lattice, divided by some power of two.
pub type LatticeBasis = [[f64; 2]; 2];

/// A congruence whose quotient is `cofactor·w + shift·divisor`, where `w` is
/// `numerator/(cofactor·denominator)` modulo the divisor.
#[derive(Clone, Copy)]
struct ChainLink<'a> {
    congruence: &'a Congruence,
    shift: u32,
}

/// One link of each chain, and the digits of its fraction.
struct ChainStep<'a, V> {
    links: Vec<Option<ChainLink<'a>>>,
    /// The numerators times all earlier denominators.
    numerators: LaneNumbers<V>,
    denominators: LaneNumbers<V>,
}

/// The [`CongruenceSolver`] for one size.
pub struct Solver<V> {
    bits: u32,
    shape: DigitShape,
    half_gcd: HalfGcd,
    extended: Extended,
    lanes: PhantomData<V>,
}

impl<V: Floats> Solver<V> {
    pub fn new(bits: u32) -> Self {
        let shape = DigitShape::holding(bits + 2, 1, V::LANES);
        let (half_gcd, extended) = (HalfGcd::new(bits, V::LANES), Extended::new(bits, V::LANES));
        Solver { bits, shape, half_gcd, extended, lanes: PhantomData }
    }

    /// Solves a congruence modulo its cofactor.
    fn link<'a>(&self, divisor: &Divisor, congruence: &'a Congruence) -> Option<ChainLink<'a>> {
        let Congruence { numerator, denominator, cofactor, .. } = congruence;
        let size = numerator.significant_bits().max(denominator.significant_bits() + cofactor.ilog2() + 1);
        let residue = |x: &Integer| i64::from(x.mod_u(*cofactor));
        if size > self.bits || *cofactor >= COFACTOR_LIMIT {
            return None;
        }
        let m = i64::from(*cofactor);
        let (common, inverse, _) = extended_gcd(residue(denominator) * residue(&divisor.value) % m, m);
        (common == 1)
            .then(|| ChainLink { congruence, shift: (residue(numerator) * inverse).rem_euclid(m) as u32 })
    }

    /// Writes out the fractions of some links. A lane without one has 0/1.
    fn step<'a>(&self, links: Vec<Option<ChainLink<'a>>>) -> ChainStep<'a, V> {
        let (mut numerators, mut denominators) = (self.shape.zero(), self.shape.zero::<V>());
        let congruences = || (0..V::LANES).map(|lane| Some(links.get(lane).copied()??.congruence));
        let above = Vec::from_iter(congruences().map(|one| one.map_or(&ZERO, |one| &one.numerator)));
        let below =
            congruences().map(|one| one.map_or(1.into(), |one| (&one.denominator * one.cofactor).into()));
        spread_all(&above, self.shape.bits, &mut numerators);
        spread_all(&Vec::from_iter(&Vec::from_iter(below)), self.shape.bits, &mut denominators);
        ChainStep { links, numerators, denominators }
    }

    /// The pair of each modulus and its quotient, from the digits of `w` and of the divisors.
    fn pair(
        &self,
        links: &[Option<ChainLink<'_>>],
        w: &LaneNumbers<V>,
        divisors: &LaneNumbers<V>,
    ) -> DigitPair<V> {
        let each = |value: fn(ChainLink<'_>) -> u32| {
            V::from_fn(|lane| links.get(lane).copied().flatten().map_or(0, value).into())
        };
        let (cofactor, shift) = (each(|link| link.congruence.cofactor), each(|link| link.shift));
        let (h, bits) = (self.shape.h, self.shape.bits);
        let mut digits = vec![[V::splat(0.0); 2]; 2 * h + 2];
        V::enter(
            #[inline(always)]
            || {
                let (mut modulus, mut quotient, one) = (Carry::new(bits), Carry::new(bits), V::splat(1.0));
                for half in 0..2 {
                    for (pair, (w, divisor)) in digits[half * h..].iter_mut().zip(w.iter().zip(divisors)) {
                        let sum = w[half].mul_add(cofactor, divisor[half] * shift);
                        *pair = [modulus.digit(divisor[half], cofactor), quotient.digit(sum, one)];
                    }
                }
                for pair in &mut digits[2 * h..] {
                    *pair = [modulus.digit(pair[0], one), quotient.digit(pair[1], one)];
                }
            },
        );
        DigitPair { digits, bits, low: 0 }
    }

    /// Replaces each lane of `x` by its inverse modulo that lane's divisor, of which `digits` are the
    /// digits. Returns the lanes that have none.
    fn invert(
        &self,
        x: &mut LaneNumbers<V>,
        divisors: &[&Integer],
        digits: &LaneNumbers<V>,
        watch: Watch<V>,
    ) -> u8 {
        let half = |i: usize| digits.iter().zip(&*x).map(move |(divisor, x)| [divisor[i], x[i]]);
        let pair = DigitPair { digits: half(0).chain(half(1)).collect(), bits: self.shape.bits, low: 0 };
        let (found, mut failed) = (self.extended.inverses(pair, i64::from(self.bits) + 2, watch), 0);
        let inverse = |(lane, (found, &divisor)): (usize, (Option<Integer>, &&Integer))| {
            let inverse = found.or_else(|| self.shape.read(x, lane).invert(divisor).ok());
            failed |= u8::from(inverse.is_none()) << lane;
            inverse.unwrap_or_default().rem_euc(divisor)
        };
        let inverses = Vec::from_iter(found.into_iter().zip(divisors).enumerate().map(inverse));
        spread_all(&Vec::from_iter(&inverses), self.shape.bits, x);
        failed
    }

    /// Runs the half-gcd on the pair of these links, which is below `2^top`.
    fn reduce(
        &self,
        links: &[Option<ChainLink<'_>>],
        pair: DigitPair<V>,
        top: i64,
        mut watch: Watch<V>,
    ) -> Vec<Option<LatticeBasis>> {
        let stop = |lane: usize| Some(links.get(lane).copied()??.congruence.stop);
        let Some(half) = (0..links.len()).filter_map(stop).map(|stop| stop as i64).min() else {
            return vec![None; links.len()];
        };
        let stops = V::from_fn(|lane| stop(lane).map_or(1.0, |stop| (stop - half as f64).exp2()));
        let [x, y] = self.half_gcd.run(pair, top, (stops, half), &mut watch);
        let basis = |lane: usize| [0, 1].map(|i| [x[i].lanes()[lane], y[i].lanes()[lane]]);
        let is_sound = |lane: usize| links[lane].is_some() && watch.spoiled() >> lane & 1 == 0;
        (0..links.len()).map(|lane| is_sound(lane).then(|| basis(lane))).collect()
    }
}

/// Replaces each number by its product with the number in `by.r`, divided by `R`, and uses `by` up.
fn multiply_both<V: Floats>(
    ring: &LaneRing<V>,
    numbers: [&mut LaneNumbers<V>; 2],
    [by, scratch]: &mut [Spectra<V>; 2],
    watch: &mut Watch<V>,
) {
    ring.transform(by);
    for number in numbers {
        std::mem::swap(number, &mut scratch.r);
        ring.multiply(scratch, by, watch);
        std::mem::swap(number, &mut scratch.r);
    }
}

impl<V: Floats> CongruenceSolver for Solver<V> {
    fn divisor(&self, value: Integer) -> Option<Divisor> {
        (value.significant_bits() <= self.bits)
            .then(|| Divisor { inverse: self.shape.inverse(&value), value })
    }

    fn bases(&self, chains: &[(&Divisor, &[Congruence])]) -> Vec<Vec<Option<LatticeBasis>>> {
        let moduli = Vec::from_iter(chains.iter().map(|(divisor, _)| (&divisor.value, &divisor.inverse)));
        let (ring, mut watch) = (LaneRing::<V>::with_inverses(self.shape, &moduli), Watch::new());
        let mut work = [Spectra::zero(self.shape), Spectra::zero(self.shape)];
        let (mut steps, mut running) = (Vec::new(), self.shape.zero::<V>());
        work[0].r[0][0] = V::splat(1.0);
        for i in 0..chains.iter().map(|(_, chain)| chain.len()).max().unwrap_or(0) {
            let mut step = self.step(chains.iter().map(|(y, chain)| self.link(y, chain.get(i)?)).collect());
            running.copy_from_slice(&step.denominators);
            multiply_both(&ring, [&mut step.numerators, &mut running], &mut work, &mut watch);
            std::mem::swap(&mut work[0].r, &mut running);
            steps.push(step);
        }

        // The inverse of the product divided by R is the Montgomery form of the product's inverse.
        let (values, mut divisors) =
            (Vec::from_iter(moduli.iter().map(|&(value, _)| value)), self.shape.zero());
        spread_all(&values, self.shape.bits, &mut divisors);
        ring.transform(&mut work[0]);
        ring.reduce(&mut work[0], &mut watch);
        let failed = ring.unusable | self.invert(&mut work[0].r, &values, &divisors, watch);

        let mut bases = Vec::from_iter(chains.iter().map(|(_, chain)| vec![None; chain.len()]));
        while let Some(ChainStep { mut links, mut numerators, mut denominators }) = steps.pop() {
            multiply_both(&ring, [&mut numerators, &mut denominators], &mut work, &mut watch);
            work[0].r = denominators;
            let mut top = 0;
            for (lane, (link, (divisor, _))) in links.iter_mut().zip(chains).enumerate() {
                *link = link.filter(|_| failed >> lane & 1 == 0);
                let cofactor = link.map_or(1, |link| link.congruence.cofactor);
                top = top.max(divisor.value.significant_bits() + cofactor.ilog2() + 2);
            }
            let pair = self.pair(&links, &numerators, &divisors);
            for (bases, basis) in bases.iter_mut().zip(self.reduce(&links, pair, top.into(), watch)) {
                if basis.is_some() {
                    bases[steps.len()] = basis;
                }
            }
        }
        bases
    }
}
