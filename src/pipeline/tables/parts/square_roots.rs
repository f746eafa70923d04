//! The table `square_roots`: roots of small numbers modulo F_q.

use rayon::prelude::*;
use rug::Integer;
use serde::{Deserialize, Serialize};

use super::Recipe;
use crate::Result;
use crate::cm::roots::SquareRoots;
use crate::fibonacci::{self, MAX_INDEX, MIN_INDEX, modulo, pisano};
use crate::job::Job;
use crate::pipeline::tables::compare::require;
use crate::pipeline::tables::source::{RowSink, TableFile, decimal};
use crate::store::table::Datum::{Int, Text};
use crate::store::table::Reader;
use crate::tuning::tasks;
use crate::word::primes::{kronecker, primes_in, signed};

/// The numbers ℓ with `from` ≤ |ℓ| < `to` that have a row, in order. An even F_q has none.
pub fn squares(q: u64, from: u64, to: u64) -> Vec<i64> {
    let eighth = modulo(q, 8);
    if eighth.is_multiple_of(2) {
        return Vec::new();
    }
    let small = [-1_i64, 2, -2].into_iter().filter(|ell| (from..to).contains(&ell.unsigned_abs()));
    // By reciprocity, the signed prime is a square modulo F_q if F_q is one modulo the prime.
    let is_square = |&ell: &u64| ell > 2 && kronecker(modulo(q, ell) as i64, ell) == 1;
    let odd = primes_in(from, to).into_iter().filter(is_square).map(signed);
    small.filter(|&ell| kronecker(ell, eighth) == 1).chain(odd).collect()
}

/// The row of one root.
pub fn row(q: u64, ell: i64, root: &Integer, sink: RowSink) -> Result<()> {
    sink(&[Int(q as i64), Int(ell), Text(&root.to_string())])
}

/// The roots modulo F_q of the numbers ℓ with `from` ≤ |ℓ| < `to`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct RootSegment {
    pub q: u64,
    pub from: u64,
    pub to: u64,
}

/// A file starts at a multiple of this. Only the last one of an index grows.
pub const ROOT_SEGMENT: u64 = 1 << 13;

/// What the paths of the square roots of an index start with.
pub fn prefix(q: u64) -> String {
    format!("tables/square_roots/q{q:09}")
}

impl Recipe for RootSegment {
    fn stem(&self) -> String {
        format!("q{:09}-from{:010}", self.q, self.from)
    }

    fn is_valid(&self) -> bool {
        let Self { q, from, to } = *self;
        (MIN_INDEX..=MAX_INDEX).contains(&q)
            && from.is_multiple_of(ROOT_SEGMENT)
            && (from..=pisano::LIMIT).contains(&to)
            && to - from <= ROOT_SEGMENT
    }

    fn rows(&self, _: &[TableFile], job: &Job, sink: RowSink) -> Result<()> {
        let squares = squares(self.q, self.from, self.to);
        let roots = SquareRoots::new(&fibonacci::number(self.q)).get(&squares, job)?;
        squares.iter().zip(&roots).try_for_each(|(&ell, root)| row(self.q, ell, root, sink))
    }

    /// It takes one squaring a row.
    fn check(&self, file: Reader, _: u64, job: &Job) -> Result<()> {
        let (roots, n) = (read(self.q, file)?, fibonacci::number(self.q));
        require(roots.iter().map(|&(ell, _)| ell).eq(squares(self.q, self.from, self.to)))?;
        roots
            .par_iter()
            .try_for_each(|(ell, root)| job.check().and_then(|()| require(is_root(*ell, root, &n))))
    }

    fn seconds(&self) -> f64 {
        tasks::roots_seconds(fibonacci::bits(self.q), self.from, self.to)
    }

    fn is_parallel(&self) -> bool {
        true
    }

    fn index(&self) -> Option<u64> {
        Some(self.q)
    }
}

/// Each number in a file with its root, unchecked.
pub fn read(q: u64, reader: Reader) -> Result<Vec<(i64, Integer)>> {
    let mut roots = Vec::new();
    for batch in reader {
        let batch = batch?;
        require(batch.ints(0).iter().all(|&index| index == q as i64))?;
        let pairs =
            (0..batch.rows()).into_par_iter().map(|row| Ok((batch.ints(1)[row], decimal(&batch, 2, row)?)));
        roots.extend(pairs.collect::<Result<Vec<_>>>()?);
    }
    Ok(roots)
}

/// Whether `root` is the lesser root of `ell` modulo `n`.
pub fn is_root(ell: i64, root: &Integer, n: &Integer) -> bool {
    *root > 0 && Integer::from(root << 1) < *n && (root.clone().square() - ell).is_divisible(n)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::word::primes::primes_up_to;

    #[test]
    fn the_rows_are_those_with_jacobi_symbol_one() {
        let all =
            Vec::from_iter([-1, 2, -2].into_iter().chain(primes_up_to(300).into_iter().skip(1).map(signed)));
        for q in [4, 5, 7, 11, 13, 17, 23, 29, 359, 2971] {
            let n = fibonacci::number(q);
            let expected =
                Vec::from_iter(all.iter().copied().filter(|&ell| Integer::from(ell).jacobi(&n) == 1));
            assert_eq!([squares(q, 0, 2), squares(q, 2, 11), squares(q, 11, 300)].concat(), expected, "{q}");
        }
        assert_eq!(squares(3, 0, 300), [0; 0]);
    }
}
