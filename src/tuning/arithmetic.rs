//! The rates of modular arithmetic. A step is one squaring in all the lanes of a method, in nanoseconds.

/// How much faster transforms are in base φ, with one number in each lane.
pub const BASE_PHI_SPEEDUP: f64 = 3.0;

/// From this many bits in each factor, a real product of integers or polynomials is faster in lanes
/// than on GMP.
pub const LANE_REAL_BITS: usize = 9000;

/// The same for a complex product, which takes GMP three real ones and the lanes two.
pub const LANE_COMPLEX_BITS: usize = 4000;

/// The lanes of the processor that estimates are for.
const LANES: usize = 4;

fn thousands(bits: u32) -> f64 {
    f64::from(bits) / 1000.0
}

/// A step of GMP's `mpz_powm`.
pub fn gmp_step(bits: u32) -> f64 {
    let k = thousands(bits);
    8.0 + (300.0 * k * k).min(420.0 * k.powf(1.55)).min(1540.0 * k.powf(1.25))
}

/// A step on schoolbook products: of 52 bits in eight lanes if `wide`, or else of 28 bits in four.
pub fn schoolbook_step(bits: u32, wide: bool) -> f64 {
    let k = thousands(bits);
    match wide {
        true => 30.0 + 100.0 * k + 310.0 * k * k,
        false if bits > 3000 => f64::INFINITY,
        false => 25.0 + 130.0 * k + 450.0 * k * k,
    }
}

/// A step on transforms, with one number in each lane.
pub fn transform_step(bits: u32, lanes: usize) -> f64 {
    200.0 + if lanes == 4 { 550.0 } else { 950.0 } * thousands(bits).powf(1.17)
}

/// A step of one number, with all the lanes inside its transforms. Even where those fit the caches
/// better, it counts as slower than its share of a full batch.
pub fn large_montgomery_step(bits: u32, lanes: usize) -> f64 {
    400.0 + 1.2 * transform_step(bits, lanes) / lanes as f64
}

/// A step of one number modulo `F_q`, with all the lanes inside its transform.
pub fn large_base_phi_step(bits: u32, lanes: usize) -> f64 {
    let k = thousands(bits);
    // The second term is for data that outgrow the caches.
    200.0 + k * (680.0 / lanes as f64 + (0.013 * k).min(130.0))
}

/// One product and its remainder on GMP.
pub fn gmp_product_seconds(bits: u32) -> f64 {
    1.45e-9 * gmp_step(bits)
}

/// One exponentiation, as a share of a full batch.
pub fn power_seconds(bits: u32) -> f64 {
    1e-9 * f64::from(bits) * transform_step(bits, LANES).min(schoolbook_step(bits, false)) / LANES as f64
}
