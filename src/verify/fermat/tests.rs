use rug::ops::RemRounding;

use super::*;

/// A caller that always gives this answer.
impl Caller for Result<()> {
    fn tick(&self, _: u32, _: u32) -> Result<()> {
        self.clone()
    }
}

const NEVER: &dyn Caller = &Ok(());

fn power(test: &Test, x: &Integer, exponent: &Integer) -> Integer {
    x.clone().pow_mod(exponent, &test.modulus.n).unwrap()
}

/// A prover by the definition, on `mpz_powm`. It claims the result `F_(q−1)^j`, and may `change`
/// each midpoint, given its level.
fn claiming(
    q: u32,
    levels: usize,
    j: u64,
    change: impl Fn(usize, Integer) -> Integer,
) -> ProbableCertificate {
    let test = Test::new(q);
    let (ring, block, result) = (&test.modulus, test.block(levels), &test.fourth_roots[j as usize]);
    let mut transcript = Transcript::new(q, block, levels, result);
    let mut claim = Claim::new(ring, test.exponent.clone(), block << levels, result.clone());
    let mut midpoints = Vec::new();
    for level in 0..levels {
        let half = claim.length / 2;
        let squared = power(&test, &claim.start, &(Integer::from(1) << half));
        let honest = squared * power(&test, &BASE.into(), &Integer::from(&claim.exponent >> half)) % &ring.n;
        let midpoint = change(level, honest);
        claim = claim.halved(ring, &midpoint, transcript.weight(&midpoint), &|| false).unwrap();
        midpoints.push(midpoint);
    }
    ProbableCertificate { q: q.into(), base: BASE.into(), block: block.into(), result: j, midpoints }
}

fn honest(q: u32, levels: usize) -> ProbableCertificate {
    let test = Test::new(q);
    let result = power(&test, &BASE.into(), &test.exponent);
    let j = test.fourth_roots.iter().position(|root| *root == result).unwrap();
    claiming(q, levels, j as u64, |_, midpoint| midpoint)
}

fn refusal(certificate: &ProbableCertificate) -> String {
    match verify(certificate, NEVER) {
        Err(Failure::Invalid(why)) => why,
        other => panic!("{other:?} for q = {}", certificate.q),
    }
}

/// A result that Euler's criterion lets through.
fn plausible(q: u32) -> u64 {
    u64::from(!Test::new(q).suits_a_prime(0))
}

#[test]
fn products_equal_mpz_powm() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for q in [5, 7, 97, 431, 2971] {
        let test = Test::new(q);
        let x = [5, 7, 11].map(|base| power(&test, &base.into(), &rng.u64(..).into()));
        for [a, b, c, threes] in
            [[0; 4], [1, 0, 7, 1], [u64::MAX; 4], [1 << 63, 5, 3, 0], [(); 4].map(|()| rng.u64(..))]
        {
            let terms = [(&x[0], a), (&x[1], b), (&x[2], c)];
            let powers = terms.iter().map(|&(x, e)| power(&test, x, &e.into())).product::<Integer>();
            let expected = powers * power(&test, &BASE.into(), &threes.into()) % &test.modulus.n;
            assert_eq!(test.modulus.product(&terms, threes, &|| false).unwrap(), expected);
        }
    }
}

#[test]
fn honest_proofs_of_any_depth_are_accepted() {
    for q in [5, 7, 11, 13, 47, 131, 571, 2971] {
        for levels in [0, 1, 4, MAX_LEVELS].into_iter().filter(|&levels| levels < 5 || q < 50) {
            assert_eq!(verify(&honest(q, levels), NEVER), Ok(()), "{q} {levels}");
        }
    }
    assert_eq!(verify(&honest(571, 1), &Err(Failure::Stopped)), Err(Failure::Stopped));
}

#[test]
fn every_changed_field_is_refused() {
    let good = honest(2971, 3);
    let n = Test::new(2971).modulus.n;
    let refused = |change: &dyn Fn(&mut ProbableCertificate), cause: &str| {
        let mut certificate = good.clone();
        change(&mut certificate);
        let why = refusal(&certificate);
        assert!(why.contains(cause), "{why}");
    };
    for q in [0, 3, 4, MAX_INDEX + 3, 2971 + (1 << 32), u64::MAX] {
        refused(&|c| c.q = q, "is not between");
    }
    refused(&|c| c.q = 2973, "not prime");
    refused(&|c| c.q = 4723, "does not fit");
    // F_2969 is composite, and has the same block.
    refused(&|c| (c.q, c.result) = (2969, plausible(2969)), "midpoint");
    for base in [0, 1, 2, 9, 3 + (1 << 32)] {
        refused(&|c| c.base = base, "base");
    }
    for block in [0, good.block - 1, good.block + 1, good.block + (1 << 32)] {
        refused(&|c| c.block = block, "block");
    }
    refused(&|c| c.result ^= 1, "Euler");
    refused(&|c| c.result ^= 2, "do not prove");
    refused(&|c| c.result += 4, "result is not");
    for level in 0..3 {
        refused(&|c| c.midpoints[level] += 1, "do not prove");
        refused(&|c| c.midpoints[level] += &n, "not between 0");
        refused(&|c| c.midpoints[level] -= &n, "not between 0");
        refused(&|c| c.midpoints[level] = Integer::new(), "not between 0");
        refused(&|c| drop(c.midpoints.remove(level)), "does not fit");
        refused(&|c| c.midpoints.swap(level, (level + 1) % 3), "do not prove");
    }
    refused(&|c| (c.block, _) = (515, c.midpoints.pop()), "do not prove");
}

#[test]
fn hostile_parameters_are_refused_before_any_work() {
    let at_once = |levels: usize, block: u64| {
        let midpoints = vec![Integer::from(2); levels];
        verify(
            &ProbableCertificate { q: 19_999_999, base: 3, block, result: 0, midpoints },
            &Err(Failure::Stopped),
        )
    };
    assert!(matches!(at_once(0, 13_884_835), Err(Failure::Invalid(why)) if why.contains("longer")));
    assert!(matches!(at_once(40, 1), Err(Failure::Invalid(why)) if why.contains("levels")));
}

#[test]
fn a_composite_is_not_passed_off_with_true_midpoints() {
    for j in 0..4 {
        // The second is too large for the test to be repeated.
        for (q, levels) in
            [(601, 2), (12_007, 5)].into_iter().take(if j == plausible(12_007) { 2 } else { 1 })
        {
            let why = refusal(&claiming(q, levels, j, |_, midpoint| midpoint));
            assert!(why.contains("do not prove") || why.contains("Euler"), "{why}");
        }
    }
}

#[test]
fn midpoints_that_hide_the_factors_are_refused() {
    // F_19 = 37·113. Each midpoint makes the claim 0 = 0 modulo one factor.
    let forged = claiming(19, 2, plausible(19), |level, _| Integer::from([37, 113][level]));
    assert!(refusal(&forged).contains("shares a factor"));
}

#[test]
fn a_forgery_by_small_orders_is_caught_by_repeating_the_test() {
    // Every unit modulo F_19 has an order that divides 1008, so some midpoint has a lucky weight.
    let forged =
        |midpoint: u32| claiming(19, 1 + midpoint as usize % 3, plausible(19), |_, _| (midpoint / 3).into());
    let mut refusals = (3..3 * 4181).map(|midpoint| refusal(&forged(midpoint)));
    assert!(refusals.any(|why| why.contains("repeating")));
}

#[test]
fn the_result_can_be_shifted_by_an_element_of_small_order() {
    // This is why a certificate says nothing about the result beyond its being a root of unity.
    let (test, good) = (Test::new(2971), honest(2971, 1));
    let roots = &test.fourth_roots;
    let shifted = |levels: usize, k: usize| {
        let forged = claiming(2971, levels, good.result ^ 2, |level, midpoint| {
            (midpoint * &roots[if level + 1 == levels { k } else { 0 }]).rem_euc(&test.modulus.n)
        });
        test.check_proof(&roots[forged.result as usize], &forged.midpoints, NEVER).is_ok()
    };
    assert!((1..4).any(|levels| (1..4).any(|k| shifted(levels, k))));
}
