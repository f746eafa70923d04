//! The norm equation x² + |D|y² = 4N for a prime N, by Cornacchia's algorithm.

use rayon::prelude::*;
use rug::Integer;

use super::job::Job;
use crate::Result;

/// A solution of x² + |D|y² = 4N with x, y ≥ 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    pub x: Integer,
    pub y: Integer,
}

/// One norm equation: a discriminant, and residues in `0..N` whose product is a square root of it.
pub struct Equation<'a> {
    pub discriminant: i64,
    pub root_factors: Vec<&'a Integer>,
}

/// Solves x² + |D|y² = 4N for an odd prime `n`, given `root` in `0..n` with root² ≡ D mod n.
pub fn solve(n: &Integer, discriminant: i64, root: &Integer) -> Option<Solution> {
    let four_n = Integer::from(n << 2);
    let bound = four_n.clone().sqrt();
    let mut a = Integer::from(n << 1);
    let mut x = if root.is_odd() == (discriminant & 1 == 1) { root.clone() } else { Integer::from(n - root) };
    while x > bound {
        a %= &x;
        std::mem::swap(&mut a, &mut x);
    }
    let (square, remainder) = (four_n - x.clone().square()).div_rem(Integer::from(-discriminant));
    (remainder == 0 && square.is_perfect_square()).then(|| Solution { x, y: square.sqrt() })
}

/// Solves each equation for the odd prime `n`, on all threads.
pub fn solve_batch(n: &Integer, equations: &[Equation<'_>], job: &Job) -> Result<Vec<Option<Solution>>> {
    equations
        .par_iter()
        .map(|equation| {
            job.check()?;
            let root = equation.root_factors.iter().fold(Integer::from(1), |root, &factor| root * factor % n);
            Ok(solve(n, equation.discriminant, &root))
        })
        .collect()
}
