//! What stands between a wide number and those of SQLite's functions that would misread it.

use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, Result};

use super::{PURE, refusal};
use crate::store::query::number::{is_long, split_number, wide};
use crate::text::abbreviate;

pub fn register(connection: &Connection) -> Result<()> {
    connection.create_scalar_function("big text", 1, PURE, |call| {
        wide(call.get_raw(0)).map_or_else(|| call.get(0), |digits| Ok(Value::Text(digits.into())))
    })?;
    connection
        .create_scalar_function("big_fit", 1, PURE, |call| fits(call.get_raw(0)).map(|()| call.get_arg(0)))?;
    // SQLite turns a real that is too large for an integer into the largest integer.
    connection.create_scalar_function("big int64", 1, PURE, |call| match call.get_raw(0) {
        ValueRef::Real(x) if x.abs() > i64::MAX as f64 => Err(too_large(&format!("{x:?}"))),
        value => fits(value).map(|()| call.get_arg(0)),
    })?;
    // SQLite rounds a long integer in JSON, unless it is within a string.
    connection.create_scalar_function("big json", 1, PURE, |call| {
        let value = call.get_raw(0);
        let json =
            wide(value).or(value.as_str().ok()).unwrap_or_default().replace("\\\\", "").replace("\\\"", "");
        let mut words =
            json.split('"').step_by(2).flat_map(|part| part.split(|c: char| "[]{},:".contains(c)));
        words
            .find(|word| is_long(word.trim()))
            .map_or(Ok(call.get_arg(0)), |word| Err(too_large(word.trim())))
    })
}

/// Refuses a value that SQLite would round as an integer, or make infinite as a real.
fn fits(value: ValueRef) -> Result<()> {
    let (digits, _) = split_number(wide(value).or(value.as_str().ok()).unwrap_or_default());
    let is_infinite = digits.parse().is_ok_and(f64::is_infinite);
    if is_long(digits.trim_start_matches('+')) || is_infinite { Err(too_large(digits)) } else { Ok(()) }
}

fn too_large(digits: &str) -> rusqlite::Error {
    refusal(format!(
        "{} does not fit in 64 bits, and would be rounded here: +, -, *, /, % and big_mod are exact, \
         and big(…) makes an integer of text",
        abbreviate(digits)
    ))
}
