//! Left-to-right exponentiation of a group of powers, one in each lane, that can stop and resume.

use rug::Integer;
use rug::ops::RemRounding;

use super::Power;
use super::method::Method;
use crate::Result;
use crate::job::Job;
use crate::job::checkpoint::{self, Timer};
use crate::job::gauge::Gauge;
use crate::lanes::{Accumulator, FACTOR_BITS, MAX_LANES};

/// Below this many bits a power is cheaper to repeat than to look up.
const CHECKPOINT_BITS: u32 = 8192;

/// `mpz_powm` gets a power whole if that takes less than this many nanoseconds.
const UNSTOPPABLE: f64 = 5e8;

/// Nanoseconds between two looks at the job.
const POLL: f64 = 2e7;

/// A power in progress.
pub struct Task<'a> {
    pub power: Power<'a>,
    /// If the base is `±s` for a small `s`, then `s` and whether the sign is minus.
    pub small: Option<(u64, bool)>,
    /// How many bits of the exponent are still to do.
    pub left: u32,
    /// The base, or `s`, to the power `exponent >> left`.
    value: Integer,
    /// What `left` was in the checkpoint, if there is one.
    saved: Option<u32>,
}

impl<'a> Task<'a> {
    /// Starts at the checkpoint, if the job has one.
    pub fn new(power: Power<'a>, job: &Job) -> Result<Self> {
        let small = |s: &Integer, minus| {
            (s.significant_bits() <= FACTOR_BITS).then(|| (s.as_abs().to_u64_wrapping(), minus))
        };
        let small = small(power.base, power.base.is_negative())
            .or_else(|| small(&Integer::from(power.modulus - power.base), power.base < power.modulus));
        let left = power.exponent.significant_bits();
        let mut task = Task { power, small, left, value: Integer::from(1), saved: None };
        if let Some(key) = task.key(job)
            && let Some([left, value]) = job.load(&key)?.as_deref()
            && let Some(left) = left.to_u32().filter(|&left| left <= task.left)
        {
            (task.left, task.value, task.saved) = (left, value.clone(), Some(left));
        }
        Ok(task)
    }

    pub fn bits(&self) -> u32 {
        self.power.modulus.significant_bits()
    }

    fn key(&self, job: &Job) -> Option<String> {
        let Power { base, exponent, modulus } = self.power;
        let kept = job.keeps_checkpoints() && self.bits() >= CHECKPOINT_BITS;
        kept.then(|| checkpoint::key("power", [base, exponent, modulus]))
    }

    /// Writes a checkpoint, if there is progress to keep.
    pub fn save(&mut self, job: &Job) -> Result<()> {
        if self.left < self.saved.unwrap_or(self.power.exponent.significant_bits())
            && let Some(key) = self.key(job)
        {
            job.save(&key, &[self.left.into(), self.value.clone()])?;
            self.saved = Some(self.left);
        }
        Ok(())
    }

    /// The value of a finished power. Its checkpoint is dropped, unless it stands for so much work
    /// that it must outlast a crash of the caller, who then drops it with its own.
    pub fn finish(self, job: &Job) -> Result<Integer> {
        if self.saved.is_some()
            && self.bits() < 1 << 17
            && let Some(key) = self.key(job)
        {
            job.forget(&key)?;
        }
        let minus = self.small.is_some_and(|(_, minus)| minus) && self.power.exponent.is_odd();
        Ok(if minus { -self.value } else { self.value }.rem_euc(self.power.modulus))
    }

    fn base(&self) -> Integer {
        self.small.map_or_else(|| self.power.base.clone(), |(s, _)| s.into())
    }

    /// The `width` bits of the exponent from bit `low` up.
    fn window(&self, low: u32, width: u32) -> usize {
        (0..width).map(|i| usize::from(self.power.exponent.get_bit(low + i)) << i).sum()
    }
}

/// Finishes at most one task for each lane. A lane that round-off spoils is redone from its last
/// sound value, with a longer transform or by GMP. The `gauge` counts nanoseconds.
pub fn run(method: Method, tasks: &mut [Task<'_>], gauge: &Gauge) -> Result<()> {
    let job = gauge.job;
    job.check()?;
    if let (Method::Gmp, [task]) = (method, &mut *tasks)
        && method.step(task.bits()) * f64::from(task.power.exponent.significant_bits()) < UNSTOPPABLE
        && let Ok(value) = task.base().pow_mod(task.power.exponent, task.power.modulus)
    {
        (task.value, task.left) = (value, 0);
        return Ok(());
    }
    let mut ladder = PowerLadder::new(method, tasks, job)?;
    let (mut sound, mut timer) = (vec![true; tasks.len()], Timer::start());
    loop {
        let positions = || tasks.iter().zip(&sound).filter(|(_, sound)| **sound).map(|(task, _)| task);
        let Some(from) = positions().map(|task| task.left).max().filter(|&from| from > 0) else { break };
        // A lane whose value is 1 takes the leading zeros of its exponent like any other bits. One
        // that resumes from further on computes rubbish until the others reach it.
        let waits = |task: &Task| task.left < from.min(task.power.exponent.significant_bits());
        let to = positions().filter(|task| waits(task)).map(|task| task.left).max().unwrap_or(0);
        let reached = ladder.raise(tasks, from, to, || timer.due() || job.check().is_err());
        for ((task, sound), value) in tasks.iter_mut().zip(&mut sound).zip(ladder.lanes.get()) {
            match value {
                None => *sound = false,
                Some(value) if !waits(task) && reached < task.left => {
                    (task.value, task.left) = (value, reached)
                }
                Some(_) => {}
            }
        }
        gauge.count(method.step(tasks[0].bits()) * f64::from(from - reached));
        if reached > to {
            tasks.iter_mut().try_for_each(|task| task.save(job))?;
            job.check()?;
            timer = Timer::start();
        }
    }
    tasks.chunks_mut(1).filter(|task| task[0].left > 0).try_for_each(|task| run(method.safer(), task, gauge))
}

/// An accumulator that is ready for the bases of a group.
struct PowerLadder {
    lanes: Box<dyn Accumulator>,
    /// The width of the table of powers of the bases; `None` if they are all small.
    window: Option<u32>,
    /// Squarings between two looks at the job.
    poll: u32,
}

impl PowerLadder {
    fn new(method: Method, tasks: &[Task<'_>], job: &Job) -> Result<Self> {
        let moduli: Vec<&Integer> = tasks.iter().map(|task| task.power.modulus).collect();
        let bits = tasks.iter().map(Task::bits).max().unwrap_or(0);
        let poll = (POLL / method.step(bits)) as u32;
        if let Some(largest) = tasks.iter().try_fold(1, |largest, task| Some(task.small?.0.max(largest))) {
            let lanes = method.accumulator(&moduli, largest.next_power_of_two().ilog2());
            return Ok(PowerLadder { lanes, window: None, poll });
        }
        // Fewest multiplications, but a small table where its entries take megabytes.
        let length = tasks.iter().map(|task| task.left).max().unwrap_or(0);
        let widest = if bits > 1 << 20 { 3 } else { 6 };
        let width = (1..=widest).min_by_key(|width| (1 << width) + length / width).unwrap_or(1);
        let mut lanes = method.accumulator(&moduli, 0);
        lanes.set(&vec![&Integer::from(1); tasks.len()]);
        lanes.remember();
        let bases: Vec<Integer> = tasks.iter().map(Task::base).collect();
        lanes.set(&bases.iter().collect::<Vec<_>>());
        lanes.remember();
        for _ in 2..1 << width {
            job.check()?;
            lanes.multiply(&[1; MAX_LANES]);
            lanes.remember();
        }
        Ok(PowerLadder { lanes, window: Some(width), poll })
    }

    /// Takes the tasks' values from `from` bits left towards `to`, and returns how far it came.
    fn raise(&mut self, tasks: &[Task<'_>], from: u32, to: u32, pause: impl Fn() -> bool) -> u32 {
        self.lanes.set(&tasks.iter().map(|task| &task.value).collect::<Vec<_>>());
        let mut left = from;
        while left > to {
            let next = left.saturating_sub(self.poll + self.window.unwrap_or(1)).max(to);
            match self.window {
                None => self.steps_with_factors(tasks, left, next),
                Some(width) => self.steps_with_table(tasks, left, next, width),
            }
            left = next;
            if left > to && pause() {
                break;
            }
        }
        left
    }

    fn steps_with_factors(&mut self, tasks: &[Task<'_>], from: u32, to: u32) {
        let (mut exponents, mut bases) = ([&[][..]; MAX_LANES], [1; MAX_LANES]);
        for (lane, task) in tasks.iter().enumerate() {
            (exponents[lane], bases[lane]) =
                (task.power.exponent.as_limbs(), task.small.map_or(1, |(s, _)| s));
        }
        let width = gmp_mpfr_sys::gmp::LIMB_BITS as u32;
        for bit in (to..from).rev() {
            self.lanes.square(&std::array::from_fn(|lane| {
                let limb = exponents[lane].get((bit / width) as usize).copied().unwrap_or(0);
                std::hint::select_unpredictable(limb >> (bit % width) & 1 == 1, bases[lane], 1)
            }));
        }
    }

    fn steps_with_table(&mut self, tasks: &[Task<'_>], mut from: u32, to: u32, width: u32) {
        while from > to {
            let width = width.min(from - to);
            from -= width;
            (0..width).for_each(|_| self.lanes.square(&[1; MAX_LANES]));
            let entry = |lane: usize| tasks.get(lane).unwrap_or(&tasks[0]).window(from, width);
            self.lanes.multiply(&std::array::from_fn(entry));
        }
    }
}
