//! Users' SQL, which can read everything in the store and change nothing anywhere.
//!
//! SQLite first checks the statement as it was written. [`rewrite`] then makes its work on big
//! numbers exact and finds which columns and rows it can need, and [`scan`] copies those to temporary
//! tables. [`number`] says how a big number is held meanwhile.

mod catalog;
#[cfg(test)]
mod differential;
mod filter;
mod functions;
mod guard;
mod number;
mod rewrite;
mod rows;
mod scan;
mod syntax;
#[cfg(test)]
mod tests;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, Statement};

pub use self::rows::{Cell, Heading, Sink, Type};
use self::{catalog::identifier, filter::RowFilter, guard::sql_error};
use super::{DATABASE, Db, Store, schema};
use crate::error::Result;
use crate::job::Job;

/// SQLite asks whether to stop after this many steps of its machine.
const STEPS_BETWEEN_CHECKS: i32 = 10_000;

impl Store {
    /// Runs one `SELECT`, or a pragma that describes the schema, on one moment of the store.
    pub fn query(&self, sql: &str, sink: &mut dyn Sink, job: &Job) -> Result<()> {
        // A connection of its own leaves no temporary table behind, and holds up no other thread.
        let mut db = Db::open_read_only(&self.dir().join(DATABASE))?;
        functions::register(&db.connection)?;
        db.execute("BEGIN", [])?;
        scan::declare(&db)?;
        let outline = guard::inspect(&mut db.connection, sql)?;
        let plan = rewrite::plan(&db.connection, sql, &outline)?;
        for (table, columns, filter) in plan.loads {
            scan::load(self.dir(), &db, table, &columns, &filter, job)?;
        }
        let watched = job.clone();
        db.connection.progress_handler(STEPS_BETWEEN_CHECKS, Some(move || watched.check().is_err()))?;
        guard::confine(&mut db.connection)?;
        let mut statement = db.connection.prepare(&plan.sql).map_err(|_| rewrite::too_intricate())?;
        send_rows(&mut statement, &plan.headings, sink)
    }

    /// Sends the rows of one of [`Store::table_names`] that meet a condition in SQL.
    pub fn dump_where(&self, name: &str, condition: &str, sink: &mut dyn Sink, job: &Job) -> Result<()> {
        self.query(&selection("*", name, condition), sink, job)
    }

    /// The values of an integer column in the rows of a table that meet a condition in SQL.
    pub fn keys_where(&self, name: &str, column: &str, condition: &str, job: &Job) -> Result<Vec<i64>> {
        let mut keys = rows::Integers(Vec::new());
        self.query(&selection(&format!("DISTINCT {column}"), name, condition), &mut keys, job)?;
        Ok(keys.0)
    }

    /// Makes all later reads of a store opened for reading see one moment, even during a run.
    pub fn hold_snapshot(&self) -> Result<()> {
        self.db().execute("BEGIN", []).map(drop)
    }

    /// The names of all tables and views, SQLite's first.
    pub fn table_names(&self) -> Result<Vec<String>> {
        let sql =
            "SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite%'";
        let mut names = self.db().rows(sql, [], |row| row.get(0))?;
        names.extend(schema::tables().iter().map(|table| table.name.clone()));
        Ok(names)
    }

    /// What the store's copy of a table covers: the parameters of each Parquet file, or else its indices.
    pub fn bounds(&self, table: &schema::Table) -> Result<serde_json::Value> {
        let db = self.db();
        if table.storage == schema::Storage::Parquet {
            let files = db.artifacts()?.into_iter().filter(|file| file.table == table.name);
            return Ok(files.map(|file| file.parameters).collect());
        }
        if table.column("q").is_none() {
            return Ok(serde_json::json!([]));
        }
        let sql = format!("SELECT DISTINCT q FROM {} ORDER BY q", identifier(&table.name));
        let indices: Vec<i64> = db.rows(&sql, [], |row| row.get(0))?;
        Ok(indices.into_iter().map(|q| serde_json::json!({"q": q})).collect())
    }

    /// Sends every row of one of [`Store::table_names`].
    pub fn dump(&self, name: &str, sink: &mut dyn Sink) -> Result<()> {
        let db = self.db();
        let connection: &Connection = &db.connection;
        let headings = catalog::headings(connection, name)?;
        let Some(table) = schema::table(name) else {
            let mut statement = connection.prepare(&format!("SELECT * FROM {}", identifier(name)))?;
            return send_rows(&mut statement, &headings, sink);
        };
        sink.columns(&headings)?;
        let columns = Vec::from_iter(0..headings.len());
        scan::each_row(self.dir(), &db, table, &columns, &RowFilter::All, &Job::default(), |values| {
            let cells = values.iter().zip(&headings).map(|(&value, heading)| Cell::of(value, heading.kind));
            sink.row(&cells.collect::<Vec<_>>())
        })?;
        sink.finish()
    }
}

/// The line break ends any comment in the condition.
fn selection(columns: &str, name: &str, condition: &str) -> String {
    format!("SELECT {columns} FROM {} WHERE ({condition}\n)", identifier(name))
}

fn send_rows(statement: &mut Statement, headings: &[Heading], sink: &mut dyn Sink) -> Result<()> {
    let mut rows = statement.query([]).map_err(sql_error)?;
    // Stepping first keeps a header from being printed for a query that fails at once.
    let mut next = rows.next().map_err(sql_error)?;
    sink.columns(headings)?;
    while let Some(row) = next {
        let values = (0..headings.len()).map(|at| row.get_ref(at)).collect::<rusqlite::Result<Vec<_>>>()?;
        // A big column has one type in every row, whatever the size of its values.
        let digits = |(value, heading): (&ValueRef, &Heading)| {
            value
                .as_i64()
                .ok()
                .filter(|_| matches!(heading.kind, Type::Big | Type::Mixed))
                .map(|n| n.to_string())
        };
        let digits = Vec::from_iter(values.iter().zip(headings).map(digits));
        let cell = |at: usize| {
            digits[at].as_deref().map_or_else(|| Cell::of(values[at], headings[at].kind), Cell::Big)
        };
        sink.row(&Vec::from_iter((0..headings.len()).map(cell)))?;
        next = rows.next().map_err(sql_error)?;
    }
    sink.finish()
}
