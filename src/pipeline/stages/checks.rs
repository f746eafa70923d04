//! Checks of a stored curve against Φ_ℓ: Elkies-prime and eigenvalue verification.

use super::work::Work;
use crate::curve::PrimeOrderCurve;
use crate::job::Job;
use crate::modular::checks::{Outcome, check_level};
use crate::modular::polynomial::ModularPolynomial;
use crate::pipeline::plan::levels;
use crate::pipeline::tables::parts::{ModularPolynomials, Part, modular_polynomials};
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
        let part = Part::from(ModularPolynomials { ell });
        let is_stored = ell <= scope.max_level || work.has(part)?;
        let file = is_stored.then(|| work.input(part)).transpose()?;
        let phi = file.map(|file| modular_polynomials::read(ell, file.read()?)).transpose()?;
        let rows = check(&curve, ell, phi.as_ref(), job)?;
        account.commit(Cost::default(), |db| rows.iter().try_for_each(|row| db.put_check(q, row)))?;
        require_no_failure(&rows)?;
    }
    Ok(format!("checked against Phi_l up to l = {}", levels.last().unwrap_or(&0)))
}

/// Both checks at one level. Without `phi`, what is needed of it is computed on demand.
fn check(
    curve: &PrimeOrderCurve,
    ell: u64,
    phi: Option<&ModularPolynomial>,
    job: &Job,
) -> Result<[CheckRow; 2]> {
    let found = check_level(&curve.equation(), &curve.trace(), ell, phi, job)?;
    let source = if phi.is_some() { CheckSource::Stored } else { CheckSource::OnDemand };
    let seen = format!("{:?} prime", found.kind);
    Ok([(CheckKind::Elkies, found.elkies), (CheckKind::Eigenvalue, found.eigenvalue)].map(
        |(kind, outcome)| {
            let (outcome, detail) = match outcome {
                Outcome::Passed => (CheckOutcome::Passed, seen.clone()),
                Outcome::Failed(why) => (CheckOutcome::Failed, why.to_string()),
                Outcome::Skipped(why) => (CheckOutcome::Skipped, why.to_string()),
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
