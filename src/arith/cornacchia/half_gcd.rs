//! Euclid's algorithm stopped half way, on GMP's half-gcd (Möller, "On Schönhage's algorithm and
//! subquadratic integer gcd computation").
//!
//! The functions are internal to GMP. They are safe to name because gmp-mpfr-sys builds and links
//! its own copy, and their interface has not changed since GMP 5.

#![allow(unsafe_code)]

use gmp_mpfr_sys::gmp::{LIMB_BITS, limb_t, size_t};
use rug::Integer;
use rug::integer::Order;

/// GMP's `struct hgcd_matrix`.
#[repr(C)]
struct Matrix {
    allocated: size_t,
    size: size_t,
    entries: [*mut limb_t; 4],
}

unsafe extern "C" {
    fn __gmpn_hgcd_itch(n: size_t) -> size_t;
    fn __gmpn_hgcd_matrix_init(matrix: *mut Matrix, n: size_t, storage: *mut limb_t);
    fn __gmpn_hgcd(
        a: *mut limb_t,
        b: *mut limb_t,
        n: size_t,
        matrix: *mut Matrix,
        scratch: *mut limb_t,
    ) -> size_t;
}

/// A remainder `x` of Euclid's algorithm on `(a, b)`, and the `y` with `x ≡ yb mod a`.
pub type Vector = [Integer; 2];

/// The first of the remainders `b, a mod b, …` that is at most `bound`, for `a > b ≥ 0` and a
/// `bound ≥ 0`. Subquadratic if the bound is about `√a`.
pub fn first_remainder_within(a: Integer, b: Integer, bound: &Integer) -> Integer {
    let [_, [x, _]] = vectors_around(a, b, bound);
    x
}

/// The vector before that of [`first_remainder_within`], and that one.
pub fn vectors_around(a: Integer, b: Integer, bound: &Integer) -> [Vector; 2] {
    // On n limbs GMP leaves both numbers above limb n/2 + 1. Shifting them puts that point just
    // above the bound, so that it cannot step past and few single steps remain.
    let width = LIMB_BITS as u32;
    let limbs = |shift: u32| (a.significant_bits() + shift).div_ceil(width);
    let gap = |shift: u32| ((limbs(shift) / 2 + 1) * width).checked_sub(shift + bound.significant_bits());
    let best = (0..2 * width).filter_map(|shift| Some((gap(shift)?, shift))).min();
    let reduced = best.filter(|_| b > *bound && limbs(0) > 2).and_then(|(_, shift)| {
        let vectors = half_gcd(&Integer::from(&a << shift), &Integer::from(&b << shift))?;
        Some(vectors.map(|[x, y]| [x >> shift, y]))
    });
    let [mut v, mut w] = reduced.unwrap_or([[a, Integer::new()], [b, Integer::from(1)]]);
    if v[0] < w[0] {
        std::mem::swap(&mut v, &mut w);
    }
    let mut quotient = Integer::new();
    while w[0] > *bound {
        quotient.clone_from(&w[0]);
        v[0].div_rem_mut(&mut quotient);
        std::mem::swap(&mut v[0], &mut quotient);
        v[1] -= &quotient * &w[1];
        std::mem::swap(&mut v, &mut w);
    }
    [v, w]
}

/// Subtracts multiples of the smaller from the larger while both keep more than half the limbs of
/// `a`, if that is possible at all. Needs `a > b > 0` and three limbs in `a`.
fn half_gcd(a: &Integer, b: &Integer) -> Option<[Vector; 2]> {
    let n = a.as_limbs().len();
    let [mut x, mut y] = [a, b].map(|number| {
        let mut limbs = number.as_limbs().to_vec();
        limbs.resize(n + 1, 0);
        limbs
    });
    let mut storage = vec![0; 4 * (n.div_ceil(2) + 1)];
    let mut matrix = Matrix { allocated: 0, size: 0, entries: [std::ptr::null_mut(); 4] };
    // SAFETY: x and y have n limbs and a spare one, and the top limb of x is not zero. The storage
    // has the size of GMP's MPN_HGCD_MATRIX_INIT_ITCH(n) and outlives the matrix, whose entries lie
    // in it and have `matrix.size` limbs each. The scratch space has the size that GMP asks for.
    let (size, top_row) = unsafe {
        let mut scratch = vec![0; __gmpn_hgcd_itch(n as size_t) as usize];
        __gmpn_hgcd_matrix_init(&mut matrix, n as size_t, storage.as_mut_ptr());
        let size =
            __gmpn_hgcd(x.as_mut_ptr(), y.as_mut_ptr(), n as size_t, &mut matrix, scratch.as_mut_ptr());
        (size as usize, [0, 1].map(|i| std::slice::from_raw_parts(matrix.entries[i], matrix.size as usize)))
    };
    // The matrix has determinant 1, and takes the new pair to the old.
    let number = |limbs: &[limb_t]| Integer::from_digits(limbs, Order::Lsf);
    (size > 0).then(|| [[number(&x[..size]), -number(top_row[1])], [number(&y[..size]), number(top_row[0])]])
}
