//! Checks of a stored curve against Φ_ℓ: Elkies-prime and eigenvalue verification.

use super::work::Work;
use crate::curve::PrimeOrderCurve;
use crate::modular::checks::{TestOutcome, check_level, check_level_cheaply};
use crate::modular::invariant::ModularInvariant;
use crate::modular::level::Level;
use crate::pipeline::plan::levels;
use crate::pipeline::tables::parts::{modular_polynomials, small_modular_polynomials};
use crate::store::costs::Cost;
use crate::store::results::{CheckKind, CheckOutcome, CheckRow, CheckSource};
use crate::{Error, Result};

/// Checks the stored curve at the levels that are left, and records each as it ends.
pub fn run(work: &Work) -> Result<String> {
    let &Work { store, scope, account, q, job, .. } = work;
    let curve = work.curve()?;
    let levels = levels::left(&store.db(), q, scope.check_level)?;
    for (done, &ell) in (0..).zip(&levels) {
        job.report("levels", done, levels.len() as u64);
        let rows = check(work, &curve, ell)?;
        account.commit(Cost::default(), |db| rows.iter().try_for_each(|row| db.put_check(q, row)))?;
        require_no_failure(&rows)?;
    }
    Ok(format!("checked against Phi_l up to l = {}", levels.last().unwrap_or(&0)))
}

/// Both checks at one level, by the stored Φ_ℓ or canonical polynomial, or else by what is computed on demand.
fn check(work: &Work, curve: &PrimeOrderCurve, ell: u64) -> Result<[CheckRow; 2]> {
    let [classical, canonical] =
        [ModularInvariant::J, ModularInvariant::Canonical].map(|invariant| Level { invariant, ell });
    let open = |level: Level| {
        let part = small_modular_polynomials::part(level);
        let is_stored = work.scope.levels().any(|wanted| wanted == level) || work.has(part)?;
        is_stored.then(|| work.input(part)?.read()).transpose()
    };
    let (equation, trace) = (&curve.equation(), &curve.trace());
    let (found, source) = if let Some(file) = open(classical)? {
        let phi = modular_polynomials::read(ell, file)?;
        (check_level(equation, trace, ell, Some(&phi), work.job)?, CheckSource::Stored)
    } else {
        let terms = open(canonical)?
            .map(|file| small_modular_polynomials::terms(canonical, file).collect())
            .transpose()?;
        let source = if terms.is_some() { CheckSource::Stored } else { CheckSource::OnDemand };
        (check_level_cheaply(equation, trace, ell, terms, work.job)?, source)
    };
    let seen = format!("{:?} prime", found.kind);
    Ok([(CheckKind::Elkies, found.elkies), (CheckKind::Eigenvalue, found.eigenvalue)].map(
        |(kind, outcome)| {
            let (outcome, detail) = match outcome {
                TestOutcome::Passed => (CheckOutcome::Passed, seen.clone()),
                TestOutcome::Failed(why) => (CheckOutcome::Failed, why.to_string()),
                TestOutcome::Skipped(why) => (CheckOutcome::Skipped, why.to_string()),
            };
            CheckRow { kind, ell: ell as u32, outcome, detail, source }
        },
    ))
}

fn require_no_failure(rows: &[CheckRow]) -> Result<()> {
    match rows.iter().find(|row| row.outcome == CheckOutcome::Failed) {
        Some(row) => Err(Error::Invalid(format!("{} check at level {}: {}", row.kind, row.ell, row.detail))),
        None => Ok(()),
    }
}
