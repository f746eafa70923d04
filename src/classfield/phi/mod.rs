//! Modular polynomials by the faster method: isogeny volcanoes, or at low levels the q-expansion.

mod floor;
mod gamma;
mod velu;
mod weber;

use rug::Integer;

use self::gamma::GammaVolcanoes;
use self::weber::WeberVolcanoes;
use crate::job::Job;
use crate::modular::invariant::ModularInvariant;
use crate::modular::level::Level;
use crate::modular::lift::Reductions;
use crate::modular::polynomial::{ModularPolynomial, Term};
use crate::word::{Field, poly};
use crate::{Error, Result};

/// Φ_ℓ over Z.
pub fn compute(ell: u64, job: &Job) -> Result<ModularPolynomial> {
    ModularPolynomial::collect(ell, |emit| stream(Level::new(ModularInvariant::J, ell)?, None, job, emit))
}

/// [`Level::stream`] by the faster method.
pub fn stream(
    level: Level,
    modulus: Option<&Integer>,
    job: &Job,
    emit: impl FnMut(Term) -> Result<()>,
) -> Result<()> {
    level.require_room(modulus)?;
    level.stream(&*reductions(level, job)?, modulus, job, emit)
}

/// The faster way to the residues of a polynomial.
pub fn reductions(level: Level, job: &Job) -> Result<Box<dyn Reductions>> {
    let job = &job.without_checkpoints().unobserved();
    let volcanoes = match level.invariant {
        _ if !level.suits_volcanoes() => None,
        ModularInvariant::Weber => WeberVolcanoes::new(level.ell, job)?.map(|plan| Box::new(plan) as _),
        _ => GammaVolcanoes::new(level.ell, job)?.map(|plan| Box::new(plan) as _),
    };
    Ok(volcanoes.unwrap_or_else(|| level.expansion()))
}

fn lost(ell: u64, field: Field) -> Error {
    Error::Internal(format!("the volcano of level {ell} modulo {} is not as planned", field.p()))
}

/// For each k, the weights of the values at the `nodes` in the coefficient of Xᵏ, after Lagrange.
fn interpolation_weights(field: Field, nodes: &[u64]) -> Vec<Vec<u64>> {
    let (vanishing, mut weights) = (poly::from_roots(field, nodes), vec![Vec::new(); nodes.len()]);
    for &node in nodes {
        let mut others = vanishing.clone();
        poly::remove_root(field, &mut others, node);
        let scale = field.inv(poly::evaluate(field, &others, node));
        weights.iter_mut().zip(others).for_each(|(row, c)| row.push(field.mul(c, scale)));
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::gauge::readings;
    use crate::tuning::modular::VOLCANO_LEVEL;
    use crate::word::primes::{kronecker, primes_in};

    fn assert_agrees(invariant: ModularInvariant, ell: u64, volcanoes: &dyn Reductions) {
        let (level, job) = (Level::new(invariant, ell).unwrap(), &Job::default());
        let mut expected = level.expand(job).unwrap().into_iter();
        let compare = |term| {
            assert_eq!(Some(term), expected.next(), "{level}");
            Ok(())
        };
        level.stream(volcanoes, None, job, compare).unwrap();
        assert_eq!(expected.next(), None);
    }

    #[test]
    fn volcanoes_agree_with_the_q_expansion() {
        let job = &Job::default();
        // The second norms are 5, 5, 11 and 7.
        for ell in [19, 41, 59, 71] {
            assert_agrees(ModularInvariant::Gamma2, ell, &GammaVolcanoes::new(ell, job).unwrap().unwrap());
        }
        // These levels cover each class modulo 24.
        for ell in [67, 71, 73, 79, 83, 89, 97, 101, 109, 167] {
            assert_agrees(ModularInvariant::Weber, ell, &WeberVolcanoes::new(ell, job).unwrap().unwrap());
        }
    }

    #[test]
    fn each_level_with_a_small_nonresidue_has_a_volcano() {
        for ell in primes_in(VOLCANO_LEVEL, 200) {
            let is_planned = GammaVolcanoes::new(ell, &Job::default()).unwrap().is_some();
            assert_eq!(is_planned, [3, 5, 7, 11, 13].iter().any(|&norm| kronecker(norm, ell) == -1), "{ell}");
        }
    }

    #[test]
    fn progress_is_one_rising_count_and_a_stop_is_heeded() {
        let seen = readings("Phi_67", |job| drop(compute(67, job)));
        assert!(seen.len() > 20 && seen[seen.len() - 1] >= 990, "{seen:?}");
        let stopped = Job::default().with_deadline(std::time::Instant::now());
        assert!(matches!(
            stream(Level::new(ModularInvariant::J, 101).unwrap(), None, &stopped, |_| Ok(())),
            Err(Error::Stopped)
        ));
    }
}
