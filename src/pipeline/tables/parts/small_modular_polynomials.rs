//! The table `small_modular_polynomials`: those of γ₂ and of Weber's function, and the canonical ones.

use serde::{Deserialize, Serialize};

use super::{ModularPolynomials, Part, Recipe};
use crate::Result;
use crate::classfield::phi;
use crate::job::Job;
use crate::modular::invariant::ModularInvariant;
use crate::modular::level::Level;
use crate::modular::polynomial::Term;
use crate::pipeline::tables::compare::require;
use crate::pipeline::tables::source::{RowSink, TableFile, decimal, small};
use crate::store::table::Datum::{Int, Text};
use crate::store::table::{Batch, Reader};

/// The polynomial of one invariant and level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SmallModularPolynomials {
    invariant: ModularInvariant,
    ell: u64,
}

/// The file of any modular polynomial, in this table or in that of the classical ones.
pub fn part(Level { invariant, ell }: Level) -> Part {
    match invariant {
        ModularInvariant::J => ModularPolynomials { ell }.into(),
        _ => SmallModularPolynomials { invariant, ell }.into(),
    }
}

impl SmallModularPolynomials {
    pub fn level(self) -> Level {
        Level { invariant: self.invariant, ell: self.ell }
    }
}

impl Recipe for SmallModularPolynomials {
    fn stem(&self) -> String {
        format!("{}-ell{:05}", self.invariant.name(), self.ell)
    }

    fn is_valid(&self) -> bool {
        self.invariant != ModularInvariant::J
            && self.ell < 100_000
            && Level::new(self.invariant, self.ell).is_ok()
    }

    fn rows(&self, _: &[TableFile], job: &Job, sink: RowSink) -> Result<()> {
        phi::stream(self.level(), None, job, |Term { i, j, coefficient }| {
            let [ell, i, j] = [self.ell as i64, i.into(), j.into()].map(Int);
            sink(&[Text(self.invariant.name()), ell, i, j, Text(&coefficient.to_string())])
        })
    }

    /// The polynomial is computed again modulo a few random primes.
    fn check(&self, file: Reader, _: u64, job: &Job) -> Result<()> {
        let level = self.level();
        // A short file must not cost the time of a high level.
        require(file.rows() as f64 >= level.terms() / 4.0)?;
        level.require_room(None)?;
        require(level.has_terms(&*phi::reductions(level, job)?, terms(level, file), job)?)
    }

    fn seconds(&self) -> f64 {
        self.level().seconds()
    }

    fn bytes(&self) -> f64 {
        self.level().bytes(None)
    }

    fn is_parallel(&self) -> bool {
        true
    }
}

/// The terms in the file of one polynomial.
pub fn terms(level: Level, file: Reader) -> impl Iterator<Item = Result<Term>> {
    let term = move |batch: &Batch, row: usize| {
        require(batch.text(0, row) == level.invariant.name() && batch.ints(1)[row] == level.ell as i64)?;
        Ok(Term { i: small(batch, 2, row)?, j: small(batch, 3, row)?, coefficient: decimal(batch, 4, row)? })
    };
    file.flat_map(move |batch| match batch {
        Ok(batch) => (0..batch.rows()).map(|row| term(&batch, row)).collect(),
        Err(error) => vec![Err(error)],
    })
}
