//! The stage `modpoly`: the modular polynomials over Z.

use super::scope::Scope;
use crate::pipeline::tables::parts::{ModularPolynomials, Part};
use crate::word::primes::primes_up_to;

/// One file for each prime level.
pub fn parts(scope: &Scope) -> Vec<Part> {
    primes_up_to(scope.max_level).into_iter().map(|ell| ModularPolynomials { ell }.into()).collect()
}
