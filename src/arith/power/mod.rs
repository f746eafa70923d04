//! Batches of independent modular exponentiations, spread over SIMD lanes and threads.

mod ladder;
pub mod method;

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rug::Integer;

use super::primes::is_probable_prime;
use crate::job::Job;
use crate::job::checkpoint::{self, Timer};
use crate::job::gauge::Gauge;
use crate::lanes::Kernel;
use crate::lanes::large::{self, ResidueBank};
use crate::{Error, Result};
use ladder::Task;
use method::Method;

/// What long powers report their progress as. They are always a part of some other phase.
pub const POWERS: &str = "the powers";

/// Below this size a batch of powers takes a fifth of a second at most.
const SHORT_BITS: u32 = 12_000;

/// One exponentiation. The exponent is non-negative and the modulus positive.
#[derive(Clone, Copy)]
pub struct Power<'a> {
    pub base: &'a Integer,
    pub exponent: &'a Integer,
    pub modulus: &'a Integer,
}

/// The value of each power, in `0..modulus`, computed on all threads. Costs one squaring for each
/// bit of an exponent, and about a quarter more if the base is not within 2^26 of 0 or the modulus.
///
/// Long powers are checkpointed under keys that start with `power/`.
pub fn pow_batch(powers: &[Power<'_>], job: &Job) -> Result<Vec<Integer>> {
    if job.worker_count().is_some() && powers.len() > 1 {
        return divided(powers, job);
    }
    pow_batch_on(rayon::current_num_threads(), powers, job)
}

/// In a shared job, each thread of each worker takes as many powers at a time as it has lanes.
fn divided(powers: &[Power<'_>], job: &Job) -> Result<Vec<Integer>> {
    let key = |power: &Power| checkpoint::key("value", [power.base, power.exponent, power.modulus]);
    let lanes = batch_width(powers[0].modulus.significant_bits()) / rayon::current_num_threads();
    let values = job.divide(&Vec::from_iter(powers.iter().map(key)), lanes, |places, job| {
        let values = pow_batch_on(1, &Vec::from_iter(places.iter().map(|&place| powers[place])), job)?;
        Ok(values.into_iter().map(|value| vec![value]).collect())
    })?;
    Ok(values.into_iter().map(|mut value| value.pop().unwrap_or_default()).collect())
}

/// [`pow_batch`] by the method that is best for so many threads.
fn pow_batch_on(threads: usize, powers: &[Power<'_>], job: &Job) -> Result<Vec<Integer>> {
    let kernel = Kernel::current()?;
    let shared = powers.first().filter(|first| powers.iter().all(|power| power.modulus == first.modulus));
    let index = shared.and_then(|power| large::index(power.modulus));
    let choose = |bits, count| {
        // A thread for each power costs more in all than full lanes, and saves little on short powers.
        let threads = if bits < SHORT_BITS { threads.min(2) } else { threads };
        match index {
            Some(q) => Method::choose_fibonacci(kernel, q, bits, count, threads),
            None => Method::choose(kernel, bits, count, threads),
        }
    };
    pow_batch_by(choose, powers, job)
}

/// [`pow_batch`], with the method for so many powers of so many bits chosen by the caller.
pub fn pow_batch_by(
    choose: impl Fn(u32, usize) -> Method,
    powers: &[Power<'_>],
    job: &Job,
) -> Result<Vec<Integer>> {
    if powers.iter().any(|power| power.exponent.is_negative() || !power.modulus.is_positive()) {
        return Err(Error::Internal("a negative exponent, or a modulus below 1".into()));
    }
    let class = |task: &Task| (task.left == 0, task.power.modulus.is_even(), task.small.is_none());
    let mut tasks = Vec::with_capacity(powers.len());
    for (place, &power) in powers.iter().enumerate() {
        tasks.push((place, Task::new(power, job)?));
    }
    tasks.sort_by_key(|(_, task)| (class(task), std::cmp::Reverse((task.bits(), task.left))));
    let (places, mut tasks): (Vec<usize>, Vec<Task>) = tasks.into_iter().unzip();

    // A group is as slow as its largest member, so it takes only those of half that size or more.
    let mut groups = Vec::new();
    let mut rest = &mut tasks[..];
    while let Some(first) = rest.first().filter(|first| first.left > 0) {
        let alike =
            rest.partition_point(|task| class(task) == class(first) && 2 * task.bits() >= first.bits());
        let method = if first.power.modulus.is_even() { Method::Gmp } else { choose(first.bits(), alike) };
        let group;
        (group, rest) = rest.split_at_mut(alike.min(method.lanes()));
        groups.push((method, group));
    }
    run_groups(groups, job)?;

    let mut values = vec![Integer::new(); powers.len()];
    for (place, task) in places.into_iter().zip(tasks) {
        values[place] = task.finish(job)?;
    }
    Ok(values)
}

/// Runs the groups on all threads. Finished ones are saved from time to time and on a stop, so that
/// a long batch of short powers loses no more than one long power does.
fn run_groups(groups: Vec<(Method, &mut [Task<'_>])>, job: &Job) -> Result<()> {
    let step = |method: &Method, task: &Task| method.step(task.bits()) * f64::from(task.left);
    let total = groups.iter().map(|(method, group)| step(method, &group[0])).sum();
    let gauge = &Gauge::if_long(total > 1e10, job, POWERS, total);
    let finished = Mutex::new((Timer::start(), Vec::new()));
    let outcome = groups.into_par_iter().with_max_len(1).try_for_each(|(method, group)| {
        let outcome = ladder::run(method, group, gauge);
        let (timer, unsaved) = &mut *finished.lock().unwrap_or_else(PoisonError::into_inner);
        unsaved.extend(group);
        if timer.due() {
            *timer = Timer::start();
            unsaved.drain(..).try_for_each(|task| task.save(job))?;
        }
        outcome
    });
    if outcome.is_err() {
        let (_, unsaved) = finished.into_inner().unwrap_or_else(PoisonError::into_inner);
        unsaved.into_iter().try_for_each(|task| task.save(job))?;
    }
    outcome
}

/// A bank of `count` residues modulo an odd `n`, if one product is fastest with the lanes inside it.
pub fn residues(n: &Integer, count: usize) -> Option<Box<dyn ResidueBank>> {
    match Method::choose(Kernel::current().ok()?, n.significant_bits(), 1, 1) {
        Method::LargeMontgomery(simd) => simd.residues(n, count),
        _ => None,
    }
}

/// Lucas's `V_k(t, 1)` modulo an odd `n` by Montgomery's ladder, where it has [`residues`]. `None`
/// elsewhere, and if round-off spoils it.
pub fn lucas(t: &Integer, k: &Integer, n: &Integer, job: &Job) -> Result<Option<Integer>> {
    residues(n, 4).map_or(Ok(None), |mut v| lucas_on(&mut *v, t, k, job))
}

/// The pair of terms stands at 0 and 1, and their first values at 2 and 3.
fn lucas_on(v: &mut dyn ResidueBank, t: &Integer, k: &Integer, job: &Job) -> Result<Option<Integer>> {
    (0..4).zip([&2.into(), t].repeat(2)).for_each(|(place, value)| v.set(place, value));
    let gauge = Gauge::if_long(k.significant_bits() > 1 << 17, job, POWERS, k.significant_bits().into());
    for place in (0..k.significant_bits()).rev() {
        if place % 64 == 0 {
            gauge.advance(64.0)?;
        }
        // The two terms become their product less t, and the square of one less 2.
        let bit = usize::from(k.get_bit(place));
        for (term, less) in [(1 - bit, 3), (bit, 2)] {
            v.multiply(term, term, bit);
            v.combine(term, &[(1, term), (-1, less)]);
        }
    }
    Ok(v.get(0))
}

/// How many powers of `bits` bits keep every lane of every thread busy.
pub fn batch_width(bits: u32) -> usize {
    let kernel = Kernel::current().unwrap_or(Kernel::Gmp);
    Method::choose(kernel, bits, 1 << 10, 1).lanes() * rayon::current_num_threads()
}

/// For each odd number above 2, whether it passes Fermat's test to base 2.
pub fn fermat_batch(numbers: &[&Integer], job: &Job) -> Result<Vec<bool>> {
    let base = Integer::from(2);
    let exponents: Vec<Integer> = numbers.iter().map(|&n| Integer::from(n - 1)).collect();
    let powers: Vec<Power> = numbers
        .iter()
        .zip(&exponents)
        .map(|(modulus, exponent)| Power { base: &base, exponent, modulus })
        .collect();
    Ok(pow_batch(&powers, job)?.iter().map(|value| *value == 1).collect())
}

/// The place of the first probable prime among odd numbers above 3. What passes Fermat's test to
/// base 2 is confirmed by Baillie–PSW, or where that is slow by a second base.
pub fn first_probable_prime(numbers: &[&Integer], job: &Job) -> Result<Option<usize>> {
    for (place, (&n, passed)) in numbers.iter().zip(fermat_batch(numbers, job)?).enumerate() {
        let to_base_three = || {
            let power = Power { base: &3.into(), exponent: &Integer::from(n - 1), modulus: n };
            pow_batch(&[power], job).map(|values| values[0] == 1)
        };
        if passed && if n.significant_bits() < 512 { is_probable_prime(n) } else { to_base_three()? } {
            return Ok(Some(place));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests;
