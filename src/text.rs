//! Text as people hand it over: files of bounded size in the usual encodings, and huge
//! numbers shortened for messages.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::{Error, Result};

/// Reads the file at `path`, or standard input for `-`, refusing more than `limit` bytes.
pub fn read_file(path: &Path, limit: u64) -> Result<Vec<u8>> {
    if path == Path::new("-") {
        return read_bounded(std::io::stdin(), limit);
    }
    let file = File::open(path).map_err(Error::io("cannot be read"))?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > limit) {
        return Err(too_large(limit));
    }
    read_bounded(file, limit)
}

/// For `map_err`: says which file or item an error is about, keeping its kind.
pub fn about(name: impl Display) -> impl FnOnce(Error) -> Error {
    move |error| {
        let name = name.to_string().replace(char::is_control, "?");
        match error {
            Error::Input(cause) => Error::Input(format!("{name}: {cause}")),
            Error::TooLarge(cause) => Error::TooLarge(format!("{name}: {cause}")),
            Error::Invalid(cause) => Error::Invalid(format!("{name}: {cause}")),
            Error::Io { context, source } => Error::Io { context: format!("{name}: {context}"), source },
            other => other,
        }
    }
}

/// An input error that names line `number`.
pub fn at_line(number: usize, cause: impl Display) -> Error {
    Error::Input(format!("line {number}: {cause}"))
}

/// Reads `source` to its end, refusing it as soon as it is longer than `limit` bytes.
pub fn read_bounded(source: impl Read, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(limit + 1).read_to_end(&mut bytes).map_err(Error::io("cannot be read"))?;
    if bytes.len() as u64 > limit {
        return Err(too_large(limit));
    }
    Ok(bytes)
}

/// The refusal of a file longer than `limit` bytes.
pub fn too_large(limit: u64) -> Error {
    Error::TooLarge(format!("larger than the limit of {} MiB", limit >> 20))
}

/// Decodes UTF-8, or UTF-16 with a byte-order mark, and ends every line with `\n`.
///
/// Bytes of a legacy code page become U+FFFD. Everything that carries meaning in our formats is
/// ASCII, so they are harmless in a title or a comment and an error anywhere else.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let (text, ..) = encoding_rs::UTF_8.decode(bytes);
    if text.contains('\0') {
        return Err(Error::Input(
            "not a text file, or UTF-16 with no byte-order mark: save it as UTF-8".into(),
        ));
    }
    // Files that were joined end to end each bring their byte-order mark.
    Ok(text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', " "))
}

/// A decimal integer in full if it is short, else its two ends and its length.
pub fn abbreviate(number: impl Display) -> String {
    let text = number.to_string();
    let digits = text.strip_prefix('-').unwrap_or(&text);
    if digits.len() <= 30 || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return text;
    }
    let (head, tail) = (&text[..8], &text[text.len() - 8..]);
    format!("{head}...{tail} ({} digits)", digits.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_byte_order_mark_decides_the_encoding() {
        let text = "\u{feff}3\r\n5\r7\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [text.as_bytes(), &text.as_bytes()[3..], &little, &big] {
            assert_eq!(decode(bytes).unwrap(), "3\n5\n7\n");
        }
        for unmarked in [&little[2..], &big[2..]] {
            assert!(decode(unmarked).unwrap_err().to_string().contains("no byte-order mark"));
        }
    }

    #[test]
    fn an_endless_source_is_refused() {
        assert!(read_bounded(std::io::repeat(b'1'), 1 << 20).is_err());
        assert_eq!(read_bounded(&b"123"[..], 3).unwrap(), b"123");
    }

    #[test]
    fn only_long_numbers_are_abbreviated() {
        assert_eq!(abbreviate(-1234), "-1234");
        assert_eq!(abbreviate("9".repeat(40)), "99999999...99999999 (40 digits)");
        assert_eq!(abbreviate("é".repeat(40)), "é".repeat(40));
    }
}
