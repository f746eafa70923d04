//! Solving 4N = x² + |D|y² for many D, with cached square roots modulo N.
//!
//! Equations are first sifted by what small numbers tell. Of the rest, a half-gcd in lanes rules out
//! nearly all, of half the size where that pays, and the few that are left are solved exactly.

mod class_number;
mod half_size;
mod redei;
mod word_map;

use std::collections::BTreeSet;

use rayon::prelude::*;
use rug::Integer;

use self::half_size::HalfSize;
use self::redei::{Element, MAX_PRIMES, Symbols};
use self::word_map::WordMap;
use super::candidate::Candidate;
use super::roots::SquareRoots;
use super::tally::{Filter, Tally};
use crate::Result;
use crate::arith::cornacchia::{Equation, solve_batch};
use crate::forms::Discriminant;
use crate::job::Job;
use crate::lanes::{Kernel, RootFactor};
use crate::tuning::search::{REDEI_BITS, class_number_test_pays};
use crate::word::primes::prime_discriminants;

const LEARNT: &str = "roots are learnt before they are used";

/// The norm equations of one odd prime N.
pub struct NormSolver {
    n: Integer,
    roots: SquareRoots,
    /// Square roots of small products of prime discriminants.
    part_roots: WordMap<RootFactor>,
    /// The prime discriminants of each such product.
    factors: WordMap<Vec<i64>>,
    /// What Rédei's test needs of each prime discriminant. The even ones have none.
    elements: WordMap<Option<Element>>,
    /// The filter of half the size, once it has been told what to expect.
    half_size: Option<HalfSize>,
}

/// A candidate for a curve of prime order, with what small numbers tell of it.
#[derive(Clone, Copy)]
pub struct Sifted {
    pub candidate: Candidate,
    pub verdict: Symbols,
    /// Whether it may yet be a hit.
    is_open: bool,
}

impl NormSolver {
    pub fn new(n: &Integer) -> Self {
        let (part_roots, factors, elements) = Default::default();
        Self { n: n.clone(), roots: SquareRoots::new(n), part_roots, factors, elements, half_size: None }
    }

    /// This solver, with roots from a table, as in [`SquareRoots::offer`].
    pub fn with_roots(mut self, roots: impl IntoIterator<Item = (i64, Integer)>) -> Self {
        self.roots.offer(roots);
        self
    }

    /// Makes the square roots of these prime discriminants known, and returns how many it computed.
    pub fn learn(&mut self, primes: impl IntoIterator<Item = i64>, job: &Job) -> Result<u64> {
        self.roots.learn(primes, job)
    }

    /// As [`SquareRoots::new_roots`].
    pub fn new_roots(&self) -> Vec<(i64, Integer)> {
        self.roots.new_roots()
    }

    /// Square roots of the prime discriminants of `d`, all of which are squares modulo N.
    pub fn genus_roots(&mut self, d: Discriminant, job: &Job) -> Result<Vec<Integer>> {
        self.roots.get(&d.prime_discriminants(), job)
    }

    /// The root of a prime discriminant that has been learnt, or of a part that has been multiplied out.
    fn root(&self, part: i64) -> Option<&RootFactor> {
        self.part_roots.get(&part).or_else(|| self.roots.known(part))
    }

    /// The discriminants among `candidates` whose equation has a solution, in order, each with
    /// its traces.
    pub fn solve(
        &mut self,
        candidates: &[Candidate],
        job: &Job,
    ) -> Result<Vec<(Discriminant, Vec<Integer>)>> {
        self.prepare(candidates, job)?;
        let left: Vec<&Candidate> = candidates.par_iter().filter(|c| !self.verdict(c).redei.failed).collect();
        let solved = self.traces(&left, job)?.into_iter();
        solved.map(|(place, traces)| Ok((Discriminant::new(left[place].discriminant())?, traces))).collect()
    }

    /// Announces the next equations of a search for a prime order, all with D ≡ 5 mod 8, and closes
    /// those that can give no prime, or whose class number has a prime above `largest_step`. Those
    /// with a common largest prime are solved faster if they come as neighbours.
    pub fn sift(&mut self, all: &[Candidate], largest_step: Option<u64>, job: &Job) -> Result<Vec<Sifted>> {
        self.prepare(all, job)?;
        let bits = self.n.significant_bits();
        let pays = largest_step.map(|limit| (limit, class_number_test_pays(bits, limit)));
        let is_dear = |candidate: &Candidate| {
            let genus_size = 1.0 / f64::from(candidate.chance);
            let (Some((limit, from)), Ok(d)) = (pays, Discriminant::new(candidate.discriminant())) else {
                return false;
            };
            genus_size > from && class_number::has_prime_above(d, genus_size, limit)
        };
        let sift = |&candidate: &Candidate| {
            let verdict = self.verdict(&candidate);
            let is_open = !(verdict.redei.failed || verdict.signs.failed || is_dear(&candidate));
            Sifted { candidate, verdict, is_open }
        };
        let mut sifted = Vec::with_capacity(all.len());
        for some in all.chunks(1 << 15) {
            job.check()?;
            sifted.par_extend(some.par_iter().map(sift));
        }
        if self.half_size.is_none() {
            self.half_size = HalfSize::if_faster(&self.n, Kernel::current()?);
        }
        if let Some(half_size) = &mut self.half_size {
            half_size.expect(sifted.iter().filter(|one| one.is_open).map(|one| &one.candidate));
        }
        Ok(sifted)
    }

    /// Those of `all` that are open and have a solution, in order, each with its traces.
    pub fn solve_sifted(
        &mut self,
        all: &[Sifted],
        tally: &mut Tally,
        job: &Job,
    ) -> Result<Vec<(Sifted, Vec<Integer>)>> {
        let open = Vec::from_iter(all.iter().filter(|one| one.is_open));
        let candidates = Vec::from_iter(open.iter().map(|one| &one.candidate));
        let survives = match &mut self.half_size {
            Some(half_size) => half_size.survivors(&candidates, &self.roots, job)?,
            None => vec![None; open.len()],
        };
        let places = Vec::from_iter((0..open.len()).filter(|&place| survives[place] != Some(false)));
        let solved = self.traces(&Vec::from_iter(places.iter().map(|&place| candidates[place])), job)?;

        for Symbols { redei, signs } in all.iter().map(|one| one.verdict) {
            tally.add(Filter::Redei, usize::from(!redei.failed), redei.chance());
            if !redei.failed {
                tally.add(Filter::Signs, usize::from(!signs.failed), signs.chance());
            }
        }
        let route =
            |place: usize| if survives[place].is_some() { Filter::HalfSize } else { Filter::FullSize };
        for (place, Sifted { candidate, verdict, .. }) in open.iter().enumerate() {
            tally.add(route(place), 0, (f64::from(candidate.chance) / verdict.redei.chance()).min(1.0));
        }
        solved.iter().for_each(|&(i, _)| tally.add(route(places[i]), 1, 0.0));
        Ok(solved.into_iter().map(|(i, traces)| (*open[places[i]], traces)).collect())
    }

    /// Makes the primes of these candidates known, with their roots and their elements.
    fn prepare(&mut self, candidates: &[Candidate], job: &Job) -> Result<()> {
        let parts = candidates.par_iter().flat_map_iter(Candidate::factors);
        let new = distinct(parts.filter(|part| !self.factors.contains_key(part)).collect());
        let new: Vec<_> = new.into_par_iter().map(|part| (part, prime_discriminants(part))).collect();
        let primes: BTreeSet<i64> = new.iter().flat_map(|(_, primes)| primes).copied().collect();
        self.learn(primes.iter().copied(), job)?;
        if self.n.significant_bits() >= REDEI_BITS {
            let element = |(i, q): (usize, i64)| {
                job.check()?;
                let (root, number) = (self.root(q).filter(|_| q & 1 == 1), self.elements.len() + i);
                Ok((q, root.and_then(|root| Element::new(&self.n, q as i32, &root.value, number))))
            };
            let primes = Vec::from_iter(primes.into_iter().filter(|q| !self.elements.contains_key(q)));
            let elements = primes.into_par_iter().enumerate().map(element).collect::<Result<Vec<_>>>()?;
            self.elements.extend(elements);
        }
        self.factors.extend(new);
        Ok(())
    }

    fn verdict(&self, candidate: &Candidate) -> Symbols {
        let element = |q: &i64| self.elements.get(q)?.as_ref();
        let Some(any) = element(&candidate.largest.into()) else { return Symbols::default() };
        let (mut elements, mut count) = ([any; MAX_PRIMES], 0);
        for q in candidate.factors().flat_map(|part| &self.factors[&part]) {
            let Some(element) = element(q) else { return Symbols::default() };
            elements[count] = element;
            count += 1;
        }
        redei::verdict(&elements[..count])
    }

    /// The places of the candidates whose equation has a solution, each with its traces.
    fn traces(&mut self, candidates: &[&Candidate], job: &Job) -> Result<Vec<(usize, Vec<Integer>)>> {
        self.multiply_roots(candidates, job)?;
        let equation = |candidate: &&Candidate| Equation {
            discriminant: candidate.discriminant(),
            root_factors: candidate.factors().map(|part| self.root(part).expect(LEARNT)).collect(),
        };
        let equations: Vec<Equation> = candidates.par_iter().map(equation).collect();
        let solutions = solve_batch(&self.n, &equations, job)?.into_iter().enumerate();
        Ok(solutions
            .filter_map(|(i, solution)| Some((i, solution?.traces(equations[i].discriminant))))
            .collect())
    }

    /// Makes the square roots of the parts of these candidates known, from those of their primes.
    fn multiply_roots(&mut self, candidates: &[&Candidate], job: &Job) -> Result<()> {
        let parts = candidates.par_iter().flat_map_iter(|candidate| candidate.factors());
        let new = distinct(parts.filter(|&part| self.root(part).is_none()).collect());
        let multiply = |&part: &i64| {
            job.check()?;
            let primes = &self.factors[&part];
            let rest: Vec<&RootFactor> = match self.root(part / primes[0]) {
                Some(known) => vec![known],
                None => primes[1..].iter().map(|&q| self.root(q).expect(LEARNT)).collect(),
            };
            let times = |x: Integer, y: &RootFactor| Integer::from(&(x * &y.value) % &self.n);
            Ok((part, rest.into_iter().fold(self.root(primes[0]).expect(LEARNT).value.clone(), times).into()))
        };
        let products = new.par_iter().map(multiply).collect::<Result<Vec<_>>>()?;
        self.part_roots.extend(products);
        Ok(())
    }
}

fn distinct(mut values: Vec<i64>) -> Vec<i64> {
    values.par_sort_unstable();
    values.dedup();
    values
}

#[cfg(test)]
mod tests;
