//! Checks what the shards claim and writes it to the store. Merging twice changes nothing.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use super::attempt::{Attempt, Rejection};
use super::fermat_test::Delivery;
use super::plan::{Plan, SearchPlan};
use super::report::{ShardReport, folder, folders};
use crate::cm::search::{DiscriminantSearch, check_hit};
use crate::job::Job;
use crate::pipeline::checkpoints::{self, CheckpointFolder};
use crate::pipeline::plan::estimate;
use crate::pipeline::records;
use crate::pipeline::session::Log;
use crate::pipeline::stages::roots;
use crate::pipeline::tables::audit::audit;
use crate::pipeline::tables::parts::Part;
use crate::store::artifacts::Artifact;
use crate::store::blocks::HitRow;
use crate::store::costs::{Cost, Task};
use crate::store::files::io_error;
use crate::store::indices::Status;
use crate::store::{Db, Origin, Store};
use crate::text::about;
use crate::{Error, Result, fibonacci};

/// One window of primes in this many is recomputed.
const AUDIT_EVERY: u64 = 16;

/// What a merge did.
#[derive(Debug, Default)]
pub struct Merged {
    /// Files and blocks that the store did not have.
    pub files: u64,
    pub blocks: u64,
    /// The results of Fermat tests, proofs and curves, in words.
    pub results: Vec<String>,
    /// Shards that have more to do.
    pub unfinished: Vec<u64>,
    /// Shards whose claims were wrong, with the reason. Nothing of theirs was stored.
    pub rejected: Vec<(u64, Error)>,
}

/// Merges whatever the shards of the plan in `dir` have done so far.
pub fn merge(store: &Store, dir: &Path, plan: &Plan, log: &dyn Log, job: &Job) -> Result<Merged> {
    let (mut merged, mut rejections) = (Merged::default(), Vec::new());
    log.begin("merge");
    if let Some(search) = &plan.search {
        estimate::register(&store.db(), search.q)?;
    }
    plan.tests.iter().flatten().try_for_each(|test| estimate::register(&store.db(), test.q()))?;
    for shard in 0..plan.shards() {
        job.report("shards", shard, plan.shards());
        let started = Attempt::look(&folder(dir, shard))?.0.map(|attempt| attempt.started);
        let merge = Merge { store, dir, plan, shard, job };
        match merge.check() {
            Ok(claims) => merge.commit(&claims, &mut merged)?,
            // Only these speak of a shard's claims. The others come from the store or from this machine.
            Err(error @ (Error::Invalid(_) | Error::Input(_))) => {
                rejections.push(Rejection { shard, started, reason: error.to_string() });
                merged.rejected.push((shard, error));
            }
            Err(error) => return Err(error),
        }
    }
    Rejection::save(dir, &rejections)?;
    if let Some(search) = &plan.search {
        roots::collect(store, search.q, log, job)?;
    }
    for task in plan.shared_tasks() {
        estimate::register(&store.db(), task.q())?;
        merged.results.extend(task.merge(store, dir, &folders(dir, plan), &plan.id, job)?);
    }
    Ok(merged)
}

/// Whether the store has all that a report tells of.
pub(super) fn is_merged(
    db: Option<&Db>,
    store_dir: &Path,
    dir: &Path,
    plan: &Plan,
    shard: u64,
    report: &ShardReport,
) -> Result<bool> {
    for test in plan.tests(shard) {
        if test.unmerged(db, &folder(dir, shard), &plan.id)?.is_some() {
            return Ok(false);
        }
    }
    // A shard that was killed may have saved more than its report tells of.
    let mut saved = checkpoints::entries(&folder(dir, shard)).peekable();
    let Some(db) = db else {
        return Ok(report.artifacts.is_empty() && report.cost == Cost::default() && saved.peek().is_none());
    };
    let searched = match &plan.search {
        Some(search) if is_open(db, search.q)? => {
            let held = db.checkpoints(search.q, Task::Search)?.into_iter();
            let held = BTreeMap::from_iter(held.chain(roots::as_checkpoints(db, store_dir, search.q)?));
            receipt(db, plan, search, shard)? == report.cost && saved.all(|(key, _)| held.contains_key(&key))
        }
        _ => true,
    };
    Ok(searched && new_files(db, store_dir, plan, shard, report)?.is_empty())
}

fn is_open(db: &Db, q: u64) -> Result<bool> {
    Ok(db.status(q)? < Status::Curve)
}

fn receipt_key(plan: &Plan, shard: u64) -> String {
    format!("shard/{}/{shard}", plan.id)
}

/// The cost of a shard as of the last merge, which is not to be counted again.
fn receipt(db: &Db, plan: &Plan, search: &SearchPlan, shard: u64) -> Result<Cost> {
    // It is kept with the next task, since the search's checkpoints go when the search ends.
    let bytes = db.checkpoint(search.q, Task::Build, &receipt_key(plan, shard))?;
    Ok(bytes.and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default())
}

/// The files that the plan asks of a shard, that it has written, and that the store lacks.
fn new_files(db: &Db, root: &Path, plan: &Plan, shard: u64, report: &ShardReport) -> Result<Vec<Artifact>> {
    let mut files = Vec::new();
    for artifact in &report.artifacts {
        let Some(part) = Part::of(artifact).filter(|part| plan.tables[shard as usize].contains(part)) else {
            continue;
        };
        // Parts with one path differ only in their bound, and the larger covers the smaller.
        let has = db.artifact(&artifact.path)?.is_some_and(|stored| {
            stored.format_version == artifact.format_version
                && Part::of(&stored) >= Some(part)
                && stored.damage(root).is_none()
        });
        if !has {
            files.push(artifact.clone());
        }
    }
    Ok(files)
}

struct Merge<'a> {
    store: &'a Store,
    dir: &'a Path,
    plan: &'a Plan,
    shard: u64,
    job: &'a Job,
}

/// A report with those of its claims that are new, all checked.
struct Claims {
    report: ShardReport,
    files: Vec<Artifact>,
    hits: Vec<HitRow>,
    deliveries: Vec<Delivery>,
}

impl Merge<'_> {
    fn check(&self) -> Result<Claims> {
        let report = ShardReport::load(self.dir, self.plan, self.shard)?;
        let files = new_files(&self.store.db(), self.store.dir(), self.plan, self.shard, &report)?;
        for artifact in &files {
            let folder = folder(self.dir, self.shard);
            let path = folder.join(&artifact.path);
            // A file that this process may not open says nothing against the shard.
            if let Some(error) = File::open(&path).err().filter(|error| error.kind() != ErrorKind::NotFound) {
                return Err(io_error("read", &path)(error));
            }
            // The audit reads the shard's file and nothing else.
            audit(artifact, &folder, AUDIT_EVERY, self.job).map_err(|error| match error {
                Error::Store(why) => Error::Invalid(why),
                other => other,
            })?;
        }
        let hits =
            self.plan.search.as_ref().map_or(Ok(Vec::new()), |search| self.check_search(search, &report))?;
        Ok(Claims { report, files, hits, deliveries: self.check_tests()? })
    }

    fn check_tests(&self) -> Result<Vec<Delivery>> {
        let (folder, tests) = (folder(self.dir, self.shard), self.plan.tests(self.shard).iter());
        tests
            .filter_map(|test| test.check(self.store, &folder, &self.plan.id, self.job).transpose())
            .collect()
    }

    fn check_search(&self, search: &SearchPlan, report: &ShardReport) -> Result<Vec<HitRow>> {
        let shards = self.plan.shards();
        let is_its_own =
            |&(first, last): &(u64, u64)| shards == 1 || first == last && first % shards == self.shard;
        if !report.blocks.ranges().iter().all(is_its_own)
            || report.blocks.without(&search.blocks()).count() > 0
        {
            return Err(Error::Invalid("it claims blocks that are not its own".into()));
        }
        let known = self.store.db().hits(search.q, search.version)?;
        let n = fibonacci::number(search.q);
        let mut hits = Vec::new();
        for hit in &report.hits {
            let row = hit.row()?;
            if known.contains(&row) {
                continue;
            }
            check_hit(&n, &records::hit(&row)).map_err(about(format!("the hit in block {}", row.block)))?;
            // A true hit could still be one from another block, so its block is searched again.
            let folders = (0..shards).map(|shard| folder(self.dir, shard)).chain([self.dir.join("seed")]);
            let job = self.job.clone().with_checkpoints(Arc::new(
                CheckpointFolder::open(&self.dir.join("merge")).borrowing(folders),
            ));
            let is_finished = report.blocks.next_missing(row.block) != row.block;
            if !is_finished
                || DiscriminantSearch::new(&n).run([row.block].into_iter(), &job, |_| Ok(()))?
                    != Some(records::hit(&row))
            {
                return Err(Error::Invalid(format!(
                    "block {} does not hold the hit that it claims",
                    row.block
                )));
            }
            hits.push(row);
        }
        Ok(hits)
    }

    fn commit(&self, claims: &Claims, merged: &mut Merged) -> Result<()> {
        let Claims { report, files, hits, deliveries } = claims;
        let folder = folder(self.dir, self.shard);
        for artifact in files {
            artifact.copy(&folder, self.store.dir())?;
            self.store.db().put_artifact(artifact, Origin::Computed)?;
            merged.files += 1;
        }
        if !report.complete {
            merged.unfinished.push(self.shard);
        }
        let db = self.store.db();
        for delivery in deliveries {
            merged.results.extend(delivery.commit(&db)?);
        }
        let Some(search) = &self.plan.search else { return Ok(()) };
        let (q, earlier) = (search.q, receipt(&db, self.plan, search, self.shard)?);
        if !is_open(&db, q)? {
            return Ok(());
        }
        db.atomically(|| {
            checkpoints::entries(&folder)
                .try_for_each(|(key, value)| db.put_checkpoint(q, Task::Search, &key, &value))?;
            if earlier == report.cost {
                return Ok(());
            }
            merged.blocks += db.add_blocks(q, search.version, &report.blocks, hits, Origin::Computed)?;
            db.add_cost(q, Task::Search, &report.cost.beyond(&earlier))?;
            let receipt = serde_json::json!(report.cost).to_string();
            db.put_checkpoint(q, Task::Build, &receipt_key(self.plan, self.shard), receipt.as_bytes())
        })
    }
}
