//! Where each shard stands, from the files of the plan alone. It writes nothing and opens no SQLite,
//! so any host may ask.

use std::path::Path;
use std::sync::Arc;

use super::attempt::{Attempt, Ending, Rejection};
use super::plan::Plan;
use super::units::{self, Contribution};
use crate::Result;
use crate::pipeline::checkpoints::CheckpointFolder;
use crate::store::blocks::Blocks;

/// What a shard is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShardState {
    /// It has not started, or has ended in good order with work left.
    Waiting,
    Running,
    Done,
    /// Its process has gone without a word: it was killed, or its node went down.
    Dead,
    /// It ended with an error, or a merge rejected it.
    Failed,
}

impl ShardState {
    pub const ALL: [ShardState; 5] =
        [ShardState::Waiting, ShardState::Running, ShardState::Done, ShardState::Dead, ShardState::Failed];

    pub fn as_str(self) -> &'static str {
        ["waiting", "running", "done", "dead", "failed"][self as usize]
    }
}

/// How many units of one kind a shard has done, and that with all that the plan has left.
pub type Count = [u64; 2];

/// Where one shard stands.
pub struct ShardStatus {
    pub state: ShardState,
    /// Why it waits or has failed.
    pub reason: Option<String>,
    pub files: Count,
    /// No block beyond the lowest hit is left.
    pub blocks: Count,
    pub tests: Count,
    /// The lowest block in which it has a hit.
    pub hit: Option<u64>,
    pub attempt: Option<Attempt>,
}

/// The standing of each shard of the plan in `dir`.
pub fn status(dir: &Path, plan: &Plan) -> Result<Vec<ShardStatus>> {
    let (rejections, units) =
        (Rejection::standing(dir)?, units::finished(plan, &Arc::new(CheckpointFolder::open(dir)))?);
    let (mut done, mut hits, mut searched) = (vec![[0; 3]; plan.shards as usize], Vec::new(), Vec::new());
    let mut left = [plan.parts.len() as u64, 0, plan.tests()];
    for unit in &units {
        let kind = match unit.contribution {
            Contribution::File(_) => 0,
            Contribution::Block { block, searched: ref result, .. } => {
                hits.extend(result.hit.as_ref().map(|_| (block, unit.shard)));
                searched.push((block, block));
                1
            }
            Contribution::Test { .. } => 2,
        };
        left[kind] = left[kind].saturating_sub(1);
        done.get_mut(unit.shard as usize).into_iter().for_each(|counts| counts[kind] += 1);
    }
    hits.sort_unstable();
    if let Some((_, blocks)) = plan.search() {
        let open = blocks.without(&Blocks::try_from(searched).unwrap_or_default());
        left[1] = open.count() - hits.first().map_or(0, |hit| open.without(&Blocks::below(hit.0)).count());
    }
    let standing = |(shard, done): (u64, [u64; 3])| {
        let (attempt, is_alive) = Attempt::look(dir, shard)?;
        let rejection = rejections.iter().find(|rejection| rejection.shard == shard);
        let (state, reason) = match (rejection, attempt.as_ref().map(|attempt| &attempt.ending)) {
            _ if is_alive => (ShardState::Running, None),
            (Some(it), _) => (ShardState::Failed, Some(format!("rejected by the merge: {}", it.reason))),
            (_, Some(Some(Ending::Failed(why)))) => (ShardState::Failed, Some(why.clone())),
            (_, Some(Some(Ending::Complete))) => (ShardState::Done, None),
            (_, Some(Some(Ending::Prepared))) => (ShardState::Waiting, Some("prepared".into())),
            (_, Some(Some(Ending::Stopped))) => (ShardState::Waiting, Some("stopped".into())),
            (_, Some(None)) => (ShardState::Dead, None),
            (_, None) => (ShardState::Waiting, None),
        };
        let [files, blocks, tests] = [0, 1, 2].map(|kind| [done[kind], done[kind] + left[kind]]);
        let hit = hits.iter().find(|hit| hit.1 == shard).map(|hit| hit.0);
        Ok(ShardStatus { state, reason, files, blocks, tests, hit, attempt })
    };
    (0..).zip(done).map(standing).collect()
}
