//! The classical modular polynomial Φ_ℓ(X, Y) for a prime ℓ, over Z or modulo any number.
//!
//! The equation of γ₂ = ∛j has a third of the terms at a third of the height. It is found over Z by
//! the Chinese remainder theorem, and Φ_ℓ(X³, Y³) is its norm under Y ↦ ωY
//! [BrokerLauterSutherland2012]. The norm is taken for a window
//! of coefficients at a time, so the whole of a large Φ_ℓ is never in memory.

use std::f64::consts::LN_2;

use rayon::prelude::*;
use rug::Integer;
use rug::ops::RemRounding;

use super::equation::Shape;
use super::lift::{Reductions, lift_all, lifted, with_spare};
use crate::job::gauge::Gauge;
use crate::job::{Job, memory};
use crate::tuning::modular as rates;
use crate::word::Field;
use crate::word::crt::Basis;
use crate::word::ntt::{self, Ntt};
use crate::word::primes::is_prime;
use crate::{Error, Result};

/// The coefficient of XⁱYʲ. In a symmetric polynomial i ≥ j, and it is that of XʲYⁱ too.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    pub i: u32,
    pub j: u32,
    pub coefficient: Integer,
}

/// Φ_ℓ over Z, held whole.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModularPolynomial {
    ell: u64,
    terms: Vec<Term>,
}

impl ModularPolynomial {
    /// Computes Φ_ℓ from the q-expansion, which suits small levels.
    pub fn compute(ell: u64, job: &Job) -> Result<Self> {
        Self::collect(ell, |emit| stream(ell, None, job, emit))
    }

    /// Φ_ℓ from the terms that `stream` emits.
    pub fn collect(
        ell: u64,
        stream: impl FnOnce(&mut dyn FnMut(Term) -> Result<()>) -> Result<()>,
    ) -> Result<Self> {
        require_level(ell)?;
        memory::require(2.0 * estimated_bytes(ell, None), || format!("holding all of Phi_{ell}"))?;
        let mut terms = Vec::new();
        stream(&mut |term| {
            terms.push(term);
            Ok(())
        })?;
        Ok(Self { ell, terms })
    }

    /// Φ_ℓ from its stored terms, in any order. They must satisfy Kronecker's congruence
    /// Φ_ℓ ≡ (X^ℓ − Y)(X − Y^ℓ) mod ℓ.
    pub fn from_terms(ell: u64, mut terms: Vec<Term>) -> Result<Self> {
        require_level(ell)?;
        terms.retain(|term| term.coefficient != 0);
        terms.sort_by_key(|term| (term.i, term.j));
        let top = ell as u32;
        let residues = terms.iter().map(|term| (term.i, term.j, term.coefficient.mod_u(top)));
        let sound = terms.iter().all(|term| term.j <= term.i && term.i <= top + 1)
            && terms.is_sorted_by(|a, b| (a.i, a.j) < (b.i, b.j))
            && residues.filter(|term| term.2 != 0).eq([
                (1, 1, top - 1),
                (top, top, top - 1),
                (top + 1, 0, 1),
            ]);
        if sound {
            Ok(Self { ell, terms })
        } else {
            Err(Error::Store(format!("the stored Phi_{ell} is damaged")))
        }
    }

    /// The level ℓ.
    pub fn level(&self) -> u64 {
        self.ell
    }

    /// The non-zero terms, ordered by i and then j.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }
}

/// Fails unless `ell` is a prime.
pub fn require_level(ell: u64) -> Result<()> {
    if is_prime(ell) { Ok(()) } else { Err(Error::Input(format!("the level {ell} is not prime"))) }
}

/// A bound on the bits of the coefficients of Φ_ℓ, from Bröker and Sutherland, "An explicit height
/// bound for the classical modular polynomial" (2010).
fn height_bits(ell: f64) -> f64 {
    (6.0 * ell * ell.ln() + 18.0 * ell) / LN_2
}

/// The same for the equation of γ₂. Its Mahler measure is the cube root of that of Φ_ℓ, which is
/// at most ℓ + 2 times the height, and no coefficient exceeds 4^(ℓ+1) times the measure.
pub fn gamma_height_bits(ell: f64) -> f64 {
    (height_bits(ell) + (ell + 2.0).log2()) / 3.0 + 2.0 * (ell + 1.0)
}

/// About how many bytes the terms of Φ_ℓ take in binary, over Z or modulo `modulus`.
pub fn estimated_bytes(ell: u64, modulus: Option<&Integer>) -> f64 {
    let ell = ell as f64;
    // The mean coefficient has about two thirds of the bits of the bound.
    let bits = (height_bits(ell) / 1.5).min(modulus.map_or(f64::MAX, |m| m.significant_bits().into()));
    (ell + 2.0) * (ell + 3.0) / 16.0 * bits
}

/// About how long Φ_ℓ takes on one core by the faster method, in seconds.
pub fn estimated_seconds(ell: u64) -> f64 {
    if ell < rates::VOLCANO_LEVEL {
        return expansion_seconds(ell);
    }
    phase_seconds(ell as f64, rates::volcano_prime_seconds(ell as f64), None).iter().sum()
}

/// The same for [`stream`].
pub fn expansion_seconds(ell: u64) -> f64 {
    phase_seconds(ell as f64, Shape::new(ell.min(1 << 40) as usize).seconds(), None).iter().sum()
}

/// The time of the equation of γ₂, at `each` seconds a prime; of its norm; and of lifting that.
fn phase_seconds(ell: f64, each: f64, modulus: Option<&Integer>) -> [f64; 3] {
    let bound = gamma_height_bits(ell);
    let bits = (0.85 * bound).min(modulus.map_or(f64::MAX, |m| f64::from(m.significant_bits()) + 24.0));
    let primes = 3.0 * bits / 62.0;
    let windows = (4.0 * ell * ell * primes / window_bytes(ell)).ceil();
    let norm = windows * primes * rates::norm_prime_seconds(ell, bits);
    [bound / 62.0 * each, norm, rates::lift_seconds(ell * ell / 2.0, 3.0 * bits)]
}

/// The bytes of the equation of γ₂, as residues or as integers.
fn gamma_bytes(ell: f64) -> f64 {
    ell * ell / 48.0 * gamma_height_bits(ell)
}

/// The bytes of residues in one window. Growing with the level keeps the windows to a few.
fn window_bytes(ell: f64) -> f64 {
    gamma_bytes(ell).max(3e8)
}

/// About how many bytes of memory [`stream`] needs.
pub fn estimated_memory(ell: u64) -> f64 {
    let workspace = Shape::new(ell.min(1 << 40) as usize).workspace() * rayon::current_num_threads() as f64;
    let ell = ell as f64;
    gamma_bytes(ell) + window_bytes(ell).min(9.0 * gamma_bytes(ell)) + workspace
}

/// Fails at once if `ell` is no prime or if [`stream`] would not fit this machine.
pub fn require_room(ell: u64, modulus: Option<&Integer>) -> Result<()> {
    require_level(ell)?;
    memory::require(estimated_memory(ell), || {
        format!(
            "Phi_{ell} has an estimated size of {}; computing it",
            memory::size_text(estimated_bytes(ell, modulus))
        )
    })
}

/// Computes Φ_ℓ from the q-expansion on all threads, and hands its non-zero terms to `emit`, ordered by i and then j.
/// With a `modulus` they lie in `1..modulus`. Takes O(ℓ⁴ log ℓ) word operations.
pub fn stream(
    ell: u64,
    modulus: Option<&Integer>,
    job: &Job,
    emit: impl FnMut(Term) -> Result<()>,
) -> Result<()> {
    require_room(ell, modulus)?;
    stream_from(&Shape::new(ell as usize), ell, modulus, job, emit)
}

/// [`stream`] from any `source`, for a level that [`require_room`] has passed.
pub fn stream_from(
    source: &dyn Reductions,
    ell: u64,
    modulus: Option<&Integer>,
    job: &Job,
    emit: impl FnMut(Term) -> Result<()>,
) -> Result<()> {
    stream_in_windows(source, Shape::new(ell as usize), modulus, window_bytes(ell as f64) as usize, job, emit)
}

fn stream_in_windows(
    source: &dyn Reductions,
    shape: Shape,
    modulus: Option<&Integer>,
    window_bytes: usize,
    job: &Job,
    mut emit: impl FnMut(Term) -> Result<()>,
) -> Result<()> {
    let mut emit = |(i, j): (usize, usize), value: Integer| {
        let coefficient = if let Some(modulus) = modulus { value.rem_euc(modulus) } else { value };
        if coefficient == 0 { Ok(()) } else { emit(Term { i: i as u32, j: j as u32, coefficient }) }
    };
    let ell = shape.ell as f64;
    let bits = if shape.stride == 1 { height_bits(ell) } else { gamma_height_bits(ell) };
    let [first, second, third] = phase_seconds(ell, source.seconds(), modulus);
    let gauge = Gauge::new(job, &format!("Phi_{ell}"), first + second + third);
    let mut equation = lifted(source, bits, &gauge, first)?;
    if let Some(modulus) = modulus {
        equation.par_iter_mut().for_each(|value| *value = Integer::from(&*value % modulus));
    }
    if shape.stride == 1 {
        return shape.monomials().zip(equation).try_for_each(|(monomial, value)| emit(monomial, value));
    }

    // No coefficient of a product exceeds the product of the factors' sums of sizes.
    let sum: Integer = equation.iter().map(|c| c.clone().abs()).sum();
    let basis = Basis::new(ntt::fields(with_spare(3.0 * f64::from(sum.significant_bits() + 1))));
    let monomials: Vec<(usize, usize)> = Shape { stride: 1, ..shape }.monomials().collect();
    let windows = monomials.chunks((window_bytes / 8).div_ceil(basis.fields().len()));
    let count = windows.len() as f64;
    for window in windows {
        let shares = [second / count, third * window.len() as f64 / monomials.len() as f64];
        let residues = |field| Ok(norm(shape, &equation, window, field));
        lift_all(&basis, &gauge, shares, residues, |k, value| emit(window[k], value))?;
    }
    Ok(())
}

/// The `wanted` coefficients of Φ_ℓ in `field`, from the `equation` of γ₂. With A, B and C its
/// parts by the power of Y modulo 3, Φ_ℓ(X³, Y³) = A³ + B³ + C³ − 3ABC.
fn norm(shape: Shape, equation: &[Integer], wanted: &[(usize, usize)], field: Field) -> Vec<u64> {
    // Y stands for X^width. The result has only every third power, and 3 is a unit modulo the
    // length, so its terms stay apart although they wrap round.
    let width = shape.ell + 2;
    let length = (width * width).next_power_of_two();
    let reduce = field.reducer(equation.iter().map(Integer::significant_bits).max().unwrap_or(0));
    let mut parts = [(); 3].map(|()| vec![0; length]);
    for ((a, b), value) in shape.monomials().zip(equation.iter().map(reduce)) {
        parts[b % 3][a + width * b] = value;
        parts[a % 3][b + width * a] = value;
    }
    let ntt = Ntt::new(field, length);
    let [a, b, c] = parts.map(|part| ntt.forward(part, length));
    let values = a.into_iter().zip(b).zip(c).map(|((a, b), c)| {
        let (u, v) = (field.sub(a, b), field.sub(b, c));
        let cofactor = field.add(field.mul(u, field.add(u, v)), field.mul(v, v));
        field.mul(field.add(field.add(a, b), c), cofactor)
    });
    let product = ntt.inverse(values.collect(), length);
    wanted.iter().map(|(i, j)| product[3 * (i + width * j) % length]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::word::primes::primes_up_to;

    fn terms(shape: Shape, modulus: Option<&Integer>, window_bytes: usize) -> Vec<Term> {
        let mut terms = Vec::new();
        let collect = |term| {
            terms.push(term);
            Ok(())
        };
        stream_in_windows(&shape, shape, modulus, window_bytes, &Job::default(), collect).unwrap();
        terms
    }

    #[test]
    fn level_two_is_the_published_polynomial() {
        let phi = ModularPolynomial::compute(2, &Job::default()).unwrap();
        let found: Vec<_> = phi.terms().iter().map(|t| (t.i, t.j, t.coefficient.to_i64().unwrap())).collect();
        let low = [(0, 0, -157_464_000_000_000), (1, 0, 8_748_000_000), (1, 1, 40_773_375)];
        assert_eq!(found, [&low[..], &[(2, 0, -162_000), (2, 1, 1488), (2, 2, -1), (3, 0, 1)]].concat());
    }

    #[test]
    fn kroneckers_congruence_holds() {
        for ell in primes_up_to(71) {
            let top = ell as u32;
            let residues = terms(Shape::new(ell as usize), Some(&ell.into()), 1 << 30);
            let found: Vec<_> =
                residues.iter().map(|t| (t.i, t.j, t.coefficient.to_u32().unwrap())).collect();
            assert_eq!(found, [(1, 1, top - 1), (top, top, top - 1), (top + 1, 0, 1)]);
        }
    }

    #[test]
    fn gamma_in_small_windows_agrees_with_j_itself() {
        for ell in [2, 5, 7, 11, 23, 31] {
            assert_eq!(terms(Shape::new(ell), None, 4000), terms(Shape { ell, stride: 1 }, None, 1 << 30));
        }
    }

    #[test]
    fn damaged_terms_are_refused() {
        let phi = ModularPolynomial::compute(5, &Job::default()).unwrap();
        let mut terms: Vec<Term> = phi.terms().iter().rev().cloned().collect();
        assert_eq!(ModularPolynomial::from_terms(5, terms.clone()).unwrap(), phi);
        terms[7].coefficient += 1;
        assert!(ModularPolynomial::from_terms(5, terms).is_err());
        assert!(ModularPolynomial::from_terms(5, vec![]).is_err());
    }
}
