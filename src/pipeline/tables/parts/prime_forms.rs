//! The table `prime_forms`: the forms of small prime norm of each discriminant.

use serde::{Deserialize, Serialize};

use super::{Recipe, Sizes};
use crate::Result;
use crate::forms::{Discriminant, Form};
use crate::job::Job;
use crate::pipeline::tables::source::{RowSink, TableFile, for_rows_of};
use crate::store::table::Datum::Int;
use crate::store::table::Reader;

/// The prime forms of some discriminants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct PrimeForms(pub Sizes);

impl Recipe for PrimeForms {
    fn stem(&self) -> String {
        self.0.stem()
    }

    fn is_valid(&self) -> bool {
        self.0.is_valid()
    }

    fn rows(&self, _: &[TableFile], _: &Job, sink: RowSink) -> Result<()> {
        self.discriminants().into_iter().try_for_each(|d| rows(d, sink))
    }

    fn discriminants(&self) -> Vec<Discriminant> {
        self.0.discriminants()
    }
}

fn rows(d: Discriminant, sink: RowSink) -> Result<()> {
    Form::primes(d).try_for_each(|form| sink(&[d.get(), form.a, form.b, form.c].map(Int)))
}

/// The forms of `d` in a file.
pub fn read(d: Discriminant, reader: Reader) -> Result<Vec<Form>> {
    let mut forms = Vec::new();
    for_rows_of(d.get(), reader, |batch, row| {
        let [a, b, c] = [1, 2, 3].map(|column| batch.ints(column)[row]);
        forms.push(Form { a, b, c });
        Ok(())
    })?;
    Ok(forms)
}
