//! SQL as tokens, and a cursor over them.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TokenKind {
    /// A keyword or a name without quotes.
    Word,
    QuotedName,
    String,
    Blob,
    Number,
    Parameter,
    Symbol,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: TokenKind,
    /// The spaces and comments before it.
    pub gap: &'a str,
    pub text: &'a str,
}

impl Token<'_> {
    /// Whether it is this keyword or symbol.
    pub fn is(&self, text: &str) -> bool {
        self.text.eq_ignore_ascii_case(text)
    }

    /// Whether it is one of these keywords or symbols, which have spaces between them.
    pub fn is_any(&self, texts: &str) -> bool {
        texts.split(' ').any(|text| self.is(text))
    }

    /// Whether it can stand for a name, as even a string can.
    pub fn is_name(&self) -> bool {
        matches!(self.kind, TokenKind::Word | TokenKind::QuotedName | TokenKind::String)
    }

    /// The text without its quotes.
    pub fn unquoted(&self) -> String {
        if !matches!(self.kind, TokenKind::QuotedName | TokenKind::String) {
            return self.text.into();
        }
        let (quote, inside) = (&self.text[..1], self.text.get(1..self.text.len() - 1).unwrap_or_default());
        if quote == "[" { inside.into() } else { inside.replace(&quote.repeat(2), quote) }
    }
}

/// The length of the spaces and comments at the start.
fn gap_length(sql: &str) -> usize {
    let mut rest = sql;
    loop {
        rest = rest.trim_start_matches([' ', '\t', '\n', '\x0b', '\x0c', '\r', '\u{feff}']);
        let end = match rest.get(..2) {
            Some("--") => "\n",
            Some("/*") => "*/",
            _ => return sql.len() - rest.len(),
        };
        rest = rest[2..].split_once(end).map_or("", |(_, after)| after);
    }
}

/// The kind and the length of the token at the start.
fn first_token(bytes: &[u8]) -> (TokenKind, usize) {
    let at = |place: usize| bytes.get(place).copied().unwrap_or(0);
    let word_end = |from: usize| {
        let is_letter = |byte: &&u8| byte.is_ascii_alphanumeric() || b"_$".contains(byte) || !byte.is_ascii();
        from + bytes[from..].iter().take_while(is_letter).count()
    };
    let quoted_end = |mut place: usize, quote: u8| {
        while place < bytes.len() && (at(place) != quote || quote != b']' && at(place + 1) == quote) {
            place += if at(place) == quote { 2 } else { 1 };
        }
        bytes.len().min(place + 1)
    };
    match bytes {
        [b'\'', ..] => (TokenKind::String, quoted_end(1, b'\'')),
        [quote @ (b'"' | b'`'), ..] => (TokenKind::QuotedName, quoted_end(1, *quote)),
        [b'[', ..] => (TokenKind::QuotedName, quoted_end(1, b']')),
        [b'x' | b'X', b'\'', ..] => (TokenKind::Blob, quoted_end(2, b'\'')),
        [b'0', b'x' | b'X', ..] => (TokenKind::Number, word_end(0)),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let mut end = word_end(0);
            if at(end) == b'.' {
                end = word_end(end + 1);
            }
            if b"eE".contains(&at(end - 1)) && b"+-".contains(&at(end)) {
                end = word_end(end + 1);
            }
            (TokenKind::Number, end)
        }
        [b'?' | b':' | b'@' | b'$' | b'#', ..] => (TokenKind::Parameter, word_end(1)),
        _ if word_end(0) > 0 => (TokenKind::Word, word_end(0)),
        _ => {
            let long = ["->>", "->", "||", "<=", ">=", "<>", "!=", "==", "<<", ">>"];
            (
                TokenKind::Symbol,
                long.iter().find(|text| bytes.starts_with(text.as_bytes())).map_or(1, |text| text.len()),
            )
        }
    }
}

/// The tokens of a statement, without its semicolons.
pub fn tokenize(mut sql: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    loop {
        let (gap, rest) = sql.split_at(gap_length(sql));
        if rest.is_empty() {
            return tokens;
        }
        let (kind, length) = first_token(rest.as_bytes());
        tokens.extend(Some(Token { kind, gap, text: &rest[..length] }).filter(|token| !token.is(";")));
        sql = &rest[length..];
    }
}

/// Parentheses, calls and subqueries may nest this deep, which bounds the stack.
const MAX_NESTING: usize = 200;

/// A place among the tokens. Methods give `None` for syntax that they do not know.
pub struct Parser<'a> {
    pub tokens: &'a [Token<'a>],
    pub at: usize,
    nesting: usize,
}

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a [Token<'a>]) -> Self {
        Parser { tokens, at: 0, nesting: 0 }
    }

    /// The token this many places ahead, or an empty symbol past the end.
    pub fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens.get(self.at + ahead).copied().unwrap_or(Token {
            kind: TokenKind::Symbol,
            gap: "",
            text: "",
        })
    }

    /// Passes the next token if it is one of `texts`, which have spaces between them.
    pub fn eat(&mut self, texts: &str) -> bool {
        let is_next = self.peek(0).is_any(texts);
        self.at += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, texts: &str) -> Option<()> {
        self.eat(texts).then_some(())
    }

    pub fn name(&mut self) -> Option<String> {
        let token = Some(self.peek(0)).filter(Token::is_name)?;
        self.at += 1;
        Some(token.unquoted().to_ascii_lowercase())
    }

    /// One item or more, with commas between them.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Some(items)
    }

    pub fn nested<T>(&mut self, part: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.nesting += 1;
        let found = if self.nesting <= MAX_NESTING { part(self) } else { None };
        self.nesting -= 1;
        found
    }

    pub fn in_parentheses<T>(&mut self, part: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.expect("(")?;
        let found = self.nested(part)?;
        self.expect(")").map(|()| found)
    }

    /// Passes everything before the parenthesis that closes the present one.
    pub fn skip_to_closing(&mut self) -> Option<()> {
        let mut open = 0;
        while open > 0 || !self.peek(0).is(")") {
            let token = self.tokens.get(self.at)?;
            open += i32::from(token.is("(")) - i32::from(token.is(")"));
            self.at += 1;
        }
        Some(())
    }
}
