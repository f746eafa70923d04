//! Arithmetic that is exact on integers of any size.

use rug::Integer;
use rug::ops::RemRounding;
use rusqlite::functions::Context;
use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, Result};

use super::{PURE, check_size, numeric, refusal};
use crate::error::excerpt;
use crate::store::query::number::{Number, wide};

/// Each operator, and the function that does the same on integers and decimal text only.
const OPERATORS: [(char, &str); 5] =
    [('+', "big_add"), ('-', "big_sub"), ('*', "big_mul"), ('/', "big_div"), ('%', "big_rem")];

pub fn register(connection: &Connection) -> Result<()> {
    for (operator, name) in OPERATORS {
        numeric(connection, &format!("big {operator}"), 2, move |call| {
            let operands = Number::coerced(call.get_raw(0)).zip(Number::coerced(call.get_raw(1)));
            operands.map_or(Ok(None), |(a, b)| operate(operator, a, b))
        })?;
        numeric(connection, name, 2, move |call| {
            let result = integers(call)?.map_or(Ok(None), |(a, b)| on_integers(operator, a, b))?;
            Ok(result.map(Number::Integer))
        })?;
    }
    numeric(connection, "big_mod", 2, |call| {
        Ok(integers(call)?.filter(|(_, m)| *m != 0).map(|(a, m)| Number::Integer(a.rem_euc(m))))
    })?;
    numeric(connection, "big_cmp", 2, |call| {
        Ok(integers(call)?.map(|(a, b)| Number::Integer((a.cmp(&b) as i8).into())))
    })?;
    numeric(connection, "big_bits", 1, |call| {
        Ok(integer(call, 0)?.map(|n| Number::Integer(n.significant_bits().into())))
    })?;
    numeric(connection, "big_abs", 1, |call| Ok(integer(call, 0)?.map(|n| Number::Integer(n.abs()))))?;
    for (name, term) in [
        ("fibonacci", (|n| Integer::fibonacci(n).into()) as fn(u32) -> Integer),
        ("lucas", |n| Integer::lucas(n).into()),
    ] {
        numeric(connection, name, 1, move |call| {
            let Some(index) = integer(call, 0)? else { return Ok(None) };
            if index < 0 {
                return Err(refusal(format!("{name} takes no negative index")));
            }
            let index = index.to_u32().unwrap_or(u32::MAX);
            check_size(u64::from(index) * 7 / 10).map(|()| Some(Number::Integer(term(index))))
        })?;
    }
    numeric(connection, "big abs", 1, |call| {
        Ok(match Number::of(call.get_raw(0)) {
            Some(Number::Integer(n)) => Some(Number::Integer(n.abs())),
            _ => Number::coerced(call.get_raw(0)).map(|x| Number::Real(x.rounded().abs())),
        })
    })?;
    numeric(connection, "big sign", 1, |call| {
        let sign = Number::spelled(call.get_raw(0)).and_then(|x| x.exact().cmp0());
        Ok(sign.map(|sign| Number::Integer((sign as i8).into())))
    })?;
    numeric(connection, "big real", 1, |call| {
        Ok(Number::coerced(call.get_raw(0)).map(|x| Number::Real(x.rounded())))
    })?;
    connection.create_scalar_function("big typeof", 1, PURE, |call| {
        Ok(match Number::of(call.get_raw(0)) {
            Some(Number::Integer(_)) => "integer".into(),
            Some(Number::Real(_)) => "real".into(),
            None => call.get_raw(0).data_type().to_string().to_lowercase(),
        })
    })?;
    // `big` turns decimal text into an integer, and leaves any other value as it is.
    connection.create_scalar_function("big", 1, PURE, |call| match Number::spelled(call.get_raw(0)) {
        Some(n @ Number::Integer(_)) => Ok(Value::from(n)),
        _ => call.get(0),
    })
}

/// A division by zero gives null, as in SQLite.
fn on_integers(operator: char, a: Integer, b: Integer) -> Result<Option<Integer>> {
    Ok(match operator {
        '+' => Some(a + b),
        '-' => Some(a - b),
        '*' => check_size(u64::from(a.significant_bits() + b.significant_bits())).map(|()| Some(a * b))?,
        '/' => (b != 0).then(|| a / b),
        _ => (b != 0).then(|| a % b),
    })
}

/// With a real operand the result is real. SQLite's `%` then drops the fractions first.
fn operate(operator: char, a: Number, b: Number) -> Result<Option<Number>> {
    let real = match (operator, a, b) {
        (_, Number::Integer(a), Number::Integer(b)) => {
            return Ok(on_integers(operator, a, b)?.map(Number::Integer));
        }
        ('%', a, b) => on_integers('%', truncated(a)?, truncated(b)?)?.map(|n| Number::Integer(n).rounded()),
        ('+', a, b) => Some(a.rounded() + b.rounded()),
        ('-', a, b) => Some(a.rounded() - b.rounded()),
        ('*', a, b) => Some(a.rounded() * b.rounded()),
        (_, a, b) => Some(b.rounded()).filter(|b| !b.is_zero()).map(|b| a.rounded() / b),
    };
    Ok(real.map(Number::Real))
}

fn truncated(number: Number) -> Result<Integer> {
    match number {
        Number::Integer(n) => Ok(n),
        Number::Real(x) if *x.as_abs() <= i64::MAX => Ok(x.trunc().to_integer().unwrap_or_default()),
        Number::Real(x) => Err(refusal(format!("the real {x:.6e} has lost the digits that % needs"))),
    }
}

fn integers(call: &Context) -> Result<Option<(Integer, Integer)>> {
    Ok(integer(call, 0)?.zip(integer(call, 1)?))
}

/// An argument that must be an integer, decimal text or null.
pub fn integer(call: &Context, at: usize) -> Result<Option<Integer>> {
    let value = call.get_raw(at);
    let shown = match (value, Number::spelled(value)) {
        (ValueRef::Null, _) => return Ok(None),
        (_, Some(Number::Integer(n))) => return Ok(Some(n)),
        (ValueRef::Real(x), _) => format!("{x:?}"),
        _ => excerpt(wide(value).or(value.as_str().ok()).unwrap_or("a blob")),
    };
    Err(refusal(format!("{shown} is not an integer")))
}
