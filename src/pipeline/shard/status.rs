//! Where each shard stands, from the files of the plan alone. It writes nothing and opens no SQLite,
//! so any host may ask.

use std::path::Path;

use super::attempt::{Attempt, Ending, Rejection};
use super::plan::Plan;
use super::report::{ShardReport, folder};
use crate::pipeline::tables::parts::Part;
use crate::store::blocks::Blocks;
use crate::{Error, Result};

/// What a shard is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShardState {
    /// It has not started, or has ended in good order with work left.
    Waiting,
    Running,
    Done,
    /// Its process has gone without a word: it was killed, or its node went down.
    Dead,
    /// It ended with an error, its report is damaged, or a merge rejected it.
    Failed,
}

impl ShardState {
    pub const ALL: [ShardState; 5] =
        [ShardState::Waiting, ShardState::Running, ShardState::Done, ShardState::Dead, ShardState::Failed];

    pub fn as_str(self) -> &'static str {
        ["waiting", "running", "done", "dead", "failed"][self as usize]
    }
}

/// How much of one kind of work is done, and how much there is.
pub type Count = [u64; 2];

/// Where one shard stands.
pub struct ShardStatus {
    pub state: ShardState,
    /// Why it waits or has failed.
    pub reason: Option<String>,
    pub files: Count,
    /// Blocks beyond the lowest hit of any shard count only if they are done.
    pub blocks: Count,
    pub tests: Count,
    /// The lowest block in which it has a hit.
    pub hit: Option<u64>,
    pub attempt: Option<Attempt>,
}

/// The standing of each shard of the plan in `dir`.
pub fn status(dir: &Path, plan: &Plan) -> Result<Vec<ShardStatus>> {
    let rejections = Rejection::load(dir);
    let (mut standings, mut searched) = (Vec::new(), Vec::new());
    for shard in 0..plan.shards() {
        let (attempt, is_alive) = Attempt::look(&folder(dir, shard))?;
        let started = attempt.as_ref().map(|attempt| attempt.started);
        let (report, fault) = match ShardReport::load(dir, plan, shard) {
            Err(Error::Invalid(why)) => (ShardReport::default(), Some(why)),
            loaded => {
                let rejected = rejections.iter().find(|it| it.shard == shard && it.started == started);
                (loaded?, rejected.map(|rejection| format!("rejected by the merge: {}", rejection.reason)))
            }
        };
        let (state, reason) = match (fault, attempt.as_ref().map(|attempt| &attempt.ending)) {
            _ if is_alive => (ShardState::Running, None),
            (_, Some(Some(Ending::Failed(why)))) => (ShardState::Failed, Some(why.clone())),
            (Some(why), _) => (ShardState::Failed, Some(why)),
            _ if report.complete => (ShardState::Done, None),
            (_, Some(None)) => (ShardState::Dead, None),
            (_, Some(Some(Ending::Prepared))) => (ShardState::Waiting, Some("prepared".into())),
            (_, Some(Some(Ending::Stopped))) => (ShardState::Waiting, Some("stopped".into())),
            _ => (ShardState::Waiting, None),
        };
        let parts = &plan.tables[shard as usize];
        let written = report.artifacts.iter().filter_map(Part::of).filter(|part| parts.contains(part));
        let (tests, own) = (plan.tests(shard), folder(dir, shard));
        let tested = tests.iter().filter(|test| test.state(&own).is_ok_and(|state| state.is_done()));
        standings.push(ShardStatus {
            state,
            reason,
            files: [written.count() as u64, parts.len() as u64],
            blocks: [report.blocks.count(); 2],
            tests: [tested.count() as u64, tests.len() as u64],
            hit: report.hits.first().map(|hit| hit.block),
            attempt,
        });
        searched.push(report.blocks);
    }
    if let Some(search) = &plan.search {
        let end = standings.iter().filter_map(|standing| standing.hit).fold(search.end, u64::min);
        let needed = Blocks::below(end).without(&search.finished);
        for (shard, (standing, searched)) in (0..).zip(standings.iter_mut().zip(searched)) {
            standing.blocks[1] += share(&needed.without(&searched), shard, plan.shards());
        }
    }
    Ok(standings)
}

/// How many of the blocks go to this shard.
fn share(blocks: &Blocks, shard: u64, shards: u64) -> u64 {
    let below = |end: u64| end.saturating_sub(shard).div_ceil(shards);
    blocks.ranges().iter().map(|&(first, last)| below(last + 1) - below(first)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_is_what_a_count_one_by_one_gives() {
        let blocks = Blocks::try_from(vec![(0, 0), (2, 11), (20, 21)]).unwrap();
        for (shard, shards) in (1..30).flat_map(|shards| (0..shards).map(move |shard| (shard, shards))) {
            let own = (shard..22).step_by(shards as usize).filter(|&b| blocks.next_missing(b) != b);
            assert_eq!(share(&blocks, shard, shards), own.count() as u64);
        }
    }
}
