//! Class fields, and building a curve from one.

use super::arithmetic::power_seconds;
use super::tasks::curve_check_seconds;

/// The tower of `d`, which has so many prime `factors`. The number of values and their bits both grow as
/// √|D|, and more genera make most of them shorter.
pub fn class_field_seconds(d: i64, factors: usize) -> f64 {
    4.2e-9 * d.unsigned_abs() as f64 / (factors as f64 / 2.0).exp2()
}

/// A curve, once p is known and its tower has steps of these `degrees`.
pub fn build_seconds(bits: u32, degrees: impl IntoIterator<Item = f64>) -> f64 {
    // The least degrees are solved by radicals.
    let powers = |degree: f64| if degree < 4.0 { 2.0 * (degree - 1.0).powi(2) } else { 12.0 * degree };
    1e-3 + (17.0 + degrees.into_iter().map(powers).sum::<f64>()) * power_seconds(bits)
        + curve_check_seconds(bits)
}

/// The mean sum of those degrees: a quarter of the largest that a search accepts.
pub fn mean_degree(bits: u32) -> f64 {
    4.0 + f64::from(bits).powf(0.75) / 24.0
}

/// From this class number on, Weber's polynomial comes sooner from small primes than from complex values.
pub const WEBER_CRT_DEGREE: u64 = 1200;
