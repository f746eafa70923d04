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

use super::{lean, qseries};
use crate::job::Job;
use crate::job::gauge::Gauge;
use crate::poly::series::SeriesRing;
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

/// The gauge of a computation with so many long `products` of residues. An inverse counts as three.
fn gauge<'a>(ell: usize, modulus: &Integer, products: f64, job: &'a Job) -> Gauge<'a> {
    let (terms, bits) = ((ell * (ell + 1)) as f64, f64::from(modulus.significant_bits()));
    // The factors of E₄³ and Δ have coefficients that grow like these powers of the index.
    let growth = [3.0, 3.0, 7.0, 3.0, 1.5, 1.5, 2.5, 2.5].map(|power| (power * terms.log2() + 4.0).min(bits));
    Gauge::new(job, &format!("Phi_{ell}(j, Y)"), terms * (growth.iter().sum::<f64>() + 2.0 * bits * products))
}

/// B = E₄³ − xΔ and Δ, to ℓ² + ℓ + 1 terms.
fn denominator(ell: usize, x: &Integer, ring: &SeriesRing<'_>) -> Result<[Vec<Integer>; 2]> {
    let long = ell * (ell + 1) + 1;
    let (mut b, mut delta) = (qseries::e4_cubed(long, ring)?, qseries::delta(long, ring)?);
    delta.insert(0, Integer::new());
    delta.truncate(long);
    for (b, delta) in b.chunks_mut(1 << 12).zip(delta.chunks(1 << 12)) {
        ring.gauge.job.check()?;
        for (b, tau) in b.iter_mut().zip(delta) {
            *b -= x * tau;
            *b %= ring.modulus;
        }
    }
    Ok([b, delta])
}

/// θ = q·d/dq.
fn theta(mut series: Vec<Integer>) -> Vec<Integer> {
    series.iter_mut().enumerate().for_each(|(n, c)| *c *= n);
    series
}

/// The power sums F_kℓ(x) + ℓF_k/ℓ(x), from every ℓ-th term of θB/B.
fn power_sums(ell: usize, x: &Integer, mut sums: Vec<Integer>) -> Vec<Integer> {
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
    job: &Job,
) -> Result<Vec<Vec<Integer>>> {
    let (modulus, long) = (&working_modulus(ell, p), ell * (ell + 1) + 1);
    let ring = SeriesRing { modulus, gauge: &gauge(ell, modulus, 8.5, job) };
    // With B = U − bΔi and its norm N, θB/B is θN/2N + bi·(ΔθU − UθΔ)/N.
    let [u, delta] = denominator(ell, a, &ring)?;
    let combine = |mut first: Vec<Integer>, factor: Integer, second: Vec<Integer>| {
        first.iter_mut().zip(second).for_each(|(x, y)| *x = Integer::from(&((y * &factor + &*x) % modulus)));
        first
    };
    let factor = -b.clone().square() * square % modulus;
    let norm = combine(ring.mul(&u, &u, long)?, factor, ring.mul(&delta, &delta, long)?);
    let left = ring.mul(&delta, &theta(u.clone()), long)?;
    let cross = combine(left, (-1).into(), ring.mul(&u, &theta(delta), long)?);
    drop(u);
    let inverse = ring.inverse(&norm)?;
    let part = |series: &[Integer], factor: Integer| -> Result<Vec<Integer>> {
        Ok(ring
            .mul_part(series, &inverse, 0..long, ell)?
            .into_iter()
            .map(|c| c * &factor % modulus)
            .collect())
    };
    let real = power_sums(ell, a, part(&theta(norm), Integer::from(modulus + 1) >> 1)?);
    let mut imaginary = part(&cross, -b.clone())?;
    imaginary[ell] += b.clone() * ell;
    as_polynomials(exponential(&[real, imaginary], square, &ring)?, &ring)
}

/// Φ_ℓ(x, Y) in little memory.
pub fn from_blocks(ell: usize, x: &Integer, p: &Integer, job: &Job) -> Result<Vec<Vec<Integer>>> {
    let (modulus, quiet) = (&working_modulus(ell, p), job.clone().unobserved());
    let sums = power_sums(ell, x, lean::quotient_terms(ell, x, modulus, job)?);
    let ring = SeriesRing { modulus, gauge: &Gauge::new(&quiet, "", 1.0) };
    as_polynomials(exponential(&[sums], &Integer::new(), &ring)?, &ring)
}

/// The derivatives of Φ_ℓ by X at `x`, of the first 1 or 3 `orders`.
pub fn from_series(
    ell: usize,
    x: &Integer,
    p: &Integer,
    orders: usize,
    job: &Job,
) -> Result<Vec<Vec<Integer>>> {
    let (modulus, short, long) = (&working_modulus(ell, p), ell + 2, ell * (ell + 1) + 1);
    let ring = SeriesRing { modulus, gauge: &gauge(ell, modulus, if orders > 1 { 6.5 } else { 4.5 }, job) };
    let [b, delta] = denominator(ell, x, &ring)?;
    let inverse = ring.inverse(&b)?;
    let sums = power_sums(ell, x, ring.mul_part(&theta(b), &inverse, 0..long, ell)?);
    let mut expansions = exponential(&[sums], &Integer::new(), &ring)?;
    if orders > 1 {
        // With T = Δ/B = 1/(j(q) − x), the n-th terms of T and T² are Fₙ′(x)/n and Fₙ″(x)/n.
        let t = ring.mul(&delta, &inverse, long)?;
        let mut first: Vec<Integer> = t.iter().step_by(ell).map(|c| -Integer::from(c * ell)).collect();
        first[ell] -= 1;
        let mut second = ring.mul(&first, &first, short)?;
        second.iter_mut().zip(ring.mul_part(&t, &t, 0..long, ell)?).for_each(|(sum, c)| *sum -= c * ell);
        for logarithmic in [first, second] {
            expansions.push(ring.mul(&expansions[0], &logarithmic, short)?);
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
    let terms = rows[0].len();
    let j =
        ring.mul(&qseries::e4_cubed(terms, ring)?, &ring.inverse(&qseries::delta(terms, ring)?)?, terms)?;
    let (top, inverse) = (terms - 1, ring.inverse(&j)?);
    let mut power = j.clone();
    for bit in (0..top.ilog2()).rev() {
        power = ring.mul(&power, &power, terms)?;
        if top >> bit & 1 == 1 {
            power = ring.mul(&power, &j, terms)?;
        }
    }
    for done in 0..top {
        for row in &mut rows {
            let (head, tail) = row.split_at_mut(done + 1);
            head[done] %= ring.modulus;
            tail.iter_mut().zip(&power[1..]).for_each(|(c, term)| *c -= &head[done] * term);
        }
        power = ring.mul(&power, &inverse, top - done)?;
    }
    rows.iter_mut().for_each(|row| row.reverse());
    Ok(rows)
}
