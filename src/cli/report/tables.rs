//! The tables of the report.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::html::{chip, escape, grouped, section, time};
use super::rows::IndexRow;
use crate::formats::{CurveFormat, render};
use crate::store::history::Run;

pub fn curves(entries: &[IndexRow]) -> String {
    let formats = [
        ("JSON", CurveFormat::Json),
        ("gp", CurveFormat::Gp),
        ("Sage", CurveFormat::Sage),
        ("Magma", CurveFormat::Magma),
    ];
    let rows = entries.iter().filter_map(|entry| {
        let curve = entry.curve.as_ref()?;
        let downloads = formats.map(|(name, format)| {
            let data = BASE64_STANDARD.encode(render(curve, format) + "\n");
            format!(
                r#"<a download="F{}.{}" href="data:application/octet-stream;base64,{data}">{name}</a>"#,
                entry.index.q,
                format.extension()
            )
        });
        let p = curve.p.to_string();
        Some(entry.row([
            entry.index.q.to_string(),
            grouped(entry.index.digits),
            chip(&entry.index.status),
            chip(&entry.index.evidence),
            if p.len() > 15 { format!("{}…{}", &p[..7], &p[p.len() - 7..]) } else { p },
            grouped(curve.discriminant),
            grouped(curve.class_number as i64),
            time(entry.index.curve_seconds),
            time(entry.index.proof_seconds),
            escape(&entry.index.origin),
            escape(&entry.index.verified),
            downloads.join(" "),
        ]))
    });
    let columns = [
        ("q", ""),
        ("digits", ""),
        ("state", "left"),
        ("evidence", "left"),
        ("p", "left wide"),
        ("first D met", "wide"),
        ("class number", ""),
        ("curve time", ""),
        ("proof time", ""),
        ("origin", "left"),
        ("verified", "left"),
        ("download", "left links"),
    ];
    section(
        "Curves",
        "The evidence is the strongest that this store holds about F<sub>q</sub>. <q>Release</q> means that some result of the index was verified for the release, and not yet by this store. \
        Each script checks its curve when it is run, and <code>fibcurve verify</code> checks the JSON.",
        columns,
        rows,
    )
}

pub fn open(entries: &[IndexRow]) -> String {
    let rows = entries.iter().filter(|entry| entry.is_open()).map(|entry| {
        entry.row([
            entry.index.q.to_string(),
            grouped(entry.index.digits),
            chip(&entry.index.status),
            chip(&entry.index.evidence),
            escape(&entry.index.literature),
            if entry.index.blocks > 0 { grouped(entry.index.blocks) } else { String::new() },
            time(entry.index.curve_seconds),
            time(entry.expected_curve_seconds),
        ])
    });
    let columns = [
        ("q", ""),
        ("digits", ""),
        ("state", "left"),
        ("evidence", "left"),
        ("literature", "left"),
        ("blocks searched", ""),
        ("time spent", ""),
        ("time expected", ""),
    ];
    let note = "Times are for one core. A search succeeds at random and slows as it goes, so time spent lengthens the time expected, \
        and one search in twenty takes three times as long. Estimates far above the largest curve are extrapolations.";
    section("Open indices", note, columns, rows)
}

pub fn fermat_tests(entries: &[IndexRow]) -> String {
    let rows = entries.iter().filter_map(|IndexRow { index, .. }| {
        let test = index.fermat_test.as_ref()?;
        let size = format!("{} kB", grouped((test.bytes + 999) / 1000));
        let cells = [
            index.q.to_string(),
            grouped(index.digits),
            size,
            time(test.cpu_seconds),
            escape(&test.origin),
            escape(&test.verified),
        ];
        Some((format!("test{}", index.q), cells))
    });
    let columns = [
        ("q", ""),
        ("digits", ""),
        ("certificate", ""),
        ("test time", ""),
        ("origin", "left"),
        ("verified", "left"),
    ];
    let note = "Each certificate shows that F<sub>q</sub> passes Fermat's test to base 3, which is no proof that it is prime. \
        <code>fibcurve export probable</code> writes them, and <code>fibcurve verify</code> checks them.";
    section("Certified Fermat tests", note, columns, rows)
}

pub fn composites(entries: &[IndexRow]) -> String {
    let rows = entries.iter().filter_map(|entry| {
        Some(entry.row([
            entry.index.q.to_string(),
            grouped(entry.index.digits),
            escape(entry.index.witness.as_ref()?),
        ]))
    });
    section(
        "Composite numbers",
        "These can have no curve of prime order.",
        [("q", ""), ("digits", ""), ("witness", "left wrap")],
        rows,
    )
}

pub fn recent(runs: &[Run]) -> String {
    let rows = runs.iter().map(|run| {
        (
            format!("run{}", run.id),
            [
                run.id.to_string(),
                escape(&run.started),
                escape(&run.command),
                escape(
                    &run.message
                        .iter()
                        .fold(run.outcome.clone(), |outcome, message| format!("{outcome}: {message}")),
                ),
                time(run.cpu_seconds.unwrap_or_default()),
            ],
        )
    });
    let columns = [
        ("run", ""),
        ("started", "left wide"),
        ("command", "left wrap"),
        ("outcome", "left wrap"),
        ("processor time", ""),
    ];
    section("Recent runs", "<code>fibcurve runs</code> lists them all.", columns, rows)
}
