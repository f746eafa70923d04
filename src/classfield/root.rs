//! A root of H_D modulo a prime that splits completely in the ring class field.

use rug::Integer;

use super::analytic::{Invariant, Tower};
use super::field::require_small_steps;
use super::hilbert::class_polynomial;
use super::relation::Relation;
use super::steps::{GenusResidues, top_root};
use super::tables::KnownTables;
use crate::Result;
use crate::forms::{ClassGroup, Discriminant};
use crate::job::Job;
use crate::poly::Poly;

/// Offers candidates for a root j of H_D modulo `p` to `accept`, until it returns something.
/// `roots` are square roots modulo p of the prime discriminants of `d`. If `tables` has the tower
/// and the relation of [`invariant_for`], no complex value is computed.
///
/// The first candidate is nearly always a root. The others cover spurious solutions of a modular
/// equation, and the degenerate cases of a small p.
pub fn find_curve<T>(
    d: Discriminant,
    roots: &[Integer],
    p: &Integer,
    tables: &dyn KnownTables,
    job: &Job,
    mut accept: impl FnMut(&Integer) -> Result<Option<T>>,
) -> Result<Option<T>> {
    let group = ClassGroup::compute(d, job)?;
    require_small_steps(d, group.order())?;
    let mut offer =
        |candidates: Vec<Integer>| candidates.iter().find_map(|j| accept(j).transpose()).transpose();
    for invariant in cheapest_first(&group, p.significant_bits()) {
        let job = job.scoped(&invariant.to_string());
        let root = match tables.class_field(d, invariant)? {
            Some(field) => field.root(roots, p, &job)?,
            None => tower_root(invariant, &group, roots, p, &job)?,
        };
        let Some(x) = root else { continue };
        let relation = tables.relation(invariant)?.map_or_else(|| Relation::compute(invariant, &job), Ok)?;
        if let Some(found) = offer(relation.j_candidates(&x, p, &job.scoped("j"))?)? {
            return Ok(Some(found));
        }
    }
    offer(Poly::new(class_polynomial(d, Some(p), tables, job)?, p).roots(p, job)?)
}

/// Leaves in the checkpoints the tower modulo `p` that [`find_curve`] tries first, where it has no
/// tables. The workers that share `job` divide its values and its polynomials.
pub fn prepare_tower(d: Discriminant, roots: &[Integer], p: &Integer, job: &Job) -> Result<()> {
    let group = ClassGroup::compute(d, job)?;
    require_small_steps(d, group.order())?;
    let invariant = cheapest_first(&group, p.significant_bits())[0];
    reduced_tower(invariant, &group, roots, p, &job.scoped(&invariant.to_string())).map(drop)
}

/// The invariant whose tower [`find_curve`] tries first, for a prime of so many `bits`.
pub fn invariant_for(d: Discriminant, bits: u32) -> Invariant {
    cheapest_first(&ClassGroup::new(d), bits)[0]
}

fn cheapest_first(group: &ClassGroup, bits: u32) -> Vec<Invariant> {
    let d = group.discriminant();
    let (mut invariants, primes) = (Invariant::applicable(d), d.prime_discriminants().len());
    // Positive floats are ordered like their bits.
    invariants.sort_by_cached_key(|&invariant| seconds(invariant, group, primes, bits).to_bits());
    invariants
}

/// The root that a stored tower would give.
fn tower_root(
    invariant: Invariant,
    group: &ClassGroup,
    roots: &[Integer],
    p: &Integer,
    job: &Job,
) -> Result<Option<Integer>> {
    top_root(reduced_tower(invariant, group, roots, p, job)?, p, job)
}

/// Each polynomial is reduced at once, so the integers are never held together.
fn reduced_tower(
    invariant: Invariant,
    group: &ClassGroup,
    roots: &[Integer],
    p: &Integer,
    job: &Job,
) -> Result<Vec<Vec<Vec<Integer>>>> {
    let residues = GenusResidues::new(roots, p);
    let reduce = |coordinates: Vec<Integer>| residues.reduce(&coordinates);
    Tower::new(group, invariant, job)?.steps("polynomial", reduce, job)
}

/// The part of a root's cost that depends on the invariant: its values, and the way back to j. The
/// smallest invariant wins for large class numbers, and a free way back for small ones.
///
/// It decides which root a curve has, so its numbers are frozen.
fn seconds(invariant: Invariant, group: &ClassGroup, prime_discriminants: usize, bits: u32) -> f64 {
    let product = |bits: f64| 4e-8 + 1.1e-11 * bits * bits.sqrt();
    let spread: f64 = group.forms().iter().map(|form| 1.0 / form.a as f64).sum();
    let genera = f64::from(1 << (prime_discriminants - 1));
    let height = 4.53 * (group.discriminant().abs() as f64).sqrt() * (1.0 + spread / genera)
        / invariant.height_factor();
    let values = group.order() as f64 * 150.0 * product(height + 200.0);
    let Invariant::Eta { p, q, .. } = invariant else { return values };
    let degree = invariant.j_degree() as f64;
    let equation = ((p + 1) * (q + 1)) as f64 * (degree + 1.0) * degree * 2e-5;
    let products_per_bit = [0.0, 2.0].get(degree as usize - 1).copied().unwrap_or(20.0 + 4.0 * degree);
    values + equation + products_per_bit * f64::from(bits) * product(bits.into())
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

    use super::*;
    use crate::arith::primes::is_probable_prime;
    use crate::arith::sqrt::sqrt_batch;
    use crate::classfield::analytic::class_polynomial;
    use crate::job::CheckpointsInMemory;

    /// Every invariant of `d` must lead through its tower to a root of H_D, or decline.
    /// Returns those that led to one.
    fn check_invariants(d: i64) -> Vec<Invariant> {
        let (d, job) = (Discriminant::new(d).unwrap(), Job::default());
        let p = (1_u64 << 40..).map(|x| Integer::from(x).square() + d.abs()).find(is_probable_prime).unwrap();
        let roots =
            sqrt_batch(&Vec::from_iter(d.prime_discriminants().into_iter().map(Integer::from)), &p, &job)
                .unwrap();
        let hilbert = Poly::new(class_polynomial(d, Invariant::J, &job).unwrap(), &p);
        let group = ClassGroup::new(d);
        let mut invariants = Invariant::applicable(d);
        // The equations of large degree are slow, so only some discriminants try them.
        invariants.retain(|invariant| invariant.j_degree() <= 2 || d.abs() % 37 == 0);
        invariants.retain(|&invariant| {
            let Some(x) = tower_root(invariant, &group, &roots, &p, &job).unwrap() else { return false };
            if invariant.is_real(d) {
                assert_eq!(Poly::new(class_polynomial(d, invariant, &job).unwrap(), &p).eval(&x, &p), 0);
            }
            let candidates = Relation::compute(invariant, &job).unwrap().j_candidates(&x, &p, &job).unwrap();
            assert!(candidates.iter().any(|j| hilbert.eval(j, &p) == 0), "D = {d}, {invariant}");
            true
        });
        invariants
    }

    #[test]
    fn every_invariant_leads_to_a_root_of_the_hilbert_polynomial() {
        for d in (-450..0).chain(-20_020..-20_000).filter(|d| d & 3 < 2) {
            assert!(check_invariants(d).contains(&Invariant::J), "D = {d}");
        }
    }

    #[test]
    fn a_tower_that_is_stopped_after_each_polynomial_repeats_none() {
        // h = 105 = 3·5·7, so the steps have 4 + 6 + 8 polynomials.
        let d = Discriminant::new(-1_000_003).unwrap();
        let p = (1_u64 << 40..).map(|x| Integer::from(x).square() + d.abs()).find(is_probable_prime).unwrap();
        let roots = sqrt_batch(&[d.get().into()], &p, &Job::default()).unwrap();
        let group = ClassGroup::new(d);
        let root = |job: &Job| tower_root(Invariant::Gamma2, &group, &roots, &p, job);
        let (storage, computed) = (Arc::new(CheckpointsInMemory::default()), Arc::new(AtomicUsize::new(0)));
        let attempt = |_| {
            let (stop, computed) = (Arc::new(AtomicBool::new(false)), computed.clone());
            let job = Job::default().with_checkpoints(storage.clone()).with_stop(stop.clone());
            root(&job.with_observer(move |progress| {
                if progress.phase == "interpolation" {
                    computed.fetch_add(1, Ordering::Relaxed);
                    stop.store(true, Ordering::Relaxed);
                }
            }))
            .ok()
        };
        let attempts = Vec::from_iter((0..19).map(attempt));
        assert_eq!((&attempts[0], computed.load(Ordering::Relaxed)), (&None, 18));
        assert_eq!(attempts[18], Some(Some(root(&Job::default()).unwrap().unwrap())));
    }

    #[test]
    fn towers_over_many_genera_never_decline() {
        for d in [-255_255, -120_120, -84_363, -196_795, -37 * 4 * 1155] {
            let count = check_invariants(d).len();
            let tried = Invariant::applicable(Discriminant::new(d).unwrap());
            assert_eq!(count, tried.iter().filter(|i| i.j_degree() <= 2 || d % 37 == 0).count(), "D = {d}");
        }
    }
}
