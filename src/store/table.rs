//! Writes and reads the Parquet files of a table, a row at a time and in bounded memory.

use std::collections::HashMap;
use std::fmt::Display;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use arrow_array::builder::{Int64Builder, StringBuilder};
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder};
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use super::files::{self, io_error};
use super::schema::{Kind, Table};
use crate::error::{Error, Result};

const BATCH_BYTES: usize = 1 << 20;
const ROW_GROUP_BYTES: usize = 64 << 20;

/// One value of a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Datum<'a> {
    Int(i64),
    Text(&'a str),
}

fn arrow_schema(table: &Table) -> SchemaRef {
    let describe = |text: &str| HashMap::from([("description".to_string(), text.to_string())]);
    let fields = table.columns.iter().map(|column| {
        let kind = match column.kind {
            Kind::Int64 => DataType::Int64,
            _ => DataType::Utf8,
        };
        Field::new(&column.name, kind, false).with_metadata(describe(&column.description))
    });
    Arc::new(Schema::new(fields.collect::<Vec<_>>()).with_metadata(describe(&table.description)))
}

fn failure(action: &str, table: &Table, cause: impl Display) -> Error {
    Error::Store(format!("cannot {action} a file of the table {}: {cause}", table.name))
}

enum Builder {
    Int(Int64Builder),
    Text(StringBuilder),
}

/// Writes one file of a table under a temporary name. Equal rows give equal bytes.
struct Writer<'a> {
    table: &'static Table,
    schema: SchemaRef,
    parquet: ArrowWriter<&'a mut File>,
    columns: Vec<Builder>,
    pending_bytes: usize,
    rows: u64,
}

/// Replaces the file at `path` by the rows that `rows` pushes, in the order of the schema, and counts them.
pub fn write(
    path: &Path,
    table: &'static Table,
    rows: impl FnOnce(&mut dyn FnMut(&[Datum]) -> Result<()>) -> Result<()>,
) -> Result<u64> {
    files::replace_with(path, |file| {
        let mut writer = Writer::new(file, table)?;
        rows(&mut |row| writer.push(row)).and_then(|()| writer.finish())
    })
}

impl<'a> Writer<'a> {
    /// Starts writing the rows of a table to `file`.
    fn new(file: &'a mut File, table: &'static Table) -> Result<Self> {
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::ZSTD(ZstdLevel::default()))
            .set_dictionary_enabled(false);
        let mut columns = Vec::new();
        for column in &table.columns {
            let name = column.name.as_str().into();
            match column.kind {
                Kind::Int64 => {
                    properties = properties.set_column_encoding(name, Encoding::DELTA_BINARY_PACKED);
                    columns.push(Builder::Int(Int64Builder::new()));
                }
                _ => {
                    properties = properties.set_column_statistics_enabled(name, EnabledStatistics::None);
                    columns.push(Builder::Text(StringBuilder::new()));
                }
            }
        }
        let schema = arrow_schema(table);
        let parquet = ArrowWriter::try_new(file, schema.clone(), Some(properties.build()))
            .map_err(|error| failure("write", table, error))?;
        Ok(Writer { table, schema, parquet, columns, pending_bytes: 0, rows: 0 })
    }

    /// Appends a row, given in the order of the schema.
    fn push(&mut self, row: &[Datum]) -> Result<()> {
        if row.len() != self.columns.len() {
            return Err(failure("write", self.table, "a row has the wrong length"));
        }
        for (column, value) in self.columns.iter_mut().zip(row) {
            match (column, value) {
                (Builder::Int(column), Datum::Int(value)) => column.append_value(*value),
                (Builder::Text(column), Datum::Text(value)) => {
                    column.append_value(value);
                    self.pending_bytes += value.len();
                }
                _ => return Err(failure("write", self.table, "a value has the wrong type")),
            }
        }
        self.rows += 1;
        self.pending_bytes += 8 * row.len();
        if self.pending_bytes >= BATCH_BYTES { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        self.pending_bytes = 0;
        let arrays = self.columns.iter_mut().map(|column| match column {
            Builder::Int(column) => Arc::new(column.finish()) as ArrayRef,
            Builder::Text(column) => Arc::new(column.finish()),
        });
        let batch = RecordBatch::try_new(self.schema.clone(), arrays.collect())
            .map_err(|error| failure("write", self.table, error))?;
        self.parquet.write(&batch).map_err(|error| failure("write", self.table, error))?;
        if self.parquet.in_progress_size() >= ROW_GROUP_BYTES {
            self.parquet.flush().map_err(|error| failure("write", self.table, error))?;
        }
        Ok(())
    }

    /// Completes the file, and counts its rows.
    fn finish(mut self) -> Result<u64> {
        self.flush()?;
        self.parquet.close().map_err(|error| failure("write", self.table, error))?;
        Ok(self.rows)
    }
}

/// Consecutive rows of a file whose columns are those of its table.
pub struct Batch(RecordBatch);

impl Batch {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.0.num_rows()
    }

    /// A column that the schema says is `int64`.
    pub fn ints(&self, column: usize) -> &[i64] {
        self.0.column(column).as_primitive::<Int64Type>().values()
    }

    /// A value in a column that the schema says is `text`.
    pub fn text(&self, column: usize, row: usize) -> &str {
        self.0.column(column).as_string::<i32>().value(row)
    }

    /// One whole row.
    pub fn row(&self, row: usize) -> Vec<Datum<'_>> {
        let value = |column| match self.0.column(column).data_type() {
            DataType::Int64 => Datum::Int(self.ints(column)[row]),
            _ => Datum::Text(self.text(column, row)),
        };
        (0..self.0.num_columns()).map(value).collect()
    }
}

/// The batches of one file.
pub struct Reader {
    table: &'static Table,
    batches: ParquetRecordBatchReader,
    rows: u64,
}

impl Reader {
    /// Opens a file and checks that it has the columns of `table`. It does not check the checksum.
    pub fn open(path: &Path, table: &'static Table) -> Result<Reader> {
        let file = File::open(path).map_err(io_error("read", path))?;
        let builder =
            ParquetRecordBatchReaderBuilder::try_new(file).map_err(|error| failure("read", table, error))?;
        let shape = |schema: &Schema| -> Vec<_> {
            let fields = schema.fields().iter();
            fields
                .map(|field| (field.name().clone(), field.data_type().clone(), field.is_nullable()))
                .collect()
        };
        if shape(builder.schema()) != shape(&arrow_schema(table)) {
            return Err(failure("read", table, "its columns are not those of the schema"));
        }
        let rows = builder.metadata().file_metadata().num_rows() as u64;
        let has_text = table.columns.iter().any(|column| column.kind != Kind::Int64);
        let batches = builder.with_batch_size(if has_text { 256 } else { 16384 }).build();
        Ok(Reader { table, batches: batches.map_err(|error| failure("read", table, error))?, rows })
    }

    /// The number of rows that the file declares.
    pub fn rows(&self) -> u64 {
        self.rows
    }
}

impl Iterator for Reader {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        Some(self.batches.next()?.map(Batch).map_err(|error| failure("read", self.table, error)))
    }
}
