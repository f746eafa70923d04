//! Modular polynomials.

/// From this level, volcanoes are faster than the q-expansion.
pub const VOLCANO_LEVEL: u64 = 67;

/// Series that would take more memory than this are cut into shorter blocks, which is slower.
pub const SERIES_BYTES: f64 = 3e9;

/// An equation modulo one prime, from a q-expansion of ℓ times so many `terms`.
pub fn expansion_prime_seconds(ell: f64, terms: f64) -> f64 {
    ell * terms * (ell + 60.0 * ell.sqrt()) * 9e-9
}

/// The equation of γ₂ modulo one prime, from a volcano.
pub fn volcano_prime_seconds(ell: f64) -> f64 {
    ell * (2e-5 + ell * (2e-7 + ell * 1.5e-10))
}

/// The same for Weber's equation.
pub fn weber_prime_seconds(ell: f64) -> f64 {
    ell * (1e-5 + ell * (1e-8 + ell * 5e-12))
}

/// What a curve of the floor costs besides its two isogenies, whose cost is the product of their degrees.
pub const WEBER_CURVE_COST: u64 = 100;

/// The norm of the equation of γ₂ modulo one prime, where its coefficients have so many `bits`.
pub fn norm_prime_seconds(ell: f64, bits: f64) -> f64 {
    let length = ((ell + 2.0).powi(2)).log2().ceil();
    length.exp2() * length * 3.5e-9 + ell * ell / 6.0 * bits / 64.0 * 1e-9
}

/// Lifting and writing so many `terms` of so many `bits`.
pub fn lift_seconds(terms: f64, bits: f64) -> f64 {
    terms * (bits / 64.0).powf(1.5) * 2e-8
}

/// Φ_ℓ(j, Y) by series of so many `terms`, modulo a number of so many `limbs`.
pub fn series_seconds(terms: f64, limbs: f64) -> f64 {
    terms * 2.0 * limbs * (1500.0 + 15.0 * limbs) * 1e-9
}
