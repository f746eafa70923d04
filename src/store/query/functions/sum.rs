//! `sum`, `total` and `avg`, also over windows. Terms are added exactly, and a real is rounded at the end.

use rug::{Float, Integer};
use rusqlite::functions::{Aggregate, Context, WindowAggregate};
use rusqlite::types::Value;
use rusqlite::{Connection, Result};

use super::arithmetic::integer;
use super::{PURE, check_size};
use crate::store::query::number::{Number, PRECISION};

#[derive(Clone, Copy, PartialEq)]
enum Aggregation {
    /// `big_sum`, which takes only integers and decimal text.
    IntegerSum,
    Sum,
    Total,
    Average,
}

pub fn register(connection: &Connection) -> Result<()> {
    use Aggregation::*;
    let all = [("big_sum", IntegerSum), ("big sum", Sum), ("big total", Total), ("big avg", Average)];
    all.into_iter().try_for_each(|(name, summary)| connection.create_window_function(name, 1, PURE, summary))
}

/// The terms so far, whose sum is `scaled / 2^shift + infinite`.
#[derive(Default)]
struct Terms {
    count: i64,
    scaled: Integer,
    shift: u32,
    infinite: f64,
    has_real: bool,
}

impl Aggregation {
    /// Adds the argument with the sign 1, or with −1 takes it out again.
    fn add(self, call: &Context, terms: &mut Terms, sign: i32) -> Result<()> {
        let value = call.get_raw(0);
        let term = match self {
            Aggregation::IntegerSum => integer(call, 0)?.map(Number::Integer),
            _ => Number::spelled(value).or_else(|| Some(Number::Real(Number::coerced(value)?.rounded()))),
        };
        let (mantissa, exponent) = match term {
            None => return Ok(()),
            Some(Number::Integer(n)) => (n, 0),
            Some(Number::Real(x)) => {
                terms.has_real = true;
                terms.infinite += if x.is_infinite() { x.to_f64() * f64::from(sign) } else { 0.0 };
                x.to_integer_exp().filter(|_| !x.is_zero()).unwrap_or_default()
            }
        };
        check_size(exponent.unsigned_abs().into())?;
        let shift = terms.shift.max(exponent.min(0).unsigned_abs());
        terms.scaled <<= shift - terms.shift;
        terms.scaled += (mantissa << shift.saturating_add_signed(exponent)) * sign;
        (terms.shift, terms.count) = (shift, terms.count + i64::from(sign));
        Ok(())
    }

    fn of(self, terms: &Terms) -> Value {
        let real = (Float::with_val(PRECISION, &terms.scaled) >> terms.shift) + terms.infinite;
        match self {
            Aggregation::Total => Number::Real(real).into(),
            _ if terms.count == 0 => Value::Null,
            Aggregation::Average => Number::Real(real / terms.count).into(),
            _ if terms.has_real => Number::Real(real).into(),
            _ => Number::Integer(terms.scaled.clone()).into(),
        }
    }
}

impl Aggregate<Terms, Value> for Aggregation {
    fn init(&self, _: &mut Context<'_>) -> Result<Terms> {
        Ok(Terms::default())
    }

    fn step(&self, call: &mut Context<'_>, terms: &mut Terms) -> Result<()> {
        self.add(call, terms, 1)
    }

    fn finalize(&self, _: &mut Context<'_>, terms: Option<Terms>) -> Result<Value> {
        Ok(self.of(&terms.unwrap_or_default()))
    }
}

impl WindowAggregate<Terms, Value> for Aggregation {
    fn value(&self, terms: Option<&mut Terms>) -> Result<Value> {
        Ok(self.of(terms.as_deref().unwrap_or(&Terms::default())))
    }

    fn inverse(&self, call: &mut Context<'_>, terms: &mut Terms) -> Result<()> {
        self.add(call, terms, -1)
    }
}
