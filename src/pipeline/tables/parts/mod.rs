//! The parts that the Parquet tables are cut into: one file each, fixed by its parameters.
//!
//! A table is a schema in `schema/parquet/` and a module here of the same name. The module has a type
//! for the parameters, which implements [`Recipe`] and is named in the list below.

pub mod class_fields;
pub mod class_groups;
pub mod class_polynomials;
pub mod fibonacci_forms;
pub mod modular_equations;
pub mod modular_polynomials;
pub mod pisano;
pub mod presentations;
pub mod prime_forms;
pub mod residues;
mod sizes;
pub mod small_modular_polynomials;
pub mod square_roots;

use std::ops::Deref;

use serde::{Deserialize, Serialize};

use self::sizes::Sizes;
use super::compare::whole;
use super::source::{RowSink, TableFile};
use crate::Result;
use crate::forms::Discriminant;
use crate::job::Job;
use crate::store::artifacts::Artifact;
use crate::store::schema::{self, Table};
use crate::store::table::Reader;
use crate::tuning::tasks;

/// All that the pipeline knows about one file of a table.
pub trait Recipe {
    /// The name of the file, without its extension. Zeros make the order of the names that of the rows.
    fn stem(&self) -> String;

    /// Whether the parameters, which may come from a foreign file, are within the limits.
    fn is_valid(&self) -> bool;

    /// Gives `sink` each row. `inputs` are the files of [`Recipe::inputs`], in order.
    fn rows(&self, inputs: &[TableFile], job: &Job, sink: RowSink) -> Result<()>;

    /// Checks a foreign file against the mathematics, without its inputs. A table that goes by primes
    /// checks one window of them in `_every`.
    fn check(&self, file: Reader, _every: u64, job: &Job) -> Result<()> {
        whole(file, |sink| self.rows(&[], job, sink))
    }

    /// The parts that it is computed from.
    fn inputs(&self) -> Vec<Part> {
        Vec::new()
    }

    /// The expected core-seconds of building it, once its inputs are there.
    fn seconds(&self) -> f64 {
        tasks::sweep_seconds(1 << 20)
    }

    /// Its expected size on disk, if that can be large enough to announce.
    fn bytes(&self) -> f64 {
        0.0
    }

    /// Whether building it takes all threads, and perhaps much memory.
    fn is_parallel(&self) -> bool {
        false
    }

    /// The index that it belongs to, in a table that goes by them.
    fn index(&self) -> Option<u64> {
        None
    }

    /// The discriminants that it covers, in a table that goes by them.
    fn discriminants(&self) -> Vec<Discriminant> {
        Vec::new()
    }
}

macro_rules! tables {
    ($($variant:ident($table:ident::$recipe:ident),)*) => {
        $(pub use self::$table::$recipe;)*

        /// One file of any table. It is stored as the `parameters` of its artifact.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        #[serde(tag = "table", rename_all = "snake_case")]
        pub enum Part {
            $($variant($recipe),)*
        }

        $(impl From<$recipe> for Part {
            fn from(recipe: $recipe) -> Part {
                Part::$variant(recipe)
            }
        })*

        impl Deref for Part {
            type Target = dyn Recipe;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Part::$variant(recipe) => recipe,)*
                }
            }
        }

        impl Part {
            /// The table that it is a part of.
            pub fn table(self) -> &'static Table {
                let name = match self {
                    $(Part::$variant(_) => stringify!($table),)*
                };
                schema::table(name).expect("each table has a schema")
            }
        }
    };
}

// Tables are built in this order, so inputs come before what is computed from them.
tables! {
    Pisano(pisano::Pisano),
    Residues(residues::Residues),
    FibonacciForms(fibonacci_forms::FibonacciForms),
    ModularPolynomials(modular_polynomials::ModularPolynomials),
    SmallModularPolynomials(small_modular_polynomials::SmallModularPolynomials),
    ClassGroups(class_groups::ClassGroups),
    Presentations(presentations::Presentations),
    PrimeForms(prime_forms::PrimeForms),
    ClassPolynomials(class_polynomials::ClassPolynomials),
    ModularEquations(modular_equations::ModularEquations),
    ClassFields(class_fields::ClassFields),
    SquareRoots(square_roots::RootSegment),
}

impl Part {
    /// The part that a record describes, if it is one that this version would write.
    pub fn of(artifact: &Artifact) -> Option<Part> {
        let part: Part = serde_json::from_value(artifact.parameters.clone()).ok()?;
        (part.is_valid() && part.path() == artifact.path && part.table().name == artifact.table)
            .then_some(part)
    }

    /// Its path within a store.
    pub fn path(self) -> String {
        format!("tables/{}/{}.parquet", self.table().name, self.stem())
    }

    /// Its cost in microseconds, for sharing out work.
    pub fn weight(self) -> u64 {
        (self.seconds() * 1e6) as u64 + 1
    }
}

/// The files that hold the class group, presentation and prime forms of a discriminant.
pub fn group_parts(discriminant: i64) -> [Part; 3] {
    let sizes = Sizes::around(discriminant);
    [ClassGroups(sizes).into(), Presentations(sizes).into(), PrimeForms(sizes).into()]
}
