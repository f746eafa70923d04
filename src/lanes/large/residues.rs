//! Sums and products of a few residues modulo one large number, for formulas other than powers.

use rug::Integer;

use super::montgomery::LargeMontgomery;
use crate::lanes::montgomery::LaneNumbers;
use crate::lanes::vector::Floats;

/// Residues under small numbers. A factor of a product must be a sum of values that were set and of
/// products, whose weights come to at most [`ResidueBank::WEIGHT_BITS`] bits in size.
pub trait ResidueBank: Send {
    fn set(&mut self, target: usize, value: &Integer);
    /// `None` if round-off may have spoiled it.
    fn get(&mut self, source: usize) -> Option<Integer>;
    fn multiply(&mut self, target: usize, left: usize, right: usize);
    /// Sets the target to the sum of residues, each times its weight.
    fn combine(&mut self, target: usize, terms: &[(i8, usize)]);
}

impl dyn ResidueBank {
    pub const WEIGHT_BITS: u32 = 5;
}

pub struct LargeResidues<V> {
    pub(super) engine: LargeMontgomery<V>,
    pub(super) values: Vec<LaneNumbers<V>>,
}

impl<V: Floats> ResidueBank for LargeResidues<V> {
    fn set(&mut self, target: usize, value: &Integer) {
        self.values[target] = self.engine.form(value);
    }

    fn get(&mut self, source: usize) -> Option<Integer> {
        self.engine.residue(&self.values[source])
    }

    fn multiply(&mut self, target: usize, left: usize, right: usize) {
        let other = (left != right).then(|| &self.values[right]);
        let product = self.engine.product(&self.values[left], other);
        self.values[target].clone_from(product);
    }

    fn combine(&mut self, target: usize, terms: &[(i8, usize)]) {
        let sum = self.engine.sum(terms.iter().map(|&(weight, at)| (weight.into(), &self.values[at])));
        self.values[target].clone_from(sum);
    }
}
