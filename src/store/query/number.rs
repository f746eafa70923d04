//! Numbers of any size, as a query holds them.
//!
//! A number that SQLite can hold is an ordinary integer or real, so everything works on it as usual.
//! Any other is *wide*: a blob with the number in decimal. SQLite never converts a blob by itself, and
//! each integer has one form, so equality, grouping and indexes need no help.

use rug::{Float, Integer};
use rusqlite::types::{Value, ValueRef};

/// A real has the precision of a double, and an exponent of 30 bits.
pub const PRECISION: u32 = f64::MANTISSA_DIGITS;

#[derive(Clone)]
pub enum Number {
    Integer(Integer),
    Real(Float),
}

/// Whether the text is digits, after a minus sign or none.
pub fn is_decimal(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether the text is an integer of more than 64 bits.
pub fn is_long(text: &str) -> bool {
    is_decimal(text) && text.parse::<i64>().is_err()
}

/// Whether the text is a real that a double would make infinite or zero, or hold only in part.
pub fn is_extreme(text: &str) -> bool {
    let mantissa = text.split(['e', 'E']).next().unwrap_or_default();
    mantissa.contains(|c| ('1'..='9').contains(&c)) && text.parse().is_ok_and(|real: f64| !real.is_normal())
}

/// The digits of a wide number.
pub fn wide(value: ValueRef<'_>) -> Option<&str> {
    let ValueRef::Blob(bytes) = value else { return None };
    std::str::from_utf8(bytes).ok().filter(|text| is_long(text) || is_extreme(text))
}

/// Splits text into the longest number at its start, which may be empty, and the rest.
pub fn split_number(text: &str) -> (&str, &str) {
    let text = text.trim_ascii();
    let is_at = |at: usize, among: &[u8]| text.as_bytes().get(at).is_some_and(|byte| among.contains(byte));
    let digits_end = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits_end(usize::from(is_at(0, b"+-")));
    if is_at(end, b".") {
        end = digits_end(end + 1);
    }
    if !text[..end].contains(|c: char| c.is_ascii_digit()) {
        return ("", text);
    }
    if is_at(end, b"eE") {
        let exponent = end + 1 + usize::from(is_at(end + 1, b"+-"));
        end = Some(digits_end(exponent)).filter(|&last| last > exponent).unwrap_or(end);
    }
    text.split_at(end)
}

impl Number {
    fn parse(digits: &str) -> Option<Number> {
        let real = || Some(Number::Real(Float::with_val(PRECISION, Float::parse(digits).ok()?)));
        digits.parse().ok().map(Number::Integer).or_else(real)
    }

    /// A value that is a number.
    pub fn of(value: ValueRef) -> Option<Number> {
        match value {
            ValueRef::Integer(n) => Some(Number::Integer(n.into())),
            ValueRef::Real(x) => Some(Number::Real(Float::with_val(PRECISION, x))),
            _ => Number::parse(wide(value)?),
        }
    }

    /// A number, or text that spells one and nothing else.
    pub fn spelled(value: ValueRef) -> Option<Number> {
        match value.as_str().map(split_number) {
            Ok((digits, rest)) => Number::parse(digits).filter(|_| rest.is_empty()),
            Err(_) => Number::of(value),
        }
    }

    /// Any value but null, as SQLite's operators read it: text counts as the number at its start, or as 0.
    pub fn coerced(value: ValueRef) -> Option<Number> {
        let (ValueRef::Text(bytes) | ValueRef::Blob(bytes)) = value else { return Number::of(value) };
        Number::parse(split_number(&String::from_utf8_lossy(bytes)).0)
            .or(Some(Number::Integer(Integer::ZERO)))
    }

    /// The nearest real.
    pub fn rounded(self) -> Float {
        Float::with_val(PRECISION, self.exact())
    }

    /// The same number, with as many bits as it needs.
    pub fn exact(self) -> Float {
        match self {
            Number::Integer(n) => Float::with_val(n.significant_bits().max(PRECISION), n),
            Number::Real(x) => x,
        }
    }

    /// Text whose order is that of the numbers, even if case is ignored. Equal numbers have equal keys.
    pub fn key(self) -> String {
        let x = self.exact();
        let (Some((mantissa, _)), Some(exponent)) = (x.to_integer_exp(), x.get_exp()) else {
            return if x.is_zero() {
                "2"
            } else if x < 0 {
                "0"
            } else {
                "4"
            }
            .into();
        };
        let padding = mantissa.significant_bits().wrapping_neg() % 4;
        let size = format!("{:08x}{:x}", exponent.cast_unsigned() ^ 1 << 31, mantissa.abs() << padding);
        let size = size[..8].chars().chain(size[8..].trim_end_matches('0').chars());
        if x > 0 {
            return ['3'].into_iter().chain(size).collect();
        }
        // Below zero each digit is complemented, and a shorter key must come after a longer one.
        let complement = size.filter_map(|digit| char::from_digit(15 - digit.to_digit(16)?, 16));
        ['1'].into_iter().chain(complement).chain(['g']).collect()
    }
}

/// What is not a number becomes null, as in SQLite.
impl From<Number> for Value {
    fn from(number: Number) -> Value {
        match number {
            Number::Integer(n) => {
                n.to_i64().map_or_else(|| Value::Blob(n.to_string().into()), Value::Integer)
            }
            Number::Real(x) if x.is_nan() => Value::Null,
            Number::Real(x) if x.is_normal() && !x.to_f64().is_normal() => {
                Value::Blob(format!("{x:e}").into())
            }
            Number::Real(x) => Value::Real(x.to_f64()),
        }
    }
}
