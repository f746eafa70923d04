//! Checks what the shards claim and writes it to the store. Merging twice changes nothing.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::assignment::{Assignment, Goal};
use super::attempt::{Attempt, Ending, Rejection};
use super::plan::Plan;
use super::units::{self, Contribution, FILES, FermatEnding, FinishedUnit};
use crate::cm::search::{DiscriminantSearch, SearchedBlock, VERSION, check_hit};
use crate::formats::probable;
use crate::job::{Checkpoints, Job};
use crate::pipeline::checkpoints::CheckpointFolder;
use crate::pipeline::plan::estimate;
use crate::pipeline::plan::selection::literature;
use crate::pipeline::records;
use crate::pipeline::session::{Account, Log};
use crate::pipeline::stages::{self, curves, least, roots};
use crate::pipeline::tables::audit::audit;
use crate::pipeline::verify::check_witness;
use crate::prove::ecpp;
use crate::prove::fermat::{Outcome, Witness};
use crate::store::blocks::Blocks;
use crate::store::costs::Task;
use crate::store::files::io_error;
use crate::store::indices::{Evidence, Literature};
use crate::store::results::CertificateKind;
use crate::store::{Origin, Store};
use crate::text::about;
use crate::{Error, Result, cm, fibonacci};

/// One window of primes in this many is recomputed, and so is one block in this many of a range.
const AUDIT_EVERY: u64 = 16;

/// What a merge did.
#[derive(Debug, Default)]
pub struct Merged {
    /// Files and blocks that the store did not have.
    pub files: u64,
    pub blocks: u64,
    /// The results of the other tasks, in words.
    pub results: Vec<String>,
    /// The shards that have not ended well, if the plan has work left.
    pub unfinished: Vec<u64>,
    /// Shards whose claims were wrong. Nothing of theirs was stored.
    pub rejected: Vec<Rejection>,
}

struct Merge<'a> {
    store: &'a Arc<Store>,
    folder: Arc<CheckpointFolder>,
    files: PathBuf,
    job: &'a Job,
    /// The search that looks at blocks again, once one is needed.
    search: Option<DiscriminantSearch>,
    merged: Merged,
}

/// Merges whatever the shards of the plan in `dir` have done so far.
pub fn merge(store: &Arc<Store>, dir: &Path, plan: &Plan, log: &dyn Log, job: &Job) -> Result<Merged> {
    log.begin("merge");
    plan.tasks.iter().try_for_each(|task| estimate::register(&store.db(), task.q))?;
    let (folder, merged) = (Arc::new(CheckpointFolder::open(dir)), Merged::default());
    let mut merge =
        Merge { store, folder: folder.clone(), files: dir.join(FILES), job, search: None, merged };
    let (mut by_shard, mut files) = (BTreeMap::<u64, Vec<FinishedUnit>>::new(), 0);
    for unit in units::finished(plan, &folder)? {
        files += usize::from(matches!(unit.contribution, Contribution::File(_)));
        if unit.contribution.is_new(&store.db(), store.dir())? {
            by_shard.entry(unit.shard).or_default().push(unit);
        }
    }
    let mut rejected = Rejection::standing(dir)?;
    by_shard.retain(|&shard, _| rejected.iter().all(|rejection| rejection.shard != shard));
    let mut accepted = Vec::new();
    for (shard, units) in by_shard {
        job.report("shards", shard, plan.shards);
        match merge.check(plan, &units)? {
            Ok(tests) => accepted.push((units, tests)),
            Err(error) => rejected.push(Rejection::new(dir, shard, &error)?),
        }
        Rejection::save(dir, &rejected)?;
    }
    for task in &plan.tasks {
        // A rejected shard has had a hand in the checkpoints, and so has whoever searched a range.
        let is_wanted = task.is_wanted(Some(&store.db()))?;
        if is_wanted && rejected.is_empty() {
            let (db, only) = (store.db(), if plan.range.is_some() { "root/" } else { "" });
            db.atomically(|| task.collect(&db, &folder, only))?;
        }
    }
    accepted.iter().try_for_each(|(units, tests)| merge.commit(units, tests))?;
    let mut has_work_left = files < plan.parts.len();
    for task in &plan.tasks {
        if task.is_wanted(Some(&store.db()))? {
            merge.finish(task)?;
        }
        if matches!(task.goal, Goal::Search { .. } | Goal::Least { .. }) {
            roots::collect(store, task.q, task.task(), log, job)?;
        }
        let db = store.db();
        if !task.is_wanted(Some(&db))? {
            db.forget_checkpoints(task.q, task.task(), "")?;
        } else if let Goal::Search { blocks, .. } = &task.goal {
            has_work_left |= blocks.without(&db.blocks(task.q, VERSION)?).count() > 0;
        } else {
            has_work_left = true;
        }
    }
    for shard in (0..plan.shards).filter(|_| has_work_left) {
        let ending = Attempt::look(dir, shard)?.0.and_then(|attempt| attempt.ending);
        merge.merged.unfinished.extend((!matches!(ending, Some(Ending::Complete))).then_some(shard));
    }
    Ok(Merged { rejected, ..merge.merged })
}

impl Merge<'_> {
    /// The outcomes of the Fermat tests among one shard's units, or else why one of the units is false.
    /// That one is dropped, so that it is done again. A false block takes the shard's other blocks with it.
    fn check(&mut self, plan: &Plan, units: &[FinishedUnit]) -> Result<Result<Vec<(u64, Outcome)>>> {
        let is_block = |unit: &&FinishedUnit| matches!(unit.contribution, Contribution::Block { .. });
        let mut sample = Vec::from_iter(units.iter().filter(|_| plan.range.is_some()).filter(is_block));
        fastrand::shuffle(&mut sample);
        sample.truncate(sample.len().div_ceil(AUDIT_EVERY as usize));
        let mut tests = Vec::new();
        for unit in units {
            let is_sampled = sample.iter().any(|one| one.key == unit.key);
            let verdict = match &unit.contribution {
                Contribution::File(artifact) => {
                    // A file that this process may not open says nothing against the shard.
                    let path = self.files.join(&artifact.path);
                    if let Some(error) = File::open(&path).err().filter(|it| it.kind() != ErrorKind::NotFound)
                    {
                        return Err(io_error("read", &path)(error));
                    }
                    audit(artifact, &self.files, AUDIT_EVERY, self.job).map(drop).map_err(|error| match error
                    {
                        Error::Store(why) => Error::Invalid(why),
                        other => other,
                    })
                }
                Contribution::Block { searched, .. } if searched.hit.is_none() && !is_sampled => Ok(()),
                Contribution::Block { block, searched, .. } => self.search_again(plan, *block, searched),
                Contribution::Test { q, finding } => self
                    .check_test(*q, finding)
                    .map(|outcome| tests.push((*q, outcome)))
                    .map_err(about(format!("F_{q}"))),
            };
            // Only these speak of a shard's claims. The others come from the store or from this machine.
            if let Err(error @ (Error::Invalid(_) | Error::Input(_))) = verdict {
                let others = units.iter().filter(|_| is_block(&unit)).filter(is_block);
                others.chain([unit]).for_each(|unit| self.folder.remove(&unit.key));
                return Ok(Err(error));
            }
            verdict?;
        }
        Ok(Ok(tests))
    }

    /// A true hit could still be one from another block. Of the shards' work, only square roots are used.
    fn search_again(&mut self, plan: &Plan, block: u64, claimed: &SearchedBlock) -> Result<()> {
        let Some(task) = plan.tasks.iter().find(|task| task.task() == Task::Search) else { return Ok(()) };
        let (n, prefix) = (fibonacci::number(task.q), task.prefix());
        if let Some(hit) = &claimed.hit {
            check_hit(&n, hit).map_err(about(format!("the hit in block {block}")))?;
        }
        let root = |(key, value): (String, Vec<u8>)| roots::of_checkpoint(&key[prefix.len()..], &value);
        let roots = || Vec::from_iter(self.folder.entries(&format!("{prefix}root/")).filter_map(root));
        let search = self.search.get_or_insert_with(|| DiscriminantSearch::new(&n).with_roots(roots()));
        let job = self.job.clone().with_checkpoints(Account::open(self.store, task.q, Task::Search));
        let mut own = SearchedBlock::default();
        search.run([block].into_iter(), &job, |report| {
            own = SearchedBlock::of(report, claimed.worker);
            Ok(())
        })?;
        if own.hit != claimed.hit || own.hit.is_none() && own != *claimed {
            return Err(Error::Invalid(format!("block {block} does not hold what it claims")));
        }
        Ok(())
    }

    fn check_test(&self, q: u64, finding: &FermatEnding) -> Result<Outcome> {
        let witness = match *finding {
            FermatEnding::Certificate(ref text) => {
                let certificate = probable::read(text)?;
                if certificate.q != q {
                    return Err(Error::Invalid(format!("its certificate is that of F_{}", certificate.q)));
                }
                return probable::check(&certificate, self.job).map(|()| Outcome::Probable(certificate));
            }
            FermatEnding::IndexFactor(d) => Witness::IndexFactor(d),
            FermatEnding::Factor(ell) => Witness::Factor(ell),
            FermatEnding::Base(base) => Witness::Base(base),
        };
        // A failed test has no certificate. It is repeated only if something speaks against it.
        let is_doubted =
            self.store.db().evidence(q)? != Evidence::None || literature(q) != Literature::Unlisted;
        if is_doubted || !matches!(witness, Witness::Base(_)) {
            let (kind, text) = stages::probable::witness_row(witness);
            check_witness(q, kind, &text)?;
        }
        Ok(Outcome::Composite(witness))
    }

    fn commit(&mut self, units: &[FinishedUnit], tests: &[(u64, Outcome)]) -> Result<()> {
        let db = self.store.db();
        for unit in units {
            match unit.contribution {
                Contribution::File(ref artifact) => {
                    artifact.copy(&self.files, self.store.dir())?;
                    db.put_artifact(artifact, Origin::Computed)?;
                    self.merged.files += 1;
                }
                Contribution::Block { q, block, ref searched } => {
                    let hits = Vec::from_iter(searched.hit.clone().map(|hit| records::hit_row(block, hit)));
                    self.merged.blocks +=
                        db.add_blocks(q, VERSION, &Blocks::single(block), &hits, Origin::Computed)?;
                }
                Contribution::Test { .. } => {}
            }
        }
        for (q, outcome) in tests {
            self.merged.results.push(format!("F_{q}: {}", stages::probable::record(&db, *q, outcome)?));
        }
        Ok(())
    }

    /// Puts a result together from the shards' checkpoints, as a local run would that resumed from them.
    fn finish(&mut self, task: &Assignment) -> Result<()> {
        let (q, n, job) = (task.q, &fibonacci::number(task.q), &task.job_on(&self.folder, self.job));
        let has_ended = self.folder.load(&task.outcome_key())?.is_some();
        // The hit is the store's own, whatever the plan says.
        let hit = self.store.db().chosen_hit(q)?;
        let words = match (&task.goal, hit) {
            (Goal::Curve(_), Some(hit)) if has_ended => {
                let (curve, db) = (cm::build(n, &records::hit(&hit), job)?, self.store.db());
                db.atomically(|| curves::record(&db, q, &curve))?
            }
            (Goal::Proof, _) if has_ended => {
                let row = records::certificate_row(&ecpp::prove(n, job)?, Origin::Computed)?;
                self.store.db().put_certificate(q, CertificateKind::Order, &row)?;
                format!("prime, by a proof of {} steps", row.steps)
            }
            (Goal::Least { .. }, _) => {
                let state = &mut records::least(&self.store.db(), q)?;
                state.advance(n, job).and_then(|()| state.check(n, job))?;
                if !records::put_least(&self.store.db(), q, state, Origin::Computed)? {
                    return Ok(());
                }
                least::in_words(state)
            }
            _ => return Ok(()),
        };
        self.merged.results.push(format!("F_{q}: {words}"));
        Ok(())
    }
}
