//! Cutting a text into its certificates, which may be of several formats.

use std::borrow::Cow;

use super::{CertificateFormat, Unchecked, probable};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PieceFormat {
    Proof(CertificateFormat),
    Probable,
}

/// Some lines in one format. Only those in PARI's may hold several certificates.
pub struct Piece<'a> {
    pub format: PieceFormat,
    lines_before: usize,
    text: Cow<'a, str>,
}

impl Piece<'_> {
    /// Runs a reader on the piece. If it fails, it runs again below as many blank lines as stood before the
    /// piece, so that its error counts the lines of the whole text.
    pub fn read<T>(&self, reader: impl Fn(&str) -> Result<T>) -> Result<T> {
        match reader(&self.text) {
            Err(_) if self.lines_before > 0 => reader(&("\n".repeat(self.lines_before) + &self.text)),
            outcome => outcome,
        }
    }
}

/// The pieces of `text`, at least one, and the words before them that belong to none.
pub fn split(text: &str) -> Result<(Unchecked, Vec<Piece<'_>>)> {
    const PARI: PieceFormat = PieceFormat::Proof(CertificateFormat::Pari);
    if let Some(string) = gp_string(text) {
        let owned = |piece: Piece| Piece { text: piece.text.into_owned().into(), ..piece };
        let (preface, pieces) = split(&string)?;
        return Ok((preface, pieces.into_iter().map(owned).collect()));
    }
    // The format of each piece, its first line and its first byte.
    let mut starts: Vec<(PieceFormat, usize, usize)> = Vec::new();
    let mut offset = 0;
    for (number, line) in text.split_inclusive('\n').enumerate() {
        let header = line.trim();
        let format = match CertificateFormat::of_header(header) {
            Some(format) => Some(PieceFormat::Proof(format)),
            None if probable::recognise(header) => Some(PieceFormat::Probable),
            None => (starts.last().is_some_and(|start| start.0 != PARI) && is_vector(header)).then_some(PARI),
        };
        starts.extend(format.map(|format| (format, number, offset)));
        offset += line.len();
        check_count(starts.len())?;
    }
    let head = &text[..starts.first().map_or(text.len(), |start| start.2)];
    let mut preface = Unchecked::default();
    if starts.is_empty() {
        CertificateFormat::recognise(head)?;
        starts.push((PARI, 0, 0));
    } else if head.lines().map(str::trim).any(|line| is_vector(line) || line == "[1]") {
        starts.insert(0, (PARI, 0, 0));
    } else if head.lines().map(str::trim).any(|line| !line.is_empty() && !line.starts_with('#')) {
        preface.add(format!("the text above line {}", starts[0].1 + 1));
    }
    let ends = starts.iter().skip(1).map(|start| start.2).chain([text.len()]);
    let piece = |(&(format, lines_before, start), end): (&(PieceFormat, usize, usize), usize)| Piece {
        format,
        lines_before,
        text: text[start..end].into(),
    };
    Ok((preface, starts.iter().zip(ends).map(piece).collect()))
}

/// Refuses a file with too many curves and certificates.
pub fn check_count(count: usize) -> Result<()> {
    const MAX: usize = 100_000;
    if count > MAX {
        return Err(Error::TooLarge(format!("more than the limit of {MAX} curves and certificates")));
    }
    Ok(())
}

/// Whether a line starts like one of PARI's vectors, and not like a section of Primo's.
fn is_vector(line: &str) -> bool {
    let inside = line.strip_prefix('[').map(|rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()));
    inside.is_some_and(|rest| rest.trim_start().starts_with(['[', '*', ',']))
}

/// The contents of a string as gp shows it, such as `%3 = "[1]\n N = ..."`.
fn gp_string(text: &str) -> Option<String> {
    let quoted = text.trim().trim_start_matches(|c: char| c.is_ascii_digit() || "% =".contains(c));
    let inside = quoted.strip_prefix('"')?.strip_suffix('"').filter(|inside| !inside.contains('"'))?;
    Some(inside.replace("\\n", "\n"))
}
