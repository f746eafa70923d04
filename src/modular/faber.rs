//! Φ_ℓ(j, Y) modulo a prime, from one division of series.
//!
//! It needs no Φ_ℓ. The Faber polynomials Fₙ of the j-function satisfy
//! j(q) − x = q⁻¹·exp(−Σ Fₙ(x)qⁿ/n) (Asai, Kaneko and Ninomiya, 1997), and the Hecke operator T_ℓ
//! takes Fₖ to F_kℓ + ℓF_k/ℓ. The product over the ℓ + 1 roots is therefore
//!
//! Φ_ℓ(x, j(q)) = q^−(ℓ+1)·exp(−Σ (F_kℓ(x) + ℓF_k/ℓ(x))qᵏ/k),
//!
//! of which ℓ + 2 terms determine the polynomial. The values Fₙ(x) are the coefficients of
//! E₂ − θB/B, with B = E₄³ − xΔ and θ = q·d/dq. So one division of series to ℓ² terms does it all.

use rug::Integer;
use rug::ops::Pow;

use super::qseries::{self, tau};
use crate::job::Job;
use crate::job::gauge::Gauge;
use crate::poly::series::{PowerSeries, SeriesRing};
use crate::word::primes::factor;
use crate::{Error, Result};

/// The modulus to work with. The exponential divides by every k ≤ ℓ + 1. An error δ in the k-th
/// power sum multiplies it by exp(δqᵏ/k), which is 1 modulo p as long as p² divides δ/k.
fn working_modulus(ell: usize, p: &Integer) -> Integer {
    match p.to_usize() {
        Some(small) if small < ell + 2 => p.clone().pow((ell + 1).ilog(small) + 2),
        _ => p.clone(),
    }
}

/// The number of terms of the long series.
pub fn terms(ell: usize) -> usize {
    ell * (ell + 1) + 1
}

/// The gauge of a computation with so many long `products` and quotients of residues.
fn gauge<'a>(ell: usize, modulus: &Integer, products: f64, job: &'a Job) -> Gauge<'a> {
    let bits = f64::from(modulus.significant_bits());
    // The two series that are squared on the way to Δ have coefficients that grow like these powers of the index.
    let growth = [1.2, 2.5].map(|power| (power * (terms(ell) as f64).log2() + 2.0).min(bits + 10.0));
    Gauge::new(job, &format!("Phi_{ell}(j, Y)"), 2.0 * (growth[0] + growth[1] + bits * products))
}

/// Every ℓ-th term.
fn section(ell: usize, series: PowerSeries) -> impl Iterator<Item = Integer> {
    (0..ell + 2).map(move |k| series.get(k * ell))
}

/// The power sums F_kℓ(x) + ℓF_k/ℓ(x), from every ℓ-th term of θB/B.
fn power_sums(ell: usize, x: &Integer, terms: impl Iterator<Item = Integer>) -> Vec<Integer> {
    let mut sums = Vec::from_iter(terms);
    for (k, sum) in sums.iter_mut().enumerate().skip(1) {
        *sum = Integer::from(divisor_sum((k * ell) as u64)) * -24 - &*sum;
    }
    sums[ell] += (x.clone() - 744) * ell;
    sums
}

/// The two parts of Φ_ℓ(a + b·i, Y), where i² = `square`, for an odd `p`.
pub fn quadratic_from_series(
    ell: usize,
    [a, b]: &[Integer; 2],
    square: &Integer,
    p: &Integer,
    block_length: usize,
    job: &Job,
) -> Result<Vec<Vec<Integer>>> {
    let modulus = &working_modulus(ell, p);
    let ring = SeriesRing { modulus, terms: terms(ell), block_length, gauge: &gauge(ell, modulus, 5.0, job) };
    // With B = U − bΔi and its norm N, θB/B is θN/2N + bi·(θ(UΔ) − 2UθΔ)/N.
    let delta = qseries::delta(&ring)?;
    let u = qseries::e4_cubed_minus(a, &delta, &ring)?;
    let delta = ring.series(move |n| tau(&delta, n))?;
    let (factor, left, right) =
        (b.clone().square() * square % modulus, ring.mul(&u, &u)?, ring.mul(&delta, &delta)?);
    let norm = ring.series(move |n| left.get(n) - right.get(n) * &factor)?;
    let (left, right) = (ring.mul(&u, &delta)?, ring.mul(&u, &ring.series(move |n| delta.get(n) * n)?)?);
    drop(u);
    let imaginary = ring.div(move |n| right.get(n) * 2 - left.get(n) * n, &norm)?;
    let mut imaginary = Vec::from_iter(section(ell, imaginary).map(|c| c * b % modulus));
    imaginary[ell] += b.clone() * ell;
    let (twice_real, half) = (ring.div(|n| norm.get(n) * n, &norm)?, Integer::from(modulus + 1) >> 1);
    let real = power_sums(ell, a, section(ell, twice_real).map(|c| c * &half % modulus));
    as_polynomials(exponential(&[real, imaginary], square, &ring)?, &ring)
}

/// The derivatives of Φ_ℓ by X at `x`, of the first 1 or 3 `orders`.
pub fn from_series(
    ell: usize,
    x: &Integer,
    p: &Integer,
    orders: usize,
    block_length: usize,
    job: &Job,
) -> Result<Vec<Vec<Integer>>> {
    let modulus = &working_modulus(ell, p);
    let gauge = &gauge(ell, modulus, orders as f64, job);
    let ring = SeriesRing { modulus, terms: terms(ell), block_length, gauge };
    let delta = qseries::delta(&ring)?;
    let b = qseries::e4_cubed_minus(x, &delta, &ring)?;
    let delta = Some(delta).filter(|_| orders > 1);
    let sums = power_sums(ell, x, section(ell, ring.div(|n| b.get(n) * n, &b)?));
    let mut expansions = exponential(&[sums], &Integer::new(), &ring)?;
    if let Some(delta) = delta {
        // With T = Δ/B = 1/(j(q) − x), the n-th terms of T and T² are Fₙ′(x)/n and Fₙ″(x)/n.
        let t = ring.div(move |n| tau(&delta, n), &b)?;
        let squared = Vec::from_iter(section(ell, ring.mul(&t, &t)?));
        let gauge = &Gauge::silent(job);
        let short = SeriesRing { terms: ell + 2, block_length: (ell + 2).next_power_of_two(), gauge, ..ring };
        let first = short.series(|k| -t.get(k * ell) * ell - u32::from(k == ell))?;
        let second = short.mul(&first, &first)?;
        let second = short.series(|k| second.get(k) - &squared[k] * ell as u64)?;
        let phi = short.series(|k| expansions[0][k].clone())?;
        for logarithmic in [first, second] {
            let product = short.mul(&phi, &logarithmic)?;
            expansions.push((0..ell + 2).map(|k| product.get(k)).collect());
        }
    }
    as_polynomials(expansions, &ring)
}

fn divisor_sum(n: u64) -> u64 {
    factor(n).into_iter().map(|(p, e)| (0..=e).map(|i| p.pow(i)).sum::<u64>()).product()
}

/// exp(−Σ sₖqᵏ/k), from Newton's identities k·cₖ = −Σ sᵢcₖ₋ᵢ. The sums and the result have one
/// part, or a second that is multiplied by the square root of `square`.
fn exponential(sums: &[Vec<Integer>], square: &Integer, ring: &SeriesRing<'_>) -> Result<Vec<Vec<Integer>>> {
    let mut series = Vec::from_iter((0..sums.len()).map(|part| vec![Integer::from(part == 0)]));
    for k in 1..sums[0].len() {
        ring.gauge.job.check()?;
        let product = |left: usize, right: usize| {
            sums[left][1..]
                .iter()
                .zip(series[right].iter().rev())
                .fold(Integer::new(), |total, (s, c)| total - s * c)
        };
        let totals = match sums {
            [_] => vec![product(0, 0)],
            _ => vec![product(0, 0) + product(1, 1) * square, product(0, 1) + product(1, 0)],
        };
        let common = Integer::from(k).gcd(ring.modulus);
        for (total, series) in totals.into_iter().zip(&mut series) {
            let (quotient, rest) = total.div_rem(common.clone());
            match (Integer::from(k) / &common).invert(ring.modulus) {
                Ok(inverse) if rest == 0 => series.push(quotient % ring.modulus * inverse % ring.modulus),
                _ => return Err(Error::Internal("a modular polynomial came out fractional".into())),
            }
        }
    }
    Ok(series)
}

/// Writes each expansion, given from its term q^−(ℓ+1) on, as a polynomial in j(q).
fn as_polynomials(mut rows: Vec<Vec<Integer>>, ring: &SeriesRing<'_>) -> Result<Vec<Vec<Integer>>> {
    let (terms, gauge) = (rows[0].len(), &Gauge::silent(ring.gauge.job));
    let ring = SeriesRing { terms, block_length: terms.next_power_of_two(), gauge, ..*ring };
    let (top, delta) = (terms - 1, qseries::delta(&ring)?);
    let cube = qseries::e4_cubed_minus(&Integer::ZERO, &delta, &ring)?;
    let (j, inverse) = (ring.div(|n| cube.get(n), &delta)?, ring.div(|n| delta.get(n), &cube)?);
    let mut power = ring.series(|n| j.get(n))?;
    for bit in (0..top.ilog2()).rev() {
        power = ring.mul(&power, &power)?;
        if top >> bit & 1 == 1 {
            power = ring.mul(&power, &j)?;
        }
    }
    for done in 0..top {
        for row in &mut rows {
            let (head, tail) = row.split_at_mut(done + 1);
            head[done] %= ring.modulus;
            tail.iter_mut().zip(1..).for_each(|(c, n)| *c -= &head[done] * &power.get(n));
        }
        power = SeriesRing { terms: top - done, ..ring }.mul(&power, &inverse)?;
    }
    rows.iter_mut().for_each(|row| row.reverse());
    Ok(rows)
}
