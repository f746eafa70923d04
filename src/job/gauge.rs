//! Progress of work whose parts differ in cost and finish on any thread.

use std::sync::{Mutex, PoisonError};

use super::Job;
use crate::Result;

/// Reports the share of an expected amount of work that is done, in thousandths.
pub struct Gauge<'a> {
    pub job: &'a Job,
    phase: String,
    total: f64,
    done: Mutex<f64>,
}

impl<'a> Gauge<'a> {
    /// Starts the work on `what`, which is expected to take `total` units.
    pub fn new(job: &'a Job, what: &str, total: f64) -> Self {
        let phase = format!("thousandths of {what}");
        job.report(&phase, 0, 1000);
        Self { job, phase, total, done: Mutex::new(0.0) }
    }

    /// As [`Gauge::new`] for work that `is_long`, and silent for any other.
    pub fn if_long(is_long: bool, job: &'a Job, what: &str, total: f64) -> Self {
        if is_long { Self::new(job, what, total) } else { Self::silent(job) }
    }

    /// A gauge that reports nothing, for work that is too short to count.
    pub fn silent(job: &'a Job) -> Self {
        Self { job, phase: String::new(), total: f64::INFINITY, done: Mutex::new(0.0) }
    }

    /// Counts `units` more as done, and fails if the job is to stop.
    pub fn advance(&self, units: f64) -> Result<()> {
        self.count(units);
        self.job.check()
    }

    /// Counts `units` more as done.
    pub fn count(&self, units: f64) {
        let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
        let [before, now] =
            [*done, *done + units].map(|done| ((done / self.total * 1000.0) as u64).min(1000));
        *done += units;
        if now > before {
            self.job.report(&self.phase, now, 1000);
        }
    }
}

/// The thousandths that `work` reports for `what`, which must never fall.
#[cfg(test)]
pub fn readings(what: &str, work: impl FnOnce(&Job)) -> Vec<u64> {
    let (seen, phase) = (std::sync::Arc::new(Mutex::new(Vec::new())), format!("thousandths of {what}"));
    let log = seen.clone();
    work(&Job::default().with_observer(move |progress| {
        log.lock().unwrap().extend((progress.phase == phase).then_some(progress.done))
    }));
    let seen = seen.lock().unwrap().clone();
    assert!(seen.is_sorted(), "{seen:?}");
    seen
}
