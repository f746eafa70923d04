//! The table `residues`: F_q modulo small primes, with its Legendre symbols.

use serde::{Deserialize, Serialize};

use super::{Part, Recipe, pisano};
use crate::Result;
use crate::fibonacci::{self, MAX_INDEX, MIN_INDEX, residues};
use crate::job::Job;
use crate::pipeline::tables::compare::by_windows;
use crate::pipeline::tables::source::{RowSink, TableFile, for_each_row};
use crate::store::table::Datum::Int;
use crate::store::table::Reader;
use crate::tuning::tasks;
use crate::word::primes::primes_in;

/// F_q modulo the primes below `bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Residues {
    pub q: u64,
    pub bound: u64,
}

/// Even the smallest index is tabulated this far, so that its density test means something.
const LEAST_BOUND: u64 = 1000;

/// The primes below this bound are tabulated for F_q: `scale` times the paper's 2 ln F_q.
pub fn bound(q: u64, scale: u64) -> u64 {
    ((2.0 * fibonacci::ln(q)) as u64 + 2).max(LEAST_BOUND) * scale
}

impl Recipe for Residues {
    fn stem(&self) -> String {
        format!("q{:09}", self.q)
    }

    fn is_valid(&self) -> bool {
        (MIN_INDEX..=MAX_INDEX).contains(&self.q)
            && (LEAST_BOUND..=fibonacci::pisano::LIMIT).contains(&self.bound)
    }

    fn rows(&self, pisano: &[TableFile], job: &Job, sink: RowSink) -> Result<()> {
        for_each_row(pisano, [0, 1], job, |[ell, period]| {
            if (ell as u64) < self.bound { row(self.q, ell as u64, period as u64, sink) } else { Ok(()) }
        })
    }

    fn check(&self, file: Reader, every: u64, job: &Job) -> Result<()> {
        by_windows(file, 1, (0, self.bound), every, job, |from, to, sink| {
            primes_in(from, to).into_iter().try_for_each(|ell| row(self.q, ell, u64::MAX, sink))
        })
    }

    fn inputs(&self) -> Vec<Part> {
        pisano::covering(self.bound)
    }

    fn seconds(&self) -> f64 {
        tasks::sweep_seconds(self.bound)
    }

    fn index(&self) -> Option<u64> {
        Some(self.q)
    }
}

fn row(q: u64, ell: u64, period: u64, sink: RowSink) -> Result<()> {
    let (residue, legendre) = residues::residue(q, ell, period);
    sink(&[q as i64, ell as i64, residue as i64, legendre.into()].map(Int))
}
