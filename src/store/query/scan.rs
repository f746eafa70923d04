//! Copies what a query needs to temporary tables, which hide the stored ones of the same name.
//!
//! A Parquet table is copied so that SQLite can read it at all, and only the files, row groups and rows
//! that matter. A table with big columns is copied so that they hold [numbers](super::number), not text.

use std::fs::File;
use std::path::Path;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder};
use parquet::file::statistics::Statistics;
use rusqlite::params_from_iter;
use rusqlite::types::ValueRef;

use super::catalog::identifier;
use super::filter::{RowFilter, UNBOUNDED};
use super::number::is_long;
use crate::error::{Error, Result};
use crate::job::Job;
use crate::store::Db;
use crate::store::artifacts::Artifact;
use crate::store::files::io_error;
use crate::store::schema::{self, Kind, Storage, Table};

/// A file with one of these parameters has only that value in the column of the same name.
const KEYS: [&str; 2] = ["q", "ell"];

/// Whether a query reads a copy of the table.
pub fn is_copied(table: &Table) -> bool {
    table.storage == Storage::Parquet || table.columns.iter().any(|column| column.kind == Kind::Big)
}

/// Makes an empty temporary table, whose big columns have the type `big`.
fn create(db: &Db, table: &Table, big: &str) -> Result<()> {
    let declare = |column: &schema::Column| {
        let kind = match column.kind {
            Kind::Int64 => "INTEGER",
            Kind::Real => "REAL",
            Kind::Blob => "BLOB",
            Kind::Big => big,
            Kind::Text | Kind::List | Kind::Time => "TEXT",
        };
        format!("{} {kind}", identifier(&column.name))
    };
    let (name, columns) = (&table.name, Vec::from_iter(table.columns.iter().map(declare)).join(", "));
    let sql = format!("DROP TABLE IF EXISTS temp.{name}; CREATE TEMP TABLE {name} ({columns})");
    Ok(db.connection.execute_batch(&sql)?)
}

/// Gives the connection an empty table for each Parquet table, with the types that its files have.
pub fn declare(db: &Db) -> Result<()> {
    schema::tables().iter().try_for_each(|table| create(db, table, "TEXT"))
}

/// Copies some columns of a table, in at least the rows that `filter` admits.
pub fn load(
    root: &Path,
    db: &Db,
    table: &Table,
    columns: &[usize],
    filter: &RowFilter,
    job: &Job,
) -> Result<()> {
    create(db, table, "INTEGER")?;
    let is_big = |at: usize| table.columns[at].kind == Kind::Big;
    let name = |&at: &usize| identifier(&table.columns[at].name);
    let names = Vec::from_iter(columns.iter().map(name)).join(", ");
    if table.storage != Storage::Parquet {
        let value = |at: &usize| if is_big(*at) { format!("big({})", name(at)) } else { name(at) };
        let (table, values, rowid) = (
            &table.name,
            Vec::from_iter(columns.iter().map(value)).join(", "),
            if table.storage == Storage::View { "" } else { ", rowid" },
        );
        let sql =
            format!("INSERT INTO temp.{table} ({names}{rowid}) SELECT {values}{rowid} FROM main.{table}");
        return db.execute(&sql, []).map(drop);
    }
    let places = vec!["?"; columns.len()].join(", ");
    let mut insert =
        db.connection.prepare(&format!("INSERT INTO temp.{} ({names}) VALUES ({places})", table.name))?;
    each_row(root, db, table, columns, filter, job, |row| {
        // The column itself makes an integer of shorter text.
        let values = row.iter().zip(columns).map(|(&value, &at)| match value {
            ValueRef::Text(digits) if is_big(at) && value.as_str().is_ok_and(is_long) => {
                ValueRef::Blob(digits)
            }
            _ => value,
        });
        Ok(insert.execute(params_from_iter(values)).map(drop)?)
    })
}

/// Hands over the rows that `filter` admits, in order. `columns` must be in order too.
pub fn each_row(
    root: &Path,
    db: &Db,
    table: &Table,
    columns: &[usize],
    filter: &RowFilter,
    job: &Job,
    mut visit: impl FnMut(&[ValueRef]) -> Result<()>,
) -> Result<()> {
    let mut files = db.artifacts()?;
    files.retain(|file| file.table == table.name && filter.admits(&|at| recorded_bounds(file, table, at)));
    let (mut done, total) = (0, files.iter().map(|file| file.rows).sum());
    for file in &files {
        job.report("rows", done, total);
        for batch in open(root, file, table, columns, filter)? {
            job.check()?;
            let batch = batch.map_err(|error| unreadable(file, error))?;
            let integers = |at: usize| {
                let array = batch.column(columns.binary_search(&at).ok()?);
                Some(&array.as_primitive_opt::<Int64Type>()?.values()[..])
            };
            let integers: Vec<Option<&[i64]>> = (0..table.columns.len()).map(integers).collect();
            let mut values = Vec::new();
            for row in 0..batch.num_rows() {
                if filter.admits(&|at| integers[at].map_or(UNBOUNDED, |column| (column[row], column[row]))) {
                    values.clear();
                    values.extend(columns.iter().enumerate().map(|(place, &at)| match integers[at] {
                        Some(column) => ValueRef::Integer(column[row]),
                        None => text(&batch, place, row),
                    }));
                    visit(&values)?;
                }
            }
        }
        done += file.rows;
    }
    Ok(())
}

fn text(batch: &RecordBatch, place: usize, row: usize) -> ValueRef<'_> {
    ValueRef::Text(batch.column(place).as_string::<i32>().value(row).as_bytes())
}

/// The bounds of a column by the store's record, since the file's own count only after its checksum.
fn recorded_bounds(file: &Artifact, table: &Table, at: usize) -> (i64, i64) {
    let name = table.columns[at].name.as_str();
    let value = file.parameters[name].as_i64().filter(|_| KEYS.contains(&name));
    value.map_or(UNBOUNDED, |value| (value, value))
}

fn open(
    root: &Path,
    file: &Artifact,
    table: &Table,
    columns: &[usize],
    filter: &RowFilter,
) -> Result<ParquetRecordBatchReader> {
    // This checks the checksum and the columns.
    file.read(root)?;
    let path = root.join(&file.path);
    let builder =
        ParquetRecordBatchReaderBuilder::try_new(File::open(&path).map_err(io_error("read", &path))?)
            .map_err(|error| unreadable(file, error))?;
    let groups = builder.metadata().row_groups().iter().enumerate().filter(|(_, group)| {
        filter.admits(&|at| match group.column(at).statistics() {
            Some(Statistics::Int64(known)) => {
                known.min_opt().copied().zip(known.max_opt().copied()).unwrap_or(UNBOUNDED)
            }
            _ => UNBOUNDED,
        })
    });
    let groups = groups.map(|(place, _)| place).collect();
    let mask = ProjectionMask::roots(builder.parquet_schema(), columns.iter().copied());
    let has_text = columns.iter().any(|&at| table.columns[at].kind != Kind::Int64);
    let builder = builder.with_row_groups(groups).with_projection(mask);
    builder
        .with_batch_size(if has_text { 256 } else { 16384 })
        .build()
        .map_err(|error| unreadable(file, error))
}

fn unreadable(file: &Artifact, cause: impl std::fmt::Display) -> Error {
    Error::Store(format!("cannot read {}: {cause}", file.path))
}
