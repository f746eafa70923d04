//! What a long computation needs from its caller: when to stop, where to keep checkpoints and
//! whom to tell about progress. The mathematics sees only this, never the store.

pub mod checkpoint;
pub mod gauge;
pub mod memory;
pub mod workers;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use rug::Integer;

use crate::{Error, Result};

/// Durable key-value storage for checkpoints. Losing an entry costs time and never changes a
/// result. An entry must come back as it was saved or not at all.
pub trait Checkpoints: Send + Sync {
    /// The value saved under `key`, if any.
    fn load(&self, key: &str) -> Result<Option<Vec<u8>>>;
    /// Saves `value` under `key`, replacing what was there.
    fn save(&self, key: &str, value: &[u8]) -> Result<()>;
    /// Drops every entry whose key starts with `prefix`.
    fn forget(&self, prefix: &str) -> Result<()>;
}

/// How far one phase of a computation has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress<'a> {
    /// The phase, such as `square roots`.
    pub phase: &'a str,
    /// Units finished.
    pub done: u64,
    /// Units in all. For a search this is the expected number, and `done` may pass it.
    pub total: u64,
}

type Observer = dyn Fn(Progress<'_>) + Send + Sync;

/// The context of one computation. The default never stops, keeps nothing and reports nothing.
#[derive(Clone, Default)]
pub struct Job {
    stop: Arc<AtomicBool>,
    deadline: Option<Instant>,
    storage: Option<Arc<dyn Checkpoints>>,
    verifier_storage: Option<Arc<dyn Checkpoints>>,
    membership: Option<workers::Membership>,
    scope: String,
    observer: Option<Arc<Observer>>,
}

impl Job {
    /// This job, stopping once `stop` is set.
    pub fn with_stop(self, stop: Arc<AtomicBool>) -> Self {
        Self { stop, ..self }
    }

    /// This job, stopping at `deadline` or at its earlier deadline.
    pub fn with_deadline(self, deadline: Instant) -> Self {
        Self { deadline: Some(self.deadline.map_or(deadline, |d| d.min(deadline))), ..self }
    }

    /// This job, keeping checkpoints in `storage`.
    pub fn with_checkpoints(self, storage: Arc<dyn Checkpoints>) -> Self {
        Self { storage: Some(storage), ..self }
    }

    /// This job, keeping the verifier's checkpoints in `storage`. They are believed, unlike all others, so
    /// nothing from a shard or an import may ever reach it.
    pub fn with_verifier_checkpoints(self, storage: Arc<dyn Checkpoints>) -> Self {
        Self { verifier_storage: Some(storage), ..self }
    }

    /// A job whose checkpoints are those of the verifier.
    pub fn for_verifier(&self) -> Self {
        Self { storage: self.verifier_storage.clone(), ..Self::default() }
    }

    /// This job, keeping no checkpoints: for work that is cheaper to repeat than to save.
    pub fn without_checkpoints(&self) -> Self {
        Self { storage: None, ..self.clone() }
    }

    /// This job, reporting progress to `observer`.
    pub fn with_observer(self, observer: impl Fn(Progress<'_>) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// This job, reporting nothing: for a part whose own phases would only distract.
    pub fn unobserved(self) -> Self {
        Self { observer: None, ..self }
    }

    /// A job whose checkpoint keys all start with `name/`.
    pub fn scoped(&self, name: &str) -> Self {
        Self { scope: format!("{}{name}/", self.scope), ..self.clone() }
    }

    /// Fails with [`Error::Stopped`] when the computation should end.
    pub fn check(&self) -> Result<()> {
        let late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        if late || self.stop.load(Ordering::Relaxed) { Err(Error::Stopped) } else { Ok(()) }
    }

    /// The time until the deadline, if there is one.
    pub fn time_left(&self) -> Option<std::time::Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Tells the observer that `done` of `total` units of `phase` are finished.
    pub fn report(&self, phase: &str, done: u64, total: u64) {
        if let Some(observer) = &self.observer {
            observer(Progress { phase, done, total });
        }
    }

    /// Whether checkpoints are kept at all.
    pub fn keeps_checkpoints(&self) -> bool {
        self.storage.is_some()
    }

    /// The integers saved under `key`. An unreadable entry counts as missing.
    pub fn load(&self, key: &str) -> Result<Option<Vec<Integer>>> {
        let Some(storage) = &self.storage else { return Ok(None) };
        Ok(storage.load(&format!("{}{key}", self.scope))?.and_then(|bytes| {
            bytes
                .split(|&byte| byte == b' ')
                .filter(|word| !word.is_empty())
                .map(|word| Integer::parse_radix(word, 16).ok().map(Integer::from))
                .collect()
        }))
    }

    /// Saves `values` under `key`.
    pub fn save(&self, key: &str, values: &[Integer]) -> Result<()> {
        let Some(storage) = &self.storage else { return Ok(()) };
        let words: Vec<String> = values.iter().map(|value| value.to_string_radix(16)).collect();
        storage.save(&format!("{}{key}", self.scope), words.join(" ").as_bytes())
    }

    /// Drops this job's checkpoints whose keys start with `prefix`.
    pub fn forget(&self, prefix: &str) -> Result<()> {
        match &self.storage {
            Some(storage) => storage.forget(&format!("{}{prefix}", self.scope)),
            None => Ok(()),
        }
    }
}

/// Processor time that this process has used so far, over all threads.
pub fn cpu_seconds() -> f64 {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ProcessCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}

/// A [`Checkpoints`] in memory, for tests of resumption.
#[cfg(test)]
#[derive(Default)]
pub struct CheckpointsInMemory(pub std::sync::Mutex<std::collections::BTreeMap<String, Vec<u8>>>);

#[cfg(test)]
impl Checkpoints for CheckpointsInMemory {
    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        Ok(self.0.lock().unwrap().get(key).cloned())
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        self.0.lock().unwrap().insert(key.into(), value.into());
        Ok(())
    }

    fn forget(&self, prefix: &str) -> Result<()> {
        self.0.lock().unwrap().retain(|key, _| !key.starts_with(prefix));
        Ok(())
    }
}
