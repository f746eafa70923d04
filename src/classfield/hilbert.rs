//! The Hilbert class polynomial H_D, by whichever method suits it.

use rug::Integer;
use rug::ops::RemRounding;

use super::analytic::{self, BYTES_PER_BIT, Invariant};
use super::crt;
use super::field::{has_primes_of_its_own, has_trace, random_split_prime};
use super::tables::{KnownTables, NoTables};
use crate::forms::{ClassGroup, Discriminant, class_number};
use crate::job::{Job, memory};
use crate::poly::Poly;
use crate::{Error, Result};

/// The coefficients of H_D, constant first, over Z or in `0..modulus`. They are read from `tables`,
/// or else computed by the faster of the methods that fit the machine's memory.
pub fn class_polynomial(
    d: Discriminant,
    modulus: Option<&Integer>,
    tables: &dyn KnownTables,
    job: &Job,
) -> Result<Vec<Integer>> {
    let fits = |bytes: f64| memory::require(bytes, String::new).is_ok();
    let whole = match tables.class_polynomial(d)? {
        Some(stored) => stored,
        None if d.abs() <= crt::LIMIT && crt_is_better(&ClassGroup::compute(d, job)?, fits) => {
            return crt::class_polynomial(d, modulus, tables, job);
        }
        None => analytic::class_polynomial(d, Invariant::J, job)?,
    };
    let Some(modulus) = modulus else { return Ok(whole) };
    Ok(whole.into_iter().map(|c| Integer::from((&c).rem_euc(modulus))).collect())
}

/// Whether the complex values would take longer, or more bytes than `fits` allows. The CRT method
/// needs a quarter of their memory over Z, and next to none with a modulus.
fn crt_is_better(group: &ClassGroup, fits: impl Fn(f64) -> bool) -> bool {
    let (d, h) = (group.discriminant(), group.order() as f64);
    let height = crt::height_bits(d, group.forms());
    // The values are those of the smallest invariant from which exact norms lead to j.
    let sources = [Invariant::J, Invariant::Gamma2, Invariant::Ramanujan];
    let sources = Invariant::applicable(d).into_iter().filter(|invariant| sources.contains(invariant));
    let precision = height / sources.map(Invariant::height_factor).fold(1.0, f64::max);
    let analytic = h * (1.2e-10 * precision.powf(1.7) + 2e-8 * height);
    let crt = 1e-2 + height * (h * 8e-8 + d.abs() as f64 / h * 3e-9);
    !fits(h * height * BYTES_PER_BIT) || crt < analytic
}

/// Fails with [`Error::Invalid`] unless these are the coefficients of H_D, constant first.
///
/// Modulo a random prime with 4p = t² − D, a root must give a curve of trace ±t. Then the polynomial
/// shares a root with H_D, which is irreducible, unless p divides their resultant.
pub fn check_class_polynomial(d: Discriminant, coefficients: &[Integer], job: &Job) -> Result<()> {
    let job = &job.without_checkpoints();
    let has_shape =
        coefficients.len() as u64 == class_number(d) + 1 && coefficients[coefficients.len() - 1] == 1;
    let is_right = has_shape
        && if has_primes_of_its_own(d) {
            let (p, trace) = random_split_prime(d);
            let root = Poly::new(coefficients.iter().cloned(), &p).one_root(&p, job)?;
            root.map_or(Ok(false), |j| has_trace(&j, &trace, &p, job))?
        } else {
            coefficients == class_polynomial(d, None, &NoTables, job)?
        };
    is_right.then_some(()).ok_or_else(|| Error::Invalid(format!("the polynomial is not H_D for D = {d}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_method_follows_time_and_memory() {
        let group = |d| ClassGroup::new(Discriminant::new(d).unwrap());
        assert!(!crt_is_better(&group(-1_000_003), |_| true));
        assert!(crt_is_better(&group(-1_000_003), |bytes| bytes < 1e5));
        // With 3 | D the values need every bit of j.
        assert!(crt_is_better(&group(-300_000_003), |_| true));
    }

    #[test]
    fn a_stored_polynomial_is_read_and_reduced() {
        struct OnePolynomial;
        impl KnownTables for OnePolynomial {
            fn class_polynomial(&self, _: Discriminant) -> Result<Option<Vec<Integer>>> {
                Ok(Some(vec![(-5).into(), 1.into()]))
            }
        }
        let d = Discriminant::new(-7).unwrap();
        assert_eq!(class_polynomial(d, Some(&11.into()), &OnePolynomial, &Job::default()).unwrap(), [6, 1]);
        assert_eq!(
            class_polynomial(d, Some(&11.into()), &NoTables, &Job::default()).unwrap(),
            [3375 % 11, 1]
        );
    }

    #[test]
    fn only_the_true_polynomial_passes_the_check() {
        let job = Job::default();
        for d in [-3, -4, -8, -12, -20, -23, -59, -131, -1243].map(|d| Discriminant::new(d).unwrap()) {
            let right = class_polynomial(d, None, &NoTables, &job).unwrap();
            check_class_polynomial(d, &right, &job).unwrap();
            assert!(check_class_polynomial(d, &[], &job).is_err());
            for place in 0..right.len() {
                let mut wrong = right.clone();
                wrong[place] += 1;
                assert!(matches!(check_class_polynomial(d, &wrong, &job), Err(Error::Invalid(_))), "D = {d}");
            }
        }
    }
}
