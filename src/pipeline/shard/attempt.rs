//! The trace that each run of a shard leaves, from which any host can tell how it is doing.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use super::checksummed::{read_json, write_json};
use crate::job::Job;
use crate::pipeline::checkpoints::{Worker, live_workers};
use crate::{Error, Result};

const FILE: &str = "attempt.json";
/// Progress is written down at most this often.
const WRITE_EVERY: Duration = Duration::from_secs(5);

/// How a run ended, if it had the time to say.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Complete,
    Prepared,
    Stopped,
    Failed(String),
}

/// The latest run of a shard.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Attempt {
    pub host: String,
    pub process: u32,
    pub slurm_job: Option<String>,
    pub started: SystemTime,
    pub updated: SystemTime,
    /// The phase, and how many of its units are done of how many.
    pub progress: Option<(String, u64, u64)>,
    pub ending: Option<Ending>,
}

impl Attempt {
    /// The latest run of the shard in `folder`, and whether it is alive. A damaged trace is none.
    pub fn look(folder: &Path) -> Result<(Option<Attempt>, bool)> {
        // A run may start or end while its trace is read, and neither must pass for a death.
        let was_alive = live_workers(folder) > 0;
        let attempt = match read_json(&folder.join(FILE)) {
            Err(Error::Invalid(_)) => None,
            read => read?,
        };
        Ok((attempt, was_alive || live_workers(folder) > 0))
    }
}

/// Runs `work` for the holder of the writer's lock on `folder`, and leaves its trace there.
pub fn traced(folder: &Path, job: &Job, work: impl FnOnce(&Job) -> Result<Ending>) -> Result<()> {
    let _alive = Worker::join(folder)?;
    let attempt = Attempt {
        host: rustix::system::uname().nodename().to_string_lossy().into(),
        process: std::process::id(),
        slurm_job: std::env::var("SLURM_JOB_ID").ok(),
        started: SystemTime::now(),
        updated: SystemTime::now(),
        progress: None,
        ending: None,
    };
    write_json(folder, FILE, &attempt)?;
    let trace = Arc::new(Trace { folder: folder.into(), attempt: Mutex::new(attempt) });
    let (observer, outer) = (trace.clone(), job.clone());
    let result = work(&job.clone().with_observer(move |progress| {
        outer.report(progress.phase, progress.done, progress.total);
        // Work goes on without its progress being seen.
        let _ = observer.update(|attempt| {
            let earlier = attempt.progress.replace((progress.phase.into(), progress.done, progress.total));
            earlier.is_none() || !attempt.updated.elapsed().is_ok_and(|age| age < WRITE_EVERY)
        });
    }));
    let written = trace.update(|attempt| {
        attempt.ending = Some(match &result {
            Ok(ending) => ending.clone(),
            Err(Error::Stopped) => Ending::Stopped,
            Err(error) => Ending::Failed(error.to_string()),
        });
        true
    });
    result.and(written)
}

struct Trace {
    folder: PathBuf,
    attempt: Mutex<Attempt>,
}

impl Trace {
    /// Makes a change, and writes it down if `change` says so.
    fn update(&self, change: impl FnOnce(&mut Attempt) -> bool) -> Result<()> {
        let mut attempt = self.attempt.lock().unwrap_or_else(PoisonError::into_inner);
        if !change(&mut attempt) {
            return Ok(());
        }
        attempt.updated = SystemTime::now();
        write_json(&self.folder, FILE, &*attempt)
    }
}

/// A merge's reason to store nothing of a shard. It stands until the shard is run again.
#[derive(Serialize, Deserialize)]
pub struct Rejection {
    pub shard: u64,
    /// When the rejected run started.
    pub started: Option<SystemTime>,
    pub reason: String,
}

impl Rejection {
    const FILE: &str = "rejected.json";

    /// The rejections by the last merge of the plan in `dir`.
    pub fn load(dir: &Path) -> Vec<Rejection> {
        read_json(&dir.join("merge").join(Self::FILE)).ok().flatten().unwrap_or_default()
    }

    pub fn save(dir: &Path, all: &[Rejection]) -> Result<()> {
        write_json(&dir.join("merge"), Self::FILE, &all)
    }
}
