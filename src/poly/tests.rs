use std::sync::Arc;
use std::time::{Duration, Instant};

use super::*;
use crate::arith::testing::{random, random_odd};
use crate::job::{CheckpointsInMemory, Job};
use crate::lanes::Kernel;

fn random_monic(rng: &mut fastrand::Rng, degree: usize, p: &Integer) -> Poly {
    Poly::new((0..degree).map(|_| random(rng, p.significant_bits() + 8)).chain([1.into()]), p)
}

fn with_roots(roots: &[Integer], p: &Integer) -> Poly {
    let linear = |root: &Integer| Poly::new([-root.clone(), 1.into()], p);
    roots.iter().fold(Poly::new([1.into()], p), |f, root| f.mul(&linear(root), p))
}

#[test]
fn products_and_quotients_agree_with_evaluation() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for p in [Integer::from(3), (Integer::from(1) << 127) - 1, random_odd(rng, 400).next_prime()] {
        for (m, n) in [(0, 0), (3, 5), (9, 40), (31, 31), (130, 110), (250, 101)] {
            let (a, b) = (random_monic(rng, m, &p).scale(&2.into(), &p), random_monic(rng, n, &p));
            let x = random(rng, 400);
            assert_eq!(a.mul(&b, &p).eval(&x, &p), a.eval(&x, &p) * b.eval(&x, &p) % &p);
            let rest = Poly::new(vec![Integer::from(-1); n], &p);
            assert_eq!(rest.mul(&rest, &p).eval(&x, &p), rest.eval(&x, &p).square() % &p);
            assert_eq!(a.mul(&b, &p).add(&rest, &p).div_rem(&b, &p), (a, rest));
        }
    }
}

/// A number with no small factor, modulo which a polynomial is likely to be a unit.
fn rough(rng: &mut fastrand::Rng, bits: u32) -> Integer {
    let small = Integer::from(Integer::primorial(if bits < 20 { 3 } else { 9999 }));
    std::iter::repeat_with(|| random_odd(rng, bits + 2)).find(|n| n.clone().gcd(&small) == 1).unwrap()
}

#[test]
fn long_polynomials_have_the_constants_of_the_lanes() {
    let (rng, p) = (&mut fastrand::Rng::with_seed(7), &((Integer::from(1) << 127) - 1));
    for (degree, n) in [(32, 32), (33, 36), (37, 40), (41, 48)] {
        let f = random_monic(rng, degree, p);
        let inverse = Poly::new(wrapped::constants(&f, n, p, &Job::default()).unwrap().unwrap().inverse, p);
        assert_eq!(f.mul(&inverse, p).eval(&(-1).into(), p), p.clone() - 1);
        assert!(
            wrapped::constants(&with_roots(&vec![1.into(); degree], p), n, p, &Job::default())
                .unwrap()
                .is_none()
        );
    }
}

#[test]
fn powers_agree_with_those_of_the_values_at_the_roots() {
    let rng = &mut fastrand::Rng::with_seed(2);
    let small = [1, 2, 3, 4, 5, 8, 9, 17, 32, 33, 70];
    for (bits, degrees) in
        [(3, &small[..]), (61, &small), (500, &small), (2100, &[3, 13, 40]), (17_745, &[9, 34])]
    {
        // The modulus need not be prime. A multiple of 3 is one that the lanes refuse.
        for p in [rough(rng, bits), random_odd(rng, bits) * 3u8] {
            for &degree in degrees {
                let roots: Vec<Integer> = (0..degree).map(|_| random(rng, bits)).collect();
                let f = with_roots(&roots, &p);
                let length = if p.is_divisible_u(3) { rng.u32(0..4) } else { rng.u32(60..140) };
                let exponent = random(rng, length);
                for base in [Poly::x(), random_monic(rng, degree + 1, &p)] {
                    let power = |kernel| base.pow_mod_by(kernel, &exponent, &f, &p, &Job::default()).unwrap();
                    let expected = power(Kernel::Gmp);
                    for root in roots.iter().take(3) {
                        assert_eq!(
                            expected.eval(root, &p),
                            base.eval(root, &p).pow_mod(&exponent, &p).unwrap()
                        );
                    }
                    for kernel in Kernel::all().into_iter().skip(1) {
                        assert!(power(kernel) == expected, "{kernel:?}, {bits} bits, degree {degree}");
                    }
                }
            }
        }
    }
}

#[test]
fn roots_modulo_small_primes_are_those_found_by_trial() {
    let (rng, job) = (&mut fastrand::Rng::with_seed(3), &Job::default());
    for p in [3, 5, 7, 13, 17, 97].map(Integer::from) {
        for degree in (0..12).cycle().take(120) {
            let f = random_monic(rng, degree, &p);
            let residues = (0..p.to_u32().unwrap()).map(Integer::from);
            let expected: Vec<Integer> = residues.filter(|x| f.eval(x, &p) == 0).collect();
            assert_eq!(f.roots(&p, job).unwrap(), expected);
            assert!(f.one_root(&p, job).unwrap().is_none_or(|root| expected.contains(&root)));
            let repeated: Vec<Integer> = (0..=degree).map(|_| random(rng, 8) % &p).collect();
            assert!(repeated.contains(&with_roots(&repeated, &p).one_root(&p, job).unwrap().unwrap()));
        }
    }
}

#[test]
fn split_polynomials_give_their_roots() {
    let (rng, job) = (&mut fastrand::Rng::with_seed(4), &Job::default());
    for step in [2u32, 10, 14, 48] {
        let candidates = std::iter::repeat_with(|| random_odd(rng, 700) * step + 1u8);
        let p = { candidates }.find(crate::arith::primes::is_probable_prime).unwrap();
        for degree in [1, 2, 3, 5, 7, 11, 23] {
            let mut roots: Vec<Integer> = (0..degree).map(|_| random(rng, 699)).collect();
            roots.sort();
            let f = with_roots(&roots, &p).scale(&5.into(), &p);
            assert!(roots.contains(&f.one_root(&p, job).unwrap().unwrap()));
            assert_eq!(f.roots(&p, job).unwrap(), roots);
        }
        let nonresidue = crate::arith::sqrt::least_nonresidue(&p).unwrap();
        let irreducible = Poly::new([-nonresidue, 0.into(), 1.into()], &p);
        assert_eq!(irreducible.one_root(&p, job).unwrap(), None);
        assert_eq!(irreducible.mul(&irreducible, &p).one_root(&p, job).unwrap(), None);
    }
}

#[test]
fn an_interrupted_search_finds_the_same_root() {
    let rng = &mut fastrand::Rng::with_seed(5);
    let p = (Integer::from(1) << 9689) - 1;
    let roots: Vec<Integer> = (0..7).map(|_| random(rng, 9600)).collect();
    let (f, storage) = (with_roots(&roots, &p), Arc::new(CheckpointsInMemory::default()));
    let mut stops = 0;
    let root = loop {
        let deadline = Instant::now() + Duration::from_millis(60 + stops);
        match f.one_root(&p, &Job::default().with_checkpoints(storage.clone()).with_deadline(deadline)) {
            Err(Error::Stopped) => stops += 1,
            other => break other.unwrap().unwrap(),
        }
    };
    assert!(stops > 0 && roots.contains(&root));
    assert!(f.one_root(&p, &Job::default()).unwrap() == Some(root));
    assert_eq!(storage.0.lock().unwrap().len(), 1);
}

#[test]
fn a_gcd_goes_on_from_its_checkpoint() {
    let (p, storage) = (Integer::from(101), Arc::new(CheckpointsInMemory::default()));
    let [a, b] = [[1, 2, 3, 4], [3, 4, 5, 6]].map(|roots| with_roots(&roots.map(Integer::from), &p));
    let job = Job::default().with_checkpoints(storage.clone());
    let stopped = a.gcd_within(&b, &p, &job.clone().with_deadline(Instant::now()));
    assert!(matches!(stopped, Err(Error::Stopped)));
    assert_eq!(a.gcd_within(&b, &p, &job).unwrap(), with_roots(&[3.into(), 4.into()], &p));
    // The pair (2X + 14, 0) in its place shows that it is read.
    let key = storage.0.lock().unwrap().keys().next().unwrap().clone();
    job.save(&key, &[2, 14, 2].map(Integer::from)).unwrap();
    assert_eq!(a.gcd_within(&b, &p, &job).unwrap(), with_roots(&[(-7).into()], &p));
}
