//! Bindings to parts of GMP that its manual does not promise. They follow the source of one series.

#![allow(unsafe_code)]

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod cpuid;
mod hgcd;

use gmp_mpfr_sys::gmp;

pub use self::hgcd::{Vector, half_gcd};

const _: () = assert!(
    gmp::VERSION == 6 && gmp::VERSION_MINOR == 3,
    "fibcurve needs GMP 6.3: check the bindings in src/arith/gmp against the source of any other series"
);
