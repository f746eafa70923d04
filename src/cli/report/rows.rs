//! What the report reads from the store.

use crate::Result;
use crate::curve::PrimeOrderCurve;
use crate::pipeline::plan::schedule::Remaining;
use crate::pipeline::records;
use crate::store::Db;
use crate::store::overview::Overview;

/// Everything shown of one index.
pub struct IndexRow {
    pub index: Overview,
    pub expected_curve_seconds: f64,
    pub curve: Option<PrimeOrderCurve>,
}

impl IndexRow {
    /// Whether a curve is still to be found.
    pub fn is_open(&self) -> bool {
        self.curve.is_none() && self.index.witness.is_none()
    }

    /// A row of a table, with the anchor that this index is linked by.
    pub fn row<T>(&self, cells: T) -> (String, T) {
        (format!("F{}", self.index.q), cells)
    }
}

/// Every index, in order.
pub fn read(db: &Db) -> Result<Vec<IndexRow>> {
    let complete = |index: Overview| {
        let q = index.q.into();
        let mut entry = IndexRow { index, expected_curve_seconds: 0.0, curve: records::curve(db, q)? };
        if entry.is_open() {
            entry.expected_curve_seconds = Remaining::load(db, q, None)?.curve_seconds();
        }
        Ok(entry)
    };
    db.overview()?.into_iter().map(complete).collect()
}
