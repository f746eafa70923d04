//! `SELECT` and its clauses.

use super::tokens::{Parser, Token};
use super::tree::{Arm, CommonTable, FromItem, Join, Output, Select, TableName};

const JOIN_WORDS: &str = "natural left right full outer inner cross";
/// The keywords that can stand where an alias without `AS` could.
const NO_ALIASES: &str =
    "from where group having order limit union intersect except on using join indexed not";

/// The `SELECT` that the tokens are, perhaps after `EXPLAIN`.
pub fn parse(tokens: &[Token]) -> Option<Select> {
    let mut parser = Parser::new(tokens);
    while parser.eat("explain query plan") {}
    parser.select().filter(|_| parser.at == tokens.len())
}

impl Parser<'_> {
    pub fn select(&mut self) -> Option<Select> {
        let start = self.at;
        let mut with = Vec::new();
        if self.eat("with") {
            self.eat("recursive");
            with = self.list(Self::common_table)?;
        }
        let body_start = self.at;
        let mut arms = vec![self.arm()?];
        while self.eat("union intersect except") {
            self.eat("all");
            arms.push(self.arm()?);
        }
        let body = body_start..self.at;
        let order = self.order_by()?;
        let limit = self.clause("limit")?.into_iter().chain(self.clause("offset ,")?).collect();
        Some(Select { span: start..self.at, with, body, arms, order, limit })
    }

    fn common_table(&mut self) -> Option<CommonTable> {
        let name = self.name()?;
        let columns = if self.peek(0).is("(") { self.names()? } else { Vec::new() };
        while self.eat("as not materialized") {}
        Some(CommonTable { name, columns, select: self.in_parentheses(Self::select)? })
    }

    fn names(&mut self) -> Option<Vec<String>> {
        self.in_parentheses(|parser| parser.list(Self::name))
    }

    fn arm(&mut self) -> Option<Arm> {
        if self.eat("values") {
            return Some(Arm {
                values: self.list(|parser| parser.in_parentheses(Self::exprs))?,
                ..Arm::default()
            });
        }
        self.expect("select")?;
        self.eat("distinct all");
        let mut arm = Arm { outputs: self.list(Self::output)?, ..Arm::default() };
        if self.eat("from") {
            arm.from = self.joins()?;
        }
        arm.condition = self.clause("where")?;
        arm.grouping = self.by("group", Self::expr)?;
        arm.grouping.extend(self.clause("having")?);
        if self.eat("window") {
            arm.windows = self.list(|parser| {
                parser.name()?;
                parser.expect("as")?;
                parser.in_parentheses(Self::window)
            })?;
        }
        Some(arm)
    }

    fn output(&mut self) -> Option<Output> {
        if self.eat("*") {
            return Some(Output::Star(None));
        }
        if self.peek(1).is(".") && self.peek(2).is("*") {
            let table = self.name()?;
            self.at += 2;
            return Some(Output::Star(Some(table)));
        }
        Some(Output::Expr(self.expr()?, self.alias()))
    }

    fn alias(&mut self) -> Option<String> {
        let next = self.peek(0);
        let is_keyword =
            next.is_any(NO_ALIASES) || next.is_any(JOIN_WORDS) || next.is("window") && self.peek(2).is("as");
        if self.eat("as") || !is_keyword { self.name() } else { None }
    }

    fn joins(&mut self) -> Option<Vec<Join>> {
        let mut joins = Vec::new();
        loop {
            let start = self.at;
            if !joins.is_empty() {
                while self.eat(JOIN_WORDS) {}
                if !self.eat("join ,") {
                    return Some(joins);
                }
            }
            let words = &self.tokens[start..self.at];
            let has = |texts| words.iter().any(|word| word.is_any(texts));
            let (source, alias) = (self.source()?, self.alias());
            if self.eat("indexed") {
                self.expect("by")?;
                self.name()?;
            } else if self.eat("not") {
                self.expect("indexed")?;
            }
            joins.push(Join {
                source,
                alias,
                is_natural: has("natural"),
                is_left: has("left full"),
                is_right: has("right full"),
                on: self.clause("on")?,
                using: if self.eat("using") { self.names()? } else { Vec::new() },
            });
        }
    }

    fn source(&mut self) -> Option<FromItem> {
        if self.is_subquery() {
            self.in_parentheses(Self::select).map(FromItem::Select)
        } else if self.peek(0).is("(") {
            self.in_parentheses(Self::joins).map(FromItem::Nested)
        } else {
            self.table_name().map(FromItem::Table)
        }
    }

    pub fn table_name(&mut self) -> Option<TableName> {
        let (start, has_database) = (self.at, self.peek(1).is("."));
        self.at += if has_database { 2 } else { 0 };
        let name = self.name()?;
        let arguments = if self.peek(0).is("(") { self.in_parentheses(Self::exprs)? } else { Vec::new() };
        Some(TableName { span: start..self.at, has_database, name, arguments })
    }
}
