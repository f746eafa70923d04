//! Rows as CSV, JSON, JSON Lines, Parquet, or text for a publication. Values are written in full.

mod parquet_file;
#[cfg(feature = "cli")]
pub mod publication;

use std::io::Write;

pub use self::parquet_file::Parquet;
use super::query::{Cell, Heading, Sink};
use crate::{Error, Result};

/// For `map_err` on the output of a sink.
pub fn write_error(source: std::io::Error) -> Error {
    Error::io("cannot write the output")(source)
}

/// CSV with a header row.
pub struct Csv<W: Write>(csv::Writer<W>);

impl<W: Write> Csv<W> {
    pub fn new(out: W) -> Self {
        Self(csv::Writer::from_writer(out))
    }

    /// Text that a spreadsheet would run as a formula gets an apostrophe first. Numbers never do.
    fn record(&mut self, cells: impl Iterator<Item = String>) -> Result<()> {
        let guard = |cell: String| {
            let is_formula = cell.starts_with(['=', '+', '-', '@', '\t', '\r'])
                && !cell[1..].bytes().all(|byte| byte.is_ascii_digit())
                && cell.parse::<f64>().is_err();
            if is_formula { format!("'{cell}") } else { cell }
        };
        self.0.write_record(cells.map(guard)).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(source) => write_error(source),
            other => Error::Internal(format!("{other:?}")),
        })
    }
}

impl<W: Write> Sink for Csv<W> {
    fn columns(&mut self, headings: &[Heading]) -> Result<()> {
        self.record(headings.iter().map(|heading| heading.name.clone()))
    }

    fn row(&mut self, cells: &[Cell]) -> Result<()> {
        self.record(cells.iter().map(Cell::to_string))
    }

    fn finish(&mut self) -> Result<()> {
        self.0.flush().map_err(write_error)
    }
}

/// One JSON object a line, alone or as the items of an array.
pub struct Json<W> {
    out: W,
    as_array: bool,
    keys: Vec<String>,
    rows: u64,
}

impl<W: Write> Json<W> {
    pub fn array(out: W) -> Self {
        Self { as_array: true, ..Self::lines(out) }
    }

    pub fn lines(out: W) -> Self {
        Self { out, as_array: false, keys: Vec::new(), rows: 0 }
    }
}

impl<W: Write> Sink for Json<W> {
    fn columns(&mut self, headings: &[Heading]) -> Result<()> {
        self.keys = distinct(headings.iter().map(|heading| &heading.name));
        Ok(())
    }

    fn row(&mut self, cells: &[Cell]) -> Result<()> {
        let values = cells.iter().map(|&cell| match cell {
            Cell::Null => serde_json::Value::Null,
            Cell::Integer(value) => value.into(),
            Cell::Real(value) if value.is_finite() => value.into(),
            other => other.to_string().into(),
        });
        let object = serde_json::Value::Object(self.keys.iter().cloned().zip(values).collect());
        self.rows += 1;
        match (self.as_array, self.rows) {
            (false, _) => writeln!(self.out, "{object}"),
            (true, 1) => write!(self.out, "[\n{object}"),
            (true, _) => write!(self.out, ",\n{object}"),
        }
        .map_err(write_error)
    }

    fn finish(&mut self) -> Result<()> {
        let end = match (self.as_array, self.rows) {
            (false, _) => "",
            (true, 0) => "[]\n",
            (true, _) => "\n]\n",
        };
        self.out.write_all(end.as_bytes()).and_then(|()| self.out.flush()).map_err(write_error)
    }
}

/// The names of the columns. A repeated one, as from a join, becomes `name:2`, so that none is lost.
fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut keys = Vec::new();
    for name in names {
        let mut candidates = std::iter::once(name.clone()).chain((2..).map(|i| format!("{name}:{i}")));
        keys.extend(candidates.find(|key| !keys.contains(key)));
    }
    keys
}
