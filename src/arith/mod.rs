//! Integers, residues and polynomials: the layer under everything else.

pub mod checkpoint;
pub mod cornacchia;
pub mod expr;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod gmp_cpu;
pub mod job;
pub mod kronecker;
pub mod memory;
pub mod poly;
pub mod power;
pub mod primes;
pub mod series;
pub mod simd;
pub mod sqrt;
#[cfg(any(test, feature = "internals"))]
pub mod testing;
pub mod tree;
pub mod word;
