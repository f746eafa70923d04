//! Modular polynomials and modular curves, and what they tell about curves over prime fields.

mod canonical;
pub mod checks;
pub mod count;
mod elkies;
pub mod equation;
mod faber;
pub mod instantiated;
pub mod invariant;
pub mod level;
pub mod lift;
pub mod polynomial;
mod powers;
mod qseries;
pub mod sampling;
mod torsion;
pub mod volcano;
mod x1;
