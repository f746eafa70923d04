//! The stage `modpoly`: the modular polynomials over Z.

use super::scope::Scope;
use crate::pipeline::tables::parts::{Part, small_modular_polynomials};

/// One file for each invariant and prime level.
pub fn parts(scope: &Scope) -> Vec<Part> {
    scope.levels().map(small_modular_polynomials::part).collect()
}
