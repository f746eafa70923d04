//! The choice of primes p with 4p = t² − v²D: those that give a bit of the result most cheaply.
//!
//! A small p has few curves to search, a smooth v makes many of them have trace ±t, and an order
//! with small factors lets X₁(d) find them sooner.

use super::walk::ClassWalk;
use crate::Result;
use crate::forms::Discriminant;
use crate::job::Job;
use crate::modular::sampling::best_level;
use crate::word::primes::{factor, is_prime, kronecker};

/// Primes below this could be levels too, or so small that most of their curves are exceptions.
const LEAST: u64 = 1 << 12;

/// The largest degree of the isogenies by which a curve climbs.
const CLIMB_NORM: u64 = 13;

/// About how many word products it takes to try one curve.
const TRIAL_COST: f64 = 900.0;

/// A prime that splits completely in the ring class field.
pub struct SplitPrime {
    pub p: u64,
    pub trace: u64,
    pub volcanoes: Vec<Volcano>,
}

/// An ℓ-volcano of the curves of one trace, and the level of it that has the discriminant D.
#[derive(Clone, Copy)]
pub struct Volcano {
    pub ell: u64,
    pub depth: u32,
    pub level: u32,
}

/// Distinct primes whose product exceeds 2^`bits`.
pub fn choose(d: Discriminant, walk: &ClassWalk, bits: f64, job: &Job) -> Result<Vec<SplitPrime>> {
    let h = walk.forms().len() as f64;
    let fixed_cost = walk.cost() + h.powf(1.6) * 10.0;
    let usable = |ell: u64| ell <= CLIMB_NORM && walk.levels().all(|level| level != ell);
    // The bound on p/v is raised until there are several times too many primes to choose from.
    let mut bound = (d.abs() / 4).max(LEAST);
    loop {
        let (mut candidates, mut supply) = (Vec::new(), 0.0);
        for v in 1..=(4 * bound / d.abs()).min(64) {
            job.check()?;
            let factors = factor(v);
            if !factors.iter().all(|&(ell, _)| usable(ell)) {
                continue;
            }
            let curves = h * factors.iter().map(|&(ell, e)| curves_per_root(d, ell, e)).product::<f64>();
            let climb_cost: f64 =
                factors.iter().map(|&(ell, e)| 500.0 * (ell.pow(3) * u64::from(e * e)) as f64).sum();
            let norms =
                (1..).map(|t| (t, t * t + v * v * d.abs())).take_while(|&(_, norm)| norm <= 4 * bound * v);
            for (t, p) in norms.filter(|(_, norm)| norm % 4 == 0).map(|(t, norm)| (t, norm / 4)) {
                if p >= LEAST && is_prime(p) {
                    let trials = 2.0 * p as f64 / curves / best_level(p, p + 1 - t).2;
                    let size = (p as f64).log2();
                    candidates.push(((trials * TRIAL_COST + climb_cost + fixed_cost) / size, p, t, v));
                    supply += size;
                }
            }
        }
        if supply >= 4.0 * bits {
            candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
            // Only in Q(√−3) and Q(i) does a prime come up with several traces, and at most three.
            let (mut seen, mut chosen, mut covered) = (std::collections::HashSet::new(), Vec::new(), 0.0);
            for (_, p, trace, v) in candidates {
                if covered <= bits && seen.insert(p) {
                    covered += (p as f64).log2();
                    chosen.push(SplitPrime { p, trace, volcanoes: volcanoes(d.conductor(), v) });
                }
            }
            return Ok(chosen);
        }
        bound += bound / 4;
    }
}

/// The number of curves at or below a root of H_D, in a volcano that goes `depth` levels further.
fn curves_per_root(d: Discriminant, ell: u64, depth: u32) -> f64 {
    let children = ell as f64 - f64::from(kronecker(d.get(), ell));
    1.0 + (0..depth).map(|i| children * ell.pow(i) as f64).sum::<f64>()
}

/// The volcanoes in which a curve's level is checked: those of `v`, and of the least primes of the
/// conductor, whose levels the size of an orbit need not tell apart.
fn volcanoes(conductor: u64, v: u64) -> Vec<Volcano> {
    let factors = factor(conductor * v).into_iter().filter(|&(ell, _)| ell <= 3 || v.is_multiple_of(ell));
    let level = |ell: u64| (1..).take_while(|&k| conductor.is_multiple_of(ell.pow(k))).count() as u32;
    factors.map(|(ell, depth)| Volcano { ell, depth, level: level(ell) }).collect()
}
