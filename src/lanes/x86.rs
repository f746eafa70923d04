//! The lane vectors of x86-64: AVX2 with FMA, AVX-512, and AVX-512 with 52-bit integer products.

use super::registers::{intrinsics, layout};
use super::vector::{Floats, Words};
use std::arch::x86_64::*;
use std::ops::{Add, Mul, Sub};

/// Four doubles.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Avx2(__m256d);

/// Eight doubles.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Avx512(__m512d);

/// Four limbs of 28 bits, whose products fit one column whole.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Limbs28(__m256i);

/// Eight limbs of 52 bits.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Limbs52(__m512i);

macro_rules! operators {
    ($vector:ident: $($operator:ident $name:ident $intrinsic:ident),*) => {$(
        impl $operator for $vector {
            type Output = Self;
            intrinsics! { fn $name(self, b: Self) -> Self { Self($intrinsic(self.0, b.0)) } }
        }
    )*};
}

operators!(Avx2: Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd);
operators!(Avx512: Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd);

const NEAREST: i32 = _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC;

impl Floats for Avx2 {
    type Mask = __m256d;
    layout!(4 x f64, "avx2,fma");
    intrinsics! {
        fn splat(x: f64) -> Self { Self(_mm256_set1_pd(x)) }
        fn mul_add(self, b: Self, c: Self) -> Self { Self(_mm256_fmadd_pd(self.0, b.0, c.0)) }
        fn mul_sub(self, b: Self, c: Self) -> Self { Self(_mm256_fmsub_pd(self.0, b.0, c.0)) }
        fn neg_mul_add(self, b: Self, c: Self) -> Self { Self(_mm256_fnmadd_pd(self.0, b.0, c.0)) }
        fn divide(self, b: Self) -> Self { Self(_mm256_div_pd(self.0, b.0)) }
        fn round(self) -> Self { Self(_mm256_round_pd::<NEAREST>(self.0)) }
        fn abs(self) -> Self { Self(_mm256_andnot_pd(_mm256_set1_pd(-0.0), self.0)) }
        fn max_abs(self, b: Self) -> Self { Self(_mm256_max_pd(self.0, b.abs().0)) }
        fn less(self, b: Self) -> __m256d { _mm256_cmp_pd::<_CMP_LT_OQ>(self.0, b.0) }
        fn both(a: __m256d, b: __m256d) -> __m256d { _mm256_and_pd(a, b) }
        fn bits(mask: __m256d) -> u8 { _mm256_movemask_pd(mask) as u8 }
        fn select(mask: __m256d, yes: Self, no: Self) -> Self {
            Self(_mm256_blendv_pd(no.0, yes.0, mask))
        }
        fn from_shorts(words: [u64; 2]) -> Self {
            Self(_mm256_cvtepi32_pd(_mm_cvtepi16_epi32(_mm_cvtsi64_si128(words[0] as i64))))
        }
    }

    #[inline(always)]
    fn transpose(rows: &mut [Self], stride: usize) {
        let [a, b, c, d] = [rows[0].0, rows[stride].0, rows[2 * stride].0, rows[3 * stride].0];
        // SAFETY: as in `intrinsics!`.
        unsafe {
            let (ab0, ab1) = (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
            let (cd0, cd1) = (_mm256_unpacklo_pd(c, d), _mm256_unpackhi_pd(c, d));
            rows[0].0 = _mm256_permute2f128_pd::<0x20>(ab0, cd0);
            rows[stride].0 = _mm256_permute2f128_pd::<0x20>(ab1, cd1);
            rows[2 * stride].0 = _mm256_permute2f128_pd::<0x31>(ab0, cd0);
            rows[3 * stride].0 = _mm256_permute2f128_pd::<0x31>(ab1, cd1);
        }
    }
}

impl Floats for Avx512 {
    type Mask = __mmask8;
    layout!(8 x f64, "avx2,fma,avx512f,avx512dq");
    intrinsics! {
        fn splat(x: f64) -> Self { Self(_mm512_set1_pd(x)) }
        fn mul_add(self, b: Self, c: Self) -> Self { Self(_mm512_fmadd_pd(self.0, b.0, c.0)) }
        fn mul_sub(self, b: Self, c: Self) -> Self { Self(_mm512_fmsub_pd(self.0, b.0, c.0)) }
        fn neg_mul_add(self, b: Self, c: Self) -> Self { Self(_mm512_fnmadd_pd(self.0, b.0, c.0)) }
        fn divide(self, b: Self) -> Self { Self(_mm512_div_pd(self.0, b.0)) }
        fn round(self) -> Self { Self(_mm512_roundscale_pd::<NEAREST>(self.0)) }
        fn abs(self) -> Self { Self(_mm512_abs_pd(self.0)) }
        // 0b1011 picks the operand of larger magnitude and clears its sign.
        fn max_abs(self, b: Self) -> Self { Self(_mm512_range_pd::<0b1011>(self.0, b.0)) }
        fn less(self, b: Self) -> __mmask8 { _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, b.0) }
        fn select(mask: __mmask8, yes: Self, no: Self) -> Self {
            Self(_mm512_mask_blend_pd(mask, no.0, yes.0))
        }
        fn from_shorts(words: [u64; 2]) -> Self {
            Self(_mm512_cvtepi32_pd(_mm256_cvtepi16_epi32(_mm_set_epi64x(words[1] as i64, words[0] as i64))))
        }
    }

    #[inline(always)]
    fn both(a: __mmask8, b: __mmask8) -> __mmask8 {
        a & b
    }

    #[inline(always)]
    fn bits(mask: __mmask8) -> u8 {
        mask
    }

    #[inline(always)]
    fn transpose(rows: &mut [Self], stride: usize) {
        let mut x = [rows[7 * stride].0; 8];
        // SAFETY: as in `intrinsics!`.
        unsafe {
            for i in 0..4 {
                let (a, b) = (rows[2 * i * stride].0, rows[(2 * i + 1) * stride].0);
                (x[2 * i], x[2 * i + 1]) = (_mm512_unpacklo_pd(a, b), _mm512_unpackhi_pd(a, b));
            }
            for (i, j) in [(0, 2), (1, 3), (4, 6), (5, 7), (0, 4), (1, 5), (2, 6), (3, 7)] {
                (x[i], x[j]) =
                    (_mm512_shuffle_f64x2::<0x88>(x[i], x[j]), _mm512_shuffle_f64x2::<0xdd>(x[i], x[j]));
            }
        }
        for i in 0..8 {
            rows[i * stride].0 = x[i];
        }
    }
}

impl Words for Limbs28 {
    const BITS: u32 = 28;
    layout!(4 x u64, "avx2");
    intrinsics! {
        fn splat(x: u64) -> Self { Self(_mm256_set1_epi64x(x as i64)) }
        fn plus(self, b: Self) -> Self { Self(_mm256_add_epi64(self.0, b.0)) }
        fn limb(self) -> Self { Self(_mm256_and_si256(self.0, Self::splat((1 << 28) - 1).0)) }
        fn excess(self) -> Self { Self(_mm256_srli_epi64::<28>(self.0)) }
        fn add_low(self, a: Self, b: Self) -> Self { self.plus(Self(_mm256_mul_epu32(a.0, b.0))) }
    }

    #[inline(always)]
    fn add_high(self, _: Self, _: Self) -> Self {
        self
    }
}

impl Words for Limbs52 {
    const BITS: u32 = 52;
    layout!(8 x u64, "avx2,avx512f,avx512ifma");
    intrinsics! {
        fn splat(x: u64) -> Self { Self(_mm512_set1_epi64(x as i64)) }
        fn plus(self, b: Self) -> Self { Self(_mm512_add_epi64(self.0, b.0)) }
        fn limb(self) -> Self { Self(_mm512_and_si512(self.0, Self::splat((1 << 52) - 1).0)) }
        fn excess(self) -> Self { Self(_mm512_srli_epi64::<52>(self.0)) }
        fn add_low(self, a: Self, b: Self) -> Self { Self(_mm512_madd52lo_epu64(self.0, a.0, b.0)) }
        fn add_high(self, a: Self, b: Self) -> Self { Self(_mm512_madd52hi_epu64(self.0, a.0, b.0)) }
    }
}
