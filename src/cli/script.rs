//! The `--format` of the commands that print a polynomial or a class group.

use std::io::BufWriter;

use clap::ValueEnum;
use rug::Integer;

use super::output;
use crate::formats::polynomial::{Language, Script, Subject};
use crate::{Error, Result};

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
    /// A file whose value read() returns
    Gp,
    /// A file for load()
    Sage,
    /// A file for load
    Magma,
}

impl Format {
    /// The language of the script, or `None` for plain text.
    pub fn language(self) -> Option<Language> {
        match self {
            Self::Text => None,
            Self::Json => Some(Language::Json),
            Self::Gp => Some(Language::Gp),
            Self::Sage => Some(Language::Sage),
            Self::Magma => Some(Language::Magma),
        }
    }
}

/// The error for a result that could not be written.
pub fn unwritten(error: std::io::Error) -> Error {
    Error::io("cannot write the output")(error)
}

/// Prints the one value that `fill` writes.
pub fn print(language: Language, fill: impl FnOnce(&mut Script<'_>) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
    let mut script = Script::new(&mut out, language, false).map_err(unwritten)?;
    fill(&mut script)?;
    script.finish().map_err(unwritten)
}

/// Prints a polynomial in x, from its coefficients, constant first.
pub fn polynomial(
    format: Format,
    subject: &Subject<'_>,
    modulus: Option<&Integer>,
    coefficients: &[Integer],
) -> Result<()> {
    let Some(language) = format.language() else { return output::lines(coefficients) };
    print(language, |script| {
        let written = script.begin(subject, modulus);
        let written =
            written.and_then(|()| (0..).zip(coefficients).try_for_each(|(i, c)| script.term(i, 0, c)));
        written.and_then(|()| script.end()).map_err(unwritten)
    })
}
