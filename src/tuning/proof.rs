//! Primality proofs.

use super::arithmetic::power_seconds;

/// A whole proof.
pub fn proof_seconds(bits: u32) -> f64 {
    1e-3 + (1.5 + f64::from(bits) / 5200.0) * f64::from(bits) * power_seconds(bits)
}

/// How many primes the orders of one round of a step are expected to hold. More orders drop more bits,
/// for more square roots and trial division, and the sum is flat from 1.5 to 5.
pub const PRIMES_IN_A_ROUND: f64 = 2.0;

/// The share of the waiting orders that a round tests. The next round mostly has better ones than the rest.
pub const TESTED_SHARE: f64 = 0.6;

/// The power of two up to which primes are divided out. Doubling it again would cost what it saves.
pub fn smoothness_bound(bits: u32) -> u32 {
    let bits = u64::from(bits);
    1 << (bits * bits * bits.isqrt() / 16).ilog2().clamp(14, 30)
}

/// What the parts of a step's curve cost, as the bits that the descent drops in that time. They decide
/// which proof a number has, so only correctly rounded operations are used.
pub struct Prices {
    bits: f64,
    /// The price of one power in a full batch.
    power: f64,
}

impl Prices {
    pub fn new(bits: u32) -> Self {
        let bits = f64::from(bits);
        Prices { bits, power: 32.0 / (110.0 + bits / 26.0) }
    }

    /// A step of the tower.
    pub fn root(&self, degree: u64) -> f64 {
        self.power * if degree < 4 { 3.0 } else { 6.0 } * degree as f64
    }

    /// The complex values and polynomials of the tower.
    pub fn tower(&self, size: u64) -> f64 {
        let size = size as f64;
        self.power * (size + 1000.0 * size.sqrt()) * 5.0 / (self.bits * self.bits)
    }

    /// A pass of the verifier.
    pub fn twist(&self) -> f64 {
        self.power * (25.0 + 0.6 * self.bits.sqrt())
    }
}
