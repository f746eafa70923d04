//! The fields of some small primes, one in each lane of doubles.

use crate::lanes::vector::Floats;

/// An element is a whole number of either sign. A sum of a hundred may be a factor, and a product is
/// about p/2 at most in size.
#[derive(Clone, Copy)]
pub struct WordFields<V> {
    pub p: V,
    inverse: V,
}

impl<V: Floats> WordFields<V> {
    pub fn new(primes: &[u64]) -> Self {
        Self { p: spread(primes), inverse: V::from_fn(|lane| 1.0 / primes[lane % primes.len()] as f64) }
    }

    #[inline(always)]
    pub fn reduce(self, x: V) -> V {
        (x * self.inverse).round().neg_mul_add(self.p, x)
    }

    /// The rounded product is reduced, and what the rounding lost is added back.
    #[inline(always)]
    pub fn mul(self, a: V, b: V) -> V {
        let high = a * b;
        self.reduce(high) + a.mul_sub(b, high)
    }

    /// 1/x, or 0 for 0. `bits` are those of p − 2, the highest first.
    #[inline(always)]
    pub fn invert(self, mut x: V, bits: &[V::Mask]) -> V {
        let mut power = V::splat(1.0);
        for &bit in bits.iter().rev() {
            (power, x) = (V::select(bit, self.mul(power, x), power), self.mul(x, x));
        }
        power
    }

    /// The element in one lane, in `0..p`.
    pub fn value(self, x: V, lane: usize) -> u64 {
        (x.lanes()[lane] as i64).rem_euclid(self.p.lanes()[lane] as i64) as u64
    }

    /// Replaces `f` by its remainder modulo the monic `g`.
    #[inline(always)]
    pub fn remainder(self, f: &mut Vec<V>, g: &[V]) {
        while f.len() >= g.len() {
            let (top, start) = (self.reduce(f[f.len() - 1]), f.len() - g.len());
            f.pop();
            for (c, &d) in f[start..].iter_mut().zip(g) {
                *c = *c - self.mul(top, d);
            }
        }
        for c in f {
            *c = self.reduce(*c);
        }
    }
}

/// These words, one in each lane, and again from the first if they are too few.
pub fn spread<V: Floats>(words: &[u64]) -> V {
    V::from_fn(|lane| words[lane % words.len()] as f64)
}

/// The bits of these words, the highest first.
pub fn bits<V: Floats>(words: &[u64]) -> Vec<V::Mask> {
    let top = words.iter().max().map_or(0, |most| most.ilog2());
    let bit = |place: u32| V::from_fn(|lane| (words[lane % words.len()] >> place & 1) as f64);
    (0..=top).rev().map(|place| V::splat(0.5).less(bit(place))).collect()
}
