//! Steps 1, 2, 4 and 5: what is learnt about F_q before any discriminant is tried.

use rug::Integer;

use super::report::{StepLog, listing};
use super::roots::RootContext;
use crate::arith::sqrt::least_nonresidue;
use crate::fibonacci::residues::reciprocal_symbol;
use crate::fibonacci::screen::{Density, index_factor, is_proper};
use crate::job::Job;
use crate::text::abbreviate;
use crate::word::primes::{kronecker, primes_in};
use crate::{Error, Result, fibonacci};

/// The density test goes no further. This covers the paper's bound up to q = 2971.
const DENSITY_LIMIT: u64 = 1 << 22;

/// ln F_q. Binet's approximation would move the bounds of the least indices.
pub fn ln(q: u64) -> f64 {
    if q < 64 { fibonacci::number(q).to_f64().ln() } else { fibonacci::ln(q) }
}

/// The paper's standing assumption, but for F_4 = 3.
pub fn require_prime_index(q: u64) -> Result<()> {
    index_factor(q).map_or(Ok(()), |d| Err(Error::Composite(format!("{d} divides {q}, so F_{d} divides it"))))
}

/// (ℓ/F_q) for an odd prime ℓ, with no need for F_q itself. It is 0 for F_3 = 2, which has none.
fn symbol(q: u64, ell: u64) -> i32 {
    reciprocal_symbol(q, ell, kronecker(fibonacci::modulo(q, ell) as i64, ell)).unwrap_or(0)
}

/// Step 1. Odd statistics prove nothing, so only a factor met on the way ends the run.
pub fn density_test(q: u64, log: &mut StepLog<'_>, job: &Job) -> Result<()> {
    let wanted = (2.0 * ln(q).powi(2)) as u64;
    let (bound, mut density) = (wanted.min(DENSITY_LIMIT), Density::default());
    for ell in primes_in(3, bound + 1) {
        job.check()?;
        let symbol = symbol(q, ell);
        if symbol == 0 && is_proper(ell, q) {
            return Err(Error::Composite(format!("divisible by {ell}")));
        }
        density.count(symbol);
    }
    log.say(format!("F_{q} = {}", abbreviate(fibonacci::number(q))));
    log.say(format!(
        "odd primes up to {bound}: residues {}, non-residues {}",
        density.residues, density.nonresidues
    ));
    if bound < wanted {
        log.say(format!("the paper's bound is {wanted}"));
    }
    log.say(if density.passes() { "as expected of a prime" } else { "unusual for a prime, but no proof" });
    Ok(())
}

/// Step 2: the odd primes of P_q, and the least non-residue unless F_q is 2.
pub fn residues(q: u64, f: &Integer, log: &mut StepLog<'_>) -> Result<(Vec<u64>, Option<Integer>)> {
    let bound = 2.0 * ln(q);
    let mut primes = primes_in(3, bound.ceil() as u64);
    primes.retain(|&ell| symbol(q, ell) == 1);
    let nonresidue = f.is_odd().then(|| least_nonresidue(f)).transpose()?;
    log.counts.odd_primes_in_p = Some(primes.len());
    log.say(format!("odd prime residues below {bound:.1}: {} ({})", primes.len(), listing(&primes)));
    log.say(format!("least non-residue: {}", listing(&nonresidue)));
    Ok((primes, nonresidue))
}

/// Step 4.
pub fn prepare_roots(
    f: &Integer,
    nonresidue: Option<Integer>,
    log: &mut StepLog<'_>,
    job: &Job,
) -> Result<Option<RootContext>> {
    let roots = nonresidue.map(|nonresidue| RootContext::new(f, &nonresidue, job)).transpose()?;
    if let Some(roots) = &roots {
        log.say(roots.to_string());
    }
    Ok(roots)
}

/// Step 5: F_((q+1)/2)/F_((q−1)/2) modulo F_q, for an odd q > 3. Consecutive Fibonacci numbers are
/// coprime and their squares add up to F_q, so this cannot fail, even for a composite F_q.
pub fn check_root_of_minus_one(q: u64, f: &Integer, log: &mut StepLog<'_>) -> Result<Option<Integer>> {
    if q < 5 {
        return Ok(None);
    }
    let (high, low) = (q.div_ceil(2), q / 2);
    let root = fibonacci::number(low).invert(f).map(|inverse| inverse * fibonacci::number(high) % f);
    let root = root.ok().filter(|root| (root.clone().square() + 1u32).is_divisible(f));
    let root = root.ok_or_else(|| Error::Internal(format!("F_{high}/F_{low} does not square to -1")))?;
    log.say(format!("F_{high}/F_{low} = {} squares to -1", abbreviate(&root)));
    log.say("a self-check only: it holds for composite F_q too");
    Ok(Some(root))
}
