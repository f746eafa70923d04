//! Integers, residues and polynomials: the layer under everything else.

pub mod cornacchia;
pub mod expr;
pub mod job;
pub mod poly;
pub mod power;
pub mod primes;
pub mod sqrt;
pub mod tree;
