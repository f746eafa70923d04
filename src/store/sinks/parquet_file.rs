//! Rows as one zstd Parquet file. Unlike the store's own files it may hold nulls, reals and blobs.
//!
//! A result of SQL has no declared types, so each column takes the narrowest that holds its values
//! in the first row group. Text that is a list or a time is repeated in its own type, after the
//! other columns. Descriptions and notes go into the Arrow schema, where pyarrow and pandas find them,
//! and into the file's own metadata, where DuckDB does.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;
use std::sync::Arc;
use std::time::UNIX_EPOCH;

use arrow_array::types::Int64Type;
use arrow_array::{
    ArrayRef, BinaryArray, Float64Array, Int64Array, ListArray, RecordBatch, StringArray,
    TimestampMillisecondArray,
};
use arrow_schema::{Field, Schema};
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use rusqlite::types::Value;

use super::{distinct, write_error};
use crate::error::{Error, Result, excerpt};
use crate::store::query::{Cell, Heading, Sink, Type};

const ROW_GROUP_BYTES: usize = 64 << 20;

/// The types of columns. Each holds the values of those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Width {
    Integer,
    Real,
    Blob,
    Text,
}

struct ColumnBuilder {
    heading: Heading,
    /// Fixed by the first row group.
    width: Option<Width>,
    values: Vec<Value>,
}

/// A sink that writes a Parquet file.
pub struct Parquet<W> {
    out: W,
    /// The encoder writes to memory, which is emptied into `out` after each row group. That way a
    /// full disk or a closed pipe comes back as the I/O error that it is.
    writer: Option<ArrowWriter<Vec<u8>>>,
    columns: Vec<ColumnBuilder>,
    notes: BTreeMap<String, String>,
    pending_bytes: usize,
}

fn parquet_error(error: impl std::fmt::Display) -> Error {
    Error::Store(format!("cannot write Parquet: {error}"))
}

fn width(value: &Value) -> Option<Width> {
    match value {
        Value::Null => None,
        Value::Integer(_) => Some(Width::Integer),
        Value::Real(_) => Some(Width::Real),
        Value::Blob(_) => Some(Width::Blob),
        Value::Text(_) => Some(Width::Text),
    }
}

fn text(value: &Value) -> Option<String> {
    match value {
        Value::Null => None,
        Value::Integer(value) => Some(value.to_string()),
        Value::Real(value) => Some(Cell::Real(*value).to_string()),
        Value::Blob(bytes) => Some(Cell::Blob(bytes).to_string()),
        Value::Text(text) => Some(text.clone()),
    }
}

impl ColumnBuilder {
    /// The pending values.
    fn array(&mut self) -> Result<ArrayRef> {
        let needed = self.values.iter().filter_map(width).max();
        let expected = match self.heading.kind {
            Type::Integer => Width::Integer,
            Type::Real | Type::BigReal => Width::Real,
            Type::Blob => Width::Blob,
            _ => Width::Text,
        };
        let width =
            *self.width.get_or_insert(needed.filter(|_| self.heading.kind != Type::Big).unwrap_or(expected));
        if needed > Some(width) {
            return Err(Error::Input(format!(
                "the column {} changes its type in later rows; CAST it to one",
                excerpt(&self.heading.name)
            )));
        }
        let is_rounded =
            |value: &&Value| matches!(value, Value::Integer(n) if *n as f64 as i128 != i128::from(*n));
        if let Some(value) = self.values.iter().find(is_rounded).filter(|_| width == Width::Real) {
            return Err(Error::Input(format!(
                "the column {} has reals, and as one {} would be rounded; CAST it AS TEXT or AS REAL",
                excerpt(&self.heading.name),
                text(value).unwrap_or_default()
            )));
        }
        let values = self.values.iter();
        Ok(match width {
            Width::Integer => Arc::new(Int64Array::from_iter(values.map(|value| match value {
                Value::Integer(value) => Some(*value),
                _ => None,
            }))),
            Width::Real => Arc::new(Float64Array::from_iter(values.map(|value| match value {
                Value::Integer(value) => Some(*value as f64),
                Value::Real(value) => Some(*value),
                _ => None,
            }))),
            Width::Blob => Arc::new(BinaryArray::from_iter(values.map(|value| match value {
                Value::Blob(bytes) => Some(bytes.clone()),
                other => text(other).map(String::into_bytes),
            }))),
            Width::Text => Arc::new(StringArray::from_iter(values.map(text))),
        })
    }

    /// The name and the pending values of the column that repeats this one as lists or timestamps.
    fn repeated(&self) -> Option<(String, ArrayRef)> {
        let (name, texts) = (&self.heading.name, self.values.iter().map(text));
        match self.heading.kind {
            Type::List => {
                let lists = texts.map(|text| {
                    let text = text?;
                    let items = text.split(['[', ']', ',', ' ']).filter(|item| !item.is_empty());
                    items.map(|item| item.parse().ok().map(Some)).collect::<Option<Vec<Option<i64>>>>()
                });
                Some((
                    format!("{name}_list"),
                    Arc::new(ListArray::from_iter_primitive::<Int64Type, _, _>(lists)),
                ))
            }
            Type::Time => {
                let times = texts.map(|text| {
                    Some(humantime::parse_rfc3339(&text?).ok()?.duration_since(UNIX_EPOCH).ok()?.as_millis()
                        as i64)
                });
                Some((
                    format!("{name}_at"),
                    Arc::new(TimestampMillisecondArray::from_iter(times).with_timezone("UTC")),
                ))
            }
            _ => None,
        }
    }
}

impl<W: Write> Parquet<W> {
    pub fn new(out: W) -> Self {
        Self { out, writer: None, columns: Vec::new(), notes: BTreeMap::new(), pending_bytes: 0 }
    }

    fn take_batch(&mut self) -> Result<RecordBatch> {
        let (mut arrays, mut repeats) = (Vec::new(), Vec::new());
        for column in &mut self.columns {
            let (name, description) = (column.heading.name.clone(), column.heading.description);
            arrays.push((name, column.array()?, description));
            repeats.extend(column.repeated().map(|(name, array)| (name, array, description)));
            column.values.clear();
        }
        arrays.append(&mut repeats);
        self.pending_bytes = 0;
        let (mut fields, mut descriptions) = (Vec::new(), serde_json::Map::new());
        for (name, (_, array, description)) in
            distinct(arrays.iter().map(|entry| &entry.0)).into_iter().zip(&arrays)
        {
            let metadata =
                HashMap::from_iter(description.map(|text| ("description".to_string(), text.to_string())));
            fields.push(Field::new(&name, array.data_type().clone(), true).with_metadata(metadata));
            descriptions.extend(description.map(|text| (name, text.into())));
        }
        self.notes.insert("columns".into(), serde_json::Value::Object(descriptions).to_string());
        let schema = Schema::new(fields).with_metadata(HashMap::from_iter(self.notes.clone()));
        RecordBatch::try_new(Arc::new(schema), arrays.into_iter().map(|entry| entry.1).collect())
            .map_err(parquet_error)
    }

    fn write_row_group(&mut self, is_last: bool) -> Result<()> {
        let batch = self.take_batch()?;
        let notes = self.notes.iter().map(|(key, text)| KeyValue::new(key.clone(), text.clone()));
        let properties = WriterProperties::builder()
            .set_compression(Compression::ZSTD(ZstdLevel::default()))
            .set_key_value_metadata(Some(notes.collect()));
        let start = || ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build()));
        let writer = self.writer.take().map_or_else(start, Ok).map_err(parquet_error)?;
        let writer = self.writer.insert(writer);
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

impl<W: Write> Sink for Parquet<W> {
    fn note(&mut self, key: &str, text: String) {
        self.notes.insert(key.into(), text);
    }

    fn columns(&mut self, headings: &[Heading]) -> Result<()> {
        let column =
            |heading: &Heading| ColumnBuilder { heading: heading.clone(), width: None, values: Vec::new() };
        self.columns = headings.iter().map(column).collect();
        Ok(())
    }

    fn row(&mut self, cells: &[Cell]) -> Result<()> {
        for (column, &cell) in self.columns.iter_mut().zip(cells) {
            let (value, bytes) = match cell {
                Cell::Null => (Value::Null, 0),
                Cell::Integer(value) => (Value::Integer(value), 0),
                Cell::Real(value) => (Value::Real(value), 0),
                Cell::BigReal(digits) => (Value::Real(digits.parse().map_err(parquet_error)?), 0),
                Cell::Big(text) | Cell::Text(text) => (Value::Text(text.into()), text.len()),
                Cell::Blob(bytes) => (Value::Blob(bytes.into()), bytes.len()),
            };
            self.pending_bytes += size_of::<Value>() + bytes;
            column.values.push(value);
        }
        if self.pending_bytes >= ROW_GROUP_BYTES { self.write_row_group(false) } else { Ok(()) }
    }

    fn finish(&mut self) -> Result<()> {
        self.write_row_group(true)
    }
}
