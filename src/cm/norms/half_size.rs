//! Chooses the equations for which the [`ProductFilter`] pays, and keeps its points.
//!
//! D is taken as a pivot times a cofactor. The pivot is the largest prime with the few smallest, which
//! the equations of a block have in common, so that a cofactor recurs in other blocks. A point costs
//! several equations, so only those cofactors get one that have recurred.

use rayon::prelude::*;
use rug::Integer;

use super::word_map::WordMap;
use super::{LEARNT, distinct};
use crate::Result;
use crate::arith::cornacchia::{Conic, ConicPoint, Pivot, ProductFilter};
use crate::cm::candidate::Candidate;
use crate::cm::roots::SquareRoots;
use crate::job::{Job, memory};
use crate::lanes::{Kernel, NormFilter, Simd};
use crate::tuning::search::{CACHE_SHARE, CHAIN, HALF_SIZE_BITS, PIVOT_PRIMES, RECURRENCES};
use crate::word::primes::prime_discriminants;

pub struct HalfSize {
    n: Integer,
    filter: ProductFilter,
    /// The half-gcds of the full size that find the points, and how many it takes at once.
    full_size: (Box<dyn NormFilter>, usize),
    /// The bytes that the three maps may hold.
    room: usize,
    pivots: WordMap<Option<Pivot>>,
    points: WordMap<Option<ConicPoint>>,
    /// How many equations have had each cofactor, halved whenever room runs out.
    counts: WordMap<u32>,
}

/// The pivot and the cofactor, each a fundamental discriminant or 1.
fn split(candidate: &Candidate) -> [i64; 2] {
    let (d, largest) = (candidate.discriminant(), i64::from(candidate.largest));
    let small: i64 = PIVOT_PRIMES.into_iter().filter(|&q| q != largest && d % q == 0).product();
    let pivot = if largest * small == d { largest } else { largest * small };
    [pivot, d / pivot]
}

impl HalfSize {
    /// `None` if this kernel has no lanes, or the size of `n` is wrong.
    pub fn if_faster(n: &Integer, kernel: Kernel) -> Option<Self> {
        let (Kernel::Forced(simd) | Kernel::Fastest(simd)) = kernel else { return None };
        HALF_SIZE_BITS
            .contains(&n.significant_bits())
            .then(|| Self::new(n, simd, (CACHE_SHARE * memory::own_share()) as usize))
    }

    pub fn new(n: &Integer, simd: Simd, room: usize) -> Self {
        let (filter, full_size) = (ProductFilter::new(n, simd), (simd.norm_filter(n, 2), simd.lanes()));
        let (pivots, points, counts) = Default::default();
        HalfSize { n: n.clone(), filter, full_size, room, pivots, points, counts }
    }

    /// About how many bytes the pivots take, and how many the points with the counts.
    pub fn bytes(&self) -> [usize; 2] {
        let number = self.n.significant_bits() as usize / 16 + 100;
        [3 * number * self.pivots.len(), 2 * number * self.points.len() + 40 * self.counts.len()]
    }

    /// Gives up the points of the rarest cofactors, and the pivots only if they take most of the room.
    fn make_room(&mut self) {
        while self.bytes().iter().sum::<usize>() > self.room {
            if self.bytes()[0] > self.room / 3 * 2 {
                self.pivots.clear();
                continue;
            }
            self.counts.values_mut().for_each(|count| *count /= 2);
            self.counts.retain(|_, count| *count > 0);
            self.points.retain(|q, _| self.counts.get(q).is_some_and(|&count| count >= RECURRENCES));
        }
    }

    /// Counts the cofactors of equations that are still to come.
    pub fn expect<'a>(&mut self, candidates: impl Iterator<Item = &'a Candidate>) {
        self.make_room();
        for [_, q] in candidates.map(split).filter(|&[_, q]| q != 1 && i32::try_from(q).is_ok()) {
            *self.counts.entry(q).or_default() += 1;
        }
    }

    /// For each candidate that the filter takes, false only if its equation has no solution.
    pub fn survivors(
        &mut self,
        candidates: &[&Candidate],
        roots: &SquareRoots,
        job: &Job,
    ) -> Result<Vec<Option<bool>>> {
        let recurs =
            |([_, q], _): &([i64; 2], usize)| self.counts.get(q).is_some_and(|&count| count >= RECURRENCES);
        let mut taken: Vec<_> =
            candidates.par_iter().map(|c| split(c)).zip(0..candidates.len()).filter(recurs).collect();
        taken.par_sort_unstable();
        let chains = taken.chunk_by(|a, b| a.0[0] == b.0[0]).filter(|chain| chain.len() >= CHAIN);
        let taken = Vec::from_iter(chains.flatten().copied());
        let pivots = taken.iter().map(|([q, _], _)| *q).filter(|q| !self.pivots.contains_key(q));
        let pivots = self.on_conics(pivots.collect(), roots, job, |conic| self.filter.pivot(&conic))?;
        let points = taken.iter().map(|([_, q], _)| *q).filter(|q| !self.points.contains_key(q));
        let points = self.on_conics(points.collect(), roots, job, |conic| Some(conic.point()))?;
        self.pivots.extend(pivots);
        self.points.extend(points);

        let pair = |([pivot, q], place): ([i64; 2], usize)| {
            Some((place, (self.pivots[&pivot].as_ref()?, self.points[&q].as_ref()?)))
        };
        let (places, pairs): (Vec<usize>, Vec<_>) = taken.into_iter().filter_map(pair).unzip();
        let mut kept = vec![None; candidates.len()];
        for (place, survives) in places.into_iter().zip(self.filter.survivors(&pairs, job)?) {
            kept[place] = Some(survives);
        }
        Ok(kept)
    }

    /// What `find` makes of the conic of each of these discriminants.
    fn on_conics<T: Send>(
        &self,
        discriminants: Vec<i64>,
        roots: &SquareRoots,
        job: &Job,
        find: impl Fn(Conic) -> Option<T> + Sync,
    ) -> Result<Vec<(i64, Option<T>)>> {
        let factors =
            |q| Vec::from_iter(prime_discriminants(q).iter().map(|&q| roots.known(q).expect(LEARNT)));
        let mut all: Vec<_> = distinct(discriminants).into_par_iter().map(|q| (q, factors(q))).collect();
        // Lanes work in step, so those with equally many factors go together.
        all.sort_by_key(|(_, factors)| factors.len());
        let (filter, lanes) = &self.full_size;
        let groups = all.par_chunks(*lanes).map(|group| {
            job.check()?;
            let group = Vec::from_iter(group.iter().map(|(q, factors)| (*q, &factors[..])));
            let conics = Conic::in_lanes(&self.n, filter.as_ref(), &group);
            Ok(Vec::from_iter(group.iter().zip(conics).map(|(&(q, _), conic)| (q, conic.and_then(&find)))))
        });
        Ok(groups.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }
}
