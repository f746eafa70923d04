//! The search for a discriminant: which filter pays at which size, and what a search costs.

use std::f64::consts::LN_2;
use std::ops::Range;

use super::arithmetic::{BASE_PHI_SPEEDUP, power_seconds};

/// From this size of N, Rédei's test saves more than it costs.
pub const REDEI_BITS: u32 = 400;

/// The sizes of N that the filter in lanes can take, and at which it beats the exact route.
pub const LANE_FILTER_BITS: Range<u32> = 128..1 << 20;

/// From this size of N the factors of a root are multiplied in lanes, not by GMP.
pub const LANE_PRODUCT_BITS: u32 = 1200;

/// From this size of a pair the outer level of the half-gcd in lanes pays.
pub const TWO_LEVEL_BITS: u32 = 12_000;

/// The sizes of N at which the half-size filter saves more than its points cost.
pub const HALF_SIZE_BITS: Range<u32> = 24_000..1 << 22;

/// The prime discriminants that go with the largest into a pivot of that filter. Each doubles the number
/// of pivots, and makes the cofactors fewer.
pub const PIVOT_PRIMES: [i64; 3] = [-3, 5, -7];

/// A cofactor gets a point once this many equations have had it.
pub const RECURRENCES: u32 = 4;

/// Fewer equations than this are not worth a pivot's inversion.
pub const CHAIN: usize = 3;

/// The points may take this part of the memory that falls to the process.
pub const CACHE_SHARE: f64 = 1.0 / 3.0;

/// The largest product of primes whose square root is cached, so that all fit in about 1.3 GB.
pub fn part_limit(bits: u32) -> i64 {
    (40_000_000_000 / i64::from(bits)).min(1 << 20)
}

/// The bounds of the rounds of trial division. The first leaves few numbers for the last, at which a
/// prime costs what it saves.
pub fn sieve_bounds(bits: u32) -> impl Iterator<Item = u32> {
    let bound = (u64::from(bits).pow(2) / 16).clamp(100, 1 << 30) as u32;
    (bound > 1 << 16).then_some(1 << 11).into_iter().chain([bound])
}

/// The sieve leaves one random number in this many: e^γ·ln B, by Mertens's theorem.
pub fn thinning(bits: u32) -> f64 {
    1.781_072_418 * sieve_bounds(bits).last().map_or(1.0, |bound| f64::from(bound).ln())
}

/// From how many classes in a genus it pays to look for a prime above `limit` in the class number
/// before an equation is solved. About ln(ln size/ln limit) of them have one.
pub fn class_number_test_pays(bits: u32, limit: u64) -> f64 {
    (limit as f64).powf((CLASS_NUMBER_SECONDS / equation_seconds(bits)).exp()) * 1.5
}

/// One such look.
const CLASS_NUMBER_SECONDS: f64 = 8e-6;

/// An equation costs this share of an open one on average, since most are closed by small numbers.
pub const MEAN_EQUATION: f64 = 0.35;

/// One norm equation that is open.
pub fn equation_seconds(bits: u32) -> f64 {
    1e-6 + 30.0 * power_seconds(bits) / f64::from(bits)
}

/// The sum of the odds of the candidates that yield one hit, on average.
pub fn odds_of_a_hit(bits: u32) -> f64 {
    // A solution gives two numbers. Two in three are odd, and nine in ten have a usable class number.
    f64::from(bits) * LN_2 / 1.2
}

/// How many times more likely discriminants an N has than most, given N modulo each small prime ℓ ≥ 5
/// with its Legendre symbol. Only a square may divide D, and it doubles the odds unless it is 1.
pub fn supply(residues: impl Iterator<Item = (u64, (u64, i32))>) -> f64 {
    let factor = |(ell, (residue, symbol)): (u64, (u64, i32))| {
        let (ell, gain) = (ell as f64, if residue == 1 { 1.0 } else { 2.0 * f64::from(1 + symbol) });
        (1.0 + gain * ell / (ell - 1.0).powi(2)) / (1.0 + 2.0 / ell)
    };
    residues.map(factor).product()
}

/// The norm equations and the square roots that it takes for the odds to sum to `odds`.
pub fn search_counts(bits: u32, supply: f64, odds: f64) -> [f64; 2] {
    let equations = 0.0145 * odds * odds / supply;
    [equations, equations * (1.0 / f64::from(bits) + 2.4 / odds)]
}

/// A whole search for a Fibonacci number, whose square roots are taken in base φ.
pub fn search_seconds(bits: u32, supply: f64) -> f64 {
    let [equations, roots] = search_counts(bits, supply, odds_of_a_hit(bits));
    // The odds that it takes are exponentially distributed, which doubles the mean of their square.
    let (equations, roots) = (2.0 * equations, roots + equations / f64::from(bits));
    // The sieve itself adds a tenth.
    let tests = 1.1 * f64::from(bits) * LN_2 / thinning(bits);
    let powers = (roots / BASE_PHI_SPEEDUP + tests) * power_seconds(bits);
    1e-3 + 5e-5 * f64::from(bits) + equations * MEAN_EQUATION * equation_seconds(bits) + powers
}

/// How many times more than a whole search the rest of one is expected to cost, after `share` of the
/// mean number of blocks with no hit. They make a hit no nearer, and later blocks hold more equations.
pub fn search_surcharge(share: f64) -> f64 {
    1.0 + 0.6 * share
}
