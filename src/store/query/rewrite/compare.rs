//! Comparisons. Two integers are equal or not without help, so those keep their indexes. Any other
//! comparison with a big number is made between keys.

use super::walk::{Affinity, Typed, Walk};
use crate::error::Result;
use crate::store::query::catalog::identifier;
use crate::store::query::rows::Type;
use crate::store::query::syntax::{Expr, Members, Node, Span};

const QUOTED: &str = "a computed integer never equals text such as '3': write the number without quotes";
const UNLIKE: &str =
    "one value is compared both with big numbers and with text: write the comparisons one at a time";

/// For each column of an operand, the function to put around it.
type Wrappers = Vec<Option<&'static str>>;

/// What SQLite converts two operands to before it compares them.
fn conversion(a: Affinity, b: Affinity) -> Affinity {
    use Affinity::*;
    match (a, b) {
        (Numeric, _) | (_, Numeric) => Numeric,
        (Text, None | QuotedInteger) | (None | QuotedInteger, Text) => Text,
        _ => None,
    }
}

impl Walk<'_> {
    /// Compares `item` with each of `others`.
    pub fn compare(&mut self, item: &Expr, others: &[Expr], is_equality: bool) -> Result<()> {
        let mut rows = vec![self.row(item)?];
        for other in others {
            rows.push(self.row(other)?);
        }
        self.wrap_operands([item].into_iter().chain(others), &rows, is_equality);
        Ok(())
    }

    /// `item BETWEEN low AND high`. If the two bounds convert the item in different ways, no one key of it
    /// serves both, so it becomes two comparisons.
    pub fn between(&mut self, span: &Span, item: &Expr, is_negated: bool, bounds: &[Expr]) -> Result<()> {
        let (low, high) = (&bounds[0], &bounds[1]);
        let (rows, earlier) = ([self.row(item)?, self.row(low)?, self.row(high)?], self.refusal);
        self.wrappers(&rows, false);
        if self.refusal == earlier || rows[0].len() > 1 {
            self.wrap_operands([item, low, high].into_iter(), &rows, false);
            return Ok(());
        }
        self.refusal = earlier;
        let again = self.repeated(self.edits.text(item.span.clone()), UNLIKE);
        let [lower, upper] =
            [1, 2].map(|bound| self.wrappers(&[rows[0].clone(), rows[bound].clone()], false));
        let opening = |wrappers: &Wrappers| wrappers[0].map(identifier).unwrap_or_default() + "(";
        for (operand, wrappers) in [(item, &lower[0]), (low, &lower[1]), (high, &upper[1])] {
            self.edits.wrap(&operand.span, &opening(wrappers), ")");
        }
        self.edits.replace(item.span.end..low.span.start, ">=");
        self.edits.replace(low.span.end..high.span.start, &format!("AND {}{again}) <=", opening(&upper[0])));
        self.edits.wrap(span, if is_negated { "(NOT (" } else { "((" }, "))");
        Ok(())
    }

    /// `item IN members`.
    pub fn among(&mut self, item: &Expr, members: &Members) -> Result<()> {
        let mut rows = vec![self.row(item)?];
        let (span, columns) = match members {
            Members::Select(select) => (&select.span, self.operand(select)?),
            Members::Table(table) => (&table.span, self.table(table)?),
            // SQLite reads `x IN ((SELECT …))` as `x IN (SELECT …)`.
            Members::List(list) => match (list.len(), list.first().map(|first| &first.bare().node)) {
                (1, Some(Node::Select(select))) => (&select.span, self.operand(select)?),
                _ => {
                    for member in list {
                        let mut row = self.row(member)?;
                        // The members of a list convert nothing, even if they are columns.
                        if row.len() == 1 && !matches!(member.bare().node, Node::Literal) {
                            row[0].affinity = Affinity::None;
                        }
                        rows.push(row);
                    }
                    self.wrap_operands([item].into_iter().chain(list), &rows, true);
                    return Ok(());
                }
            },
        };
        rows.push(columns.iter().map(|column| column.value).collect());
        let wrappers = self.wrappers(&rows, true);
        self.wrap_row(item, &wrappers[0]);
        if wrappers[1].iter().any(Option::is_some) {
            let is_table = matches!(members, Members::Table(_));
            if is_table {
                self.edits.wrap(span, "SELECT * FROM", "");
            }
            self.wrap_select(span, &wrappers[1]);
            if is_table {
                self.edits.wrap(span, "(", ")");
            }
        }
        Ok(())
    }

    fn wrap_operands<'e>(
        &mut self,
        operands: impl Iterator<Item = &'e Expr>,
        rows: &[Vec<Typed>],
        is_equality: bool,
    ) {
        for (operand, wrappers) in operands.zip(self.wrappers(rows, is_equality)) {
            self.wrap_row(operand, &wrappers);
        }
    }

    /// The wrappers of each row, where the first is compared with each of the others.
    fn wrappers(&mut self, rows: &[Vec<Typed>], is_equality: bool) -> Vec<Wrappers> {
        let mut wrappers = vec![Wrappers::new(); rows.len()];
        for place in 0..rows.iter().map(Vec::len).min().unwrap_or(0) {
            let column = Vec::from_iter(rows.iter().map(|row| row[place]));
            let chosen = self.choose(&column, is_equality).unwrap_or_else(|| vec![None; rows.len()]);
            wrappers.iter_mut().zip(chosen).for_each(|(row, wrapper)| row.push(wrapper));
        }
        wrappers
    }

    /// The function to put around each of some values, unless SQLite compares them rightly as they are.
    fn choose(&mut self, values: &[Typed], is_equality: bool) -> Option<Wrappers> {
        let (item, others) = values.split_first()?;
        let others = || others.iter().filter(|other| other.kind != Type::Null && item.kind != Type::Null);
        let is_native = |other: &Typed| {
            !item.kind.is_big() && !other.kind.is_big()
                || is_equality && item.kind.or(other.kind) == Type::Big
        };
        if others().all(is_native) {
            return None;
        }
        let is_quoted = |a: &Typed, b: &Typed| {
            (a.kind, a.affinity, b.affinity) == (Type::Big, Affinity::None, Affinity::QuotedInteger)
        };
        if others().any(|other| is_quoted(item, other) || is_quoted(other, item)) {
            self.refuse(QUOTED);
        }
        let converted = |other: &Typed| conversion(item.affinity, other.affinity);
        let first = converted(others().next()?);
        let is_uniform = others().all(|other| converted(other) == first);
        if is_uniform && first == Affinity::Text {
            return Some(values.iter().map(|value| value.kind.is_big().then_some("big text")).collect());
        }
        if !is_uniform && (!item.kind.is_number() || others().any(|other| converted(other) == Affinity::Text))
        {
            self.refuse(UNLIKE);
        }
        let key = |to| Some(if to == Affinity::Numeric { "big numeric key" } else { "big key" });
        Some([first].into_iter().chain(values[1..].iter().map(converted)).map(key).collect())
    }

    fn wrap_row(&mut self, operand: &Expr, wrappers: &Wrappers) {
        let items = match &operand.bare().node {
            Node::Row(items) => items,
            Node::Select(select) if wrappers.len() > 1 && wrappers.iter().any(Option::is_some) => {
                return self.wrap_select(&select.span, wrappers);
            }
            _ => std::slice::from_ref(operand),
        };
        for (item, wrapper) in items.iter().zip(wrappers) {
            wrapper.inspect(|function| self.edits.call(function, &item.span));
        }
    }

    fn wrap_select(&mut self, span: &Span, wrappers: &Wrappers) {
        let output = |(place, wrapper): (usize, &Option<&str>)| {
            format!("{}({})", wrapper.map(identifier).unwrap_or_default(), column_name(place))
        };
        self.select_from("WITH", span, wrappers.iter().enumerate().map(output).collect());
    }

    /// Makes the `SELECT` in the span a table of `WITH`, and selects `outputs` from it.
    pub fn select_from(&mut self, keyword: &str, span: &Span, outputs: Vec<String>) {
        let table = identifier(&format!("big {} {}", span.start, self.edits.count));
        let columns = Vec::from_iter((0..outputs.len()).map(column_name)).join(", ");
        let after = format!(") SELECT {} FROM {table}", outputs.join(", "));
        self.edits.wrap(span, &format!("{keyword} {table}({columns}) AS ("), &after);
    }
}

/// The name of a column in a table that [`Walk::select_from`] makes.
pub fn column_name(place: usize) -> String {
    format!("\"big {place}\"")
}
