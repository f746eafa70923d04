//! Powers of a polynomial modulo another, in lanes where that pays, with checkpoints.

use std::time::Instant;

use rug::Integer;

use super::product::{PolyModulus, reversed_inverse};
use super::{Poly, wrapped};
use crate::job::checkpoint::{self, Timer};
use crate::job::{Job, memory};
use crate::lanes::{Kernel, PolyAccumulator, Reduction};
use crate::{Error, Result};

/// The bytes that the lanes need for each bit of the modulus: for a power of X, and for any other.
const LANE_BYTES: [usize; 2] = [12, 32];

/// The bits of the modulus that keep one thread busy for long enough between two waits.
const TEAM_BITS: usize = 36_000;

/// The most bits in a reduction matrix, which has to stay in the last-level cache.
const MATRIX_BITS: usize = 1 << 24;

/// From this degree a second transform across the coefficients is faster than summing products.
const WRAPPED_DEGREE: usize = 29;

impl Poly {
    /// This polynomial to a non-negative power, modulo the monic `modulus`. Costs a squaring for
    /// each bit of the exponent, and about a third more unless the base is X.
    ///
    /// Long powers are checkpointed under keys that start with `power/`.
    pub fn pow_mod(&self, exponent: &Integer, modulus: &Self, p: &Integer, job: &Job) -> Result<Self> {
        self.pow_mod_by(Kernel::current()?, exponent, modulus, p, job)
    }

    /// [`Poly::pow_mod`] on a given kernel.
    pub fn pow_mod_by(
        &self,
        kernel: Kernel,
        exponent: &Integer,
        f: &Self,
        p: &Integer,
        job: &Job,
    ) -> Result<Self> {
        job.check()?;
        if f.degree().unwrap_or(0) == 0 {
            return Ok(Self::default());
        }
        let size = f.0.len() * p.significant_bits() as usize;
        let inputs = [exponent, p].into_iter().chain(&f.0).chain([p]).chain(&self.0);
        let mut ladder = PolyLadder {
            base: (*self != Self::x()).then(|| self.div_rem(f, p).1),
            exponent,
            p,
            key: (job.keeps_checkpoints() && size >= 1 << 14).then(|| checkpoint::key("power/poly", inputs)),
            saved: false,
            left: exponent.significant_bits(),
            value: Self::new([Integer::from(1)], p),
        };
        ladder.resume(job)?;
        let bytes = size * LANE_BYTES[usize::from(ladder.base.is_some())];
        let kernel = memory::require(bytes as f64, String::new).map_or(Kernel::Gmp, |()| kernel);
        let mut raise = || {
            in_lanes(kernel, f, p, ladder.left, job)?
                .map_or(Ok(()), |mut lanes| ladder.raise(&mut *lanes, job))
        };
        // Each step wakes the threads several times, so those that it has no work for must be out of reach.
        match size / TEAM_BITS {
            team if team > 1 && team < rayon::current_num_threads() => {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(team).build();
                pool.map_err(|error| Error::Input(format!("cannot start the threads: {error}")))?
                    .install(raise)?
            }
            _ => raise()?,
        }
        if ladder.left > 0 {
            let mut plain = GmpPolyAccumulator {
                modulus: PolyModulus::new(f, p),
                value: Self::default(),
                table: Vec::new(),
            };
            ladder.raise(&mut plain, job)?;
        }
        if let Some(key) = ladder.key.filter(|_| ladder.saved) {
            job.forget(&key)?;
        }
        Ok(ladder.value)
    }
}

/// Arithmetic modulo `f` in lanes, if the kernel has them and `steps` squarings are faster there.
fn in_lanes(
    kernel: Kernel,
    f: &Poly,
    p: &Integer,
    steps: u32,
    job: &Job,
) -> Result<Option<Box<dyn PolyAccumulator>>> {
    let (degree, bits) = (f.0.len() - 1, p.significant_bits() as usize);
    let simd = match kernel {
        Kernel::Forced(simd) => simd,
        Kernel::Fastest(simd) if steps >= 24 => {
            // Narrow lanes leave fewer empty, and give a second thread something to do.
            let shared = degree <= 8 && bits >= 1 << 14 && rayon::current_num_threads() > 1;
            if degree <= 4 || shared { simd.narrow() } else { simd }
        }
        _ => return Ok(None),
    };
    if degree >= WRAPPED_DEGREE
        && let Some(wrapped) = wrapped::constants(f, simd.wrapped_length(degree), p, job)?
    {
        return Ok(simd.poly_accumulator(p, degree, &Reduction::Wrapped(wrapped)));
    }
    let tail: Vec<Integer> = f.0[..degree].iter().map(|c| Integer::from(p - c) % p).collect();
    let reduction = if degree <= 32 && degree * degree * bits <= MATRIX_BITS && 8 * degree <= steps as usize {
        let times_x = |power: &Vec<Integer>| {
            let zero = Integer::new();
            let shifted = [&zero].into_iter().chain(power);
            Some(
                tail.iter()
                    .zip(shifted)
                    .map(|(t, c)| (Integer::from(t * &power[degree - 1]) + c) % p)
                    .collect(),
            )
        };
        Reduction::Matrix(std::iter::successors(Some(tail.clone()), times_x).take(degree).collect())
    } else {
        Reduction::Barrett { inverse: reversed_inverse(f, degree, p), tail }
    };
    Ok(simd.poly_accumulator(p, degree, &reduction))
}

/// A power in progress.
struct PolyLadder<'a> {
    /// `None` stands for X, by which a squaring multiplies for free.
    base: Option<Poly>,
    exponent: &'a Integer,
    p: &'a Integer,
    key: Option<String>,
    saved: bool,
    /// How many bits of the exponent are still to do.
    left: u32,
    /// The base to the power `exponent >> left`.
    value: Poly,
}

impl PolyLadder<'_> {
    fn resume(&mut self, job: &Job) -> Result<()> {
        if let Some(key) = &self.key
            && let Some([left, value @ ..]) = job.load(key)?.as_deref()
            && let Some(left) = left.to_u32().filter(|&left| left <= self.left)
        {
            (self.left, self.value, self.saved) = (left, Poly::new(value.to_vec(), self.p), true);
        }
        Ok(())
    }

    /// Goes on to the end, or to the last sound value if round-off spoils the accumulator.
    fn raise(&mut self, accumulator: &mut dyn PolyAccumulator, job: &Job) -> Result<()> {
        let width = (1..=4).min_by_key(|width| (1 << width) + self.left / width).unwrap_or(1);
        if let Some(base) = &self.base {
            accumulator.set(&base.0);
            accumulator.remember();
            for _ in 2..1 << width {
                job.check()?;
                accumulator.multiply(0);
                accumulator.remember();
            }
        }
        accumulator.set(&self.value.0);
        // Looking at the clock would be a noticeable share of a small step.
        let stride = if self.p.significant_bits() < 1024 { 4 } else { 1 };
        let total = self.exponent.significant_bits();
        let (mut left, mut timer, quiet) = (self.left, Timer::start(), Timer::start());
        while left > 0 {
            for _ in 0..stride {
                if left > 0 {
                    left = self.step(accumulator, left, width);
                }
            }
            if quiet.due() {
                job.report("bits of a polynomial power", (total - left).into(), total.into());
            }
            if left == 0 || timer.due() || job.check().is_err() {
                let began = Instant::now();
                let Some(value) = accumulator.get() else { break };
                self.keep(left, value, job)?;
                timer = Timer::after(began.elapsed());
            }
        }
        Ok(())
    }

    /// Takes a sound value, saves it unless it is the last, and then stops if the job has to.
    fn keep(&mut self, left: u32, value: Vec<Integer>, job: &Job) -> Result<()> {
        (self.left, self.value) = (left, Poly::new(value, self.p));
        if left == 0 {
            return Ok(());
        }
        if let Some(key) = &self.key {
            job.save(key, &[&[left.into()], &self.value.0[..]].concat())?;
            self.saved = true;
        }
        job.check()
    }

    /// Takes the next bit, or the next window of bits, and returns how many are left.
    fn step(&self, accumulator: &mut dyn PolyAccumulator, left: u32, width: u32) -> u32 {
        if self.base.is_none() {
            accumulator.square(self.exponent.get_bit(left - 1));
            return left - 1;
        }
        let (next, mut window) = (left.saturating_sub(width), 0);
        for bit in (next..left).rev() {
            accumulator.square(false);
            window = 2 * window + usize::from(self.exponent.get_bit(bit));
        }
        if window > 0 {
            accumulator.multiply(window - 1);
        }
        next
    }
}

/// A [`PolyAccumulator`] on GMP.
struct GmpPolyAccumulator<'a> {
    modulus: PolyModulus<'a>,
    value: Poly,
    table: Vec<Poly>,
}

impl PolyAccumulator for GmpPolyAccumulator<'_> {
    fn set(&mut self, coefficients: &[Integer]) {
        self.value = Poly(coefficients.to_vec());
    }

    fn get(&mut self) -> Option<Vec<Integer>> {
        Some(self.value.0.clone())
    }

    fn remember(&mut self) {
        self.table.push(self.value.clone());
    }

    fn square(&mut self, times_x: bool) {
        self.value = self.modulus.multiply(&self.value, &self.value, times_x);
    }

    fn multiply(&mut self, entry: usize) {
        self.value = self.modulus.multiply(&self.value, &self.table[entry], false);
    }
}
