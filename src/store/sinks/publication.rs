//! Rows for a publication: a Markdown table, a LaTeX table or an OEIS b-file.

use std::io::Write;

use rug::Integer;

use super::write_error;
use crate::error::{Error, Result, excerpt};
use crate::store::query::{Cell, Heading, Sink};

/// A table in GitHub's Markdown.
pub struct Markdown<W>(pub W);

/// Text in which Markdown finds no emphasis, link, tag, formula or end of a cell.
fn markdown_text(text: &str) -> String {
    let escape = |c: char| match c {
        '\n' => "<br>".into(),
        _ if c.is_control() => " ".into(),
        _ if "\\`*_[]<>|&~$^@:{}".contains(c) => format!("\\{c}"),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

impl<W: Write> Markdown<W> {
    fn line(&mut self, cells: impl Iterator<Item = String>) -> Result<()> {
        writeln!(self.0, "| {} |", Vec::from_iter(cells).join(" | ")).map_err(write_error)
    }
}

impl<W: Write> Sink for Markdown<W> {
    fn columns(&mut self, headings: &[Heading]) -> Result<()> {
        self.line(headings.iter().map(|heading| markdown_text(&heading.name)))?;
        self.line(headings.iter().map(|heading| if heading.kind.is_number() { "--:" } else { "---" }.into()))
    }

    fn row(&mut self, cells: &[Cell]) -> Result<()> {
        self.line(cells.iter().map(|cell| markdown_text(&cell.to_string())))
    }

    fn finish(&mut self) -> Result<()> {
        self.0.flush().map_err(write_error)
    }
}

/// A `tabular` that needs no package.
pub struct Latex<W>(pub W);

/// Text in which LaTeX finds no command, ligature or option of the line break before it.
fn latex_text(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '`' => r"\textasciigrave{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        '[' | '*' | '-' | '\'' | '"' => format!("{{{c}}}"),
        _ if c.is_control() => " ".into(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

fn latex_cell(cell: &Cell) -> String {
    let text = cell.to_string();
    match (cell, text.split_once('e')) {
        (Cell::Null | Cell::Text(_) | Cell::Blob(_), _) => latex_text(&text),
        (_, Some((mantissa, exponent))) => format!(r"${mantissa} \times 10^{{{exponent}}}$"),
        (_, None) => format!("${}$", text.replace("inf", r"\infty")),
    }
}

impl<W: Write> Sink for Latex<W> {
    fn columns(&mut self, headings: &[Heading]) -> Result<()> {
        let sides = String::from_iter(
            headings.iter().map(|heading| if heading.kind.is_number() { 'r' } else { 'l' }),
        );
        let names = Vec::from_iter(headings.iter().map(|heading| latex_text(&heading.name))).join(" & ");
        writeln!(self.0, "\\begin{{tabular}}{{{sides}}}\n\\hline\n{names} \\\\\n\\hline").map_err(write_error)
    }

    fn row(&mut self, cells: &[Cell]) -> Result<()> {
        writeln!(self.0, r"{} \\", Vec::from_iter(cells.iter().map(latex_cell)).join(" & "))
            .map_err(write_error)
    }

    fn finish(&mut self) -> Result<()> {
        writeln!(self.0, "\\hline\n\\end{{tabular}}").and_then(|()| self.0.flush()).map_err(write_error)
    }
}

/// Lines of n and a(n).
pub struct BFile<W> {
    out: W,
    last: Option<Integer>,
    /// Whether each n is one more than the last, as the OEIS asks.
    pub is_consecutive: bool,
}

impl<W> BFile<W> {
    pub fn new(out: W) -> Self {
        Self { out, last: None, is_consecutive: true }
    }
}

impl<W: Write> Sink for BFile<W> {
    fn columns(&mut self, headings: &[Heading]) -> Result<()> {
        match headings.len() {
            2 => Ok(()),
            count => Err(Error::Input(format!(
                "a b-file has two columns, n and a(n), and this result has {count}"
            ))),
        }
    }

    fn row(&mut self, cells: &[Cell]) -> Result<()> {
        if let Some(cell) = cells.iter().find(|cell| !matches!(cell, Cell::Integer(_) | Cell::Big(_))) {
            let shown = if *cell == Cell::Null { "null".into() } else { excerpt(&cell.to_string()) };
            return Err(Error::Input(format!("a b-file holds only integers, and this result has {shown}")));
        }
        let n = cells[0].to_string().parse::<Integer>().ok();
        self.is_consecutive &= self.last.take().is_none_or(|last| n == Some(last + 1));
        self.last = n;
        writeln!(self.out, "{} {}", cells[0], cells[1]).map_err(write_error)
    }

    fn finish(&mut self) -> Result<()> {
        self.out.flush().map_err(write_error)
    }
}
