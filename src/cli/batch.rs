//! `--input FILE`: one job for each line, run in parallel, and one line of JSON for each, in order.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use serde_json::{Value, json};

use super::output;
use super::progress::Display;
use crate::formats::job_list::{self, ColumnNames, JobLine};
use crate::formats::text_of;
use crate::job::Job;
use crate::text::{self, about};
use crate::{Error, Result};

const MAX_BYTES: u64 = 256 << 20;

/// The names of the column that `curve` and `prove` read in a table.
pub const NUMBER: &ColumnNames = &[&["n", "order", "number", "prime"]];

/// The jobs in a file.
pub fn lines(path: &Path, columns: &ColumnNames) -> Result<Vec<JobLine>> {
    let text = text::read_file(path, MAX_BYTES).and_then(|bytes| text_of(&bytes, MAX_BYTES));
    text.and_then(|text| job_list::parse(&text, columns)).map_err(about(path.display()))
}

/// Runs the jobs as [`run`] does, with a display of progress and no time limit.
pub fn watch(
    quiet: bool,
    lines: &[JobLine],
    work: impl Fn(&JobLine, &Job) -> Result<Value> + Sync,
) -> Result<()> {
    let display = Display::new(quiet);
    let result = run(lines, &display, &display.observe(Job::default()), work);
    display.finish();
    result
}

/// Runs `work` on each line, and prints the object that it gives, or its error, after the line's number
/// and text. The result is the gravest failure, once all have been printed.
pub fn run(
    lines: &[JobLine],
    display: &Display,
    job: &Job,
    work: impl Fn(&JobLine, &Job) -> Result<Value> + Sync,
) -> Result<()> {
    // Each worker has threads of its own, so that a thread that waits in a short job never takes on part of a long one.
    let threads = rayon::current_num_threads();
    let workers = threads.min(lines.len());
    let pool = |worker| rayon::ThreadPoolBuilder::new().num_threads((threads + worker) / workers).build();
    let pools: Vec<_> = (0..workers)
        .map(pool)
        .collect::<Result<_, _>>()
        .map_err(|error| Error::Input(format!("cannot start the threads: {error}")))?;
    let (next, quiet) = (AtomicUsize::new(0), job.clone().unobserved());
    let (sender, receiver) = mpsc::channel();
    std::thread::scope(|scope| {
        for pool in &pools {
            let (sender, next, quiet, work) = (sender.clone(), &next, &quiet, &work);
            scope.spawn(move || {
                let take = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&at| at < lines.len());
                let outcome =
                    |at: usize| quiet.check().and_then(|()| pool.install(|| work(&lines[at], quiet)));
                std::iter::from_fn(take).try_for_each(|at| sender.send((at, outcome(at))).ok())
            });
        }
        drop(sender);
        print_in_order(lines, receiver, display, job)
    })
}

fn print_in_order(
    lines: &[JobLine],
    outcomes: mpsc::Receiver<(usize, Result<Value>)>,
    display: &Display,
    job: &Job,
) -> Result<()> {
    let (mut waiting, mut printed, mut failures) = (BTreeMap::new(), 0, Vec::new());
    job.report("lines", 0, lines.len() as u64);
    for (done, (at, outcome)) in (1..).zip(outcomes) {
        job.report("lines", done, lines.len() as u64);
        waiting.insert(at, outcome);
        while let Some(outcome) = waiting.remove(&printed) {
            let JobLine { number: line, text: input, .. } = &lines[printed];
            let mut object = json!({"line": line, "input": input, "status": status(&outcome)});
            let fields = outcome.unwrap_or_else(|error| {
                let fields = json!({"error": error.to_string()});
                failures.push((*line, error));
                fields
            });
            fields.as_object().into_iter().flatten().for_each(|(name, value)| object[name] = value.clone());
            display.suspended(|| output::line(object))?;
            printed += 1;
        }
    }
    let Some((line, error)) = failures.iter().min_by_key(|(_, error)| error.is_negative_answer()) else {
        return Ok(());
    };
    let summary = format!("{} of {} lines gave no result; line {line}: {error}", failures.len(), lines.len());
    Err(if error.is_negative_answer() { Error::NotFound(summary) } else { Error::Input(summary) })
}

fn status(outcome: &Result<Value>) -> &'static str {
    match outcome {
        Ok(_) => "ok",
        Err(Error::Composite(_)) => "composite",
        Err(Error::NotFound(_)) => "not_found",
        Err(Error::Stopped) => "stopped",
        Err(_) => "error",
    }
}
