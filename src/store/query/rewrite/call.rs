//! Calls of functions, and windows.

use super::walk::{Affinity, Typed, Walk};
use crate::error::Result;
use crate::store::query::catalog::identifier;
use crate::store::query::rows::Type;
use crate::store::query::syntax::{Call, Expr, Span, TokenKind, Window};

/// These give a big integer, which is compared with decimal text by value.
const EXACT: &str = "big big_add big_sub big_mul big_div big_rem big_mod big_abs big_sum";
/// These give a real of ordinary size, whatever the size of their arguments.
const SLOW_GROWING: &str = "ln log log2 log10 cos acos acosh pi";
/// These can leave the range of a double only if an argument has.
const MODERATE: &str = "sqrt sin tan asin atan atan2 tanh asinh atanh degrees radians mod";
const READ_TEXT: &str = "length octet_length instr substr substring replace trim ltrim rtrim upper lower unicode hex \
    unhex quote like glob soundex concat concat_ws group_concat string_agg json_quote json_array json_object \
    json_group_array json_group_object json_set json_insert json_replace json_type json_valid json";
const GIVE_INTEGERS: &str =
    "length octet_length instr unicode like glob random row_number rank dense_rank ntile";

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|known| known == name)
}

impl Walk<'_> {
    pub fn call(&mut self, span: &Span, call: &Call) -> Result<Typed> {
        let kinds = Vec::from_iter(self.exprs(&call.arguments)?.iter().map(|value| value.kind));
        self.exprs(&call.filter)?;
        self.sort_keys(&call.order, "big key")?;
        self.window(&call.window)?;
        if is_among(&call.name, EXACT) {
            return Ok(Typed::from(Type::Big).with(Affinity::Numeric));
        }
        Ok(self.function(span, call, &kinds).into())
    }

    /// Adapts a call to its arguments, and gives the type of its result.
    fn function(&mut self, span: &Span, call: &Call, kinds: &[Type]) -> Type {
        let one_of = |is_value: &dyn Fn(usize) -> bool| {
            Type::any((0..kinds.len()).filter(|&place| is_value(place)).map(|place| kinds[place]))
        };
        let (name, any, first) = (call.name.as_str(), one_of(&|_| true), one_of(&|place| place == 0));
        let arguments = || call.arguments.iter().zip(kinds.iter().copied());
        let is_large = any.is_big() || any.has_text();
        match name {
            "coalesce" | "ifnull" => any,
            "iif" | "if" => one_of(&|place| place % 2 == 1 || place + 1 == kinds.len()),
            "nullif" | "likely" | "unlikely" | "likelihood" | "first_value" | "last_value" => first,
            "nth_value" | "lag" | "lead" => {
                arguments().skip(1).take(1).for_each(|(offset, kind)| self.as_int64(offset, kind));
                one_of(&|place| place != 1)
            }
            "min" | "max" => {
                if any.is_big() {
                    for (place, argument) in call.arguments.iter().enumerate() {
                        self.edits.wrap(&argument.span, "\"big pack\"(", &format!(", {place})"));
                    }
                    self.edits.call("big unpack", span);
                }
                any
            }
            "sum" | "total" | "avg" | "abs" | "sign" | "typeof" => {
                if any.is_big() {
                    self.edits.replace(span.start..span.start + 1, &identifier(&format!("big {name}")));
                } else if !is_among(name, "sign typeof") {
                    arguments().for_each(|(argument, kind)| self.as_number(argument, kind));
                }
                match name {
                    "sum" | "abs" => any.arithmetic(Type::Integer),
                    "total" | "avg" => any.arithmetic(Type::Real),
                    "sign" => Type::Integer,
                    _ => Type::Other,
                }
            }
            "count" | "big_cmp" | "big_bits" => Type::Integer,
            "fibonacci" | "lucas" => Type::Big,
            "big_fit" => any,
            "floor" | "ceil" | "ceiling" | "trunc" => {
                if any.has_text() {
                    Type::Mixed
                } else {
                    any
                }
            }
            "exp" | "pow" | "power" | "sinh" | "cosh" => Type::BigReal,
            _ if is_among(name, MODERATE) && is_large => Type::BigReal,
            _ if is_among(name, MODERATE) || is_among(name, SLOW_GROWING) => Type::Real,
            "printf" | "format" => {
                self.formatted(&call.arguments, kinds);
                Type::Text
            }
            _ => {
                for (place, (argument, kind)) in arguments().enumerate() {
                    match name {
                        "json_extract" | "jsonb_extract" | "jsonb" if place == 0 => {
                            self.as_json(argument, kind)
                        }
                        "round" => self.as_number(argument, kind),
                        _ if is_among(name, READ_TEXT) => self.as_text(argument, kind),
                        _ if kind.is_big() => self.as_number(argument, kind),
                        _ => {}
                    }
                }
                match name {
                    "round" => Type::Real,
                    _ if is_among(name, GIVE_INTEGERS) => Type::Integer,
                    _ if is_large => Type::Text,
                    _ => Type::Other,
                }
            }
        }
    }

    /// The arguments of `printf`, each of which is read as its conversion says.
    fn formatted(&mut self, arguments: &[Expr], kinds: &[Type]) {
        let literal = arguments
            .first()
            .filter(|pattern| pattern.span.len() == 1)
            .map(|pattern| self.tokens[pattern.span.start]);
        let pattern = literal.filter(|token| token.kind == TokenKind::String).map_or("", |token| token.text);
        let mut conversions = vec!['s'];
        for piece in pattern.replace("%%", "").split('%').skip(1) {
            let (flags, rest) = piece.split_at(piece.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(0));
            conversions.extend(flags.matches('*').map(|_| 'd').chain(rest.chars().next()));
        }
        for (place, (argument, &kind)) in arguments.iter().zip(kinds).enumerate() {
            match conversions.get(place) {
                Some('s' | 'z' | 'q' | 'Q' | 'w' | 'c') => self.as_text(argument, kind),
                Some('f' | 'e' | 'E' | 'g' | 'G') => self.as_number(argument, kind),
                _ => self.as_int64(argument, kind),
            }
        }
    }

    pub fn window(&mut self, window: &Window) -> Result<()> {
        self.exprs(&window.partition)?;
        // Keys have no distances, so a frame that measures them takes only numbers that fit.
        self.sort_keys(&window.order, if self.has_range_frame { "big_fit" } else { "big key" })
    }

    /// Puts `function` around each term of an `ORDER BY` that may be big.
    pub fn sort_keys(&mut self, terms: &[Expr], function: &str) -> Result<()> {
        for term in terms {
            if self.expr(term)?.kind.is_big() {
                self.edits.call(function, &term.span);
            }
        }
        Ok(())
    }
}
