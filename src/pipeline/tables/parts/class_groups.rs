//! The table `class_groups`: the order and the structure of each class group.

use serde::{Deserialize, Serialize};

use super::{Recipe, Sizes};
use crate::Result;
use crate::forms::{ClassGroup, Discriminant};
use crate::job::Job;
use crate::pipeline::tables::source::{RowSink, TableFile, for_rows_of, wrong_rows};
use crate::store::table::Datum::{Int, Text};
use crate::store::table::Reader;

/// The class groups of some discriminants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ClassGroups(pub Sizes);

impl Recipe for ClassGroups {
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
    let group = ClassGroup::new(d);
    let structure = serde_json::json!(group.structure()).to_string();
    sink(&[Int(d.get()), Int(group.order() as i64), Text(&structure)])
}

/// The class number of `d` in a file.
pub fn class_number(d: Discriminant, reader: Reader) -> Result<u64> {
    let mut found = None;
    for_rows_of(d.get(), reader, |batch, row| {
        found = u64::try_from(batch.ints(1)[row]).ok();
        Ok(())
    })?;
    found.ok_or_else(wrong_rows)
}
