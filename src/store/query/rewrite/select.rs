//! `SELECT`, with its `WITH` and its compounds.

use super::from::{JoinConditions, with_distinct_names};
use super::pushdown;
use super::walk::{Affinity, Names, Typed, VisibleColumn, Walk};
use crate::error::Result;
use crate::store::query::catalog::identifier;
use crate::store::query::filter::RowFilter;
use crate::store::query::rows::Type;
use crate::store::query::syntax::{Arm, CommonTable, Expr, Output, Select};

const REORDERED: &str =
    "name the columns in place of *, or write the join with USING outside the parentheses";
const UNLIKE_ARMS: &str = "to compare these rows, write the compound as SELECT * FROM (…)";

/// A result of one arm of a compound.
pub struct ResultColumn<'e> {
    pub column: VisibleColumn,
    /// Its expression, unless `*` or `VALUES` gave it.
    pub expr: Option<&'e Expr>,
    /// Whether `AS` or `*` gave its name.
    pub is_named: bool,
    pub is_changed: bool,
}

impl Walk<'_> {
    /// Rewrites a statement, and gives its columns.
    pub fn select(&mut self, select: &Select) -> Result<Vec<VisibleColumn>> {
        Ok(self.compound(select)?.0)
    }

    /// The same for a subquery that is an operand, to which SQLite gives the affinities of its last arm.
    pub fn operand(&mut self, select: &Select) -> Result<Vec<VisibleColumn>> {
        let (mut columns, last) = self.compound(select)?;
        // Sorting or wrapping a big column makes the subquery a table, which changes the others' affinities.
        let is_at_risk = columns.len() > 1 && columns.iter().any(|column| column.value.kind.is_big());
        for (column, last) in columns.iter_mut().zip(last) {
            let affinity = std::mem::replace(&mut column.value.affinity, last.value.affinity);
            if is_at_risk && affinity != last.value.affinity && !column.value.kind.is_big() {
                self.refuse(UNLIKE_ARMS);
            }
        }
        Ok(columns)
    }

    /// The columns of a statement, and those of its last arm.
    fn compound(&mut self, select: &Select) -> Result<(Vec<VisibleColumn>, Vec<VisibleColumn>)> {
        self.with(&select.with)?;
        self.scopes.push(Names::default());
        let mut arms = Vec::new();
        for arm in &select.arms {
            *self.scope() = Names::default();
            arms.push(self.arm(arm)?);
        }
        let of_arm = |arm: &Vec<ResultColumn>| arm.iter().map(|result| result.column.clone()).collect();
        let (columns, last) = (union(arms.iter().map(of_arm)), union(arms.last().into_iter().map(of_arm)));
        let is_sorted_outside = self.order_by(select, &arms, &columns)?;
        // A result without a name goes by its text, which must stay what was written.
        for result in arms.iter().flatten().filter(|result| result.is_changed && !result.is_named) {
            let alias = format!("AS {}", identifier(&result.column.name));
            result.expr.inspect(|expr| self.edits.wrap(&expr.span, "", &alias));
        }
        if is_sorted_outside {
            self.sort_outside(select, &columns);
        }
        for count in &select.limit {
            let kind = self.expr(count)?.kind;
            self.as_int64(count, kind);
        }
        self.scopes.pop();
        for table in &select.with {
            self.common.get_mut(&table.name).and_then(Vec::pop);
        }
        Ok((columns, last))
    }

    fn with(&mut self, tables: &[CommonTable]) -> Result<()> {
        for table in tables {
            self.common.entry(table.name.clone()).or_default().push(table.select.span.start);
        }
        self.scopes.push(Names { is_barrier: true, ..Names::default() });
        for table in tables {
            let mut columns = self.select(&table.select)?;
            columns.iter_mut().zip(&table.columns).for_each(|(column, name)| column.name = name.clone());
            self.common_columns.insert(table.select.span.start, with_distinct_names(columns));
        }
        self.scopes.pop();
        Ok(())
    }

    fn arm<'e>(&mut self, arm: &'e Arm) -> Result<Vec<ResultColumn<'e>>> {
        if !arm.values.is_empty() {
            return self.values(&arm.values);
        }
        let (first_scan, mut conditions) = (self.scans.len(), JoinConditions::default());
        self.joins(&arm.from, &mut conditions)?;
        conditions.inner.extend(&arm.condition);
        self.push_down(first_scan, &conditions);
        let mut results = Vec::new();
        for output in &arm.outputs {
            match output {
                Output::Star(table) => results.extend(self.star(table.as_deref())),
                Output::Expr(expr, alias) => results.push(self.result(expr, alias.as_deref())?),
            }
        }
        arm.windows.iter().try_for_each(|window| self.window(window))?;
        let aliased = results.iter().filter(|result| result.is_named && result.expr.is_some());
        self.scope().aliases = aliased.map(|result| result.column.clone()).collect();
        self.exprs(conditions.all.into_iter().chain(&arm.condition).chain(&arm.grouping))?;
        Ok(results)
    }

    fn values<'e>(&mut self, rows: &[Vec<Expr>]) -> Result<Vec<ResultColumn<'e>>> {
        let mut typed = Vec::new();
        for row in rows {
            let column = |(number, value)| VisibleColumn::new(&format!("column{number}"), value);
            typed.push((1..).zip(self.exprs(row)?).map(column).collect());
        }
        let result = |column| ResultColumn { column, expr: None, is_named: false, is_changed: false };
        Ok(union(typed.into_iter()).into_iter().map(result).collect())
    }

    fn star<'e>(&mut self, table: Option<&str>) -> Vec<ResultColumn<'e>> {
        let scope = self.scope();
        let is_meant =
            |column: &&VisibleColumn| table.map_or(!column.is_merged, |table| column.table == table);
        let result = |column: &VisibleColumn| ResultColumn {
            column: column.clone(),
            expr: None,
            is_named: true,
            is_changed: false,
        };
        let results = Vec::from_iter(scope.columns.iter().filter(is_meant).map(result));
        if scope.is_reordered && table.is_none() {
            if results.iter().any(|result| result.column.value.kind.is_big()) {
                self.refuse(REORDERED);
            }
            let unknown = |result: ResultColumn<'e>| ResultColumn {
                column: VisibleColumn::new(&result.column.name, Type::Text.into()),
                is_named: false,
                ..result
            };
            return results.into_iter().map(unknown).collect();
        }
        results
    }

    fn result<'e>(&mut self, expr: &'e Expr, alias: Option<&str>) -> Result<ResultColumn<'e>> {
        let edits = self.edits.count;
        let value = self.expr(expr)?;
        let reference = expr.uncollated().reference();
        let name =
            alias.or(reference.map(|(_, name)| name)).map_or_else(|| self.written(&expr.span), String::from);
        let mut column = VisibleColumn::new(&name, value);
        let source = reference.and_then(|(table, name)| self.scope().column(table, name));
        column.table = source.map(|source| source.table.clone()).unwrap_or_default();
        Ok(ResultColumn {
            column,
            expr: Some(expr),
            is_named: alias.is_some(),
            is_changed: self.edits.count > edits,
        })
    }

    /// Gives its conditions to each scan that the scope's own tables make.
    fn push_down(&mut self, first_scan: usize, conditions: &JoinConditions) {
        let Some(scope) = self.scopes.last().filter(|_| !conditions.is_intricate) else { return };
        for (number, scan) in self.scans.iter_mut().enumerate().skip(first_scan) {
            if scope.columns.iter().flat_map(|column| &column.slots).any(|slot| slot.0 == number) {
                let filter = |condition: &&Expr| pushdown::filter(self.tokens, scope, number, condition);
                scan.filter = RowFilter::Every(conditions.inner.iter().map(filter).collect());
            }
        }
    }
}

/// The columns that hold the values of several rows of columns, under the names of the first.
fn union(mut rows: impl Iterator<Item = Vec<VisibleColumn>>) -> Vec<VisibleColumn> {
    let fresh = |column: &VisibleColumn| match column.value.affinity {
        Affinity::QuotedInteger => VisibleColumn::new(&column.name, column.value.with(Affinity::None)),
        _ => VisibleColumn::new(&column.name, column.value),
    };
    let mut columns = Vec::from_iter(rows.next().iter().flatten().map(fresh));
    for row in rows {
        for (column, other) in columns.iter_mut().zip(&row) {
            let (a, b) = (column.value, fresh(other).value);
            let kind = a.kind.or(b.kind);
            // As in SQLite, the first affinity counts, unless it would convert values of another arm.
            let affinity = match if a.affinity == Affinity::None { b.affinity } else { a.affinity } {
                Affinity::Numeric if !kind.is_number() => Affinity::Blob,
                Affinity::Text
                    if [a, b].iter().any(|value| value.kind != Type::Null && !value.kind.has_text()) =>
                {
                    Affinity::Blob
                }
                affinity => affinity,
            };
            column.value = Typed {
                kind,
                affinity,
                description: a.description.filter(|_| a.description == b.description),
            };
        }
    }
    columns
}
