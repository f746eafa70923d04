//! The `ORDER BY` of a `SELECT`.
//!
//! A term that names a result cannot have a key put around it, since `ORDER BY key(1)` sorts nothing.
//! If all terms name results, the rows are sorted by a `SELECT` around the one that was written.
//! Otherwise the term is replaced by a copy of the result's expression.

use super::compare::column_name;
use super::pushdown::integer;
use super::select::ResultColumn;
use super::walk::{VisibleColumn, Walk};
use crate::error::Result;
use crate::store::query::catalog::identifier;
use crate::store::query::syntax::{Expr, Node, Select};

const UNMATCHED: &str = "to sort these big numbers, give every term of ORDER BY as the number of a column";

impl Walk<'_> {
    /// Rewrites the terms, and says whether they now need [`Walk::sort_outside`].
    pub fn order_by(
        &mut self,
        select: &Select,
        arms: &[Vec<ResultColumn>],
        columns: &[VisibleColumn],
    ) -> Result<bool> {
        let place = |term| self.place(term, arms).filter(|&place| place < columns.len());
        let places = Vec::from_iter(select.order.iter().map(place));
        let is_big = |term: &Expr, place: usize| columns[place].value.kind.is_big() || asks_for_big(term);
        let has_big = select
            .order
            .iter()
            .zip(&places)
            .any(|(term, place)| place.is_some_and(|place| is_big(term, place)));
        let is_outside = has_big && places.iter().all(Option::is_some);
        let is_compound = arms.len() > 1;
        for (term, place) in select.order.iter().zip(places) {
            let Some(place) = place else {
                if !is_compound {
                    self.sort_keys(std::slice::from_ref(term), "big key")?;
                } else if columns.iter().any(|column| column.value.kind.is_big()) {
                    self.refuse(UNMATCHED);
                }
                continue;
            };
            let text = if is_outside {
                column_name(place)
            } else if is_big(term, place) {
                self.copy(&arms[0][place])
            } else if is_compound && arms.iter().flatten().any(|result| result.is_changed) {
                (place + 1).to_string()
            } else {
                continue;
            };
            self.edits.replace(term.uncollated().span.clone(), &text);
            if asks_for_big(term) {
                self.edits.call("big", &term.uncollated().span);
            }
            if is_big(term, place) {
                self.edits.call("big key", &term.span);
            }
        }
        Ok(is_outside)
    }

    /// Puts a `SELECT` around the arms, to which the `ORDER BY` and the `LIMIT` then belong.
    pub fn sort_outside(&mut self, select: &Select, columns: &[VisibleColumn]) {
        let output = |(place, column): (usize, &VisibleColumn)| {
            format!("{} AS {}", column_name(place), identifier(&column.name))
        };
        let keyword = if select.with.is_empty() { "WITH" } else { "," };
        self.select_from(keyword, &select.body, columns.iter().enumerate().map(output).collect());
    }

    /// An expression with the value of a result.
    fn copy(&mut self, result: &ResultColumn) -> String {
        let (table, name) = (&result.column.table, &result.column.name);
        let namesakes =
            self.scope().columns.iter().filter(|column| column.name == *name && !column.is_merged).count();
        let text = match result.expr {
            _ if self.refusal.is_some() => String::new(),
            Some(expr) => self.edits.text(expr.span.clone()),
            None if table.is_empty() || namesakes == 1 && !result.column.is_merged => identifier(name),
            None => format!("{}.{}", identifier(table), identifier(name)),
        };
        self.repeated(text, UNMATCHED)
    }

    /// The result that a term stands for, by its number or name. In a compound it may repeat the expression.
    fn place(&self, term: &Expr, arms: &[Vec<ResultColumn>]) -> Option<usize> {
        let term = term.uncollated();
        if let Some(number) = integer(self.tokens, term) {
            return usize::try_from(number).ok()?.checked_sub(1);
        }
        let words = |expr: &Expr| self.tokens[expr.span.clone()].iter().map(|token| token.text);
        let repeats = |result: &ResultColumn| {
            let expr = result.expr.map(Expr::uncollated);
            let column = expr.map_or(Some(result.column.name.as_str()), |expr| Some(expr.reference()?.1));
            match term.reference() {
                Some((table, name)) => {
                    column == Some(name) && table.is_none_or(|table| table == result.column.table)
                }
                None => expr.is_some_and(|expr| words(expr).eq(words(term))),
            }
        };
        let is_named =
            |result: &ResultColumn| result.is_named && term.reference() == Some((None, &result.column.name));
        arms.iter().find_map(|arm| {
            arm.iter().position(is_named).or_else(|| arm.iter().position(repeats).filter(|_| arms.len() > 1))
        })
    }
}

fn asks_for_big(term: &Expr) -> bool {
    matches!(&term.bare().node, Node::Collate(_, collation) if collation == "big")
}
