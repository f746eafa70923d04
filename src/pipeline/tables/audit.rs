//! Checks the contents of a Parquet file that someone else wrote: a shard or a bundle.

use std::path::Path;

use super::compare::require;
use super::parts::Part;
use crate::job::Job;
use crate::store::artifacts::Artifact;
use crate::store::table::Reader;
use crate::text::about;
use crate::{Error, Result};

/// Checks the file of `artifact` under `root` against its record and against the mathematics.
///
/// In the tables that go by primes, one window of primes in `every` is recomputed, starting with
/// the first: 1 checks each row.
pub fn audit(artifact: &Artifact, root: &Path, every: u64, job: &Job) -> Result<Part> {
    let check = || {
        let part = Part::of(artifact).filter(|part| part.table().version == artifact.format_version);
        let part = part.ok_or_else(|| Error::Invalid("is not a table file of this version".into()))?;
        if let Some(damage) = artifact.damage(root) {
            return Err(Error::Invalid(damage));
        }
        let open = || Reader::open(&root.join(&artifact.path), part.table());
        let count = open()?.try_fold(0, |count, batch| batch.map(|batch| count + batch.rows() as u64))?;
        require(count == artifact.rows && count == open()?.rows())?;
        part.check(open()?, every, job).map(|()| part)
    };
    check().map_err(about(&artifact.path))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::classfield::invariant_for;
    use crate::forms::Discriminant;
    use crate::modular::invariant::ModularInvariant;
    use crate::modular::level::Level;
    use crate::pipeline::session::Log;
    use crate::pipeline::tables::Tables;
    use crate::pipeline::tables::compare::WINDOW;
    use crate::pipeline::tables::parts::*;
    use crate::store::table::{Datum, write};
    use crate::store::{Store, files};

    struct Silent;

    impl Log for Silent {
        fn begin(&self, _: &str) {}
        fn note(&self, _: &str) {}
        fn warn(&self, _: &str) {}
    }

    #[test]
    fn one_changed_dropped_or_repeated_row_is_found_in_every_table() {
        let (dir, other, job) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap(), Job::default());
        let store = Store::open(dir.path()).unwrap();
        let (q, bound) = (571, 2 * WINDOW + 3);
        let invariant = invariant_for(Discriminant::new(-108_267).unwrap(), 250);
        let parts = [
            pisano::covering(1)[0],
            Residues { q, bound }.into(),
            FibonacciForms(Residues { q, bound }).into(),
            ModularPolynomials { ell: 7 }.into(),
            RootSegment { q, from: 0, to: 200 }.into(),
            small_modular_polynomials::part(Level::new(ModularInvariant::Weber, 71).unwrap()),
            small_modular_polynomials::part(Level::new(ModularInvariant::Canonical, 11).unwrap()),
            class_polynomials::part(-2851),
            ModularEquations { invariant }.into(),
            ClassFields { discriminant: -108_267, invariant }.into(),
        ];
        for part in parts.into_iter().chain(group_parts(-2851)) {
            let artifact = Tables::new(&store, &Silent, &job).source(part, &job).unwrap().artifact;
            assert_eq!(audit(&artifact, dir.path(), 1, &job).unwrap(), part);
            let batches: Vec<_> = artifact.read(dir.path()).unwrap().map(Result::unwrap).collect();
            for fault in 0..3 {
                let mut rows: Vec<_> =
                    batches.iter().flat_map(|batch| (0..batch.rows()).map(|row| batch.row(row))).collect();
                let at = rows.len() * 2 / 3;
                match (fault, rows[at].last_mut().unwrap()) {
                    (0, Datum::Int(n)) => *n += 1,
                    (0, Datum::Text(text)) => *text = "77",
                    (1, _) => drop(rows.remove(at)),
                    _ => rows.insert(at, rows[at].clone()),
                }
                let path = other.path().join(&artifact.path);
                let rows =
                    write(&path, part.table(), |push| rows.iter().try_for_each(|row| push(row))).unwrap();
                let (bytes, sha256) = files::checksum(&path).unwrap();
                let forged = Artifact { rows, bytes, sha256, ..artifact.clone() };
                assert!(
                    matches!(audit(&forged, other.path(), 1, &job), Err(Error::Invalid(_))),
                    "{part:?} {fault}"
                );
            }
        }
    }
}
