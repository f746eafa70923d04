//! Batch trial division by product and remainder trees (Bernstein, "How to find smooth parts of
//! integers").

use rayon::prelude::*;
use rug::Integer;

use super::long::{self, LongModulus};
use crate::Result;
use crate::job::Job;
use crate::job::gauge::Gauge;
use crate::lanes::Kernel;
use crate::word::primes::primes_in;

/// The primes are multiplied up in ranges of at most this length, which gives pieces of 18 million
/// bits: large enough to divide efficiently, and small enough to stop between.
const RANGE: u64 = 3 << 22;

/// From this bound each thread has a piece to make and to divide.
const THREAD_BOUND: u64 = 1 << 20;

/// The most bits in the product at the top of one tree.
const TREE_BITS: u64 = 1 << 23;

/// The product of `factors`, by a balanced tree.
pub fn product(factors: &[Integer]) -> Integer {
    match factors {
        [] => Integer::from(1),
        [only] => only.clone(),
        _ => {
            let (left, right) = factors.split_at(factors.len() / 2);
            product(left) * product(right)
        }
    }
}

/// A product with all its partial products.
struct ProductTree {
    product: Integer,
    halves: Option<Box<[ProductTree; 2]>>,
}

impl ProductTree {
    /// There must be at least one number.
    fn new(kernel: Kernel, numbers: &[&Integer]) -> Self {
        if let [only] = numbers {
            return ProductTree { product: (*only).clone(), halves: None };
        }
        let (left, right) = numbers.split_at(numbers.len() / 2);
        let halves = Box::new([ProductTree::new(kernel, left), ProductTree::new(kernel, right)]);
        ProductTree {
            product: long::product(kernel, &halves[0].product, &halves[1].product),
            halves: Some(halves),
        }
    }

    /// For each leaf in turn, its largest divisor whose prime factors all divide `x`.
    fn parts_dividing(&self, x: &Integer, job: &Job) -> Result<Vec<Integer>> {
        let rest = Integer::from(x % &self.product);
        let Some([left, right]) = self.halves.as_deref() else {
            let (mut part, mut divisor) = (Integer::from(1), rest.gcd(&self.product));
            while divisor > 1 {
                part *= &divisor;
                // Squaring takes a high power of a prime out in few rounds.
                divisor = divisor.square().gcd(&self.product.div_exact_ref(&part).into());
            }
            return Ok(vec![part]);
        };
        let (left, right) = (|| left.parts_dividing(&rest, job), || right.parts_dividing(&rest, job));
        let (left, right) = if self.product.significant_bits() < 1 << 14 {
            (left(), right())
        } else {
            job.check()?;
            rayon::join(left, right)
        };
        let mut parts = left?;
        parts.extend(right?);
        Ok(parts)
    }
}

/// The primes up to a bound, ready to be divided out of many numbers at once.
pub struct TrialDivisor {
    /// Their product is that of the primes.
    pieces: Vec<Integer>,
}

impl TrialDivisor {
    /// Prepares the primes up to and including `bound`, on all threads. Keeps `bound/5.5` bytes.
    pub fn new(bound: u32, job: &Job) -> Result<Self> {
        let bound = u64::from(bound);
        let threads = if bound < THREAD_BOUND { 1 } else { rayon::current_num_threads().min(8) as u64 };
        let pieces = bound.div_ceil(RANGE).max(1).next_multiple_of(threads);
        Self::in_ranges(bound, bound / pieces + 1, job)
    }

    fn in_ranges(bound: u64, range: u64, job: &Job) -> Result<Self> {
        let count = bound / range + 1;
        let gauge = Gauge::if_long(count > 8, job, "the sieve's primes", count as f64);
        let piece = |index: u64| {
            gauge.advance(1.0)?;
            let (low, end) = (index * range, ((index + 1) * range).min(bound + 1));
            if low == 0 {
                return Ok(Integer::primorial(end as u32 - 1).into());
            }
            let leaf =
                |primes: &[u64]| primes.iter().fold(Integer::from(1), |product, &prime| product * prime);
            Ok(product(&primes_in(low, end).chunks(32).map(leaf).collect::<Vec<_>>()))
        };
        Ok(Self { pieces: (0..count).into_par_iter().map(piece).collect::<Result<_>>()? })
    }

    /// For each positive number, its largest divisor that has no prime factor above the bound. A
    /// call costs one pass over the product of the primes for each 8 million bits of numbers, or
    /// part of that, and a gcd for each number. Runs on all threads.
    pub fn smooth_parts(&self, numbers: &[&Integer], job: &Job) -> Result<Vec<Integer>> {
        self.smooth_parts_by(Kernel::current()?, numbers, job)
    }

    fn smooth_parts_by(&self, kernel: Kernel, numbers: &[&Integer], job: &Job) -> Result<Vec<Integer>> {
        // A tree gains nothing by growing beyond the number that it divides.
        let size: u64 = self.pieces.iter().map(|piece| u64::from(piece.significant_bits())).sum();
        let limit = size.min(TREE_BITS);
        let total: u64 = numbers.iter().map(|n| u64::from(n.significant_bits())).sum();
        let length = numbers.len().div_ceil(total.div_ceil(limit).max(1) as usize).max(1);
        let divide = |numbers: &[&Integer]| {
            let tree = ProductTree::new(kernel, numbers);
            let modulus = LongModulus::new(kernel, &tree.product);
            let remainders = self.pieces.par_iter().map(|piece| modulus.reduce(piece, job));
            let rest = remainders.try_reduce(|| Integer::from(1), |a, b| Ok(modulus.multiply(&a, &b)))?;
            tree.parts_dividing(&rest, job)
        };
        let parts: Vec<Vec<Integer>> = numbers.par_chunks(length).map(divide).collect::<Result<_>>()?;
        Ok(parts.into_iter().flatten().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::testing::random_odd;
    use crate::word::primes::primes_up_to;

    #[test]
    fn smooth_parts_are_those_of_division_by_each_prime() {
        let (rng, job) = (&mut fastrand::Rng::with_seed(1), &Job::default());
        let edges = [1u32, 2, 1009, 1013, 4999, 5003].map(Integer::from);
        let mut numbers: Vec<Integer> =
            (1..300).map(|bits| random_odd(rng, bits) * rng.u32(1..6000)).collect();
        numbers.extend(edges.into_iter().chain([Integer::from(Integer::u_pow_u(4999 * 6, 300))]));
        let numbers: Vec<&Integer> = numbers.iter().collect();
        for (bound, range) in
            [(0, RANGE), (2, RANGE), (1009, 1009), (4999, 1013), (5002, 500), (30_000, RANGE)]
        {
            let primes = primes_up_to(bound);
            let smooth_part = |&n: &&Integer| {
                n / primes.iter().fold(n.clone(), |rest, &prime| rest.remove_factor(&prime.into()).0)
            };
            let divisor = TrialDivisor::in_ranges(bound, range, job).unwrap();
            let expected: Vec<Integer> = numbers.iter().map(smooth_part).collect();
            for kernel in Kernel::all() {
                assert_eq!(
                    divisor.smooth_parts_by(kernel, &numbers, job).unwrap(),
                    expected,
                    "bound {bound}"
                );
            }
            assert!(divisor.smooth_parts(&[], job).unwrap().is_empty());
        }
    }
}
