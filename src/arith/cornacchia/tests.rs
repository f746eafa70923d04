use super::*;
use crate::arith::sqrt::sqrt_batch;
use crate::arith::testing::{NormEquations, random, random_odd, split};
use crate::word::primes::{primes_in, signed, sqrt_mod};

#[test]
fn the_half_gcd_stops_where_single_steps_do() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for bits in (2..700).chain([5000, 20_000]) {
        let a = random_odd(rng, bits);
        let bound = Integer::from(&a << 1).sqrt();
        let length = rng.u32(1..=bits);
        let near = [Integer::from(&a - 1), Integer::from(&a >> 1), Integer::from(&bound + 1), Integer::new()];
        for b in near.into_iter().chain([random(rng, bits), random(rng, length)]).filter(|b| *b < a) {
            let (mut x, mut y) = (a.clone(), b.clone());
            while y > bound {
                (x, y) = (y.clone(), x % y);
            }
            let [v, w] = half_gcd::vectors_around(a.clone(), b.clone(), &bound);
            assert_eq!(w[0], y);
            assert_eq!((v[0].clone() * &w[1] - &v[1] * &w[0]).abs(), a);
            assert!([v, w].into_iter().all(|[x, y]| (x - y * &b).is_divisible(&a)));
        }
    }
}

#[test]
fn small_equations_are_solved_exactly_when_a_search_solves_them() {
    for p in primes_in(3, 600) {
        for size in (3..4 * p).filter(|size| matches!(size % 4, 0 | 3) && size % p != 0) {
            let Some(root) = sqrt_mod(p - size % p, p) else { continue };
            let is_square = |x: u64| x.isqrt().pow(2) == x;
            let solvable = (1..).map_while(|y| (4 * p).checked_sub(size * y * y)).any(is_square);
            let found = solve(&p.into(), -(size as i64), &root.into());
            assert_eq!(found.is_some(), solvable, "p = {p}, D = -{size}");
            assert!(found.is_none_or(|Solution { x, y }| x.square() + y.square() * size == 4 * p));
        }
    }
}

/// Holds each kernel equal to GMP, and returns how many equations were solved and the most that
/// survived a filter.
fn compare(n: &Integer, factored: &[(i64, Vec<RootFactor>)]) -> (usize, usize) {
    let equations: Vec<Equation> = factored
        .iter()
        .map(|(d, factors)| Equation { discriminant: *d, root_factors: factors.iter().collect() })
        .collect();
    let job = &Job::default();
    let expected = solve_batch_by(Kernel::Gmp, n, &equations, job).unwrap();
    let mut most = 0;
    for simd in Simd::available() {
        assert!(solve_batch_by(Kernel::Forced(simd), n, &equations, job).unwrap() == expected);
        most = most.max(survivors(simd, n, &equations, job).unwrap().len());
    }
    (expected.iter().flatten().count(), most)
}

#[test]
fn the_filter_keeps_every_solution_for_a_prime() {
    let rng = &mut fastrand::Rng::with_seed(2);
    for n in [128, 191, 500, 1300].map(|bits| random_odd(rng, bits).next_prime()) {
        let discriminants = (-4000..-2i64).filter(|&d| d & 3 < 2 && Integer::from(d).jacobi(&n) == 1);
        let values: Vec<Integer> = discriminants.map(Integer::from).collect();
        let roots = sqrt_batch(&values, &n, &Job::default()).unwrap();
        let factor = |(d, root): (&Integer, &Integer)| {
            let count = rng.usize(1..5);
            (d.to_i64().unwrap(), split(rng, root, &n, count))
        };
        let factored: Vec<_> = values.iter().zip(&roots).map(factor).collect();
        let (solved, survived) = compare(&n, &factored);
        assert!(solved > 20 && survived < factored.len() / 2, "{solved} solved, {survived} survived");
    }
}

#[test]
fn the_filter_tells_principal_forms_from_others_at_every_size() {
    let rng = &mut fastrand::Rng::with_seed(3);
    for bits in [700, 2100, 6000, 11_900, 13_000, 25_000, 56_815] {
        for [a, c] in [[1, 41], [1, 250_001], [1, (1 << 50) + 1], [1009, 2003], [1_000_003, 2_000_003]] {
            // Four parts, whose classes cancel for some signs; three, whose classes never do.
            let NormEquations { n, discriminant, roots } =
                NormEquations::new(rng, bits, 3 + u32::from(a < 2000), [a, c]);
            let factored: Vec<_> = roots
                .iter()
                .zip(0..)
                .map(|(root, i)| (discriminant, split(rng, root, &n, 1 + i % 3)))
                .collect();
            let (solved, survived) = compare(&n, &factored);
            assert_eq!(
                solved,
                if a == 1 {
                    8
                } else if a < 2000 {
                    3
                } else {
                    0
                },
                "{bits} bits, a = {a}"
            );
            assert!(survived <= solved + 1, "{survived} survived at {bits} bits, a = {a}");
        }
    }
}

#[test]
fn huge_quotients_go_to_the_exact_route() {
    // For N = x² + 2023·y² the quotients are those of x/y, which is far from typical here.
    let rng = &mut fastrand::Rng::with_seed(4);
    for bits in [100, 1000, 8000] {
        for gap in [1, 20, 24, 25, 26, 30, 60, 90] {
            let y = random_odd(rng, bits - gap);
            let xs = std::iter::repeat_with(|| {
                (Integer::from(&y << gap) + random(rng, bits - 2 * gap.min(40))) << 1u32
            });
            let x = xs.take(200).find(|x| x.clone().gcd(&Integer::from(&y * 2023)) == 1).unwrap();
            let n = x.clone().square() + y.clone().square() * 2023u32;
            let root = x * 2u8 * y.invert(&n).unwrap() % &n;
            assert_eq!(compare(&n, &[(-4 * 2023, vec![root.into()])]).0, 1);
        }
    }
}

/// The prime discriminants below `limit` that are squares modulo `n`, with their roots.
fn prime_roots(n: &Integer, limit: u64) -> Vec<(i64, Integer)> {
    let primes = primes_in(3, limit).into_iter().map(signed);
    let values: Vec<Integer> = primes.map(Integer::from).filter(|q| q.jacobi(n) == 1).collect();
    let roots = sqrt_batch(&values, n, &Job::default()).unwrap();
    values.iter().map(|q| q.to_i64().unwrap()).zip(roots).collect()
}

#[test]
fn points_lie_on_their_conic() {
    let n = Integer::from(Integer::fibonacci(571));
    let roots = prime_roots(&n, 300);
    for (i, (q, root)) in roots.iter().enumerate() {
        for (r, other) in roots[..i].iter().chain([&(1, Integer::from(1))]) {
            let conic = Conic::new(&n, q * r, &(root.clone() * other % &n)).unwrap();
            let points: Vec<ConicPoint> = conic.points(|_| true).take(20).collect();
            assert_eq!(points.len(), 20);
            for ConicPoint { x, y, z, .. } in points {
                assert_eq!(x.clone().gcd(&y), 1);
                assert!(z > 0 && x.square() - y.square() * (q * r) == n.clone() * z * z);
            }
        }
    }
}

#[test]
fn the_lanes_find_a_point_on_each_conic() {
    let rng = &mut fastrand::Rng::with_seed(6);
    for n in [571, 2971, 35_999].map(|q| Integer::from(Integer::fibonacci(q))) {
        let roots = prime_roots(&n, 90);
        let factors =
            Vec::from_iter(roots.iter().enumerate().map(|(i, (_, root))| split(rng, root, &n, 1 + i % 3)));
        let factors = Vec::from_iter(factors.iter().map(Vec::from_iter));
        let all = Vec::from_iter(roots.iter().zip(&factors).map(|((q, _), factors)| (*q, &factors[..])));
        for simd in Simd::available() {
            let filter = simd.norm_filter(&n, 3);
            for group in all.chunks(simd.lanes()) {
                for (&(q, _), conic) in group.iter().zip(Conic::in_lanes(&n, filter.as_ref(), group)) {
                    let ConicPoint { x, y, z, .. } = conic.unwrap().point();
                    assert!(z > 0 && x.square() - y.square() * q == n.clone() * z * z);
                }
                // None of these was left to GMP.
                let bases = filter.bases(&Vec::from_iter(group.iter().map(|&(_, factors)| factors)));
                for (&(q, _), basis) in group.iter().zip(bases) {
                    assert!(
                        basis
                            .unwrap()
                            .into_iter()
                            .all(|[x, y]| (x.square() - y.square() * q).is_divisible(&n))
                    );
                }
            }
        }
    }
}

#[test]
fn the_product_filter_keeps_every_solution_and_little_else() {
    let rng = &mut fastrand::Rng::with_seed(5);
    let fibonacci = |q| Integer::from(Integer::fibonacci(q));
    let seeded = [700, 701, 702, 1500].map(|bits| (random_odd(rng, bits).next_prime(), 400));
    assert!(seeded.iter().any(|(n, _)| n.mod_u(4) == 3));
    for (n, limit) in seeded.into_iter().chain([(fibonacci(9311), 200), (fibonacci(35_999), 62)]) {
        let roots = prime_roots(&n, limit);
        let products = roots.iter().take(4).enumerate().flat_map(|(i, (q, root))| {
            roots[i + 1..].iter().map(|(r, other)| (*q * r, root.clone() * other % &n))
        });
        let point = |(q, root): (i64, Integer)| (Conic::new(&n, q, &root).unwrap().point(), root);
        let cofactors: Vec<(ConicPoint, Integer)> =
            roots.iter().cloned().chain(products).map(point).collect();
        for simd in Simd::available() {
            let filter = ProductFilter::new(&n, simd);
            let pivot =
                |(q, root): &(i64, Integer)| filter.pivot(&Conic::new(&n, *q, root).unwrap()).unwrap();
            let pivots: Vec<Pivot> = roots.iter().map(pivot).collect();
            let (mut pairs, mut solvable) = (Vec::new(), Vec::new());
            for (pivot, (q, root)) in pivots.iter().zip(&roots) {
                let fits = |(point, _): &&(ConicPoint, Integer)| point.q % q != 0 && point.q * q % 8 == -3;
                for (point, other) in cofactors.iter().filter(fits) {
                    pairs.push((pivot, point));
                    solvable.push(solve(&n, point.q * q, &(root.clone() * other % &n)).is_some());
                }
            }
            let survivors = filter.survivors(&pairs, &Job::default()).unwrap();
            let count = |kind| solvable.iter().zip(&survivors).filter(|&(&a, &b)| (a, b) == kind).count();
            assert_eq!(count((true, false)), 0);
            let (solved, missed, ruled_out) =
                (count((true, true)), count((false, true)), count((false, false)));
            assert!(solved > 5 && 3 * missed < ruled_out, "{solved}, {missed}, {ruled_out}");
        }
    }
}
