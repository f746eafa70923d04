//! A prime among composites comes through the sieve and the Fermat test, at every transform length.
//!
//! Neither can tell a prime from a pseudoprime to base 2 that has no small factor, and those are
//! quick to make at any size: 2 has order `m` modulo a divisor `n` of `Φ_m(2)` that is prime to `m`,
//! and `n ≡ 1 mod m`. The order also gives every value on the way to `2^(n−1)`, so a long test can
//! start from a true checkpoint near its end.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::*;
use crate::arith::power::method::Method;
use crate::arith::power::{Power, fermat_batch, pow_batch_by};
use crate::arith::tree::TrialDivisor;
use crate::job::{CheckpointsInMemory, Job, checkpoint};

/// The largest order that a curve may have, in bits.
const LIMIT: u32 = 1 << 17;

/// The bound of the sieve.
const BOUND: u32 = 1 << 23;

/// From this size powers have checkpoints, and are tested on their last [`STEPS`] squarings.
const CHECKPOINT_BITS: u32 = 8192;
const STEPS: u32 = 48;

struct Pseudoprime {
    n: Integer,
    /// The order of 2.
    m: u32,
}

impl Pseudoprime {
    /// `Φ_m(2)` without its prime factors up to the bound, if it has any but the one that may divide
    /// `m`. Dividing by them hides the periods of its digits, which would spoil the lanes.
    fn of_order(m: u32, sizes: &RangeInclusive<u32>) -> Option<Self> {
        let divisors = (1..=m.isqrt()).filter(|&d| m.is_multiple_of(d)).flat_map(|d| [d, m / d]);
        let is_prime = |&d: &u32| d > 1 && (2..=d.isqrt()).all(|e| !d.is_multiple_of(e));
        let primes = std::collections::BTreeSet::from_iter(divisors.filter(is_prime));
        let degree = primes.iter().fold(m, |degree, p| degree / p * (p - 1));
        if !sizes.contains(&degree) {
            return None;
        }
        fn cyclotomic(m: u32, primes: &[&u32]) -> Integer {
            match primes {
                [] => (Integer::from(1) << m) - 1u8,
                [p, rest @ ..] => cyclotomic(m, rest).div_exact(&cyclotomic(m / *p, rest)),
            }
        }
        let mut whole = cyclotomic(m, &Vec::from_iter(&primes));
        whole /= whole.clone().gcd_u(m);
        let candidates = (m + 1..=BOUND).step_by(m as usize).filter(|&f| whole.is_divisible_u(f));
        let n = candidates.fold(whole.clone(), |n, f| n.remove_factor(&f.into()).0);
        (n < whole && sizes.contains(&n.significant_bits())).then_some(Pseudoprime { n, m })
    }

    /// One whose size is in the range, and near its top if the range is wide.
    fn new(sizes: RangeInclusive<u32>) -> Self {
        let sizes = *sizes.start().max(&(sizes.end() * 31 / 32).saturating_sub(64))..=*sizes.end();
        let orders = (sizes.start() / 3..*sizes.end()).map(|k| 3 * k).filter(|m| m % 2 == 1);
        orders.rev().find_map(|m| Self::of_order(m, &sizes)).expect("there are hundreds of orders to try")
    }

    /// `2^((n − 1) >> left)`.
    fn checkpoint(&self, left: u32) -> Integer {
        (Integer::from(1) << (Integer::from(&self.n - 1) >> left).mod_u(self.m)) % &self.n
    }
}

/// For each transform length, the sizes of modulus that take it when `spare` bits are added.
fn lengths(simd: Simd, terms: usize, spare: u32) -> Vec<(DigitShape, RangeInclusive<u32>)> {
    let mut least = 64;
    let sizes = |(shape, capacity): (DigitShape, u32)| {
        (shape, std::mem::replace(&mut least, capacity - spare + 1)..=(capacity - spare).min(LIMIT - 1))
    };
    full_shapes(simd, terms, LIMIT + spare).into_iter().map(sizes).collect()
}

/// Tests the planted number in the even lanes and then in the odd ones, beside a composite.
fn fermat_finds(simd: Simd, planted: &Pseudoprime, rng: &mut fastrand::Rng) {
    let (bits, two) = (planted.n.significant_bits(), Integer::from(2));
    let radix = DigitShape::holding(bits + 4, 1, simd.lanes()).radix();
    let odd = std::iter::repeat_with(|| random_odd(rng, bits));
    let composite = odd.filter(|n| n.is_divisible_u(7)).find(|n| n.clone().gcd(&radix) == 1).unwrap();
    let left = if bits < CHECKPOINT_BITS { bits } else { STEPS };
    // No checkpoint of the composite is known, so it resumes from any residue.
    let starts = [planted.checkpoint(left), random(rng, bits - 1)];
    let numbers = [&planted.n, &composite];
    let exponents = numbers.map(|n| Integer::from(n - 1));

    for parity in 0..2 {
        let kinds = Vec::from_iter((0..simd.lanes()).map(|lane| (lane + parity) % 2));
        let expected = Vec::from_iter(kinds.iter().map(|&kind| kind == 0));
        let moduli = Vec::from_iter(kinds.iter().map(|&kind| numbers[kind]));
        let resumed = |test: &dyn Fn(&Job) -> Vec<bool>| {
            let storage = Arc::new(CheckpointsInMemory::default());
            let job = Job::default().with_checkpoints(storage.clone());
            for kind in (0..2).filter(|_| left < bits) {
                let key = checkpoint::key("power", [&two, &exponents[kind], numbers[kind]]);
                job.save(&key, &[left.into(), starts[kind].clone()]).unwrap();
            }
            assert_eq!(test(&job), expected, "{bits} bits on {}", simd.name());
            assert!(storage.0.lock().unwrap().is_empty(), "a checkpoint of {bits} bits was not read");
        };
        resumed(&|job| fermat_batch(&moduli, job).unwrap());
        // The automatic choice is another method at some sizes.
        resumed(&|job| {
            let power =
                |&kind: &usize| Power { base: &two, exponent: &exponents[kind], modulus: numbers[kind] };
            let powers = Vec::from_iter(kinds.iter().map(power));
            let values = pow_batch_by(|_, _| Method::Transform(simd), &powers, job).unwrap();
            values.iter().map(|value| *value == 1).collect()
        });

        // GMP stands in for a lane that gives up, which none of these may do.
        let mut lanes = Method::Transform(simd).accumulator(&moduli, 1);
        let start = planted.checkpoint(STEPS);
        lanes.set(&Vec::from_iter(kinds.iter().map(|&kind| [&start, &starts[1]][kind])));
        for bit in (0..STEPS).rev() {
            lanes.square(&std::array::from_fn(|lane| {
                1 << u8::from(exponents[(lane + parity) % 2].get_bit(bit))
            }));
        }
        let passed = Vec::from_iter(lanes.get().into_iter().map(|value| value.map(|value| value == 1)));
        assert_eq!(passed, Vec::from_iter(expected.into_iter().map(Some)), "{bits} bits on {}", simd.name());
    }
}

fn fermat_finds_at(sizes: std::ops::Range<u32>) {
    let rng = &mut fastrand::Rng::with_seed(1);
    for simd in Simd::available() {
        for (shape, range) in lengths(simd, 1, 4).into_iter().filter(|(_, range)| sizes.contains(range.end()))
        {
            let planted = Pseudoprime::new(range);
            assert_eq!(DigitShape::holding(planted.n.significant_bits() + 4, 1, simd.lanes()).h, shape.h);
            fermat_finds(simd, &planted, rng);
        }
    }
}

#[test]
fn whole_fermat_tests_find_it_in_each_lane_of_each_short_length() {
    fermat_finds_at(0..CHECKPOINT_BITS);
}

#[test]
fn resumed_fermat_tests_find_it_in_each_lane_of_each_long_length() {
    fermat_finds_at(CHECKPOINT_BITS..LIMIT);
}

#[test]
fn the_sieve_keeps_it_and_strikes_a_multiple_of_primes_from_all_its_range() {
    let job = &Job::default();
    let divisor = TrialDivisor::new(BOUND, job).unwrap();
    let smooth: Integer = (0..8).map(|i| Integer::from(BOUND / 16 * (2 * i + 1)).next_prime()).product();
    let composite = Integer::from(BOUND).next_prime() * &smooth;
    // The sizes are about as far apart as the lengths of the transforms.
    for least in std::iter::successors(Some(3000), |bits| Some(bits * 9 / 8)).take_while(|&bits| bits < LIMIT)
    {
        let planted = Pseudoprime::new(least..=least * 9 / 8).n;
        let parts = divisor.smooth_parts(&[&planted, &composite], job).unwrap();
        assert!(parts[0] == 1 && parts[1] == smooth, "{least} bits");
    }
}
