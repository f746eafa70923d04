//! The record of each invocation that writes to the store.

use std::time::Duration;

use rusqlite::params;

use super::{Db, words};
use crate::error::Result;

words! {
    /// How a run ended.
    Outcome {
        Complete = "complete",
        Budget = "budget",
        Interrupted = "interrupted",
        Failed = "failed",
    }
}

impl Db {
    /// Starts a run. Results stored from now on are credited to it.
    pub fn begin_run(&self, command: &str, threads: usize, budget: Option<Duration>) -> Result<()> {
        self.execute(
            "INSERT INTO runs (command, version, threads, budget_seconds, started, outcome)
             VALUES (?, ?, ?, ?, strftime('%Y-%m-%dT%H:%M:%SZ'), 'running')",
            params![
                command,
                env!("CARGO_PKG_VERSION"),
                threads as i64,
                budget.map(|budget| budget.as_secs_f64())
            ],
        )?;
        self.run.set(Some(self.connection().last_insert_rowid()));
        Ok(())
    }

    /// Ends the run that was started.
    pub fn end_run(&self, outcome: Outcome, cpu_seconds: f64, message: Option<&str>) -> Result<()> {
        self.execute(
            "UPDATE runs SET ended = strftime('%Y-%m-%dT%H:%M:%SZ'), outcome = ?, cpu_seconds = ?, message = ? WHERE id = ?",
            params![outcome, cpu_seconds, message, self.run.take()],
        )
        .map(drop)
    }

    /// Whoever holds the lock knows that no earlier run is still going.
    pub(super) fn mark_killed_runs(&self) -> Result<()> {
        self.execute("UPDATE runs SET outcome = 'killed' WHERE outcome = 'running'", []).map(drop)
    }
}
