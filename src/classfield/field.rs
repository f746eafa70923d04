//! A class field as plain integers: the polynomials of its tower over the genus field. They depend
//! on no prime, so one tower serves a curve, its twin and any other p.

use rayon::prelude::*;
use rug::Integer;

use super::analytic::{COORDINATES, Invariant, Tower, largest_step, step_degrees};
use super::relation::Relation;
use super::steps::{GenusResidues, top_root};
use crate::arith::primes::is_probable_prime;
use crate::arith::sqrt::sqrt_batch;
use crate::curve::twists;
use crate::forms::{ClassGroup, Discriminant, class_number};
use crate::job::{Job, memory};
use crate::{Error, Result};

/// The largest degree of a step that is attempted.
const MAX_STEP: u64 = 5000;

/// The tower of one discriminant and invariant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClassField {
    d: Discriminant,
    invariant: Invariant,
    /// By step and polynomial; within one, the 2^t subsets of each power in turn.
    steps: Vec<Vec<Vec<Integer>>>,
}

/// The term `coefficient`·X^`power`·∏√q/2^t of one polynomial of a tower. The product is over the
/// bit set `subset` of the t [prime discriminants](Discriminant::prime_discriminants).
///
/// In step i, polynomial 0 is the minimal polynomial V of θᵢ over the genus field. For k ≥ 1 it is
/// the W for which W(θᵢ)/V′(θᵢ) is the coefficient of X^(k − 1) in the polynomial of θᵢ₊₁.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldTerm<C = Integer> {
    pub step: u32,
    pub polynomial: u32,
    pub power: u32,
    pub subset: u32,
    pub coefficient: C,
}

/// Fails if the class number `h` of `d` has a prime factor that no step can take.
pub(super) fn require_small_steps(d: Discriminant, h: u64) -> Result<()> {
    match largest_step(h) {
        ..=MAX_STEP => Ok(()),
        step => Err(Error::TooLarge(format!(
            "the class number of {d} has the prime factor {step}: the limit is {MAX_STEP}"
        ))),
    }
}

fn require_applicable(d: Discriminant, invariant: Invariant) -> Result<()> {
    let applies = Invariant::applicable(d).contains(&invariant);
    applies
        .then_some(())
        .ok_or_else(|| Error::Invalid(format!("{invariant} is no class invariant for D = {d}")))
}

impl ClassField {
    /// Computes the tower from complex values, with a checkpoint for each polynomial.
    pub fn compute(group: &ClassGroup, invariant: Invariant, job: &Job) -> Result<Self> {
        let d = group.discriminant();
        require_applicable(d, invariant)?;
        require_small_steps(d, group.order())?;
        let tower = Tower::new(group, invariant, job)?;
        memory::require(tower.bytes(), || format!("the class field of {d}"))?;
        Ok(Self { d, invariant, steps: tower.steps(COORDINATES, |coordinates| coordinates, job)? })
    }

    /// Saves the checkpoints that [`ClassField::compute`] would have left.
    pub fn save(&self, job: &Job) -> Result<()> {
        for (i, step) in self.steps.iter().enumerate() {
            step.iter()
                .enumerate()
                .try_for_each(|(k, all)| job.save(&format!("{COORDINATES}/{i}/{k}"), all))?;
        }
        Ok(())
    }

    /// About how many bytes its coefficients take in binary.
    pub fn estimated_bytes(group: &ClassGroup, invariant: Invariant) -> f64 {
        Tower::new(group, invariant, &Job::default()).map_or(f64::INFINITY, |tower| tower.bytes())
    }

    /// About how many bytes of memory it takes to compute, if each polynomial is reduced at once.
    #[cfg(feature = "internals")]
    pub fn working_bytes(group: &ClassGroup, invariant: Invariant) -> f64 {
        Tower::new(group, invariant, &Job::default()).map_or(f64::INFINITY, |tower| tower.working_bytes())
    }

    /// The tower with these terms, in any order. Only its shape is checked.
    pub fn from_terms(
        d: Discriminant,
        invariant: Invariant,
        terms: impl IntoIterator<Item = FieldTerm>,
    ) -> Result<Self> {
        let (h, subsets) = (class_number(d), 1 << d.prime_discriminants().len());
        require_applicable(d, invariant)?;
        require_small_steps(d, h)?;
        let (mut steps, mut below) = (Vec::new(), 1);
        for degree in step_degrees(2 * h / subsets as u64) {
            let zero = |k: usize| vec![Integer::new(); (below + usize::from(k == 0)) * subsets];
            steps.push(Vec::from_iter((0..=degree).map(zero)));
            below *= degree;
        }
        let damaged = || Error::Invalid(format!("the terms are no tower of D = {d} for {invariant}"));
        for FieldTerm { step, polynomial, power, subset, coefficient } in terms {
            let polynomial = steps.get_mut(step as usize).and_then(|step| step.get_mut(polynomial as usize));
            let place = polynomial
                .and_then(|all| all.chunks_mut(subsets).nth(power as usize)?.get_mut(subset as usize));
            *place.filter(|place| place.is_zero()).ok_or_else(damaged)? = coefficient;
        }
        let is_monic = |v: &[Integer]| {
            (0..subsets).all(|s| v[v.len() - subsets + s] == if s == 0 { subsets } else { 0 })
        };
        let sound = steps.iter().all(|step| is_monic(&step[0]));
        sound.then_some(Self { d, invariant, steps }).ok_or_else(damaged)
    }

    /// The non-zero terms, ordered by step, polynomial, power and subset.
    pub fn terms(&self) -> impl Iterator<Item = FieldTerm<&Integer>> {
        let t = self.d.prime_discriminants().len();
        let polynomials =
            (0..).zip(&self.steps).flat_map(|(step, all)| (0..).zip(all).map(move |(k, one)| (step, k, one)));
        polynomials.flat_map(move |(step, polynomial, coordinates)| {
            (0_u32..).zip(coordinates).filter(|(_, c)| !c.is_zero()).map(move |(place, coefficient)| {
                FieldTerm { step, polynomial, power: place >> t, subset: place % (1 << t), coefficient }
            })
        })
    }

    /// A root modulo `p` of the invariant's class polynomial, given square roots of the prime
    /// discriminants. `None` if the tower degenerates, which is rare unless p is small.
    pub fn root(&self, roots: &[Integer], p: &Integer, job: &Job) -> Result<Option<Integer>> {
        let residues = GenusResidues::new(roots, p);
        let reduce = |coordinates: &Vec<Integer>| job.check().map(|()| residues.reduce(coordinates));
        let steps = self.steps.iter().map(|step| step.par_iter().map(reduce).collect());
        top_root(steps.collect::<Result<_>>()?, p, job)
    }

    /// Fails with [`Error::Invalid`] unless the tower leads to a root of H_D modulo a random prime.
    /// Every term takes part in that, so a wrong one passes only by a negligible chance.
    pub fn check(&self, job: &Job) -> Result<()> {
        let Self { d, invariant, .. } = *self;
        let job = &job.without_checkpoints();
        let is_right = if has_primes_of_its_own(d) {
            let (p, trace) = random_split_prime(d);
            let values = Vec::from_iter(d.prime_discriminants().into_iter().map(Integer::from));
            let candidates = match self.root(&sqrt_batch(&values, &p, job)?, &p, job)? {
                Some(x) => Relation::compute(invariant, job)?.j_candidates(&x, &p, job)?,
                None => vec![],
            };
            candidates
                .iter()
                .try_fold(false, |found, j| Ok::<_, Error>(found || has_trace(j, &trace, &p, job)?))?
        } else {
            *self == Self::compute(&ClassGroup::compute(d, job)?, invariant, job)?
        };
        is_right
            .then_some(())
            .ok_or_else(|| Error::Invalid(format!("the tower is not the class field of D = {d}")))
    }
}

/// Whether there are primes p with 4p = t² − D, modulo which only curves of discriminant D have the
/// trace t.
pub(super) fn has_primes_of_its_own(d: Discriminant) -> bool {
    d.conductor() == 1 && d.get() & 7 != 1
}

/// A random prime p = (t² − D)/4 of about 128 bits, and its t.
pub(super) fn random_split_prime(d: Discriminant) -> (Integer, Integer) {
    loop {
        let trace: Integer = (Integer::from(fastrand::u64(1 << 63..)) << 1) + (d.abs() & 1);
        let p = (trace.clone().square() + d.abs()) >> 2;
        if is_probable_prime(&p) {
            return (p, trace);
        }
    }
}

/// Whether p + 1 − `trace` kills a random point on some curve with invariant `j`.
pub(super) fn has_trace(j: &Integer, trace: &Integer, p: &Integer, job: &Job) -> Result<bool> {
    for curve in twists(j, p)? {
        if let Some(point) = curve.point_from(&fastrand::u64(..).into(), job)?
            && curve.multiply(&point, &(Integer::from(p - trace) + 1), job)?.is_none()
        {
            return Ok(true);
        }
    }
    Ok(false)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn owned(field: &ClassField) -> Vec<FieldTerm> {
        let own = |FieldTerm { step, polynomial, power, subset, coefficient }: FieldTerm<&Integer>| {
            FieldTerm { step, polynomial, power, subset, coefficient: coefficient.clone() }
        };
        field.terms().map(own).collect()
    }

    fn field(d: i64, name: &str) -> ClassField {
        let group = ClassGroup::new(Discriminant::new(d).unwrap());
        ClassField::compute(&group, Invariant::named(name).unwrap(), &Job::default()).unwrap()
    }

    #[test]
    fn the_tower_of_minus_15_holds_its_published_singular_modulus() {
        // j = (−191025 − 85995√5)/2, and both V and the step's polynomial are X − j.
        let found = Vec::from_iter(
            owned(&field(-15, "j")).into_iter().map(|t| (t.polynomial, t.power, t.subset, t.coefficient)),
        );
        let expected =
            [(0, 0, 0, 382_050), (0, 0, 2, 171_990), (0, 1, 0, 4), (1, 0, 0, 382_050), (1, 0, 2, 171_990)];
        assert_eq!(found, expected.map(|(k, power, subset, c)| (k, power, subset, Integer::from(c))));
    }

    #[test]
    fn towers_come_back_from_their_terms_and_any_wrong_term_is_noticed() {
        let job = Job::default();
        for (d, name) in [
            (-3, "j"),
            (-755, "ramanujan"),
            (-356, "gamma2"),
            (-731, "w3_5_e3"),
            (-71, "weber_f_e1_s1_odd"),
            (-175, "j"),
        ] {
            let field = field(d, name);
            let from = |terms: Vec<FieldTerm>| ClassField::from_terms(field.d, field.invariant, terms);
            let terms = owned(&field);
            assert_eq!(from(terms.iter().rev().cloned().collect()).unwrap(), field);
            field.check(&job).unwrap();
            for place in 0..terms.len() {
                let mut wrong = terms.clone();
                wrong[place].coefficient += 4;
                let verdict = from(wrong).and_then(|field| field.check(&job));
                assert!(matches!(verdict, Err(Error::Invalid(_))), "D = {d}, {:?}", terms[place]);
            }
            assert!(from(vec![]).is_err() && from([&terms[..], &terms[..1]].concat()).is_err());
            assert!(from([&terms[..], &[FieldTerm { power: 99, ..terms[0].clone() }]].concat()).is_err());
        }
    }

    #[test]
    fn the_tower_of_another_discriminant_is_refused() {
        // Both have class number 3.
        let other = ClassField { d: Discriminant::new(-59).unwrap(), ..field(-83, "j") };
        assert!(matches!(other.check(&Job::default()), Err(Error::Invalid(_))));
    }
}
