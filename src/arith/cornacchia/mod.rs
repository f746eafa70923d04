//! The norm equation x² + |D|y² = 4N for a prime N, by Cornacchia's algorithm.
//!
//! Few of the equations in a search have a solution. A filter in SIMD lanes rules out nearly all the
//! others, and only its survivors are solved exactly.

mod conic;
mod divided;
mod half_gcd;
mod product_filter;

use rayon::prelude::*;
use rug::Integer;

use crate::Result;
use crate::job::Job;
use crate::lanes::{Kernel, RootFactor, Simd};
use crate::tuning::search::LANE_FILTER_BITS;
pub use conic::{Conic, ConicPoint};
pub use half_gcd::first_remainder_within;
pub use product_filter::{Pivot, ProductFilter};

/// A solution of x² + |D|y² = 4N with x, y ≥ 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    pub x: Integer,
    pub y: Integer,
}

impl Solution {
    /// The traces of all elements of norm N in the order of discriminant `d`, in decreasing order.
    pub fn traces(self, d: i64) -> Vec<Integer> {
        let Solution { x, y } = self;
        let mut traces = match d {
            -3 => vec![(y.clone() * 3 + &x) / 2, (y * 3 - &x) / 2, x],
            -4 => vec![y * 2, x],
            _ => vec![x],
        };
        traces.extend(traces.clone().into_iter().map(|t: Integer| -t));
        traces.sort_by(|a, b| b.cmp(a));
        traces.dedup();
        traces
    }
}

/// One norm equation: a discriminant, and residues in `0..N` whose product is a square root of it.
/// The first should be the one that recurs least, since each of the others is prepared once.
pub struct Equation<'a> {
    pub discriminant: i64,
    pub root_factors: Vec<&'a RootFactor>,
}

/// Solves x² + |D|y² = 4N for an odd prime `n`, given `root` in `0..n` with root² ≡ D mod n. Costs
/// one half-gcd.
pub fn solve(n: &Integer, discriminant: i64, root: &Integer) -> Option<Solution> {
    let four_n = Integer::from(n << 2);
    let root = if root.is_odd() == (discriminant & 1 == 1) { root.clone() } else { Integer::from(n - root) };
    let x = first_remainder_within(Integer::from(n << 1), root, &four_n.sqrt_ref().into());
    let (square, remainder) = (four_n - x.clone().square()).div_rem(discriminant.unsigned_abs().into());
    (remainder == 0 && square.is_perfect_square()).then(|| Solution { x, y: square.sqrt() })
}

/// Solves each equation for the odd prime `n`, on all threads. Setting up costs about as much as
/// twenty equations, so a batch should have hundreds; each factor after the first adds a sixth.
pub fn solve_batch(n: &Integer, equations: &[Equation<'_>], job: &Job) -> Result<Vec<Option<Solution>>> {
    if job.worker_count().is_some() {
        return divided::solve(n, equations, job);
    }
    solve_batch_by(Kernel::current()?, n, equations, job)
}

/// [`solve_batch`] on a given kernel.
pub fn solve_batch_by(
    kernel: Kernel,
    n: &Integer,
    equations: &[Equation<'_>],
    job: &Job,
) -> Result<Vec<Option<Solution>>> {
    let simd = match kernel {
        Kernel::Forced(simd) => Some(simd),
        Kernel::Fastest(simd) => (equations.len() >= 8).then_some(simd),
        Kernel::Gmp => None,
    };
    let places = match simd.filter(|_| LANE_FILTER_BITS.contains(&n.significant_bits())) {
        Some(simd) => survivors(simd, n, equations, job)?,
        None => (0..equations.len()).collect(),
    };
    let solve_at = |&place: &usize| {
        job.check()?;
        let Equation { discriminant, root_factors } = &equations[place];
        Ok(solve(n, *discriminant, &RootFactor::product(root_factors, n)))
    };
    let found: Vec<Option<Solution>> = places.par_iter().map(solve_at).collect::<Result<_>>()?;
    let mut solutions = vec![None; equations.len()];
    for (place, solution) in places.into_iter().zip(found) {
        solutions[place] = solution;
    }
    Ok(solutions)
}

/// The places of the equations that the filter cannot rule out.
fn survivors(simd: Simd, n: &Integer, equations: &[Equation<'_>], job: &Job) -> Result<Vec<usize>> {
    // Lanes work in step, so those with equally many factors go together.
    let mut places: Vec<usize> = (0..equations.len()).collect();
    places.sort_by_key(|&place| equations[place].root_factors.len());
    let Some(&last) = places.last() else { return Ok(places) };
    let filter = simd.norm_filter(n, equations[last].root_factors.len());
    let sift = |group: &[usize]| {
        job.check()?;
        let lane = |&place: &usize| (equations[place].discriminant, &equations[place].root_factors[..]);
        Ok(filter.survivors(&group.iter().map(lane).collect::<Vec<_>>()))
    };
    let masks: Vec<u8> = places.par_chunks(simd.lanes()).map(sift).collect::<Result<_>>()?;
    let survives = |&i: &usize| masks[i / simd.lanes()] >> (i % simd.lanes()) & 1 == 1;
    Ok((0..places.len()).filter(survives).map(|i| places[i]).collect())
}

#[cfg(test)]
mod tests;
