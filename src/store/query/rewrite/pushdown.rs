//! From the conditions of a `SELECT` to the rows of its Parquet tables that can meet them.
//!
//! Only comparisons of an integer column with integers count, under `AND` and `OR`; anything else
//! admits every row. SQLite still applies the whole condition. Each such comparison fails on null,
//! so the row of nulls that a left join makes in place of rows left out fails too.

use super::walk::Names;
use crate::store::query::filter::RowFilter;
use crate::store::query::syntax::{Expr, Members, Node, Token};

/// What `condition` asks of the rows of one scan of the scope.
pub fn filter(tokens: &[Token], scope: &Names, scan: usize, condition: &Expr) -> RowFilter {
    let both = |left, right| vec![filter(tokens, scope, scan, left), filter(tokens, scope, scan, right)];
    let integer = |expr| integer(tokens, expr);
    let within = |expr: &Expr, (low, high): (i64, i64)| {
        let (table, name) = expr.reference()?;
        let (_, place) = scope.column(table, name)?.slots.iter().find(|slot| slot.0 == scan)?;
        Some(RowFilter::Within(*place, low, high))
    };
    let found = match &condition.bare().node {
        Node::Binary(left, right) => match &tokens[left.span.end..right.span.start] {
            [operator] if operator.is("and") => Some(RowFilter::Every(both(left, right))),
            [operator] if operator.is("or") => Some(RowFilter::Any(both(left, right))),
            [operator] => {
                let direct = || within(left, range(operator, integer(right)?, false)?);
                direct().or_else(|| within(right, range(operator, integer(left)?, true)?))
            }
            _ => None,
        },
        Node::Between { item, is_negated: false, bounds } => {
            integer(&bounds[0]).zip(integer(&bounds[1])).and_then(|bounds| within(item, bounds))
        }
        Node::In { item, is_negated: false, members: Members::List(members) } => {
            let each =
                members.iter().map(|member| integer(member).and_then(|value| within(item, (value, value))));
            each.collect::<Option<_>>().map(RowFilter::Any)
        }
        _ => None,
    };
    found.unwrap_or(RowFilter::All)
}

/// Bounds on x where `x operator value` holds, or with `is_reversed` `value operator x`.
fn range(operator: &Token, value: i64, is_reversed: bool) -> Option<(i64, i64)> {
    match (operator.text, is_reversed) {
        ("<" | "<=", false) | (">" | ">=", true) => Some((i64::MIN, value)),
        ("<" | "<=", true) | (">" | ">=", false) => Some((value, i64::MAX)),
        _ => operator.is_any("= == is").then_some((value, value)),
    }
}

/// The value of an integer literal, with any signs before it.
pub fn integer(tokens: &[Token], expr: &Expr) -> Option<i64> {
    let expr = expr.bare();
    let text = tokens[expr.span.start].text.replace('_', "").to_ascii_lowercase();
    match &expr.node {
        Node::Literal => {
            text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| i64::from_str_radix(hex, 16)).ok()
        }
        Node::Unary(operand) if text == "-" => integer(tokens, operand)?.checked_neg(),
        Node::Unary(operand) if text == "+" => integer(tokens, operand),
        _ => None,
    }
}
