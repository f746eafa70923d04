use std::collections::HashSet;

use super::*;
use crate::fibonacci::number;
use crate::forms::class_number;

fn take(n: &Integer, purpose: Purpose, count: usize) -> Vec<Candidate> {
    let mut all = Discriminants::new(n, purpose);
    (0..count).map(|_| all.next(&Job::default()).unwrap()).collect()
}

#[test]
fn candidates_are_distinct_fundamental_and_in_the_principal_genus() {
    let n = Integer::from(Integer::fibonacci(2971));
    for purpose in [Purpose::PrimeOrder, Purpose::Proof] {
        let mut seen = HashSet::new();
        for candidate in take(&n, purpose, 5000) {
            let d = Discriminant::new(candidate.discriminant()).unwrap();
            assert!(seen.insert(d) && d.conductor() == 1);
            assert!(d.prime_discriminants().iter().all(|&q| Integer::from(q).jacobi(&n) == 1));
            // F_2971 is 2 mod 3, so D ≡ 1 mod 3 is hopeless.
            assert!(purpose == Purpose::Proof || d.get().rem_euclid(24) == 5);
        }
    }
}

#[test]
fn odds_follow_the_class_number() {
    let [for_proof, for_order] =
        [Purpose::Proof, Purpose::PrimeOrder].map(|goal| take(&number(431), goal, 2000));
    assert!(for_proof.iter().all(|candidate| (candidate.odds / candidate.chance - 1.0).abs() < 1e-6));
    for candidate in for_proof.into_iter().chain(for_order) {
        let d = Discriminant::new(candidate.discriminant()).unwrap();
        let exact = (d.units() << d.prime_discriminants().len()) as f32 / 4.0 / class_number(d) as f32;
        assert!((0.75..1.33).contains(&(candidate.chance / exact)), "D = {d}");
    }
}

/// The number of candidates in the first `blocks`, their primes, and a hash of each D and each
/// block's end.
fn summary(mut order: Order, blocks: u64) -> (usize, usize, u64) {
    let (mut count, mut hash) = (0, 0_u64);
    for index in 0..blocks {
        let block = order.block(index, &Job::default()).unwrap();
        count += block.len();
        for d in block.iter().map(Candidate::discriminant).chain([0]) {
            hash = (hash ^ d as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23);
        }
    }
    (count, order.primes().len(), hash)
}

/// These values come from the source of release 0.1.0. If this test fails, stored searches have
/// lost their meaning: undo the change, and never the values.
#[test]
fn the_order_is_that_of_the_release() {
    // (q, blocks, the largest prime of a class number, summary)
    let golden = [
        (43, 4, None, (179, 0, 0xe389e50ed13bbf5e)),             // 29 bits
        (47, 4, None, (523, 0, 0x27653d3295b7accf)),             // 32 bits
        (53, 12, Some(37), (152, 80, 0x322225d08d5b58cc)),       // 36 bits
        (83, 12, Some(37), (207, 80, 0xbc557d11cf8f20d7)),       // 57 bits
        (571, 30, Some(37), (50653, 1368, 0xe49c58dce1c6cf5c)),  // 396 bits
        (2971, 12, Some(53), (216619, 552, 0xc61170a815d09040)), // 2062 bits
        (4297, 12, Some(70), (346568, 568, 0xe20d9b68e2feb509)), // 2982 bits
        (4327, 12, Some(70), (372210, 704, 0x28f5f8482500f67f)), // 3003 bits
        (34549, 12, Some(324), (280144, 272, 0xc6d12099cbef8654)), // 23985 bits
        (34583, 12, Some(324), (477472, 408, 0xe3f1a9ae3606f447)), // 24008 bits
    ];
    for (q, blocks, step, expected) in golden {
        let order = Order::fast(&number(q));
        assert_eq!((order.largest_step(), summary(order, blocks)), (step, expected), "q = {q}");
    }
    assert_eq!(VERSION, 1);
}

/// The searches that the release recorded in `data/curves/`.
#[test]
fn recorded_searches_have_their_equations_and_their_hit_in_the_last_block() {
    let recorded = [
        (2971, 7, 76_482, -145_978_795),
        (4723, 29, 1_308_172, -126_741_547),
        (14_431, 10, 176_567, -398_180_995),
        (30_757, 52, 6_034_194, -2_441_419),
        (37_511, 50, 5_282_189, -20_160_363),
        (50_833, 160, 43_941_781, -12_364_362_003),
    ];
    for (q, blocks, equations, d) in recorded {
        let mut order = Order::fast(&number(q));
        let mut block = |index| order.block(index, &Job::default()).unwrap();
        let (before, last) = ((0..blocks - 1).map(|i| block(i).len()).sum::<usize>(), block(blocks - 1));
        assert_eq!(before + last.len(), equations, "q = {q}");
        assert!(last.iter().any(|candidate| candidate.discriminant() == d), "q = {q}");
    }
}

#[test]
fn a_table_of_symbols_changes_nothing_or_is_refused() {
    let n = number(2971);
    let with_fault_at = |fault: u64| {
        let symbol = |ell: u64| n.kronecker(&ell.into()) * if ell == fault { -1 } else { 1 };
        let mut order = Order::fast(&n);
        order.take_symbols(primes_up_to(200).into_iter().map(|ell| (ell, symbol(ell))));
        order
    };
    assert_eq!(summary(with_fault_at(0), 3), summary(Order::fast(&n), 3));
    for fault in [3, 5, 7, 199] {
        let outcome = with_fault_at(fault).block(2, &Job::default());
        assert!(matches!(outcome, Err(Error::Invalid(why)) if why.ends_with(&format!(" {fault}"))));
    }
}
