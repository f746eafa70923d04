//! The table `class_polynomials`: the Hilbert class polynomials over Z.

use rayon::prelude::*;
use rug::Integer;
use serde::{Deserialize, Serialize};

use super::{Part, Recipe, Sizes};
use crate::Result;
use crate::classfield::{NoTables, check_class_polynomial, class_polynomial};
use crate::forms::Discriminant;
use crate::job::Job;
use crate::pipeline::tables::compare::{require, whole};
use crate::pipeline::tables::source::{RowSink, TableFile, decimal, for_rows_of};
use crate::store::table::Datum::{Int, Text};
use crate::store::table::Reader;
use crate::tuning::tasks;

/// The polynomials of some discriminants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ClassPolynomials(Sizes);

/// The file that holds the class polynomial of a discriminant.
pub fn part(discriminant: i64) -> Part {
    ClassPolynomials(Sizes::around(discriminant)).into()
}

impl Recipe for ClassPolynomials {
    fn stem(&self) -> String {
        self.0.stem()
    }

    fn is_valid(&self) -> bool {
        self.0.is_valid()
    }

    fn rows(&self, _: &[TableFile], job: &Job, sink: RowSink) -> Result<()> {
        let discriminants = self.discriminants();
        let job = &if discriminants.len() > 1 { job.clone().unobserved() } else { job.clone() };
        let polynomials = discriminants.par_iter().map(|&d| class_polynomial(d, None, &NoTables, job));
        for (d, polynomial) in discriminants.iter().zip(polynomials.collect::<Result<Vec<_>>>()?) {
            (0..)
                .zip(polynomial)
                .try_for_each(|(i, c)| sink(&[Int(d.get()), Int(i), Text(&c.to_string())]))?;
        }
        Ok(())
    }

    /// A large polynomial is tested modulo a random prime, for less than it costs to compute.
    fn check(&self, file: Reader, _: u64, job: &Job) -> Result<()> {
        let [d] = self.discriminants()[..] else { return whole(file, |sink| self.rows(&[], job, sink)) };
        let (rows, coefficients) = (file.rows(), read(d, file)?);
        require(coefficients.len() as u64 == rows)?;
        check_class_polynomial(d, &coefficients, job)
    }

    fn seconds(&self) -> f64 {
        match self.discriminants()[..] {
            [d] => tasks::class_polynomial_seconds(d.abs()),
            _ => tasks::sweep_seconds(1 << 20),
        }
    }

    fn is_parallel(&self) -> bool {
        true
    }

    fn discriminants(&self) -> Vec<Discriminant> {
        self.0.discriminants()
    }
}

/// H_D in a file, constant first.
pub fn read(d: Discriminant, reader: Reader) -> Result<Vec<Integer>> {
    let mut coefficients = Vec::new();
    for_rows_of(d.get(), reader, |batch, row| {
        require(batch.ints(1)[row] == coefficients.len() as i64)?;
        coefficients.push(decimal(batch, 2, row)?);
        Ok(())
    })?;
    require(coefficients.last().is_some_and(|lead| *lead == 1)).map(|()| coefficients)
}
