//! Stopping long work in time: when the budget is spent, or on SIGINT or SIGTERM.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

use crate::job::Job;
use crate::store::runs::RunOutcome;
use crate::{Error, Result};

const LONGEST: Duration = Duration::from_secs(100 * 366 * 86400);
/// How long work may take to notice that it should stop.
const GRACE: Duration = Duration::from_secs(4);
const POLL: Duration = Duration::from_millis(100);

/// Parses a budget such as `90s`, `20m` or `1h30m`. A bare number is seconds.
pub fn parse(text: &str) -> Result<Duration, String> {
    let budget = match text.parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    match budget {
        Some(budget) if budget > LONGEST => Err("the limit is 100 years".into()),
        Some(budget) => Ok(budget),
        None => Err("expected a time such as 90s, 20m or 8h".into()),
    }
}

fn catch(signal: i32, flag: &Arc<AtomicBool>) -> Result<()> {
    signal_hook::flag::register(signal, flag.clone()).map(drop).map_err(Error::io("cannot handle signals"))
}

/// Makes a limit on file size an ordinary write error, like a full disk, and not the end of the process.
pub fn survive_file_limit() -> Result<()> {
    catch(SIGXFSZ, &Arc::default())
}

/// A job that a deadline or a signal stops.
pub struct Budget {
    pub job: Job,
    signalled: Arc<AtomicBool>,
}

impl Budget {
    /// Starts the clock and takes over the signals.
    pub fn start(budget: Option<Duration>) -> Result<Budget> {
        let signalled = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            catch(signal, &signalled)?;
        }
        survive_file_limit()?;
        let job = Job::default().with_stop(signalled.clone());
        let job = budget.into_iter().fold(job, |job, budget| job.with_deadline(Instant::now() + budget));
        Ok(Budget { job, signalled })
    }

    /// Why the job has stopped.
    pub fn reason(&self) -> RunOutcome {
        if self.signalled.load(Ordering::Relaxed) { RunOutcome::Interrupted } else { RunOutcome::Budget }
    }

    /// Runs `work` and gives its result to `finish`.
    ///
    /// One operation on a number of millions of digits cannot be interrupted. If `work` overstays,
    /// `finish` is called without it and the process ends, which is safe since a kill is.
    pub fn enforce(
        &self,
        work: impl FnOnce() -> Result<()>,
        finish: impl Fn(Result<()>) -> Result<()> + Sync,
    ) -> Result<()> {
        let (working, watch) = mpsc::channel::<()>();
        let finish = &finish;
        let result = std::thread::scope(|scope| {
            scope.spawn(move || {
                let still_working = |wait| watch.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
                while self.job.check().is_ok() && still_working(POLL) {}
                if still_working(GRACE) {
                    std::process::exit(super::output::exit_status(finish(Err(Error::Stopped))).into());
                }
            });
            let _working = working;
            work()
        });
        finish(result)
    }
}
