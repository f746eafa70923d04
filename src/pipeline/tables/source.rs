//! The recorded files of tables, and reading their rows.

use std::path::PathBuf;

use rug::Integer;

use crate::job::Job;
use crate::store::artifacts::Artifact;
use crate::store::table::{Batch, Datum, Reader};
use crate::{Error, Result};

/// Takes rows one at a time.
pub type RowSink<'a> = &'a mut dyn FnMut(&[Datum]) -> Result<()>;

/// A recorded file and the directory that its path starts from.
#[derive(Clone, Debug)]
pub struct TableFile {
    pub root: PathBuf,
    pub artifact: Artifact,
}

impl TableFile {
    /// Its rows, after checking its checksum.
    pub fn read(&self) -> Result<Reader> {
        self.artifact.read(&self.root)
    }
}

/// Visits some integer columns of each row of some files, after checking their checksums.
pub fn for_each_row<const N: usize>(
    files: &[TableFile],
    columns: [usize; N],
    job: &Job,
    mut visit: impl FnMut([i64; N]) -> Result<()>,
) -> Result<()> {
    for file in files {
        for batch in file.read()? {
            job.check()?;
            let batch = batch?;
            let columns = columns.map(|column| batch.ints(column));
            (0..batch.rows()).try_for_each(|row| visit(columns.map(|column| column[row])))?;
        }
    }
    Ok(())
}

/// Visits the rows whose first column, of integers, holds `key`.
pub fn for_rows_of(
    key: i64,
    reader: Reader,
    mut visit: impl FnMut(&Batch, usize) -> Result<()>,
) -> Result<()> {
    for batch in reader {
        let batch = batch?;
        (0..batch.rows()).filter(|&row| batch.ints(0)[row] == key).try_for_each(|row| visit(&batch, row))?;
    }
    Ok(())
}

/// An integer in a column of text, which must be written as this program writes it.
pub fn decimal(batch: &Batch, column: usize, row: usize) -> Result<Integer> {
    let text = batch.text(column, row);
    let digits = text.strip_prefix('-').unwrap_or(text);
    let is_plain =
        digits.bytes().all(|byte| byte.is_ascii_digit()) && (!digits.starts_with('0') || text == "0");
    text.parse().ok().filter(|_| is_plain).ok_or_else(wrong_rows)
}

/// A value in a column of exponents or positions.
pub fn small(batch: &Batch, column: usize, row: usize) -> Result<u32> {
    batch.ints(column)[row].try_into().map_err(|_| wrong_rows())
}

/// The error for a file whose rows are not those of its table.
pub fn wrong_rows() -> Error {
    Error::Invalid("its rows are wrong".into())
}
