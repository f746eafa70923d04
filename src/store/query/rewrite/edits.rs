//! Changes to the tokens of a statement. Whatever is not changed stays exactly as it was written.

use crate::store::query::catalog::identifier;
use crate::store::query::syntax::{Span, Token};

#[derive(Clone, Default)]
struct Edit {
    /// The innermost is first.
    before: Vec<String>,
    replacement: Option<String>,
    after: String,
}

/// The parts of an expression must be changed before the whole is.
pub struct Edits<'a> {
    tokens: &'a [Token<'a>],
    edits: Vec<Edit>,
    /// How many changes have been made.
    pub count: usize,
}

impl<'a> Edits<'a> {
    pub fn new(tokens: &'a [Token<'a>]) -> Self {
        Edits { tokens, edits: vec![Edit::default(); tokens.len()], count: 0 }
    }

    pub fn wrap(&mut self, span: &Span, before: &str, after: &str) {
        self.edits[span.start].before.push(format!(" {before} "));
        self.edits[span.end - 1].after += &format!(" {after} ");
        self.count += 1;
    }

    /// Makes the span the arguments of a function.
    pub fn call(&mut self, function: &str, span: &Span) {
        self.wrap(span, &format!("{}(", identifier(function)), ")");
    }

    pub fn replace(&mut self, span: Span, text: &str) {
        span.clone().for_each(|at| self.edits[at].replacement = Some(String::new()));
        self.edits[span.start].replacement = Some(format!(" {text} "));
        self.count += 1;
    }

    /// The span as it is to be run.
    pub fn text(&self, span: Span) -> String {
        let mut sql = String::new();
        for (token, edit) in self.tokens[span.clone()].iter().zip(&self.edits[span]) {
            sql += token.gap;
            sql.extend(edit.before.iter().rev().map(String::as_str));
            sql += edit.replacement.as_deref().unwrap_or(token.text);
            sql += &edit.after;
        }
        sql
    }
}
