//! Splitting work over a cluster that shares a file system. Scheduling is left to Slurm.
//!
//! ```text
//! DIR/plan.json        what each shard is to do
//! DIR/seed/            square roots and checkpoints that the store already had
//! DIR/proof-Q/         the checkpoints of a proof, which all shards write
//! DIR/curve-Q/         the same for a curve
//! DIR/merge/           checkpoints of the merge, while it checks a hit, and whom it rejected
//! DIR/K/report.json    what shard K has done; beside it, its tables/ and memo/
//! DIR/K/probable-Q/    the checkpoints of a Fermat test, and then its certificate
//! DIR/K/attempt.json   where its latest run is, or how that ended
//! ```
//!
//! A shard reads any of this, writes only under `DIR/K` and those two folders, and never opens SQLite.

mod attempt;
mod checksummed;
mod fermat_test;
mod merge;
mod plan;
mod planner;
mod report;
mod shared_task;
mod status;
mod task_state;
mod work;

pub use merge::merge;
pub use plan::{MAX_SHARDS, Plan};
pub use planner::{PlanRequest, plan};
pub use status::{Count, ShardState, ShardStatus, status};
pub use work::run;
