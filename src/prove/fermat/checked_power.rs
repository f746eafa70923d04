//! Long exponentiations under the error check of Gerbicz and Li [LiGallot2022].
//!
//! Each block of `L` squarings is a claim `u_(j+1) = u_j^(2^L)·3^(c_j)`. The product of the claims
//! of many blocks is one claim of the same length, whose exponent is the sum of theirs.

use std::time::Instant;

use rug::Integer;

use super::arithmetic::{Arithmetic, Residue};
use super::retry::Retry;
use super::state::TestState;
use crate::Result;
use crate::job::Job;
use crate::tuning::probable::PRODUCT_COST;
use crate::verify::fermat::ring::Ring;

/// The way from `start` to `start^(2^length)·3^exponent`.
pub struct CheckedPower<'a> {
    pub start: &'a Residue,
    pub exponent: &'a Integer,
    pub length: u32,
    /// A value is kept whenever a multiple of this many squarings is left.
    pub spacing: u32,
    /// About how many squarings pass between two checkpoints.
    pub stride: f64,
    /// Is told how many squarings are left.
    pub report: &'a dyn Fn(u32),
    /// Sees each block's power, with the squarings that are left after it.
    pub tamper: &'a dyn Fn(u32, &mut Residue),
}

/// Blocks that have passed their check.
struct Stretch {
    kept: Vec<Residue>,
    left: u32,
    power: Residue,
}

impl CheckedPower<'_> {
    /// Goes on from the state's partial value, if it has one, and appends the kept values to it. A
    /// stretch that fails its check is done again from its start. So is one that a kill cuts off.
    pub fn run(&self, state: &mut TestState, retry: &Retry<'_>, job: &Job) -> Result<()> {
        loop {
            job.check()?;
            let partial = state.partial.as_ref().filter(|(left, _)| (1..=self.length).contains(left));
            let (left, power) = partial.map_or((self.length, self.start), |(left, power)| (*left, power));
            let mut again = false;
            let stretch = retry.until_sound(|ring| {
                // A second attempt has an interval of its own, to get past what spoiled the first.
                let begun = std::mem::replace(&mut again, true).then(Instant::now);
                let due = || begun.map_or_else(|| state.due(), |begun| begun.elapsed() >= state.interval);
                self.stretch(ring, left, power, due, job)
            })?;
            state.values.extend(stretch.kept);
            state.partial = (stretch.left > 0).then_some((stretch.left, stretch.power));
            state.save_if_due()?;
            if stretch.left == 0 {
                return Ok(());
            }
        }
    }

    /// Whole blocks from `first` on, until a checkpoint is due or the job stops. `None` if they fail.
    fn stretch(
        &self,
        ring: &Arithmetic<'_>,
        from: u32,
        first: &Residue,
        due: impl Fn() -> bool,
        job: &Job,
    ) -> Result<Option<Stretch>> {
        let block = ((PRODUCT_COST * self.stride.min(from.into())).sqrt() as u32).clamp(1, from);
        let first = ring.adopted(first);
        let mut stretch = Stretch { kept: Vec::new(), left: from, power: first.clone() };
        // The product of the powers between blocks, and the sum of the blocks' exponents.
        let (mut inner, mut sum, mut piece) = (ring.one(), Integer::new(), Integer::new());
        loop {
            for bit in (0..block).rev() {
                stretch.left -= 1;
                let set = self.exponent.get_bit(stretch.left);
                piece.set_bit(bit, set);
                ring.square(&mut stretch.power, set);
                if stretch.left.is_multiple_of(self.spacing) {
                    stretch.kept.push(stretch.power.clone());
                }
            }
            sum += &piece;
            (self.tamper)(stretch.left, &mut stretch.power);
            (self.report)(stretch.left);
            if ring.spoiled.get() {
                return Ok(None);
            }
            if stretch.left < block || due() || job.check().is_err() {
                break;
            }
            ring.multiply(&mut inner, &ring.factor(stretch.power.clone()));
        }
        // A job that has stopped still gets its check, which is as long as one block.
        let (unstoppable, overflow) = (&|| false, Integer::from(&sum >> block).to_u64_wrapping());
        let starts = ring.product(&[(&inner, 1), (&first, 1)], overflow, unstoppable)?;
        ring.multiply(&mut inner, &ring.factor(stretch.power.clone()));
        Ok(ring.raise(starts, &sum, block, unstoppable)?.confirms(&inner).then_some(stretch))
    }
}
