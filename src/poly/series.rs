//! Long power series modulo any integer, by transforms modulo word-size primes.
//!
//! A series is packed in blocks of one length, and multiplied or divided a block at a time. More blocks
//! take more transforms and less memory. The cost follows the actual size of the coefficients, which may
//! have either sign, so a series of small integers stays cheap under a large modulus.

use std::ops::Range;

use rayon::prelude::*;
use rug::Integer;

use super::blocks::{Block, block_of_product};
use crate::Result;
use crate::job::gauge::Gauge;

/// A truncated power series.
pub struct PowerSeries {
    block_length: usize,
    blocks: Vec<Block>,
}

impl PowerSeries {
    /// The coefficient of qⁿ.
    pub fn get(&self, n: usize) -> Integer {
        self.blocks[n / self.block_length].get(n % self.block_length)
    }

    fn bits(&self) -> f64 {
        self.blocks.iter().map(Block::bits).max().unwrap_or(0).into()
    }
}

/// The series of so many `terms` with coefficients modulo one number.
#[derive(Clone, Copy)]
pub struct SeriesRing<'a> {
    pub modulus: &'a Integer,
    pub terms: usize,
    /// A power of two.
    pub block_length: usize,
    /// Counts the bits of two coefficients for each product or quotient.
    pub gauge: &'a Gauge<'a>,
}

impl SeriesRing<'_> {
    fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.terms)
            .step_by(self.block_length)
            .map(|start| start..self.terms.min(start + self.block_length))
    }

    fn block(&self, count: usize, term: impl Fn(usize) -> Result<Integer> + Sync) -> Result<Block> {
        let reduced = |i: usize| {
            i.is_multiple_of(256).then(|| self.gauge.job.check()).transpose()?;
            Ok(Integer::from(&term(i)? % self.modulus))
        };
        Ok(Block::new(&(0..count).into_par_iter().with_min_len(64).map(reduced).collect::<Result<Vec<_>>>()?))
    }

    /// The series with these coefficients.
    pub fn series(&self, term: impl Fn(usize) -> Integer + Sync) -> Result<PowerSeries> {
        self.series_by_blocks(|_| &term)
    }

    /// The same, where the coefficients of a range have work in common.
    pub fn series_by_blocks<F: Fn(usize) -> Integer + Sync>(
        &self,
        terms: impl Fn(Range<usize>) -> F,
    ) -> Result<PowerSeries> {
        let block = |range: Range<usize>| {
            let term = terms(range.clone());
            self.block(range.len(), |i| Ok(term(range.start + i)))
        };
        Ok(PowerSeries {
            block_length: self.block_length,
            blocks: self.ranges().map(block).collect::<Result<_>>()?,
        })
    }

    /// Reports a share of block `index` of a product of so many `bits`. Later blocks take longer.
    fn progress(&self, index: usize, bits: f64) -> impl Fn(f64) -> Result<()> + Sync {
        let count = self.ranges().count();
        move |share| self.gauge.advance(share * bits * (2 * index + 2) as f64 / (count * (count + 1)) as f64)
    }

    /// The product. The factors may have more terms than the ring.
    pub fn mul(&self, a: &PowerSeries, b: &PowerSeries) -> Result<PowerSeries> {
        let block = |(index, range): (usize, Range<usize>)| {
            let progress = self.progress(index, a.bits() + b.bits());
            let term =
                block_of_product([&a.blocks, &b.blocks], index, self.block_length, range.len(), &progress)?;
            self.block(range.len(), term)
        };
        let blocks = self.ranges().enumerate().map(block).collect::<Result<_>>()?;
        Ok(PowerSeries { block_length: self.block_length, blocks })
    }

    /// The quotient of the series with the coefficients `top` by one that starts with 1. Each block of it
    /// is what the earlier blocks leave of `top`, times the inverse of the first block of `bottom`.
    pub fn div(&self, top: impl Fn(usize) -> Integer + Sync, bottom: &PowerSeries) -> Result<PowerSeries> {
        if self.terms == 1 {
            return self.series(top);
        }
        let length = self.block_length;
        let (terms, gauge) = (length.min(self.terms), &Gauge::silent(self.gauge.job));
        let halves = SeriesRing { terms, block_length: length.div_ceil(2), gauge, ..*self };
        let one: fn(usize) -> Integer = |n| (n == 0).into();
        let inverse = halves.div(one, &halves.series(|n| bottom.get(n))?)?;
        let inverse = [self.block(terms, |n| Ok(inverse.get(n)))?];
        let mut blocks = Vec::new();
        for (index, range) in self.ranges().enumerate() {
            let (count, progress) =
                (range.len(), self.progress(index, self.modulus.significant_bits().into()));
            let left = if index == 0 {
                progress(1.0)?;
                self.block(count, |n| Ok(top(n)))?
            } else {
                let known = block_of_product([&blocks, &bottom.blocks], index, length, count, &progress)?;
                self.block(count, |i| Ok(top(range.start + i) - known(i)?))?
            };
            blocks.push(
                self.block(count, block_of_product([&[left], &inverse], 0, length, count, &progress)?)?,
            );
        }
        Ok(PowerSeries { block_length: length, blocks })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::Job;

    #[test]
    fn products_and_quotients_agree_with_the_schoolbook() {
        let (job, mut rng) = (Job::default(), fastrand::Rng::with_seed(3));
        let gauge = &Gauge::new(&job, "a series", 1.0);
        for modulus in &[Integer::from(16), Integer::from(1) << 200] {
            for (terms, block_length) in [(1, 1), (2, 1), (3, 8), (16, 4), (17, 4), (50, 16), (50, 64)] {
                let ring = SeriesRing { modulus, terms, block_length, gauge };
                let [mut a, b] =
                    [(); 2].map(|()| Vec::from_iter((0..terms).map(|_| Integer::from(rng.i128(..)))));
                a[0] = 1.into();
                let [left, right] = [&a, &b].map(|terms| ring.series(|n| terms[n].clone()).unwrap());
                let (product, quotient) =
                    (ring.mul(&left, &right).unwrap(), ring.div(|n| b[n].clone(), &left).unwrap());
                for (k, wanted) in b.iter().enumerate().take(terms) {
                    let times_a =
                        |series: &PowerSeries| (0..=k).map(|i| series.get(k - i) * &a[i]).sum::<Integer>();
                    assert!(product.get(k).is_congruent(&times_a(&right), modulus));
                    assert!(wanted.is_congruent(&times_a(&quotient), modulus));
                }
            }
        }
    }
}
