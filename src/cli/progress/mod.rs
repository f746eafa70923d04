//! Progress on standard error: a bar on a terminal, and a few timestamped lines anywhere else.

mod phases;

use std::io::IsTerminal;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use indicatif::{ProgressBar, ProgressStyle};

use self::phases::Phases;
use super::output;
use crate::job::Job;
use crate::pipeline::plan::estimate::in_words;
use crate::pipeline::session::Log;

const TICK: Duration = Duration::from_millis(200);
/// Without a terminal, a piece of work gets its first line after this many seconds. The time then
/// doubles from line to line, up to one an hour.
const FIRST_LINE: f64 = 3.0;
const LONGEST_SILENCE: f64 = 3600.0;

/// Shows the messages and the progress of one command.
pub struct Display {
    quiet: bool,
    bar: Option<ProgressBar>,
    state: Mutex<Activity>,
}

/// The present piece of work.
struct Activity {
    title: String,
    began: Instant,
    phases: Phases,
    next_line: f64,
    is_finished: bool,
}

impl Activity {
    fn new(title: &str) -> Activity {
        let (title, phases) = (title.into(), Phases::default());
        Activity { title, began: Instant::now(), phases, next_line: FIRST_LINE, is_finished: false }
    }

    fn seconds(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }
}

/// Runs `work` while showing its progress, and clears the bar for the result.
pub fn watch<T>(quiet: bool, work: impl FnOnce(&Job) -> T) -> T {
    let display = Display::new(quiet);
    let result = work(&display.observe(Job::default()));
    display.finish();
    result
}

impl Display {
    pub fn new(quiet: bool) -> Arc<Display> {
        let bar = (!quiet && std::io::stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template("{spinner} {prefix} [{bar:10}] {wide_msg}");
            ProgressBar::new(1).with_style(style.expect("the template is valid").progress_chars("=> "))
        });
        let display = Arc::new(Display { quiet, bar, state: Mutex::new(Activity::new("")) });
        if !quiet {
            // A clock of its own shows life even in a step that reports nothing. The work can do without it.
            let watched = Arc::downgrade(&display);
            let _ = std::thread::Builder::new().spawn(move || {
                while watched.upgrade().map(|display| display.tick()).is_some() {
                    std::thread::sleep(TICK);
                }
            });
        }
        display
    }

    /// The job, reporting its progress here.
    pub fn observe(self: &Arc<Self>, job: Job) -> Job {
        let display = self.clone();
        job.with_observer(move |progress| {
            let mut state = display.state();
            let now = state.seconds();
            state.phases.record(progress, now);
        })
    }

    /// Runs `print` with the bar out of the way, for results that come while work goes on.
    pub fn suspended<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    /// The work in hand and how far it has come.
    pub fn position(&self) -> Option<String> {
        let state = self.state();
        let count = state.phases.shown(state.seconds()).map(|phase| format!(" ({})", phase.count()));
        (!state.title.is_empty()).then(|| state.title.clone() + &count.unwrap_or_default())
    }

    /// Removes the bar, before results are printed.
    pub fn finish(&self) {
        self.state().is_finished = true;
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }

    fn state(&self) -> MutexGuard<'_, Activity> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tick(&self) {
        let mut state = self.state();
        let now = state.seconds();
        if state.is_finished || self.bar.is_none() && now < state.next_line {
            return;
        }
        state.next_line = now + now.min(LONGEST_SILENCE);
        let text =
            format!("{}; {} so far", state.phases.describe(now).unwrap_or("working".into()), in_words(now));
        let (done, total) = state.phases.shown(now).map_or((0, 1), |phase| (phase.done, phase.total));
        let title = state.title.clone();
        // A full pipe must not hold up the threads that report.
        drop(state);
        let Some(bar) = &self.bar else {
            return self.print(format!("{title}: {text}").trim_start_matches(": "));
        };
        bar.set_length(total.max(done));
        bar.set_position(done);
        bar.set_prefix(title);
        bar.set_message(text);
        bar.tick();
    }

    fn print(&self, text: &str) {
        match &self.bar {
            Some(bar) => bar.suspend(|| output::message(text)),
            None => output::message(format_args!(
                "{} {text}",
                humantime::format_rfc3339_seconds(SystemTime::now())
            )),
        }
    }
}

impl Log for Display {
    fn begin(&self, title: &str) {
        *self.state() = Activity::new(title);
    }

    fn note(&self, text: &str) {
        if !self.quiet {
            self.print(text);
        }
    }

    fn warn(&self, text: &str) {
        self.print(&format!("warning: {text}"));
    }
}
