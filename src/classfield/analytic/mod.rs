//! Class polynomials, towers and modular equations over Z, from complex values of class invariants.

pub mod atkin;
mod complex;
mod equation;
mod eta;
mod fixed;
mod genus;
mod graeffe;
mod interpolation;
mod invariant;
mod pentagonal;
mod polynomial;
mod tau;
mod tower;
mod values;

pub(super) use equation::eta_equation;
pub use invariant::Invariant;
pub(super) use polynomial::BYTES_PER_BIT;
pub use polynomial::{PolynomialSketch, class_polynomial};
pub(super) use tower::{COORDINATES, Tower};
pub use tower::{largest_step, step_degrees};

use crate::job::memory;
use crate::{Error, Result};

/// Bits kept beyond the bound on a result, of which 32 must come out clean.
const GUARD_BITS: u32 = 96;

/// Runs `attempt` with ever more spare bits until its rounding check passes.
fn with_enough_precision<T>(mut attempt: impl FnMut(u32) -> Result<Option<T>>) -> Result<T> {
    for retry in 0..4 {
        if let Some(result) = attempt(GUARD_BITS << (3 * retry))? {
            return Ok(result);
        }
    }
    Err(Error::Internal("a class polynomial has no integer coefficients at any precision".into()))
}

/// Refuses a class polynomial that needs more `bytes` of memory than there are.
fn check_memory(bytes: f64) -> Result<()> {
    memory::require(bytes, || "the class polynomial".into())
}
