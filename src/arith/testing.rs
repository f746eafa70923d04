//! Seeded inputs for tests and benchmarks.

use rug::Integer;
use rug::integer::Order;

/// A number below `2^bits`.
pub fn random(rng: &mut fastrand::Rng, bits: u32) -> Integer {
    let limbs: Vec<u64> = (0..bits.div_ceil(64)).map(|_| rng.u64(..)).collect();
    Integer::from_digits(&limbs, Order::Lsf).keep_bits(bits)
}

/// An odd number of exactly `bits` bits.
pub fn random_odd(rng: &mut fastrand::Rng, bits: u32) -> Integer {
    random(rng, bits) | (Integer::from(1) << (bits - 1)) | 1u8
}
