//! `fibcurve query SQL`.

use std::io::BufWriter;

use rusqlite::types::ValueRef;

use super::{Global, output};
use crate::Result;
use crate::store::Store;
use crate::store::query::Sink;
use crate::store::sinks::{Csv, Json, plain};
use crate::text::abbreviate;

#[derive(clap::Args)]
pub struct Args {
    /// One SELECT statement, such as "SELECT * FROM overview"
    #[arg(value_name = "SQL", allow_hyphen_values = true)]
    sql: String,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    /// Aligned columns, with huge numbers shortened
    #[default]
    Table,
    Csv,
    /// An array with an object for each row
    Json,
}

pub fn run(global: &Global, args: &Args) -> Result<()> {
    let store = Store::read(&global.store)?;
    let out = BufWriter::new(std::io::stdout());
    match args.format {
        Format::Table => store.query(&args.sql, &mut Table::default()),
        Format::Csv => store.query(&args.sql, &mut Csv::new(out)),
        Format::Json => store.query(&args.sql, &mut Json::array(out)),
    }
}

/// Aligns rows a page at a time, so that a result of any length starts to print at once.
#[derive(Default)]
struct Table {
    header: Vec<String>,
    page: Vec<Vec<String>>,
    widths: Vec<usize>,
    is_text: Vec<bool>,
}

const PAGE_ROWS: usize = 1000;
/// Text longer than this, such as a certificate, is cut.
const MAX_CHARS: usize = 400;

fn cell(text: &str) -> String {
    let text = abbreviate(text);
    let shown: String = text.chars().take(MAX_CHARS).map(|c| if c.is_control() { ' ' } else { c }).collect();
    match text.chars().count() {
        length if length > MAX_CHARS => format!("{shown}... ({length} characters)"),
        _ => shown,
    }
}

impl Table {
    fn print_page(&mut self) -> Result<()> {
        for row in self.page.iter().chain([&self.header]) {
            for (width, cell) in self.widths.iter_mut().zip(row) {
                *width = cell.chars().count().max(*width);
            }
        }
        let mut rows = Vec::new();
        if !self.header.is_empty() {
            rows = vec![
                std::mem::take(&mut self.header),
                self.widths.iter().map(|&width| "-".repeat(width)).collect(),
            ];
        }
        rows.append(&mut self.page);
        output::lines(rows.iter().map(|row| {
            let pad = |(i, cell): (usize, &String)| match (self.is_text[i], self.widths[i]) {
                (true, width) => format!("{cell:<width$}"),
                (false, width) => format!("{cell:>width$}"),
            };
            row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().to_string()
        }))
    }
}

impl Sink for Table {
    fn columns(&mut self, names: &[&str]) -> Result<()> {
        self.header = names.iter().map(|name| cell(name)).collect();
        (self.widths, self.is_text) = (vec![0; names.len()], vec![false; names.len()]);
        Ok(())
    }

    fn row(&mut self, values: &[ValueRef]) -> Result<()> {
        for (is_text, value) in self.is_text.iter_mut().zip(values) {
            *is_text |= value.as_bytes().is_ok();
        }
        self.page.push(values.iter().map(|&value| cell(&plain(value))).collect());
        if self.page.len() == PAGE_ROWS { self.print_page() } else { Ok(()) }
    }

    fn finish(&mut self) -> Result<()> {
        self.print_page()
    }
}
