//! One walk over a statement that SQLite has accepted, which follows each name to its column.
//!
//! SQLite would round a big integer in arithmetic and order it as text, and has no hook to prevent
//! either. So the walk writes the statement out again with the exact functions in those places. It
//! also notes the conditions on each use of a Parquet table. A statement that needs no change runs
//! as it was written.

mod call;
mod expr;
mod from;
mod pushdown;
mod select;
mod walk;

use rusqlite::Connection;
use sqlite3_parser::ast::{Cmd, Stmt};
use sqlite3_parser::lexer::sql::Parser;
use sqlite3_parser::{Bump, FallibleIterator};

use self::walk::{Findings, Walk};
use super::filter::Filter;
use super::guard::Outline;
use super::rows::{Heading, Type};
use crate::error::{Error, Result};
use crate::store::schema::{self, Table};

/// A Parquet table, with the places of the columns and the rows that are needed.
pub type Load = (&'static Table, Vec<usize>, Filter);

/// How to answer a query.
pub struct Plan {
    pub sql: String,
    pub headings: Vec<Heading>,
    pub loads: Vec<Load>,
}

/// The plan for a statement, or the reason that its answer would not be exact.
pub fn plan(connection: &Connection, sql: &str, outline: &Outline) -> Result<Plan> {
    let heading = |name: &String| Heading { name: name.clone(), kind: Type::Other };
    let headings = outline.names.iter().map(heading).collect();
    let mut plan = Plan { sql: sql.into(), headings, loads: Vec::new() };
    let arena = Bump::new();
    let select = match Parser::new(&arena, sql.as_bytes()).next() {
        Ok(Some(Cmd::Stmt(Stmt::Select(select)))) => select,
        // A pragma or an EXPLAIN reads no rows.
        Ok(Some(_)) => return Ok(plan),
        _ => return unparsed(plan, outline),
    };
    let mut walk = Walk::new(connection);
    let (text, columns) = walk.select(select)?;
    if columns.len() != plan.headings.len() {
        return unparsed(plan, outline);
    }
    if let Some(refusal) = walk.found.refusal() {
        return Err(Error::Input(format!("SQL: {refusal}")));
    }
    for (heading, column) in plan.headings.iter_mut().zip(columns) {
        heading.kind = column.kind;
    }
    if walk.found.is_changed {
        plan.sql = text;
    }
    plan.loads = schema::tables().iter().filter_map(|table| load(table, &walk.found, outline)).collect();
    Ok(plan)
}

/// What is needed of one table: whatever any of its uses needs.
fn load(table: &'static Table, found: &Findings, outline: &Outline) -> Option<Load> {
    let scans = found.scans.iter().filter(|scan| scan.table.name == table.name);
    let filters: Vec<Filter> = scans.map(|scan| scan.filter.clone()).collect();
    if filters.is_empty() && !outline.reads.iter().any(|(name, _)| *name == table.name) {
        return None;
    }
    let is_needed = |&at: &usize| {
        let name = &table.columns[at].name;
        found.joined.contains(name) || outline.reads.contains(&(table.name.clone(), name.clone()))
    };
    let mut columns: Vec<usize> = (0..table.columns.len()).filter(is_needed).collect();
    if columns.is_empty() {
        columns.push(0);
    }
    let filter = if filters.is_empty() || found.counts_rows { Filter::All } else { Filter::Any(filters) };
    Some((table, columns, filter))
}

/// For syntax that only SQLite knows: whole tables, and no big integers.
fn unparsed(plan: Plan, outline: &Outline) -> Result<Plan> {
    let is_big = |(table, column): &&(String, String)| {
        schema::described(table)
            .and_then(|table| table.column(column))
            .is_some_and(|column| column.kind == schema::Kind::Big)
    };
    if let Some((_, column)) = outline.reads.iter().find(is_big) {
        return Err(Error::Input(format!(
            "SQL: cannot tell whether this query keeps the column {column} exact; write it more plainly"
        )));
    }
    let sql = plan.sql.to_lowercase();
    let named = schema::tables().iter().filter(|table| sql.contains(&table.name));
    let loads = named.map(|table| (table, Vec::from_iter(0..table.columns.len()), Filter::All)).collect();
    Ok(Plan { loads, ..plan })
}
