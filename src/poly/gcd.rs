//! Euclid's algorithm, with checkpoints: for a long polynomial and a large p it takes minutes.

use rayon::prelude::*;
use rug::Integer;

use super::Poly;
use crate::arith::primes::witness;
use crate::job::Job;
use crate::job::checkpoint::{self, Timer};
use crate::{Error, Result};

impl Poly {
    /// The monic greatest common divisor.
    pub fn gcd(&self, other: &Self, p: &Integer) -> Result<Self> {
        self.gcd_within(other, p, &Job::default())
    }

    /// [`Poly::gcd`] under a job. The progress and the result are kept under a key that starts with
    /// `gcd/`, until the caller drops it.
    pub fn gcd_within(&self, other: &Self, p: &Integer, job: &Job) -> Result<Self> {
        let key =
            job.keeps_checkpoints().then(|| checkpoint::key("gcd", self.0.iter().chain([p]).chain(&other.0)));
        let saved = key.as_ref().map(|key| job.load(key)).transpose()?.flatten().and_then(|saved| {
            let (length, both) = saved.split_first()?;
            let (a, b) = both.split_at_checked(length.to_usize()?)?;
            Some((Self::new(a.to_vec(), p), Self::new(b.to_vec(), p)))
        });
        let save = |a: &Self, b: &Self| match &key {
            Some(key) => job.save(key, &[&[a.0.len().into()], &a.0[..], &b.0[..]].concat()),
            None => Ok(()),
        };
        let ((mut a, mut b), mut timer) =
            (saved.unwrap_or_else(|| (self.clone(), other.clone())), Timer::start());
        // So many products are worth waking a thread for.
        let share = 1 + 50_000 / p.significant_bits() as usize;
        while let Some((lead, tail)) = b.0.split_last() {
            let outcome = job.check();
            if outcome.is_err() || timer.due() {
                let total = self.0.len().max(other.0.len());
                job.report("degrees of a gcd", total.saturating_sub(b.0.len()) as u64, total as u64);
                save(&a, &b)?;
                timer = Timer::start();
            }
            outcome?;
            // The divisor is not made monic, which would cost as much as the division.
            let inverse = lead.clone().invert(p).map_err(|_| Error::Composite(witness(p)))?;
            let mut rest = a.0;
            while rest.len() > tail.len() {
                let top = rest.pop().unwrap_or_default() % p * &inverse % p;
                let is_last = rest.len() == tail.len();
                rest.par_iter_mut().rev().zip(tail.par_iter().rev()).with_min_len(share).for_each(
                    |(c, d)| {
                        *c -= &top * d;
                        if is_last {
                            c.modulo_mut(p);
                        }
                    },
                );
            }
            (a, b) = (b, Self::new(rest, p));
        }
        save(&a, &b)?;
        a.monic(p)
    }
}
