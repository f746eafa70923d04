//! Splitting work over a cluster that shares a file system. Scheduling is left to Slurm.
//!
//! ```text
//! DIR/plan.json        what each shard is to do
//! DIR/seed/memo/       square roots that the store already had
//! DIR/merge/memo/      checkpoints of the merge, while it checks a hit
//! DIR/K/report.json    what shard K has done; beside it, its tables/ and memo/
//! ```
//!
//! A shard reads any of this, writes only under `DIR/K`, and never opens SQLite.

mod merge;
mod plan;
mod work;

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use merge::merge;
pub use plan::{MAX_SHARDS, Plan, plan};
pub use work::run;

use crate::pipeline::records::WrittenHit;
use crate::store::artifacts::Artifact;
use crate::store::blocks::Blocks;
use crate::store::costs::Cost;
use crate::store::files::{self, io_error};
use crate::{Error, Result};

/// What one shard has done so far. It is replaced whole, so it never tells half of something.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Report {
    /// The identity of the plan.
    plan: String,
    artifacts: Vec<Artifact>,
    blocks: Blocks,
    hits: Vec<WrittenHit>,
    /// The cost of its share of the search.
    cost: Cost,
    complete: bool,
}

fn folder(dir: &Path, shard: u64) -> PathBuf {
    dir.join(shard.to_string())
}

impl Report {
    /// The report of a shard of this plan, or an empty one if it has not started.
    fn load(dir: &Path, plan: &Plan, shard: u64) -> Result<Report> {
        let path = folder(dir, shard).join("report.json");
        match read_sealed::<Report>(&path)? {
            None => Ok(Report { plan: plan.id.clone(), ..Report::default() }),
            Some(report) if report.plan == plan.id => Ok(report),
            Some(_) => Err(Error::Invalid(format!("{} belongs to another plan", path.display()))),
        }
    }

    fn save(&self, folder: &Path) -> Result<()> {
        write_sealed(folder, "report.json", self)
    }
}

/// Writes JSON with its checksum. A changed digit would otherwise pass for work that was done.
fn write_sealed(dir: &Path, name: &str, value: &impl Serialize) -> Result<()> {
    let content = serde_json::json!(value);
    let sealed =
        serde_json::json!({"sha256": files::sha256(content.to_string().as_bytes()), "content": content});
    files::replace(dir, &dir.join(name), format!("{sealed}\n").as_bytes())
}

/// Reads what [`write_sealed`] wrote, or gives `None` if there is no such file.
fn read_sealed<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        read => read.map_err(io_error("read", path))?,
    };
    let open = || {
        let mut sealed: serde_json::Value = serde_json::from_slice(&bytes).ok()?;
        let content = sealed.get_mut("content")?.take();
        let intact = sealed["sha256"] == files::sha256(content.to_string().as_bytes());
        serde_json::from_value(content).ok().filter(|_| intact)
    };
    open().map(Some).ok_or_else(|| Error::Invalid(format!("{} is damaged", path.display())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cost_comes_back_from_json_to_the_last_bit() {
        // A merge knows that it has counted a report by finding its cost equal to the receipt.
        let (rng, dir) = (&mut fastrand::Rng::with_seed(1), tempfile::tempdir().unwrap());
        let costs =
            Vec::from_iter((0..1000).map(|_| Cost { cpu_seconds: 9.0 * rng.f64(), ..Cost::default() }));
        write_sealed(dir.path(), "costs", &costs).unwrap();
        assert!(read_sealed::<Vec<Cost>>(&dir.path().join("costs")).unwrap().unwrap() == costs);
        assert!(serde_json::from_str::<Vec<Cost>>(&serde_json::json!(costs).to_string()).unwrap() == costs);
    }
}
