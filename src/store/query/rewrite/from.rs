//! `FROM`: the tables, the columns that they bring into sight, and their joins.

use std::collections::HashSet;

use super::walk::{Affinity, Scan, Typed, VisibleColumn, Walk};
use crate::error::Result;
use crate::store::query::filter::RowFilter;
use crate::store::query::rows::Type;
use crate::store::query::syntax::{Expr, FromItem, Join, TableName};
use crate::store::query::{catalog, scan};
use crate::store::schema::{self, Storage};

/// The conditions of a `FROM`. They are walked later, since they may use the names of results.
#[derive(Default)]
pub struct JoinConditions<'e> {
    pub all: Vec<&'e Expr>,
    /// Those of inner joins, which hold for every row as `WHERE` does.
    pub inner: Vec<&'e Expr>,
    /// Whether a right or nested join makes it unsafe to leave rows out.
    pub is_intricate: bool,
}

impl Walk<'_> {
    /// Adds the columns of the tables to the innermost scope.
    pub fn joins<'e>(&mut self, joins: &'e [Join], conditions: &mut JoinConditions<'e>) -> Result<()> {
        let first = self.scope().columns.len();
        for join in joins {
            let start = self.scope().columns.len();
            let mut columns = match &join.source {
                FromItem::Table(name) => self.table(name)?,
                FromItem::Select(select) => {
                    // It sees the outer queries, and not the tables beside it.
                    let beside = std::mem::take(self.scope());
                    let columns = self.select(select)?;
                    *self.scope() = beside;
                    with_distinct_names(columns)
                }
                FromItem::Nested(inner) => {
                    conditions.is_intricate = true;
                    self.joins(inner, conditions)?;
                    let columns = self.scope().columns.split_off(start);
                    let is_subquery = start > first || join.alias.is_some();
                    self.scope().is_reordered |= is_subquery && columns.iter().any(|column| column.is_merged);
                    columns
                }
            };
            if let Some(alias) = &join.alias {
                columns.iter_mut().for_each(|column| column.table = alias.clone());
            }
            let natural = columns.iter().filter(|_| join.is_natural).map(|column| column.name.clone());
            let shared = Vec::from_iter(natural.chain(join.using.iter().cloned()));
            self.scope().columns.append(&mut columns);
            shared.into_iter().for_each(|name| self.merge(first, start, name, join));
            conditions.is_intricate |= join.is_right;
            conditions.all.extend(&join.on);
            conditions.inner.extend(join.on.iter().filter(|_| !join.is_left));
        }
        Ok(())
    }

    /// Joins the column of this name from `start` on to the first one between `first` and `start`.
    fn merge(&mut self, first: usize, start: usize, name: String, join: &Join) {
        let (left, right) = self.scope().columns[first..].split_at_mut(start - first);
        let [left, right] = [left, right].map(|side| side.iter_mut().find(|column| column.name == name));
        let (Some(left), Some(right)) = (left, right) else { return };
        right.is_merged = true;
        let (a, b) = (left.value.kind, right.value.kind);
        if a == Type::Integer {
            left.slots.extend(&right.slots);
        }
        if join.is_right && a != b {
            left.value = Typed::from(a.or(b)).with(left.value.affinity);
        }
        if a.is_big() != b.is_big() && (a.has_text() || b.has_text()) && a != Type::Mixed && b != Type::Mixed
        {
            self.refuse("to join big integers to text, write the condition with ON");
        }
        self.joined.insert(name);
    }

    /// The columns of a table, a view, a table of `WITH` or a table-valued function.
    pub fn table(&mut self, table: &TableName) -> Result<Vec<VisibleColumn>> {
        let common =
            self.common.get(&table.name).and_then(|places| places.last()).filter(|_| !table.has_database);
        let mut columns = match common.map(|place| self.common_columns.get(place).cloned()) {
            Some(known) => {
                self.is_provisional |= known.is_none();
                known.unwrap_or_default()
            }
            None => self.stored(&table.name)?,
        };
        if table.has_database {
            self.redirect(table.span.start, &table.name);
        }
        for argument in &table.arguments {
            let kind = self.expr(argument)?.kind;
            self.as_json(argument, kind);
        }
        columns.iter_mut().for_each(|column| column.table = table.name.clone());
        Ok(columns)
    }

    /// Makes the name of a database, in the token `at`, lead to the copy of its table if there is one.
    pub fn redirect(&mut self, at: usize, table: &str) {
        if schema::described(table).is_some_and(scan::is_copied) {
            self.edits.replace(at..at + 1, "temp");
        }
    }

    fn stored(&mut self, name: &str) -> Result<Vec<VisibleColumn>> {
        let described = schema::described(name);
        let mut columns = Vec::new();
        for (place, heading) in catalog::headings(self.connection, name)?.into_iter().enumerate() {
            let affinity = match heading.kind {
                kind if kind.is_number() => Affinity::Numeric,
                _ if described.is_some() => Affinity::Text,
                _ => Affinity::Blob,
            };
            let mut column = VisibleColumn::new(
                &heading.name,
                Typed { kind: heading.kind, affinity, description: heading.description },
            );
            if heading.kind == Type::Integer
                && described.is_some_and(|table| table.storage == Storage::Parquet)
            {
                column.slots.push((self.scans.len(), place));
            }
            columns.push(column);
        }
        self.scans.extend(
            described
                .filter(|table| scan::is_copied(table))
                .map(|table| Scan { table, filter: RowFilter::All }),
        );
        Ok(columns)
    }
}

/// The columns of a subquery. SQLite calls a second `p` there `p:1`.
pub fn with_distinct_names(mut columns: Vec<VisibleColumn>) -> Vec<VisibleColumn> {
    let mut taken = HashSet::new();
    for column in &mut columns {
        let names = [column.name.clone()].into_iter().chain((1..).map(|n| format!("{}:{n}", column.name)));
        column.name = names.into_iter().find(|name| taken.insert(name.clone())).unwrap_or_default();
    }
    columns
}
