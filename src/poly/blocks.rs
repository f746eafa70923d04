//! The packed blocks that a long series consists of, and one block of a product.

use rayon::prelude::*;
use rug::Integer;
use rug::integer::Order;

use crate::Result;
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

    /// The bits of the largest coefficient.
    pub fn bits(&self) -> u32 {
        self.bits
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

/// The first `count` coefficients of block `index` of the product, where full blocks have this `length`,
/// a power of two. Blocks that `a` lacks count as zero. `progress` is told each share of the work.
pub fn block_of_product(
    [a, b]: [&[Block]; 2],
    index: usize,
    length: usize,
    count: usize,
    progress: &(dyn Fn(f64) -> Result<()> + Sync),
) -> Result<impl Fn(usize) -> Result<Integer> + Sync + use<>> {
    let length = if index == 0 { count.next_power_of_two() } else { length };
    let [a_bits, b_bits] = [a, b].map(|series| series.iter().map(Block::bits).max().unwrap_or(0));
    let basis =
        Basis::new(ntt::fields(u64::from(a_bits + b_bits + (length * (index + 1)).ilog2() + 2 + SPARE_BITS)));
    let share = 1.0 / (basis.fields().len() * a.len().min(index + 1)) as f64;
    let in_field = |&field: &Field| {
        let (ntt, mut sum) = (Ntt::new(field, 2 * length), vec![0; 2 * length]);
        for (left, k) in a.iter().zip((0..=index).rev()) {
            progress(share)?;
            // Two blocks of `b` meet this one. The earlier stands last, and wraps round to the wanted half.
            let mut right = Vec::from_iter(b[k].residues(field).take(length));
            if k > 0 {
                right.resize(length, 0);
                right.extend(b[k - 1].residues(field));
            }
            let right = ntt.forward(right, 2 * length);
            let is_square = index == 0 && std::ptr::eq(a, b);
            let left = (!is_square).then(|| ntt.forward(left.residues(field).take(length), 2 * length));
            ntt.add_products(&mut sum, left.as_ref().unwrap_or(&right), &right);
        }
        let mut row = ntt.inverse(sum, count);
        row.shrink_to_fit();
        Ok(row)
    };
    let rows: Vec<Vec<u64>> = basis.fields().par_iter().map(in_field).collect::<Result<_>>()?;
    Ok(move |i: usize| basis.lift(rows.iter().map(|row| row[i])))
}
