//! For each index, what is done, what is left and what that should cost.

use std::collections::BTreeMap;

use super::estimate;
use super::schedule::Remaining;
use crate::Result;
use crate::cm::search::VERSION;
use crate::pipeline::tables::parts::{FibonacciForms, Part, Residues};
use crate::store::costs::Task;
use crate::store::indices::{Evidence, Index, Status};
use crate::store::verified::{ResultKind, Verified};
use crate::store::{Db, Store};

const TABLES: &str = "tables";

/// The state of one index.
pub struct Row {
    pub index: Index,
    pub evidence: Evidence,
    /// Where each of its results was verified.
    pub results: BTreeMap<ResultKind, Verified>,
    /// `tables` and the names of tasks.
    pub done: Vec<&'static str>,
    pub left: Vec<&'static str>,
    /// Why F_q is composite, if it is.
    pub witness: Option<String>,
    pub finished_blocks: u64,
    pub cpu_seconds: f64,
    /// The expected core-seconds until there is a curve, if there is none.
    pub curve_seconds: Option<f64>,
    /// The expected core-seconds from there to a proof, if there is none.
    pub proof_seconds: Option<f64>,
}

/// The rows of `indices`, and with `and_stored` of every other index in the store too.
pub fn rows(store: Option<&Store>, mut indices: Vec<u64>, and_stored: bool) -> Result<Vec<Row>> {
    let Some(store) = store else {
        return Ok(indices.into_iter().map(|q| row(&Remaining::all(q), false)).collect());
    };
    let db = store.db();
    db.atomically(|| {
        if and_stored {
            indices.extend(db.indices()?.iter().map(|index| index.q));
            indices.sort_unstable();
            indices.dedup();
        }
        indices.iter().map(|&q| stored_row(&db, q)).collect()
    })
}

fn stored_row(db: &Db, q: u64) -> Result<Row> {
    // The forms are the last of an index's tables, and their path does not depend on the bound.
    let has_tables = db.artifact(&Part::from(FibonacciForms(Residues { q, bound: 0 })).path())?.is_some();
    Ok(Row {
        evidence: db.evidence(q)?,
        results: db.results(q)?,
        witness: db.composite(q)?.map(|(kind, witness)| kind.in_words(witness)),
        finished_blocks: db.blocks(q, VERSION)?.count(),
        cpu_seconds: db.costs(q)?.values().fold(0.0, |sum, cost| sum + cost.cpu_seconds),
        ..row(&Remaining::load(db, q, None)?, has_tables)
    })
}

fn row(remaining: &Remaining, has_tables: bool) -> Row {
    let Remaining { q, status, .. } = *remaining;
    let (mut done, mut left) = if has_tables { (vec![TABLES], vec![]) } else { (vec![], vec![TABLES]) };
    for (task, _) in Remaining::all(q).tasks {
        if remaining.has(task) {
            left.push(task.as_str());
        } else if status != Status::Composite || task == Task::Screen {
            done.push(task.as_str());
        }
    }
    Row {
        index: Index { status, ..estimate::index(q) },
        evidence: Evidence::None,
        results: BTreeMap::new(),
        done,
        left,
        witness: None,
        finished_blocks: 0,
        cpu_seconds: 0.0,
        curve_seconds: (status < Status::Curve).then(|| remaining.curve_seconds()),
        proof_seconds: (status < Status::Proven).then(|| remaining.seconds(&[Task::Proof])),
    }
}
