//! Expressions, with the precedence that SQLite gives its operators.

use super::tokens::{Parser, TokenKind};
use super::tree::{Call, Expr, Members, Node, Window};

/// The operators that follow an operand, from the loosest to the tightest.
const LEVELS: [&str; 9] = [
    "or",
    "and",
    "= == != <> is in like glob regexp match between isnull notnull not",
    "< <= > >=",
    "& | << >>",
    "+ -",
    "* / %",
    "|| -> ->>",
    "collate",
];
/// The level of `=`. A leading `NOT` takes in everything from there on.
const EQUALITY: usize = 2;
/// SQLite's own limit on the height of an expression.
const MAX_CHAIN: usize = 1000;

impl Parser<'_> {
    pub fn expr(&mut self) -> Option<Expr> {
        self.expr_from(0)
    }

    /// An expression whose operators are of the level `least` or tighter.
    fn expr_from(&mut self, least: usize) -> Option<Expr> {
        let start = self.at;
        let mut node = self.operand()?;
        for _ in 0..MAX_CHAIN {
            let left = Expr { span: start..self.at, node };
            match LEVELS.iter().position(|operators| self.peek(0).is_any(operators)) {
                Some(level) if level >= least => node = self.operation(Box::new(left), level + 1)?,
                _ => return Some(left),
            }
        }
        None
    }

    /// An operator and the operands after it, which are of the level `tighter`.
    fn operation(&mut self, left: Box<Expr>, tighter: usize) -> Option<Node> {
        let is_negated = self.eat("not");
        Some(if self.eat("isnull notnull null") {
            Node::NullTest(left)
        } else if self.eat("collate") {
            Node::Collate(left, self.name()?)
        } else if self.eat("in") {
            Node::In { item: left, is_negated, members: self.members()? }
        } else if self.eat("between") {
            let low = self.nested(|parser| parser.expr_from(EQUALITY))?;
            self.expect("and")?;
            Node::Between { item: left, is_negated, bounds: vec![low, self.expr_from(tighter)?] }
        } else if self.eat("like glob regexp match") {
            let mut operands = vec![*left, self.expr_from(tighter)?];
            if self.eat("escape") {
                operands.push(self.expr_from(tighter)?);
            }
            Node::Like(operands)
        } else {
            if self.eat("is") {
                self.eat("not");
                if self.eat("distinct") {
                    self.expect("from")?;
                }
            } else {
                self.at += 1;
            }
            Node::Binary(left, Box::new(self.expr_from(tighter)?))
        })
    }

    fn members(&mut self) -> Option<Members> {
        if self.is_subquery() {
            Some(Members::Select(Box::new(self.in_parentheses(Self::select)?)))
        } else if self.peek(0).is("(") {
            self.in_parentheses(Self::exprs).map(Members::List)
        } else {
            Some(Members::Table(Box::new(self.table_name()?)))
        }
    }

    pub fn is_subquery(&self) -> bool {
        self.peek(0).is("(") && self.peek(1).is_any("select values with")
    }

    /// Any number of expressions, before a closing parenthesis.
    pub fn exprs(&mut self) -> Option<Vec<Expr>> {
        if self.peek(0).is(")") { Some(Vec::new()) } else { self.list(Self::expr) }
    }

    fn operand(&mut self) -> Option<Node> {
        let (token, next) = (self.peek(0), self.peek(1));
        if self.eat("not - + ~") {
            let least = if token.is("not") { EQUALITY } else { LEVELS.len() };
            Some(Node::Unary(Box::new(self.nested(|parser| parser.expr_from(least))?)))
        } else if self.is_subquery() {
            Some(Node::Select(Box::new(self.in_parentheses(Self::select)?)))
        } else if token.is("(") {
            self.in_parentheses(Self::exprs).map(Node::Row)
        } else if self.eat("exists") {
            Some(Node::Exists(Box::new(self.in_parentheses(Self::select)?)))
        } else if self.eat("case") {
            self.nested(Self::case)
        } else if self.eat("cast") {
            self.in_parentheses(Self::cast)
        } else if token.is_any("null current_date current_time current_timestamp")
            || !next.is(".") && token.kind == TokenKind::String
            || matches!(token.kind, TokenKind::Number | TokenKind::Blob | TokenKind::Parameter)
        {
            self.at += 1;
            Some(Node::Literal)
        } else if next.is("(") {
            Some(Node::Call(Box::new(self.call()?)))
        } else {
            let mut parts = vec![self.name()?];
            while self.eat(".") {
                parts.push(self.name()?);
            }
            Some(Node::Name(parts))
        }
    }

    fn case(&mut self) -> Option<Node> {
        let base = if self.peek(0).is("when") { None } else { Some(Box::new(self.expr()?)) };
        let (mut tests, mut values) = (Vec::new(), Vec::new());
        while self.eat("when") {
            tests.push(self.expr()?);
            self.expect("then")?;
            values.push(self.expr()?);
        }
        values.extend(self.clause("else")?);
        self.expect("end").map(|()| Node::Case { base, tests, values })
    }

    fn cast(&mut self) -> Option<Node> {
        let operand = self.expr()?;
        self.expect("as")?;
        let start = self.at;
        self.skip_to_closing()?;
        let words = Vec::from_iter(self.tokens[start..self.at].iter().map(|token| token.text));
        Some(Node::Cast(Box::new(operand), words.join(" ").to_ascii_lowercase()))
    }

    fn call(&mut self) -> Option<Call> {
        let mut call = Call { name: self.name()?, ..Call::default() };
        (call.arguments, call.order) = self.in_parentheses(|parser| {
            parser.eat("distinct all *");
            let arguments = if parser.peek(0).is("order") { Vec::new() } else { parser.exprs()? };
            Some((arguments, parser.order_by()?))
        })?;
        if self.peek(1).is("(") && self.eat("filter") {
            call.filter = self.in_parentheses(|parser| parser.clause("where"))?;
        }
        if self.peek(1).is("(") && self.eat("over") {
            call.window = self.in_parentheses(Self::window)?;
        } else if self.peek(1).is_name() && !self.peek(1).is("from") && self.eat("over") {
            self.name()?;
        }
        Some(call)
    }

    /// The inside of a window's parentheses. Its frame holds only constants, and is passed over.
    pub fn window(&mut self) -> Option<Window> {
        if !self.peek(0).is_any("partition order range rows groups )") {
            self.name()?;
        }
        let window = Window { partition: self.by("partition", Self::expr)?, order: self.order_by()? };
        self.skip_to_closing().map(|()| window)
    }

    /// The expression after `keyword`, if that comes next.
    pub fn clause(&mut self, keyword: &str) -> Option<Option<Expr>> {
        if self.eat(keyword) { self.expr().map(Some) } else { Some(None) }
    }

    /// The terms after `keyword BY`, if that comes next.
    pub fn by(&mut self, keyword: &str, term: fn(&mut Self) -> Option<Expr>) -> Option<Vec<Expr>> {
        if self.eat(keyword) { self.expect("by").and_then(|()| self.list(term)) } else { Some(Vec::new()) }
    }

    pub fn order_by(&mut self) -> Option<Vec<Expr>> {
        self.by("order", |parser| {
            let key = parser.expr()?;
            parser.eat("asc desc");
            if parser.eat("nulls") {
                parser.expect("first last")?;
            }
            Some(key)
        })
    }
}
