//! From the reports of a computation to one line: which phase to show, and how long it has to go.
//!
//! Times are seconds since the work began.

use crate::arith::power::POWERS;
use crate::job::Progress;
use crate::pipeline::plan::estimate::in_words;
use crate::prove::ecpp::DESCENT;
use crate::tuning::proof::proof_seconds;

/// A rate that rests on less time than this is not shown.
const LEAST_SECONDS: f64 = 1.0;
/// An outer phase counts as over once it has been silent for this many times its longest silence.
const PATIENCE: f64 = 4.0;

/// Once the phase that is shown has stood still for this long, the one within it is shown too.
const STILL_SECONDS: f64 = 10.0;

/// The phases that have reported, the most recent last.
#[derive(Default)]
pub struct Phases(Vec<Phase>);

pub struct Phase {
    name: String,
    pub done: u64,
    pub total: u64,
    /// The first report and its time, since resumed work was not done now.
    first: (u64, f64),
    advanced_at: f64,
    longest_silence: f64,
    /// Whether other phases have run within it.
    is_outer: bool,
}

impl Phases {
    pub fn record(&mut self, Progress { phase: name, done, total }: Progress, now: f64) {
        let place = self.0.iter().position(|phase| phase.name == name);
        let was_interrupted = place.is_some_and(|place| place + 1 < self.0.len());
        // Threads report a little out of order. A phase that falls far back has come round again.
        let known = place
            .map(|place| self.0.remove(place))
            .filter(|phase| 2 * done > phase.done || done == phase.done && done == 0 && !was_interrupted);
        let mut phase = known.unwrap_or_else(|| Phase {
            name: name.into(),
            done,
            total,
            first: (done, now),
            advanced_at: now,
            longest_silence: 0.0,
            is_outer: false,
        });
        if done > phase.done {
            phase.longest_silence = phase.longest_silence.max(now - phase.advanced_at);
            (phase.done, phase.advanced_at) = (done, now);
            phase.is_outer |= was_interrupted;
        }
        phase.total = total;
        self.0.push(phase);
    }

    /// The outermost phase that is still going, since its end is the one that the user waits for.
    pub fn shown(&self, now: f64) -> Option<&Phase> {
        let is_going = |phase: &&Phase| {
            phase.is_outer
                && !phase.name.ends_with(POWERS)
                && phase.done != phase.total
                && now - phase.advanced_at < PATIENCE * phase.longest_silence
        };
        let latest = self.0.iter().rfind(|phase| !phase.name.ends_with(POWERS)).or(self.0.last());
        self.0.iter().filter(is_going).min_by(|a, b| a.first.1.total_cmp(&b.first.1)).or(latest)
    }

    /// The phase that is shown, and what moves while it does not.
    pub fn describe(&self, now: f64) -> Option<String> {
        let (phase, inner) = (self.shown(now)?, self.0.last()?);
        let is_still = inner.name != phase.name && now - phase.advanced_at >= STILL_SECONDS;
        let within = if is_still { format!(" ({})", inner.briefly()) } else { String::new() };
        Some(phase.count() + &within + &phase.pace(now).unwrap_or_default())
    }
}

impl Phase {
    /// The rate and the time left, if there is enough to go on.
    fn pace(&self, now: f64) -> Option<String> {
        let (advance, seconds) = (self.done - self.first.0, self.advanced_at - self.first.1);
        if advance == 0 || seconds < LEAST_SECONDS || self.done == self.total {
            return None;
        }
        // A unit that is overdue has taken at least as long as the wait for it.
        let each = (seconds / advance as f64).max((now - self.first.1) / (advance + 1) as f64);
        let pace =
            if each <= 1.0 { format!("{:.1}/s", 1.0 / each) } else { format!("{} each", in_words(each)) };
        Some(match self.units_left() {
            Some(left) => format!(", {pace}, about {} left", in_words(left * each)),
            None => format!(", {pace}, longer than expected"),
        })
    }

    /// Short enough to follow another count on a narrow terminal.
    fn briefly(&self) -> String {
        let name = self.name.trim_start_matches("thousandths of ").trim_start_matches("the ");
        format!("{name} {:.1}%", 100.0 * self.done as f64 / self.total.max(1) as f64)
    }

    pub fn count(&self) -> String {
        format!("{} {}/{}", self.name, self.done, self.total)
    }

    /// The work that is left, in units of the mean cost of those done in this run.
    fn units_left(&self) -> Option<f64> {
        let (left, advance) = (self.total.checked_sub(self.done)?, self.done - self.first.0);
        if self.name != DESCENT {
            return Some(left as f64);
        }
        // What is left of a descent is the whole proof of a smaller number, whose bits are cheaper.
        let [before, now] = [left + advance, left].map(|bits| proof_seconds(bits as u32));
        Some(advance as f64 * now / (before - now))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(reports: &[(&str, u64, f64)], now: f64) -> String {
        let mut phases = Phases::default();
        reports.iter().for_each(|&(phase, done, at)| phases.record(Progress { phase, done, total: 100 }, at));
        phases.describe(now).unwrap()
    }

    #[test]
    fn the_rate_counts_only_this_runs_work_and_waits_for_evidence() {
        assert_eq!(after(&[("blocks", 40, 0.0)], 5.0), "blocks 40/100");
        assert_eq!(after(&[("blocks", 1, 0.0), ("blocks", 2, 0.001)], 0.1), "blocks 2/100");
        let resumed = [("blocks", 30, 0.0), ("blocks", 40, 5.0), ("blocks", 39, 5.0)];
        assert_eq!(after(&resumed, 5.0), "blocks 40/100, 2.0/s, about 30 s left");
        assert_eq!(after(&resumed, 3300.0), "blocks 40/100, 5.0 min each, about 5.0 h left");
        assert_eq!(
            after(&[("blocks", 130, 0.0), ("blocks", 140, 5.0)], 5.0),
            "blocks 140/100, 2.0/s, longer than expected"
        );
    }

    #[test]
    fn a_phase_that_stands_still_shows_the_one_within_it() {
        let first = [("roots", 0, 0.0), (POWERS, 30, 20.0)];
        assert_eq!(after(&first, 20.0), "roots 0/100 (powers 30.0%)");
        let later =
            [("blocks", 0, 0.0), ("equations", 9, 5.0), ("blocks", 1, 100.0), ("equations", 3, 105.0)];
        assert_eq!(after(&later, 105.0), "blocks 1/100, 100 s each, about 2.8 h left");
        assert_eq!(after(&later, 110.0), "blocks 1/100 (equations 3.0%), 100 s each, about 2.8 h left");
    }

    #[test]
    fn the_rest_of_a_descent_is_cheaper_than_its_start() {
        let units_left = |name: &str| {
            let mut phases = Phases::default();
            for (done, at) in [(0, 0.0), (8000, 100.0)] {
                phases.record(Progress { phase: name, done, total: 16_000 }, at);
            }
            phases.shown(100.0).unwrap().units_left().unwrap()
        };
        assert_eq!(units_left("blocks"), 8000.0);
        // A proof's cost grows by a power of the bits between 3 and 5.
        assert!((8000.0 / 31.0..8000.0 / 7.0).contains(&units_left(DESCENT)));
    }

    #[test]
    fn an_outer_phase_is_shown_until_it_falls_silent() {
        let nested = [
            ("levels", 0, 0.0),
            ("bits", 90, 9.0),
            ("levels", 1, 10.0),
            ("bits", 0, 10.0),
            ("bits", 50, 15.0),
        ];
        assert_eq!(after(&nested, 15.0), "levels 1/100, 10 s each, about 16 min left");
        assert!(after(&nested, 60.0).starts_with("bits 50/100"));
    }
}
