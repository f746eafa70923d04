//! Keeps the files of the tables fresh. As with Cargo's fingerprints, a file is fresh if its
//! parameters, format, inputs and checksum match its record, and otherwise it is rebuilt with
//! the reason given.

pub mod audit;
mod compare;
pub mod parts;
pub mod source;
pub mod stored;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use self::parts::Part;
use self::source::RowSink;
pub use self::source::TableFile;
use super::checkpoints::CheckpointFolder;
use super::session::Log;
use crate::Result;
use crate::job::Job;
use crate::store::artifacts::Artifact;
use crate::store::files::{self, io_error};
use crate::store::{Origin, Store};

/// A part that is expected to take this many core-seconds keeps checkpoints.
const CHECKPOINT_SECONDS: f64 = 10.0;

/// Where files are kept and recorded: a store, or the folder of a shard.
pub trait TableFolder: Sync {
    /// The directory for new files.
    fn root(&self) -> &Path;
    /// The recorded files that have this path.
    fn find(&self, path: &str) -> Result<Vec<TableFile>>;
    /// Records a file that is in place.
    fn record(&self, artifact: &Artifact) -> Result<()>;
}

impl TableFolder for Store {
    fn root(&self) -> &Path {
        self.dir()
    }

    fn find(&self, path: &str) -> Result<Vec<TableFile>> {
        Ok(Vec::from_iter(
            self.db().artifact(path)?.map(|artifact| TableFile { root: self.dir().into(), artifact }),
        ))
    }

    fn record(&self, artifact: &Artifact) -> Result<()> {
        self.db().put_artifact(artifact, Origin::Computed)
    }
}

/// The files of a folder that have been found fresh or built so far.
pub struct Tables<'a> {
    folder: &'a dyn TableFolder,
    pub log: &'a dyn Log,
    job: &'a Job,
    fresh: Mutex<BTreeMap<Part, TableFile>>,
}

impl<'a> Tables<'a> {
    pub fn new(folder: &'a dyn TableFolder, log: &'a dyn Log, job: &'a Job) -> Self {
        Tables { folder, log, job, fresh: Mutex::default() }
    }

    fn fresh(&self) -> MutexGuard<'_, BTreeMap<Part, TableFile>> {
        self.fresh.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The fresh file of one part. If it has to be built, that is under `job`, with its checkpoints.
    pub fn source(&self, part: Part, job: &Job) -> Result<TableFile> {
        let known = self.fresh().get(&part).cloned();
        known.map_or_else(
            || {
                self.inputs(part, job)?;
                self.find_fresh(part, job)?.map_or_else(|| self.build(part, job), Ok)
            },
            Ok,
        )
    }

    /// Makes these parts and their inputs fresh, a table at a time and in parallel.
    pub fn ensure(&self, parts: impl IntoIterator<Item = Part>) -> Result<()> {
        let mut parts = Vec::from_iter(BTreeSet::from_iter(parts));
        parts.retain(|part| !self.fresh().contains_key(part));
        for same_table in parts.chunk_by(|a, b| a.table().name == b.table().name) {
            self.ensure(same_table.iter().flat_map(|part| part.inputs()).collect::<Vec<_>>())?;
            let mut stale = Vec::new();
            for &part in same_table {
                self.job.check()?;
                stale.extend(self.find_fresh(part, self.job)?.is_none().then_some(part));
            }
            self.build_all(stale)?;
        }
        Ok(())
    }

    /// The fresh files of the inputs of a part.
    pub fn inputs(&self, part: Part, job: &Job) -> Result<Vec<TableFile>> {
        part.inputs().into_iter().map(|input| self.source(input, job)).collect()
    }

    fn find_fresh(&self, part: Part, job: &Job) -> Result<Option<TableFile>> {
        let inputs = checksums(&self.inputs(part, job)?);
        for source in self.folder.find(&part.path())? {
            let Artifact { path, .. } = &source.artifact;
            if let Some(damage) = source.artifact.damage(&source.root) {
                self.log.warn(&format!("{} {damage}; rebuilding it", source.root.join(path).display()));
            } else if let Some(change) = outdated(&source.artifact, part, &inputs) {
                self.log.note(&format!("{path}: {change}; rebuilding it"));
            } else {
                self.fresh().insert(part, source.clone());
                return Ok(Some(source));
            }
        }
        Ok(None)
    }

    /// Builds parts of one table. Progress counts each by its cost.
    fn build_all(&self, mut parts: Vec<Part>) -> Result<()> {
        let Some(&first) = parts.first() else { return Ok(()) };
        let (name, files) = (&first.table().name, parts.len());
        self.log.begin(name);
        let (done, total) = (AtomicU64::new(0), parts.iter().map(|part| part.weight()).sum::<u64>());
        let report =
            |done: u64| self.job.report("thousandths built", (1e3 * done as f64 / total as f64) as u64, 1000);
        report(0);
        let build = |part: Part| {
            let rows = self.build(part, self.job)?.artifact.rows;
            report(done.fetch_add(part.weight(), Ordering::Relaxed) + part.weight());
            Ok(rows)
        };
        let rows: u64 = if first.is_parallel() {
            parts.into_iter().map(build).sum::<Result<_>>()?
        } else {
            parts.sort_by_key(|part| Reverse(part.weight()));
            parts.into_iter().par_bridge().map(build).sum::<Result<_>>()?
        };
        if files > 1 {
            self.log.note(&format!("{name}: wrote {rows} rows in {files} files"));
        }
        Ok(())
    }

    fn build(&self, part: Part, job: &Job) -> Result<TableFile> {
        job.check()?;
        let inputs = self.inputs(part, job)?;
        // Outside a task there is no place for checkpoints, so a long part gets a folder of its own.
        let checkpoints = self.folder.root().join("checkpoints").join(part.path()).with_extension("");
        let job = &if job.keeps_checkpoints() || part.seconds() < CHECKPOINT_SECONDS {
            job.clone()
        } else {
            job.clone().with_checkpoints(Arc::new(CheckpointFolder::open(&checkpoints)))
        };
        let source = self.write(part, &inputs, |sink| part.rows(&inputs, job, sink))?;
        if checkpoints.exists() {
            std::fs::remove_dir_all(&checkpoints).map_err(io_error("remove", &checkpoints))?;
        }
        self.fresh().insert(part, source.clone());
        Ok(source)
    }

    /// Writes and records the file of a part, whose `rows` come from `inputs`.
    pub fn write(
        &self,
        part: Part,
        inputs: &[TableFile],
        rows: impl FnOnce(RowSink) -> Result<()>,
    ) -> Result<TableFile> {
        let (root, table) = (self.folder.root(), part.table());
        let path = root.join(part.path());
        let rows = crate::store::table::write(&path, table, rows)?;
        let (bytes, sha256) = files::checksum(&path).map_err(io_error("read", &path))?;
        let artifact = Artifact {
            path: part.path(),
            table: table.name.clone(),
            format_version: table.version,
            parameters: serde_json::json!(part),
            inputs: checksums(inputs),
            rows,
            bytes,
            sha256,
        };
        self.folder.record(&artifact)?;
        Ok(TableFile { root: root.into(), artifact })
    }
}

fn checksums(inputs: &[TableFile]) -> BTreeMap<String, String> {
    inputs.iter().map(|input| (input.artifact.path.clone(), input.artifact.sha256.clone())).collect()
}

/// Why an intact file is not the one wanted.
fn outdated(artifact: &Artifact, part: Part, inputs: &BTreeMap<String, String>) -> Option<&'static str> {
    if artifact.format_version != part.table().version {
        Some("its format has changed")
    } else if Part::of(artifact) != Some(part) {
        Some("its bounds have changed")
    } else {
        // A tower takes hours, and one from elsewhere has been checked by itself.
        (artifact.inputs != *inputs && !matches!(part, Part::ClassFields(_)))
            .then_some("its inputs have changed")
    }
}
