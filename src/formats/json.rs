//! JSON that claims something: objects with no key given twice, and the integers in them.

use std::collections::HashSet;

use rug::Integer;
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

use super::compressed::blank_lines;
use super::{Unchecked, parse_integer};
use crate::error::excerpt;
use crate::text::{about, too_large};
use crate::{Error, Result};

/// The limit on JSON text, which takes many times its length in memory.
const MAX_BYTES: u64 = 16 << 20;

pub type Object = serde_json::Map<String, Value>;

/// Lines that start so are passed over.
const COMMENTS: [&str; 2] = ["//", "#"];

/// Whether the text starts like an object or an array of them.
pub fn is_likely(text: &str) -> bool {
    let lines =
        text.lines().map(str::trim).filter(|line| !COMMENTS.iter().any(|start| line.starts_with(start)));
    let start: String = lines.flat_map(str::chars).filter(|c| !c.is_whitespace()).take(2).collect();
    start.starts_with('{') || start == "[{"
}

/// The objects in a row of objects and of arrays of them.
pub fn objects(text: &str) -> Result<Vec<Object>> {
    if text.len() as u64 > MAX_BYTES {
        return Err(too_large(MAX_BYTES));
    }
    let text = blank_lines(text.into(), &COMMENTS);
    let bad = |error| Error::Input(format!("bad JSON: {error}"));
    let stream = || serde_json::Deserializer::from_str(&text);
    stream().into_iter().try_for_each(|value| value.map(|UniqueKeys| ())).map_err(bad)?;
    let mut objects = Vec::new();
    for value in stream().into_iter() {
        match value.map_err(bad)? {
            Value::Array(items) => objects.extend(items),
            other => objects.push(other),
        }
    }
    objects.into_iter().map(object).collect()
}

pub fn object(value: Value) -> Result<Object> {
    match value {
        Value::Object(object) => Ok(object),
        other => Err(Error::Input(format!("expected an object, found {}", excerpt(&other.to_string())))),
    }
}

/// Takes the field `name` out, and gives its value unless that is absent or blank.
pub fn take(fields: &mut Object, name: &str) -> Option<Value> {
    fields.shift_remove(name).filter(|value| !is_blank(value))
}

/// Whether a value is null or `""`, or holds only such, like std-curves' generator where there is none.
fn is_blank(value: &Value) -> bool {
    match value {
        Value::Null => true,
        Value::String(text) => text.trim().is_empty(),
        Value::Array(items) => items.iter().all(is_blank),
        Value::Object(fields) => fields.values().all(is_blank),
        Value::Bool(_) | Value::Number(_) => false,
    }
}

/// Takes the field `name` out, if its value is of the wanted kind.
pub fn take_if(fields: &mut Object, name: &str, is_wanted: fn(&Value) -> bool) -> Option<Value> {
    fields.get(name).is_some_and(is_wanted).then(|| fields.shift_remove(name))?
}

/// The fields that a reader has not taken out.
pub fn rest(fields: Object) -> Unchecked {
    let mut rest = Unchecked::default();
    fields.keys().for_each(|name| rest.add_field(name));
    rest
}

/// Takes the integer `name` out, if there is one.
pub fn optional(fields: &mut Object, name: &str) -> Result<Option<Integer>> {
    take(fields, name).map(|value| integer(&value).map_err(about(name))).transpose()
}

/// A number, a string of digits, or std-curves' `{"raw": …}`.
pub fn integer(value: &Value) -> Result<Integer> {
    match value {
        Value::String(text) => parse_integer(text.trim(), 10),
        Value::Object(fields) if fields.len() == 1 && fields.contains_key("raw") => integer(&fields["raw"]),
        Value::Number(number) if number.as_str().contains(['e', 'E']) => Err(Error::Input(format!(
            "{} has been through floating point, which loses digits: keep big integers as strings",
            excerpt(number.as_str())
        ))),
        // Some writers give every number a decimal point.
        other => parse_integer(other.to_string().trim_end_matches(".0"), 10),
    }
}

/// Any JSON value in which no object has a key twice. Programs disagree on which of two values
/// counts, so one of them could use a value that was never checked.
struct UniqueKeys;

impl<'de> Deserialize<'de> for UniqueKeys {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(UniqueKeys)
    }
}

macro_rules! accept {
    ($($method:ident($($type:ty)?)),*) => {
        $(fn $method<E>(self $(, _: $type)?) -> Result<Self, E> {
            Ok(self)
        })*
    };
}

impl<'de> Visitor<'de> for UniqueKeys {
    type Value = Self;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("JSON")
    }

    accept!(visit_unit(), visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_f64(f64), visit_str(&str));

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
        while items.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self, A::Error> {
        let mut keys = HashSet::new();
        while let Some((key, UniqueKeys)) = entries.next_entry::<String, Self>()? {
            if let Some(key) = keys.replace(key) {
                return Err(de::Error::custom(format!("the field {} is given twice", excerpt(&key))));
            }
        }
        Ok(self)
    }
}
