//! Complex multiplication: from a prime N to a discriminant, a field and a curve of order N, after
//! Bröker and Stevenhagen, "Constructing elliptic curves of prime order".

pub mod analytic;
mod build;
pub mod cost;
pub mod crt;
pub mod norms;
pub mod search;
pub mod supply;

pub use build::{build, twin, witness};
