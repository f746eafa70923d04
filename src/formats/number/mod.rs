//! Numbers and indices as users write them: `1000000007`, `1e9+7`, `F431`, `2^255-19`, `@FILE`.

mod expression;
mod literal;

use std::path::Path;

use rug::Integer;

use self::expression::ExpressionParser;
pub use self::literal::Groups;
use super::compressed;
use crate::arith::primes::is_probable_prime;
use crate::error::excerpt;
use crate::fibonacci::MAX_INDEX;
use crate::text::{self, about};
use crate::{Error, Result};

/// The largest size of any value, in bits. The last number on the list has 8.3 million.
pub const MAX_BITS: u32 = 1 << 24;
/// The largest file that holds one number.
const MAX_BYTES: u64 = 16 << 20;

/// The value of the expression `text`.
pub fn parse(text: &str) -> Result<Integer> {
    parse_with(text, Groups::Any, MAX_BITS)
}

/// As [`parse`], with these groups of digits, and no value on the way larger than `max_bits`.
pub fn parse_with(text: &str, groups: Groups, max_bits: u32) -> Result<Integer> {
    ExpressionParser::new(text, groups, max_bits).whole()
}

/// A number on the command line: an expression, `@FILE`, or `-` for standard input.
pub fn argument(text: &str) -> Result<Integer> {
    with_contents(text, parse)
}

/// An index on the command line. `F431` is 431 here. The caller checks the range that it needs.
pub fn index(text: &str) -> Result<u64> {
    with_contents(text, |text| within_limit(ExpressionParser::new(text, Groups::Any, 256).index()?, text))
}

/// An index among others, such as `431`, `F431` or `4.31E+02`. It has no operators and no groups, since
/// `571-359` and `3 431` could mean several.
pub fn listed_index(text: &str) -> Result<u64> {
    within_limit(ExpressionParser::new(text, Groups::None, 256).listed_index()?, text)
}

fn within_limit(index: Integer, text: &str) -> Result<u64> {
    let text = excerpt(text.trim());
    if index < 0 {
        return Err(Error::Input(format!("the index {text} is negative")));
    }
    let too_large = || Error::TooLarge(format!("the index {text} is too large: the limit is {MAX_INDEX}"));
    index.to_u64().filter(|&q| q <= MAX_INDEX).ok_or_else(too_large)
}

/// Reads the text itself, or that of the file which it names.
fn with_contents<T>(text: &str, read: impl Fn(&str) -> Result<T>) -> Result<T> {
    let Some(path) = text.strip_prefix('@').or((text == "-").then_some(text)) else { return read(text) };
    let contents = text::read_file(Path::new(path), MAX_BYTES);
    let contents = contents.and_then(|bytes| unwrap_lines(&compressed::text_of(&bytes, MAX_BYTES)?));
    contents.and_then(|text| read(&text)).map_err(about(if path == "-" { "standard input" } else { path }))
}

/// Whether the text is like `1.23457E+11`, as a spreadsheet shows a number whose last digits it hides.
pub fn is_rounded(text: &str) -> bool {
    let scanned = literal::scan(text.trim_start_matches('-'), Groups::None);
    text.contains('.') && scanned.is_some_and(|(literal, rest)| literal.exponent > 0 && rest.is_empty())
}

/// A line without its comment. A `#` directly after a number is a primorial.
pub fn without_comment(line: &str) -> &str {
    let is_comment =
        |&(at, _): &(usize, &str)| line[..at].chars().next_back().is_none_or(char::is_whitespace);
    let starts = [line.match_indices('#').find(is_comment).map(|(at, _)| at), line.find("\\\\")];
    line[..starts.into_iter().flatten().min().unwrap_or(line.len())].trim()
}

/// The one expression that a file holds, on one line, without a `name =` before it or a `;` after it.
pub fn unwrap_lines(text: &str) -> Result<String> {
    let lines: Vec<&str> = text.lines().map(without_comment).filter(|line| !line.is_empty()).collect();
    if lines.is_empty() {
        return Err(Error::Input("there is no number in it".into()));
    }
    // No program wraps a number into lines so short, and its lines are not all prime.
    let numbers: Option<Vec<Integer>> = lines.iter().map(|line| line.parse().ok()).collect();
    let is_list = |numbers: Vec<Integer>| {
        let is_prime = |n: &Integer| n.significant_bits() < 4000 && is_probable_prime(n);
        lines.iter().all(|line| line.len() < 8) || numbers.iter().all(is_prime)
    };
    let is_expression =
        |line: &&str| line.contains(['^', '*', '!', '(']) && parse_with(line, Groups::Any, 1 << 12).is_ok();
    if lines.len() > 1 && (numbers.is_some_and(is_list) || lines.iter().all(is_expression)) {
        return Err(Error::Input(format!(
            "its {} lines look like a list, not one number; see --input",
            lines.len()
        )));
    }
    let joined: String = lines.iter().map(|line| line.trim_end_matches('\\')).collect();
    let is_name = |c: char| c.is_ascii_alphanumeric() || "%_ :".contains(c);
    let value = joined.trim_start_matches(is_name).strip_prefix('=').unwrap_or(&joined);
    Ok(value.trim_end_matches(';').trim().trim_matches('"').into())
}

#[cfg(test)]
mod tests;
