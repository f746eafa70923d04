//! The syntax tree. Names are in lower case and without quotes.

/// A range of tokens.
pub type Span = std::ops::Range<usize>;

pub struct Expr {
    pub span: Span,
    pub node: Node,
}

pub enum Node {
    /// A literal or a parameter, which is the one token of the span.
    Literal,
    /// A column, after its table and its database if they are given.
    Name(Vec<String>),
    /// The first token of the span is the operator.
    Unary(Box<Expr>),
    /// The operator is the first token after the left operand, as it is for `IS NOT`.
    Binary(Box<Expr>, Box<Expr>),
    /// Parentheses around one expression or several.
    Row(Vec<Expr>),
    Select(Box<Select>),
    Exists(Box<Select>),
    /// `ISNULL`, `NOTNULL` or `NOT NULL`.
    NullTest(Box<Expr>),
    /// The operands of `LIKE`, `GLOB` and their kin.
    Like(Vec<Expr>),
    Between {
        item: Box<Expr>,
        is_negated: bool,
        bounds: Vec<Expr>,
    },
    In {
        item: Box<Expr>,
        is_negated: bool,
        members: Members,
    },
    Collate(Box<Expr>, String),
    Cast(Box<Expr>, String),
    /// `values` ends with that of `ELSE`, if there is one.
    Case {
        base: Option<Box<Expr>>,
        tests: Vec<Expr>,
        values: Vec<Expr>,
    },
    Call(Box<Call>),
}

/// What follows `IN`.
pub enum Members {
    List(Vec<Expr>),
    Select(Box<Select>),
    Table(Box<TableName>),
}

#[derive(Default)]
pub struct Call {
    pub name: String,
    pub arguments: Vec<Expr>,
    pub order: Vec<Expr>,
    pub filter: Option<Expr>,
    pub window: Window,
}

#[derive(Default)]
pub struct Window {
    pub partition: Vec<Expr>,
    pub order: Vec<Expr>,
}

pub struct Select {
    pub span: Span,
    pub with: Vec<CommonTable>,
    /// All the arms, between the `WITH` and the `ORDER BY`.
    pub body: Span,
    pub arms: Vec<Arm>,
    pub order: Vec<Expr>,
    pub limit: Vec<Expr>,
}

/// A table of a `WITH`.
pub struct CommonTable {
    pub name: String,
    pub columns: Vec<String>,
    pub select: Select,
}

/// One `SELECT` or `VALUES` of a compound.
#[derive(Default)]
pub struct Arm {
    pub values: Vec<Vec<Expr>>,
    pub outputs: Vec<Output>,
    pub from: Vec<Join>,
    pub condition: Option<Expr>,
    /// The expressions of `GROUP BY` and `HAVING`.
    pub grouping: Vec<Expr>,
    pub windows: Vec<Window>,
}

pub enum Output {
    /// `*`, or `table.*`.
    Star(Option<String>),
    /// An expression and its alias.
    Expr(Expr, Option<String>),
}

/// One item of `FROM`, with the way that it is joined to those before it.
pub struct Join {
    pub source: FromItem,
    pub alias: Option<String>,
    pub is_natural: bool,
    /// A full join is both a left and a right one.
    pub is_left: bool,
    pub is_right: bool,
    pub on: Option<Expr>,
    pub using: Vec<String>,
}

pub enum FromItem {
    Table(TableName),
    Select(Select),
    Nested(Vec<Join>),
}

pub struct TableName {
    pub span: Span,
    pub has_database: bool,
    pub name: String,
    /// Those of a table-valued function.
    pub arguments: Vec<Expr>,
}

impl Expr {
    /// The expression without the parentheses around it.
    pub fn bare(&self) -> &Expr {
        match &self.node {
            Node::Row(items) if items.len() == 1 => items[0].bare(),
            _ => self,
        }
    }

    /// The expression without parentheses and collations.
    pub fn uncollated(&self) -> &Expr {
        match &self.bare().node {
            Node::Collate(inner, _) => inner.uncollated(),
            _ => self.bare(),
        }
    }

    /// The table, if it is given, and the column that the expression consists of.
    pub fn reference(&self) -> Option<(Option<&str>, &str)> {
        let Node::Name(parts) = &self.bare().node else { return None };
        let (column, rest) = parts.split_last()?;
        Some((rest.last().map(String::as_str), column))
    }
}
