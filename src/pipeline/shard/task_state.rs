//! What a shard has spent on a task and what it has found, and how much of that the store has merged.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};

use super::checksummed::{read_json, write_json};
use crate::job::{Checkpoints, cpu_seconds};
use crate::pipeline::checkpoints::CheckpointFolder;
use crate::pipeline::session::Log;
use crate::store::Db;
use crate::store::costs::{Cost, Task};
use crate::{Error, Result};

const FILE: &str = "state.json";
/// Receipts stand among the task's checkpoints, under keys that start with this.
const RECEIPTS: &str = "shard/";

/// How a shard's work at a task has ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TaskResult {
    Probable,
    IndexFactor(u64),
    Factor(u64),
    Base(u32),
    /// Every long part of the proof or the curve has a checkpoint.
    Contributed,
}

/// How far one shard has come with a task.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TaskState {
    cpu_seconds: f64,
    pub finding: Option<TaskResult>,
}

impl TaskState {
    /// The state in the task's folder.
    pub fn load(folder: &Path) -> Result<TaskState> {
        Ok(read_json(&folder.join(FILE))?.unwrap_or_default())
    }

    pub fn is_done(&self) -> bool {
        self.finding.is_some()
    }

    /// The combined state of two shards that work at the same task.
    pub fn joined(self, other: TaskState) -> TaskState {
        TaskState {
            cpu_seconds: self.cpu_seconds + other.cpu_seconds,
            finding: self.finding.or(other.finding),
        }
    }
}

/// A task's checkpoints. With each, the processor time so far is written down.
pub struct TimedCheckpoints {
    storage: Arc<CheckpointFolder>,
    folder: PathBuf,
    /// The state, and the reading of the processor clock up to which it counts.
    state: Mutex<(TaskState, f64)>,
}

impl TimedCheckpoints {
    /// Goes on from the state in the task's folder.
    pub fn open(folder: PathBuf, storage: Arc<CheckpointFolder>, log: &dyn Log) -> Result<Self> {
        let state = match TaskState::load(&folder) {
            Err(Error::Invalid(cause)) => {
                log.warn(&format!("{cause}; going on from the checkpoints"));
                TaskState::default()
            }
            loaded => loaded?,
        };
        Ok(TimedCheckpoints { storage, folder, state: Mutex::new((state, cpu_seconds())) })
    }

    fn state(&self) -> MutexGuard<'_, (TaskState, f64)> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_done(&self) -> bool {
        self.state().0.is_done()
    }

    /// Adds the processor time since the last call to the state, and saves it with this result.
    pub fn charge(&self, finding: Option<TaskResult>) -> Result<()> {
        let (state, until) = &mut *self.state();
        let now = cpu_seconds();
        *state = TaskState { cpu_seconds: state.cpu_seconds + now - std::mem::replace(until, now), finding };
        write_json(&self.folder, FILE, state)
    }
}

impl Checkpoints for TimedCheckpoints {
    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        self.storage.load(key)
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        self.storage.save(key, value).and_then(|()| self.charge(None))
    }

    fn forget(&self, prefix: &str) -> Result<()> {
        self.storage.forget(prefix)
    }
}

/// The store's checkpoints of a task, without the receipts.
pub fn checkpoints(db: &Db, q: u64, task: Task) -> Result<Vec<(String, Vec<u8>)>> {
    Ok(db.checkpoints(q, task)?.into_iter().filter(|(key, _)| !key.starts_with(RECEIPTS)).collect())
}

/// Where the store keeps a state as of the last merge, so that no time is counted twice.
pub struct Receipt {
    q: u64,
    task: Task,
    key: String,
}

impl Receipt {
    pub fn new(q: u64, task: Task, plan: &str) -> Self {
        Receipt { q, task, key: format!("{RECEIPTS}{plan}") }
    }

    fn state(&self, db: &Db) -> Result<TaskState> {
        let bytes = db.checkpoint(self.q, self.task, &self.key)?;
        Ok(bytes.and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default())
    }

    /// Whether `state` tells of work that has not been merged.
    pub fn lacks(&self, db: Option<&Db>, state: TaskState) -> Result<bool> {
        Ok(state != TaskState::default() && db.map(|db| self.state(db)).transpose()? != Some(state))
    }

    /// Stores the time that is new in `state`, and the checkpoints that it has bought.
    pub fn settle(
        &self,
        db: &Db,
        state: TaskState,
        checkpoints: impl IntoIterator<Item = (String, Vec<u8>)>,
    ) -> Result<()> {
        let &Receipt { q, task, .. } = self;
        db.atomically(|| {
            let cpu_seconds = (state.cpu_seconds - self.state(db)?.cpu_seconds).max(0.0);
            db.add_cost(q, task, &Cost { cpu_seconds, ..Cost::default() })?;
            checkpoints.into_iter().try_for_each(|(key, value)| db.put_checkpoint(q, task, &key, &value))?;
            db.put_checkpoint(q, task, &self.key, serde_json::json!(state).to_string().as_bytes())
        })
    }
}
