//! The functions that a query has beyond SQLite's own.
//!
//! Those with a space in their name, such as `"big +"`, are put in by the rewriting. Each does what the
//! operator or function after the space does in SQLite, and also takes wide numbers.

mod arithmetic;
mod checks;
mod math;
mod order;
mod sum;

use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::Value;
use rusqlite::{Connection, Result};

use super::number::Number;

const PURE: FunctionFlags = FunctionFlags::SQLITE_UTF8.union(FunctionFlags::SQLITE_DETERMINISTIC);
/// The largest integer that a query may make. One operation cannot be interrupted, so it must be short.
const MAX_BITS: u32 = 1 << 26;

/// Adds the functions to a connection.
pub fn register(connection: &Connection) -> Result<()> {
    // The rewriting turns `x COLLATE big` into `big(x)`, but SQLite must first accept the name.
    connection.create_collation("big", str::cmp)?;
    let groups = [arithmetic::register, checks::register, math::register, order::register, sum::register];
    groups.iter().try_for_each(|register| register(connection))
}

/// Adds a function that gives a number or null.
fn numeric(
    connection: &Connection,
    name: &str,
    arguments: i32,
    function: impl Fn(&Context) -> Result<Option<Number>> + Send + 'static,
) -> Result<()> {
    connection.create_scalar_function(name, arguments, PURE, move |call| Ok(function(call)?.map(Value::from)))
}

fn refusal(cause: String) -> rusqlite::Error {
    rusqlite::Error::UserFunctionError(cause.into())
}

fn check_size(bits: u64) -> Result<()> {
    if bits > u64::from(MAX_BITS) {
        Err(refusal(format!("a number would have more than {MAX_BITS} bits")))
    } else {
        Ok(())
    }
}
