//! The least |D| that gives a curve of prime order N, and its least p > 3.
//!
//! Every fundamental D that could give one has its norm equation solved, in order of size. Most have a
//! large prime that no earlier D had, so nearly all the time goes on square roots, and none of the fast
//! search's filters would pay. A range of |D| is the unit that workers share.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;
use std::ops::Range;

use rayon::prelude::*;
use rug::Integer;

use super::order::admissible;
use super::roots::SquareRoots;
use super::search::{CHECKPOINT_BITS, Hit, TINY_BITS, check_hit, least_of_tiny, with_discriminant};
use crate::arith::cornacchia::{Equation, solve_batch};
use crate::arith::power::{batch_width, first_probable_prime};
use crate::arith::tree::TrialDivisor;
use crate::forms::Discriminant;
use crate::job::workers::PAUSES;
use crate::job::{Job, cpu_seconds, memory};
use crate::tuning::least as tuning;
use crate::{Error, Result};

/// The roots of primes below this are checkpointed and handed back. A larger one serves too few D.
const KEPT_PRIMES: u64 = 1 << 16;

/// What the checkpoint keys of finished ranges start with.
const RANGE_KEYS: &str = "least/";

/// How far a search has come. No fundamental D with |D| ≤ `searched_to` gives a curve, but that of the hit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Least {
    pub searched_to: u64,
    pub hit: Option<Hit>,
}

impl Least {
    fn of(hit: Hit) -> Least {
        Least { searched_to: hit.discriminant.unsigned_abs(), hit: Some(hit) }
    }

    /// Whether this says more than `other`. A hit can be checked, so it prevails over any bound.
    pub fn is_beyond(&self, other: &Least) -> bool {
        match (&self.hit, &other.hit) {
            (Some(_), Some(_)) => self.searched_to < other.searched_to,
            (None, None) => self.searched_to > other.searched_to,
            (own, _) => own.is_some(),
        }
    }

    /// Checks that the hit has a fundamental D, and the least p that D gives. That no smaller D gives
    /// one cannot be checked short of searching again.
    pub fn check(&self, n: &Integer, job: &Job) -> Result<()> {
        let Some(hit) = &self.hit else { return Ok(()) };
        let d = check_hit(n, hit)?;
        let own = match n.significant_bits() {
            ..=TINY_BITS => least_of_tiny(n),
            _ => match with_discriminant(n, d.fundamental(), job) {
                Err(Error::NotFound(_) | Error::Composite(_)) => None,
                found => Some(found?),
            },
        };
        if own.map(Least::of).as_ref() == Some(self) {
            return Ok(());
        }
        Err(Error::Invalid(format!("D = {d} and its p are not the least that give a curve")))
    }

    /// Goes on over the ranges that some worker has finished, as far as they leave no gap.
    pub fn advance(&mut self, n: &Integer, job: &Job) -> Result<()> {
        for range in ranges(n, self.searched_to) {
            if self.hit.is_some() {
                break;
            }
            let Some(hit) = saved(&range, job)? else { break };
            *self = hit.map_or(Least { searched_to: range.end - 1, hit: None }, Least::of);
        }
        Ok(())
    }
}

/// The ranges of |D| that reach beyond `searched_to`. Each is a small share of those before it.
fn ranges(n: &Integer, searched_to: u64) -> impl Iterator<Item = Range<u64>> + use<> {
    let longest = tuning::longest_range(n.significant_bits());
    let after = move |start: u64| {
        let length = 1 << (start / 16).clamp(8, longest).ilog2();
        start / length * length..(start / length + 1) * length
    };
    std::iter::successors(Some(after(searched_to + 1)), move |range| Some(after(range.end)))
}

fn key(range: &Range<u64>) -> String {
    format!("{RANGE_KEYS}{}-{}", range.start, range.end)
}

/// Whether a checkpoint is that of a range which lies within `searched_to`.
pub fn is_passed(key: &str, searched_to: u64) -> bool {
    let end = || key.strip_prefix(RANGE_KEYS)?.split_once('-')?.1.parse::<u64>().ok();
    end().is_some_and(|end| end <= searched_to + 1)
}

/// The first hit of a range or its lack of one, if some worker has finished it.
fn saved(range: &Range<u64>, job: &Job) -> Result<Option<Option<Hit>>> {
    Ok(job.load(&key(range))?.and_then(|saved| match &saved[..] {
        [] => Some(None),
        [d, p] => d.to_i64().map(|discriminant| Some(Hit { discriminant, p: p.clone() })),
        _ => None,
    }))
}

/// Counts of the work done, by name.
pub type WorkCounts = BTreeMap<String, u64>;

/// The search for one prime N.
pub struct LeastSearch {
    n: Integer,
    roots: SquareRoots,
    sieve: Option<TrialDivisor>,
    counts: WorkCounts,
}

impl LeastSearch {
    /// A search that takes what `roots` it can from a table. A false one is computed again.
    pub fn new(n: &Integer, roots: impl IntoIterator<Item = (i64, Integer)>) -> Self {
        let mut search =
            Self { n: n.clone(), roots: SquareRoots::new(n), sieve: None, counts: WorkCounts::new() };
        search.roots.offer(roots);
        search
    }

    /// The roots of small primes that it has needed and was not given, even if it was stopped.
    pub fn new_roots(mut self) -> Vec<(i64, Integer)> {
        self.roots.forget_from(KEPT_PRIMES);
        self.roots.new_roots()
    }

    /// The hit, with no bound and no table.
    pub fn first(n: &Integer, job: &Job) -> Result<Hit> {
        let limit = Discriminant::LIMIT.unsigned_abs();
        let found = Self::new(n, []).run(Least::default(), limit, job, |_, _| Ok(()))?;
        found.hit.ok_or_else(|| Error::NotFound("no discriminant gives a curve of this order".into()))
    }

    /// Goes on from `state` to the hit or to `bound`. After each step, `on_step` is given the state
    /// and the work that was done since its last call.
    pub fn run(
        &mut self,
        mut state: Least,
        bound: u64,
        job: &Job,
        mut on_step: impl FnMut(&Least, WorkCounts) -> Result<()>,
    ) -> Result<Least> {
        let bits = self.n.significant_bits();
        if bits <= TINY_BITS {
            state = least_of_tiny(&self.n).map_or(state, Least::of);
            on_step(&state, WorkCounts::new())?;
        }
        state.advance(&self.n, job)?;
        while bits > TINY_BITS && state.hit.is_none() && state.searched_to < bound {
            job.check()?;
            let left = tuning::expected_rest(f64::from(bits) * LN_2, state.searched_to) as u64;
            job.report("|D|", state.searched_to, bound.min(state.searched_to.saturating_add(left)));
            self.step(&mut state, bound, job)?;
            on_step(&state, std::mem::take(&mut self.counts))?;
        }
        Ok(if state.searched_to > bound { Least { searched_to: bound, hit: None } } else { state })
    }

    /// Searches the first few ranges that are neither finished nor in another worker's hands.
    fn step(&mut self, state: &mut Least, bound: u64, job: &Job) -> Result<()> {
        let bits = self.n.significant_bits();
        let enough = tuning::batch(bits, batch_width(bits), rayon::current_num_threads());
        let (mut taken, mut candidates) = (Vec::new(), Vec::new());
        for range in ranges(&self.n, state.searched_to).take_while(|range| range.start <= bound) {
            // A result is saved before its claim ends, so the claim comes first.
            match (job.claim(&key(&range))?, saved(&range, job)?) {
                (_, Some(Some(_))) => break,
                (Some(claim), None) => {
                    let sizes = (range.start / 8..range.end / 8).into_par_iter().map(|k| 8 * k as i64 + 3);
                    candidates.par_extend(sizes.filter_map(|size| admissible(&self.n, size)));
                    taken.push((range, claim));
                }
                _ => {}
            }
            if candidates.len() >= enough {
                break;
            }
        }
        let (before, hit) = (state.searched_to, self.first_among(&candidates, job)?);
        let last = hit.as_ref().map_or(u64::MAX, |hit| hit.discriminant.unsigned_abs());
        for (range, _claim) in taken.iter().take_while(|(range, _)| range.start <= last) {
            let hit = hit.clone().filter(|_| range.contains(&last));
            if job.is_shared() {
                let words = hit.iter().flat_map(|hit| [Integer::from(hit.discriminant), hit.p.clone()]);
                job.save(&key(range), &Vec::from_iter(words))?;
            }
            if state.hit.is_none() && range.contains(&(state.searched_to + 1)) {
                *state = hit.map_or(Least { searched_to: range.end - 1, hit: None }, Least::of);
                state.advance(&self.n, job)?;
            }
        }
        state.advance(&self.n, job)?;
        if taken.is_empty() && state.searched_to == before {
            std::thread::sleep(PAUSES[1]);
        }
        Ok(())
    }

    /// The first hit among these discriminants, each given by its prime discriminants in increasing size.
    fn first_among(&mut self, candidates: &[Vec<i64>], job: &Job) -> Result<Option<Hit>> {
        let (n, bits, began) = (&self.n, self.n.significant_bits(), cpu_seconds());
        let job = &if bits < CHECKPOINT_BITS { job.without_checkpoints() } else { job.clone() };
        let (small, large): (Vec<i64>, Vec<i64>) =
            candidates.iter().flatten().partition(|prime| prime.unsigned_abs() < KEPT_PRIMES);
        let computed = self.roots.learn(small, job)? + self.roots.learn(large, &job.without_checkpoints())?;
        let root_seconds = cpu_seconds() - began;

        let job = &job.unshared();
        let equation = |primes: &Vec<i64>| Equation {
            discriminant: primes.iter().product(),
            root_factors: primes.iter().rev().map(|&q| self.roots.known(q).expect("it was learnt")).collect(),
        };
        let equations = Vec::from_iter(candidates.iter().map(equation));
        let (mut hits, mut solved) = (Vec::new(), 0);
        for (solution, &Equation { discriminant, .. }) in
            solve_batch(n, &equations, job)?.into_iter().zip(&equations)
        {
            solved += u64::from(solution.is_some());
            let traces = solution.into_iter().flat_map(|solution| solution.traces(discriminant));
            hits.extend(traces.map(|trace| Hit { discriminant, p: n - trace + 1 }));
        }
        let sieve = match &mut self.sieve {
            Some(sieve) => sieve,
            none => none.insert(TrialDivisor::new(tuning::sieve_bound(bits), job)?),
        };
        let mut parts = sieve.smooth_parts(&Vec::from_iter(hits.iter().map(|hit| &hit.p)), job)?.into_iter();
        hits.retain(|_| parts.next().is_some_and(|part| part == 1));
        let first = first_probable_prime(&Vec::from_iter(hits.iter().map(|hit| &hit.p)), job)?;

        let cached = tuning::cached_primes(bits, memory::own_share()).max(KEPT_PRIMES);
        if candidates.iter().flatten().any(|prime| prime.unsigned_abs() >= cached) {
            self.roots.forget_from(cached);
        }
        for (name, count) in [
            ("square_roots", computed),
            ("square_root_microseconds", (root_seconds * 1e6) as u64),
            ("norm_equations", candidates.len() as u64),
            ("solved", solved),
            ("prime_tests", hits.len() as u64),
        ] {
            *self.counts.entry(name.into()).or_default() += count;
        }
        Ok(first.map(|place| hits.swap_remove(place)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fibonacci::number;
    use crate::job::workers::tests::{shared_job, side_by_side};
    use crate::word::primes::next_prime;

    fn up_to(n: &Integer, state: Least, bound: u64, job: &Job) -> Least {
        LeastSearch::new(n, []).run(state, bound, job, |_, _| Ok(())).unwrap()
    }

    /// The values are from an exhaustive `qfbsolve` in PARI.
    #[test]
    fn fibonacci_primes_give_the_known_discriminants() {
        let indices =
            [3, 4, 5, 7, 11, 13, 17, 23, 29, 43, 47, 83, 131, 137, 359, 431, 433, 449, 509, 569, 571];
        let sizes = [
            4, 3, 19, 3, 67, 19, 3, 123, 43, 403, 523, 4267, 1243, 2851, 96203, 763, 54059, 29235, 196_795,
            267, 907,
        ];
        for (q, size) in indices.into_iter().zip(sizes) {
            let found = up_to(&number(q), Least::default(), 1 << 30, &Job::default());
            assert_eq!(found.searched_to, size, "q = {q}");
            found.check(&number(q), &Job::default()).unwrap();
        }
    }

    /// The naive way factors t² − 4N for every prime p in Hasse's interval.
    #[test]
    fn it_is_the_least_over_all_primes_in_hasses_interval() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let n = Integer::from(next_prime(rng.u64(1 << TINY_BITS..1 << 27)));
            assert_eq!(LeastSearch::first(&n, &Job::default()).ok(), least_of_tiny(&n), "{n}");
        }
    }

    #[test]
    fn ranges_do_not_depend_on_where_they_start() {
        for n in [number(571), number(50833), number(1049897)] {
            let all = Vec::from_iter(ranges(&n, 0).take(400));
            for pair in all.windows(2) {
                assert_eq!(pair[0].end, pair[1].start);
                for searched_to in [pair[1].start - 1, pair[1].end - 2] {
                    assert_eq!(ranges(&n, searched_to).next().as_ref(), Some(&pair[1]));
                }
            }
        }
    }

    #[test]
    fn bounds_pauses_and_workers_change_nothing() {
        let (n, job) = (number(509), Job::default());
        let whole = up_to(&n, Least::default(), 1 << 30, &job);
        assert_eq!(whole.searched_to, 196_795);
        let short = up_to(&n, Least::default(), 196_794, &job);
        assert_eq!(short, Least { searched_to: 196_794, hit: None });
        assert_eq!(up_to(&n, short, 196_795, &job), whole);
        let shared = shared_job();
        for found in side_by_side(|| up_to(&n, Least::default(), 1 << 30, &shared)) {
            assert_eq!(found, whole);
        }
        let mut merged = Least::default();
        merged.advance(&n, &shared).unwrap();
        assert_eq!(merged, whole);
    }

    #[test]
    fn a_false_hit_fails_its_check() {
        let (n, job) = (number(131), &Job::default());
        let hit = LeastSearch::first(&n, job).unwrap();
        let other_sign = Hit { p: (n.clone() + 1) * 2 - &hit.p, ..hit.clone() };
        assert!(Least::of(hit.clone()).check(&n, job).is_ok());
        for wrong in [Least::of(other_sign), Least { searched_to: 5000, hit: Some(hit) }] {
            assert!(matches!(wrong.check(&n, job), Err(Error::Invalid(_))));
        }
    }
}
