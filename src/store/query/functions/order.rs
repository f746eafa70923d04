//! Order by value. SQLite would put a wide number after all text, so it is given keys to compare.
//!
//! A key is text: `n` and the key of a number, or `t` and the text itself, so that a collation still
//! applies. Null and other blobs are their own keys.

use rusqlite::functions::Context;
use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, Result};

use super::PURE;
use crate::store::query::number::{Number, wide};

pub fn register(connection: &Connection) -> Result<()> {
    connection.create_scalar_function("big key", 1, PURE, |call| key(call, Number::of))?;
    // Where SQLite compares with a numeric column, text that spells a number counts as that number.
    connection.create_scalar_function("big numeric key", 1, PURE, |call| key(call, Number::spelled))?;
    // `min` and `max` pick among keys that carry their values, and `big unpack` takes the value out again.
    // Of 10 and 10.0, SQLite's `max` gives the earlier argument and `min` the later, so a key has its place.
    connection.create_scalar_function("big pack", 2, PURE, |call| {
        let (value, rank) = (call.get_raw(0), u16::MAX - call.get::<u16>(1)?);
        let digits = match value {
            ValueRef::Integer(n) => format!(" {rank} i{n}"),
            ValueRef::Real(x) => format!(" {rank} r{x:?}"),
            _ => wide(value).map(|digits| format!(" {rank} w{digits}")).unwrap_or_default(),
        };
        Ok(match key(call, Number::of)? {
            Value::Text(key) => Value::Text(key + &digits),
            other => other,
        })
    })?;
    connection.create_scalar_function("big unpack", 1, PURE, |call| {
        let Ok(packed) = call.get_raw(0).as_str() else { return call.get(0) };
        if let Some(text) = packed.strip_prefix('t') {
            return Ok(Value::Text(text.into()));
        }
        Ok(match packed.rsplit_once(' ').and_then(|(_, value)| value.split_at_checked(1)) {
            Some(("i", digits)) => digits.parse::<i64>().ok().into(),
            Some(("r", digits)) => digits.parse::<f64>().ok().into(),
            other => other.map(|(_, digits)| digits.as_bytes().to_vec()).into(),
        })
    })
}

fn key(call: &Context, number: fn(ValueRef) -> Option<Number>) -> Result<Value> {
    match (number(call.get_raw(0)), call.get_raw(0)) {
        (Some(number), _) => Ok(Value::Text(format!("n{}", number.key()))),
        (None, ValueRef::Text(text)) => Ok(Value::Text(format!("t{}", String::from_utf8_lossy(text)))),
        _ => call.get(0),
    }
}
