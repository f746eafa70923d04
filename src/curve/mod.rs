//! Elliptic curves y² = x³ + ax + b over large prime fields: points, twists and results.

mod points;
mod record;
mod sign;
mod twists;

pub use points::{Curve, Point};
pub use record::PrimeOrderCurve;
pub use sign::{likely_twist, symbol_of_trace};
pub use twists::twists;
