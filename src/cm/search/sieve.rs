//! Trial division of the numbers N + 1 ± x, and how many should be left.

use std::collections::VecDeque;
use std::f64::consts::LN_2;

use rug::Integer;

use super::Hit;
use crate::Result;
use crate::arith::tree::TrialDivisor;
use crate::cm::norms::Sifted;
use crate::cm::order::EULER_BOUND;
use crate::job::Job;
use crate::tuning::search::{sieve_bounds, thinning};
use crate::word::primes::factor;

/// The sieve for one N. Its bounds change no result.
pub struct Sieve {
    n: Integer,
    /// One for each round, once they are needed.
    divisors: Vec<TrialDivisor>,
}

impl Sieve {
    pub fn new(n: &Integer) -> Self {
        Self { n: n.clone(), divisors: Vec::new() }
    }

    /// Drops the candidates that have a small factor.
    pub fn run(&mut self, hits: &mut VecDeque<Hit>, job: &Job) -> Result<()> {
        if self.divisors.is_empty() {
            let bounds = sieve_bounds(self.n.significant_bits());
            self.divisors = bounds.map(|bound| TrialDivisor::new(bound, job)).collect::<Result<_>>()?;
        }
        for divisor in &self.divisors {
            let parts = divisor.smooth_parts(&Vec::from_iter(hits.iter().map(|hit| &hit.p)), job)?;
            let mut is_rough = parts.iter().map(|part| *part == 1);
            hits.retain(|_| is_rough.next() == Some(true));
        }
        Ok(())
    }

    /// How many of the two numbers of a solution should be left. It does not look at x, so it also
    /// shows if the wrong signs were kept.
    pub fn expected_survivors(&self, Sifted { candidate, verdict, .. }: &Sifted) -> f64 {
        // The odds count the primes of D and N − 1 only as far as Euler's product goes.
        let is_left_out = |&(ell, _): &(u64, u32)| ell > EULER_BOUND && self.n.mod_u(ell as u32) == 1;
        let left_out =
            factor(candidate.discriminant().unsigned_abs()).into_iter().filter(is_left_out).count();
        let weight = f64::from(candidate.odds / candidate.chance) / f64::from(1 << left_out);
        // Two in three are odd.
        2.0 * (2.0 / 3.0) * weight / verdict.signs.chance() / thinning(self.n.significant_bits())
    }

    /// The chance that a number that is left is prime.
    pub fn chance_of_a_prime(&self) -> f64 {
        thinning(self.n.significant_bits()) / (f64::from(self.n.significant_bits()) * LN_2)
    }
}
