//! A claim `y = x^(2^length)·3^c`, how a midpoint halves it, and the weights that this takes.
//! The halving is that of [Pietrzak2019], in the form of [LiGallot2022].

use rug::Integer;
use rug::integer::Order;
use sha2::{Digest, Sha256};

use super::ring::{BASE, Ring, Stop};
use crate::verify::caller::Result;

/// The hash of everything that the prover has committed to so far.
#[derive(Debug)]
pub struct Transcript {
    digest: [u8; 32],
}

/// The SHA-256 of `head` followed by the residue in base 256.
fn hash(head: &[u8], residue: &Integer) -> [u8; 32] {
    Sha256::new().chain_update(head).chain_update(residue.to_digits::<u8>(Order::Msf)).finalize().into()
}

impl Transcript {
    /// For the claim that `3^((F_q − 1)/4)` is `result`.
    pub fn new(q: u32, block: u32, levels: usize, result: &Integer) -> Self {
        let head = format!("fibcurve probable 1 {q} {BASE} {block} {levels}\n");
        Transcript { digest: hash(head.as_bytes(), result) }
    }

    /// Takes in the next midpoint, and gives its weight.
    pub fn weight(&mut self, midpoint: &Integer) -> u64 {
        self.digest = hash(&self.digest, midpoint);
        u64::from_be_bytes(std::array::from_fn(|i| self.digest[i])).max(1)
    }
}

/// `Π y^e = start^(2^length)·3^exponent`, over the `(y, e)` in `ends`. The exponent is below `2^length`.
pub struct Claim<V> {
    pub start: V,
    pub exponent: Integer,
    pub length: u32,
    pub(super) ends: Vec<(V, u64)>,
}

impl<V: Clone> Claim<V> {
    /// `result = 3^exponent`.
    pub fn new(ring: &impl Ring<Value = V>, exponent: Integer, length: u32, result: V) -> Self {
        Claim { start: ring.one(), exponent, length, ends: vec![(result, 1)] }
    }

    /// The claim about the upper half of the exponent, which ends at `midpoint`, to the power
    /// `weight`, times the claim about the lower half, which starts there. The length must be even.
    pub fn halved(
        &self,
        ring: &impl Ring<Value = V>,
        midpoint: &V,
        weight: u64,
        stop: Stop<'_>,
    ) -> Result<Self> {
        let length = self.length / 2;
        let sum = Integer::from(&self.exponent >> length) * weight + self.exponent.clone().keep_bits(length);
        // What overflows the new length is at most the weight. It goes into the start.
        let overflow = Integer::from(&sum >> length).to_u64_wrapping();
        let start = ring.product(&[(&self.start, weight), (midpoint, 1)], overflow, stop)?;
        let ends = self.ends.iter().cloned().chain([(midpoint.clone(), weight)]).collect();
        Ok(Claim { start, exponent: sum.keep_bits(length), length, ends })
    }

    /// The two sides of the claim.
    pub fn sides(&self, ring: &impl Ring<Value = V>, stop: Stop<'_>) -> Result<[V; 2]> {
        let ends = Vec::from_iter(self.ends.iter().map(|(y, weight)| (y, *weight)));
        Ok([
            ring.product(&ends, 0, stop)?,
            ring.raise(self.start.clone(), &self.exponent, self.length, stop)?,
        ])
    }
}
