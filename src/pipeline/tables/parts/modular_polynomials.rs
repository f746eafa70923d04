//! Φ_ℓ to and from the table `modular_polynomials`.

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::Recipe;
use crate::classfield::phi;
use crate::job::Job;
use crate::modular::instantiated;
use crate::modular::invariant::ModularInvariant;
use crate::modular::level::Level;
use crate::modular::polynomial::{self, ModularPolynomial, Term};
use crate::pipeline::tables::compare::require;
use crate::pipeline::tables::source::{RowSink, TableFile};
use crate::poly::Poly;
use crate::store::table::Datum::{Int, Text};
use crate::store::table::Reader;
use crate::word::primes::{is_prime, mul_mod, next_prime, primes_up_to};
use crate::{Error, Result};

/// The largest level that may be stored. Its file takes about 3 GB, and all up to it 130 GB.
pub const MAX_LEVEL: u64 = 1000;

/// Refuses levels that are too large for the table or for this machine.
pub fn check_max_level(max_level: u64) -> Result<()> {
    let levels = primes_up_to(max_level);
    if max_level > MAX_LEVEL {
        let bytes = levels.iter().map(|&ell| polynomial::estimated_bytes(ell, None)).sum();
        return Err(Error::TooLarge(format!(
            "the polynomials up to level {max_level} have an estimated size of {}; the limit is level {MAX_LEVEL}",
            crate::job::memory::size_text(bytes)
        )));
    }
    levels.last().map_or(Ok(()), |&ell| polynomial::require_room(ell, None))
}

/// Φ_ℓ of one level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ModularPolynomials {
    pub ell: u64,
}

impl Recipe for ModularPolynomials {
    fn stem(&self) -> String {
        format!("ell{:04}", self.ell)
    }

    fn is_valid(&self) -> bool {
        self.ell <= MAX_LEVEL && is_prime(self.ell)
    }

    fn rows(&self, _: &[TableFile], job: &Job, sink: RowSink) -> Result<()> {
        phi::stream(Level::new(ModularInvariant::J, self.ell)?, None, job, |Term { i, j, coefficient }| {
            sink(&[Int(self.ell as i64), Int(i.into()), Int(j.into()), Text(&coefficient.to_string())])
        })
    }

    fn check(&self, file: Reader, _: u64, job: &Job) -> Result<()> {
        require(is_correct(self.ell, file, job)?)
    }

    fn seconds(&self) -> f64 {
        polynomial::estimated_seconds(self.ell)
    }

    fn bytes(&self) -> f64 {
        polynomial::estimated_bytes(self.ell, None)
    }

    fn is_parallel(&self) -> bool {
        true
    }
}

fn for_each_term(ell: u64, reader: Reader, mut visit: impl FnMut(Term) -> Result<()>) -> Result<()> {
    for batch in reader {
        let batch = batch?;
        for row in 0..batch.rows() {
            let [level, i, j] = [0, 1, 2].map(|column| batch.ints(column)[row]);
            let in_range = level == ell as i64 && 0 <= j && j <= i && i <= level + 1;
            let coefficient = batch.text(3, row).parse::<Integer>().ok().filter(|_| in_range);
            let coefficient =
                coefficient.ok_or_else(|| Error::Invalid(format!("a row is no term of Phi_{ell}")))?;
            visit(Term { i: i as u32, j: j as u32, coefficient })?;
        }
    }
    Ok(())
}

/// Reads one level whole.
pub fn read(ell: u64, reader: Reader) -> Result<ModularPolynomial> {
    let mut terms = Vec::new();
    for_each_term(ell, reader, |term| {
        terms.push(term);
        Ok(())
    })?;
    ModularPolynomial::from_terms(ell, terms)
}

/// Whether a file holds Φ_ℓ, by comparing Φ_ℓ(x, Y) modulo a prime with a fresh computation.
/// The prime and x are random, so that no wrong file passes but by a negligible chance.
fn is_correct(ell: u64, reader: Reader, job: &Job) -> Result<bool> {
    let p = next_prime(fastrand::u64(1 << 61..1 << 62));
    let x = fastrand::u64(1729..p);
    let powers: Vec<u64> =
        std::iter::successors(Some(1), |&power| Some(mul_mod(power, x, p))).take(ell as usize + 2).collect();
    let mut sums = vec![Integer::new(); powers.len()];
    let (mut last, mut ordered) = (None, true);
    for_each_term(ell, reader, |Term { i, j, coefficient }| {
        ordered &= last.replace((i, j)) < Some((i, j));
        let coefficient = coefficient % p;
        sums[j as usize] += &coefficient * powers[i as usize];
        if i != j {
            sums[i as usize] += &coefficient * powers[j as usize];
        }
        job.check()
    })?;
    let p = Integer::from(p);
    Ok(ordered && Poly::new(sums, &p) == instantiated::evaluate(ell, &x.into(), &p, job)?)
}
