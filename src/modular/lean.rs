//! The division of series in [`faber`](super::faber), for levels at which memory is the limit.
//!
//! Only B and the quotient are held whole, and packed. Each block of the quotient is the inverse of the
//! first block of B, times what the earlier blocks leave of θB.

use rayon::prelude::*;
use rug::Integer;
use rug::ops::Pow;

use super::qseries::sixth_power;
use crate::Result;
use crate::job::Job;
use crate::job::gauge::Gauge;
use crate::poly::blocks::{Block, block_of_product};
use crate::poly::series::SeriesRing;
use crate::word::primes::primes_up_to;

/// The length of the blocks of a series of so many `terms`. There are between 8 and 16 of them.
pub fn block_length(terms: usize) -> usize {
    terms.div_ceil(16).next_power_of_two().max(2)
}

/// The first ℓ + 2 of every ℓ-th term of θB/B, for B = E₄³ − xΔ.
pub fn quotient_terms(ell: usize, x: &Integer, modulus: &Integer, job: &Job) -> Result<Vec<Integer>> {
    let terms = ell * (ell + 1) + 1;
    let length = block_length(terms);
    let count = terms.div_ceil(length);
    // A block costs a unit for each block before it and each word of a product. Δ takes five words.
    let words = f64::from(modulus.significant_bits()) / 31.0 + 1.0;
    let units = |index: usize| index as f64 + 2.0;
    let gauge =
        &Gauge::new(job, &format!("Phi_{ell}(j, Y)"), (0..count).map(units).sum::<f64>() * (5.0 + words));
    let square = |series: Vec<Block>, words: f64| {
        let block = |index: usize| {
            let term = block_of_product([&series, &series], index, length, job)?;
            gauge.advance(units(index) * words)?;
            Ok(Block::new(&(0..length).into_par_iter().map(term).collect::<Result<Vec<_>>>()?))
        };
        (0..count).map(block).collect::<Result<Vec<_>>>()
    };
    let pack = |small: &[i64]| Block::new(&Vec::from_iter(small.iter().map(|&c| Integer::from(c))));
    let sixth = Vec::from_iter(sixth_power(count * length).chunks(length).map(pack));
    let b = denominator(square(square(sixth, 2.0)?, 3.0)?, length, x, modulus, job)?;

    let quiet = job.clone().unobserved();
    let ring = SeriesRing { modulus, gauge: &Gauge::new(&quiet, "", 1.0) };
    let inverse = [Block::new(&ring.inverse(&Vec::from_iter((0..length).map(|i| b[0].get(i))))?)];
    let reduced = |term: &(dyn Fn(usize) -> Result<Integer> + Sync)| {
        let all = (0..length).into_par_iter().map(|i| Ok(Integer::from(&term(i)? % modulus)));
        all.collect::<Result<Vec<_>>>().map(|all| Block::new(&all))
    };
    let mut quotient = Vec::new();
    for index in 0..count {
        let known = block_of_product([&quotient, &b], index, length, job)?;
        let left = [reduced(&|i| Ok(b[index].get(i) * (index * length + i) - known(i)?))?];
        drop(known);
        quotient.push(reduced(&block_of_product([&left, &inverse], 0, length, job)?)?);
        gauge.advance(units(index) * words)?;
    }
    Ok((0..terms).step_by(ell).map(|n| quotient[n / length].get(n % length)).collect())
}

/// B from Δ/q, by the identity 691·E₄³ = 691 + Σ (65520·σ₁₁(n) + 432000·τ(n))qⁿ.
fn denominator(
    delta: Vec<Block>,
    length: usize,
    x: &Integer,
    modulus: &Integer,
    job: &Job,
) -> Result<Vec<Block>> {
    let (mut blocks, mut last) = (Vec::new(), Integer::new());
    for delta in delta {
        job.check()?;
        let mut terms = eleventh_power_sums(blocks.len() * length, length);
        terms.par_iter_mut().enumerate().for_each(|(i, term)| {
            let tau = i.checked_sub(1).map_or_else(|| last.clone(), |i| delta.get(i));
            let cube = (std::mem::take(term) * 65_520_u32 + &tau * 432_000_u32).div_exact_u(691);
            *term = Integer::from(&(cube - tau * x) % modulus);
        });
        if blocks.is_empty() {
            terms[0] = 1.into();
        }
        last = delta.get(length - 1);
        blocks.push(Block::new(&terms));
    }
    Ok(blocks)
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
