//! The table `class_fields`: the tower of a ring class field, over the integers.

use serde::{Deserialize, Serialize};

use super::{Part, Recipe, class_groups, group_parts, presentations, prime_forms};
use crate::checking;
use crate::classfield::Invariant;
use crate::classfield::{ClassField, FieldTerm};
use crate::forms::{ClassGroup, Discriminant};
use crate::job::Job;
use crate::pipeline::tables::compare::require;
use crate::pipeline::tables::source::{RowSink, TableFile, decimal, small};
use crate::store::table::Datum::{Int, Text};
use crate::store::table::Reader;
use crate::text::about;
use crate::tuning::classfield::class_field_seconds;
use crate::word::primes::factor;
use crate::{Error, Result};

/// The class group of `d`, from its files of `class_groups`, `presentations` and `prime_forms`.
pub fn group(d: Discriminant, files: &[TableFile]) -> Result<ClassGroup> {
    let [groups, presentations, forms] = files else {
        return Err(Error::Internal("a class group has three files".into()));
    };
    let read = || {
        let generators =
            presentations::read(d, presentations.read()?, &prime_forms::read(d, forms.read()?)?)?;
        let group = ClassGroup::from_presentation(d, &generators)?;
        let class_number = class_groups::class_number(d, groups.read()?)?;
        checking::require(group.order() == class_number, "its presentation has another order").map(|()| group)
    };
    read().map_err(about(format!("the stored class group of {d}")))
}

/// The tower of one discriminant and invariant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ClassFields {
    pub discriminant: i64,
    pub invariant: Invariant,
}

/// What the paths of the towers of a discriminant start with.
pub fn prefix(discriminant: i64) -> String {
    format!("tables/class_fields/d{:014}-", discriminant.unsigned_abs())
}

impl Recipe for ClassFields {
    fn stem(&self) -> String {
        format!("d{:014}-{}", self.discriminant.unsigned_abs(), self.invariant.name())
    }

    fn is_valid(&self) -> bool {
        Discriminant::new(self.discriminant).is_ok_and(|d| Invariant::applicable(d).contains(&self.invariant))
    }

    /// This is all the floating-point work behind a curve.
    fn rows(&self, inputs: &[TableFile], job: &Job, sink: RowSink) -> Result<()> {
        let (d, name) = (Discriminant::new(self.discriminant)?, self.invariant.name());
        let field = ClassField::compute(&group(d, inputs)?, self.invariant, job)?;
        field.terms().try_for_each(|FieldTerm { step, polynomial, power, subset, coefficient }| {
            let [step, polynomial, i, subset] = [step, polynomial, power, subset].map(|n| Int(n.into()));
            sink(&[Int(d.get()), Text(&name), step, polynomial, i, subset, Text(&coefficient.to_string())])
        })
    }

    /// The tower is tested modulo a random prime.
    fn check(&self, file: Reader, _: u64, job: &Job) -> Result<()> {
        read(Discriminant::new(self.discriminant)?, self.invariant, file, job)?.check(job)
    }

    fn inputs(&self) -> Vec<Part> {
        group_parts(self.discriminant).into()
    }

    fn seconds(&self) -> f64 {
        class_field_seconds(self.discriminant, factor(self.discriminant.unsigned_abs()).len())
    }

    fn is_parallel(&self) -> bool {
        true
    }

    fn discriminants(&self) -> Vec<Discriminant> {
        Vec::from_iter(Discriminant::new(self.discriminant))
    }
}

/// Reads one tower, and checks its shape alone.
pub fn read(d: Discriminant, invariant: Invariant, reader: Reader, job: &Job) -> Result<ClassField> {
    let (mut terms, name) = (Vec::new(), invariant.name());
    for batch in reader {
        job.check()?;
        let batch = batch?;
        for row in 0..batch.rows() {
            require(batch.ints(0)[row] == d.get() && batch.text(1, row) == name)?;
            let [step, polynomial, power, subset] = [2, 3, 4, 5].map(|column| small(&batch, column, row));
            terms.push(FieldTerm {
                step: step?,
                polynomial: polynomial?,
                power: power?,
                subset: subset?,
                coefficient: decimal(&batch, 6, row)?,
            });
        }
    }
    ClassField::from_terms(d, invariant, terms)
}
