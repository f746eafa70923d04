//! Users' SQL, which can read everything in the store and change nothing anywhere.
//!
//! Three things hold it back: the connection is read-only, it may attach no other file, and an
//! authorizer passes only the parts of a `SELECT` and the pragmas that describe the schema.

use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{ErrorCode, Statement, params_from_iter};

use super::schema::{self, Kind, Table};
use super::table::Value;
use super::{Db, Store};
use crate::error::excerpt;
use crate::{Error, Result};

/// Where rows go: first the column names, then each row, then the end.
pub trait Sink {
    fn columns(&mut self, names: &[&str]) -> Result<()>;
    fn row(&mut self, values: &[ValueRef]) -> Result<()>;
    fn finish(&mut self) -> Result<()>;
}

const SCHEMA_PRAGMAS: [&str; 7] = [
    "table_list",
    "table_info",
    "table_xinfo",
    "index_list",
    "index_info",
    "foreign_key_list",
    "integrity_check",
];

fn authorize(context: AuthContext) -> Authorization {
    match context.action {
        AuthAction::Select
        | AuthAction::Read { .. }
        | AuthAction::Function { .. }
        | AuthAction::Recursive => Authorization::Allow,
        AuthAction::Pragma { pragma_name, .. }
            if SCHEMA_PRAGMAS.contains(&pragma_name.to_lowercase().as_str()) =>
        {
            Authorization::Allow
        }
        _ => Authorization::Deny,
    }
}

impl Store {
    /// Runs one statement on a store that was opened for reading. A Parquet table that it names is
    /// first copied to a temporary table of the connection.
    pub fn query(self, sql: &str, sink: &mut dyn Sink) -> Result<()> {
        let mut db = self.db();
        db.connection.set_limit(Limit::SQLITE_LIMIT_ATTACHED, 0)?;
        loop {
            db.connection.authorizer(Some(authorize))?;
            let error = match db.connection.prepare(sql) {
                Ok(statement) if !statement.readonly() => return Err(read_only()),
                Ok(statement) if statement.column_count() == 0 => {
                    return Err(Error::Input("the query is empty".into()));
                }
                Ok(mut statement) => return send_rows(&mut statement, sink),
                Err(error) => error,
            };
            let cause = cause(&error);
            let table =
                cause.strip_prefix("no such table: ").and_then(|name| schema::table(&name.to_lowercase()));
            let Some(table) = table else { return Err(sql_error(error)) };
            db.connection.authorizer(None::<fn(AuthContext) -> Authorization>)?;
            self.load_parquet(&db, table)?;
        }
    }

    fn load_parquet(&self, db: &Db, table: &Table) -> Result<()> {
        let declare = |column: &schema::Column| {
            format!("\"{}\" {}", column.name, if column.kind == Kind::Text { "TEXT" } else { "INTEGER" })
        };
        let columns: Vec<String> = table.columns.iter().map(declare).collect();
        db.execute(&format!("CREATE TEMP TABLE {} ({})", table.name, columns.join(", ")), [])?;
        let places = vec!["?"; columns.len()].join(", ");
        let mut insert =
            db.connection().prepare(&format!("INSERT INTO temp.{} VALUES ({places})", table.name))?;
        db.atomically(|| {
            self.each_parquet_row(db, table, |row| Ok(insert.execute(params_from_iter(row)).map(drop)?))
        })
    }

    fn each_parquet_row(
        &self,
        db: &Db,
        table: &Table,
        mut visit: impl FnMut(&[ValueRef]) -> Result<()>,
    ) -> Result<()> {
        let mut artifacts = db.artifacts()?;
        artifacts.retain(|artifact| artifact.table == table.name);
        for artifact in artifacts {
            for batch in artifact.read(self.dir())? {
                let batch = batch?;
                for row in 0..batch.rows() {
                    let values = batch.row(row).into_iter().map(|value| match value {
                        Value::Int(value) => ValueRef::Integer(value),
                        Value::Text(text) => ValueRef::Text(text.as_bytes()),
                    });
                    visit(&values.collect::<Vec<_>>())?;
                }
            }
        }
        Ok(())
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

    /// Sends every row of one of [`Store::table_names`].
    pub fn dump(&self, name: &str, sink: &mut dyn Sink) -> Result<()> {
        let db = self.db();
        let Some(table) = schema::table(name) else {
            return send_rows(
                &mut db.connection().prepare(&format!("SELECT * FROM {}", identifier(name)))?,
                sink,
            );
        };
        sink.columns(&table.columns.iter().map(|column| column.name.as_str()).collect::<Vec<_>>())?;
        self.each_parquet_row(&db, table, |row| sink.row(row))?;
        sink.finish()
    }

    /// SQLite's name for the type of each column of a table or view: `integer`, `real`, `text` or `blob`.
    pub fn column_types(&self, name: &str) -> Result<Vec<String>> {
        if let Some(table) = schema::table(name) {
            let type_of = |kind| if kind == Kind::Text { "text" } else { "integer" };
            return Ok(table.columns.iter().map(|column| type_of(column.kind).into()).collect());
        }
        let db = self.db();
        let columns: Vec<(String, String)> =
            db.rows("SELECT name, lower(type) FROM pragma_table_info(?)", [name], |row| row.try_into())?;
        // A computed column of a view has no declared type. Among those of its values, the last in
        // the alphabet can hold the others.
        let type_of = |(column, declared): (String, String)| {
            let column = identifier(&column);
            let sql =
                format!("SELECT max(typeof({column})) FROM {} WHERE {column} NOT NULL", identifier(name));
            Ok(db.row(&sql, [], |row| row.get::<_, Option<String>>(0))?.flatten().unwrap_or(declared))
        };
        columns.into_iter().map(type_of).collect()
    }
}

fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn send_rows(statement: &mut Statement, sink: &mut dyn Sink) -> Result<()> {
    let names: Vec<String> = statement.column_names().map(String::from).collect();
    let mut rows = statement.query([]).map_err(sql_error)?;
    // Stepping first keeps a header from being printed for a query that fails at once.
    let mut next = rows.next().map_err(sql_error)?;
    sink.columns(&names.iter().map(String::as_str).collect::<Vec<_>>())?;
    while let Some(row) = next {
        sink.row(&(0..names.len()).map(|column| row.get_ref(column)).collect::<rusqlite::Result<Vec<_>>>()?)?;
        next = rows.next().map_err(sql_error)?;
    }
    sink.finish()
}

fn read_only() -> Error {
    Error::Input("query is read-only: give it a SELECT statement".into())
}

/// SQLite's message without the copy of the statement.
fn cause(error: &rusqlite::Error) -> String {
    match error {
        rusqlite::Error::SqlInputError { msg, .. } => msg.clone(),
        other => other.to_string(),
    }
}

fn sql_error(error: rusqlite::Error) -> Error {
    let cause = cause(&error);
    match error {
        rusqlite::Error::MultipleStatement => Error::Input("query takes one statement at a time".into()),
        _ if error.sqlite_error_code() == Some(ErrorCode::AuthorizationForStatementDenied)
            || cause == "not authorized" =>
        {
            read_only()
        }
        _ if cause.len() > 200 => Error::Input(format!("SQL: {}", excerpt(&cause))),
        _ => Error::Input(format!("SQL: {}", cause.replace(char::is_control, " "))),
    }
}
