//! What the programs in `benches/` need of the private modules. Not part of the public API.

pub use crate::arith::cornacchia::{Equation, solve_batch_by};
pub use crate::arith::power::method::Method;
pub use crate::arith::power::{Power, pow_batch_by};
pub use crate::arith::testing::{NormEquations, PrimePower, random, random_odd, split};
pub use crate::cm::norms::NormSolver;
pub use crate::cm::order::Order;
pub use crate::cm::tally::Tally;
pub use crate::job::{Job, cpu_seconds};
pub use crate::lanes::{Kernel, Simd};
pub use crate::poly::Poly;
pub use crate::tuning::{arithmetic, search};

/// The certified Fermat test.
pub mod fermat {
    pub use crate::formats::probable::check;
    pub use crate::prove::fermat::{Outcome, certify, rehearse};

    /// A job that keeps its checkpoints in a folder, as the command `probable` does.
    pub fn saving_in(folder: &std::path::Path) -> super::Job {
        let storage = crate::pipeline::checkpoints::CheckpointFolder::open(folder);
        super::Job::default().with_checkpoints(std::sync::Arc::new(storage))
    }
}
