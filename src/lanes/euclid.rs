//! Euclid's algorithm stopped half way, in lanes, with results that are right to 53 bits only.
//!
//! Large numbers go down by [`BlockPlan`] first: a half-gcd of two levels.

use super::blocks::{BlockPlan, DigitPair};
use super::digits::{Watch, power_of_two};
use super::lehmer::{self, GUARD, Matrix, QUOTIENT_BITS};
use super::vector::Floats;
use crate::tuning::search::TWO_LEVEL_BITS;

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

/// The half-gcd for pairs of about one size.
pub struct HalfGcd {
    blocks: Option<BlockPlan>,
}

impl HalfGcd {
    pub fn new(bits: u32, lanes: usize) -> Self {
        HalfGcd { blocks: (bits >= TWO_LEVEL_BITS).then(|| BlockPlan::new(bits, lanes)) }
    }

    /// The width of the digits that it starts on.
    pub fn digit_bits(&self) -> u32 {
        self.blocks.as_ref().map_or(lehmer::BITS, |blocks| blocks.shape.bits)
    }

    /// Reduces the vectors `(a, 0)` and `(b, 1)`, for a pair below `2^top`, until the second has
    /// `|x| ≤ stop·2^half`, where `stop ≥ 1`. Returns both `x` and both `y`, divided by `2^half`. A
    /// lane that met a huge quotient has zeros.
    pub fn run<V: Floats>(
        &self,
        pair: DigitPair<V>,
        top: i64,
        (stop, half): (V, i64),
        watch: &mut Watch<V>,
    ) -> [[V; 2]; 2] {
        let mut y = Ordinates { values: [V::splat(0.0), V::splat(1.0)], exponent: 0 };
        let mut pair = self.descend(pair, top, half, &mut y, watch).with_bits(lehmer::BITS);
        V::enter(
            #[inline(always)]
            || {
                let x = lehmer::reduce(
                    &mut pair.digits,
                    pair.low,
                    (stop, half),
                    #[inline(always)]
                    |matrix| y.apply(matrix),
                );
                let unit = V::splat(power_of_two(y.exponent - half));
                [x, [y.values[0] * unit, y.values[1] * unit]]
            },
        )
    }

    /// Takes the pair down by whole matrices until little is left above `2^half`.
    fn descend<V: Floats>(
        &self,
        pair: DigitPair<V>,
        mut top: i64,
        half: i64,
        y: &mut Ordinates<V>,
        watch: &mut Watch<V>,
    ) -> DigitPair<V> {
        let Some(blocks) = &self.blocks else { return pair };
        let mut pair = pair.with_bits(blocks.shape.bits);
        while top - half > 5 * blocks.step() / 2 {
            let stop = top - blocks.step();
            let columns = blocks.matrix(
                &pair,
                [top, stop],
                #[inline(always)]
                |matrix| y.apply(matrix),
            );
            // The image is small, so its low digits are all of it. The carry that is left out below
            // them has fewer than 32 bits.
            top = stop + QUOTIENT_BITS + 2;
            let places = pair.place(2 * half - top - GUARD - 32)..pair.place(top) + 2;
            pair.low = pair.weight(places.start);
            pair.digits = blocks.apply(&columns, &pair.digits, places, watch);
        }
        pair
    }
}
