//! What a shard tells the merge.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::checksummed::{read_json, write_json};
use super::plan::Plan;
use crate::pipeline::records::WrittenHit;
use crate::store::artifacts::Artifact;
use crate::store::blocks::Blocks;
use crate::store::costs::Cost;
use crate::{Error, Result};

/// What one shard has done so far. It is replaced whole, so it never tells half of something.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ShardReport {
    /// The identity of the plan.
    pub plan: String,
    pub artifacts: Vec<Artifact>,
    pub blocks: Blocks,
    pub hits: Vec<WrittenHit>,
    /// The cost of its share of the search.
    pub cost: Cost,
    pub complete: bool,
}

/// The folder in which one shard writes.
pub fn folder(dir: &Path, shard: u64) -> PathBuf {
    dir.join(shard.to_string())
}

/// The folders of all shards, in order.
pub fn folders(dir: &Path, plan: &Plan) -> Vec<PathBuf> {
    (0..plan.shards()).map(|shard| folder(dir, shard)).collect()
}

impl ShardReport {
    /// The report of a shard of this plan, or an empty one if it has not started.
    pub fn load(dir: &Path, plan: &Plan, shard: u64) -> Result<ShardReport> {
        let path = folder(dir, shard).join("report.json");
        match read_json::<ShardReport>(&path)? {
            None => Ok(ShardReport { plan: plan.id.clone(), ..ShardReport::default() }),
            Some(report) if report.plan == plan.id => Ok(report),
            Some(_) => Err(Error::Invalid(format!("{} belongs to another plan", path.display()))),
        }
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        write_json(folder, "report.json", self)
    }
}
