//! The canonical modular polynomial Ψ_ℓ(X, J) modulo one transform prime.
//!
//! With s = 12/gcd(12, ℓ − 1) and v = s(ℓ − 1)/12, its roots at J = j(τ) are ℓˢ(η(ℓτ)/η(τ))^2s and the ℓ
//! conjugates of (η(τ/ℓ)/η(τ))^2s = w^−v·(∏(1 − wⁿ)/∏(1 − qⁿ))^2s, where w^ℓ = q. The first root vanishes at
//! infinity. So the poles of the others fix each power sum as a polynomial in j, and Newton's identities
//! give the coefficients at each of v + 1 or more values of j.

use super::lift::Reductions;
use super::powers::{self, Expansions};
use crate::Result;
use crate::job::Job;
use crate::tuning::modular as rates;
use crate::word::Field;

/// The sizes of the canonical polynomial of one level.
#[derive(Clone, Copy)]
pub struct Canonical {
    ell: usize,
    /// The exponent s.
    pub s: usize,
    /// The degree in J.
    pub v: usize,
}

impl Canonical {
    pub fn new(ell: usize) -> Self {
        let s = [1, 2, 3, 4, 6, 12].into_iter().find(|s| (s * (ell - 1)).is_multiple_of(12)).unwrap_or(12);
        Self { ell, s, v: s * (ell - 1) / 12 }
    }

    /// The degree in j of the k-th power sum, and a bound on that of the coefficient of X^(ℓ+1−k).
    fn degree(self, k: usize) -> usize {
        self.v * k / self.ell
    }

    /// The exponents (a, b) for which XᵃJᵇ can occur, in order.
    pub fn monomials(self) -> impl Iterator<Item = (usize, usize)> {
        (0..=self.ell + 1).flat_map(move |a| (0..=self.degree(self.ell + 1 - a)).map(move |b| (a, b)))
    }

    /// A bound on the bits of the coefficients. |η(τ)|²·√Im τ is invariant and is largest where j = 0,
    /// and on |j| = 1 it is within 0.4% of that. So there no root exceeds (1.01ℓ)^(s/2), and Cauchy's
    /// estimate bounds each coefficient by the product of 1 + |root|.
    pub fn height_bits(self) -> f64 {
        (self.ell + 1) as f64 * (1.0 + (1.01 * self.ell as f64).powf(self.s as f64 / 2.0)).log2()
    }

    /// The bytes that one prime needs while it is worked on.
    pub fn workspace(self) -> f64 {
        powers::workspace(self.ell, self.v + 1)
    }
}

impl Reductions for Canonical {
    fn seconds(&self) -> f64 {
        rates::expansion_prime_seconds(self.ell as f64, (self.v + 1) as f64)
    }

    fn coefficients(&self, field: Field, job: &Job) -> Result<Vec<u64>> {
        let (&Self { ell, s, v }, terms) = (self, self.v + 1);
        let series = Expansions::new(field, ell, terms);
        let g = series.pow(&series.euler(v * (ell + 1) + 1), 2 * s);
        let sections = series.sections(&g, ell + 1, |k| v * k % ell, job)?;

        let powers_of_j = series.short_powers(&series.pow(&series.gamma2(terms), 3), v);
        let denominators = series.short_powers(&series.pow(&series.partitions(terms), 2 * s), ell + 1);
        let points = terms.next_power_of_two();
        let mut sums = vec![Vec::with_capacity(ell + 1); points];
        for (k, section) in (1..).zip(sections) {
            // Its polar part turns into the coefficients of a polynomial in j, highest first.
            let degree = self.degree(k);
            let mut sum = series.mul(&section, &denominators[k], degree + 1);
            for done in 0..degree {
                let lead = sum[done];
                let rest = sum[done..].iter_mut().zip(&powers_of_j[degree - done]).skip(1);
                rest.for_each(|(slot, &c)| *slot = field.sub(*slot, field.mul(lead, c)));
            }
            let values = series.ntt.forward(sum.into_iter().rev(), points);
            sums.iter_mut().zip(values).for_each(|(row, value)| row.push(value));
        }

        let scales = Vec::from_iter((1..=ell as i64 + 1).map(|k| field.inv(field.signed(-k))));
        let newton = |sums: Vec<u64>| {
            let mut c = vec![field.one()];
            scales
                .iter()
                .for_each(|&scale| c.push(field.mul(scale, field.dot(sums.iter().zip(c.iter().rev())))));
            job.check().map(|()| c)
        };
        let values = sums.into_iter().map(newton).collect::<Result<Vec<_>>>()?;
        let row = |k: usize| series.ntt.inverse(values.iter().map(|c| c[k]).collect(), self.degree(k) + 1);
        Ok((0..=ell + 1).rev().flat_map(row).collect())
    }
}
