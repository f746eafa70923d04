//! SQLite's mathematical functions, on numbers of any size.
//!
//! MPFR rounds each result once, from the whole argument. As in SQLite, an argument that is no number or
//! is outside the domain gives null.

use std::f64::consts::PI;

use rug::Float;
use rug::ops::Pow;
use rusqlite::functions::Context;
use rusqlite::{Connection, Result};

use super::{check_size, numeric};
use crate::store::query::number::{Number, PRECISION};

macro_rules! rounded {
    ($($name:literal => $method:ident),+) => { [$(($name, |x| Float::with_val(PRECISION, x.$method()))),+] };
}

type Function = fn(&Float) -> Float;
type Rounding = fn(Float) -> Float;
type OfTwo = fn(Number, Number) -> Option<Number>;

const ANYWHERE: [(&str, Function); 11] = rounded!(
    "sqrt" => sqrt_ref, "exp" => exp_ref, "asin" => asin_ref, "acos" => acos_ref, "atan" => atan_ref,
    "sinh" => sinh_ref, "cosh" => cosh_ref, "tanh" => tanh_ref,
    "asinh" => asinh_ref, "acosh" => acosh_ref, "atanh" => atanh_ref
);
const PERIODIC: [(&str, Function); 3] = rounded!("sin" => sin_ref, "cos" => cos_ref, "tan" => tan_ref);
const LOGARITHMS: [(&str, Function); 4] =
    rounded!("ln" => ln_ref, "log" => log10_ref, "log10" => log10_ref, "log2" => log2_ref);
const ROUNDINGS: [(&str, Rounding); 4] =
    [("floor", Float::floor), ("ceil", Float::ceil), ("ceiling", Float::ceil), ("trunc", Float::trunc)];
const OF_TWO: [(&str, OfTwo); 5] =
    [("pow", power), ("power", power), ("mod", remainder), ("log", logarithm), ("atan2", angle)];

fn argument(call: &Context, at: usize) -> Option<Number> {
    Number::spelled(call.get_raw(at))
}

pub fn register(connection: &Connection) -> Result<()> {
    let real = |call: &Context| argument(call, 0).map(Number::exact);
    for (name, function) in ANYWHERE {
        numeric(connection, name, 1, move |call| Ok(real(call).map(|x| Number::Real(function(&x)))))?;
    }
    for (name, function) in PERIODIC {
        numeric(connection, name, 1, move |call| {
            let Some(x) = real(call) else { return Ok(None) };
            // Reducing x takes π to as many bits as x has, at the cost of many products.
            check_size(16 * u64::try_from(x.get_exp().unwrap_or(0)).unwrap_or(0))?;
            Ok(Some(Number::Real(function(&x))))
        })?;
    }
    for (name, function) in LOGARITHMS {
        numeric(connection, name, 1, move |call| {
            Ok(real(call).filter(|x| *x > 0).map(|x| Number::Real(function(&x))))
        })?;
    }
    for (name, rounding) in ROUNDINGS {
        numeric(connection, name, 1, move |call| {
            Ok(match argument(call, 0) {
                Some(Number::Real(x)) => Some(Number::Real(rounding(x))),
                other => other,
            })
        })?;
    }
    for (name, factor) in [("degrees", 180.0 / PI), ("radians", PI / 180.0)] {
        numeric(connection, name, 1, move |call| {
            Ok(argument(call, 0).map(|x| Number::Real(x.rounded() * factor)))
        })?;
    }
    for (name, function) in OF_TWO {
        numeric(connection, name, 2, move |call| {
            Ok(argument(call, 0).zip(argument(call, 1)).and_then(|(a, b)| function(a, b)))
        })?;
    }
    numeric(connection, "pi", 0, |_| Ok(Some(Number::Real(Float::with_val(PRECISION, PI)))))
}

fn power(base: Number, exponent: Number) -> Option<Number> {
    Some(Number::Real(Float::with_val(PRECISION, (&base.exact()).pow(&exponent.exact()))))
}

fn angle(y: Number, x: Number) -> Option<Number> {
    Some(Number::Real(Float::with_val(PRECISION, y.exact().atan2_ref(&x.exact()))))
}

fn logarithm(base: Number, x: Number) -> Option<Number> {
    let (base, x) = (base.rounded(), x.rounded());
    (base > 1 && x > 0).then(|| Number::Real(x.ln() / base.ln()))
}

/// A real, as in SQLite, unless the remainder of two integers has more bits than a real holds.
fn remainder(a: Number, b: Number) -> Option<Number> {
    let (Number::Integer(m), Number::Integer(n)) = (&a, &b) else {
        return Some(Number::Real(Float::with_val(PRECISION, &a.exact() % &b.exact())));
    };
    let rest = (*n != 0).then(|| m.clone() % n)?;
    Some(if rest.significant_bits() > PRECISION {
        Number::Integer(rest)
    } else {
        Number::Real(Number::Integer(rest).rounded())
    })
}
