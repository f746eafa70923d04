//! The class polynomial of Weber's function by the Chinese remainder theorem [EngeSutherland2010], for
//! D ≡ 1 mod 8 and prime to 3, with one prime in each lane.
//!
//! Modulo p = s² − D ≡ 11 mod 12, the j of a root is (F²⁴ − 16)³/F²⁴ for just two values ±F. Weber's
//! modular polynomials lead from one of them to a value for every class, and those are the reciprocals of
//! the roots, or of their negatives. One coefficient from complex values tells which, and checks the walk.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rug::Integer;

use super::walk::{ClassWalk, Edges};
use super::{KnownTables, LIMIT, require_size};
use crate::classfield::analytic::{Invariant, PolynomialSketch};
use crate::forms::{Discriminant, class_number};
use crate::job::{Job, memory};
use crate::lanes::small::{PRIME_BITS, SparseTerm};
use crate::lanes::{Kernel, Simd};
use crate::modular::invariant::ModularInvariant;
use crate::modular::level::Level;
use crate::modular::polynomial::Term;
use crate::modular::sampling::TraceSampler;
use crate::modular::volcano::Graph;
use crate::tuning::classfield::WEBER_CRT_DEGREE;
use crate::word::crt::{Basis, SPARE_BITS};
use crate::word::primes::is_prime;
use crate::word::{Field, poly};
use crate::{Error, Result};

/// Modulo a smaller prime, chance would spoil too many steps, and pass too many wrong walks.
const LEAST_PRIME: u64 = 1 << 20;

/// Whether the best invariant of `d` is the one that this method has.
pub fn applies(d: Discriminant) -> bool {
    d.get() & 7 == 1 && d.get() % 3 != 0
}

/// Whether it also beats the complex values.
pub fn is_faster(d: Discriminant) -> Result<bool> {
    Ok(applies(d)
        && d.abs() <= LIMIT
        && Kernel::current()? != Kernel::Gmp
        && class_number(d) >= WEBER_CRT_DEGREE)
}

/// The coefficients over Z, constant first, on all threads.
pub fn class_polynomial(d: Discriminant, tables: &dyn KnownTables, job: &Job) -> Result<Vec<Integer>> {
    by_kernel(Kernel::current()?, d, tables, job)
}

fn by_kernel(kernel: Kernel, d: Discriminant, tables: &dyn KnownTables, job: &Job) -> Result<Vec<Integer>> {
    if !applies(d) {
        return Err(Error::Input(
            "--method crt takes the invariant j, or Weber's for D = 1 or 17 mod 24".into(),
        ));
    }
    require_size(d)?;
    let walk = ClassWalk::new(d, tables.prime_forms(d)?, Edges::Weber, job)?;
    let (sketch, count) = (PolynomialSketch::new(d, Invariant::best(d), job)?, walk.forms().len() + 1);
    memory::require(count as f64 * sketch.heights[0] / 2.5, || format!("the class polynomial of {d}"))?;
    let terms = |ell| tables.small_polynomial(Level::new(ModularInvariant::Weber, ell)?, job);
    let polynomials = walk.levels().map(|ell| Ok((ell, terms(ell)?))).collect::<Result<_>>()?;
    let work = WeberSetup { walk, polynomials, sketch, job };
    let simd = if let Kernel::Forced(simd) | Kernel::Fastest(simd) = kernel { Some(simd) } else { None };

    let all =
        (1_u64..).map(|half| (4 * half * half + d.abs(), 4 * half)).take_while(|(p, _)| p >> PRIME_BITS == 0);
    let mut primes = all.filter(|&(p, _)| p >= LEAST_PRIME && p % 12 == 11 && is_prime(p));
    let (mut fields, mut rows, mut covered, mut dropped) = (Vec::new(), Vec::new(), 0.0, 0);
    let failure = || Error::Internal(format!("the primes give no class polynomial of {d}"));
    // The likely height is enough unless the lift says otherwise.
    for bits in work.sketch.heights.map(|bits| bits + f64::from(SPARE_BITS)) {
        while covered < bits {
            job.report("CRT bits", covered as u64, bits as u64);
            let (lanes, wanted) =
                (simd.map_or(1, Simd::lanes), ((bits - covered) / f64::from(PRIME_BITS)) as usize + 1);
            let count = wanted.div_ceil(lanes).min(16 * rayon::current_num_threads()) * lanes;
            let batch = Vec::from_iter(primes.by_ref().take(count));
            if batch.len() < count || dropped > 100 + 10 * rows.len() {
                return Err(failure());
            }
            let found =
                batch.par_chunks(lanes).map(|group| work.modulo(group, simd)).collect::<Result<Vec<_>>>()?;
            for (&(p, _), row) in batch.iter().zip(found.into_iter().flatten()) {
                dropped += usize::from(row.is_none());
                covered += row.as_ref().map_or(0.0, |_| (p as f64).log2());
                fields.extend(row.as_ref().map(|_| Field::new(p)));
                rows.extend(row);
            }
        }
        let basis = Basis::new(fields.clone());
        let lift = |k: usize| job.check().and_then(|()| basis.lift(rows.iter().map(|row: &Vec<u64>| row[k])));
        match (0..count).into_par_iter().map(lift).collect() {
            Err(Error::Internal(_)) => {}
            lifted => return lifted,
        }
    }
    Err(failure())
}

/// What all primes have in common.
struct WeberSetup<'a> {
    walk: ClassWalk,
    /// The terms of each level, in the order of the walk.
    polynomials: Vec<(u64, Vec<Term>)>,
    sketch: PolynomialSketch,
    job: &'a Job,
}

impl WeberSetup<'_> {
    /// The class polynomial modulo each of some primes, given with their traces. A prime is left out if
    /// its first curve turns out to have a larger ring, or if chance has spoiled its walk.
    fn modulo(&self, primes: &[(u64, u64)], simd: Option<Simd>) -> Result<Vec<Option<Vec<u64>>>> {
        let fields = Vec::from_iter(primes.iter().map(|&(p, _)| Field::new(p)));
        let graphs = |&field| {
            let graph = |(ell, terms): &(u64, Vec<Term>)| (*ell, Graph::from_terms(*ell, terms, field));
            BTreeMap::from_iter(self.polynomials.iter().map(graph))
        };
        let graphs = Vec::from_iter(fields.iter().map(graphs));
        let start = |(&field, &(_, trace))| first_value(field, trace, simd, self.job);
        let starts = fields.iter().zip(primes).map(start).collect::<Result<Vec<_>>>()?;
        let Some(simd) = simd else {
            let orbit = self.walk.orbit(starts[0], fields[0], &graphs[0], self.job)?;
            return Ok(vec![
                orbit.and_then(|roots| self.oriented(fields[0], poly::from_roots(fields[0], &roots))),
            ]);
        };
        let sparse = |(_, terms): &(u64, Vec<Term>)| {
            let both = terms
                .iter()
                .flat_map(|t| [(t.i, t.j, t), (t.j, t.i, t)].into_iter().take(1 + usize::from(t.i != t.j)));
            let residue = |term: &Term, p: u64| term.coefficient.clone().modulo(&p.into()).to_u64_wrapping();
            let of_term = |(i, j, term)| {
                (i as usize, j as usize, primes.iter().map(|&(p, _)| residue(term, p)).collect())
            };
            Vec::<SparseTerm>::from_iter(both.map(of_term))
        };
        let (moduli, starts): (Vec<_>, Vec<_>) =
            fields.iter().zip(starts).map(|(f, x)| (f.p(), f.value(x))).unzip();
        let mut orbits = simd.orbits(&moduli, &Vec::from_iter(self.polynomials.iter().map(sparse)), &starts);
        let mut is_lost = vec![false; fields.len()];
        let mend = |lane: usize, position, before: &dyn Fn(usize) -> u64| {
            let f = fields[lane];
            let value = (!is_lost[lane])
                .then(|| self.walk.value(position, &|at| f.element(before(at)), f, &graphs[lane]));
            is_lost[lane] = value.flatten().is_none();
            f.value(value.flatten().unwrap_or(0))
        };
        self.walk.in_lanes(&mut *orbits, mend, self.job)?;
        let finish = |(&f, values): (&Field, Vec<u64>)| {
            self.oriented(f, values.into_iter().map(|c| f.element(c)).collect())
        };
        Ok(fields.iter().zip(orbits.polynomials()).map(finish).collect())
    }

    /// The class polynomial from the one whose roots are the values of the walk, if that has the constant
    /// of a unit and the known coefficient.
    fn oriented(&self, f: Field, mut coefficients: Vec<u64>) -> Option<Vec<u64>> {
        let ((k, known), constant) = (&self.sketch.odd_coefficient, coefficients[0]);
        let (own, known) = (f.mul(coefficients[*k], constant), f.reducer(known.significant_bits())(known));
        if f.mul(constant, constant) != f.one() || known == 0 || own != known && own != f.neg(known) {
            return None;
        }
        let signs = [constant, if own == known { constant } else { f.neg(constant) }];
        coefficients.iter_mut().zip(signs.iter().cycle()).for_each(|(c, &sign)| *c = f.mul(*c, sign));
        coefficients.reverse();
        Some(coefficients)
    }
}

/// The F of some curve with the trace ±`trace`, or of the one above it in its volcano of depth 1.
fn first_value(f: Field, trace: u64, simd: Option<Simd>, job: &Job) -> Result<u64> {
    let (p, sixteen) = (f.p(), f.element(16));
    let j = match simd {
        None => TraceSampler::new(f, p + 1 - trace).next_invariant(job)?,
        Some(simd) => {
            // Curves with a small coefficient may have an order that is special modulo every prime.
            let mut ranges = (p / 3..p).step_by(1 << 16).map(|first| first..first + (1 << 16));
            let found = ranges
                .find_map(|range| job.check().map(|()| simd.first_with_trace(p, trace, range)).transpose());
            let square = f.pow(f.element(4 * found.transpose()?.unwrap_or(2) - 2), 2);
            let top = f.mul(f.element(256), f.pow(f.sub(square, f.element(3)), 3));
            f.mul(top, f.inv(f.sub(square, f.element(4))))
        }
    };
    // F⁸ is a root of X³ − γ₂X − 16: on the surface the one square of three, and on the floor 16 over the only one.
    let cubic = vec![f.neg(sixteen), f.neg(f.pow(j, (2 * p - 1) / 3)), 0, f.one()];
    let eighth = match poly::roots(f, cubic)[..] {
        [only] => f.mul(sixteen, f.inv(only)),
        ref all => all.iter().copied().find(|&root| f.legendre(root) == 1).unwrap_or(f.one()),
    };
    Ok((0..3).fold(eighth, |x, _| f.pow(x, (p + 1) / 4)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::classfield::{NoTables, analytic};

    /// Among them are conductors, a trace of 0, ramified levels, and groups of several generators.
    #[test]
    fn every_kernel_gives_the_polynomial_of_the_complex_values() {
        let larger = [-7 * 25 * 49, -95_095, -1_000_007, -2_450_455];
        let all = (-500..0).chain(larger).filter_map(|d| Discriminant::new(d).ok()).filter(|&d| applies(d));
        let (job, mut count) = (&Job::default(), 0);
        for (d, kernel) in all.zip(Kernel::all().into_iter().cycle()) {
            let expected = analytic::class_polynomial(d, Invariant::best(d), job).unwrap();
            let kernels = if d.abs() > 500 { Kernel::all() } else { vec![kernel] };
            for kernel in kernels {
                assert_eq!(by_kernel(kernel, d, &NoTables, job).unwrap(), expected, "D = {d}, {kernel:?}");
            }
            count += 1;
        }
        assert_eq!(count, 45);
    }
}
