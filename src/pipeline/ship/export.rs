//! Tables, curves and certificates in the formats of other tools.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{Destination, atlas};
use crate::error::excerpt;
use crate::formats::{CertificateFormat, CurveFormat, render, render_all};
use crate::job::Job;
use crate::pipeline::records;
use crate::store::query::Sink;
use crate::store::results::CertificateKind;
use crate::store::sinks::{Csv, Json, Parquet};
use crate::store::{Store, schema};
use crate::verify::Certificate;
use crate::{Error, Result};

/// How to read the bounds of an exported table, for someone who has only the file.
const BOUNDS: &str = "The rows come from the parts of the table that `bounds` lists, less any that fail the \
    condition `where`. A part has one index `q`, level `ell`, `discriminant` or `invariant`, or a range: the primes \
    below `bound`, the primes from `from` to below `to`, or |D| from `first` to `last`.";

/// A format for rows.
#[derive(Clone, Copy)]
pub enum TableFormat {
    Csv,
    Json,
    JsonLines,
    Parquet,
}

impl TableFormat {
    /// Writes the rows that `send` gives. In a folder, the file is named after `name`.
    pub fn write(
        self,
        to: &Destination,
        name: &str,
        send: impl FnOnce(&mut dyn Sink) -> Result<()>,
    ) -> Result<()> {
        let file = |extension| to.or_within(&format!("{name}.{extension}"));
        match self {
            Self::Csv => file("csv").write(|out| send(&mut Csv::new(out))),
            Self::Json => file("json").write(|out| send(&mut Json::array(out))),
            Self::JsonLines => file("jsonl").write(|out| send(&mut Json::lines(out))),
            Self::Parquet => file("parquet").write(|out| send(&mut Parquet::new(out))),
        }
    }
}

/// Writes a table or view, SQLite or Parquet, as one file: every row, or those that meet `condition`.
pub fn table(
    store: &Store,
    name: &str,
    condition: Option<&str>,
    format: TableFormat,
    to: &Destination,
) -> Result<()> {
    let names = store.table_names()?;
    if !names.iter().any(|known| known == name) {
        let names = names.join(", ");
        return Err(Error::Input(format!(
            "there is no {}; choose atlas, bundle, chains, phi, probable, or one of {names}",
            excerpt(name)
        )));
    }
    format.write(to, name, |sink| {
        if let Some(table) = schema::described(name) {
            sink.note("description", table.description.clone());
            table.rests_on.iter().for_each(|text| sink.note("rests_on", text.clone()));
            sink.note("bounds", store.bounds(table)?.to_string());
            sink.note("bounds_description", BOUNDS.into());
        }
        let Some(condition) = condition else { return store.dump(name, sink) };
        sink.note("where", condition.into());
        store.dump_where(name, condition, sink, &Job::default())
    })
}

/// Writes the curves of `indices`, or with `are_twins` their twins, and says which there were.
///
/// A folder gets a file for each, and any other destination all in one. In JSON that is an array,
/// unless `is_single` says that one index was asked for by itself.
pub fn curves(
    store: &Store,
    indices: &[u64],
    is_single: bool,
    are_twins: bool,
    format: CurveFormat,
    to: &Destination,
    warn: &dyn Fn(&str),
) -> Result<Vec<u64>> {
    let db = store.db();
    let (mut written, mut curves, mut files) = (Vec::new(), Vec::new(), Vec::new());
    for &q in indices {
        let Some(curve) = (if are_twins { records::twin(&db, q) } else { records::curve(&db, q) })? else {
            continue;
        };
        if format == CurveFormat::Json {
            files.extend(atlas::curve_file(&db, q)?);
        }
        written.push(q);
        curves.push(curve);
    }
    if written.is_empty() {
        return Err(Error::NotFound("the store has no such curve; see `fibcurve status`".into()));
    }
    let text = |at: usize| {
        files.get(at).map_or_else(|| render(&curves[at], format), |file| format!("{file:#}")) + "\n"
    };
    if let Some(folder) = to.folder().filter(|_| format == CurveFormat::Json && !are_twins) {
        // The folder may be that of an atlas.
        for (at, &q) in written.iter().enumerate() {
            atlas::put_curve(&db, q, &folder.join(format!("F{q}.json")), text(at).into())?
                .inspect(|text| warn(text));
        }
    } else if to.folder().is_some() || is_single || written.len() == 1 && format != CurveFormat::Json {
        let (suffix, extension) = (if are_twins { "-twin" } else { "" }, format.extension());
        let put = |(at, q)| to.or_within(&format!("F{q}{suffix}.{extension}")).put(text(at));
        written.iter().enumerate().try_for_each(put)?;
    } else if format == CurveFormat::Json {
        to.put(format!("{:#}\n", Value::Array(files)))?;
    } else {
        to.put(render_all(&curves, format))?;
    }
    Ok(written)
}

/// Writes the certificates of `indices`, each to its own file, and says which there were. With no
/// `format` they stay as stored. One that the format cannot hold is named after the others are written.
pub fn certificates(
    store: &Store,
    indices: &[u64],
    kind: CertificateKind,
    format: Option<CertificateFormat>,
    to: &Destination,
) -> Result<Vec<u64>> {
    let db = store.db();
    let to = if indices.len() > 1 { as_folder(to, "--indices")? } else { to.clone() };
    let (mut written, mut refusals) = (Vec::new(), BTreeMap::<String, Vec<String>>::new());
    for &q in indices {
        let Some(stored) = db.certificate(q, kind)? else { continue };
        let (text, extension) = if kind == CertificateKind::Probable {
            (Ok(stored.text), "prp")
        } else {
            let format = format.map_or_else(|| CertificateFormat::recognise(&stored.text), Ok)?;
            (Certificate::read(&stored.text)?.write(format), format.extension())
        };
        let suffix = match (kind, format) {
            // To coqc a file's name is that of a module, which has no hyphen.
            (CertificateKind::Chain, Some(CertificateFormat::Coq)) => "_chain",
            (CertificateKind::Chain, _) => "-chain",
            _ => "",
        };
        match text {
            Ok(text) => {
                written.push(to.or_within(&format!("F{q}{suffix}.{extension}")).put(text).map(|()| q)?)
            }
            Err(error) => refusals.entry(error.to_string()).or_default().push(format!("F_{q}")),
        }
    }
    if !refusals.is_empty() {
        let others = if written.is_empty() { "" } else { "; the others were written" };
        let causes = refusals.iter().map(|(cause, numbers)| format!("{}: {cause}", numbers.join(", ")));
        return Err(Error::Input(Vec::from_iter(causes).join("; ") + others));
    }
    if written.is_empty() {
        return Err(Error::NotFound("the store has no such certificate; see `fibcurve status`".into()));
    }
    Ok(written)
}

/// The folder for an export of several files, of which `flag` would pick one.
pub(super) fn as_folder(to: &Destination, flag: &str) -> Result<Destination> {
    match to {
        Destination::Path(path) => Ok(Destination::Path(path.join(""))),
        Destination::Stdout => Err(Error::Input(format!(
            "this is several files: name a folder with --output, or pick one with {flag}"
        ))),
    }
}
