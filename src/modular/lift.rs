//! Long lists of integers from their residues modulo word-size primes.

use rayon::prelude::*;
use rug::Integer;
use rug::integer::Order;

use crate::Result;
use crate::job::Job;
use crate::job::gauge::Gauge;
use crate::word::Field;
use crate::word::crt::{Basis, SPARE_BITS};
use crate::word::ntt;

/// Residues that take less than this in all, in core-seconds, are not worth checkpoints.
const SAVED_SECONDS: f64 = if cfg!(test) { 0.0 } else { 10.0 };

/// A way to the coefficients of one modular polynomial modulo word-size primes.
pub trait Reductions: Sync {
    /// Fields whose primes multiply to more than 2^`bits`, as far as the method has them.
    fn fields(&self, bits: u64) -> Vec<Field> {
        ntt::fields(bits)
    }

    /// About how long one of them takes.
    fn seconds(&self) -> f64;

    /// The coefficients, in an order that depends only on the polynomial.
    fn coefficients(&self, field: Field, job: &Job) -> Result<Vec<u64>>;
}

/// The bits that the primes must cover, for integers of either sign with so many `bits`.
pub fn with_spare(bits: f64) -> u64 {
    bits as u64 + 1 + u64::from(SPARE_BITS)
}

/// The coefficients over Z, given that they have at most so many `bits`. This takes `share` of the gauge.
/// The residues of each prime are a checkpoint.
pub fn lifted(source: &dyn Reductions, bits: f64, gauge: &Gauge<'_>, share: f64) -> Result<Vec<Integer>> {
    let basis = Basis::new(source.fields(with_spare(bits)));
    let is_saved =
        gauge.job.keeps_checkpoints() && source.seconds() * basis.fields().len() as f64 >= SAVED_SECONDS;
    let residues = |field: Field| {
        let key = format!("residues/{}", field.p());
        if is_saved && let Some([packed]) = gauge.job.load(&key)?.as_deref() {
            return Ok(packed.to_digits(Order::Msf).into_iter().skip(1).collect());
        }
        let row = source.coefficients(field, gauge.job)?;
        if is_saved {
            // The leading one keeps the zeros at the start of the row.
            gauge.job.save(&key, &[Integer::from_digits(&[&[1], &row[..]].concat(), Order::Msf)])?;
        }
        Ok(row)
    };
    let mut values = Vec::new();
    lift_all(&basis, gauge, [0.95 * share, 0.05 * share], residues, |_, value| {
        values.push(value);
        Ok(())
    })?;
    Ok(values)
}

/// Computes a list of `residues` in every field, and hands the integers to `take` in order. The two
/// parts have these `shares` of the gauge.
pub fn lift_all(
    basis: &Basis,
    gauge: &Gauge<'_>,
    shares: [f64; 2],
    residues: impl Fn(Field) -> Result<Vec<u64>> + Sync,
    mut take: impl FnMut(usize, Integer) -> Result<()>,
) -> Result<()> {
    const BATCH: usize = 1024;
    let row = |&field: &Field| {
        gauge.job.check()?;
        let row = residues(field)?;
        gauge.advance(shares[0] / basis.fields().len() as f64).map(|()| row)
    };
    let rows: Vec<Vec<u64>> = basis.fields().par_iter().map(row).collect::<Result<_>>()?;
    for start in (0..rows[0].len()).step_by(BATCH) {
        let batch = (start..rows[0].len().min(start + BATCH)).into_par_iter();
        gauge.advance(shares[1] * batch.len() as f64 / rows[0].len() as f64)?;
        let values: Vec<Integer> =
            batch.map(|k| basis.lift(rows.iter().map(|row| row[k]))).collect::<Result<_>>()?;
        (start..).zip(values).try_for_each(|(k, value)| take(k, value))?;
    }
    Ok(())
}
