//! A search by several workers. Each takes the next block that has no result and no live worker.

use std::cell::RefCell;
use std::collections::BTreeMap;

use rug::Integer;

use super::{DiscriminantSearch, Hit, VERSION};
use crate::Result;
use crate::job::Job;
use crate::job::workers::PAUSES;

/// The result of a block is saved under this key: D and p if it has a hit, and else nothing.
fn key(block: u64) -> String {
    format!("searched/{VERSION}/{block}")
}

/// The result of a block, if some worker has finished it.
fn result(block: u64, job: &Job) -> Result<Option<Option<Hit>>> {
    Ok(job.load(&key(block))?.and_then(|saved| match &saved[..] {
        [] => Some(None),
        [d, p] => d.to_i64().map(|discriminant| Some(Hit { discriminant, p: p.clone() })),
        _ => None,
    }))
}

impl DiscriminantSearch {
    /// The first hit, which counts once every block before it is finished.
    pub(super) fn first_together(&mut self, job: &Job) -> Result<Hit> {
        let mut first_open = 0;
        loop {
            while let Some(finished) = result(first_open, job)? {
                match finished {
                    Some(hit) => return Ok(hit),
                    None => first_open += 1,
                }
            }
            job.check()?;
            // What is left below a hit is in other hands, until those finish it or die.
            if self.take_blocks(first_open, job)? == 0 {
                std::thread::sleep(PAUSES[1]);
            }
        }
    }

    /// Searches the free blocks from `start` up to the first known hit, and returns their number.
    fn take_blocks(&mut self, start: u64, job: &Job) -> Result<usize> {
        let (leases, mut next, mut count, mut failure) = (RefCell::new(BTreeMap::new()), start, 0, None);
        // Blocks that were in other hands when this worker passed them.
        let mut passed = Vec::new();
        let mut take = || -> Result<Option<u64>> {
            loop {
                let earlier = passed.iter().map(|&block| result(block, job)).collect::<Result<Vec<_>>>()?;
                if earlier.iter().any(|result| matches!(result, Some(Some(_)))) {
                    return Ok(None);
                }
                passed = passed.iter().zip(earlier).filter(|it| it.1.is_none()).map(|it| *it.0).collect();
                let block = next;
                next += 1;
                match (job.claim(&key(block))?, result(block, job)?) {
                    (_, Some(Some(_))) => return Ok(None),
                    (_, Some(None)) => {}
                    (None, None) => passed.push(block),
                    (Some(lease), None) => {
                        leases.borrow_mut().insert(block, lease);
                        return Ok(Some(block));
                    }
                }
            }
        };
        let blocks = std::iter::from_fn(|| take().unwrap_or_else(|error| failure.replace(error).and(None)));
        self.run(blocks.fuse(), job, |report| {
            let hit = report.hit.iter().flat_map(|hit| [Integer::from(hit.discriminant), hit.p.clone()]);
            job.save(&key(report.block), &Vec::from_iter(hit))?;
            leases.borrow_mut().remove(&report.block);
            count += 1;
            Ok(())
        })?;
        failure.map_or(Ok(count), Err)
    }
}
