//! Finding a block in the order without walking it from its start.
//!
//! A round depends only on the bounds of the one before and on how many candidates there have been. So a
//! mark of a few numbers leads to the first block that begins in each round. Marks are checkpoints.

use rug::Integer;

use super::{Candidate, Discriminants, Round, VERSION, block_odds};
use crate::Result;
use crate::job::Job;

/// No search has so many primes or candidates, and a mark that claims them would exhaust the memory.
const BEYOND: usize = 1 << 24;

/// The state of the order at the start of a block.
#[derive(Clone, Copy, Default)]
struct Mark {
    block: u64,
    before: (Round, usize),
    taken: usize,
}

impl Mark {
    fn key(number: usize) -> String {
        format!("order/{VERSION}/{number}")
    }

    fn encode(self) -> [Integer; 6] {
        let Mark { block, before: (Round { primes, rarity, size }, issued), taken } = self;
        [block, primes as u64, rarity.to_bits(), size.to_bits(), issued as u64, taken as u64]
            .map(Integer::from)
    }

    fn decode(saved: Vec<Integer>) -> Option<Mark> {
        let [block, primes, rarity, size, issued, taken] =
            <[_; 6]>::try_from(saved).ok()?.map(|word| word.to_u64_wrapping());
        let round =
            Round { primes: primes as usize, rarity: f64::from_bits(rarity), size: f64::from_bits(size) };
        let is_sane = round.primes < BEYOND && (0.0..1e15).contains(&round.rarity) && issued >> 44 == 0;
        is_sane.then_some(Mark {
            block,
            before: (round, issued as usize),
            taken: taken as usize % (4 * BEYOND),
        })
    }
}

/// Where a walk stands, and the marks that it knows beyond the start.
#[derive(Default)]
pub struct Bookmark {
    next: u64,
    marks: Vec<Mark>,
}

impl Bookmark {
    /// The candidates of block `index`, for which `rest` walks from the nearest mark or from where it stands.
    pub(super) fn block(
        &mut self,
        rest: &mut Discriminants,
        index: u64,
        job: &Job,
    ) -> Result<Vec<Candidate>> {
        while index != self.next
            && let Some(mark) = job.load(&Mark::key(self.marks.len()))?.and_then(Mark::decode)
            && self.marks.last().is_none_or(|last| last.block < mark.block)
        {
            self.marks.push(mark);
        }
        // After a stop, `rest` stands within a block.
        let mut at = std::mem::replace(&mut self.next, u64::MAX);
        let mark = self.marks.iter().rfind(|mark| mark.block <= index).copied().unwrap_or_default();
        if at > index || at < mark.block && rest.before.1 != mark.before.1 {
            ((rest.round, rest.issued), rest.waiting) = (mark.before, Vec::new().into_iter().flatten());
            (rest.before, rest.taken, at) = (mark.before, 0, mark.block);
            (0..mark.taken).try_for_each(|_| rest.next(job).map(drop))?;
        }
        let mut candidates = Vec::new();
        for block in at..=index {
            let last = self.marks.last().copied().unwrap_or_default();
            if block > last.block && rest.before.1 != last.before.1 {
                let mark = Mark { block, before: rest.before, taken: rest.taken };
                job.save(&Mark::key(self.marks.len()), &mark.encode())?;
                self.marks.push(mark);
            }
            candidates = rest.take(block_odds(rest.n.significant_bits()), job)?;
        }
        self.next = index + 1;
        Ok(candidates)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::cm::order::Order;
    use crate::fibonacci::number;
    use crate::job::CheckpointsInMemory;

    #[test]
    fn a_block_is_the_same_from_any_mark_and_a_false_mark_shows_that_they_are_used() {
        let (n, job) =
            (number(2971), Job::default().with_checkpoints(Arc::new(CheckpointsInMemory::default())));
        let block = |order: &mut Order, index| {
            Vec::from_iter(order.block(index, &job).unwrap().iter().map(Candidate::discriminant))
        };
        let mut walking = Order::fast(&n);
        let all = Vec::from_iter((0..12).map(|index| block(&mut walking, index)));
        for index in [11, 3, 4, 9, 0, 7, 6] {
            assert!(block(&mut walking, index) == all[index as usize]);
            assert!(block(&mut Order::fast(&n), index) == all[index as usize]);
        }
        let mark = Mark::decode(job.load(&Mark::key(2)).unwrap().unwrap()).unwrap();
        job.save(&Mark::key(2), &Mark { taken: mark.taken + 1, ..mark }.encode()).unwrap();
        assert!(block(&mut Order::fast(&n), mark.block) != all[mark.block as usize]);
    }
}
