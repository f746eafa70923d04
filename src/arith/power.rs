//! Batches of independent modular exponentiations.

use rayon::prelude::*;
use rug::Integer;

use super::job::Job;
use crate::{Error, Result};

/// One exponentiation. The exponent is non-negative and the modulus positive.
#[derive(Clone, Copy)]
pub struct Power<'a> {
    pub base: &'a Integer,
    pub exponent: &'a Integer,
    pub modulus: &'a Integer,
}

/// The value of each power, in `0..modulus`, computed on all threads.
pub fn pow_batch(powers: &[Power<'_>], job: &Job) -> Result<Vec<Integer>> {
    powers
        .par_iter()
        .map(|power| {
            job.check()?;
            let value = power.base.clone().pow_mod(power.exponent, power.modulus);
            value.map_err(|_| Error::Internal("negative exponent".into()))
        })
        .collect()
}

/// How many powers of `bits` bits keep every lane of every thread busy.
pub fn batch_width(_bits: u32) -> usize {
    rayon::current_num_threads()
}

/// For each odd number above 2, whether it passes Fermat's test to base 2.
pub fn fermat_batch(numbers: &[&Integer], job: &Job) -> Result<Vec<bool>> {
    let base = Integer::from(2);
    let exponents: Vec<Integer> = numbers.iter().map(|&n| Integer::from(n - 1)).collect();
    let powers: Vec<Power> = numbers
        .iter()
        .zip(&exponents)
        .map(|(modulus, exponent)| Power { base: &base, exponent, modulus })
        .collect();
    Ok(pow_batch(&powers, job)?.iter().map(|value| *value == 1).collect())
}
