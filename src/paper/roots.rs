//! Square roots modulo a probable prime n as the paper takes them: by a formula if n is 3 mod 4 or
//! 5 mod 8, and otherwise by Tonelli and Shanks with a table of the 2-Sylow subgroup.
//!
//! With n − 1 = 2^e·m and m odd, x = a^((m+1)/2) squares to a·y, where y = a^m lies in that
//! subgroup. All three methods divide x by a root of y, and they differ in how they know one.

use std::collections::HashMap;
use std::fmt;

use rug::Integer;
use rug::ops::RemRounding;

use crate::arith::power::{Power, pow_batch};
use crate::job::Job;
use crate::text::abbreviate;
use crate::{Error, Result};

/// The precomputation for one odd modulus.
pub struct RootContext {
    n: Integer,
    e: u32,
    method: RootMethod,
}

enum RootMethod {
    /// y is 1, so the root is a^((n+1)/4).
    ThreeModFour,
    /// y is ±1. The root is a^((n+3)/8), times this root of −1 if y = −1. With the non-residue 2
    /// that product is the paper's 2a(4a)^((n−5)/8).
    FiveModEight(Integer),
    /// For each even power of the generator, the inverse of a root of it. Odd powers have no root.
    Table(HashMap<Integer, Integer>),
}

impl RootContext {
    /// Prepares for `n`, given a `nonresidue` by Jacobi's symbol. Costs an exponentiation and 2^e
    /// products, and shows nearly every composite `n` to be so.
    pub fn new(n: &Integer, nonresidue: &Integer, job: &Job) -> Result<Self> {
        let minus_one = Integer::from(n - 1);
        let e = minus_one.find_one(0).unwrap_or(0);
        let exponent = Integer::from(n >> e);
        let g = pow_batch(&[Power { base: nonresidue, exponent: &exponent, modulus: n }], job)?.remove(0);
        let middle = (1..e).fold(g.clone(), |power, _| power.square() % n);
        if middle != minus_one {
            return Err(Error::Composite(format!("fails Euler's criterion to base {nonresidue}")));
        }
        let method = match e {
            1 => RootMethod::ThreeModFour,
            2 => RootMethod::FiveModEight(g),
            _ => {
                // g^i is a root of g^2i, and its inverse is −g^(half − i).
                let half = 1 << (e - 1);
                let powers =
                    std::iter::successors(Some(Integer::from(1)), |x| Some(Integer::from(x * &g) % n));
                let powers: Vec<Integer> = powers.take(half + 1).collect();
                let entry = |i: usize| (powers[i].clone().square() % n, Integer::from(n - &powers[half - i]));
                RootMethod::Table((0..half).map(entry).collect())
            }
        };
        Ok(Self { n: n.clone(), e, method })
    }

    /// A root of each value, at one exponentiation each. Every value must have Jacobi symbol 1, so
    /// a missing root shows that n is composite.
    pub fn of(&self, values: &[Integer], job: &Job) -> Result<Vec<Integer>> {
        let n = &self.n;
        let exponent = Integer::from(n >> (self.e + 1));
        let powers =
            Vec::from_iter(values.iter().map(|base| Power { base, exponent: &exponent, modulus: n }));
        let root = |a: &Integer, partial: Integer| {
            let x = Integer::from(a * &partial).rem_euc(n);
            let y = partial * &x % n;
            let root = match &self.method {
                RootMethod::FiveModEight(root_of_minus_one) if y != 1 => x * root_of_minus_one % n,
                RootMethod::ThreeModFour | RootMethod::FiveModEight(_) => x,
                RootMethod::Table(table) => x * table.get(&y)? % n,
            };
            (root.clone().square() - a).is_divisible(n).then_some(root)
        };
        let missing = |a| Error::Composite(format!("{} has Jacobi symbol 1 but gets no root", abbreviate(a)));
        let partials = pow_batch(&powers, job)?;
        values.iter().zip(partials).map(|(a, partial)| root(a, partial).ok_or_else(|| missing(a))).collect()
    }
}

impl fmt::Display for RootContext {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the 2-Sylow subgroup has order 2^{}: ", self.e)?;
        match &self.method {
            RootMethod::ThreeModFour => write!(out, "the formula for 3 mod 4 gives the roots"),
            RootMethod::FiveModEight(_) => write!(out, "the formula for 5 mod 8 gives the roots"),
            RootMethod::Table(table) => {
                write!(out, "the table holds a root of each of its {} squares", table.len())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::sqrt::least_nonresidue;
    use crate::word::primes::{is_prime, sqrt_mod};

    fn roots_of_all_residues(n: u64) -> Result<Vec<(u64, u64)>> {
        let (job, modulus) = (Job::default(), Integer::from(n));
        let values = Vec::from_iter((1..n).map(Integer::from).filter(|a| a.jacobi(&modulus) == 1));
        let roots = RootContext::new(&modulus, &least_nonresidue(&modulus)?, &job)?.of(&values, &job)?;
        Ok(values.iter().zip(roots).map(|(a, root)| (a.to_u64_wrapping(), root.to_u64_wrapping())).collect())
    }

    #[test]
    fn primes_get_every_root_and_composites_are_exposed() {
        // The table of 12289 = 3·2^12 + 1 is large, and 3277 passes Euler's criterion to base 2.
        for n in (3..600_u64).step_by(2).filter(|n| n.isqrt().pow(2) != *n).chain([12289, 3277]) {
            match roots_of_all_residues(n) {
                Ok(pairs) => assert!(
                    is_prime(n) && pairs.iter().all(|&(a, root)| sqrt_mod(a, n) == Some(root.min(n - root)))
                ),
                Err(error) => assert!(matches!(error, Error::Composite(_)) && !is_prime(n), "{n}"),
            }
        }
    }
}
