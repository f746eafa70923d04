//! The lesser tasks of an index.

use super::arithmetic::{gmp_product_seconds, power_seconds};

/// Trial division and a probable-prime test.
pub fn screen_seconds(bits: u32) -> f64 {
    3.5 * power_seconds(bits)
}

/// The representations as x² + dy².
pub fn representations_seconds(bits: u32) -> f64 {
    18.0 * power_seconds(bits)
}

/// Both checks of a curve at one level. Raising X to the power p modulo Φ_ℓ(j, X) is most of it. The
/// factor fits the small levels.
pub fn check_seconds(bits: u32, ell: u64) -> f64 {
    6.6 * (ell + 1).pow(2) as f64 * power_seconds(bits)
}

/// What the checks of a curve may take, unless the user asks for more: a few percent of a search, or a second.
pub fn check_allowance(bits: u32) -> f64 {
    ((26.4 + 0.0066 * f64::from(bits)) * power_seconds(bits)).max(1.0)
}

/// A table with a row for each prime among so many integers.
pub fn sweep_seconds(integers: u64) -> f64 {
    3e-8 * integers as f64
}

/// The square roots of the primes in `from..to` that are squares, which half of them are.
pub fn roots_seconds(bits: u32, from: u64, to: u64) -> f64 {
    (to - from) as f64 / (2.0 * (to as f64).ln().max(1.0)) * power_seconds(bits)
}

/// H_D over Z, for D = −`size`. Its degree and the length of its coefficients both grow as √|D|.
pub fn class_polynomial_seconds(size: u64) -> f64 {
    3e-9 * (size as f64).powf(1.25)
}

/// Verifying a curve: ten products for each bit.
pub fn curve_check_seconds(bits: u32) -> f64 {
    10.0 * f64::from(bits) * gmp_product_seconds(bits)
}

/// Verifying one of our proofs, whose steps are curves of falling size.
pub fn proof_check_seconds(bits: u32) -> f64 {
    f64::from(bits) / 85.0 * curve_check_seconds(bits)
}

/// Verifying one of our certified Fermat tests: the last claim, and a hundred products a midpoint.
pub fn fermat_check_seconds(bits: u32) -> f64 {
    (f64::from(bits >> 10).min(4096.0) + 1200.0) * gmp_product_seconds(bits)
}

/// Reading so many bytes of shipped files and storing their results.
pub fn load_seconds(bytes: usize) -> f64 {
    1e-7 * bytes as f64
}
