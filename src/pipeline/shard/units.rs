//! The finished units that a merge checks and stores: table files, blocks and Fermat tests.

use std::path::Path;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::assignment::Goal;
use super::plan::Plan;
use crate::Result;
use crate::cm::search::{SearchedBlock, VERSION};
use crate::job::{Checkpoints, Job};
use crate::pipeline::checkpoints::CheckpointFolder;
use crate::pipeline::stages::probable;
use crate::pipeline::tables::parts::Part;
use crate::store::Db;
use crate::store::artifacts::Artifact;
use crate::store::indices::Status;

/// The root of the table files, within the folder of the plan.
pub const FILES: &str = "files";
/// What the keys of their records start with.
pub const FILE_KEYS: &str = "file/";

/// How a Fermat test has ended.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FermatEnding {
    Certificate(String),
    IndexFactor(u64),
    Factor(u64),
    Base(u32),
}

pub enum Contribution {
    File(Artifact),
    Block { q: u64, block: u64, searched: SearchedBlock },
    Test { q: u64, finding: FermatEnding },
}

/// What one shard says that it has finished, and its key in the folder.
pub struct FinishedUnit {
    pub shard: u64,
    pub key: String,
    pub contribution: Contribution,
}

/// Saves a value as JSON.
pub fn save(folder: &CheckpointFolder, key: &str, value: &impl Serialize) -> Result<()> {
    folder.save(key, serde_json::json!(value).to_string().as_bytes())
}

/// What [`save`] was given, if it is there and intact.
pub fn load<T: DeserializeOwned>(folder: &CheckpointFolder, key: &str) -> Result<Option<T>> {
    Ok(folder.load(key)?.and_then(|bytes| serde_json::from_slice(&bytes).ok()))
}

pub fn file_key(path: &str) -> String {
    format!("{FILE_KEYS}{path}")
}

/// The shard that has written the file of a part, and its record.
pub fn written(folder: &CheckpointFolder, part: Part) -> Result<Option<(u64, Artifact)>> {
    let record = load::<(u64, Artifact)>(folder, &file_key(&part.path()))?;
    Ok(record.filter(|(_, artifact)| Part::of(artifact) == Some(part) && artifact.path == part.path()))
}

/// The units of a plan that are finished.
pub fn finished(plan: &Plan, folder: &Arc<CheckpointFolder>) -> Result<Vec<FinishedUnit>> {
    let mut units = Vec::new();
    for &part in &plan.parts {
        let unit = |(shard, artifact)| FinishedUnit {
            shard,
            key: file_key(&part.path()),
            contribution: Contribution::File(artifact),
        };
        units.extend(written(folder, part)?.map(unit));
    }
    for task in &plan.tasks {
        let (q, key) = (task.q, task.outcome_key());
        if task.goal == Goal::Probable {
            let unit = |(shard, finding)| FinishedUnit {
                shard,
                key: key.clone(),
                contribution: Contribution::Test { q, finding },
            };
            units.extend(load(folder, &key)?.map(unit));
        }
        let Goal::Search { blocks, .. } = &task.goal else { continue };
        let (prefix, job) = (task.prefix() + &SearchedBlock::prefix(), task.job_on(folder, &Job::default()));
        for key in folder.keys(&prefix) {
            if let Some(block) = key[prefix.len()..].parse().ok().filter(|&block| blocks.contains(block))
                && let Some(searched) = SearchedBlock::load(block, &job)?
            {
                units.push(FinishedUnit {
                    shard: searched.worker,
                    key,
                    contribution: Contribution::Block { q, block, searched },
                });
            }
        }
    }
    Ok(units)
}

impl Contribution {
    /// Whether the store at `root` wants it and lacks it.
    pub fn is_new(&self, db: &Db, root: &Path) -> Result<bool> {
        Ok(match self {
            // Parts with one path differ only in their bound, and the larger covers the smaller.
            Contribution::File(artifact) => !db.artifact(&artifact.path)?.is_some_and(|stored| {
                stored.format_version == artifact.format_version
                    && Part::of(&stored) >= Part::of(artifact)
                    && stored.damage(root).is_none()
            }),
            &Contribution::Block { q, block, .. } => {
                db.status(q)? < Status::Found && !db.blocks(q, VERSION)?.contains(block)
            }
            &Contribution::Test { q, .. } => probable::is_wanted(Some(db), q)?,
        })
    }
}
