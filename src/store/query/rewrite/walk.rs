//! The state of the walk: the names in sight, and what has been found.

use std::collections::{BTreeSet, HashMap};

use rusqlite::Connection;

use super::edits::Edits;
use crate::store::query::filter::RowFilter;
use crate::store::query::rows::Type;
use crate::store::query::syntax::{Span, Token};
use crate::store::schema::Table;

/// Copies within copies double at each level, so their bytes are limited.
const MAX_COPIED: usize = 1 << 20;

/// What SQLite converts the other side to, when an expression is compared with it.
#[derive(Clone, Copy, PartialEq)]
pub enum Affinity {
    None,
    /// A literal such as `'3'`, which converts nothing and may be meant as a number.
    QuotedInteger,
    /// A column that converts nothing.
    Blob,
    Text,
    Numeric,
}

/// What is known of an expression before any row is read.
#[derive(Clone, Copy, PartialEq)]
pub struct Typed {
    pub kind: Type,
    pub affinity: Affinity,
    /// The description of the stored column that it is.
    pub description: Option<&'static str>,
}

impl From<Type> for Typed {
    fn from(kind: Type) -> Typed {
        Typed { kind, affinity: Affinity::None, description: None }
    }
}

impl Typed {
    pub fn with(self, affinity: Affinity) -> Typed {
        Typed { affinity, ..self }
    }
}

/// A column of a table in `FROM`, or of a result. Names are in lower case.
#[derive(Clone, PartialEq)]
pub struct VisibleColumn {
    pub table: String,
    pub name: String,
    pub value: Typed,
    /// Whether `USING` has merged it into an earlier column.
    pub is_merged: bool,
    /// The scans, with a column of each, that a condition on this column holds for.
    pub slots: Vec<(usize, usize)>,
}

impl VisibleColumn {
    pub fn new(name: &str, value: Typed) -> VisibleColumn {
        VisibleColumn {
            table: String::new(),
            name: name.to_ascii_lowercase(),
            value,
            is_merged: false,
            slots: Vec::new(),
        }
    }
}

/// The names that one `SELECT` brings into sight.
#[derive(Default)]
pub struct Names {
    pub columns: Vec<VisibleColumn>,
    /// The results that `AS` names.
    pub aliases: Vec<VisibleColumn>,
    /// Whether it stands between a table of `WITH` and the queries around that.
    pub is_barrier: bool,
    /// Whether `*` lists the columns in another order, as it does for `USING` within parentheses.
    pub is_reordered: bool,
}

impl Names {
    /// The column of a table that a name refers to.
    pub fn column(&self, table: Option<&str>, name: &str) -> Option<&VisibleColumn> {
        self.columns
            .iter()
            .find(|column| column.name == name && table.is_none_or(|table| column.table == table))
    }
}

/// One use of a table that must be copied before the query runs.
pub struct Scan {
    pub table: &'static Table,
    pub filter: RowFilter,
}

/// The columns of each table of a `WITH`, by the place of its first token.
pub type CommonColumns = HashMap<usize, Vec<VisibleColumn>>;

pub struct Walk<'a> {
    pub connection: &'a Connection,
    pub tokens: &'a [Token<'a>],
    pub edits: Edits<'a>,
    /// The innermost is last.
    pub scopes: Vec<Names>,
    /// For each name, the tables of `WITH` that are in sight under it, the innermost last.
    pub common: HashMap<String, Vec<usize>>,
    /// From this walk if the table has been passed, and otherwise from the walk before.
    pub common_columns: CommonColumns,
    /// Whether a table of `WITH` has been used that no walk has passed yet.
    pub is_provisional: bool,
    /// Whether some window measures distances along its order.
    pub has_range_frame: bool,
    pub scans: Vec<Scan>,
    /// The columns in `USING` and natural joins.
    pub joined: BTreeSet<String>,
    /// Whether it reads a `rowid`, which leaving rows out would change.
    pub reads_rowid: bool,
    /// The bytes of expressions that have been [repeated](Walk::repeated).
    pub copied: usize,
    /// Why the answer would not be exact, with a way to write the query so that it is.
    pub refusal: Option<&'static str>,
}

impl<'a> Walk<'a> {
    pub fn new(connection: &'a Connection, tokens: &'a [Token<'a>], common_columns: CommonColumns) -> Self {
        let has_offset = |pair: &[Token]| pair[1].is_any("preceding following") && !pair[0].is("unbounded");
        Walk {
            connection,
            tokens,
            edits: Edits::new(tokens),
            scopes: Vec::new(),
            common: HashMap::new(),
            common_columns,
            is_provisional: false,
            has_range_frame: tokens.iter().any(|token| token.is("range"))
                && tokens.windows(2).any(has_offset),
            scans: Vec::new(),
            joined: BTreeSet::new(),
            reads_rowid: false,
            copied: 0,
            refusal: None,
        }
    }

    /// The innermost scope.
    pub fn scope(&mut self) -> &mut Names {
        self.scopes.last_mut().expect("expressions stand within a SELECT")
    }

    /// What a name refers to. In doubt it is taken to be big, which costs only time.
    pub fn resolve(&mut self, table: Option<&str>, name: &str) -> Typed {
        let mut is_certain = true;
        for scope in self.scopes.iter().rev() {
            let alias = || scope.aliases.iter().find(|alias| table.is_none() && alias.name == name);
            match scope.column(table, name).or_else(alias) {
                Some(column) if is_certain || column.value.kind == Type::Big => return column.value,
                Some(column) => return Typed::from(Type::Mixed).with(column.value.affinity),
                // SQLite looks such names up where the table is used, and not where it is defined.
                None => is_certain &= !scope.is_barrier,
            }
        }
        match name {
            "true" | "false" => Type::Integer.into(),
            "rowid" | "oid" | "_rowid_" => Typed::from(Type::Integer).with(Affinity::Numeric),
            _ if self.is_provisional => Type::Null.into(),
            _ => Type::Mixed.into(),
        }
    }

    /// The span as it was written.
    pub fn written(&self, span: &Span) -> String {
        self.tokens[span.clone()].iter().flat_map(|token| [token.gap, token.text]).skip(1).collect()
    }

    /// The text of an expression, to be evaluated a second time. Where that will not do, the query is refused.
    pub fn repeated(&mut self, text: String, refusal: &'static str) -> String {
        self.copied += text.len();
        if self.copied > MAX_COPIED || text.to_ascii_lowercase().contains("random") {
            self.refuse(refusal);
        }
        format!("({text})")
    }

    pub fn refuse(&mut self, reason: &'static str) {
        self.refusal.get_or_insert(reason);
    }
}
