//! The number-theoretic transform, with the lazy butterflies of Harvey, "Faster arithmetic for
//! number-theoretic transforms" (2014).

use super::Field;
use crate::word::primes::is_prime;

/// Transforms have at most 2^`MAX_ORDER` points.
const MAX_ORDER: u32 = 36;

/// Fields that have transforms of every length, and whose primes multiply to more than 2^`bits`.
pub fn fields(bits: u64) -> Vec<Field> {
    let candidates = (1..1u64 << (Field::BITS - MAX_ORDER)).rev().map(|k| (k << MAX_ORDER) + 1);
    Field::covering(candidates.filter(|&p| is_prime(p)), bits)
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
                for root in &mut roots[known..] {
                    *root = field.mul(*root, step);
                    stay_scalar();
                }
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
        for x in &mut values {
            *x = below(below(*x, 2 * p), p);
            stay_scalar();
        }
        values
    }

    /// The first `count` coefficients of the polynomial that has these `values`.
    pub fn inverse(&self, mut values: Vec<u64>, count: usize) -> Vec<u64> {
        let field = self.field;
        // The length divides p − 1, so −(p − 1)/length is its inverse.
        let scale = field.neg(field.element((field.p() - 1) / values.len() as u64));
        self.join(&mut values, 0);
        values.truncate(count);
        for x in &mut values {
            *x = field.mul(*x, scale);
            stay_scalar();
        }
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
        for (x, &y) in product.iter_mut().zip(values) {
            *x = self.field.mul(*x, y);
            stay_scalar();
        }
        self.inverse(product, count)
    }

    /// Adds the pointwise product of two transforms to `sum`.
    pub fn add_products(&self, sum: &mut [u64], a: &[u64], b: &[u64]) {
        for ((sum, &x), &y) in sum.iter_mut().zip(a).zip(b) {
            *sum = self.field.add(*sum, self.field.mul(x, y));
            stay_scalar();
        }
    }

    /// Takes block `k` down to single values, two passes at a time. Words stay below 4p.
    fn split(&self, block: &mut [u64], k: usize) {
        let (field, twice) = (self.field, 2 * self.field.p());
        let butterfly = move |x: u64, y: u64, root: u64| {
            let (a, b) = (below(x, twice), field.mul_lazily(y, root));
            (a + b, a + twice - b)
        };
        let both = move |[a, b, c, d]: [u64; 4], [root, low, high]: [u64; 3]| {
            let ((a, c), (b, d)) = (butterfly(a, c, root), butterfly(b, d, root));
            let ((a, b), (c, d)) = (butterfly(a, b, low), butterfly(c, d, high));
            [a, b, c, d]
        };
        let order = block.len().ilog2();
        if order % 2 == 1 {
            single_pass(block, self.roots[k], butterfly);
            (2 * k..).zip(block.chunks_exact_mut(1 << (order - 1))).for_each(|(k, half)| self.split(half, k));
        } else if block.len() > CACHED {
            double_pass(block, 1 << order, &self.roots, k, both);
            (4 * k..).zip(block.chunks_exact_mut(1 << (order - 2))).for_each(|(k, part)| self.split(part, k));
        } else {
            for depth in (0..order).step_by(2) {
                double_pass(block, 1 << (order - depth), &self.roots, k << depth, both);
            }
        }
    }

    /// Undoes [`Ntt::split`], but for a factor of the block's length. Words stay below 2p.
    fn join(&self, block: &mut [u64], k: usize) {
        let (field, twice) = (self.field, 2 * self.field.p());
        let butterfly =
            move |x: u64, y: u64, root: u64| (below(x + y, twice), field.mul_lazily(x + twice - y, root));
        let both = move |[a, b, c, d]: [u64; 4], [root, low, high]: [u64; 3]| {
            let ((a, b), (c, d)) = (butterfly(a, b, low), butterfly(c, d, high));
            let ((a, c), (b, d)) = (butterfly(a, c, root), butterfly(b, d, root));
            [a, b, c, d]
        };
        let order = block.len().ilog2();
        if order % 2 == 1 {
            (2 * k..).zip(block.chunks_exact_mut(1 << (order - 1))).for_each(|(k, half)| self.join(half, k));
            single_pass(block, self.inverse_roots[k], butterfly);
        } else if block.len() > CACHED {
            (4 * k..).zip(block.chunks_exact_mut(1 << (order - 2))).for_each(|(k, part)| self.join(part, k));
            double_pass(block, 1 << order, &self.inverse_roots, k, both);
        } else {
            for depth in (0..order).step_by(2).rev() {
                double_pass(block, 1 << (order - depth), &self.inverse_roots, k << depth, both);
            }
        }
    }
}

/// Keeps the loop around it scalar. SSE2 has neither the products nor the comparisons of 64-bit
/// words, and the compiler's emulation of them is slower than no vectors at all.
#[inline(always)]
fn stay_scalar() {
    std::hint::black_box(());
}

/// Applies `butterfly` across the halves of `block`.
#[inline(always)]
fn single_pass(block: &mut [u64], root: u64, butterfly: impl Fn(u64, u64, u64) -> (u64, u64)) {
    let (low, high) = block.split_at_mut(block.len() / 2);
    for (x, y) in low.iter_mut().zip(high) {
        (*x, *y) = butterfly(*x, *y, root);
        stay_scalar();
    }
}

/// Applies `butterflies` across the quarters of each block of `size` words. The blocks are numbered
/// from `first`, and each gets its own root and those of its halves.
#[inline(always)]
fn double_pass(
    words: &mut [u64],
    size: usize,
    roots: &[u64],
    first: usize,
    butterflies: impl Fn([u64; 4], [u64; 3]) -> [u64; 4],
) {
    let roots = roots[first..].iter().zip(roots[2 * first..].as_chunks().0);
    let roots = roots.map(|(&root, &[low, high])| [root, low, high]);
    if size == 4 {
        for (block, roots) in words.as_chunks_mut().0.iter_mut().zip(roots) {
            *block = butterflies(*block, roots);
            stay_scalar();
        }
        return;
    }
    for (block, roots) in words.chunks_exact_mut(size).zip(roots) {
        let (low, high) = block.split_at_mut(size / 2);
        let ((a, b), (c, d)) = (low.split_at_mut(size / 4), high.split_at_mut(size / 4));
        for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
            [*a, *b, *c, *d] = butterflies([*a, *b, *c, *d], roots);
            stay_scalar();
        }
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
