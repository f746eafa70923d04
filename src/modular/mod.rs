//! Modular polynomials, and what they tell about curves over prime fields.

mod equation;
pub mod fibre;
pub mod polynomial;
mod qseries;
