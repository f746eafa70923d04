//! Steps 3, 8 and 9: the good discriminants S_q, their square roots and their norm equations.

use std::collections::HashMap;

use rug::Integer;

use super::report::{StepLog, listing};
use super::roots::RootContext;
use crate::Result;
use crate::arith::cornacchia::{Equation, Solution, solve_batch};
use crate::forms::Discriminant;
use crate::job::Job;
use crate::lanes::RootFactor;

/// How many equations are held at once.
const BATCH: usize = 4096;

/// The discriminant −ℓ₁ℓ₂, where ℓ₁ is 1 or a smaller prime.
#[derive(Clone, Copy)]
pub struct Good([u64; 2]);

impl Good {
    pub fn discriminant(self) -> i64 {
        -((self.0[0] * self.0[1]) as i64)
    }
}

/// S_q in the paper's order, from the odd `primes` of P_q. It has about an eighth of their number
/// squared, and so is never held in memory.
pub fn good(primes: &[u64]) -> impl Iterator<Item = Good> {
    let ending_with = |(k, &ell): (usize, &u64)| {
        std::iter::once(1).chain(primes[..k].iter().copied()).map(move |smaller| Good([smaller, ell]))
    };
    primes.iter().enumerate().flat_map(ending_with).filter(|d| d.discriminant().rem_euclid(8) == 5)
}

/// Step 3. Gives the size of S_q.
pub fn describe(mut good: impl Iterator<Item = Good>, log: &mut StepLog<'_>) -> usize {
    let mut size = 0;
    let first = listing(good.by_ref().inspect(|_| size += 1).map(Good::discriminant));
    size += good.count();
    log.counts.size_of_s = Some(size);
    log.say(format!("D = 5 mod 8 with one or two primes of P_q: {size} ({first})"));
    size
}

/// Square roots modulo F_q of −1 and of the primes of P_q. Their products are those of all S_q.
#[derive(Default)]
pub struct RootBasis {
    minus_one: Option<RootFactor>,
    primes: HashMap<u64, RootFactor>,
}

impl RootBasis {
    /// Step 8. Only F_3 and F_4 lack a root of −1, and their P_q is empty.
    pub fn new(
        primes: &[u64],
        roots: Option<&RootContext>,
        minus_one: Option<Integer>,
        log: &mut StepLog<'_>,
        job: &Job,
    ) -> Result<Self> {
        let Some((roots, minus_one)) = roots.zip(minus_one) else { return Ok(Self::default()) };
        let roots = roots.of(&Vec::from_iter(primes.iter().map(|&ell| Integer::from(ell))), job)?;
        log.say(format!("roots of primes: {}; a root of D is their product with that of -1", roots.len()));
        let roots = roots.into_iter().map(RootFactor::from);
        Ok(Self { minus_one: Some(minus_one.into()), primes: primes.iter().copied().zip(roots).collect() })
    }

    fn equation(&self, d: Good) -> Equation<'_> {
        let roots = d.0.iter().filter(|&&ell| ell > 1).map(|ell| &self.primes[ell]);
        Equation { discriminant: d.discriminant(), root_factors: roots.chain(&self.minus_one).collect() }
    }
}

/// Step 9: those of the `size` discriminants for which 4F_q = x² + |D|y² has a solution.
pub fn solve(
    f: &Integer,
    mut good: impl Iterator<Item = Good>,
    size: usize,
    basis: &RootBasis,
    log: &mut StepLog<'_>,
    job: &Job,
) -> Result<Vec<(Discriminant, Solution)>> {
    let mut solved = Vec::new();
    for done in (0..size).step_by(BATCH) {
        job.report("norm equations", done as u64, size as u64);
        let equations = Vec::from_iter(good.by_ref().take(BATCH).map(|d| basis.equation(d)));
        for (equation, solution) in equations.iter().zip(solve_batch(f, &equations, job)?) {
            if let Some(solution) = solution {
                solved.push((Discriminant::new(equation.discriminant)?, solution));
            }
        }
    }
    log.counts.solved = Some(solved.len());
    let first = listing(solved.iter().map(|(d, _)| d));
    log.say(format!("D for which 4F_q = x^2 + |D|y^2 is solved: {} ({first})", solved.len()));
    Ok(solved)
}
