//! Expected processor seconds, by the size of N in bits. The rates are fixed here, so that plans
//! are the same on every machine; `docs/performance.md` sets them beside measured costs.

use std::f64::consts::LN_2;

use super::search::block_odds;

/// One exponentiation, as a share of a full batch.
pub fn power_seconds(bits: u32) -> f64 {
    let k = f64::from(bits) / 1000.0;
    f64::from(bits) * 1e-9 * (25.0 + 120.0 * k.powf(1.17))
}

/// One norm equation.
pub fn equation_seconds(bits: u32) -> f64 {
    1e-6 + 12.0 * power_seconds(bits) / f64::from(bits)
}

/// The mean number of blocks that a search takes. The number is geometrically distributed.
pub fn expected_blocks(bits: u32) -> f64 {
    // About half of the solutions are passed over for their class numbers.
    (f64::from(bits) * LN_2 / f64::from(block_odds(bits).max(1.0))).max(1.0)
}

/// A whole search.
pub fn search_seconds(bits: u32) -> f64 {
    1e-3 + 0.1 * f64::from(bits) * power_seconds(bits)
}

/// A primality proof.
pub fn proof_seconds(bits: u32) -> f64 {
    1e-3 + 1.5 * f64::from(bits) * power_seconds(bits)
}

/// A curve, once D and p are known.
pub fn build_seconds(bits: u32) -> f64 {
    1e-3 + (700.0 + 0.01 * f64::from(bits)) * power_seconds(bits)
}
