//! A certified Fermat test that one shard makes in place of a local run. Its checkpoints go from the
//! store to the shard with the plan, and come back with each merge.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::task_state::{Receipt, TaskResult, TaskState, TimedCheckpoints, checkpoints};
use crate::formats::probable;
use crate::job::Job;
use crate::pipeline::checkpoints::{self, CheckpointFolder};
use crate::pipeline::plan::selection::literature;
use crate::pipeline::session::Log;
use crate::pipeline::stages;
use crate::pipeline::verify::check_witness;
use crate::prove::fermat::{self, Outcome, Witness};
use crate::store::costs::Task;
use crate::store::files::{self, io_error};
use crate::store::indices::{Evidence, Literature};
use crate::store::{Db, Store};
use crate::text::about;
use crate::verify::fermat::{MAX_INDEX, MIN_INDEX};
use crate::{Error, Result};

const CERTIFICATE: &str = "certificate.prp";

/// The kind of test, and its index.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ShardTest {
    /// The certified Fermat test.
    Probable(u64),
}

/// A shard's unmerged work on a test. Its outcome, if it has one, has been verified.
pub struct Delivery {
    q: u64,
    folder: PathBuf,
    receipt: Receipt,
    state: TaskState,
    outcome: Option<Outcome>,
}

impl ShardTest {
    pub fn q(self) -> u64 {
        let ShardTest::Probable(q) = self;
        q
    }

    /// Whether the index, which may come from a foreign file, is within the limits.
    pub fn is_valid(self) -> bool {
        (MIN_INDEX..=MAX_INDEX).contains(&self.q())
    }

    /// Whether the store still lacks its result.
    pub fn is_wanted(self, db: Option<&Db>) -> Result<bool> {
        stages::probable::is_wanted(db, self.q())
    }

    /// Its folder within that of a shard, or of the seed.
    fn folder(self, parent: &Path) -> PathBuf {
        parent.join(format!("probable-{}", self.q()))
    }

    /// Its state in the folder of a shard.
    pub fn state(self, shard: &Path) -> Result<TaskState> {
        TaskState::load(&self.folder(shard))
    }

    /// Copies the store's checkpoints to the folder `seed`.
    pub fn seed(self, db: &Db, seed: &Path) -> Result<()> {
        let checkpoints = checkpoints(db, self.q(), Task::Probable)?;
        checkpoints.iter().try_for_each(|(key, value)| checkpoints::write(&self.folder(seed), key, value))
    }

    /// Runs the test in the folder of a shard. It resumes from that shard's checkpoints, or else from the seed's.
    pub fn run(self, shard: &Path, seed: &Path, log: &dyn Log, job: &Job) -> Result<()> {
        let (q, folder) = (self.q(), self.folder(shard));
        // They are copied and not borrowed, since the test drops those that it finds wrong.
        if self.state(shard).is_ok_and(|state| state == TaskState::default()) {
            checkpoints::entries(&self.folder(seed))
                .try_for_each(|(key, value)| checkpoints::write(&folder, &key, &value))?;
        }
        let timed =
            Arc::new(TimedCheckpoints::open(folder.clone(), Arc::new(CheckpointFolder::open(&folder)), log)?);
        if timed.is_done() {
            return Ok(());
        }
        log.begin(&format!("F_{q}: probable"));
        let job = job.clone().with_checkpoints(timed.clone());
        let finding = match fermat::certify(q, &job)? {
            Outcome::Probable(certificate) => {
                files::replace(&folder.join(CERTIFICATE), probable::write(&certificate).as_bytes())?;
                TaskResult::Probable
            }
            Outcome::Composite(Witness::IndexFactor(d)) => TaskResult::IndexFactor(d),
            Outcome::Composite(Witness::Factor(ell)) => TaskResult::Factor(ell),
            Outcome::Composite(Witness::Base(base)) => TaskResult::Base(base),
        };
        timed.charge(Some(finding))?;
        job.forget("")
    }

    /// The state in the folder of a shard, if it has something that the store wants and lacks.
    pub fn unmerged(self, db: Option<&Db>, shard: &Path, plan: &str) -> Result<Option<TaskState>> {
        if !self.is_wanted(db)? {
            return Ok(None);
        }
        let state = self.state(shard)?;
        Ok(self.receipt(plan).lacks(db, state)?.then_some(state))
    }

    fn receipt(self, plan: &str) -> Receipt {
        Receipt::new(self.q(), Task::Probable, plan)
    }

    /// Verifies the unmerged work in the folder of a shard. Gives `None` if there is none.
    pub fn check(self, store: &Store, shard: &Path, plan: &str, job: &Job) -> Result<Option<Delivery>> {
        let Some(state) = self.unmerged(Some(&store.db()), shard, plan)? else { return Ok(None) };
        let (q, folder) = (self.q(), self.folder(shard));
        let is_doubted = store.db().evidence(q)? != Evidence::None || literature(q) != Literature::Unlisted;
        let composite = |witness| {
            // A failed test has no certificate. It is repeated only if something speaks against it.
            if is_doubted || !matches!(witness, Witness::Base(_)) {
                let (kind, text) = stages::probable::witness_row(witness);
                check_witness(q, kind, &text)?;
            }
            Ok(Outcome::Composite(witness))
        };
        let outcome = state.finding.map(|finding| match finding {
            TaskResult::Probable | TaskResult::Contributed => certified(q, &folder.join(CERTIFICATE), job),
            TaskResult::IndexFactor(d) => composite(Witness::IndexFactor(d)),
            TaskResult::Factor(ell) => composite(Witness::Factor(ell)),
            TaskResult::Base(base) => composite(Witness::Base(base)),
        });
        let outcome = outcome.transpose().map_err(about(format!("F_{q}")))?;
        Ok(Some(Delivery { q, folder, receipt: self.receipt(plan), state, outcome }))
    }
}

/// The certificate in a file, if the verifier accepts it for `q`.
fn certified(q: u64, path: &Path, job: &Job) -> Result<Outcome> {
    if !path.exists() {
        return Err(Error::Invalid(format!("{} is missing", path.display())));
    }
    let bytes = fs::read(path).map_err(io_error("read", path))?;
    let certificate = probable::read(&String::from_utf8_lossy(&bytes))?;
    if certificate.q != q {
        return Err(Error::Invalid(format!("its certificate is that of F_{}", certificate.q)));
    }
    probable::check(&certificate, job).map(|()| Outcome::Probable(certificate))
}

impl Delivery {
    /// Stores the result, and gives it in words. Without one, stores the checkpoints.
    pub fn commit(&self, db: &Db) -> Result<Option<String>> {
        let Some(outcome) = &self.outcome else {
            return self.receipt.settle(db, self.state, checkpoints::entries(&self.folder)).map(|()| None);
        };
        db.atomically(|| {
            self.receipt.settle(db, self.state, [])?;
            Ok(Some(format!("F_{}: {}", self.q, stages::probable::record(db, self.q, outcome)?)))
        })
    }
}
