//! Batch trial division by product and remainder trees (Bernstein).

use rug::Integer;

use super::job::Job;
use crate::Result;

/// The product of `factors`, by a balanced tree.
pub fn product(factors: &[Integer]) -> Integer {
    match factors {
        [] => Integer::from(1),
        [only] => only.clone(),
        _ => {
            let (left, right) = factors.split_at(factors.len() / 2);
            product(left) * product(right)
        }
    }
}

/// The primes up to a bound, ready to be divided out of many numbers at once.
pub struct TrialDivisor {
    primorial: Integer,
}

impl TrialDivisor {
    /// Prepares the primes up to and including `bound`.
    pub fn new(bound: u32, job: &Job) -> Result<Self> {
        job.check()?;
        Ok(Self { primorial: Integer::primorial(bound).into() })
    }

    /// For each positive number, its largest divisor that has no prime factor above the bound.
    pub fn smooth_parts(&self, numbers: &[&Integer], job: &Job) -> Result<Vec<Integer>> {
        job.check()?;
        let all: Vec<Integer> = numbers.iter().map(|&n| n.clone()).collect();
        let rest = &self.primorial % product(&all);
        let smooth_part = |n: &Integer| {
            let (mut part, mut divisor) = (Integer::from(1), Integer::from(&rest % n).gcd(n));
            while divisor > 1 {
                part *= &divisor;
                divisor.gcd_mut(&Integer::from(n / &part));
            }
            part
        };
        Ok(all.iter().map(smooth_part).collect())
    }
}
