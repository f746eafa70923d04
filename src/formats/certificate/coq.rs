//! Proofs as Coq files, for the checker of the Coqprime library, whose soundness is itself a theorem.
//!
//! Each step becomes a lemma. Coqprime trusts no test of small numbers, so the primes below 2^64 at which
//! our proofs end get Pocklington steps of their own, down to 2.

use std::collections::HashMap;

use rug::Integer;

use super::unwritable;
use crate::curve::{Curve, Point};
use crate::job::Job;
use crate::text::abbreviate;
use crate::verify::certificate::{Certificate, EllipticStep, Step};
use crate::word::primes::{factor, is_prime, primes_up_to};
use crate::{Error, Result};

const PREAMBLE: &str = "\
(* A primality proof. Check it with coqc, which needs the library Coqprime. *)
From Coq Require Import List ZArith Znumtheory.
From Coqprime Require Import PocklingtonCertificat Pock.
Local Open Scope positive_scope.
";

/// The bound on the bases that are tried for a Pocklington step.
const MAX_BASE: u32 = 1 << 12;
/// The bound on trial division of a cofactor that is longer than a word.
const MAX_DIVISOR: u64 = 1 << 20;

/// The text of a file that ends in the theorem `prime n`.
pub fn write(Certificate { n, steps }: &Certificate) -> Result<String> {
    let mut file = CoqFile { text: PREAMBLE.into(), lemmas: HashMap::from([(2.into(), "prime_2".into())]) };
    steps.iter().rev().try_for_each(|step| file.add_step(step))?;
    let lemma = file.lemma_for(n)?;
    Ok(format!("{}\nTheorem is_prime : prime {n}.\nProof. exact {lemma}. Qed.\n", file.text))
}

struct CoqFile {
    text: String,
    /// The name of the lemma about each number that is proved so far.
    lemmas: HashMap<Integer, String>,
}

impl CoqFile {
    fn add_step(&mut self, step: &Step) -> Result<()> {
        let n = step.subject();
        if *n <= 1 {
            return Err(unwritable());
        }
        match step {
            Step::Elliptic(step) => match elliptic_arguments(step)? {
                Some((multiplier, primes)) => {
                    let [a, b, x, y] = [&step.a, &step.b(), &step.x, &step.y].map(|v| v.clone().modulo(n));
                    let factors = list(primes.iter().map(|prime| format!("({prime}, 1)")));
                    let term = format!("Ell_certif {n} {multiplier} {factors} {a} {b} {x} {y}");
                    self.add_lemma(n, &term, &primes)
                }
                None => self.add_if_small(n, "an elliptic step whose next prime is too small"),
            },
            Step::NMinus1 { factors, .. } => {
                self.add_pocklington(n, factors.iter().map(|factor| factor.q.clone()).collect())
            }
            Step::NPlus1 { .. } => self.add_if_small(n, "an N + 1 step"),
            Step::Small { .. } => self.lemma_for(n).map(drop),
        }
    }

    /// Proves `n` afresh in place of a step that Coqprime lacks, if it is below 2^64.
    fn add_if_small(&mut self, n: &Integer, step: &str) -> Result<()> {
        if n.significant_bits() <= 64 {
            return self.lemma_for(n).map(drop);
        }
        let n = abbreviate(n);
        Err(Error::Input(format!("Coqprime cannot check {step}, as at {n}; use another format")))
    }

    /// The name of the lemma that `n` is prime. One below 2^64 is proved now, if it has not been.
    fn lemma_for(&mut self, n: &Integer) -> Result<String> {
        if !self.lemmas.contains_key(n) {
            let word = n.to_u64().filter(|&word| is_prime(word)).ok_or_else(unwritable)?;
            self.add_pocklington(n, factor(word - 1).into_iter().map(|(prime, _)| prime.into()).collect())?;
        }
        Ok(self.lemmas[n].clone())
    }

    /// The step by theorem 5 of [BLS1975]. Coqprime wants the factor 2, and one base for all the `primes`.
    fn add_pocklington(&mut self, n: &Integer, mut primes: Vec<Integer>) -> Result<()> {
        primes.push(2.into());
        primes.sort();
        primes.dedup();
        let n_minus_1 = Integer::from(n - 1);
        if primes.iter().any(|prime| *prime < 2 || !n_minus_1.is_divisible(prime)) {
            return Err(unwritable());
        }
        let mut rest = n_minus_1.clone();
        let factors =
            list(primes.iter().map(|prime| format!("({prime}, {})", rest.remove_factor_mut(prime))));
        let is_base = |base: &Integer| {
            let power = |prime| base.clone().pow_mod(&Integer::from(&n_minus_1 / prime), n);
            primes.iter().all(|prime| power(prime).is_ok_and(|power| power != 1))
        };
        let base = (2..MAX_BASE).map(Integer::from).find(is_base).ok_or_else(unwritable)?;
        // The integer root shows Coqprime that r² − 8s is no square.
        let (s, r) = rest.clone().div_rem(n_minus_1 / &rest * 2u32);
        let root = (r.square() - s * 8u32).max(1.into()).sqrt();
        self.add_lemma(n, &format!("Pock_certif {n} {base} {factors} {root}"), &primes)
    }

    fn add_lemma(&mut self, n: &Integer, term: &str, premises: &[Integer]) -> Result<()> {
        let premises: Vec<String> =
            premises.iter().map(|prime| self.lemma_for(prime)).collect::<Result<_>>()?;
        let premises = list(premises.iter().map(|lemma| format!("Proof_certif _ {lemma}")));
        if !self.lemmas.contains_key(n) {
            let name = format!("step_{}", self.lemmas.len());
            // The cast leaves the computation to Qed, where Coq's kernel runs it.
            self.text += &format!(
                "\nLemma {name} : prime {n}.\nProof.\n  apply (Pocklington_refl ({term}) {premises}).\n  \
                 vm_cast_no_check (eq_refl true).\nQed.\n"
            );
            self.lemmas.insert(n.clone(), name);
        }
        Ok(())
    }
}

/// A multiplier of the step's point, and the primes whose product is the order of that multiple.
///
/// Coqprime wants an order above 2√N + 1, twice what the theorem needs. Where q falls short, a prime
/// factor of s makes up for it.
fn elliptic_arguments(step: &EllipticStep) -> Result<Option<(Integer, Vec<Integer>)>> {
    let EllipticStep { n, s, a, x, y, .. } = step;
    let q = step.q().ok_or_else(unwritable)?;
    let is_enough = |order: Integer| (order - 1u32).square() > Integer::from(n * 4u32);
    if is_enough(q.clone()) {
        return Ok(Some((s.clone(), vec![q])));
    }
    let divisors = match s.to_u64() {
        Some(word) => factor(word).into_iter().map(|(prime, _)| prime).collect(),
        None => primes_up_to(MAX_DIVISOR),
    };
    let (curve, point) = (Curve::new(n, a.clone(), step.b()), Point { x: x.clone(), y: y.clone() });
    for prime in divisors.into_iter().map(Integer::from).filter(|r| *r != q && is_enough(q.clone() * r)) {
        let mut multiplier = s.clone();
        while multiplier.is_divisible(&prime) {
            multiplier /= &prime;
            if curve.multiply(&point, &Integer::from(&multiplier * &q), &Job::default())?.is_some() {
                return Ok(Some((multiplier, vec![q, prime])));
            }
        }
    }
    Ok(None)
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("({}nil)", items.map(|item| item + " :: ").collect::<String>())
}
