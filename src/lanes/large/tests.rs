use rug::ops::RemRounding;

use super::engine::length;
use super::*;
use crate::arith::testing::random;

fn fibonacci(q: u32) -> Integer {
    Integer::fibonacci(q).into()
}

/// Squares with each kind of factor and multiplies, beside GMP.
fn follows_gmp(engine: &dyn Engine, q: u32, factors: &[u64]) {
    let n = fibonacci(q);
    let first = random(&mut fastrand::Rng::with_seed(q.into()), n.significant_bits()) % &n;
    let (mut x, mut expected) = (engine.write(&first), first.clone());
    let mut spectrum = x.clone();
    engine.transform(&mut spectrum);
    for &factor in factors {
        assert!(engine.square(&mut x, factor) && engine.multiply(&mut x, &spectrum), "{q}");
        expected = expected.square() * factor % &n * &first % &n;
    }
    assert!(engine.read(&x) == expected, "{q}");
}

#[test]
fn the_fullest_and_the_emptiest_use_of_each_length_equal_gmp() {
    for simd in Simd::available() {
        let indices = Vec::from_iter((LEAST_INDEX..170_000).step_by(62));
        for same in indices.chunk_by(|&a, &b| length(a, simd.lanes(), 0) == length(b, simd.lanes(), 0)) {
            let ends = [same[same.len() - 1], same[0]];
            for q in ends.into_iter().take(if same[0] < 20_000 { 2 } else { 1 }) {
                follows_gmp(&*simd.large(q, 0, false), q, &[3, 1]);
            }
        }
    }
}

#[test]
fn longer_transforms_and_large_factors_equal_gmp() {
    for simd in Simd::available() {
        for longer in 0..3 {
            follows_gmp(&*simd.large(30_757, longer, false), 30_757, &[2, 4, (1 << FACTOR_BITS) - 1, 3, 1]);
            follows_gmp(&*simd.large(LEAST_INDEX, longer, false), LEAST_INDEX, &[3; 8]);
        }
    }
}

#[test]
fn the_largest_index_equals_gmp() {
    let (q, n) = (19_999_999, fibonacci(19_999_999));
    // 3^(2^25 − 1) is nearly four times as long as F_q, so the last squaring has full digits.
    let expected = Integer::from(Integer::u_pow_u(3, (1 << 25) - 1)) % n;
    for engine in Simd::available().into_iter().map(|simd| simd.large(q, 0, false)) {
        let mut x = engine.write(&3.into());
        assert!((0..24).all(|_| engine.square(&mut x, 3)) && engine.read(&x) == expected);
    }
}

#[test]
fn threads_change_no_bit() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let rng = &mut fastrand::Rng::with_seed(1);
    for (simd, q) in Simd::available().into_iter().zip([3_600_001, 4_740_217]) {
        // A short number keeps the conversion quick, and its powers fill the digits.
        let [alone, shared] = [false, true].map(|threads| simd.large(q, 0, threads));
        let mut x = alone.write(&random(rng, 600_000));
        assert!((0..2).all(|_| alone.square(&mut x, 3)));
        let [first, second] = [alone, shared].map(|engine| {
            let (mut y, mut spectrum) = (x.clone(), x.clone());
            pool.install(|| {
                engine.transform(&mut spectrum);
                assert!(engine.multiply(&mut y, &spectrum));
            });
            y
        });
        assert!(first == second && first != x);
    }
}

#[test]
fn special_residues_come_back_and_are_right_unless_flagged() {
    let (q, n) = (9311, fibonacci(9311));
    let near = [0, 1, -1, 2].map(Integer::from).into_iter().chain([fibonacci(q - 1), fibonacci(q / 2)]);
    let periodic = [2u8, 3, 5, 7].map(|d| Integer::from(d).invert(&n).unwrap());
    for x in near.chain(periodic) {
        for engine in Simd::available().into_iter().map(|simd| simd.large(q, 0, false)) {
            let mut digits = engine.write(&x);
            assert!(engine.read(&digits) == x.clone().rem_euc(&n));
            assert!(!engine.square(&mut digits, 3) || engine.read(&digits) == x.clone().square() * 3u8 % &n);
        }
    }
}

#[test]
fn round_off_is_noticed() {
    for simd in Simd::available() {
        // A spectrum is no number, so its digits are anywhere between the integers.
        let engine = simd.large(9311, 0, false);
        let mut x = engine.write(&fibonacci(9000).square());
        engine.transform(&mut x);
        assert!(!engine.square(&mut x, 1));
    }
}

#[test]
fn products_in_another_order_are_the_same() {
    for simd in Simd::available() {
        let (engine, rng) = (simd.large(30_757, 0, false), &mut fastrand::Rng::with_seed(2));
        let numbers = [(); 3].map(|()| engine.write(&random(rng, 21_000)));
        let product = |[first, second, third]: [usize; 3]| {
            let mut x = numbers[first].clone();
            for mut factor in [second, third].map(|i| numbers[i].clone()) {
                engine.transform(&mut factor);
                assert!(engine.multiply(&mut x, &factor));
            }
            x
        };
        assert!(engine.same(&product([0, 1, 2]), &product([2, 1, 0])));
        assert!(!engine.same(&product([0, 1, 2]), &product([2, 1, 1])));
    }
}

/// The real and imaginary parts of a sum of products, term by term.
fn schoolbook(products: &Products<'_>) -> [Vec<Integer>; 2] {
    let count = products.terms().map(|[a, b]| a.re.len() + b.re.len() - 1).max().unwrap();
    let mut sum =
        [count, if products.is_real() { 0 } else { count }].map(|count| vec![Integer::new(); count]);
    for [a, b] in products.terms() {
        for (part, sign, xs, ys) in
            [(0, 1, a.re, b.re), (0, -1, a.im, b.im), (1, 1, a.re, b.im), (1, 1, a.im, b.re)]
        {
            for (i, j) in (0..xs.len()).flat_map(|i| (0..ys.len()).map(move |j| (i, j))) {
                sum[part][i + j] += Integer::from(&xs[i] * &ys[j]) * sign;
            }
        }
    }
    sum
}

#[test]
fn gaussian_products_equal_the_schoolbook_ones() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let sizes = std::iter::successors(Some(1_u32), |bits| Some(bits + bits / 24 + 1));
    for (bits, simd) in sizes.take_while(|&bits| bits < 1 << 19).zip(Simd::available().into_iter().cycle()) {
        let (longest, is_real) = ((400_000 / bits as usize).clamp(1, 9), rng.bool());
        let parts = [(); 4].map(|()| {
            let (length, bits, is_real) =
                (rng.usize(1..=longest), rng.u32(1..=bits), is_real || rng.u8(..4) == 0);
            let mut signed = |_| match rng.u8(..8) {
                0 => (Integer::from(1) << bits) - 1,
                _ => random(rng, bits) * rng.i32(-1..=1),
            };
            [length, if is_real { 0 } else { length }]
                .map(|length| Vec::from_iter((0..length).map(&mut signed)))
        });
        let [a, b, c, d] = parts.each_ref().map(|[re, im]| Gaussian { re, im });
        for (first, second) in
            [([a, b], None), ([a, a], None), ([a, b], Some([c, d])), ([a, a], Some([c, c]))]
        {
            let products = Products { first, second };
            let (exact, dropped) = (schoolbook(&products), first[0].bits() as usize / 128);
            assert!(simd.product(&products, 0, |_| true).as_ref() == Some(&exact), "{bits} bits");
            let short = simd.product(&products, dropped, |_| true).unwrap();
            for (x, y) in short.concat().into_iter().zip(exact.concat()) {
                assert!((x - (y >> (128 * dropped))).significant_bits() <= 32, "{bits} bits");
            }
        }
    }
}

#[test]
fn products_of_periodic_digits_are_right_or_given_up() {
    for (bits, simd) in [70, 4000, 90_000, 2_000_000].into_iter().zip(Simd::available().into_iter().cycle()) {
        for digit in [0x7fff, 0x8000, 0x5555, 1] {
            let re = &[((Integer::from(1) << (bits / 16 * 16)) - 1_u8) / 0xffff * digit];
            let products = Products { first: [Gaussian { re, im: &[] }; 2], second: None };
            assert!(
                simd.product(&products, 0, |_| true).is_none_or(|square| square == schoolbook(&products))
            );
        }
    }
}
