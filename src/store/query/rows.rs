//! The rows of a result: their columns, their cells and where they go.

use rusqlite::types::ValueRef;

use super::number::{is_decimal, wide};
use crate::error::Result;

/// Where rows go: first the columns, then each row, then the end.
pub trait Sink {
    /// Takes a note on the whole result, before the columns. Most formats have no place for one.
    fn note(&mut self, _key: &str, _text: String) {}
    fn columns(&mut self, headings: &[Heading]) -> Result<()>;
    fn row(&mut self, cells: &[Cell]) -> Result<()>;
    fn finish(&mut self) -> Result<()>;
}

/// A column of a table or of a result.
#[derive(Clone, Debug, PartialEq)]
pub struct Heading {
    pub name: String,
    pub kind: Type,
    /// What the schema says of it, if it is a stored column.
    pub description: Option<&'static str>,
}

/// What is known of a column or an expression before any row is read. Each may also be null.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Null,
    Integer,
    /// A real, or an integer in some rows.
    Real,
    Blob,
    /// Text, or a value that was computed from text.
    Text,
    /// Text that lists integers.
    List,
    /// Text that gives a time in UTC.
    Time,
    /// An integer of any size.
    Big,
    /// A real that may be beyond the range of a double.
    BigReal,
    /// A big number in some rows, and any other value in others.
    Mixed,
    /// Any value that owes nothing to stored text or to a big number.
    Other,
}

impl Type {
    /// Whether it may be a wide number.
    pub(super) fn is_big(self) -> bool {
        matches!(self, Type::Big | Type::BigReal | Type::Mixed)
    }

    /// Whether it may be text, and so hold more digits than SQLite's numbers do.
    pub(super) fn has_text(self) -> bool {
        matches!(self, Type::Text | Type::List | Type::Time | Type::Mixed)
    }

    fn is_integer(self) -> bool {
        matches!(self, Type::Null | Type::Integer | Type::Big)
    }

    /// Whether it is never text or a blob.
    pub fn is_number(self) -> bool {
        self.is_integer() || matches!(self, Type::Real | Type::BigReal)
    }

    /// The type of a value that has either type.
    pub(super) fn or(self, other: Type) -> Type {
        match (self, other) {
            (Type::Null, kind) | (kind, Type::Null) => kind,
            _ if self == other => self,
            (Type::Big, kind) | (kind, Type::Big) if !kind.is_integer() => Type::Mixed,
            _ if self.is_number() && other.is_number() => self.arithmetic(other),
            _ if self.is_big() || other.is_big() => Type::Mixed,
            _ if self.has_text() || other.has_text() => Type::Text,
            _ => Type::Other,
        }
    }

    /// The type of a value that has any of the types.
    pub(super) fn any(kinds: impl Iterator<Item = Type>) -> Type {
        kinds.fold(Type::Null, Type::or)
    }

    /// The type of a sum or a product.
    pub(super) fn arithmetic(self, other: Type) -> Type {
        let is_real = [self, other].iter().any(|kind| matches!(kind, Type::Real | Type::BigReal));
        match (self.is_big() || other.is_big(), self.is_integer() && other.is_integer()) {
            (false, true) => Type::Integer,
            (false, false) => Type::Real,
            (true, true) => Type::Big,
            (true, false) if is_real => Type::BigReal,
            (true, false) => Type::Mixed,
        }
    }
}

/// One value of a result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    Null,
    Integer(i64),
    Real(f64),
    /// An integer of any size, in decimal.
    Big(&'a str),
    /// A real that is too large or too small for a double, such as `1.5e620`.
    BigReal(&'a str),
    Text(&'a str),
    Blob(&'a [u8]),
}

impl<'a> Cell<'a> {
    /// Text that is not UTF-8, which only a cast can make, is passed on as bytes.
    pub(super) fn of(value: ValueRef<'a>, kind: Type) -> Cell<'a> {
        match value {
            ValueRef::Null => Cell::Null,
            ValueRef::Integer(value) => Cell::Integer(value),
            ValueRef::Real(value) => Cell::Real(value),
            ValueRef::Blob(bytes) => match wide(value).filter(|_| kind.is_big()) {
                Some(digits) if is_decimal(digits) => Cell::Big(digits),
                Some(digits) => Cell::BigReal(digits),
                None => Cell::Blob(bytes),
            },
            ValueRef::Text(bytes) => match std::str::from_utf8(bytes) {
                Ok(text) if kind == Type::Big && is_decimal(text) => Cell::Big(text),
                Ok(text) => Cell::Text(text),
                Err(_) => Cell::Blob(bytes),
            },
        }
    }
}

/// Nothing for null, and hexadecimal for a blob.
impl std::fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Cell::Null => Ok(()),
            Cell::Integer(value) => write!(f, "{value}"),
            Cell::Real(value) => write!(f, "{value:?}"),
            Cell::Big(text) | Cell::BigReal(text) | Cell::Text(text) => f.write_str(text),
            Cell::Blob(bytes) => bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}")),
        }
    }
}

/// Collects the integers of the first column.
pub(super) struct Integers(pub Vec<i64>);

impl Sink for Integers {
    fn columns(&mut self, _: &[Heading]) -> Result<()> {
        Ok(())
    }

    fn row(&mut self, cells: &[Cell]) -> Result<()> {
        if let [Cell::Integer(value), ..] = cells {
            self.0.push(*value);
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}
