//! Tests that show where the paper is wrong, numbered as in `docs/paper.md`. Most run the text as
//! printed beside its correction. The others are shown by commands, in `tests/cli/paper.rs`.

use rug::Integer;

use super::candidates::miller_rabin;
use super::preliminaries::{check_root_of_minus_one, ln};
use super::report::StepLog;
use super::*;
use crate::arith::cornacchia::solve;
use crate::arith::primes::is_probable_prime;
use crate::classfield::crt::{NoTables, class_polynomial};
use crate::cm::twin;
use crate::curve::{Curve, Point, PrimeOrderCurve, twists};
use crate::fibonacci::{number, pisano, residues};
use crate::formats::check_new_curve;
use crate::forms::{Discriminant, Form, class_number};
use crate::modular::checks::{PrimeKind, TestOutcome, check_level};
use crate::modular::polynomial::estimated_bytes;
use crate::word::primes::{is_prime, kronecker, mul_mod, pow_mod, primes_in, sqrt_mod};

fn curve_of(q: u64) -> PrimeOrderCurve {
    let options = Options { strict: false, check_level: 3 };
    match run(q, options, &Job::default(), &mut |_| Ok(())).unwrap().verdict {
        Conclusion::Curve(curve) => *curve,
        _ => panic!("no curve for q = {q}"),
    }
}

/// Whether the prime `n` is x² + dy².
fn is_represented(n: &Integer, d: i64) -> bool {
    let root = crate::arith::sqrt::sqrt(&(-4 * d).into(), n, &Job::default()).unwrap();
    root.and_then(|root| solve(n, -4 * d, &root)).is_some()
}

#[test]
fn c02_only_indices_1_mod_4_give_u2_plus_q_v2() {
    for q in [7, 11, 13, 17, 23, 29, 43, 47, 83, 131, 137, 359, 431, 433, 449, 509, 569, 571] {
        assert_eq!(is_represented(&number(q), q as i64), q % 4 == 1, "{q}");
    }
}

#[test]
fn c03_the_last_heegner_number_is_163() {
    assert_eq!([-143, -163].map(|d| class_number(Discriminant::new(d).unwrap())), [10, 1]);
}

#[test]
fn c04_the_two_sylow_subgroup_has_no_bound() {
    assert_eq!([6_530_879, 12289].map(residues::v2_of_f_minus_1), [7, 13]);
}

#[test]
fn c06_the_printed_miller_rabin_test_passes_a_carmichael_number() {
    let squares = std::iter::successors(Some(pow_mod(2, 35, 561)), |&b| Some(mul_mod(b, b, 561)));
    assert!(squares.take(4).any(|b| b == 1 || b == 560));
    for n in (5..3000).step_by(2).chain([3_215_031_751, 3_825_123_056_546_413_051]) {
        assert_eq!(miller_rabin(&n.into(), &Job::default()).unwrap(), is_prime(n), "{n}");
    }
}

#[test]
fn c07_composites_have_the_root_of_minus_one() {
    for q in [19, 31, 37] {
        let root = check_root_of_minus_one(q, &number(q), &mut StepLog::new(q, true, &mut |_| Ok(())));
        assert!(root.unwrap().is_some() && !is_probable_prime(&number(q)));
    }
}

#[test]
fn c08_the_period_needs_both_roots() {
    let roots = (0..11).filter(|x| (x * x) % 11 == (x + 1) % 11);
    let orders = Vec::from_iter(roots.filter_map(|x| (1..).find(|&k| pow_mod(x, k, 11) == 1)));
    assert_eq!((orders, pisano::entries(11, 12)[0].period), (vec![5, 10], 10));
}

#[test]
fn c09_the_coefficient_of_j_lacks_a_zero() {
    // j((1 + √−43)/2) is the root of H_−43. What the first three terms leave is the fourth.
    let h = class_polynomial(Discriminant::new(-43).unwrap(), None, &NoTables, &Job::default()).unwrap();
    let real = |n: i32| rug::Float::with_val(256, n);
    let q = -(-real(43).sqrt() * real(-1).acos()).exp();
    let rest: rug::Float = -(q.clone().recip() + &h[0] + 744u32 + q.clone() * 196_884u32) / q.square();
    assert!((rest.to_f64() - 21_493_760.0).abs() < 2.0, "{rest}");
}

#[test]
fn c10_the_twist_lacks_the_point_1_1() {
    let curve = curve_of(43);
    let pair = twists(&curve.equation().j_invariant().unwrap(), &curve.p).unwrap();
    assert_eq!(Vec::from_iter(pair.iter().map(|curve| curve.rhs(&1.into()) == 1)), [true, false]);
}

#[test]
fn c11_the_exceptional_points_have_order_two() {
    let f = number(17);
    for (j, a, b, x, count) in [(0, 0, 1, -1, 6), (1728 % 1597, 1, 0, 0, 4)] {
        let (curve, point) = (Curve::new(&f, a.into(), b.into()), Point { x: x.into(), y: 0.into() });
        assert_eq!(curve.rhs(&point.x), 0);
        assert_eq!(curve.multiply(&point, &2.into(), &Job::default()).unwrap(), None);
        let orders = twists(&j.into(), &f).unwrap().into_iter().map(|twist| twist.count_naively());
        assert_eq!(std::collections::BTreeSet::from_iter(orders).len(), count);
    }
}

#[test]
fn c12_only_even_powers_of_the_generator_have_roots() {
    // F_11 − 1 = 2³·11, and 3 is a non-residue.
    let g = pow_mod(3, 11, 89);
    assert!((0..8).all(|i| sqrt_mod(pow_mod(g, i, 89), 89).is_some() == (i % 2 == 0)));
}

#[test]
fn c13_the_search_needs_the_equation_for_four_times_the_prime() {
    let (f, root) = (number(23), sqrt_mod(28657 - 123, 28657).unwrap());
    assert!(!is_represented(&f, 123));
    assert!(solve(&f, -123, &root.into()).is_some_and(|found| found.x == 265 && found.y == 19));
}

#[test]
fn c14_the_crt_needs_more_primes_than_there_are_classes() {
    // h(−163) = 1, but none of the first hundred split primes could hold the constant term alone.
    let h = class_polynomial(Discriminant::new(-163).unwrap(), None, &NoTables, &Job::default()).unwrap();
    let split = primes_in(5, 10_000).into_iter().filter(|&p| kronecker(-163, p) == 1);
    assert!(h.len() == 2 && h[0] > split.take(100).max().unwrap());
}

#[test]
fn c15_equivalence_is_by_the_transpose() {
    type Matrix = [[i64; 2]; 2];
    let times = |m: Matrix, n: Matrix| [0, 1].map(|i| [0, 1].map(|j| m[i][0] * n[0][j] + m[i][1] * n[1][j]));
    // Twice the matrix of the form (2, 1, 3).
    let (m, n, transpose, inverse) =
        ([[4, 1], [1, 6]], [[1, 1], [0, 1]], [[1, 0], [1, 1]], [[1, -1], [0, 1]]);
    let (printed, right) = (times(times(inverse, m), n), times(times(transpose, m), n));
    assert_ne!(printed[0][1], printed[1][0]);
    let form = Form { a: right[0][0] / 2, b: right[0][1], c: right[1][1] / 2 };
    assert_eq!((right[1][0], form.reduced()), (form.b, Form { a: 2, b: 1, c: 3 }));
}

#[test]
fn c16_half_of_the_primes_are_residues_which_is_far_below_log_squared() {
    let (f, expected) = (number(571), ln(571).powi(2));
    let primes = primes_in(3, 2 * expected as u64);
    let residues = primes.iter().filter(|&&ell| Integer::from(ell).jacobi(&f) == 1).count() as f64;
    assert!((residues / primes.len() as f64 - 0.5).abs() < 0.02 && residues < expected / 10.0);
}

#[test]
fn c17_the_top_levels_are_too_large_to_store() {
    assert!(estimated_bytes(5281, None) > 3e11);
}

#[test]
fn c18_the_largest_s_q_is_too_long_for_a_list() {
    let q = 2_904_353;
    let mut primes = primes_in(3, (2.0 * ln(q)) as u64);
    primes.retain(|&ell| kronecker(fibonacci::modulo(q, ell) as i64, ell) == 1);
    let [one, three, five, seven] = [1, 3, 5, 7].map(|r| primes.iter().filter(|&&ell| ell % 8 == r).count());
    assert!(three + one * three + five * seven > 1_000_000_000);
    assert_eq!(discriminants::good(&primes).take(1000).count(), 1000);
}

#[test]
fn c19_it_is_the_twin_that_proves_f_q_from_p() {
    let (job, curve) = (Job::default(), curve_of(131));
    let twin = twin(&curve, &job).unwrap().unwrap();
    assert_eq!((&twin.p, &twin.order, twin.discriminant), (&curve.order, &curve.p, curve.discriminant));
    assert_eq!(check_new_curve(&twin, &job).unwrap(), Standing::IfOrderIsPrime);
    // Over a prime field a point killed by N says nothing about N: here 108 kills every point.
    let other = Curve::new(&127.into(), 0.into(), 1.into());
    let point = other.point_from(&3.into(), &job).unwrap().unwrap();
    assert_eq!(other.multiply(&point, &108.into(), &job).unwrap(), None);
}

#[test]
fn c20_eigenvalues_exist_only_modulo_ell_and_one_level_is_not_enough() {
    let curve = curve_of(131);
    assert!(curve.trace().square() < Integer::from(&curve.p * 4));
    let verdicts = |trace: &Integer| {
        let checks =
            [7, 11].map(|ell| check_level(&curve.equation(), trace, ell, None, &Job::default()).unwrap());
        checks.map(|check| check.kind != PrimeKind::Atkin && check.eigenvalue == TestOutcome::Passed)
    };
    assert_eq!(verdicts(&curve.trace()), [true, true]);
    assert_eq!(verdicts(&(curve.trace() + 14)), [true, false]);
}
