//! The q-expansions that modular polynomials are computed from.

use rayon::prelude::*;
use rug::Integer;
use rug::ops::Pow;

use crate::Result;
use crate::poly::series::{PowerSeries, SeriesRing};
use crate::word::primes::primes_up_to;

/// The Eisenstein series E₄ = 1 + 240 Σ σ₃(n)qⁿ.
pub fn e4(count: usize) -> Vec<Integer> {
    let mut sums = vec![0u128; count];
    for d in 1..count {
        sums.iter_mut().step_by(d).skip(1).for_each(|sum| *sum += 240 * (d as u128).pow(3));
    }
    sums[0] = 1;
    sums.into_iter().map(Integer::from).collect()
}

/// The non-zero terms of Euler's function ∏(1 − qⁿ) below `count`, in order, by the pentagonal number theorem.
pub fn euler(count: usize) -> impl Iterator<Item = (usize, i64)> {
    let pair =
        |k: usize| [3 * k * k - k, 3 * k * k + k].map(|twice| (twice / 2, if k % 2 == 1 { -1 } else { 1 }));
    (0..).flat_map(pair).skip(1).take_while(move |term| term.0 < count)
}

/// ∏(1 − qⁿ)⁶, from Jacobi's identity ∏(1 − qⁿ)³ = Σ (−1)ᵏ(2k + 1)q^(k(k+1)/2).
fn sixth_power(count: usize) -> Vec<i64> {
    let term = |k: i64| ((k * (k + 1) / 2) as usize, if k % 2 == 0 { 2 * k + 1 } else { -2 * k - 1 });
    let cube: Vec<(usize, i64)> = (0..).map(term).take_while(|&(n, _)| n < count).collect();
    let mut sixth = vec![0; count];
    for &(m, a) in &cube {
        cube.iter().take_while(|&&(n, _)| m + n < count).for_each(|&(n, b)| sixth[m + n] += a * b);
    }
    sixth
}

/// Δ/q = ∏(1 − qⁿ)²⁴, modulo 691 times the modulus, as [`e4_cubed_minus`] needs it.
pub fn delta(ring: &SeriesRing<'_>) -> Result<PowerSeries> {
    let ring = SeriesRing { modulus: &Integer::from(ring.modulus * 691), ..*ring };
    let square = |series: PowerSeries| ring.mul(&series, &series);
    let small = sixth_power(ring.terms);
    square(square(ring.series(move |n| small[n].into())?)?)
}

/// Ramanujan's τ(n), the coefficient of qⁿ in Δ.
pub fn tau(delta: &PowerSeries, n: usize) -> Integer {
    n.checked_sub(1).map_or(Integer::ZERO, |n| delta.get(n))
}

/// E₄³ − xΔ = (j − x)Δ, by the identity 691·E₄³ = 691 + Σ (65520·σ₁₁(n) + 432000·τ(n))qⁿ.
pub fn e4_cubed_minus(x: &Integer, delta: &PowerSeries, ring: &SeriesRing<'_>) -> Result<PowerSeries> {
    ring.series_by_blocks(|range| {
        let sums = eleventh_power_sums(range.start, range.len());
        move |n| {
            let tau = tau(delta, n);
            let cube =
                (Integer::from(&tau * 432_000_u32) + &sums[n - range.start] * 65_520_u32).div_exact_u(691);
            cube + u32::from(n == 0) - tau * x
        }
    })
}

/// σ₁₁(n) for `count` numbers from `start` on, by a sieve. That of 0 is 0.
fn eleventh_power_sums(start: usize, count: usize) -> Vec<Integer> {
    let mut cells = Vec::from_iter((start..start + count).map(|n| (Integer::from(n > 0), n.max(1))));
    for p in primes_up_to((start + count).isqrt() as u64).into_iter().map(|p| p as usize) {
        let power = Integer::from(p).pow(11);
        for (sum, rest) in cells.iter_mut().skip(start.next_multiple_of(p) - start).step_by(p) {
            let first = sum.clone();
            while rest.is_multiple_of(p) {
                *rest /= p;
                *sum *= &power;
                *sum += &first;
            }
        }
    }
    let finish = |(sum, rest): (Integer, usize)| {
        if rest > 1 { sum * (Integer::from(rest).pow(11) + 1_u8) } else { sum }
    };
    cells.into_par_iter().map(finish).collect()
}
