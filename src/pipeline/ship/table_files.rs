//! The Parquet files of a bundle on their way into a store.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use crate::Result;
use crate::job::Job;
use crate::pipeline::tables::Source;
use crate::pipeline::tables::audit::audit;
use crate::pipeline::tables::parts::Part;
use crate::store::{Db, Origin, Store};

/// Whether a file is wanted with the results of `indices`, whose discriminants are `in_use`. Those
/// that many indices share always are.
pub fn belongs(file: &Source, indices: &[u64], in_use: &[i64]) -> bool {
    let Some(part) = Part::of(&file.artifact) else { return true };
    match (part.index(), &part.discriminants()[..]) {
        (Some(q), _) => indices.contains(&q),
        (None, [d]) => in_use.contains(&d.get()),
        _ => true,
    }
}

/// Checks the mathematics of each file that the store does not hold byte for byte, on all threads.
pub fn check(store: &Store, files: &[Source], job: &Job) -> Result<()> {
    let known = store.db().artifacts()?;
    let mut foreign = Vec::from_iter(
        files
            .iter()
            .filter(|file| !known.contains(&file.artifact) || file.artifact.damage(store.dir()).is_some()),
    );
    foreign.sort_by_key(|file| u64::MAX - file.artifact.bytes);
    let (done, total) = (AtomicU64::new(0), foreign.iter().map(|file| file.artifact.bytes).sum::<u64>());
    let quiet = job.clone().unobserved();
    foreign.into_iter().par_bridge().try_for_each(|Source { root, artifact }| {
        audit(artifact, root, 1, &quiet)?;
        let done = done.fetch_add(artifact.bytes, Ordering::Relaxed) + artifact.bytes;
        job.report("kB of tables checked", done / 1000, total / 1000);
        Ok(())
    })
}

/// Stores the checked files that the store has no record of. `placed` gains their paths, so that a
/// transaction that fails can take them away again.
pub fn add(db: &Db, store: &Path, files: &[Source], placed: &mut Vec<PathBuf>) -> Result<u64> {
    for file in files {
        if db.artifact(&file.artifact.path)?.is_none() {
            placed.push(store.join(&file.artifact.path));
            put(db, store, file)?;
        }
    }
    Ok(placed.len() as u64)
}

/// Stores the checked files that reach further than the store's own, or whose like is damaged there.
/// The old file is gone for good, so this is no part of a transaction.
pub fn replace(db: &Db, store: &Path, files: &[Source]) -> Result<u64> {
    let mut replaced = 0;
    for file in files {
        let Some(own) = db.artifact(&file.artifact.path)? else { continue };
        // Parts with one path differ only in their bound, and the larger covers the smaller.
        let (ours, theirs) = (Part::of(&own), Part::of(&file.artifact));
        if ours < theirs || (ours == theirs && own.damage(store).is_some()) {
            put(db, store, file)?;
            replaced += 1;
        }
    }
    Ok(replaced)
}

fn put(db: &Db, store: &Path, Source { root, artifact }: &Source) -> Result<()> {
    artifact.copy(root, store)?;
    db.put_artifact(artifact, Origin::Imported)
}
