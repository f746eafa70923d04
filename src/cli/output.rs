//! Writing to the standard streams without panicking when they are closed or full.

use std::fmt::Display;
use std::io::{BufWriter, Write};

use crate::{Error, Result};

/// Prints each item on a line of standard output.
pub fn lines(items: impl IntoIterator<Item = impl Display>) -> Result<()> {
    let mut out = BufWriter::new(std::io::stdout().lock());
    let written = items.into_iter().try_for_each(|item| writeln!(out, "{item}"));
    written.and_then(|()| out.flush()).map_err(Error::io("cannot write the output"))
}

/// Prints one line of standard output. For a `serde_json::Value`, use [`json`].
pub fn line(item: impl Display) -> Result<()> {
    lines([item])
}

/// Prints indented JSON.
pub fn json(value: &serde_json::Value) -> Result<()> {
    line(format_args!("{value:#}"))
}

/// Prints a line on standard error. There is nowhere to report a failure to do so.
pub fn message(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// Prints the error of a command that has ended, if it has one, and gives the status to exit with.
pub fn exit_status(outcome: Result<()>) -> u8 {
    match outcome {
        Ok(()) => 0,
        Err(Error::Io { source, .. }) if source.kind() == std::io::ErrorKind::BrokenPipe => 0,
        Err(error) => {
            message(format_args!("fibcurve: {error}"));
            if error.is_negative_answer() { 1 } else { 2 }
        }
    }
}
