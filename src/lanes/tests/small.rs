//! One small case of each kernel, and a curve: few enough to run unoptimised under emulation.

use super::*;
use crate::arith::cornacchia::{Conic, ProductFilter, solve};
use crate::arith::sqrt::sqrt_batch;
use crate::arith::testing::{NormEquations, split};
use crate::job::Job;
use crate::lanes::large::{Gaussian, Products};
use crate::poly::Poly;
use crate::word::primes::{primes_in, signed};

fn fibonacci(q: u32) -> Integer {
    Integer::fibonacci(q).into()
}

#[test]
fn products_equal_gmp() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for simd in Simd::available() {
        // These lengths have each odd factor that a transform may have.
        for (shape, capacity) in full_shapes(simd, 1, 7000) {
            let odd = std::iter::repeat_with(|| random_odd(rng, capacity - 8));
            let moduli = Vec::from_iter(odd.filter(|n| shape.radix().gcd(n) == 1).take(4));
            let start = Vec::from_iter(moduli.iter().map(|n| random(rng, capacity) % n));
            let moduli = Vec::from_iter(&moduli);
            assert_eq!(compare(simd.transform_accumulator(&moduli, capacity), &moduli, &start, 3), 0);
            if capacity < 1000 {
                assert_eq!(compare(simd.schoolbook_accumulator(&moduli, capacity), &moduli, &start, 3), 0);
            }
        }
        let n = fibonacci(9311);
        let start = Vec::from_iter((0..4).map(|_| random(rng, 6000)));
        assert_eq!(compare(simd.transform_accumulator(&[&n; 4], 0), &[&n; 4], &start, 3), 0);
        assert_eq!(compare(simd.large_base_phi(9311, 0, false), &[&n], &start[..1], 3), 0);
        assert_eq!(compare(simd.large_montgomery(&n, 6600).unwrap(), &[&n], &start[..1], 3), 0);
        let first = [0, 1].map(|i| Gaussian { re: &start[i..=i], im: &[] });
        let [product, _] = simd.product(&Products { first, second: None }, 0, |_| true).unwrap();
        assert_eq!(product, [start[0].clone() * &start[1]]);
    }
}

#[test]
fn powers_of_polynomials_equal_gmp() {
    let (rng, p) = (&mut fastrand::Rng::with_seed(2), fibonacci(359));
    for (degree, bits) in [(3, 24), (34, 9)] {
        let f = Poly::new((0..degree).map(|_| random(rng, 240)).chain([1.into()]), &p);
        let exponent = random_odd(rng, bits);
        let power = |kernel| Poly::x().pow_mod_by(kernel, &exponent, &f, &p, &Job::default()).unwrap();
        for simd in Simd::available() {
            assert_eq!(power(Kernel::Forced(simd)), power(Kernel::Gmp));
        }
    }
}

#[test]
fn the_filter_keeps_principal_forms_alone() {
    let rng = &mut fastrand::Rng::with_seed(3);
    for (form, kept) in [([1, 250_001], 0b1111), ([1_000_003, 2_000_003], 0)] {
        let NormEquations { n, discriminant, roots } = NormEquations::new(rng, 2100, 3, form);
        let factors = Vec::from_iter(roots.iter().map(|root| split(rng, root, &n, 2)));
        let factors = Vec::from_iter(factors.iter().map(Vec::from_iter));
        let equations = Vec::from_iter(factors.iter().map(|factors| (discriminant, &factors[..])));
        for simd in Simd::available() {
            assert_eq!(simd.norm_filter(&n, 2).survivors(&equations) & 0b1111, kept);
        }
    }
}

#[test]
fn the_half_size_filter_keeps_every_solution_and_not_everything() {
    let (n, job) = (random_odd(&mut fastrand::Rng::with_seed(4), 600).next_prime(), &Job::default());
    let primes = primes_in(3, 150).into_iter().map(|prime| Integer::from(signed(prime)));
    let squares = Vec::from_iter(primes.filter(|q| q.jacobi(&n) == 1));
    let roots = sqrt_batch(&squares, &n, job).unwrap();
    let conic = |(q, root): (&Integer, _)| Conic::new(&n, q.to_i64().unwrap(), root).unwrap();
    let conics = Vec::from_iter(squares.iter().zip(&roots).map(conic));
    let points = Vec::from_iter(conics.iter().map(Conic::point));
    let places = (0..points.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    let places = Vec::from_iter(places.filter(|&(i, j)| points[i].q * points[j].q % 8 == -3));
    for simd in Simd::available() {
        let filter = ProductFilter::new(&n, simd);
        let pivots = Vec::from_iter(conics.iter().map(|conic| filter.pivot(conic).unwrap()));
        let pairs = Vec::from_iter(places.iter().map(|&(i, j)| (&pivots[i], &points[j])));
        let survivors = filter.survivors(&pairs, job).unwrap();
        assert!(survivors.contains(&false) && survivors.contains(&true));
        for (&(i, j), survives) in places.iter().zip(survivors) {
            let root = Integer::from(&roots[i] * &roots[j]) % &n;
            assert!(survives || solve(&n, points[i].q * points[j].q, &root).is_none());
        }
    }
}

#[test]
fn a_curve_has_its_known_discriminant_and_a_proof() {
    let order = fibonacci(131);
    let curve = crate::curve(&order, crate::Strategy::Least).unwrap();
    assert_eq!((curve.discriminant, &curve.order), (-1243, &order));
    crate::verify(&crate::Certificate::for_curve(&curve, &crate::prove(&order).unwrap())).unwrap();
}
