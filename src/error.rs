//! The one error type of the crate.

use std::fmt::Display;

/// Why an operation gave no result. Each message is one line that names the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is malformed or outside the function's domain.
    #[error("{0}")]
    Input(String),
    /// The request is beyond a stated size limit.
    #[error("{0}")]
    TooLarge(String),
    /// A file or stream could not be read or written.
    #[error("{context}: {source}")]
    Io {
        /// What was being done, and to which file.
        context: String,
        /// The operating system's reason.
        source: std::io::Error,
    },
    /// The store is locked, damaged, too new or otherwise unusable.
    #[error("{0}")]
    Store(String),
    /// A number that had to be prime is composite. The text gives the witness.
    #[error("composite: {0}")]
    Composite(String),
    /// A search ended without a result.
    #[error("{0}")]
    NotFound(String),
    /// A curve or certificate failed verification.
    #[error("{0}")]
    Invalid(String),
    /// The deadline passed or a stop was requested.
    #[error("stopped before the work was done")]
    Stopped,
    /// A self-check failed, so the result was withheld. This is a fault in fibcurve.
    #[error("internal check failed: {0}")]
    Internal(String),
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// True for a negative answer to a sound question, which the command line reports as exit 1.
    pub fn is_negative_answer(&self) -> bool {
        matches!(self, Self::Composite(_) | Self::NotFound(_) | Self::Invalid(_))
    }

    /// For `map_err`: wraps an I/O error with what was being done.
    pub(crate) fn io(context: impl Display) -> impl FnOnce(std::io::Error) -> Self {
        move |source| Self::Io { context: context.to_string(), source }
    }
}

/// The start of `text`, escaped so that it can stand in a one-line message.
pub(crate) fn excerpt(text: &str) -> String {
    const SHOWN: usize = 40;
    let head: String = text.chars().take(SHOWN).flat_map(char::escape_debug).collect();
    if text.chars().nth(SHOWN).is_some() { format!("'{head}...'") } else { format!("'{head}'") }
}
