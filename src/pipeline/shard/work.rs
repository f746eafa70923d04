//! Does the work of one shard. It may be killed and repeated at any point.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::attempt::{Ending, traced};
use super::plan::{Plan, SearchPlan};
use super::report::{ShardReport, folder};
use crate::cm::search::DiscriminantSearch;
use crate::job::{Job, cpu_seconds};
use crate::pipeline::checkpoints::{CheckpointFolder, live_workers};
use crate::pipeline::records::WrittenHit;
use crate::pipeline::session::Log;
use crate::pipeline::stages::search::{block_cost, block_hit};
use crate::pipeline::tables::parts::Part;
use crate::pipeline::tables::{TableFile, TableFolder, Tables};
use crate::store::artifacts::Artifact;
use crate::store::blocks::Blocks;
use crate::store::files::{self, Lock, io_error};
use crate::{Error, Result, fibonacci};

/// A shard that has a hit puts its block in a file of this name, which is cheap to look for.
const HIT_FILE: &str = "hit";
/// The report is rewritten at most this often for blocks without a hit.
const SAVE_EVERY: Duration = Duration::from_secs(1);

struct Shard<'a> {
    dir: &'a Path,
    plan: &'a Plan,
    number: u64,
    folder: PathBuf,
    report: Mutex<ShardReport>,
    /// The files that the store and the other shards had when first asked.
    borrowed: OnceLock<Vec<TableFile>>,
}

/// Runs shard `number` of the plan in `dir`.
///
/// With `prepare` it does only what other shards would otherwise repeat: its tables that have no
/// inputs, and its share of the square roots.
pub fn run(dir: &Path, number: u64, prepare: bool, log: &dyn Log, job: &Job) -> Result<()> {
    let plan = Plan::load(dir)?;
    if number >= plan.shards() {
        return Err(Error::Input(format!(
            "there is no shard {number}: the plan has 0 to {}",
            plan.shards() - 1
        )));
    }
    let folder = folder(dir, number);
    fs::create_dir_all(&folder).map_err(io_error("create", &folder))?;
    let _lock = Lock::take(&folder)?;
    if live_workers(&folder) > 0 {
        return Err(Error::Store(format!(
            "shard {number} is running on another host, or was within the last minute"
        )));
    }
    files::clear_temporaries(&folder)?;
    traced(&folder, job, |job| work(dir, &plan, number, prepare, log, job))
}

fn work(dir: &Path, plan: &Plan, number: u64, prepare: bool, log: &dyn Log, job: &Job) -> Result<Ending> {
    let folder = folder(dir, number);
    let report = match ShardReport::load(dir, plan, number) {
        Err(Error::Invalid(cause)) => {
            log.warn(&format!("{cause}; starting the shard again"));
            ShardReport { plan: plan.id.clone(), ..ShardReport::default() }
        }
        loaded => loaded?,
    };
    let shard = Shard { dir, plan, number, folder, report: Mutex::new(report), borrowed: OnceLock::new() };
    let parts = plan.tables[number as usize].iter().copied();
    Tables::new(&shard, log, job).ensure(parts.filter(|part| !prepare || part.inputs().is_empty()))?;
    if let Some(search) = &plan.search {
        log.begin(&format!("F_{}: shard {number}", search.q));
        shard.search(search, prepare, job)?;
    }
    for test in plan.tests(number).iter().filter(|_| !prepare) {
        test.run(&shard.folder, &dir.join("seed"), log, job)?;
    }
    for task in plan.shared_tasks().filter(|_| !prepare) {
        task.run(dir, &shard.folder, log, job)?;
    }
    let mut report = shard.report();
    report.complete |= !prepare;
    report.save(&shard.folder)?;
    Ok(if prepare { Ending::Prepared } else { Ending::Complete })
}

impl Shard<'_> {
    fn report(&self) -> MutexGuard<'_, ShardReport> {
        self.report.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn folders(&self) -> impl Iterator<Item = PathBuf> {
        (0..self.plan.shards()).map(|shard| folder(self.dir, shard))
    }

    /// The lowest block in which any shard has announced a hit.
    fn lowest_hit(&self) -> u64 {
        let hits =
            self.folders().filter_map(|folder| fs::read_to_string(folder.join(HIT_FILE)).ok()?.parse().ok());
        hits.min().unwrap_or(u64::MAX)
    }

    fn search(&self, plan: &SearchPlan, prepare: bool, job: &Job) -> Result<()> {
        let (shards, report) = (self.plan.shards(), self.report().clone());
        // The announcement follows the report: it may have been lost to a kill, or outlived a damaged one.
        self.announce(report.hits.first())?;
        let end = plan.end.min(self.lowest_hit());
        let done = plan.finished.union(&report.blocks);
        let mut blocks = (self.number..end)
            .step_by(shards as usize)
            .filter(|&block| done.next_missing(block) == block)
            .peekable();
        if report.complete && blocks.peek().is_none() {
            return Ok(());
        }
        // The more shards there are, the less often each looks at all the others.
        let look_every = Duration::from_millis(100 * shards);
        let (mut looked, mut limit) = (Instant::now(), end);
        let blocks = blocks.take_while(|&block| {
            if looked.elapsed() >= look_every {
                (looked, limit) = (Instant::now(), self.lowest_hit());
            }
            block < limit
        });

        let storage =
            CheckpointFolder::open(&self.folder).borrowing(self.folders().chain([self.dir.join("seed")]));
        let job = job.clone().with_checkpoints(Arc::new(storage));
        let (mut charged, mut saved) = (cpu_seconds(), Instant::now());
        let mut save = |report: &mut ShardReport| {
            let now = cpu_seconds();
            report.cost.cpu_seconds += now - std::mem::replace(&mut charged, now);
            report.save(&self.folder)?;
            self.announce(report.hits.first())
        };
        let n = fibonacci::number(plan.q);
        let mut search = DiscriminantSearch::new(&n);
        let result = if prepare {
            search.prepare_roots(plan.end, self.number, shards, &job)
        } else {
            let found = search.run(blocks, &job, |finished| {
                let mut report = self.report();
                report.blocks = report.blocks.union(&Blocks::single(finished.block));
                report.cost.add(&block_cost(finished));
                let hit = block_hit(finished);
                report.hits.extend(hit.iter().map(WrittenHit::new));
                report.hits.sort_by_key(|hit| hit.block);
                if hit.is_none() && saved.elapsed() < SAVE_EVERY {
                    return Ok(());
                }
                saved = Instant::now();
                save(&mut report)
            });
            found.map(drop)
        };
        let saved = save(&mut self.report());
        result.and(saved)
    }

    fn announce(&self, hit: Option<&WrittenHit>) -> Result<()> {
        let path = self.folder.join(HIT_FILE);
        match hit {
            Some(hit) => files::replace(&path, hit.block.to_string().as_bytes()),
            None if path.exists() => fs::remove_file(&path).map_err(io_error("remove", &path)),
            None => Ok(()),
        }
    }

    fn borrowed(&self) -> &[TableFile] {
        self.borrowed.get_or_init(|| {
            let sources = |root: PathBuf, artifacts: Vec<Artifact>| {
                artifacts.into_iter().map(move |artifact| TableFile { root: root.clone(), artifact })
            };
            let others = (0..self.plan.shards()).filter(|&shard| shard != self.number);
            let reports =
                others.filter_map(|shard| Some((shard, ShardReport::load(self.dir, self.plan, shard).ok()?)));
            let theirs =
                reports.flat_map(|(shard, report)| sources(folder(self.dir, shard), report.artifacts));
            sources(self.plan.store.clone(), self.plan.inputs.clone()).chain(theirs).collect()
        })
    }
}

impl TableFolder for Shard<'_> {
    fn root(&self) -> &Path {
        &self.folder
    }

    fn find(&self, path: &str) -> Result<Vec<TableFile>> {
        let own = self.report().artifacts.iter().find(|artifact| artifact.path == path).cloned();
        let mut sources =
            Vec::from_iter(own.map(|artifact| TableFile { root: self.folder.clone(), artifact }));
        // It delivers its own files itself. An input that nobody has yet is computed here as well.
        if !self.plan.tables[self.number as usize].iter().copied().map(Part::path).any(|own| own == path) {
            sources.extend(self.borrowed().iter().filter(|source| source.artifact.path == path).cloned());
        }
        Ok(sources)
    }

    fn record(&self, artifact: &Artifact) -> Result<()> {
        let mut report = self.report();
        report.artifacts.retain(|earlier| earlier.path != artifact.path);
        report.artifacts.push(artifact.clone());
        report.save(&self.folder)
    }
}
