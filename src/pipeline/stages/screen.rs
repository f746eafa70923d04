//! The stage `screen`: the tests that can show F_q composite, and F_q as x² + dy².

use super::roots::{self, Roots};
use super::scope::Scope;
use super::work::Work;
use crate::Result;
use crate::fibonacci::screen::{self, Density};
use crate::fibonacci::{self, representations::MAX_D};
use crate::job::Job;
use crate::pipeline::tables::Tables;
use crate::pipeline::tables::parts::Residues;
use crate::pipeline::tables::source::for_each_row;
use crate::store::Store;
use crate::store::costs::{Cost, Task};
use crate::store::indices::{Evidence, Screening, WitnessKind};
use crate::word::primes::is_prime;

/// Runs the density test and looks for small factors, over the primes of `residues`, unless that is
/// done. Gives the reason in words if F_q turns out composite.
pub fn sieve(store: &Store, scope: &Scope, tables: &Tables, q: u64, job: &Job) -> Result<Option<String>> {
    let bound = scope.bound(Some(&store.db()), q)?;
    let earlier = store.db().screening(q)?;
    if earlier.as_ref().is_some_and(|earlier| earlier.bound == bound) {
        return Ok(None);
    }
    let residues = tables.source(Residues { q, bound }.into(), job)?;
    store.db().put_table_use(q, Task::Screen, &residues.artifact)?;
    let (mut density, mut factor) = (Density::default(), None);
    for_each_row(&[residues], [1, 2, 3], job, |[ell, residue, legendre]| {
        if ell > 2 {
            density.count(legendre as i32);
        }
        // A verdict must not rest on the table alone, which may have come from elsewhere.
        let ell = ell as u64;
        if residue == 0 && fibonacci::modulo(q, ell) == 0 && screen::is_proper(ell, q) {
            factor.get_or_insert(ell);
        }
        Ok(())
    })?;
    let factor = factor.or_else(|| is_prime(q).then(|| screen::small_factor(q)).flatten());
    let witness = factor.map(|ell| (WitnessKind::Factor, ell));
    let witness = witness.or_else(|| screen::index_factor(q).map(|d| (WitnessKind::IndexFactor, d)));
    let screening = Screening {
        bound,
        residues: density.residues,
        nonresidues: density.nonresidues,
        deviation: density.deviation(),
        density_passed: density.passes(),
        factor_bound: if is_prime(q) { bound.max(screen::factor_bound(q)) } else { bound },
        probable_prime: earlier.and_then(|earlier| earlier.probable_prime),
    };
    let db = store.db();
    db.atomically(|| {
        db.put_screening(q, &screening)?;
        witness.map_or(Ok(()), |(kind, witness)| db.put_composite(q, kind, &witness.to_string()))
    })?;
    Ok(witness.map(|(kind, witness)| kind.in_words(witness)))
}

/// Runs the probable-prime test, unless [`sieve`] or a certificate has settled the matter.
pub fn test(work: &Work) -> Result<String> {
    let &Work { store, scope, account, q, job, .. } = work;
    if let Some(verdict) = sieve(store, scope, work.tables, q, job)? {
        return Ok(verdict);
    }
    let is_settled = store.db().evidence(q)? >= Evidence::Probable;
    let n = fibonacci::number(q);
    let base = if n > 3 && !is_settled { screen::failing_base(&n, job)? } else { None };
    account.commit(Cost::default(), |db| match (base, db.screening(q)?) {
        (Some(base), _) => db.put_composite(q, WitnessKind::Base, &base.to_string()),
        (None, Some(earlier)) => db.put_screening(q, &Screening { probable_prime: Some(true), ..earlier }),
        (None, None) => Err(crate::Error::Internal(format!("F_{q} was tested before it was sieved"))),
    })?;
    Ok(base.map_or("probable prime".into(), |base| WitnessKind::Base.in_words(base)))
}

/// Finds the small d for which F_q = x² + dy².
pub fn representations(work: &Work) -> Result<String> {
    let &Work { account, q, job, .. } = work;
    let mut roots = Roots::load(work.store, work.tables, q, MAX_D + 1)?;
    roots::learn_and_keep(work, &mut roots, 0, MAX_D + 1)?;
    roots.credit(work.task)?;
    let solutions = fibonacci::representations::representations(&fibonacci::number(q), &roots.known, job)?;
    account.commit(Cost::default(), |db| db.put_representations(q, &solutions))?;
    Ok(format!("x^2 + dy^2 for {} values of d up to {MAX_D}", solutions.iter().flatten().count()))
}
