//! Powers of q-expansions modulo one transform prime, and every ℓ-th term of them.

use super::qseries;
use crate::Result;
use crate::job::Job;
use crate::word::Field;
use crate::word::ntt::Ntt;

/// Series of at most ℓ·`terms` coefficients over one field.
pub struct Expansions {
    pub field: Field,
    pub ntt: Ntt,
    ell: usize,
    terms: usize,
}

/// The length of the transforms that multiply series of so many `terms`.
pub fn points(terms: usize) -> usize {
    (2 * terms).next_power_of_two()
}

/// About how many bytes [`Expansions::sections`] needs.
pub fn workspace(ell: usize, terms: usize) -> f64 {
    8.0 * (ell.isqrt() + 17) as f64 * ell as f64 * points(terms) as f64
}

impl Expansions {
    pub fn new(field: Field, ell: usize, terms: usize) -> Self {
        Self { field, ntt: Ntt::new(field, points(ell * terms)), ell, terms }
    }

    /// The first `count` terms of a product.
    pub fn mul(&self, a: &[u64], b: &[u64], count: usize) -> Vec<u64> {
        let b = self.ntt.forward(b.iter().take(count).copied(), points(count));
        self.ntt.multiply(a.iter().take(count).copied(), &b, count)
    }

    /// A positive power, to as many terms.
    pub fn pow(&self, base: &[u64], exponent: usize) -> Vec<u64> {
        (0..exponent.ilog2()).rev().fold(base.to_vec(), |power, bit| {
            let square = self.mul(&power, &power, base.len());
            if exponent >> bit & 1 == 1 { self.mul(&square, base, base.len()) } else { square }
        })
    }

    /// Euler's function ∏(1 − qⁿ).
    pub fn euler(&self, count: usize) -> Vec<u64> {
        let mut series = vec![0; count];
        qseries::euler(count).for_each(|(n, sign)| series[n] = self.field.signed(sign));
        series
    }

    /// Its inverse, which counts partitions, by Euler's recurrence.
    pub fn partitions(&self, count: usize) -> Vec<u64> {
        let (field, euler) = (self.field, Vec::from_iter(qseries::euler(count).skip(1)));
        let mut series = vec![field.one()];
        for n in 1..count {
            let earlier = euler.iter().take_while(|term| term.0 <= n);
            let sum: i128 = earlier.map(|&(m, sign)| i128::from(series[n - m] as i64 * -sign)).sum();
            series.push(sum.rem_euclid(field.p().into()) as u64);
        }
        series
    }

    /// ∛(qj) = E₄/∏(1 − qⁿ)⁸.
    pub fn gamma2(&self, count: usize) -> Vec<u64> {
        let e4 = Vec::from_iter(qseries::e4(count).iter().map(self.field.reducer(128)));
        self.mul(&e4, &self.pow(&self.partitions(count), 8), count)
    }

    /// 1, g, …, g^`top`, each to `terms` coefficients.
    pub fn short_powers(&self, g: &[u64], top: usize) -> Vec<Vec<u64>> {
        let next = |power: &Vec<u64>| Some(self.mul(power, g, self.terms));
        std::iter::successors(Some(vec![self.field.one()]), next).take(top + 1).collect()
    }

    /// The transform of the variable. A product with it shifts a short series by one term.
    pub fn shift(&self) -> Vec<u64> {
        self.ntt.forward([0, self.field.one()], points(self.terms))
    }

    /// The transforms of the ℓ phases of `series`: at each point, a row of ℓ values.
    fn phases(&self, series: &[u64]) -> Vec<u64> {
        let (ell, points) = (self.ell, points(self.terms));
        let mut rows = vec![0; ell * points];
        for phase in 0..ell {
            let values = self.ntt.forward(series.iter().skip(phase).step_by(ell).copied(), points);
            rows[phase..].iter_mut().step_by(ell).zip(values).for_each(|(slot, value)| *slot = value);
        }
        rows
    }

    /// For k = 1, …, `count`: ℓ times every ℓ-th coefficient of gᵏ, from the index `first(k)` < ℓ on.
    ///
    /// Only about 2√ℓ powers of g are formed in full, as baby steps and giant steps. Each is cut into
    /// ℓ interleaved phases, so that every ℓ-th term of a product is a sum of ℓ short products: a dot
    /// product at each point of their transforms. That makes O(ℓ²·terms) word products in all.
    pub fn sections(
        &self,
        g: &[u64],
        count: usize,
        first: impl Fn(usize) -> usize,
        job: &Job,
    ) -> Result<Vec<Vec<u64>>> {
        let (ell, field, shift) = (self.ell, self.field, self.shift());
        let step = self.ntt.forward(g.iter().copied(), points(g.len()));
        let (mut power, mut babies) = (g.to_vec(), vec![self.phases(g)]);
        while babies.len() <= ell.isqrt() {
            job.check()?;
            power = self.ntt.multiply(power, &step, g.len());
            babies.push(self.phases(&power));
        }
        let step = self.ntt.forward(power, step.len());
        let (mut giant, mut sums) = (vec![field.element(ell as u64)], Vec::with_capacity(count));
        loop {
            job.check()?;
            let phases = self.phases(&giant);
            for baby in babies.iter().take(count - sums.len()) {
                // Phases r and r′ meet when r + r′ is the first index, or that plus ℓ, one term on.
                let cut = first(sums.len() + 1) + 1;
                let rows = baby.chunks_exact(ell).zip(phases.chunks_exact(ell));
                let values = rows.zip(&shift).map(|((a, b), &x)| {
                    let low = field.dot(a[..cut].iter().zip(b[..cut].iter().rev()));
                    let high = field.dot(a[cut..].iter().zip(b[cut..].iter().rev()));
                    field.add(low, field.mul(high, x))
                });
                sums.push(self.ntt.inverse(values.collect(), self.terms));
            }
            if sums.len() == count {
                return Ok(sums);
            }
            giant = self.ntt.multiply(giant, &step, g.len());
        }
    }
}
