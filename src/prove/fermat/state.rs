//! What a test has computed and checked so far, and its checkpoints.

use std::time::{Duration, Instant};

use rug::Integer;

use super::arithmetic::Residue;
use crate::Result;
use crate::job::Job;
use crate::tuning::probable::COMPACT_BITS;

const PARTIAL: &str = "partial";

fn key(place: usize) -> String {
    format!("value/{place:03}")
}

pub struct TestState {
    /// The powers at the marks, which are evenly spaced along the exponent, and then the midpoints.
    pub values: Vec<Residue>,
    /// On the way to the next value: the squarings that are left of its exponentiation, and the power so far.
    pub partial: Option<(u32, Residue)>,
    /// How many values have a checkpoint, and what was left in that of the partial one.
    saved: (usize, Option<u32>),
    /// When the last checkpoint was due.
    since: Instant,
    pub interval: Duration,
    job: Job,
}

impl TestState {
    /// Takes up the checkpoints of `job`, as far as none is missing.
    pub fn load(job: &Job, n: &Integer, interval: Duration) -> Result<Self> {
        let residue = |x: &Integer| (*x > 0 && x < n).then(|| Residue::Number(x.clone()));
        let mut values = Vec::new();
        while let Some([x]) = job.load(&key(values.len()))?.as_deref()
            && let Some(value) = residue(x)
        {
            values.push(value);
        }
        let partial = match job.load(PARTIAL)?.as_deref() {
            Some([count, left, x]) if *count == values.len() => left.to_u32().zip(residue(x)),
            _ => None,
        };
        let saved = (values.len(), partial.as_ref().map(|partial| partial.0));
        Ok(TestState { values, partial, saved, since: Instant::now(), interval, job: job.clone() })
    }

    /// Whether it is time for an error check and a checkpoint.
    pub fn due(&self) -> bool {
        self.since.elapsed() >= self.interval
    }

    pub fn save_if_due(&mut self) -> Result<()> {
        if self.due() { self.save() } else { Ok(()) }
    }

    pub fn save(&mut self) -> Result<()> {
        self.since = Instant::now();
        let reached = (self.values.len(), self.partial.as_ref().map(|partial| partial.0));
        if !self.job.keeps_checkpoints() || reached == self.saved {
            return Ok(());
        }
        for (place, value) in self.values.iter_mut().enumerate().skip(self.saved.0) {
            let x = value.integer().into_owned();
            self.job.save(&key(place), std::slice::from_ref(&x))?;
            if x.significant_bits() > COMPACT_BITS {
                *value = Residue::Number(x);
            }
        }
        if let Some((left, value)) = &self.partial {
            self.job.save(PARTIAL, &[reached.0.into(), (*left).into(), value.integer().into_owned()])?;
        }
        self.saved = reached;
        Ok(())
    }
}

/// Drops the checkpoints of the values at these places, and that of the partial one.
pub fn forget(job: &Job, mut places: std::ops::Range<usize>) -> Result<()> {
    job.forget(PARTIAL)?;
    places.try_for_each(|place| job.forget(&key(place)))
}
