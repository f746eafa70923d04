//! What keeps a query from writing: the connection is read-only, it may attach no other file, and
//! an authorizer passes only the parts of a `SELECT` and the pragmas that describe the schema.

use std::collections::BTreeSet;
use std::sync::mpsc;

use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::limits::Limit;
use rusqlite::{Connection, ErrorCode};

use crate::error::{Error, Result, excerpt};

const SCHEMA_PRAGMAS: [&str; 7] = [
    "table_list",
    "table_info",
    "table_xinfo",
    "index_list",
    "index_info",
    "foreign_key_list",
    "integrity_check",
];

/// SQLite copies the results that an `ORDER BY` names, so a short nested statement can ask for any amount
/// of memory. The limit is the process's, and leaves room for SQLite's longest value. Sorts spill to disk.
const MAX_HEAP: i64 = 3 << 30;

/// What SQLite says of a statement that it accepts.
pub struct Outline {
    /// The columns of the result.
    pub names: Vec<String>,
    /// Each table and column that it reads, except in `USING` and natural joins.
    pub reads: BTreeSet<(String, String)>,
}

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

/// Lets the connection do nothing but read from now on.
pub fn confine(connection: &mut Connection) -> Result<()> {
    Ok(connection.authorizer(Some(authorize))?)
}

/// Refuses anything but one statement that only reads. It does not run it.
pub fn inspect(connection: &mut Connection, sql: &str) -> Result<Outline> {
    connection.set_limit(Limit::SQLITE_LIMIT_ATTACHED, 0)?;
    connection.pragma_update(None, "hard_heap_limit", MAX_HEAP)?;
    let (note, reads) = mpsc::channel();
    connection.authorizer(Some(move |context: AuthContext| {
        if let AuthAction::Read { table_name, column_name } = context.action {
            let _ = note.send((table_name.to_lowercase(), column_name.to_lowercase()));
        }
        authorize(context)
    }))?;
    let names = match connection.prepare(sql).map_err(sql_error)? {
        statement if !statement.readonly() => return Err(read_only()),
        statement if statement.column_count() == 0 => return Err(Error::Input("the query is empty".into())),
        statement => statement.column_names().map(String::from).collect(),
    };
    connection.authorizer(None::<fn(AuthContext) -> Authorization>)?;
    Ok(Outline { names, reads: reads.try_iter().collect() })
}

fn read_only() -> Error {
    Error::Input("query is read-only: give it a SELECT statement".into())
}

/// SQLite's message on one line, without the copy of the statement.
pub fn sql_error(error: rusqlite::Error) -> Error {
    let cause = match &error {
        rusqlite::Error::SqlInputError { msg, .. } => msg.clone(),
        other => other.to_string(),
    };
    match (error.sqlite_error_code(), error) {
        (_, rusqlite::Error::MultipleStatement) => Error::Input("query takes one statement at a time".into()),
        (Some(ErrorCode::OperationInterrupted), _) => Error::Stopped,
        (Some(ErrorCode::AuthorizationForStatementDenied), _) => read_only(),
        _ if cause == "not authorized" => read_only(),
        _ if cause.len() > 300 => Error::Input(format!("SQL: {}", excerpt(&cause))),
        _ => Error::Input(format!("SQL: {}", cause.replace(char::is_control, " "))),
    }
}
