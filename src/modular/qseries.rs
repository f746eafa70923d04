//! The q-expansions that modular polynomials are computed from, each to `count` terms.

use rug::Integer;

use crate::Result;
use crate::poly::series::SeriesRing;

/// The Eisenstein series E₄ = 1 + 240 Σ σ₃(n)qⁿ.
pub fn e4(count: usize) -> Vec<Integer> {
    let mut sums = vec![0u128; count];
    for d in 1..count {
        sums.iter_mut().step_by(d).skip(1).for_each(|sum| *sum += 240 * (d as u128).pow(3));
    }
    sums[0] = 1;
    sums.into_iter().map(Integer::from).collect()
}

/// Euler's function ∏(1 − qⁿ) = η/q^(1/24), by the pentagonal number theorem.
pub fn euler(count: usize) -> Vec<Integer> {
    let mut series = vec![Integer::new(); count];
    for k in (0..).take_while(|k| (3 * k * k - k) / 2 < count) {
        for n in [(3 * k * k - k) / 2, (3 * k * k + k) / 2].into_iter().filter(|&n| n < count) {
            series[n] = if k % 2 == 0 { 1 } else { -1 }.into();
        }
    }
    series
}

/// ∏(1 − qⁿ)⁶, from Jacobi's identity ∏(1 − qⁿ)³ = Σ (−1)ᵏ(2k + 1)q^(k(k+1)/2).
pub fn sixth_power(count: usize) -> Vec<i64> {
    let term = |k: i64| ((k * (k + 1) / 2) as usize, if k % 2 == 0 { 2 * k + 1 } else { -2 * k - 1 });
    let cube: Vec<(usize, i64)> = (0..).map(term).take_while(|&(n, _)| n < count).collect();
    let mut sixth = vec![0; count];
    for &(m, a) in &cube {
        cube.iter().take_while(|&&(n, _)| m + n < count).for_each(|&(n, b)| sixth[m + n] += a * b);
    }
    sixth
}

/// Δ/q = ∏(1 − qⁿ)²⁴.
pub fn delta(count: usize, ring: &SeriesRing<'_>) -> Result<Vec<Integer>> {
    let sixth: Vec<Integer> = sixth_power(count).into_iter().map(Integer::from).collect();
    let twelfth = ring.mul(&sixth, &sixth, count)?;
    ring.mul(&twelfth, &twelfth, count)
}

/// E₄³ = jΔ.
pub fn e4_cubed(count: usize, ring: &SeriesRing<'_>) -> Result<Vec<Integer>> {
    let e4 = e4(count);
    ring.mul(&ring.mul(&e4, &e4, count)?, &e4, count)
}
