//! The columns of each table and view, and what their text stands for.

use rusqlite::Connection;

use super::rows::{Heading, Type};
use crate::error::Result;
use crate::store::schema::{self, Kind};

/// The columns of a table, a view or a table-valued function.
pub fn headings(connection: &Connection, name: &str) -> Result<Vec<Heading>> {
    if let Some(table) = schema::described(name) {
        let heading = |column: &'static schema::Column| {
            let kind = match column.kind {
                Kind::Int64 => Type::Integer,
                Kind::Real => Type::Real,
                Kind::Blob => Type::Blob,
                Kind::Text => Type::Text,
                Kind::Big => Type::Big,
                Kind::List => Type::List,
                Kind::Time => Type::Time,
            };
            Heading { name: column.name.clone(), kind, description: Some(&column.description) }
        };
        return Ok(table.columns.iter().map(heading).collect());
    }
    let mut statement =
        connection.prepare("SELECT name, lower(type) FROM pragma_table_xinfo(?) WHERE hidden <> 1")?;
    let headings = statement.query_map([name], |row| {
        let (name, declared): (String, String) = row.try_into()?;
        let kind = if declared == "integer" { Type::Integer } else { Type::Text };
        Ok(Heading { name, kind, description: None })
    })?;
    Ok(headings.collect::<rusqlite::Result<_>>()?)
}

/// A name, quoted for SQL.
pub fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
