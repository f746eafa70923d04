//! The table `presentations`: generators and relations of each class group.

use serde::{Deserialize, Serialize};

use super::{Recipe, Sizes};
use crate::Result;
use crate::forms::{ClassGroup, Discriminant, Form, Generator};
use crate::job::Job;
use crate::pipeline::tables::source::{RowSink, TableFile, for_rows_of, small, wrong_rows};
use crate::store::table::Datum::{Int, Text};
use crate::store::table::Reader;

/// The presentations of some discriminants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Presentations(pub Sizes);

impl Recipe for Presentations {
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
    (0..).zip(ClassGroup::new(d).generators()).try_for_each(|(position, generator)| {
        let relation = serde_json::json!(generator.relation).to_string();
        let order = generator.relative_order as i64;
        sink(&[Int(d.get()), Int(position), Int(generator.form.a), Int(order), Text(&relation)])
    })
}

/// The generators of the group of `d` in a file, which are among its prime `forms`.
pub fn read(d: Discriminant, reader: Reader, forms: &[Form]) -> Result<Vec<Generator>> {
    let mut generators = Vec::new();
    for_rows_of(d.get(), reader, |batch, row| {
        generators.push(Generator {
            form: *forms.iter().find(|form| form.a == batch.ints(2)[row]).ok_or_else(wrong_rows)?,
            relative_order: small(batch, 3, row)?.into(),
            relation: serde_json::from_str(batch.text(4, row)).map_err(|_| wrong_rows())?,
        });
        Ok(())
    })?;
    Ok(generators)
}
