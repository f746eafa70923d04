//! The record of past runs, on its way from one store to another.

use std::collections::BTreeSet;

use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::Db;
use crate::error::Result;

/// A row of `runs` with its rows in the tables that refer to it.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PastRun {
    command: String,
    version: String,
    threads: u32,
    budget_seconds: Option<f64>,
    started: String,
    ended: Option<String>,
    cpu_seconds: Option<f64>,
    outcome: String,
    message: Option<String>,
    /// These four have the columns of `run_costs`, `run_blocks`, `run_changes` and `run_messages`, in order.
    costs: Vec<(u32, String, f64, String)>,
    blocks: Vec<(u32, u32, i64, i64)>,
    changes: Vec<(u32, String, String)>,
    messages: Vec<(String, String, String)>,
}

impl PastRun {
    /// What tells it from the runs of any other store.
    fn identity(&self) -> (&str, &str, Option<u64>) {
        (&self.started, &self.command, self.cpu_seconds.map(f64::to_bits))
    }
}

impl Db {
    /// Every run, oldest first.
    pub fn past_runs(&self) -> Result<Vec<PastRun>> {
        let runs = self.rows("SELECT * FROM runs ORDER BY origin = 'computed', id", [], |row| {
            let run = PastRun {
                command: row.get("command")?,
                version: row.get("version")?,
                threads: row.get("threads")?,
                budget_seconds: row.get("budget_seconds")?,
                started: row.get("started")?,
                ended: row.get("ended")?,
                cpu_seconds: row.get("cpu_seconds")?,
                outcome: row.get("outcome")?,
                message: row.get("message")?,
                costs: Vec::new(),
                blocks: Vec::new(),
                changes: Vec::new(),
                messages: Vec::new(),
            };
            Ok(([row.get::<_, i64>("id")?], run))
        })?;
        let select = |columns, table| format!("SELECT {columns} FROM {table} WHERE run = ? ORDER BY rowid");
        let complete = |(id, run)| {
            let blocks = select("q, search_version, first_block, last_block", "run_blocks");
            Ok(PastRun {
                costs: self
                    .rows(&select("q, task, cpu_seconds, counts", "run_costs"), id, |row| row.try_into())?,
                blocks: self.rows(&blocks, id, |row| row.try_into())?,
                changes: self
                    .rows(&select("q, old_status, new_status", "run_changes"), id, |row| row.try_into())?,
                messages: self
                    .rows(&select("issued, kind, message", "run_messages"), id, |row| row.try_into())?,
                ..run
            })
        };
        runs.into_iter().map(complete).collect()
    }

    /// Adds those runs of another store that this one lacks, and counts them. It must have their indices.
    pub fn add_past_runs(&self, runs: &[PastRun]) -> Result<u64> {
        let own = self.past_runs()?;
        let own = BTreeSet::from_iter(own.iter().map(PastRun::identity));
        let new = Vec::from_iter(runs.iter().filter(|run| !own.contains(&run.identity())));
        self.atomically(|| new.iter().try_for_each(|run| self.add_past_run(run)))?;
        Ok(new.len() as u64)
    }

    fn add_past_run(&self, run: &PastRun) -> Result<()> {
        let PastRun {
            command, version, threads, budget_seconds, started, ended, cpu_seconds, outcome, ..
        } = run;
        self.execute(
            "INSERT INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, replace(?, 'running', 'killed'), ?, 'imported')",
            params![command, version, threads, budget_seconds, started, ended, cpu_seconds, outcome, run.message],
        )?;
        let id = self.connection.last_insert_rowid();
        for (q, task, seconds, counts) in &run.costs {
            self.execute("INSERT INTO run_costs VALUES (?, ?, ?, ?, ?)", (id, q, task, seconds, counts))?;
        }
        for (q, version, first, last) in &run.blocks {
            self.execute("INSERT INTO run_blocks VALUES (?, ?, ?, ?, ?)", (id, q, version, first, last))?;
        }
        for (q, old, new) in &run.changes {
            self.execute("INSERT INTO run_changes VALUES (?, ?, ?, ?)", (id, q, old, new))?;
        }
        for (issued, kind, message) in &run.messages {
            self.execute("INSERT INTO run_messages VALUES (?, ?, ?, ?)", (id, issued, kind, message))?;
        }
        Ok(())
    }
}
