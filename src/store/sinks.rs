//! Rows as CSV, JSON, JSON Lines or one Parquet file. Values are written in full.

use std::io::Write;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_array::builder::{ArrayBuilder, BinaryBuilder, Float64Builder, Int64Builder, StringBuilder};
use arrow_schema::{Field, Schema};
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::properties::WriterProperties;
use rusqlite::types::ValueRef;

use super::query::Sink;
use crate::{Error, Result};

/// For `map_err` on the output of a sink.
pub fn write_error(source: std::io::Error) -> Error {
    Error::io("cannot write the output")(source)
}

/// A value as text: nothing for null, and hexadecimal for a blob.
pub fn plain(value: ValueRef) -> String {
    match value {
        ValueRef::Null => String::new(),
        ValueRef::Integer(value) => value.to_string(),
        ValueRef::Real(value) => format!("{value:?}"),
        ValueRef::Text(bytes) => String::from_utf8_lossy(bytes).into_owned(),
        ValueRef::Blob(bytes) => bytes.iter().map(|byte| format!("{byte:02x}")).collect(),
    }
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
    fn columns(&mut self, names: &[&str]) -> Result<()> {
        self.record(names.iter().map(ToString::to_string))
    }

    fn row(&mut self, values: &[ValueRef]) -> Result<()> {
        self.record(values.iter().copied().map(plain))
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
    /// A repeated name, as from a join, becomes `name:2`, so that no column is lost.
    fn columns(&mut self, names: &[&str]) -> Result<()> {
        for name in names {
            let mut candidates =
                std::iter::once(name.to_string()).chain((2..).map(|i| format!("{name}:{i}")));
            self.keys.extend(candidates.find(|key| !self.keys.contains(key)));
        }
        Ok(())
    }

    fn row(&mut self, values: &[ValueRef]) -> Result<()> {
        let values = values.iter().map(|&value| match value {
            ValueRef::Null => serde_json::Value::Null,
            ValueRef::Integer(value) => value.into(),
            ValueRef::Real(value) if value.is_finite() => value.into(),
            other => plain(other).into(),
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

/// A zstd Parquet file. Unlike the store's own files it may hold nulls, reals and blobs.
pub struct Parquet<W: Write + Send> {
    out: W,
    /// The encoder writes to memory, which is emptied into `out` after each batch. That way a full
    /// disk or a closed pipe comes back as the I/O error that it is.
    writer: Option<(ArrowWriter<Vec<u8>>, Arc<Schema>)>,
    columns: Vec<Column>,
    pending_bytes: usize,
}

enum Column {
    Integer(Int64Builder),
    Real(Float64Builder),
    Text(StringBuilder),
    Blob(BinaryBuilder),
}

impl Column {
    fn builder(&mut self) -> &mut dyn ArrayBuilder {
        match self {
            Column::Integer(builder) => builder,
            Column::Real(builder) => builder,
            Column::Text(builder) => builder,
            Column::Blob(builder) => builder,
        }
    }
}

const ROW_GROUP_BYTES: usize = 64 << 20;

fn parquet_error(error: impl std::fmt::Display) -> Error {
    Error::Store(format!("cannot write Parquet: {error}"))
}

impl<W: Write + Send> Parquet<W> {
    /// `types` are those of [`Store::column_types`](super::Store::column_types).
    pub fn new(out: W, types: &[String]) -> Self {
        let column = |name: &String| match name.as_str() {
            "integer" => Column::Integer(Int64Builder::new()),
            "real" => Column::Real(Float64Builder::new()),
            "blob" => Column::Blob(BinaryBuilder::new()),
            _ => Column::Text(StringBuilder::new()),
        };
        Self { out, writer: None, columns: types.iter().map(column).collect(), pending_bytes: 0 }
    }

    fn write_row_group(&mut self, is_last: bool) -> Result<()> {
        let (writer, schema) = self.writer.as_mut().ok_or_else(|| parquet_error("no columns"))?;
        self.pending_bytes = 0;
        let arrays = self.columns.iter_mut().map(|column| column.builder().finish()).collect();
        let batch = RecordBatch::try_new(schema.clone(), arrays).map_err(parquet_error)?;
        writer.write(&batch).and_then(|()| writer.flush()).map_err(parquet_error)?;
        if is_last {
            writer.finish().map_err(parquet_error)?;
        }
        self.out
            .write_all(&std::mem::take(writer.inner_mut()))
            .and_then(|()| self.out.flush())
            .map_err(write_error)
    }
}

impl<W: Write + Send> Sink for Parquet<W> {
    fn columns(&mut self, names: &[&str]) -> Result<()> {
        let field = |(&name, column): (&&str, &mut Column)| {
            Field::new(name, column.builder().finish().data_type().clone(), true)
        };
        let schema =
            Arc::new(Schema::new(names.iter().zip(&mut self.columns).map(field).collect::<Vec<_>>()));
        let properties = WriterProperties::builder().set_compression(Compression::ZSTD(ZstdLevel::default()));
        let writer = ArrowWriter::try_new(Vec::new(), schema.clone(), Some(properties.build()))
            .map_err(parquet_error)?;
        self.writer = Some((writer, schema));
        Ok(())
    }

    fn row(&mut self, values: &[ValueRef]) -> Result<()> {
        for (column, &value) in self.columns.iter_mut().zip(values) {
            self.pending_bytes += value.as_bytes().map_or(8, <[u8]>::len);
            match column {
                Column::Integer(builder) => {
                    builder.append_option(value.as_i64_or_null().map_err(parquet_error)?)
                }
                Column::Real(builder) => {
                    builder.append_option(value.as_f64().or(value.as_i64().map(|n| n as f64)).ok())
                }
                Column::Text(builder) => {
                    builder.append_option((value != ValueRef::Null).then(|| plain(value)))
                }
                Column::Blob(builder) => {
                    builder.append_option(value.as_bytes_or_null().map_err(parquet_error)?)
                }
            }
        }
        if self.pending_bytes >= ROW_GROUP_BYTES { self.write_row_group(false) } else { Ok(()) }
    }

    fn finish(&mut self) -> Result<()> {
        self.write_row_group(true)
    }
}
