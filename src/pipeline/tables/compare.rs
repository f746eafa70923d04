//! Comparing the rows of a foreign file with those that it should have.

use super::source::{RowSink, wrong_rows};
use crate::Result;
use crate::job::Job;
use crate::store::table::{Datum, Reader};

/// Tables with a row for each prime are compared in windows of this many integers.
pub const WINDOW: u64 = 1 << 14;

/// Fails unless the rows are `correct`.
pub fn require(correct: bool) -> Result<()> {
    if correct { Ok(()) } else { Err(wrong_rows()) }
}

/// Compares every row.
pub fn whole(reader: Reader, expected: impl FnOnce(RowSink) -> Result<()>) -> Result<()> {
    let batches = reader.collect::<Result<Vec<_>>>()?;
    let mut found = batches.iter().flat_map(|batch| (0..batch.rows()).map(|row| batch.row(row)));
    expected(&mut |row| require(found.next().is_some_and(|found| found == row)))?;
    require(found.next().is_none())
}

/// Compares a table of integers whose column `key` holds increasing primes in `from..to`, in one
/// window of `every`.
pub fn by_windows(
    mut reader: Reader,
    key: usize,
    (from, to): (u64, u64),
    every: u64,
    job: &Job,
    expected: impl Fn(u64, u64, RowSink) -> Result<()>,
) -> Result<()> {
    let integers = |row: &[Datum]| -> Vec<i64> {
        row.iter().filter_map(|value| if let Datum::Int(n) = value { Some(*n) } else { None }).collect()
    };
    let mut pending: Vec<Vec<i64>> = Vec::new();
    for (window, start) in (0_u64..).zip((from..to).step_by(WINDOW as usize)) {
        job.check()?;
        let end = to.min(start + WINDOW);
        while pending.last().is_none_or(|row| row[key] < end as i64) {
            let Some(batch) = reader.next().transpose()? else { break };
            pending.extend((0..batch.rows()).map(|row| integers(&batch.row(row))));
        }
        let count = pending.iter().take_while(|row| row[key] < end as i64).count();
        let found: Vec<Vec<i64>> = pending.drain(..count).collect();
        require(
            found.first().is_some_and(|row| row[key] >= start as i64)
                || end - start < WINDOW && found.is_empty(),
        )?;
        require(found.is_sorted_by(|a, b| a[key] < b[key]))?;
        if window.is_multiple_of(every) {
            let mut found = found.iter();
            expected(start, end, &mut |row| require(found.next() == Some(&integers(row))))?;
            require(found.next().is_none())?;
        }
    }
    require(pending.is_empty() && reader.next().is_none())
}
