//! The stage `forms`: class groups, their presentations and prime forms.

use super::scope::Scope;
use crate::Result;
use crate::pipeline::tables::parts::{self, FibonacciForms, Part, Residues};
use crate::store::Db;

/// The files of the small discriminants, of −4F_q, and of each discriminant in use.
pub fn parts(scope: &Scope, db: Option<&Db>) -> Result<Vec<Part>> {
    let mut parts = Vec::from(parts::group_parts(-3));
    for &q in &scope.indices {
        parts.push(FibonacciForms(Residues { q, bound: scope.bound(db, q)? }).into());
        let discriminant = db.map_or(Ok(None), |db| db.discriminant(q))?;
        parts.extend(discriminant.into_iter().flat_map(parts::group_parts));
    }
    Ok(parts)
}
