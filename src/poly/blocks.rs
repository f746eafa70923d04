//! Series that are too long to hold as integers: packed in blocks of one length, and multiplied a block
//! at a time. That takes more transforms than a whole product, but short ones.

use rayon::prelude::*;
use rug::Integer;
use rug::integer::Order;

use crate::Result;
use crate::job::Job;
use crate::word::Field;
use crate::word::crt::{Basis, SPARE_BITS};
use crate::word::ntt::{self, Ntt};

/// Consecutive coefficients, each as the same number of limbs with the sign in the top bit.
pub struct Block {
    bits: u32,
    limbs: Vec<u64>,
}

impl Block {
    pub fn new(coefficients: &[Integer]) -> Self {
        let bits = coefficients.iter().map(Integer::significant_bits).max().unwrap_or(0);
        let width = Self::width(bits);
        let mut limbs = vec![0; width * coefficients.len()];
        for (slot, c) in limbs.chunks_mut(width).zip(coefficients) {
            c.write_digits(slot, Order::Lsf);
            slot[width - 1] |= u64::from(c.is_negative()) << 63;
        }
        Self { bits, limbs }
    }

    fn width(bits: u32) -> usize {
        bits as usize / 64 + 1
    }

    pub fn get(&self, i: usize) -> Integer {
        let width = Self::width(self.bits);
        let mut x = Integer::from_digits(&self.limbs[i * width..][..width], Order::Lsf);
        let sign = 64 * width as u32 - 1;
        if x.get_bit(sign) { -std::mem::take(x.set_bit(sign, false)) } else { x }
    }

    fn residues(&self, field: Field) -> impl Iterator<Item = u64> {
        let width = Self::width(self.bits);
        let reduce = field.reducer(64 * width as u32 + 1);
        let power_of_two = |exponent: usize| reduce(&(Integer::from(1) << exponent));
        // A limb that is taken for an element is 2^64 times too small.
        let weights = Vec::from_iter((1..=width).map(|i| power_of_two(64 * i)));
        let sign = power_of_two(64 * width - 1);
        self.limbs.chunks(width).map(move |slot| {
            let value = field.dot(slot.iter().zip(&weights));
            if slot[width - 1] >> 63 == 1 { field.sub(sign, value) } else { value }
        })
    }
}

/// The coefficients of block `index` of the product, where all blocks have this `length`, a power of
/// two. Those that `a` lacks count as zero.
pub fn block_of_product(
    [a, b]: [&[Block]; 2],
    index: usize,
    length: usize,
    job: &Job,
) -> Result<impl Fn(usize) -> Result<Integer> + Sync + use<>> {
    let [a_bits, b_bits] = [a, b].map(|series| series.iter().map(|block| block.bits).max().unwrap_or(0));
    let basis =
        Basis::new(ntt::fields(u64::from(a_bits + b_bits + (length * b.len()).ilog2() + 2 + SPARE_BITS)));
    let in_field = |&field: &Field| {
        let (ntt, mut sum) = (Ntt::new(field, 2 * length), vec![0; 2 * length]);
        for (left, k) in a.iter().zip((0..=index).rev()) {
            job.check()?;
            // Two blocks of `b` meet this one, and what wraps round lands below the wanted half.
            let below = b[k.saturating_sub(1)].residues(field).map(|x| if k == 0 { 0 } else { x });
            let right = ntt.forward(below.chain(b[k].residues(field)), 2 * length);
            for ((sum, x), y) in sum.iter_mut().zip(ntt.forward(left.residues(field), 2 * length)).zip(right)
            {
                *sum = field.add(*sum, field.mul(x, y));
            }
        }
        Ok(ntt.inverse(sum, 2 * length).split_off(length))
    };
    let rows: Vec<Vec<u64>> = basis.fields().par_iter().map(in_field).collect::<Result<_>>()?;
    Ok(move |i: usize| basis.lift(rows.iter().map(|row| row[i])))
}
