//! Products and remainders of integers of many thousand bits, on the transforms of the lanes.

use std::slice::from_ref;

use rug::Integer;
use rug::integer::Order;

use crate::Result;
use crate::job::Job;
use crate::lanes::Kernel;
use crate::lanes::large::{Gaussian, Products};
use crate::tuning::arithmetic::LANE_REAL_BITS;

/// xy. Only the watch on round-off guards it, so it serves where an error can do no worse than lose time.
pub fn product(kernel: Kernel, x: &Integer, y: &Integer) -> Integer {
    let is_long = x.significant_digits::<bool>().min(y.significant_digits::<bool>()) >= LANE_REAL_BITS;
    let first = [x, y].map(|factor| Gaussian { re: from_ref(factor), im: &[] });
    let in_lanes = match kernel {
        Kernel::Forced(simd) | Kernel::Fastest(simd) if is_long => {
            simd.product(&Products { first, second: None }, 0, |_| true)
        }
        _ => None,
    };
    in_lanes.and_then(|[mut re, _]| re.pop()).unwrap_or_else(|| Integer::from(x * y))
}

/// A positive number that is ready to divide much longer ones, by [`product`]s alone.
pub struct LongModulus<'a> {
    kernel: Kernel,
    value: &'a Integer,
    /// One more than its length.
    limbs: usize,
    /// The quotient of the limb at twice that place by it, for Barrett's method.
    reciprocal: Integer,
    /// Falling places of limbs, each with the remainder of that limb.
    folds: Vec<(usize, Integer)>,
}

impl<'a> LongModulus<'a> {
    pub fn new(kernel: Kernel, value: &'a Integer) -> Self {
        let limbs = value.as_limbs().len() + 1;
        let (reciprocal, power) = (Integer::from(1) << (128 * limbs)).div_rem(value.clone());
        let mut modulus = Self { kernel, value, limbs, reciprocal, folds: Vec::new() };
        modulus.folds = vec![(4 * limbs, modulus.multiply(&power, &power)), (2 * limbs, power)];
        modulus
    }

    /// The remainder of a product of two remainders.
    pub fn multiply(&self, x: &Integer, y: &Integer) -> Integer {
        self.finish(product(self.kernel, x, y))
    }

    /// The remainder of `x ≥ 0`. Horner's rule keeps a sum of a few times the length of the modulus, whose
    /// top is folded down by one product in each step.
    pub fn reduce(&self, x: &Integer, job: &Job) -> Result<Integer> {
        let mut x = std::borrow::Cow::Borrowed(x);
        for (place, power) in &self.folds {
            let mut sum = Integer::new();
            for slice in x.as_limbs().chunks(place - self.limbs).rev() {
                job.check()?;
                let kept = 64 * (place - slice.len());
                let folded = product(self.kernel, &Integer::from(&sum >> kept), power);
                sum = (sum.keep_bits(kept as u32) << (64 * slice.len()))
                    + Integer::from_digits(slice, Order::Lsf);
                sum += folded;
            }
            x = std::borrow::Cow::Owned(sum);
        }
        Ok(self.finish(x.into_owned()))
    }

    /// The remainder of a number of about twice its length.
    fn finish(&self, x: Integer) -> Integer {
        let top = Integer::from(&x >> (64 * (self.limbs - 2)));
        let quotient = product(self.kernel, &top, &self.reciprocal) >> (64 * (self.limbs + 2));
        (x - product(self.kernel, &quotient, self.value)).modulo(self.value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::testing::random_odd;

    #[test]
    fn remainders_are_those_of_gmp() {
        let (rng, job) = (&mut fastrand::Rng::with_seed(2), &Job::default());
        for bits in [1, 64, 700, 12_800, 70_000] {
            let numbers = Vec::from_iter((0..11).map(|k| random_odd(rng, 1 + k * bits) - 1_u8));
            for value in &[random_odd(rng, bits), random_odd(rng, bits) * 72, Integer::from(1) << bits] {
                for modulus in Kernel::all().into_iter().map(|kernel| LongModulus::new(kernel, value)) {
                    for x in &numbers {
                        let rest = modulus.reduce(x, job).unwrap();
                        assert!(rest == x.clone() % value, "{bits} bits");
                        assert!(modulus.multiply(&rest, &rest) == rest.square() % value, "{bits} bits");
                    }
                }
            }
        }
    }
}
