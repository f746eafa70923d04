//! What to work on: the selection of indices, estimates, the schedule, and where each index stands.

pub mod estimate;
pub mod levels;
pub mod offers;
pub mod schedule;
pub mod selection;
pub mod status;
