//! `fibcurve run --dry-run`.

use std::time::Duration;

use serde_json::json;

use super::values::TextOrJson;
use super::{layout, output};
use crate::Result;
use crate::pipeline::plan::estimate::in_words;
use crate::pipeline::plan::offers;
use crate::pipeline::stages::{Agenda, HOW_TO_LOAD, Queued};

/// Prints what a run with this budget would work through.
pub fn print(agenda: Agenda, budget: Duration, format: TextOrJson) -> Result<()> {
    let (offers, threads) = (agenda.offers()?, rayon::current_num_threads());
    let mut left = budget.as_secs_f64() * threads as f64;
    let queue = agenda.queue(&offers, left)?;
    let with_ends = queue.iter().map(|item| {
        left -= item.seconds;
        (item, left >= 0.0 || item.task == "load")
    });
    if format == TextOrJson::Json {
        let to_json = |(Queued { q, task, detail, seconds }, ends): (&Queued, bool)| json!({"q": q, "task": task, "detail": detail, "estimated_seconds": seconds, "within_budget": ends});
        return output::json(&with_ends.map(to_json).collect());
    }
    let cells = with_ends.map(|(item, ends)| {
        let notes = [&*item.detail, if ends { "" } else { "not expected to end within the budget" }];
        let notes = Vec::from_iter(notes.into_iter().filter(|note| !note.is_empty())).join("; ");
        [item.q.map_or("-".into(), |q| q.to_string()), item.task.into(), in_words(item.seconds), notes]
    });
    let mut lines = layout::table(["q>", "task", "one core>", ""], cells);
    let (count, threads) =
        (layout::count(queue.len() as i64, "task"), layout::count(threads as i64, "thread"));
    lines.push(format!("{count} in {} on {threads}, if all go as expected", in_words(budget.as_secs_f64())));
    let absent = offers::in_words(offers.iter().filter(|offer| offer.bytes.is_none()));
    lines.extend((!absent.is_empty()).then(|| format!("shipped and not loaded: {absent}; {HOW_TO_LOAD}")));
    output::lines(lines)
}
