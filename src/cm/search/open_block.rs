//! A block in progress, and its checkpoint.

use std::collections::{BTreeMap, VecDeque};

use rug::Integer;

use super::{BlockCost, Hit};
use crate::Result;
use crate::cm::candidate::Candidate;
use crate::cm::tally::Tally;
use crate::job::Job;

/// In the first word of a checkpoint, the flag that a tally follows the times. Release 0.1.0 wrote none.
const HAS_TALLY: u64 = 2;

pub struct OpenBlock {
    pub index: u64,
    /// Whether all its equations are done and the small factors are out.
    pub sieved: bool,
    /// The candidates so far that may yet be prime. Once sieved, they are in the order of the search.
    pub untested: VecDeque<Hit>,
    pub hit: Option<Hit>,
    pub work: BlockCost,
}

impl OpenBlock {
    pub fn key(index: u64) -> String {
        format!("block/{}/{index}/", super::VERSION)
    }

    /// The block as it was last saved, or untouched.
    pub fn resume(index: u64, job: &Job) -> Result<Self> {
        let untouched = || Self {
            index,
            sieved: false,
            untested: VecDeque::new(),
            hit: None,
            work: BlockCost::default(),
        };
        Ok(job
            .load(&Self::key(index))?
            .and_then(|saved| Self::decode(index, &saved))
            .unwrap_or_else(untouched))
    }

    /// Sorts what is untested as its discriminants are among the block's `candidates`.
    pub fn put_in_order(&mut self, candidates: &[Candidate]) {
        let mut places = BTreeMap::from_iter(self.untested.iter().map(|hit| (hit.discriminant, 0)));
        for (place, candidate) in candidates.iter().enumerate() {
            places.entry(candidate.discriminant()).and_modify(|known| *known = place);
        }
        self.untested.make_contiguous().sort_by_key(|hit| places[&hit.discriminant]);
    }

    pub fn save(&self, job: &Job) -> Result<()> {
        if !job.keeps_checkpoints() {
            return Ok(());
        }
        let w = &self.work;
        let counts =
            [u64::from(self.sieved) | HAS_TALLY, w.square_roots, w.norm_equations, w.solved, w.prime_tests];
        let seconds =
            [w.square_root_seconds, w.norm_equation_seconds, w.trial_division_seconds, w.prime_test_seconds];
        let floats = seconds.iter().chain(w.tally.0.as_flattened()).map(|x| x.to_bits());
        let head = counts.into_iter().chain(floats).map(Integer::from);
        let untested = self.untested.iter().flat_map(|hit| [hit.discriminant.into(), hit.p.clone()]);
        job.save(&Self::key(self.index), &head.chain(untested).collect::<Vec<_>>())
    }

    fn decode(index: u64, saved: &[Integer]) -> Option<Self> {
        let (head, mut untested) = saved.split_first_chunk::<9>()?;
        let [flags, square_roots, norm_equations, solved, prime_tests, seconds @ ..] =
            head.each_ref().map(Integer::to_u64_wrapping);
        let [square_root_seconds, norm_equation_seconds, trial_division_seconds, prime_test_seconds] =
            seconds.map(f64::from_bits);
        let mut tally = Tally::default();
        if flags & HAS_TALLY != 0 {
            for count in tally.0.as_flattened_mut() {
                *count = f64::from_bits(untested.split_off_first()?.to_u64()?);
            }
        }
        let hit = |pair: &[Integer]| Some(Hit { discriminant: pair[0].to_i64()?, p: pair.get(1)?.clone() });
        let work = BlockCost {
            square_roots,
            norm_equations,
            solved,
            prime_tests,
            square_root_seconds,
            norm_equation_seconds,
            trial_division_seconds,
            prime_test_seconds,
            tally,
        };
        let untested = untested.chunks(2).map(hit).collect::<Option<_>>()?;
        Some(Self { index, sieved: flags & 1 == 1, untested, hit: None, work })
    }
}
