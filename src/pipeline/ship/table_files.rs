//! The Parquet files of a bundle or of another store on their way into this one.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use crate::job::Job;
use crate::pipeline::tables::TableFile;
use crate::pipeline::tables::audit::audit;
use crate::pipeline::tables::parts::Part;
use crate::store::{Origin, Store};
use crate::{Error, Result};

/// Whether a file is wanted with the results of `indices`, whose discriminants are `in_use`. Those
/// that many indices share always are.
pub fn belongs(file: &TableFile, indices: &[u64], in_use: &[i64]) -> bool {
    let Some(part) = Part::of(&file.artifact) else { return true };
    match (part.index(), &part.discriminants()[..]) {
        (Some(q), _) => indices.contains(&q),
        (None, [d]) => in_use.contains(&d.get()),
        _ => true,
    }
}

/// Whether the store has no such file, or one that reaches less far or is damaged.
fn is_new(store: &Store, file: &TableFile) -> Result<bool> {
    let Some(own) = store.db().artifact(&file.artifact.path)? else { return Ok(true) };
    // Parts with one path differ only in their bound, and the larger covers the smaller.
    let (ours, theirs) = (Part::of(&own), Part::of(&file.artifact));
    Ok(ours < theirs || ours == theirs && own.damage(store.dir()).is_some())
}

/// Checks the mathematics of the files that are new to the store, on all threads. Gives those that have
/// passed, and whether the job went on until that was all of them.
pub fn check(store: &Store, files: Vec<TableFile>, job: &Job) -> Result<(Vec<TableFile>, bool)> {
    let mut new = Vec::new();
    for file in files {
        new.extend(is_new(store, &file)?.then_some(file));
    }
    // Under a deadline the smallest go first, so that some end. Otherwise the largest do.
    new.sort_by_key(
        |file| if job.time_left().is_some() { file.artifact.bytes } else { !file.artifact.bytes },
    );
    let (count, total) = (new.len(), new.iter().map(|file| file.artifact.bytes).sum::<u64>());
    let (done, quiet) = (AtomicU64::new(0), job.clone().unobserved());
    let checked = new.into_iter().par_bridge().map(|file| {
        job.check().and_then(|()| audit(&file.artifact, &file.root, 1, &quiet))?;
        let done = done.fetch_add(file.artifact.bytes, Ordering::Relaxed) + file.artifact.bytes;
        job.report("kB of tables checked", done / 1000, total / 1000);
        Ok(file)
    });
    let passed: Vec<_> =
        checked.filter(|file| !matches!(file, Err(Error::Stopped))).collect::<Result<_>>()?;
    let is_all = passed.len() == count;
    Ok((passed, is_all))
}

/// Stores the checked files that are still new, and counts them.
pub fn put(store: &Store, files: &[TableFile]) -> Result<u64> {
    let mut count = 0;
    for file in files {
        if is_new(store, file)? {
            file.artifact.copy(&file.root, store.dir())?;
            store.db().put_artifact(&file.artifact, Origin::Imported)?;
            count += 1;
        }
    }
    Ok(count)
}
