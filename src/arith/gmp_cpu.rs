//! Gives GMP its fast assembly on recent processors.
//!
//! GMP 6.3 picks its code by model number. It knows no Intel processor after Kaby Lake and no AMD
//! one after Zen 4, and gives them generic code. `build.rs` has the linker send its CPUID calls here,
//! where a processor with all the instructions that the Skylake code uses passes for a Skylake.

#![allow(unsafe_code)]

use std::arch::x86_64::{__cpuid_count, CpuidResult};
use std::ffi::{c_int, c_long};

/// EBX, EDX and ECX of leaf 0.
const INTEL: [[u8; 4]; 3] = [*b"Genu", *b"ineI", *b"ntel"];

/// EAX of leaf 1: family 6, model 0x5e.
const SKYLAKE: u32 = 0x0005_06e3;

/// The bit of BMI2 in EBX of leaf 7. For a Skylake, GMP looks for it in leaf 0x8000_0001.
const BMI2: u32 = 1 << 8;

#[allow(unused_unsafe, reason = "later versions of Rust call the intrinsic safe")]
fn cpuid(leaf: u32) -> CpuidResult {
    // SAFETY: every x86-64 processor has the instruction.
    unsafe { __cpuid_count(leaf, 0) }
}

/// Whether the Skylake code runs here, and GMP has none that is made for this processor.
fn passes_for_skylake() -> bool {
    let signature = cpuid(1).eax;
    let known_zen = matches!((signature >> 8 & 0xf) + (signature >> 20 & 0xff), 0x17 | 0x19);
    !known_zen
        && is_x86_feature_detected!("adx")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("avx2")
}

/// Stands in for GMP's `__gmpn_cpuid`: stores EBX, EDX and ECX, and returns EAX.
// SAFETY: nothing else has this name, and GMP passes twelve bytes that are its own.
#[unsafe(export_name = "__wrap___gmpn_cpuid")]
extern "C" fn answer(registers: &mut [[u8; 4]; 3], leaf: c_int) -> c_long {
    let CpuidResult { mut eax, ebx, ecx, edx } = cpuid(leaf as u32);
    *registers = [ebx, edx, ecx].map(u32::to_le_bytes);
    if passes_for_skylake() {
        match leaf as u32 {
            0 => *registers = INTEL,
            1 => eax = SKYLAKE,
            0x8000_0001 => registers[0] = (ebx | BMI2).to_le_bytes(),
            _ => {}
        }
    }
    eax.into()
}

#[cfg(test)]
mod tests {
    unsafe extern "C" {
        /// The start of GMP's table of chosen functions.
        static mut __gmpn_cpuvec: [usize; 32];
        fn __gmpn_mul_basecase_coreibwl();
    }

    #[test]
    fn gmp_multiplies_with_adx_where_it_has_nothing_better() {
        // The first product fills the table.
        assert_eq!(rug::Integer::from(u128::MAX).square().significant_bits(), 256);
        // SAFETY: the table is longer than this, and other threads could only write the same values.
        let chosen = unsafe { (&raw const __gmpn_cpuvec).read_volatile() };
        let has_adx = chosen.contains(&(__gmpn_mul_basecase_coreibwl as *const () as usize));
        assert_eq!(has_adx, super::passes_for_skylake());
    }
}
