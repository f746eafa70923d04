//! `fibcurve status`.

use serde_json::{Value, json};

use super::layout::tally;
use super::run::Selection;
use super::values::TextOrJson;
use super::{Global, layout, output};
use crate::Result;
use crate::pipeline::plan::estimate::in_words;
use crate::pipeline::plan::offers::{self, Offer};
use crate::pipeline::plan::status::{self, Row};
use crate::pipeline::stages::{Agenda, Atlas, HOW_TO_LOAD, Scope, Stage};
use crate::store::Store;
use crate::store::costs::Task;
use crate::store::history::Run;
use crate::store::verified::{ResultKind, Verified};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: Selection,
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
}

pub fn run(global: &Global, args: &Args) -> Result<()> {
    let store = Store::find(&global.store)?;
    let rows = status::rows(store.as_ref(), args.selection.indices()?, args.selection.is_default())?;
    if store.is_none() {
        let path = global.store.display();
        output::message(format_args!(
            "warning: there is no store at {path}; these are estimates for a new one"
        ));
    }
    let scope =
        Scope { atlas: Atlas::Remembered, ..Scope::usual(rows.iter().map(|row| row.index.q).collect()) };
    let agenda = Agenda { store: store.as_ref(), scope: &scope, stages: &Stage::ALL };
    let offers = agenda.offers()?;
    let next = rows.iter().map(|row| agenda.next_for(row.index.q, &offers)).collect::<Result<Vec<_>>>()?;
    if args.format == TextOrJson::Json {
        return output::json(&rows.iter().zip(next).map(|(row, next)| to_json(row, next, &offers)).collect());
    }
    let mut summary = match &store {
        Some(store) => summary(&rows, &offers, store.runs(1)?.first()),
        None => vec![("no store", vec!["`fibcurve run` creates one. It would start from this:".into()])],
    };
    summary.push(("not loaded", not_loaded(&offers)));
    // The first of the queue does not depend on the budget.
    let first = agenda.queue(&offers, f64::INFINITY)?.into_iter().next().map(|item| {
        let subject = item.q.map_or(item.detail, |q| format!("F_{q}"));
        format!("{}: {subject}, in about {} of one core", item.task, in_words(item.seconds))
    });
    summary.push(("next task", Vec::from_iter(first)));
    let headings =
        ["q>", "digits>", "status", "evidence", "verified", "spent>", "to curve>", "to proof>", "next"];
    let table = layout::table(headings, rows.iter().zip(next).map(|(row, next)| to_cells(row, next)));
    output::lines([layout::labelled(summary), vec![String::new()], table].concat())
}

/// The shipped results that the store lacks, and how it gets them.
pub fn not_loaded(offers: &[Offer]) -> Vec<String> {
    let line = |is_at_hand: bool, remedy: &str| {
        let shipped = offers.iter().filter(|offer| offer.is_shipped && offer.bytes.is_some() == is_at_hand);
        Some(offers::in_words(shipped))
            .filter(|words| !words.is_empty())
            .map(|words| format!("shipped: {words}; {remedy}"))
    };
    line(true, "the next `run` loads them").into_iter().chain(line(false, HOW_TO_LOAD)).collect()
}

fn unloaded(q: u64, offers: &[Offer]) -> impl Iterator<Item = ResultKind> {
    offers.iter().filter(move |offer| offer.q == q && offer.is_shipped).flat_map(|offer| offer.holds.clone())
}

fn summary(rows: &[Row], offers: &[Offer], last: Option<&Run>) -> Vec<(&'static str, Vec<String>)> {
    let nearest = |kind, seconds: fn(&Row) -> Option<f64>| {
        let unshipped =
            rows.iter().filter(|row| unloaded(row.index.q, offers).all(|shipped| shipped != kind));
        let open = unshipped.filter_map(|row| Some((row.index.q, seconds(row)?)));
        let nearest = open.min_by(|a, b| a.1.total_cmp(&b.1));
        Vec::from_iter(
            nearest.map(|(q, seconds)| format!("F_{q}, in about {} of one core", in_words(seconds))),
        )
    };
    let tests = layout::count(
        rows.iter().filter(|row| row.results.contains_key(&ResultKind::Probable)).count() as i64,
        "certified Fermat test",
    );
    let last = last.map(|run| {
        format!(
            "{}, {}: {}, {}",
            run.id,
            run.started,
            run.outcome,
            layout::count(run.new_results as i64, "new result")
        )
    });
    let [here, release] = [Verified::Here, Verified::Release].map(|place| {
        rows.iter().flat_map(|row| row.results.values()).filter(|&&verified| verified == place).count()
    });
    let witness = |row: &Row| Some(format!("F_{}: {}", row.index.q, row.witness.as_ref()?));
    vec![
        ("indices", vec![format!("{}: {}", rows.len(), tally(rows.iter().map(|row| row.index.status)))]),
        ("evidence", vec![format!("{}; {tests}", tally(rows.iter().map(|row| row.evidence)))]),
        ("verified", vec![format!("{here} results here, {release} only for the release")]),
        ("spent", vec![format!("{} of one core", in_words(rows.iter().map(|row| row.cpu_seconds).sum()))]),
        ("next curve", nearest(ResultKind::Curve, |row| row.curve_seconds)),
        (
            "next proof",
            nearest(ResultKind::Proof, |row| row.proof_seconds.filter(|_| row.curve_seconds.is_none())),
        ),
        ("last run", Vec::from_iter(last)),
        ("witnesses", rows.iter().filter_map(witness).collect()),
    ]
}

fn to_cells(row: &Row, next: Option<&str>) -> [String; 9] {
    let time = |seconds: Option<f64>| seconds.map_or("-".into(), in_words);
    let next = next.unwrap_or("-");
    [
        row.index.q.to_string(),
        row.index.digits.to_string(),
        row.index.status.to_string(),
        row.evidence.to_string(),
        row.results.values().max().map_or("-", |verified| verified.as_str()).into(),
        time(Some(row.cpu_seconds).filter(|&seconds| seconds > 0.0)),
        time(row.curve_seconds),
        time(row.proof_seconds),
        if next == Task::Representations.as_str() { "x^2+dy^2" } else { next }.into(),
    ]
}

fn to_json(row: &Row, next: Option<&str>, offers: &[Offer]) -> Value {
    json!({
        "q": row.index.q,
        "digits": row.index.digits,
        "literature": row.index.literature.as_str(),
        "status": row.index.status.as_str(),
        "evidence": row.evidence.as_str(),
        "certified_fermat_test": row.results.contains_key(&ResultKind::Probable),
        "verified": row.results.values().max().map(|verified| verified.as_str()),
        "shipped_not_loaded": Vec::from_iter(unloaded(row.index.q, offers).map(ResultKind::as_str)),
        "next": next,
        "done": row.done,
        "left": row.left,
        "witness": row.witness,
        "finished_blocks": row.finished_blocks,
        "cpu_seconds": row.cpu_seconds,
        "estimated_curve_seconds": row.curve_seconds,
        "estimated_proof_seconds": row.proof_seconds,
    })
}
