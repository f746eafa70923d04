//! The structure of a `SELECT`, with the place of each part among the tokens.
//!
//! SQLite has accepted a statement before it comes here, so nothing is validated. The tree keeps
//! only what bears on names and types. It is never printed: changes are made to the tokens.

mod expr;
mod select;
mod tokens;
mod tree;

pub use self::select::parse;
pub use self::tokens::{Token, TokenKind, tokenize};
pub use self::tree::*;
