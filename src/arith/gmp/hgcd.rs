//! GMP's half-gcd.

use gmp_mpfr_sys::gmp::{limb_t, size_t};
use rug::Integer;
use rug::integer::Order;

/// GMP's `struct hgcd_matrix`.
#[repr(C)]
struct HgcdMatrix {
    allocated: size_t,
    size: size_t,
    entries: [*mut limb_t; 4],
}

unsafe extern "C" {
    fn __gmpn_hgcd_itch(n: size_t) -> size_t;
    fn __gmpn_hgcd_matrix_init(matrix: *mut HgcdMatrix, n: size_t, storage: *mut limb_t);
    fn __gmpn_hgcd(
        a: *mut limb_t,
        b: *mut limb_t,
        n: size_t,
        matrix: *mut HgcdMatrix,
        scratch: *mut limb_t,
    ) -> size_t;
}

/// A remainder `x` of Euclid's algorithm on `(a, b)`, and the `y` with `x ≡ yb mod a`.
pub type Vector = [Integer; 2];

/// Subtracts multiples of the smaller from the larger while both keep more than half the limbs of
/// `a`. `None` if there is no such step, or unless `a > b > 0` with three limbs in `a`.
pub fn half_gcd(a: &Integer, b: &Integer) -> Option<[Vector; 2]> {
    let n = a.as_limbs().len();
    if n < 3 || a <= b || !b.is_positive() {
        return None;
    }
    let [mut x, mut y] = [a, b].map(|number| {
        let mut limbs = number.as_limbs().to_vec();
        limbs.resize(n + 1, 0);
        limbs
    });
    let mut storage = vec![0; 4 * (n.div_ceil(2) + 1)];
    let mut matrix = HgcdMatrix { allocated: 0, size: 0, entries: [std::ptr::null_mut(); 4] };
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

#[cfg(test)]
mod tests {
    use gmp_mpfr_sys::gmp::LIMB_BITS;

    use super::*;

    #[test]
    fn it_gives_a_basis_of_half_the_size_below_and_above_the_size_at_which_gmp_recurses() {
        for exponent in [150, 9000] {
            let [a, b] = [7, 6].map(|base| Integer::from(Integer::u_pow_u(base, exponent)));
            let [v, w] = half_gcd(&a, &b).unwrap();
            let floor = (a.as_limbs().len() as u32 / 2 + 1) * LIMB_BITS as u32;
            for [x, y] in [&v, &w] {
                assert!(x.is_positive() && (floor + 1..floor + 32).contains(&x.significant_bits()));
                assert!(Integer::from(y * &b).is_congruent(x, &a));
            }
            assert_eq!(Integer::from(&v[0] * &w[1]) - &v[1] * &w[0], a);
        }
    }

    #[test]
    fn pairs_that_gmp_may_not_be_given_are_refused() {
        let large = Integer::from(Integer::u_pow_u(7, 150));
        let smaller = Integer::from(&large / 3);
        for (a, b) in [(&smaller, &large), (&large, &large), (&large, &0.into()), (&1000.into(), &618.into())]
        {
            assert_eq!(half_gcd(a, b), None);
        }
    }
}
