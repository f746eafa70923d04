//! The modular equation of j, of its cube root γ₂ or of Weber's 𝔣, modulo one transform prime.
//!
//! Let f = g(qˢ)/q, which is j(τ) for the stride s = 1, γ₂(3τ) for s = 3 and 𝔣(48τ) for s = 24. The roots
//! of the equation Φ(f, Y) are f(ℓτ) and the ℓ values f((τ + b)/ℓ). The k-th powers of the latter add up
//! to ℓ times the series made of every ℓ-th term of fᵏ, and Newton's identities lead from these
//! power sums to the coefficients, as in Elkies, "Elliptic and modular curves over finite fields
//! and related computational issues" (1998). That makes O(ℓ³/s) word products in all.

use super::lift::Reductions;
use super::powers::{self, Expansions};
use crate::Result;
use crate::job::Job;
use crate::tuning::modular as rates;
use crate::word::Field;

/// The sizes of the computation for one level.
#[derive(Clone, Copy)]
pub struct Shape {
    pub ell: usize,
    /// 24 for Weber's function and 3 for γ₂. It is 1, for j, at level 3, where γ₂ has no modular equation.
    pub stride: usize,
}

impl Shape {
    /// The cheapest shape that leads to Φ_ℓ.
    pub fn new(ell: usize) -> Self {
        Self { ell, stride: if ell == 3 { 1 } else { 3 } }
    }

    /// The exponents (a, b) with a ≥ b for which XᵃYᵇ can occur: a + ℓb ≡ ℓ + 1 mod s. Of Weber's
    /// equation only the half with a + b > ℓ is listed, since the rest follows from it.
    pub fn monomials(self) -> impl Iterator<Item = (usize, usize)> {
        let Self { ell, stride } = self;
        // ℓ is its own inverse modulo s.
        let row = move |a: usize| (ell * (ell + 1 - a) % stride..=a).step_by(stride).map(move |b| (a, b));
        (0..=ell + 1).flat_map(row).filter(move |(a, b)| stride != 24 || a + b > ell)
    }

    /// The terms kept of each power sum, which reach q^ℓ.
    fn terms(self) -> usize {
        (self.ell + 1) / self.stride + 1
    }

    /// The first term of gᵏ that goes into the k-th power sum, and its power of q there.
    fn first_term(self, k: usize) -> (usize, isize) {
        let index = (0..self.stride).map(|c| k + c * self.ell).find(|n| n % self.stride == 0);
        let index = index.unwrap_or(0) / self.stride % self.ell;
        (index, ((self.stride * index) as isize - k as isize) / self.ell as isize)
    }

    /// The bytes that one prime needs while it is worked on.
    pub fn workspace(self) -> f64 {
        powers::workspace(self.ell, self.terms())
    }
}

impl Reductions for Shape {
    fn seconds(&self) -> f64 {
        rates::expansion_prime_seconds(self.ell as f64, self.terms() as f64)
    }

    /// The coefficients of [`Shape::monomials`].
    fn coefficients(&self, field: Field, job: &Job) -> Result<Vec<u64>> {
        let work =
            OnePrime { shape: *self, field, series: Expansions::new(field, self.ell, self.terms()), job };
        let g = work.expansion();
        // The k-th power sum is a series in qˢ that starts at `first_term(k)`.
        let sums = work.series.sections(&g, self.ell, |k| self.first_term(k).0, job)?;
        let rows = work.as_polynomials(&g, &work.newton(&sums)?);
        Ok(self.monomials().map(|(a, b)| rows[b][a]).collect())
    }
}

/// The computation modulo one prime.
struct OnePrime<'a> {
    shape: Shape,
    field: Field,
    series: Expansions,
    job: &'a Job,
}

impl OnePrime<'_> {
    /// The series g.
    fn expansion(&self) -> Vec<u64> {
        let (series, count) = (&self.series, self.shape.ell * self.shape.terms());
        if self.shape.stride != 24 {
            return series.pow(&series.gamma2(count), 3 / self.shape.stride);
        }
        // ∏(1 + q^(2n−1)) is Euler's function of −q over that of q².
        let mut top = series.euler(count);
        top.iter_mut().skip(1).step_by(2).for_each(|c| *c = self.field.neg(*c));
        series.mul(
            &top,
            &Vec::from_iter(series.partitions(count.div_ceil(2)).into_iter().flat_map(|c| [c, 0])),
            count,
        )
    }

    /// The coefficients c₁, …, c_ℓ of ∏(Y − f((τ + b)/ℓ)), laid out like the power sums σ, from
    /// k·cₖ = −σₖ − Σ σᵢcₖ₋ᵢ.
    fn newton(&self, sums: &[Vec<u64>]) -> Result<Vec<Vec<u64>>> {
        let (Shape { ell, stride }, field, shift) = (self.shape, self.field, self.series.shift());
        let points = shift.len();
        let offset = |k: usize| self.shape.first_term(k).1;
        // At each point, the values of the σᵢ so far and of the cᵢ so far.
        let mut rows = vec![(Vec::with_capacity(ell), Vec::with_capacity(ell)); points];
        let mut symmetric = Vec::with_capacity(ell);
        for (k, sum) in (1..).zip(sums) {
            self.job.check()?;
            let mut values = vec![0; points];
            // Whether a product starts one term late depends only on i mod s.
            for first in 1..k.min(stride + 1) {
                let late = offset(first) + offset(k - first) != offset(k);
                for ((value, (sigma, c)), &x) in values.iter_mut().zip(&rows).zip(&shift) {
                    let pairs = (first..k).step_by(stride).map(|i| (&sigma[i - 1], &c[k - i - 1]));
                    let part = field.dot(pairs);
                    *value = field.add(*value, if late { field.mul(part, x) } else { part });
                }
            }
            let scale = field.neg(field.inv(field.element(k as u64)));
            let products = self.series.ntt.inverse(values, sum.len());
            let c: Vec<u64> =
                products.iter().zip(sum).map(|(&a, &b)| field.mul(field.add(a, b), scale)).collect();
            let [sigma_values, c_values] =
                [sum, &c].map(|series| self.series.ntt.forward(series.iter().copied(), points));
            for (row, (a, b)) in rows.iter_mut().zip(sigma_values.into_iter().zip(c_values)) {
                row.0.push(a);
                row.1.push(b);
            }
            symmetric.push(c);
        }
        Ok(symmetric)
    }

    /// Brings in the root f(ℓτ), and writes the coefficient of each Yᵇ as a polynomial in f, which
    /// its polar part determines. Row b is right from degree b up; symmetry gives the rest.
    fn as_polynomials(&self, g: &[u64], symmetric: &[Vec<u64>]) -> Vec<Vec<u64>> {
        let (Shape { ell, stride }, field) = (self.shape, self.field);
        let powers = self.series.short_powers(g, ell + 1);
        let term = |k: usize, exponent: isize| match k {
            0 if exponent == 0 => field.one(),
            _ if k == 0 || k > ell => 0,
            _ => match usize::try_from(exponent - self.shape.first_term(k).1) {
                Ok(n) if n % stride == 0 => symmetric[k - 1][n / stride],
                _ => 0,
            },
        };
        // As far as it matters here, f(ℓτ) is q^−ℓ plus the constant term of f.
        let constant = if stride == 1 { g[1] } else { 0 };
        let row = |b: usize| {
            let k = ell + 1 - b;
            let polar = |exponent: isize| match k.checked_sub(1) {
                None => term(k, exponent),
                Some(i) => {
                    let shifted =
                        field.add(term(i, exponent + ell as isize), field.mul(constant, term(i, exponent)));
                    field.sub(term(k, exponent), shifted)
                }
            };
            let mut row: Vec<u64> = (0..=ell as isize + 1).map(|d| polar(-d)).collect();
            for d in (b..=ell + 1).rev() {
                let lead = row[d];
                if lead != 0 {
                    for (slot, &c) in row[b..=d].iter_mut().rev().step_by(stride).zip(&powers[d]).skip(1) {
                        *slot = field.sub(*slot, field.mul(lead, c));
                    }
                }
            }
            row
        };
        (0..=ell + 1).map(row).collect()
    }
}
