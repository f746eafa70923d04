//! A walk over a statement that SQLite has accepted, which follows each name to its column.
//!
//! SQLite would round a [wide number](super::number) in arithmetic and sort it last, and has no hook to
//! prevent either. So the walk puts calls of our [functions](super::functions) wherever one may turn up.
//! They act on other values as SQLite does, so a needless call changes no answer. The walk also notes
//! the conditions on each use of a Parquet table.

mod call;
mod compare;
mod edits;
mod expr;
mod from;
mod order;
mod pushdown;
mod select;
mod walk;

use rusqlite::Connection;

use self::walk::{CommonColumns, VisibleColumn, Walk};
use super::filter::RowFilter;
use super::guard::Outline;
use super::rows::{Heading, Type};
use super::syntax::{self, Select, Token};
use crate::error::{Error, Result};
use crate::store::schema::{self, Table};

/// A table of `WITH` may use itself or a later one, so the walk is repeated until their types settle.
/// That takes two or three walks, and one more for each step of a chain of such uses.
const MAX_WALKS: usize = 50;

/// A table to copy, with the places of the columns and the rows that are needed.
pub type Load = (&'static Table, Vec<usize>, RowFilter);

/// How to answer a query.
pub struct Rewritten {
    pub sql: String,
    pub headings: Vec<Heading>,
    pub loads: Vec<Load>,
}

/// The error for a statement that SQLite accepts and that cannot be rewritten.
pub fn too_intricate() -> Error {
    Error::Input(
        "SQL: cannot tell how to keep this query exact; write it more plainly, with less nesting".into(),
    )
}

/// The plan for a statement, or the reason that its answer would not be exact.
pub fn plan(connection: &Connection, sql: &str, outline: &Outline) -> Result<Rewritten> {
    let heading = |name: &String| Heading { name: name.clone(), kind: Type::Other, description: None };
    let mut headings = Vec::from_iter(outline.names.iter().map(heading));
    let tokens = syntax::tokenize(sql);
    if tokens.iter().find(|token| !token.is_any("explain query plan")).is_some_and(|token| token.is("pragma"))
    {
        return Ok(Rewritten { sql: sql.into(), headings, loads: Vec::new() });
    }
    let select = syntax::parse(&tokens).ok_or_else(too_intricate)?;
    let (walk, columns) = settled_walk(connection, &tokens, &select)?;
    if let Some(refusal) = walk.refusal {
        return Err(Error::Input(format!("SQL: {refusal}")));
    }
    // After `EXPLAIN`, the columns are not those of the statement.
    if select.span.start == 0 {
        if columns.len() != headings.len() {
            return Err(too_intricate());
        }
        for (heading, column) in headings.iter_mut().zip(columns) {
            (heading.kind, heading.description) = (column.value.kind, column.value.description);
        }
    }
    let loads = schema::all().iter().filter_map(|table| load(table, &walk, outline)).collect();
    Ok(Rewritten { sql: walk.edits.text(0..tokens.len()), headings, loads })
}

fn settled_walk<'a>(
    connection: &'a Connection,
    tokens: &'a [Token],
    select: &Select,
) -> Result<(Walk<'a>, Vec<VisibleColumn>)> {
    let mut known = CommonColumns::new();
    for _ in 0..MAX_WALKS {
        let mut walk = Walk::new(connection, tokens, known.clone());
        let columns = walk.select(select)?;
        if walk.common_columns == known {
            return Ok((walk, columns));
        }
        known = walk.common_columns;
    }
    Err(Error::Input(
        "SQL: the tables of a WITH refer to one another too deeply; put each after those it uses".into(),
    ))
}

/// What is needed of one table: whatever any of its uses needs.
fn load(table: &'static Table, walk: &Walk, outline: &Outline) -> Option<Load> {
    let scans = walk.scans.iter().filter(|scan| scan.table.name == table.name);
    let filters =
        Some(Vec::from_iter(scans.map(|scan| scan.filter.clone()))).filter(|filters| !filters.is_empty())?;
    let is_needed = |&at: &usize| {
        let name = &table.columns[at].name;
        walk.joined.contains(name) || outline.reads.contains(&(table.name.clone(), name.clone()))
    };
    let mut columns: Vec<usize> = (0..table.columns.len()).filter(is_needed).collect();
    if columns.is_empty() {
        columns.push(0);
    }
    Some((table, columns, if walk.reads_rowid { RowFilter::All } else { RowFilter::Any(filters) }))
}
