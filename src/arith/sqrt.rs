//! Square roots modulo a large prime, many at a time, by Tonelli and Shanks.

use rug::Integer;
use rug::ops::RemRounding;

use super::job::Job;
use super::power::{Power, pow_batch};
use super::primes::witness;
use crate::{Error, Result};

/// The least positive `g` with Jacobi symbol (g/n) = −1, for an odd prime `n`.
pub fn least_nonresidue(n: &Integer) -> Result<Integer> {
    let found = (2..1 << 20).map(Integer::from).find(|g| g.jacobi(n) == -1);
    found.ok_or_else(|| Error::Composite(witness(n)))
}

/// The lesser square root of each value modulo the odd prime `n`. Every value must have Jacobi
/// symbol 0 or 1, so a missing root shows that `n` is composite. Costs one exponentiation a value.
pub fn sqrt_batch(values: &[Integer], n: &Integer, job: &Job) -> Result<Vec<Integer>> {
    let twos = Integer::from(n - 1).find_one(0).unwrap_or(0);
    let exponent = Integer::from(n >> (twos + 1));
    let nonresidue = least_nonresidue(n)?;
    let bases = values.iter().chain((twos > 1).then_some(&nonresidue));
    let powers: Vec<Power> = bases.map(|base| Power { base, exponent: &exponent, modulus: n }).collect();
    let partials = pow_batch(&powers, job)?;
    let generator =
        partials.get(values.len()).map_or_else(Integer::new, |g| g.clone().square() * &nonresidue % n);
    let finish = |(value, partial): (&Integer, &Integer)| {
        let mut root = Integer::from(value * partial).rem_euc(n);
        let mut error = Integer::from(&root * partial) % n;
        let (mut generator, mut twos) = (generator.clone(), twos as usize);
        let squares = |x: &Integer| std::iter::successors(Some(x.clone()), |x| Some(x.clone().square() % n));
        while error > 1 {
            let order = squares(&error).take(twos).position(|x| x == 1)?;
            let fix = squares(&generator).nth(twos - order - 1)?;
            generator = fix.clone().square() % n;
            (root, error, twos) = (root * fix % n, error * &generator % n, order);
        }
        (root.clone().square() - value).is_divisible(n).then(|| Integer::from(n - &root).min(root))
    };
    values
        .iter()
        .zip(&partials)
        .map(|pair| finish(pair).ok_or_else(|| Error::Composite(witness(n))))
        .collect()
}

/// The lesser square root of `value` modulo the odd prime `n`, or `None` for a non-residue.
pub fn sqrt(value: &Integer, n: &Integer, job: &Job) -> Result<Option<Integer>> {
    if value.jacobi(n) == -1 {
        return Ok(None);
    }
    Ok(sqrt_batch(std::slice::from_ref(value), n, job)?.pop())
}
