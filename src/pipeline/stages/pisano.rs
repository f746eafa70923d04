//! The stage `pisano`: periods of the primes that `residues` will cover.

use super::scope::Scope;
use crate::Result;
use crate::pipeline::tables::parts::{Part, pisano};
use crate::store::Db;

/// The files up to the largest bound of any index.
pub fn parts(scope: &Scope, db: Option<&Db>) -> Result<Vec<Part>> {
    let largest =
        scope.indices.iter().try_fold(0, |largest, &q| scope.bound(db, q).map(|b| b.max(largest)))?;
    Ok(pisano::covering(largest))
}
