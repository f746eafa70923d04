//! Class polynomials and class fields, from complex values or by the Chinese remainder theorem.

pub mod analytic;
pub mod crt;
mod field;
mod hilbert;
pub mod phi;
mod relation;
mod root;
mod steps;
mod tables;

pub use analytic::Invariant;
pub use field::{ClassField, FieldTerm};
pub use hilbert::{check_class_polynomial, class_polynomial};
pub use relation::Relation;
pub use root::{find_curve, invariant_for, prepare_tower};
pub use tables::{KnownTables, NoTables};
