//! Gives GMP its fast assembly on recent processors.
//!
//! GMP 6.3 picks its code by model number. It knows no Intel processor after Kaby Lake and no AMD
//! one after Zen 4, and gives them generic code. `build.rs` has the linker send its CPUID calls here,
//! where a processor with all the instructions that the Skylake code uses passes for a Skylake.
//! GMP is told the truth if `FIBCURVE_REAL_CPUID` is set.

use std::arch::x86_64::{__cpuid_count, CpuidResult};
use std::ffi::{OsStr, c_int, c_long};

/// The off switch: any value but the empty one and 0.
const VARIABLE: &str = "FIBCURVE_REAL_CPUID";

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

/// Whether a processor with this EAX of leaf 1 is to be disguised, at this value of the switch.
/// GMP has code that is made for Zen 1 to 4.
fn wants_disguise(signature: u32, switch: &OsStr) -> bool {
    let known_zen = matches!((signature >> 8 & 0xf) + (signature >> 20 & 0xff), 0x17 | 0x19);
    !known_zen && (switch.is_empty() || switch == "0")
}

/// Whether the Skylake code is wanted, and runs here.
fn passes_for_skylake() -> bool {
    wants_disguise(cpuid(1).eax, &std::env::var_os(VARIABLE).unwrap_or_default())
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
    use super::*;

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
        assert_eq!(has_adx, passes_for_skylake());
    }

    #[test]
    fn the_switch_and_a_known_zen_end_the_disguise() {
        let (ice_lake, zen_3, zen_5) = (0x0006_06a6, 0x00a0_0f11, 0x00b0_0f21);
        for (switch, wanted) in [("", true), ("0", true), ("1", false), ("yes", false)] {
            assert_eq!([ice_lake, zen_5].map(|eax| wants_disguise(eax, switch.as_ref())), [wanted; 2]);
            assert!(!wants_disguise(zen_3, switch.as_ref()));
        }
    }
}
