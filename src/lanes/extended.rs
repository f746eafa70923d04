//! The extended form of Euclid's algorithm in lanes, with every digit of the remainders and cofactors.

use rug::Integer;

use super::blocks::{BlockPlan, DigitPair};
use super::digits::{self, Watch};
use super::lehmer::QUOTIENT_BITS;
use super::vector::Floats;

/// The lanes cannot take a remainder to zero, so an inversion leaves this many bits to GMP.
const LAST_BITS: i64 = 96;

/// Two vectors `(x, y)` that span a lattice.
pub type ExactBasis = [[Integer; 2]; 2];

/// The algorithm for pairs of about one size.
pub struct Extended(BlockPlan);

impl Extended {
    pub fn new(bits: u32, lanes: usize) -> Self {
        Extended(BlockPlan::new(bits, lanes))
    }

    /// Reduces the vectors `(a, 0)` and `(b, 1)`, for a pair below `2^top`, until the second has
    /// `|x| ≤ 2^end`, where `end ≥ 64`. A lane that met a huge quotient, or is spoiled, has nothing.
    pub fn bases<V: Floats>(
        &self,
        pair: DigitPair<V>,
        [start, end]: [i64; 2],
        mut watch: Watch<V>,
    ) -> Vec<Option<ExactBasis>> {
        let Extended(blocks) = self;
        let (mut x, mut y) = (pair.with_bits(blocks.shape.bits), vec![[V::splat(0.0), V::splat(1.0)]]);
        let mut top = start;
        loop {
            let stop = (top - blocks.step()).max(end);
            let columns = blocks.matrix(&x, [top, stop], |_| ());
            top = stop + QUOTIENT_BITS + 2;
            // The images are small, so their low digits are all of them.
            x.digits = blocks.apply(&columns, &x.digits, 0..x.place(top) + 2, &mut watch);
            y = blocks.apply(&columns, &y, 0..x.place(start - stop + QUOTIENT_BITS) + 2, &mut watch);
            if stop == end {
                break;
            }
        }
        let read = |digits: &[[V; 2]], i: usize, lane: usize| {
            digits::gather(digits.iter().map(|pair| pair[i].lanes()[lane] as i64), x.bits)
        };
        let basis = |lane: usize| [0, 1].map(|i| [read(&x.digits, i, lane), read(&y, i, lane)]);
        let is_sound = |lane: usize, basis: &ExactBasis| watch.spoiled() >> lane & 1 == 0 && basis[0][0] != 0;
        (0..V::LANES).map(|lane| Some(basis(lane)).filter(|basis| is_sound(lane, basis))).collect()
    }

    /// In each lane `1/b` modulo `a`, of either sign and less than `a` in size, if they are coprime and
    /// [`Self::bases`] can tell.
    pub fn inverses<V: Floats>(&self, pair: DigitPair<V>, top: i64, watch: Watch<V>) -> Vec<Option<Integer>> {
        let finish = |[[x0, y0], [x1, y1]]: ExactBasis| {
            let (common, s, t) = x0.extended_gcd(x1, Integer::new());
            (common == 1).then(|| y0 * s + y1 * t)
        };
        self.bases(pair, [top, LAST_BITS], watch).into_iter().map(|basis| finish(basis?)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::testing::{random, random_odd};
    #[cfg(target_arch = "aarch64")]
    use crate::lanes::neon;
    #[cfg(target_arch = "x86_64")]
    use crate::lanes::x86;
    use crate::lanes::{Isa, Simd};

    fn pair<V: Floats>(numbers: &[[Integer; 2]], size: u32) -> DigitPair<V> {
        let mut digits = vec![[V::splat(0.0); 2]; size as usize / 16 + 2];
        for (lane, both) in numbers.iter().enumerate() {
            for (i, x) in both.iter().enumerate() {
                digits::spread(x, 16, lane, digits.iter_mut().map(|pair| &mut pair[i]), 0);
            }
        }
        DigitPair { digits, bits: 16, low: 0 }
    }

    fn compare<V: Floats>(rng: &mut fastrand::Rng, size: u32) {
        let (extended, top) = (Extended::new(size, V::LANES), i64::from(size));
        let mut numbers = Vec::from_iter((0..V::LANES as u32).map(|lane| {
            // The lanes differ in size, as the divisors of chains do.
            let bits = size - 4 - 9 * lane;
            [random_odd(rng, bits), random(rng, bits)]
        }));
        numbers[1].iter_mut().for_each(|x| *x *= 3);
        // The last begins with a huge quotient.
        numbers[V::LANES - 1][1] >>= 40;
        let bases = extended.bases(pair::<V>(&numbers, size), [top, top / 2], Watch::new());
        let inverses = extended.inverses(pair::<V>(&numbers, size), top, Watch::new());
        assert!(bases[V::LANES - 1].is_none() && inverses[V::LANES - 1].is_none());
        for (([a, b], basis), inverse) in numbers.iter().zip(bases).zip(inverses).take(V::LANES - 1) {
            let [v, w] = basis.unwrap();
            assert!((v[0].clone() * &w[1] - &v[1] * &w[0]).abs() == *a, "{size} bits");
            assert!(w[0].significant_bits() <= size / 2 + 1 && v[0].significant_bits() >= size / 2);
            assert!([v, w].into_iter().all(|[x, y]| (x - y * b).is_divisible(a)));
            assert!(inverse.map(|x| x.modulo(a)) == b.clone().invert(a).ok(), "{size} bits");
        }
    }

    #[test]
    fn bases_span_their_lattice_and_inverses_are_those_of_gmp() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for simd in Simd::available() {
            for size in [350, 451, 1000, 2100, 6000, 12_100, 28_507, 56_815, 72_833, 131_072] {
                dispatch!(simd, V => compare::<V>(rng, size));
            }
        }
    }
}
