//! Checkpoints of long exponentiations: what they are filed under, and when they are due.

use std::time::{Duration, Instant};

use rug::Integer;
use sha2::{Digest, Sha256};

/// The work that passes between two checkpoints, unless they are costly.
const INTERVAL: Duration = Duration::from_secs(20);

/// Checkpoints take at most one part in this many of the work between them.
const WORK_PER_COST: u32 = 10;

/// A key that depends on the inputs of a computation and on nothing else, so that a checkpoint is
/// found again under any kernel, grouping or number of threads.
pub fn key<'a>(kind: &str, inputs: impl IntoIterator<Item = &'a Integer>) -> String {
    key_of_text(kind, &String::from_iter(inputs.into_iter().map(|input| format!("{input:x} "))))
}

/// As [`key`], for inputs that have been written out.
pub fn key_of_text(kind: &str, inputs: &str) -> String {
    let digest: String = Sha256::digest(inputs)[..16].iter().map(|byte| format!("{byte:02x}")).collect();
    format!("{kind}/{digest}")
}

/// The time of the next checkpoint.
pub struct Timer(Instant);

impl Timer {
    pub fn start() -> Self {
        Self::after(Duration::ZERO)
    }

    /// Starts after a checkpoint that took `cost`.
    pub fn after(cost: Duration) -> Self {
        Self(Instant::now() + INTERVAL.max(WORK_PER_COST * cost))
    }

    /// Whether it is time for the next one.
    pub fn due(&self) -> bool {
        Instant::now() >= self.0
    }
}
