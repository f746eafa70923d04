//! Integers, residues and polynomials: the layer under everything else.

pub mod cornacchia;
pub mod expr;
pub mod job;
pub mod memory;
pub mod poly;
pub mod power;
pub mod primes;
pub mod series;
pub mod sqrt;
pub mod tree;
pub mod word;
