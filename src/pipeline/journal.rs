//! The record of one run: its row in `runs`, its warnings, and the estimates that it leaves behind.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::plan::schedule::Remaining;
use super::session::Log;
use crate::job::cpu_seconds;
use crate::store::indices::Status;
use crate::store::runs::{MessageKind, RunOutcome};
use crate::store::{Db, Store};
use crate::{Error, Result};

/// A log that also keeps its warnings in the store.
pub struct Journal<'a> {
    store: &'a Store,
    log: &'a dyn Log,
    /// A warning waits here while the database is in use, perhaps by the thread that warns.
    unsaved: Mutex<Vec<String>>,
}

/// Runs `work` as a row of `runs`, which records how it ended.
pub fn record_run<T>(store: &Store, log: &dyn Log, work: impl FnOnce(&dyn Log) -> Result<T>) -> Result<T> {
    let journal = Journal::open(store, None, log)?;
    let result = work(&journal);
    let ended = journal.close(result.as_ref().err(), RunOutcome::Interrupted, None);
    // On a full disk both fail, and the work's own error says more.
    result.and_then(|value| ended.map(|()| value))
}

impl<'a> Journal<'a> {
    /// Opens a row of `runs` for this process.
    pub fn open(store: &'a Store, budget: Option<Duration>, log: &'a dyn Log) -> Result<Self> {
        let words: Vec<_> =
            std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
        store.db().begin_run(&words.join(" "), rayon::current_num_threads(), budget)?;
        Ok(Journal { store, log, unsaved: Mutex::default() })
    }

    /// Closes that row. [`Error::Stopped`] stands for `if_stopped`, with the work at `position`.
    pub fn close(
        &self,
        error: Option<&Error>,
        if_stopped: RunOutcome,
        position: Option<String>,
    ) -> Result<()> {
        let (outcome, message) = match error {
            None => (RunOutcome::Complete, None),
            Some(Error::Stopped) => (if_stopped, None),
            Some(error) => (RunOutcome::Failed, Some(error.to_string())),
        };
        let db = self.store.db();
        let noted = db.atomically(|| {
            self.save(&db)?;
            if let Some(position) = position.filter(|_| outcome == if_stopped) {
                db.add_message(MessageKind::Position, &position)?;
            }
            record_estimates(&db)
        });
        db.end_run(outcome, cpu_seconds(), message.as_deref()).and(noted)
    }

    fn unsaved(&self) -> MutexGuard<'_, Vec<String>> {
        self.unsaved.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn save(&self, db: &Db) -> Result<()> {
        let mut unsaved = self.unsaved();
        while let Some(text) = unsaved.first() {
            db.add_message(MessageKind::Warning, text)?;
            unsaved.remove(0);
        }
        Ok(())
    }

    /// What fails here is tried again when the run ends.
    fn save_if_free(&self) {
        let _ = self.store.db_if_free().map(|db| self.save(&db));
    }
}

impl Log for Journal<'_> {
    fn begin(&self, title: &str) {
        self.log.begin(title);
        self.save_if_free();
    }

    fn note(&self, text: &str) {
        self.log.note(text);
    }

    fn warn(&self, text: &str) {
        self.log.warn(text);
        self.unsaved().push(text.into());
        self.save_if_free();
    }
}

/// SQL cannot work the cost model, so the view `open_indices` is given what `status` would say.
fn record_estimates(db: &Db) -> Result<()> {
    let open = db.indices()?.into_iter().filter(|index| index.status < Status::Curve);
    let estimates = open.map(|index| Ok((index.q, Remaining::load(db, index.q, None)?.curve_seconds())));
    db.put_estimates(&estimates.collect::<Result<Vec<_>>>()?)
}
