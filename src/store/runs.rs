//! The record of each invocation that writes to the store.

use std::time::Duration;

use rusqlite::params;

use super::{Db, words};
use crate::error::Result;

words! {
    /// How a run ended.
    RunOutcome {
        Complete = "complete",
        Budget = "budget",
        Interrupted = "interrupted",
        Failed = "failed",
    }
}

words! {
    /// What a row of `run_messages` tells.
    MessageKind {
        Warning = "warning",
        Position = "position",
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
    pub fn end_run(&self, outcome: RunOutcome, cpu_seconds: f64, message: Option<&str>) -> Result<()> {
        self.execute(
            "UPDATE runs SET ended = strftime('%Y-%m-%dT%H:%M:%SZ'), outcome = ?, cpu_seconds = ?, message = ? WHERE id = ?",
            params![outcome, cpu_seconds, message, self.run.take()],
        )
        .map(drop)
    }

    /// Keeps a message of the present run.
    pub fn add_message(&self, kind: MessageKind, message: &str) -> Result<()> {
        let sql =
            "INSERT INTO run_messages SELECT ?1, strftime('%Y-%m-%dT%H:%M:%SZ'), ?2, ?3 WHERE ?1 NOT NULL";
        self.execute(sql, params![self.run.get(), kind, message]).map(drop)
    }

    /// Replaces the expected core-seconds to a curve, by index.
    pub fn put_estimates(&self, estimates: &[(u64, f64)]) -> Result<()> {
        self.atomically(|| {
            self.execute("DELETE FROM estimates", [])?;
            let insert = |&(q, seconds): &(u64, f64)| {
                self.execute("INSERT INTO estimates VALUES (?, ?)", params![q as i64, seconds]).map(drop)
            };
            estimates.iter().try_for_each(insert)
        })
    }

    /// Credits ranges of blocks that are new to the store to the present run.
    pub(super) fn credit_blocks(&self, q: u64, version: u32, ranges: &[(u64, u64)]) -> Result<()> {
        let Some(run) = self.run.get() else { return Ok(()) };
        for &(first, last) in ranges {
            let values = params![run, q as i64, version, first as i64, last as i64];
            let extend = "UPDATE run_blocks SET last_block = ?5
                          WHERE run = ?1 AND q = ?2 AND search_version = ?3 AND last_block = ?4 - 1";
            if self.execute(extend, values)? == 0 {
                self.execute("INSERT OR REPLACE INTO run_blocks VALUES (?, ?, ?, ?, ?)", values)?;
            }
        }
        Ok(())
    }

    /// Credits the present run with the status of `q`, if that is no longer `old`.
    pub(super) fn credit_status(&self, q: u64, old: &str) -> Result<()> {
        let sql = "INSERT INTO run_changes SELECT ?1, q, ?3, status FROM indices
                   WHERE ?1 NOT NULL AND q = ?2 AND status != ?3
                   ON CONFLICT DO UPDATE SET new_status = excluded.new_status";
        self.execute(sql, params![self.run.get(), q as i64, old]).map(drop)
    }

    /// Whoever holds the lock knows that no earlier run is still going.
    pub(super) fn mark_killed_runs(&self) -> Result<()> {
        self.execute("UPDATE runs SET outcome = 'killed' WHERE outcome = 'running'", []).map(drop)
    }
}
