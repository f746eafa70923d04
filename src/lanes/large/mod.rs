//! Products of single large numbers, with the lanes inside one transform.
//!
//! Modulo a Fibonacci number the digits are those of `base_phi.rs`, so a squaring is two transforms and needs no reduction.

mod accumulator;
mod carry;
mod engine;
mod integer;
mod montgomery;
pub mod radix;
mod residues;
mod transform;

use std::sync::Arc;

pub use self::engine::{CacheLine, Engine};
pub use self::integer::{Gaussian, Products};
pub use self::residues::ResidueBank;
use super::*;

/// Below this index the shortest transform has digits too narrow for carries that move one place.
pub const LEAST_INDEX: u32 = 5001;

/// The `q` with `F_q = n`, if there is one that these products serve.
pub fn index(n: &Integer) -> Option<u32> {
    base_phi::index(n).filter(|&q| q >= LEAST_INDEX)
}

impl Simd {
    /// Products modulo `F_q` for an odd `q` from [`LEAST_INDEX`] on, with a transform so many steps
    /// `longer` than round-off needs. With `threads`, long ones are spread over the thread pool.
    pub fn large(self, q: u32, longer: usize, threads: bool) -> Arc<dyn Engine> {
        dispatch!(self, V => Arc::new(engine::Length::<V>::new(q, longer, threads)))
    }

    /// The same as an accumulator with one lane.
    pub fn large_base_phi(self, q: u32, longer: usize, threads: bool) -> Box<dyn Accumulator> {
        Box::new(accumulator::LargeBasePhi::new(self.large(q, longer, threads)))
    }

    /// An accumulator with one lane for any odd modulus, but for the few that it refuses. The `capacity`
    /// is that of [`Simd::transform_accumulator`].
    pub fn large_montgomery(self, modulus: &Integer, capacity: u32) -> Option<Box<dyn Accumulator>> {
        dispatch!(self, V => Some(Box::new(montgomery::LargeMontgomery::<V>::new(modulus, capacity)?)))
    }

    /// So many residues modulo an odd number, all 0, but for the few moduli that it refuses.
    pub fn residues(self, modulus: &Integer, count: usize) -> Option<Box<dyn ResidueBank>> {
        let capacity = modulus.significant_bits() + 2 * <dyn ResidueBank>::WEIGHT_BITS + 2;
        dispatch!(self, V => {
            let engine = montgomery::LargeMontgomery::<V>::new(modulus, capacity)?;
            Some(Box::new(residues::LargeResidues { values: vec![engine.form(&Integer::new()); count], engine }))
        })
    }

    /// As [`integer::product`].
    pub fn product(
        self,
        products: &Products<'_>,
        dropped: usize,
        has_room: impl FnOnce(usize) -> bool,
    ) -> Option<[Vec<Integer>; 2]> {
        dispatch!(self, V => integer::product::<V>(products, dropped, has_room))
    }
}

#[cfg(test)]
mod tests;
