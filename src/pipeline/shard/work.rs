//! Does the work of one shard. It may be killed and repeated at any point.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::assignment::{Assignment, Goal};
use super::attempt::{Ending, traced};
use super::migration::load;
use super::plan::Plan;
use super::tables::SharedTables;
use super::units::{self, FermatEnding};
use crate::cm::least::{Least, LeastSearch};
use crate::cm::search::DiscriminantSearch;
use crate::formats::probable;
use crate::forms::Discriminant;
use crate::job::workers::Workers;
use crate::job::{Checkpoints, Job, cpu_seconds};
use crate::pipeline::checkpoints::CheckpointFolder;
use crate::pipeline::records;
use crate::pipeline::session::{ACCOUNT_EVERY_SECONDS, Log};
use crate::pipeline::stages::search::block_cost;
use crate::prove::ecpp;
use crate::prove::fermat::{self, Outcome, Witness};
use crate::store::costs::Cost;
use crate::{Error, Result, cm, fibonacci};

/// Runs shard `number` of the plan in `dir`. To `prepare` is to do only what the rest builds on: the
/// tables that have no inputs, and the square roots.
pub fn run(dir: &Path, number: u64, prepare: bool, log: &dyn Log, job: &Job) -> Result<()> {
    let plan = &load(dir)?;
    if number >= plan.shards {
        return Err(Error::Input(format!(
            "there is no shard {number}: the plan has 0 to {}",
            plan.shards - 1
        )));
    }
    traced(dir, number, job, |job| {
        let shard = Shard { plan, number, prepare, folder: CheckpointFolder::join(dir)?, log, job };
        let tables = SharedTables::new(dir, plan, number, &shard.folder);
        let mut parts = plan.parts.clone();
        parts.retain(|part| !prepare || part.inputs().is_empty());
        tables.write(&mut parts, false, log, job)?;
        // The shard of a task that was passed over may have died since.
        let mut open = Vec::from_iter(
            plan.tasks.iter().filter(|task| !prepare || matches!(task.goal, Goal::Search { .. })),
        );
        let mut before = usize::MAX;
        while open.len() < std::mem::replace(&mut before, open.len()) {
            let left = open.into_iter().map(|task| Ok((!shard.work_at(task)?).then_some(task)));
            open = left.filter_map(Result::transpose).collect::<Result<_>>()?;
        }
        tables.write(&mut parts, !prepare, log, job)?;
        Ok(if prepare { Ending::Prepared } else { Ending::Complete })
    })
}

struct Shard<'a> {
    plan: &'a Plan,
    number: u64,
    prepare: bool,
    folder: Arc<CheckpointFolder>,
    log: &'a dyn Log,
    job: &'a Job,
}

impl Shard<'_> {
    /// Works at a task with the others. False if what is left of it is for one shard, and another has it.
    fn work_at(&self, task: &Assignment) -> Result<bool> {
        let (folder, key) = (&self.folder, task.outcome_key());
        let claim = (task.goal == Goal::Probable).then(|| folder.claim(&key)).transpose()?;
        let has_ended = folder.load(&key)?.is_some();
        if has_ended || matches!(claim, Some(None)) {
            return Ok(has_ended);
        }
        self.log.begin(&format!("F_{}: {}", task.q, task.task()));
        let receipt = Arc::new(Receipt::open(folder, task.cost_key(&self.plan.id, Some(self.number)))?);
        let job = task.job(self.job.clone().with_checkpoints(receipt.clone()).with_workers(folder.clone()));
        let outcome = self.compute(task, &receipt, &job);
        let charged = receipt.charge(&Cost::default());
        outcome.and_then(|is_done| charged.map(|()| is_done))
    }

    fn compute(&self, task: &Assignment, receipt: &Receipt, job: &Job) -> Result<bool> {
        let n = &fibonacci::number(task.q);
        let end =
            |finding| units::save(&self.folder, &task.outcome_key(), &(self.number, finding)).map(|()| true);
        match &task.goal {
            Goal::Search { blocks, .. } if self.prepare => {
                let end = blocks.ranges().last().map_or(0, |range| range.1 + 1);
                DiscriminantSearch::new(n).prepare_roots(end, job).map(|()| true)
            }
            Goal::Search { blocks, .. } => {
                let mut search = DiscriminantSearch::new(n);
                search.together(blocks.iter(), self.number, job, &mut |report| {
                    receipt.charge(&block_cost(report))
                })?;
                Ok(true)
            }
            Goal::Probable => {
                end(Some(match fermat::certify(task.q, &job.unshared())? {
                    Outcome::Probable(certificate) => {
                        FermatEnding::Certificate(probable::write(&certificate))
                    }
                    Outcome::Composite(Witness::IndexFactor(d)) => FermatEnding::IndexFactor(d),
                    Outcome::Composite(Witness::Factor(ell)) => FermatEnding::Factor(ell),
                    Outcome::Composite(Witness::Base(base)) => FermatEnding::Base(base),
                }))?;
                fermat::forget(task.q, job).map(|()| true)
            }
            Goal::Curve(hit) => Ok(cm::contribute(n, &records::hit(&hit.row()?), job)? && end(None)?),
            Goal::Proof => ecpp::contribute(n, job).and_then(|()| end(None)),
            &Goal::Least { searched_to } => {
                let (from, limit) = (Least { searched_to, hit: None }, Discriminant::LIMIT.unsigned_abs());
                let charge = |_: &Least, counts| receipt.charge(&Cost { cpu_seconds: 0.0, counts });
                LeastSearch::new(n, []).run(from, limit, job, charge).map(|_| true)
            }
        }
    }
}

/// The checkpoints of a task, beside which one shard writes down what it has spent on it.
struct Receipt {
    folder: Arc<CheckpointFolder>,
    key: String,
    /// The cost so far, the reading of the processor clock up to which it counts, and whether this run
    /// has written it yet.
    spent: Mutex<(Cost, f64, bool)>,
}

impl Receipt {
    fn open(folder: &Arc<CheckpointFolder>, key: String) -> Result<Receipt> {
        let spent = Mutex::new((units::load(folder, &key)?.unwrap_or_default(), cpu_seconds(), false));
        Ok(Receipt { folder: folder.clone(), key, spent })
    }

    /// Adds these counts and the processor time since the last call.
    fn charge(&self, counts: &Cost) -> Result<()> {
        let (cost, until, is_written) = &mut *self.spent.lock().unwrap_or_else(PoisonError::into_inner);
        let now = cpu_seconds();
        cost.add(&Cost { cpu_seconds: now - std::mem::replace(until, now), ..counts.clone() });
        *is_written = true;
        units::save(&self.folder, &self.key, cost)
    }
}

impl Checkpoints for Receipt {
    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        self.folder.load(key)
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        self.folder.save(key, value)?;
        let (_, until, is_written) = *self.spent.lock().unwrap_or_else(PoisonError::into_inner);
        let is_due = !is_written || cpu_seconds() - until >= ACCOUNT_EVERY_SECONDS;
        if is_due { self.charge(&Cost::default()) } else { Ok(()) }
    }

    fn forget(&self, prefix: &str) -> Result<()> {
        self.folder.forget(prefix)
    }
}
