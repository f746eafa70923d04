//! One attempt at a test and its proof.

use std::time::Duration;

use rug::Integer;

use super::arithmetic::Residue;
use super::checked_power::CheckedPower;
use super::fold;
use super::retry::Retry;
use super::state::TestState;
use crate::job::Job;
use crate::verify::fermat::Test;
use crate::verify::fermat::claim::{Claim, Transcript};
use crate::verify::fermat::ring::Ring;
use crate::{Error, Result};

/// So many midpoints are made from kept powers, of which there are 2 to this power. The later ones
/// are computed outright, which adds that fraction of the test's squarings.
pub const KEPT_LEVELS: usize = 6;

/// A result, and the midpoints that prove it.
pub struct Proof {
    pub result: Integer,
    pub midpoints: Vec<Integer>,
}

pub struct Prover<'a> {
    pub test: &'a Test,
    pub levels: usize,
    pub retry: &'a Retry<'a>,
    /// The time between two checkpoints, and about how many squarings that is.
    pub interval: Duration,
    pub stride: f64,
    /// Tests plant their faults with this. See [`CheckedPower::tamper`].
    pub tamper: &'a dyn Fn(u32, &mut Residue),
    pub job: &'a Job,
}

impl Prover<'_> {
    /// How many powers the test keeps.
    pub fn marks(&self) -> usize {
        1 << self.levels.min(KEPT_LEVELS)
    }

    fn length(&self) -> u32 {
        self.test.block(self.levels) << self.levels
    }

    /// Goes on from the checkpoints. `None` if the proof fails, as it does if a kept power was damaged.
    pub fn attempt(&self) -> Result<Option<Proof>> {
        let mut state = TestState::load(self.job, &self.test.modulus.n, self.interval)?;
        let proof = self.power(&mut state).and_then(|()| self.prove(&mut state));
        if matches!(proof, Err(Error::Stopped)) {
            state.save()?;
        }
        proof
    }

    fn power(&self, state: &mut TestState) -> Result<()> {
        let (total, missing) = (self.length(), self.marks().saturating_sub(state.values.len()));
        if missing == 0 {
            return Ok(());
        }
        let spacing = total / self.marks() as u32;
        let start = match state.values.last() {
            Some(mark) => mark.clone(),
            None => self.retry.until_sound(|ring| Ok(Some(ring.one())))?,
        };
        let report = &|left: u32| self.job.report("Fermat test", (total - left).into(), total.into());
        let (exponent, length) = (&self.test.exponent, spacing * missing as u32);
        let power = CheckedPower {
            start: &start,
            exponent,
            length,
            spacing,
            stride: self.stride,
            report,
            tamper: self.tamper,
        };
        power.run(state, self.retry, self.job)
    }

    fn prove(&self, state: &mut TestState) -> Result<Option<Proof>> {
        let (&Prover { test, levels, retry, job, .. }, marks) = (self, self.marks());
        let last = &state.values[marks - 1];
        let mut proof = Proof { result: last.integer().into_owned(), midpoints: Vec::new() };
        let mut transcript = Transcript::new(test.q, test.block(levels), levels, &proof.result);
        let whole = |ring: &_| Claim::new(ring, test.exponent.clone(), self.length(), last.clone());
        let (mut claim, mut weights) = (retry.until_sound(|ring| Ok(Some(whole(ring))))?, Vec::new());
        let (outright, stop) = (self.length() / marks as u32, &|| job.check().is_err());
        for level in 0..levels {
            if state.values.len() == marks + level {
                if level < KEPT_LEVELS {
                    job.report("proof", 0, outright.into());
                    let (kept, whole) = (&state.values[..marks], (&test.exponent, self.length()));
                    let midpoint = retry
                        .until_sound(|ring| fold::midpoint(ring, kept, whole, &weights, job).map(Some))?;
                    state.values.push(midpoint);
                    state.save_if_due()?;
                } else {
                    let length = claim.length / 2;
                    let (start, exponent) = (&claim.start, &Integer::from(&claim.exponent >> length));
                    let report =
                        &|left: u32| job.report("proof", (outright - length - left).into(), outright.into());
                    let (stride, tamper) = (self.stride, self.tamper);
                    CheckedPower { start, exponent, length, spacing: length, stride, report, tamper }
                        .run(state, retry, job)?;
                }
            }
            let midpoint = &state.values[marks + level];
            proof.midpoints.push(midpoint.integer().into_owned());
            weights.push(transcript.weight(&proof.midpoints[level]));
            claim = retry.until_sound(|ring| {
                Ok(Some(claim.halved(ring, &ring.adopted(midpoint), weights[level], stop)?))
            })?;
        }
        let [left, right] = retry.until_sound(|ring| Ok(Some(claim.sides(ring, stop)?)))?;
        Ok(left.confirms(&right).then_some(proof))
    }
}
