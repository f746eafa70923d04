//! Modular polynomials and modular curves, and what they tell about curves over prime fields.

pub mod checks;
pub mod count;
mod elkies;
mod equation;
mod faber;
pub mod instantiated;
pub mod polynomial;
mod qseries;
pub mod sampling;
mod torsion;
pub mod volcano;
mod x1;
