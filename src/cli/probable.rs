//! `fibcurve probable Q`.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::Global;
use super::budget::{self, Budget};
use super::progress::Display;
use crate::formats::{number, probable};
use crate::job::memory::size_text;
use crate::pipeline::checkpoints::CheckpointFolder;
use crate::pipeline::plan::estimate::in_words;
use crate::pipeline::session::Log;
use crate::pipeline::ship::Destination;
use crate::prove::fermat::{self, Outcome};
use crate::store::files::{Lock, io_error};
use crate::{Error, Result};

/// A test that is expected to take more seconds than this says so first.
const LONG: f64 = 10.0;

/// A test that is expected to take more seconds than this keeps checkpoints unasked.
const WORTH_KEEPING: f64 = 1.0;

#[derive(clap::Args)]
pub struct Args {
    /// The index, from 5 to 20000000, as 201107 or F201107
    #[arg(value_name = "Q", allow_negative_numbers = true)]
    index: String,
    /// Write the certificate to this file [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Keep checkpoints in this folder, and go on from those that are there [default:
    /// FQ.checkpoints beside the output file or in the current folder, removed at the end]
    #[arg(long, value_name = "DIR")]
    checkpoints: Option<PathBuf>,
    /// Stop after this much wall-clock time, such as 90s, 20m or 8h, with exit status 2
    #[arg(long, value_name = "TIME", value_parser = budget::parse, allow_hyphen_values = true)]
    budget: Option<Duration>,
}

/// A locked folder of checkpoints.
struct LockedFolder {
    folder: PathBuf,
    _lock: Lock,
}

impl LockedFolder {
    fn open(folder: PathBuf) -> Result<Self> {
        fs::create_dir_all(&folder).map_err(io_error("create", &folder))?;
        let lock = Lock::take(&folder)?;
        Ok(LockedFolder { folder, _lock: lock })
    }

    /// The folder that was asked for, or else one of our own if the test needs it and can have it.
    fn choose(q: u64, args: &Args, file: Option<&Path>, display: &Display) -> Result<Option<Self>> {
        if let Some(folder) = &args.checkpoints {
            return Self::open(folder.clone()).map(Some);
        }
        let is_short = args.budget.is_none() && fermat::seconds(q) < WORTH_KEEPING;
        if is_short || fermat::quick_witness(q).is_some() {
            return Ok(None);
        }
        // A test that is refused leaves no folder behind.
        fermat::require_memory(q)?;
        let name = format!("F{q}.checkpoints");
        let opened = Self::open(file.map_or(PathBuf::from(&name), |file| file.with_file_name(&name)));
        Ok(opened.inspect_err(|error| display.warn(&format!("a stop will lose the work: {error}"))).ok())
    }

    /// Removes the folder, unless it still holds a file.
    fn remove(&self) {
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let is_lock = entry.file_name() == "writer.lock";
            _ = if is_lock { fs::remove_file(entry.path()) } else { fs::remove_dir(entry.path()) };
        }
        _ = fs::remove_dir(&self.folder);
    }
}

pub fn run(global: &Global, args: &Args) -> Result<()> {
    let q = number::index(&args.index)?;
    fermat::require_index(q)?;
    let path = args.output.as_deref().filter(|&path| path != Path::new("-"));
    let file = path.filter(|path| !path.exists() || path.is_file());
    let to = path.map_or(Destination::Stdout, |path| Destination::Path(path.into()));
    to.probe()?;
    let (budget, display) = (Budget::start(args.budget)?, Display::new(global.quiet));
    let (mut job, checkpoints) =
        (display.observe(budget.job.clone()), LockedFolder::choose(q, args, file, &display)?);
    let mut kept = String::new();
    if let Some(LockedFolder { folder, .. }) = &checkpoints {
        job = job.with_checkpoints(Arc::new(CheckpointFolder::open(folder)));
        kept = format!(
            "; up to {} of checkpoints in {}",
            size_text(fermat::checkpoint_bytes(q)),
            folder.display()
        );
    }
    display.begin(&format!("F_{q}"));
    if fermat::seconds(q) > LONG && fermat::quick_witness(q).is_none() {
        let time = in_words(fermat::seconds(q));
        display.note(&format!("F_{q}: the whole test takes about {time} of one core{kept}"));
    }
    let test = || {
        let outcome = fermat::certify(q, &job)?;
        display.finish();
        let answer = match outcome {
            Outcome::Probable(certificate) => to.put(probable::write(&certificate)).map(Ok)?,
            Outcome::Composite(witness) => Err(Error::Composite(format!("F_{q} {witness}"))),
        };
        fermat::forget(q, &job)?;
        checkpoints.iter().filter(|_| args.checkpoints.is_none()).for_each(LockedFolder::remove);
        answer
    };
    budget.enforce(test, |result| result.inspect_err(|_| display.finish()))
}
