//! `fibcurve query SQL`.

use std::path::PathBuf;

use clap::ValueEnum;

use super::export::{destination, format_of};
use super::progress::Display;
use super::{Global, output};
use crate::job::Job;
use crate::pipeline::ship::export::TableFormat;
use crate::store::Store;
use crate::store::query::{Cell, Heading, Sink};
use crate::store::sinks::publication::{BFile, Latex, Markdown};
use crate::text::abbreviate;
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// One SELECT statement, such as "SELECT * FROM overview"
    #[arg(value_name = "SQL", allow_hyphen_values = true)]
    sql: String,
    /// The format [default: by the output's extension, else a table]
    #[arg(long, value_enum)]
    format: Option<RowFormat>,
    /// The file to write, such as rows.parquet [default: standard output]
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum RowFormat {
    /// Aligned columns, with huge numbers shortened
    Table,
    Csv,
    /// An array with an object for each row
    Json,
    /// An object on each line
    Jsonl,
    Parquet,
    /// A Markdown table
    #[value(alias = "md")]
    Markdown,
    /// A LaTeX table
    #[value(alias = "tex")]
    Latex,
    /// An OEIS b-file, from two columns of integers
    #[value(alias = "b-file")]
    Bfile,
}

pub fn run(global: &Global, args: &Args) -> Result<()> {
    let is_file = args.output.as_ref().is_some_and(|path| path.as_os_str() != "-");
    let default = if is_file { RowFormat::Csv } else { RowFormat::Table };
    let format = format_of(args.format, args.output.as_deref())?.unwrap_or(default);
    if is_file && matches!(format, RowFormat::Table) {
        return Err(Error::Input("a table shortens numbers, so it is not written to a file".into()));
    }
    let store = Store::read(&global.store)?;
    let to = destination(args.output.as_deref(), &store, matches!(format, RowFormat::Parquet))?;
    // A bar would get between rows on a terminal.
    let display = Display::new(global.quiet || !is_file);
    let send = |sink: &mut dyn Sink| {
        sink.note("query", args.sql.clone());
        store.query(&args.sql, sink, &display.observe(Job::default()))
    };
    let mut is_consecutive = true;
    let result = match format {
        RowFormat::Table => send(&mut Aligner::default()),
        RowFormat::Csv => TableFormat::Csv.write(&to, "query", send),
        RowFormat::Json => TableFormat::Json.write(&to, "query", send),
        RowFormat::Jsonl => TableFormat::JsonLines.write(&to, "query", send),
        RowFormat::Parquet => TableFormat::Parquet.write(&to, "query", send),
        RowFormat::Markdown => to.or_within("query.md").write(|out| send(&mut Markdown(out))),
        RowFormat::Latex => to.or_within("query.tex").write(|out| send(&mut Latex(out))),
        RowFormat::Bfile => to.or_within("query.txt").write(|out| {
            let mut file = BFile::new(out);
            send(&mut file).map(|()| is_consecutive = file.is_consecutive)
        }),
    };
    display.finish();
    if !is_consecutive {
        output::message(format_args!(
            "warning: the OEIS asks for consecutive n, which `row_number() OVER (ORDER BY …)` gives"
        ));
    }
    result
}

/// Aligns rows a page at a time, so that a result of any length starts to print at once.
#[derive(Default)]
struct Aligner {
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

impl Aligner {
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

impl Sink for Aligner {
    fn columns(&mut self, headings: &[Heading]) -> Result<()> {
        self.header = headings.iter().map(|heading| cell(&heading.name)).collect();
        (self.widths, self.is_text) = (vec![0; headings.len()], vec![false; headings.len()]);
        Ok(())
    }

    fn row(&mut self, cells: &[Cell]) -> Result<()> {
        for (is_text, value) in self.is_text.iter_mut().zip(cells) {
            *is_text |= matches!(value, Cell::Big(_) | Cell::Text(_) | Cell::Blob(_));
        }
        self.page.push(cells.iter().map(|value| cell(&value.to_string())).collect());
        if self.page.len() == PAGE_ROWS { self.print_page() } else { Ok(()) }
    }

    fn finish(&mut self) -> Result<()> {
        self.print_page()
    }
}
