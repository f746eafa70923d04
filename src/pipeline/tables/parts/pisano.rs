//! The table `pisano`: the period and the rank of apparition of each prime.

use serde::{Deserialize, Serialize};

use super::{Part, Recipe};
use crate::Result;
use crate::fibonacci::pisano;
use crate::job::Job;
use crate::pipeline::tables::compare::by_windows;
use crate::pipeline::tables::source::{RowSink, TableFile};
use crate::store::table::Datum::Int;
use crate::store::table::Reader;
use crate::tuning::tasks;

/// The primes in `from..to`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Pisano {
    pub from: u64,
    pub to: u64,
}

/// The files that cover the primes below `bound`. The cuts never move, so a larger bound only adds files.
pub fn covering(bound: u64) -> Vec<Part> {
    let cuts = || [0, 1 << 15].into_iter().chain((1..).map(|k| k << 20));
    let segments = cuts().zip(cuts().skip(1)).take_while(|&(from, _)| from < bound);
    segments.map(|(from, to)| Pisano { from, to }.into()).collect()
}

impl Recipe for Pisano {
    fn stem(&self) -> String {
        format!("from{:010}", self.from)
    }

    fn is_valid(&self) -> bool {
        self.to <= pisano::LIMIT && covering(self.to).last() == Some(&(*self).into())
    }

    fn rows(&self, _: &[TableFile], _: &Job, sink: RowSink) -> Result<()> {
        rows(self.from, self.to, sink)
    }

    fn check(&self, file: Reader, every: u64, job: &Job) -> Result<()> {
        by_windows(file, 0, (self.from, self.to), every, job, rows)
    }

    fn seconds(&self) -> f64 {
        tasks::sweep_seconds(3 * (self.to - self.from))
    }
}

fn rows(from: u64, to: u64, sink: RowSink) -> Result<()> {
    let entries = pisano::entries(from, to).into_iter();
    entries
        .map(|entry| [entry.ell, entry.period, entry.rank])
        .try_for_each(|row| sink(&row.map(|n| Int(n as i64))))
}
