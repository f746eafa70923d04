//! Expressions: their types, and exact functions in place of SQLite's operators.

use super::walk::{Affinity, Typed, Walk};
use crate::error::Result;
use crate::store::query::number::{is_decimal, is_extreme, is_long};
use crate::store::query::rows::Type;
use crate::store::query::syntax::{Expr, Node, Span, TokenKind};

impl Walk<'_> {
    pub fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Result<Vec<Typed>> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    pub fn expr(&mut self, expr: &Expr) -> Result<Typed> {
        // Long chains of binary operators need little stack this way.
        match &expr.node {
            Node::Binary(left, right) => self.binary(&expr.span, left, right).map(Typed::from),
            _ => self.term(expr),
        }
    }

    /// The columns of an expression that may be a row, such as `(p, q)`.
    pub fn row(&mut self, expr: &Expr) -> Result<Vec<Typed>> {
        match &expr.bare().node {
            Node::Row(items) => self.exprs(items),
            Node::Select(select) => Ok(self.operand(select)?.iter().map(|column| column.value).collect()),
            _ => Ok(vec![self.expr(expr.bare())?]),
        }
    }

    #[inline(never)]
    fn term(&mut self, expr: &Expr) -> Result<Typed> {
        let truth = Typed::from(Type::Integer);
        match &expr.node {
            Node::Literal => Ok(self.literal(&expr.span)),
            Node::Name(parts) => {
                if let [_, table, _] = &parts[..] {
                    self.redirect(expr.span.start, table);
                }
                let (table, name) = expr.reference().unwrap_or_default();
                self.reads_rowid |= ["rowid", "oid", "_rowid_"].contains(&name);
                Ok(self.resolve(table, name))
            }
            Node::Unary(operand) => self.unary(&expr.span, operand).map(Typed::from),
            Node::Binary(..) => self.expr(expr),
            Node::Row(_) | Node::Select(_) => {
                Ok(self.row(expr)?.first().copied().unwrap_or(Type::Null.into()))
            }
            Node::Exists(select) => self.select(select).map(|_| truth),
            Node::NullTest(operand) => self.expr(operand).map(|_| truth),
            Node::Like(operands) => {
                for operand in operands {
                    let kind = self.expr(operand)?.kind;
                    self.as_text(operand, kind);
                }
                Ok(truth)
            }
            Node::Between { item, is_negated, bounds } => {
                self.between(&expr.span, item, *is_negated, bounds).map(|()| truth)
            }
            Node::In { item, members, .. } => self.among(item, members).map(|()| truth),
            Node::Collate(operand, collation) => {
                let value = self.expr(operand)?;
                if collation != "big" {
                    return Ok(value);
                }
                self.edits.replace(operand.span.end..expr.span.end, "");
                self.edits.call("big", &expr.span);
                Ok(Typed::from(Type::Big).with(Affinity::Numeric))
            }
            Node::Cast(operand, name) => self.cast(&expr.span, operand, name),
            Node::Case { base, tests, values } => {
                match base {
                    Some(base) => self.compare(base, tests, true)?,
                    None => drop(self.exprs(tests)?),
                }
                Ok(Type::any(self.exprs(values)?.iter().map(|value| value.kind)).into())
            }
            Node::Call(call) => self.call(&expr.span, call),
        }
    }

    fn literal(&mut self, span: &Span) -> Typed {
        let token = self.tokens[span.start];
        let digits = token.text.replace('_', "");
        match token.kind {
            TokenKind::Number if is_long(&digits) => {
                self.edits.replace(span.clone(), &format!("big('{digits}')"));
                Type::Big.into()
            }
            TokenKind::Number if is_extreme(&digits) => {
                self.edits.replace(span.clone(), &format!("\"big real\"('{digits}')"));
                Type::BigReal.into()
            }
            TokenKind::Number if is_decimal(&digits) || digits.contains(['x', 'X']) => Type::Integer.into(),
            TokenKind::Number => Type::Real.into(),
            // A long integer in quotes, as JSON gives it, is compared with big integers by value.
            TokenKind::String => Typed::from(Type::Text).with(match token.unquoted() {
                text if is_long(&text) => Affinity::Numeric,
                text if is_decimal(&text) => Affinity::QuotedInteger,
                _ => Affinity::None,
            }),
            _ if token.is("null") => Type::Null.into(),
            _ => Type::Other.into(),
        }
    }

    fn unary(&mut self, span: &Span, operand: &Expr) -> Result<Type> {
        let kind = self.expr(operand)?.kind;
        Ok(match self.tokens[span.start].text {
            "+" => kind,
            "-" if kind.is_big() => {
                self.edits.replace(span.start..span.start + 1, "0,");
                self.edits.call("big -", span);
                kind
            }
            "-" => {
                self.as_number(operand, kind);
                kind.arithmetic(Type::Integer)
            }
            "~" => {
                self.as_int64(operand, kind);
                Type::Integer
            }
            _ => Type::Integer,
        })
    }

    fn binary(&mut self, span: &Span, left: &Expr, right: &Expr) -> Result<Type> {
        let operator = self.tokens[left.span.end];
        let is_truth_test =
            operator.is("is") && matches!(right.uncollated().reference(), Some((None, "true" | "false")));
        if operator.is_any("= == != <> is < <= > >=") && !is_truth_test {
            self.compare(left, std::slice::from_ref(right), !operator.is_any("< <= > >="))?;
            return Ok(Type::Integer);
        }
        let (a, b) = (self.expr(left)?.kind, self.expr(right)?.kind);
        Ok(match operator.text {
            "+" | "-" | "*" | "/" | "%" => {
                if a.is_big() || b.is_big() {
                    self.edits.replace(left.span.end..right.span.start, ",");
                    self.edits.call(&format!("big {}", operator.text), span);
                } else {
                    self.as_number(left, a);
                    self.as_number(right, b);
                }
                a.arithmetic(b)
            }
            "&" | "|" | "<<" | ">>" => {
                self.as_int64(left, a);
                self.as_int64(right, b);
                Type::Integer
            }
            "||" => Type::Text,
            "->" | "->>" => {
                self.as_json(left, a);
                self.as_int64(right, b);
                Type::Text
            }
            _ => Type::Integer,
        })
    }

    /// SQLite takes the meaning of a type from these parts of its name, in this order.
    fn cast(&mut self, span: &Span, operand: &Expr, name: &str) -> Result<Typed> {
        let kind = self.expr(operand)?.kind;
        let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        let (kind, affinity) = if has(&["int"]) {
            self.as_int64(operand, kind);
            (Type::Integer, Affinity::Numeric)
        } else if has(&["char", "clob", "text"]) {
            (Type::Text, Affinity::Text)
        } else if has(&["blob"]) {
            (Type::Text, Affinity::Blob)
        } else if !has(&["real", "floa", "doub"]) {
            self.as_number(operand, kind);
            (Type::Other, Affinity::Numeric)
        } else if kind.is_big() || kind.has_text() {
            self.edits.replace(span.start..span.start + 1, "\"big real\"");
            self.edits.replace(operand.span.end..span.end - 1, "");
            (Type::BigReal, Affinity::Numeric)
        } else {
            (Type::Real, Affinity::Numeric)
        };
        Ok(Typed::from(kind).with(affinity))
    }

    /// Has an operand that SQLite reads as a number checked, if it may be too large for that.
    pub fn as_number(&mut self, operand: &Expr, kind: Type) {
        if kind.is_big() || kind.has_text() {
            self.edits.call("big_fit", &operand.span);
        }
    }

    /// The same for an operand that SQLite reads as an integer.
    pub fn as_int64(&mut self, operand: &Expr, kind: Type) {
        if kind.is_big() || kind.has_text() {
            self.edits.call("big int64", &operand.span);
        }
    }

    /// The same for an operand that SQLite reads as JSON.
    pub fn as_json(&mut self, operand: &Expr, kind: Type) {
        if kind.is_big() || kind.has_text() {
            self.edits.call("big json", &operand.span);
        }
    }

    /// Gives SQLite the digits of an operand that it reads as text.
    pub fn as_text(&mut self, operand: &Expr, kind: Type) {
        if kind.is_big() {
            self.edits.call("big text", &operand.span);
        }
    }
}
