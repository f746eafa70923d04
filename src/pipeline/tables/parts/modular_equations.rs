//! The table `modular_equations`: the relation of each class invariant to j.

use serde::{Deserialize, Serialize};

use super::Recipe;
use crate::Result;
use crate::classfield::Invariant;
use crate::classfield::Relation;
use crate::job::Job;
use crate::modular::polynomial::Term;
use crate::pipeline::tables::source::{RowSink, TableFile, decimal, small};
use crate::store::table::Datum::{Int, Text};
use crate::store::table::Reader;

/// The relation of one invariant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ModularEquations {
    pub invariant: Invariant,
}

impl Recipe for ModularEquations {
    fn stem(&self) -> String {
        self.invariant.name()
    }

    fn is_valid(&self) -> bool {
        true
    }

    fn rows(&self, _: &[TableFile], job: &Job, sink: RowSink) -> Result<()> {
        let name = self.invariant.name();
        Relation::compute(self.invariant, job)?.terms().iter().try_for_each(|Term { i, j, coefficient }| {
            sink(&[Text(&name), Int((*i).into()), Int((*j).into()), Text(&coefficient.to_string())])
        })
    }
}

/// Reads one relation.
pub fn read(invariant: Invariant, reader: Reader) -> Result<Relation> {
    let mut terms = Vec::new();
    for batch in reader {
        let batch = batch?;
        for row in 0..batch.rows() {
            let (i, j) = (small(&batch, 1, row)?, small(&batch, 2, row)?);
            terms.push(Term { i, j, coefficient: decimal(&batch, 3, row)? });
        }
    }
    Relation::from_terms(invariant, terms)
}
