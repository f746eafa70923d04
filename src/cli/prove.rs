//! `fibcurve prove N`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use rug::Integer;
use serde_json::json;

use super::budget::{self, Budget};
use super::progress::Display;
use super::{Global, batch, output, values};
use crate::formats::CertificateFormat;
use crate::formats::job_list::JobLine;
use crate::job::{Job, checkpoint};
use crate::pipeline::checkpoints::CheckpointFolder;
use crate::store::files::{Lock, io_error};
use crate::{Result, construct};

#[derive(clap::Args)]
pub struct Args {
    /// The number to prove prime, of at most 131072 bits
    #[arg(value_name = "N", allow_negative_numbers = true, required_unless_present = "input")]
    number: Option<String>,
    /// Take one number from each line of this file, and print a line of JSON for each
    #[arg(long, value_name = "FILE", conflicts_with = "number")]
    input: Option<PathBuf>,
    #[arg(long, value_enum, default_value = "pari")]
    format: CertificateFormat,
    /// Keep finished steps in this folder, and go on from those that are there
    #[arg(long, value_name = "DIR")]
    checkpoints: Option<PathBuf>,
    /// Stop after this much wall-clock time, such as 90s, 20m or 8h, with exit status 2
    #[arg(long, value_name = "TIME", value_parser = budget::parse, allow_hyphen_values = true)]
    budget: Option<Duration>,
}

pub fn run(global: &Global, args: &Args) -> Result<()> {
    let n =
        args.number.as_deref().map(|n| values::number(n, "the number", construct::MAX_BITS)).transpose()?;
    let lines =
        args.input.as_deref().map(|path| batch::lines(path, batch::NUMBER)).transpose()?.unwrap_or_default();
    let (budget, display) = (Budget::start(args.budget)?, Display::new(global.quiet));
    let (mut job, mut _lock) = (display.observe(budget.job.clone()), None);
    if let Some(folder) = &args.checkpoints {
        std::fs::create_dir_all(folder).map_err(io_error("create", folder))?;
        _lock = Some(Lock::take(folder)?);
        let storage = Arc::new(CheckpointFolder::open(folder, std::iter::empty()));
        job = job.with_checkpoints(storage);
    }
    let prove = |n: &Integer, job: &Job| {
        construct::proof(n, &job.scoped(&checkpoint::key("proof", [n])))?.write(args.format)
    };
    let of_line = |line: &JobLine, job: &Job| {
        let [n] = line.numbers()?;
        Ok(json!({"number": n.to_string(), "certificate": prove(&n, job)?.trim_end()}))
    };
    let print = || {
        let Some(n) = &n else {
            return batch::run(&lines, &display, &job, of_line).inspect(|()| display.finish());
        };
        let text = prove(n, &job)?;
        display.finish();
        output::line(text.trim_end())
    };
    budget.enforce(print, |result| result.inspect_err(|_| display.finish()))
}
