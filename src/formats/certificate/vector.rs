//! Nested vectors of integers, as gp writes them with `[ ]` and Magma with `[* *]`.

use rug::Integer;

use super::fields::parse_integer;
use crate::error::excerpt;
use crate::text::at_line;
use crate::{Error, Result};

/// An N − 1 certificate goes three brackets deeper for each prime that it descends to.
const MAX_DEPTH: usize = 200;
const MAX_VALUES: usize = 1_000_000;

/// An integer, or a vector of such values.
pub enum Nested {
    Integer(Integer),
    Vector(Vec<Nested>),
}

impl Nested {
    pub fn integer(self) -> Option<Integer> {
        match self {
            Nested::Integer(n) => Some(n),
            Nested::Vector(_) => None,
        }
    }

    pub fn array<const LENGTH: usize>(self) -> Option<[Nested; LENGTH]> {
        match self {
            Nested::Vector(items) => items.try_into().ok(),
            Nested::Integer(_) => None,
        }
    }

    pub fn integers<const LENGTH: usize>(self) -> Option<[Integer; LENGTH]> {
        let items: Option<Vec<Integer>> = self.array::<LENGTH>()?.into_iter().map(Nested::integer).collect();
        items?.try_into().ok()
    }

    /// How many brackets open before the first integer.
    pub fn depth(&self) -> usize {
        match self {
            Nested::Integer(_) => 0,
            Nested::Vector(items) => 1 + items.first().map_or(0, Nested::depth),
        }
    }
}

/// Whether `text` starts like a vector or an integer.
pub fn is_likely(text: &str) -> bool {
    let mut parser = VectorParser { text, rest: text, values: 0 };
    parser.skip_name();
    parser.rest.starts_with(|c: char| c == '[' || c.is_ascii_digit())
}

/// The values in `text`, at least one. Each ends at a semicolon or at the end of a line.
pub fn read(text: &str) -> Result<Vec<Nested>> {
    let mut parser = VectorParser { text, rest: text, values: 0 };
    let mut values = Vec::new();
    while values.is_empty() || !parser.rest.is_empty() {
        parser.skip_name();
        values.push(parser.value(0)?);
        let read = &text[..text.len() - parser.rest.len()];
        let is_new_line = read[read.trim_end().len()..].contains('\n');
        if !parser.eat(";") && !is_new_line && !parser.rest.is_empty() {
            return Err(parser.unexpected("the end of the line"));
        }
    }
    Ok(values)
}

/// Joins each line that ends in a backslash to the next, even inside a number.
pub fn join_lines(text: &str) -> String {
    let lines = text.split_inclusive('\n');
    lines
        .map(|line| line.trim_end().strip_suffix('\\').filter(|_| !line.contains("\\\\")).unwrap_or(line))
        .collect()
}

/// `rest` always starts at a token.
struct VectorParser<'a> {
    text: &'a str,
    rest: &'a str,
    values: usize,
}

impl VectorParser<'_> {
    /// Moves to the value, past any `name =`, `name :=` or `%1 =` that was copied along.
    fn skip_name(&mut self) {
        self.advance(0);
        let is_name = |c: char| c.is_ascii_alphanumeric() || "%_ :".contains(c);
        if let Some(value) = self.rest.trim_start_matches(is_name).strip_prefix('=')
            && !self.rest.starts_with(|c: char| c.is_ascii_digit())
        {
            self.advance(self.rest.len() - value.len());
        }
    }

    /// Moves on by `bytes`, and past any space and comments after them.
    fn advance(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
        while let Some(start) =
            ["\\\\", "//", "#", "/*"].into_iter().find(|start| self.rest.starts_with(start))
        {
            let end = if start == "/*" { "*/" } else { "\n" };
            match self.rest.split_once(end) {
                Some((_, rest)) => self.rest = rest.trim_start(),
                // A comment that is never closed would hide the rest of the file, so it is left as an error.
                None if start == "/*" => return,
                None => self.rest = "",
            }
        }
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest.starts_with(token);
        if found {
            self.advance(token.len());
        }
        found
    }

    fn value(&mut self, depth: usize) -> Result<Nested> {
        self.values += 1;
        if self.values > MAX_VALUES {
            return Err(self.error(format!("more than the limit of {MAX_VALUES} values")));
        }
        if depth > MAX_DEPTH {
            return Err(self.error(format!("brackets nested deeper than the limit of {MAX_DEPTH}")));
        }
        let Some((_, close)) = [("[*", "*]"), ("[", "]")].into_iter().find(|(open, _)| self.eat(open)) else {
            return self.integer().map(Nested::Integer);
        };
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() && !self.eat(",") {
                return Err(self.unexpected("a comma or a closing bracket"));
            }
            items.push(self.value(depth + 1)?);
        }
        Ok(Nested::Vector(items))
    }

    fn integer(&mut self) -> Result<Integer> {
        let length =
            self.rest.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'-').count();
        if length == 0 {
            return Err(self.unexpected("an integer or a vector"));
        }
        let n = parse_integer(&self.rest[..length], 10).map_err(|error| self.error(error))?;
        self.advance(length);
        Ok(n)
    }

    fn unexpected(&self, expected: &str) -> Error {
        let found = if self.rest.is_empty() { "the end of the file".into() } else { excerpt(self.rest) };
        self.error(format!("expected {expected}, found {found}"))
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        let read = &self.text[..self.text.len() - self.rest.len()];
        at_line(read.matches('\n').count() + 1, cause)
    }
}
