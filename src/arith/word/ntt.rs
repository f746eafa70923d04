//! The number-theoretic transform, with the lazy butterflies of Harvey, "Faster arithmetic for
//! number-theoretic transforms" (2014).

use super::Field;
use crate::arith::primes::is_prime;

/// Transforms have at most 2^`MAX_ORDER` points.
const MAX_ORDER: u32 = 36;

/// Fields that have transforms of every length, and whose primes multiply to more than 2^`bits`.
pub fn fields(bits: u64) -> Vec<Field> {
    let candidates = (1..1u64 << (Field::BITS - MAX_ORDER)).rev().map(|k| (k << MAX_ORDER) + 1);
    let mut covered = 0.0;
    let primes = candidates.filter(|&p| is_prime(p)).take_while(|&p| {
        let needed = covered <= bits as f64;
        covered += (p as f64).log2();
        needed
    });
    primes.map(Field::new).collect()
}

/// Transforms over one of [`fields`], of any power-of-two length up to a bound. The values come in
/// bit-reversed order, which pointwise products do not mind.
pub struct Ntt {
    field: Field,
    /// Block k of any pass holds a residue modulo X^2m − `roots[k]`², and is split by that root.
    roots: Vec<u64>,
    inverse_roots: Vec<u64>,
}

/// Blocks up to this length are in the first-level cache, and are finished pass by pass.
const CACHED: usize = 1 << 10;

impl Ntt {
    /// Prepares transforms of up to `length` points.
    pub fn new(field: Field, length: usize) -> Self {
        let table = |generator: u64| {
            let mut roots = vec![field.one()];
            while 2 * roots.len() < length {
                let step = field.pow(generator, (field.p() - 1) / (4 * roots.len() as u64));
                let known = roots.len();
                roots.extend_from_within(..);
                roots[known..].iter_mut().for_each(|root| *root = field.mul(*root, step));
            }
            roots
        };
        let generator = field.nonresidue();
        Self { field, roots: table(generator), inverse_roots: table(field.inv(generator)) }
    }

    /// The values of the polynomial `coefficients` at the `length`-th roots of unity.
    pub fn forward(&self, coefficients: impl IntoIterator<Item = u64>, length: usize) -> Vec<u64> {
        let mut values = Vec::with_capacity(length);
        values.extend(coefficients);
        debug_assert!(values.len() <= length && length.is_power_of_two());
        // While the upper half is zero, a pass only copies.
        let filled = values.len().next_power_of_two();
        values.resize(filled, 0);
        while values.len() < length {
            values.extend_from_within(..);
        }
        for (k, block) in values.chunks_exact_mut(filled).enumerate() {
            self.split(block, k);
        }
        let p = self.field.p();
        values.iter_mut().for_each(|x| *x = below(below(*x, 2 * p), p));
        values
    }

    /// The first `count` coefficients of the polynomial that has these `values`.
    pub fn inverse(&self, mut values: Vec<u64>, count: usize) -> Vec<u64> {
        let field = self.field;
        // The length divides p − 1, so −(p − 1)/length is its inverse.
        let scale = field.neg(field.element((field.p() - 1) / values.len() as u64));
        self.join(&mut values, 0);
        values.truncate(count);
        values.iter_mut().for_each(|x| *x = field.mul(*x, scale));
        values
    }

    /// The first `count` coefficients of the cyclic product of `coefficients` and the polynomial
    /// whose transform is `values`.
    pub fn multiply(
        &self,
        coefficients: impl IntoIterator<Item = u64>,
        values: &[u64],
        count: usize,
    ) -> Vec<u64> {
        let mut product = self.forward(coefficients, values.len());
        product.iter_mut().zip(values).for_each(|(x, &y)| *x = self.field.mul(*x, y));
        self.inverse(product, count)
    }

    /// Takes block `k` down to single values. Words stay below 4p.
    fn split(&self, block: &mut [u64], k: usize) {
        let (field, twice) = (self.field, 2 * self.field.p());
        let butterfly = |x: &mut u64, y: &mut u64, root: u64| {
            let (a, b) = (below(*x, twice), field.mul_lazily(*y, root));
            (*x, *y) = (a + b, a + twice - b);
        };
        if block.len() > CACHED {
            pass(block, block.len(), &self.roots[k..], butterfly);
            let (low, high) = block.split_at_mut(block.len() / 2);
            self.split(low, 2 * k);
            self.split(high, 2 * k + 1);
        } else {
            for depth in 0..block.len().ilog2() {
                pass(block, block.len() >> depth, &self.roots[k << depth..], butterfly);
            }
        }
    }

    /// Undoes [`Ntt::split`], but for a factor of the block's length. Words stay below 2p.
    fn join(&self, block: &mut [u64], k: usize) {
        let (field, twice) = (self.field, 2 * self.field.p());
        let butterfly = |x: &mut u64, y: &mut u64, root: u64| {
            (*x, *y) = (below(*x + *y, twice), field.mul_lazily(*x + twice - *y, root));
        };
        if block.len() > CACHED {
            let (low, high) = block.split_at_mut(block.len() / 2);
            self.join(low, 2 * k);
            self.join(high, 2 * k + 1);
            pass(block, block.len(), &self.inverse_roots[k..], butterfly);
        } else {
            for depth in (0..block.len().ilog2()).rev() {
                pass(block, block.len() >> depth, &self.inverse_roots[k << depth..], butterfly);
            }
        }
    }
}

/// Applies `butterfly` across the halves of each block of `size` words, with one root a block.
#[inline(always)]
fn pass(words: &mut [u64], size: usize, roots: &[u64], butterfly: impl Fn(&mut u64, &mut u64, u64)) {
    let sized = |words: &mut [u64], size: usize| {
        for (block, &root) in words.chunks_exact_mut(size).zip(roots) {
            let (low, high) = block.split_at_mut(size / 2);
            low.iter_mut().zip(high).for_each(|(x, y)| butterfly(x, y, root));
        }
    };
    // With a constant size the inner loop is unrolled away.
    match size {
        2 => sized(words, 2),
        4 => sized(words, 4),
        _ => sized(words, size),
    }
}

/// `x` mod `bound`, for x < 2·bound.
#[inline(always)]
fn below(x: u64, bound: u64) -> u64 {
    x.min(x.wrapping_sub(bound))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cyclic_products_agree_with_the_schoolbook() {
        let (field, mut rng) = (fields(1)[0], fastrand::Rng::with_seed(2));
        let ntt = Ntt::new(field, 4096);
        for (length, m, n) in [(1, 1, 1), (2, 2, 1), (8, 3, 8), (64, 64, 64), (4096, 4000, 300)] {
            let [a, b] = [m, n].map(|count| (0..count).map(|_| rng.u64(..field.p())).collect::<Vec<_>>());
            let mut expected = vec![0; length];
            for (i, j) in (0..m).flat_map(|i| (0..n).map(move |j| (i, j))) {
                expected[(i + j) % length] = field.add(expected[(i + j) % length], field.mul(a[i], b[j]));
            }
            assert_eq!(ntt.multiply(a, &ntt.forward(b, length), length), expected);
        }
    }
}
