//! `fibcurve drop TABLE...`.

use super::progress::Display;
use super::{Global, layout, output};
use crate::Result;
use crate::job::memory::size_text;
use crate::pipeline::journal::record_run;
use crate::pipeline::ship::bundle::chosen_tables;
use crate::store::Store;

#[derive(clap::Args)]
pub struct Args {
    /// Parquet tables, as the view `table_sizes` lists them. `square_roots` and `class_fields` can take hours to
    /// come back
    #[arg(value_name = "TABLE", required = true)]
    tables: Vec<String>,
}

pub fn run(global: &Global, args: &Args) -> Result<()> {
    let tables = chosen_tables(&args.tables.join(","))?;
    // A mistyped path must not become a new store.
    drop(Store::read(&global.store)?);
    let store = Store::open(&global.store)?;
    let dropped = record_run(&store, &*Display::new(true), |_| store.drop_tables(&tables))?;
    let bytes = size_text(dropped.iter().map(|file| file.bytes as f64).fold(0.0, |sum, bytes| sum + bytes));
    output::line(format!("dropped {}, which frees {bytes}", layout::count(dropped.len() as i64, "file")))
}
