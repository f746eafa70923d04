//! The table `fibonacci_forms`: the prime forms of discriminant −4F_q.

use serde::{Deserialize, Serialize};

use super::{Part, Recipe, Residues};
use crate::Result;
use crate::fibonacci::{modulo, residues};
use crate::job::Job;
use crate::pipeline::tables::compare::by_windows;
use crate::pipeline::tables::source::{RowSink, TableFile, for_each_row};
use crate::store::table::Datum::Int;
use crate::store::table::Reader;
use crate::word::primes::primes_in;

/// The forms of the primes in one file of `residues`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct FibonacciForms(pub Residues);

impl Recipe for FibonacciForms {
    fn stem(&self) -> String {
        self.0.stem()
    }

    fn is_valid(&self) -> bool {
        self.0.is_valid()
    }

    fn rows(&self, residues: &[TableFile], job: &Job, sink: RowSink) -> Result<()> {
        for_each_row(residues, [1, 2], job, |[ell, residue]| row(self.0.q, ell as u64, residue as u64, sink))
    }

    fn check(&self, file: Reader, every: u64, job: &Job) -> Result<()> {
        let Residues { q, bound } = self.0;
        by_windows(file, 1, (0, bound), every, job, |from, to, sink| {
            primes_in(from, to).into_iter().try_for_each(|ell| row(q, ell, modulo(q, ell), sink))
        })
    }

    fn inputs(&self) -> Vec<Part> {
        vec![self.0.into()]
    }

    fn seconds(&self) -> f64 {
        self.0.seconds()
    }

    fn index(&self) -> Option<u64> {
        self.0.index()
    }
}

/// The row of one prime, if it has one.
fn row(q: u64, ell: u64, residue: u64, sink: RowSink) -> Result<()> {
    residues::prime_form(q, ell, residue).map_or(Ok(()), |b| sink(&[q, ell, b].map(|n| Int(n as i64))))
}
