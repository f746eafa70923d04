//! The search for D and a prime p = N + 1 − t with t² + |D|y² = 4N.
//!
//! Candidates have one order, which depends on N and [`VERSION`] alone, and the first hit in it
//! wins. The order is cut into blocks, the units of checkpoints and shards.

mod direct;
mod open_block;
mod shared;
mod sieve;

use std::collections::VecDeque;

use rayon::prelude::*;
use rug::Integer;
use serde::Serialize;

pub use self::direct::{TINY_BITS, check_hit, least_of_tiny, with_discriminant};
use self::open_block::OpenBlock;
pub use self::shared::SearchedBlock;
use self::sieve::Sieve;
use super::norms::NormSolver;
pub use super::order::VERSION;
use super::order::{Order, block_odds};
use super::tally::{Filter, Tally};
use crate::arith::power::{batch_width, first_probable_prime};
use crate::classfield::analytic;
use crate::forms::{Discriminant, class_number};
use crate::job::{Job, cpu_seconds};
use crate::tuning::search as tuning;
use crate::{Error, Result};

/// Below this many bits a whole search takes seconds, and keeps no checkpoints.
pub const CHECKPOINT_BITS: u32 = 6000;

/// A discriminant, and a probable prime p for which it gives a curve of order N over F_p.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hit {
    pub discriminant: i64,
    pub p: Integer,
}

/// What a block took: counts, and processor seconds for each part.
#[derive(Clone, Debug, Default, Serialize)]
pub struct BlockCost {
    pub square_roots: u64,
    pub norm_equations: u64,
    pub solved: u64,
    pub prime_tests: u64,
    pub square_root_seconds: f64,
    pub norm_equation_seconds: f64,
    pub trial_division_seconds: f64,
    pub prime_test_seconds: f64,
    #[serde(flatten)]
    pub tally: Tally,
}

/// A finished block.
#[derive(Clone, Debug)]
pub struct BlockReport {
    pub block: u64,
    /// The block's first hit.
    pub hit: Option<Hit>,
    pub work: BlockCost,
}

/// The search for one prime N.
pub struct DiscriminantSearch {
    n: Integer,
    order: Order,
    solver: NormSolver,
    sieve: Sieve,
}

/// The mean number of blocks that a search takes. The number is geometrically distributed.
pub fn expected_blocks(bits: u32) -> f64 {
    (tuning::odds_of_a_hit(bits) / block_odds(bits).max(1.0)).max(1.0)
}

/// Runs `step` and adds its processor time to `seconds`.
fn timed<T>(seconds: &mut f64, step: impl FnOnce() -> T) -> T {
    let start = cpu_seconds();
    let result = step();
    *seconds += cpu_seconds() - start;
    result
}

impl DiscriminantSearch {
    /// The fast search: likeliest D first, and only those whose tower is cheap.
    pub fn new(n: &Integer) -> Self {
        Self { n: n.clone(), order: Order::fast(n), solver: NormSolver::new(n), sieve: Sieve::new(n) }
    }

    /// This search, with pairs of a prime ℓ and the symbol (N/ℓ) from a table. A wrong one is an
    /// [`Error::Invalid`] when the search comes to it.
    pub fn with_residues(mut self, symbols: impl IntoIterator<Item = (u64, i32)>) -> Self {
        self.order.take_symbols(symbols);
        self
    }

    /// This search, with pairs of a prime discriminant and its square root from a table. A false one
    /// is computed again.
    pub fn with_roots(self, roots: impl IntoIterator<Item = (i64, Integer)>) -> Self {
        Self { solver: self.solver.with_roots(roots), ..self }
    }

    /// The square roots that it has needed and was not given, even if it was stopped.
    pub fn new_roots(&self) -> Vec<(i64, Integer)> {
        self.solver.new_roots()
    }

    /// The prime discriminants whose square roots the blocks before `blocks_end` need.
    pub fn primes_before(&mut self, blocks_end: u64, job: &Job) -> Result<Vec<i64>> {
        let Some(last) = blocks_end.checked_sub(1) else { return Ok(Vec::new()) };
        self.order.block(last, job).map(|_| self.order.primes())
    }

    /// The first hit.
    pub fn first(&mut self, job: &Job) -> Result<Hit> {
        let is_shared = job.is_shared() && self.n.significant_bits() >= CHECKPOINT_BITS;
        let ignore = &mut |_: &BlockReport| Ok(());
        let hit = if is_shared { self.together(0.., 0, job, ignore)? } else { self.run(0.., job, ignore)? };
        hit.ok_or_else(|| Error::NotFound("no discriminant gives a curve of this order".into()))
    }

    /// Searches `blocks`, which must increase, until the first hit. Each finished block is given
    /// to `on_block` in order, that of the hit too.
    pub fn run(
        &mut self,
        mut blocks: impl Iterator<Item = u64>,
        job: &Job,
        mut on_block: impl FnMut(&BlockReport) -> Result<()>,
    ) -> Result<Option<Hit>> {
        let bits = self.n.significant_bits();
        if bits <= TINY_BITS {
            let Some(block) = blocks.next() else { return Ok(None) };
            let report = BlockReport { block, hit: least_of_tiny(&self.n), work: BlockCost::default() };
            return on_block(&report).map(|()| report.hit);
        }
        let job = &if bits < CHECKPOINT_BITS { job.without_checkpoints() } else { job.clone() };
        // Blocks and tests beyond the hit are wasted, so a batch is a small share of those that it takes.
        let most = (1.0 / self.sieve.chance_of_a_prime() / 12.0) as usize;
        let width = batch_width(bits).min(most.next_multiple_of(8).max(16));
        let mut open = VecDeque::<OpenBlock>::new();
        loop {
            // Tests are pooled over blocks, so that every lane of every thread has one.
            let waiting: usize = open.iter().map(|block| block.untested.len()).sum();
            let next = if waiting < width { blocks.next() } else { None };
            if let Some(index) = next {
                job.report("search blocks", index, expected_blocks(bits) as u64);
                open.push_back(self.open(index, job)?);
            } else if open.is_empty() {
                return Ok(None);
            } else {
                self.test(&mut open, width, &job.unshared())?;
            }
            while open.front().is_some_and(|block| block.untested.is_empty()) {
                let Some(OpenBlock { index, hit, work, .. }) = open.pop_front() else { break };
                // The least-first order has no odds, and so expects nothing.
                let tally =
                    if matches!(self.order, Order::Least { .. }) { Tally::default() } else { work.tally };
                let report = BlockReport { block: index, hit, work: BlockCost { tally, ..work } };
                on_block(&report)?;
                job.forget(&OpenBlock::key(index))?;
                if report.hit.is_some() {
                    return Ok(report.hit);
                }
            }
        }
    }

    /// Leaves in the job's checkpoints the square roots that the blocks before `blocks_end` need.
    pub fn prepare_roots(&mut self, blocks_end: u64, job: &Job) -> Result<()> {
        if self.n.significant_bits() < CHECKPOINT_BITS {
            return Ok(());
        }
        let primes = self.primes_before(blocks_end, job)?;
        self.solver.learn(primes, job).map(drop)
    }

    /// Solves a block's norm equations and sieves its candidates, from where a checkpoint left off.
    fn open(&mut self, index: u64, job: &Job) -> Result<OpenBlock> {
        let mut block = OpenBlock::resume(index, job)?;
        if block.sieved {
            return Ok(block);
        }
        let bits = self.n.significant_bits();
        let candidates = timed(&mut block.work.norm_equation_seconds, || self.order.block(index, job))?;
        let primes = self.order.primes();
        block.work.square_roots +=
            timed(&mut block.work.square_root_seconds, || self.solver.learn(primes, job))?;
        // All workers need the same roots, and the rest of a block is this one's own.
        let job = &job.unshared();
        let chunk = (5.0 / tuning::equation_seconds(bits)) as usize * rayon::current_num_threads();
        let largest_step = self.order.largest_step();
        let remaining = timed(&mut block.work.norm_equation_seconds, || {
            let mut grouped = candidates.clone();
            grouped.par_sort_by_key(|candidate| candidate.largest.abs());
            self.solver.sift(
                grouped.get(block.work.norm_equations as usize..).unwrap_or_default(),
                largest_step,
                job,
            )
        })?;
        for part in remaining.chunks(chunk.next_multiple_of(64).max(64)) {
            let OpenBlock { work, untested, .. } = &mut block;
            let solved = timed(&mut work.norm_equation_seconds, || {
                self.solver.solve_sifted(part, &mut work.tally, job)
            })?;
            work.norm_equations += part.len() as u64;
            work.solved += solved.len() as u64;
            for (sifted, traces) in solved {
                work.tally.add(Filter::Sieve, 0, self.sieve.expected_survivors(&sifted));
                let discriminant = sifted.candidate.discriminant();
                untested.extend(traces.into_iter().map(|t| Hit { discriminant, p: &self.n - t + 1 }));
            }
            job.report("equations", work.norm_equations, candidates.len() as u64);
            block.save(job)?;
        }
        timed(&mut block.work.trial_division_seconds, || self.sieve.run(&mut block.untested, job))?;
        block.work.tally.add(Filter::Sieve, block.untested.len(), 0.0);
        if let Some(limit) = largest_step {
            let is_cheap = |d| analytic::largest_step(class_number(d)) <= limit;
            let all = std::mem::take(&mut block.untested).into_par_iter();
            block.untested =
                all.filter(|hit| Discriminant::new(hit.discriminant).is_ok_and(is_cheap)).collect();
        }
        block.put_in_order(&candidates);
        block.sieved = true;
        block.save(job)?;
        Ok(block)
    }

    /// Tests the first `width` waiting candidates.
    fn test(&self, open: &mut VecDeque<OpenBlock>, width: usize, job: &Job) -> Result<()> {
        let batch: Vec<&Integer> =
            open.iter().flat_map(|block| &block.untested).take(width).map(|hit| &hit.p).collect();
        job.report("prime tests", 0, batch.len() as u64);
        let mut seconds = 0.0;
        let first = timed(&mut seconds, || first_probable_prime(&batch, job))?;
        let count = first.map_or(batch.len(), |place| place + 1);
        let share = seconds / count.max(1) as f64;
        let mut passed = (0..count).map(|place| Some(place) == first).peekable();
        for block in open {
            if passed.peek().is_none() {
                break;
            }
            while let Some(prime) = passed.next_if(|_| !block.untested.is_empty()) {
                block.work.prime_tests += 1;
                block.work.tally.add(Filter::Fermat, prime.into(), self.sieve.chance_of_a_prime());
                block.work.prime_test_seconds += share;
                let candidate = block.untested.pop_front();
                if prime {
                    // The checkpoint keeps the hit as untested until the caller has recorded it.
                    block.hit = candidate;
                    block.untested.clear();
                    return Ok(());
                }
            }
            block.save(job)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
