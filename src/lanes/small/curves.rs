//! Looking for a curve of a given trace, with one curve in each lane.

use super::field::WordFields;
use crate::lanes::vector::Floats;

/// So many vectors are worked on in step, since each product waits for the one before.
const ABREAST: usize = 2;

/// The first c in `range` for which the point with x = 2 on y² = x³ + (4c − 2)x² + x, or on its twist, has
/// the multiples by p + 1 and by `trace` equal up to sign. The curve then nearly always has the trace ±`trace`.
pub fn first_with_trace<V: Floats>(p: u64, trace: u64, range: std::ops::Range<u64>) -> Option<u64> {
    let f = WordFields::<V>::new(&[p]);
    V::enter(
        #[inline(always)]
        || {
            for first in range.step_by(ABREAST * V::LANES) {
                let c =
                    std::array::from_fn(|i| V::from_fn(|lane| (first as usize + i * V::LANES + lane) as f64));
                let [left, right] = [multiple(f, c, p + 1), multiple(f, c, trace)];
                for (i, ([x1, z1], [x2, z2])) in left.into_iter().zip(right).enumerate() {
                    let found = V::bits(f.reduce(f.mul(x1, z2) - f.mul(x2, z1)).abs().less(V::splat(0.5)));
                    if found != 0 {
                        return Some(first + (i * V::LANES) as u64 + u64::from(found.trailing_zeros()));
                    }
                }
            }
            None
        },
    )
}

/// Montgomery's ladder, in projective x and z.
#[inline(always)]
fn multiple<V: Floats>(f: WordFields<V>, c: [V; ABREAST], k: u64) -> [[V; 2]; ABREAST] {
    let [zero, one, two] = [V::splat(0.0), V::splat(1.0), V::splat(2.0)];
    let mut pairs = [[[one, zero], [two, one]]; ABREAST];
    for place in (0..=k.ilog2()).rev() {
        let bit = (k >> place & 1) as usize;
        for (pair, &c) in pairs.iter_mut().zip(&c) {
            let ([x1, z1], [x2, z2]) = (pair[bit], pair[1 - bit]);
            let (plus, minus) = (x1 + z1, x1 - z1);
            let (u, v) = (f.mul(minus, x2 + z2), f.mul(plus, x2 - z2));
            let (high, low) = (f.mul(plus, plus), f.mul(minus, minus));
            pair[1 - bit] = [f.mul(u + v, u + v), two * f.mul(u - v, u - v)];
            pair[bit] = [f.mul(high, low), f.mul(high - low, low + f.mul(c, high - low))];
        }
    }
    pairs.map(|pair| pair[0])
}
