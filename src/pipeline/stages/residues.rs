//! The stage `residues`: each F_q modulo small primes, and two facts that follow at once.

use super::scope::Scope;
use crate::Result;
use crate::fibonacci::residues;
use crate::pipeline::tables::TableFile;
use crate::pipeline::tables::parts::Part;
use crate::store::{Db, Store};

/// One file for each index.
pub fn parts(scope: &Scope, db: Option<&Db>) -> Result<Vec<Part>> {
    scope.indices.iter().map(|&q| scope.residues(db, q)).collect()
}

/// Records v₂(F_q − 1) and the least non-residue, which is among the first rows of `residues`.
pub fn record_facts(store: &Store, q: u64, residues: &TableFile) -> Result<()> {
    let mut least = None;
    if let Some(batch) = residues.read()?.next().transpose()? {
        let mut rows = batch.ints(1).iter().zip(batch.ints(3));
        let found = rows.find(|&(&ell, &legendre)| {
            residues::reciprocal_symbol(q, ell as u64, legendre as i32) == Some(-1)
        });
        least = found.map(|(&ell, _)| ell as u32);
    }
    store.db().put_residue_facts(q, residues::v2_of_f_minus_1(q), least)
}
