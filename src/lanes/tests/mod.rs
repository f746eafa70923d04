pub mod absent;
mod planted;
mod small;
mod vectors;

use super::montgomery::DigitShape;
use super::*;
use crate::arith::testing::{random, random_odd};
use rug::ops::RemRounding;

/// Squares with the given factor and multiplies, a few times over, in lanes and with GMP. Returns
/// how many lanes gave up; the others must agree.
fn compare(mut lanes: Box<dyn Accumulator>, moduli: &[&Integer], start: &[Integer], factor: u64) -> usize {
    lanes.set(&start.iter().collect::<Vec<_>>());
    lanes.remember();
    let factors = std::array::from_fn(|lane| if lane % 3 == 1 { 1 } else { factor });
    for _ in 0..3 {
        lanes.square(&factors);
        lanes.square(&factors);
        lanes.multiply(&[0; MAX_LANES]);
    }
    let mut spoiled = 0;
    for (lane, (found, &n)) in lanes.get().into_iter().zip(moduli).enumerate() {
        let square = |x: Integer| x.square() * factors[lane] % n;
        let expected = (0..3).fold(start[lane].clone(), |x, _| square(square(x)) * &start[lane] % n);
        match found {
            Some(found) => assert!(found == expected, "lane {lane}, {} bits", n.significant_bits()),
            None => spoiled += 1,
        }
    }
    spoiled
}

/// The largest capacity of each transform length up to `limit` bits, for sums of `terms` products.
fn full_shapes(simd: Simd, terms: usize, limit: u32) -> Vec<(DigitShape, u32)> {
    let mut shapes = Vec::new();
    let mut capacity = 100;
    while capacity < limit {
        let h = DigitShape::holding(capacity, terms, simd.lanes()).h;
        let full = (14..=24)
            .map(|bits| 2 * h as u32 * bits)
            .rfind(|&c| DigitShape::holding(c, terms, simd.lanes()).h == h);
        let full = full.unwrap();
        shapes.push((DigitShape::holding(full, terms, simd.lanes()), full));
        capacity = full + 1;
    }
    shapes
}

#[test]
fn every_transform_length_is_exact_when_full() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for simd in Simd::available() {
        for (i, (_, capacity)) in full_shapes(simd, 1, 1 << 17).into_iter().enumerate() {
            let factor_bits = [0, 1, FACTOR_BITS][i % 3];
            let radix = (Integer::from(1) << capacity) + 2;
            let bits = capacity - 2 - 2 * factor_bits;
            let coprime = std::iter::repeat_with(|| random_odd(rng, bits));
            let moduli: Vec<_> = coprime.filter(|n| n.clone().gcd(&radix) == 1).take(simd.lanes()).collect();
            let start: Vec<_> = moduli.iter().map(|n| random(rng, bits) % n).collect();
            let moduli: Vec<_> = moduli.iter().collect();
            let lanes = simd.transform_accumulator(&moduli, capacity);
            assert_eq!(compare(lanes, &moduli, &start, 1 << factor_bits), 0, "{capacity} bits");
        }
    }
}

#[test]
fn worst_case_digits_are_exact_or_given_up() {
    let (mut spoiled, mut tried) = (0, 0);
    for simd in Simd::available() {
        for (shape, capacity) in full_shapes(simd, 1, 40_000) {
            let half = 1i64 << (shape.bits - 1);
            // Digits of the largest size, with their energy at one frequency.
            let pattern = |period: usize, size: i64| {
                let digit = |j: usize| if (j / period).is_multiple_of(2) { size } else { -size };
                digits::gather((0..2 * shape.h - 1).map(digit), shape.bits).abs()
            };
            let radix = (Integer::from(1) << capacity) + 2;
            let moduli: Vec<Integer> = (0..simd.lanes())
                .map(|lane| {
                    let n = pattern([usize::MAX, 1, 2, shape.h][lane % 4], half - 1) | 1;
                    let mut candidates = (0..).map(|i| Integer::from(&n + 2 * i));
                    candidates.find(|n| n.clone().gcd(&radix) == 1).unwrap()
                })
                .collect();
            // These residues have such digits in Montgomery form.
            let residue = |(case, n): (usize, &Integer)| {
                let form = pattern([usize::MAX, 1, 2, shape.h][case % 4], half - 2 - case as i64);
                (form * radix.clone().invert(n).unwrap()).rem_euc(n)
            };
            let moduli: Vec<_> = moduli.iter().collect();
            // The cases are the same for every number of lanes.
            for first in (0..if shape.h <= 64 { 512 } else { MAX_LANES }).step_by(simd.lanes()) {
                let start: Vec<_> = (first..).zip(moduli.iter().copied()).map(residue).collect();
                spoiled += compare(simd.transform_accumulator(&moduli, capacity), &moduli, &start, 2);
                tried += moduli.len();
            }
        }
    }
    assert!(tried == 0 || (0 < spoiled && spoiled < tried), "{spoiled} of {tried} gave up");
}

#[test]
fn base_phi_is_exact_at_the_largest_index_of_every_length() {
    let rng = &mut fastrand::Rng::with_seed(4);
    for simd in Simd::available() {
        let length = |q: u32| base_phi::length(q, simd.lanes());
        let full = (2883..130_000).step_by(2).filter(|&q| length(q) < length(q + 2));
        for (i, q) in full.chain([2883, 3_340_367]).enumerate() {
            let n = Integer::from(Integer::fibonacci(q));
            assert_eq!(base_phi::index(&n), Some(q));
            let mut start: Vec<_> = (0..simd.lanes()).map(|_| random(rng, q) % &n).collect();
            start[3] = [0, 1, 77, u64::MAX][i % 4].into();
            let moduli = vec![&n; if q < 1 << 20 { simd.lanes() } else { 1 }];
            let lanes = simd.transform_accumulator(&moduli, n.significant_bits() + 54);
            let factor = [1, 2, 1 << FACTOR_BITS][i % 3];
            assert_eq!(compare(lanes, &moduli, &start[..moduli.len()], factor), 0, "q = {q}");
        }
    }
}

#[test]
fn periodic_digits_in_base_phi_are_exact_or_given_up() {
    for simd in Simd::available() {
        // Fractions with small denominators have periodic digits, and this index fills its length.
        let n = Integer::from(Integer::fibonacci(35_999));
        let start: Vec<_> = (0..simd.lanes()).map(|lane| Integer::from(&n / (lane + 2))).collect();
        let moduli = vec![&n; simd.lanes()];
        assert!(compare(simd.transform_accumulator(&moduli, 0), &moduli, &start, 3) > 0);
    }
}

#[test]
fn only_large_fibonacci_numbers_of_odd_index_are_taken_in_base_phi() {
    let fibonacci = |q| Integer::from(Integer::fibonacci(q));
    for n in [fibonacci(571), fibonacci(5000), fibonacci(5001) + 2, Integer::lucas(5001).into(), 1.into()] {
        assert_eq!(base_phi::index(&n), None);
    }
}

#[test]
fn schoolbook_is_exact_on_full_limbs() {
    let rng = &mut fastrand::Rng::with_seed(2);
    for simd in Simd::available() {
        let (width, lanes) = if simd.has_wide_products() { (52, 8) } else { (28, 4) };
        for limbs in (3..30).chain([64, 125]) {
            for factor_bits in [0, 1, FACTOR_BITS] {
                let bits = limbs * width - 2 - 2 * factor_bits;
                let mut moduli: Vec<_> = (0..lanes).map(|_| random_odd(rng, bits)).collect();
                moduli[0] = (Integer::from(1) << bits) - 1;
                let start: Vec<_> = moduli.iter().map(|n| Integer::from(n - 2)).collect();
                let moduli: Vec<_> = moduli.iter().collect();
                let accumulator = simd.schoolbook_accumulator(&moduli, limbs * width);
                assert_eq!(compare(accumulator, &moduli, &start, 1 << factor_bits), 0);
            }
        }
    }
}

#[test]
fn the_largest_size_is_exact() {
    let Some(&simd) = Simd::available().first() else { return };
    let n = (Integer::from(1) << 8_388_608u32) - random_odd(&mut fastrand::Rng::with_seed(3), 8_388_000);
    let shape = DigitShape::holding(n.significant_bits() + 4, 1, simd.lanes());
    let radix = (Integer::from(1) << (2 * shape.h as u32 * shape.bits)) + 2u8;
    // Making n − 1 a multiple of the small factors of R nearly always makes n prime to R.
    let small = radix.gcd(&Integer::primorial(10_000).into());
    let n = Integer::from(&n / &small) * small + 1u8;
    let x = Integer::from(&n >> 1) / 12_345u32;
    let mut lanes = simd.transform_accumulator(&[&n], n.significant_bits() + 4);
    lanes.set(&[&x]);
    lanes.square(&[2; MAX_LANES]);
    assert!(lanes.get()[0] == Some(x.square() * 2u8 % &n));
}

#[test]
fn kernel_names_are_checked() {
    assert_eq!(Kernel::named("", &[]), Ok(Kernel::Gmp));
    assert_eq!(Kernel::named("gmp", &Simd::available()), Ok(Kernel::Gmp));
    assert!(Kernel::named("avx512", &[]).unwrap_err().contains("lacks"));
    assert!(Kernel::named("neon", &[]).unwrap_err().contains("lacks"));
    assert!(Kernel::named("neon\n", &[]).unwrap_err().ends_with("not 'neon\\n'"));
    for simd in Simd::available() {
        assert_eq!(Kernel::named(simd.name(), &Simd::available()), Ok(Kernel::Forced(simd)));
    }
}
