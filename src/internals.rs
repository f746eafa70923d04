//! What the programs in `benches/` need of the private modules. Not part of the public API.

pub use crate::arith::cornacchia::{Equation, solve, solve_batch_by};
pub use crate::arith::power::method::Method;
pub use crate::arith::power::{Power, pow_batch_by};
pub use crate::arith::testing::{NormEquations, PrimePower, random, random_odd, split};
pub use crate::checking::{Meter, elliptic_work};
pub use crate::classfield::analytic::largest_step;
pub use crate::classfield::{ClassField, NoTables, find_curve, invariant_for};
pub use crate::cm::norms::NormSolver;
pub use crate::cm::order::Order;
pub use crate::cm::order::forecast::forecast;
pub use crate::cm::tally::Tally;
pub use crate::forms::{ClassGroup, Discriminant};
pub use crate::job::{Job, cpu_seconds};
pub use crate::lanes::{Kernel, Simd};
pub use crate::poly::Poly;
pub use crate::tuning::{arithmetic, search};
pub use crate::verify::OrderClaim;

/// The certified Fermat test.
pub mod fermat {
    pub use crate::formats::probable::check;
    pub use crate::prove::fermat::{Outcome, certify, rehearse};
}

/// A job that keeps its checkpoints in a folder, and the verifier's too.
pub fn saving_in(folder: &std::path::Path) -> Job {
    let storage = std::sync::Arc::new(crate::pipeline::checkpoints::CheckpointFolder::open(folder));
    Job::default().with_checkpoints(storage.clone()).with_verifier_checkpoints(storage)
}
