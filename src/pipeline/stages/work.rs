//! What a task of one index has to work with, and its way to the tables.

use super::scope::Scope;
use crate::curve::PrimeOrderCurve;
use crate::job::Job;
use crate::pipeline::records;
use crate::pipeline::session::Account;
use crate::pipeline::tables::parts::Part;
use crate::pipeline::tables::{TableFile, Tables};
use crate::store::Store;
use crate::store::costs::Task;
use crate::{Error, Result};

/// One task of one index, under way.
pub struct Work<'a> {
    pub store: &'a Store,
    pub scope: &'a Scope,
    pub tables: &'a Tables<'a>,
    pub q: u64,
    pub task: Task,
    pub account: &'a Account,
    /// It keeps its checkpoints in the account.
    pub job: &'a Job,
}

impl Work<'_> {
    /// The stored curve, which the schedule has made sure of.
    pub fn curve(&self) -> Result<PrimeOrderCurve> {
        let q = self.q;
        records::curve(&self.store.db(), q)?.ok_or_else(|| Error::Internal(format!("F_{q} has no curve")))
    }

    /// The fresh file of a part, built under this task's checkpoints if it is missing.
    pub fn provide(&self, part: Part) -> Result<TableFile> {
        let job = self.job.scoped(&part.path());
        let source = self.tables.source(part, &job)?;
        job.forget("").map(|()| source)
    }

    /// As [`Work::provide`], for a file that the task's result will rest on.
    pub fn input(&self, part: Part) -> Result<TableFile> {
        let source = self.provide(part)?;
        self.store.db().put_table_use(self.q, self.task, &source.artifact).map(|()| source)
    }

    /// Whether the store has a record of the part.
    pub fn has(&self, part: Part) -> Result<bool> {
        Ok(self.store.db().artifact(&part.path())?.is_some())
    }
}
