//! From residues modulo word-size primes to an integer, or straight to its residue modulo another
//! number by the explicit Chinese remainder theorem of Bernstein and Sorenson (2007).
//!
//! With M the product of the primes and cᵢ = xᵢ·(M/pᵢ)⁻¹ mod pᵢ, the integer is
//! Σ cᵢ·M/pᵢ − rM, where r is the integer nearest to Σ cᵢ/pᵢ.

use rug::Integer;

use super::Field;
use crate::{Error, Result};

/// The primes must multiply to 2^`SPARE_BITS` times any integer that is recovered. Wrong residues
/// leave that much room only by chance, so every result checks itself.
pub const SPARE_BITS: u32 = 24;

/// Distinct primes, ready for the Chinese remainder theorem.
pub struct Basis {
    fields: Vec<Field>,
    /// (M/pᵢ)⁻¹ mod pᵢ, as plain integers.
    inverses: Vec<u64>,
    tree: PrimeTree,
}

/// A product tree. A leaf has a few primes, and holds its product divided by each.
struct PrimeTree {
    product: Integer,
    cofactors: Vec<Integer>,
    halves: Option<Box<[PrimeTree; 2]>>,
}

impl PrimeTree {
    fn new(fields: &[Field]) -> Self {
        if fields.len() <= 24 {
            let product: Integer = fields.iter().map(|f| Integer::from(f.p())).product();
            let cofactors = fields.iter().map(|f| product.clone() / f.p()).collect();
            return Self { product, cofactors, halves: None };
        }
        let (low, high) = fields.split_at(fields.len() / 2);
        let halves = [Self::new(low), Self::new(high)];
        let product = Integer::from(&halves[0].product * &halves[1].product);
        Self { product, cofactors: vec![], halves: Some(Box::new(halves)) }
    }

    /// Σ cᵢ·product/pᵢ.
    fn combine(&self, digits: &[u64]) -> Integer {
        let Some([low, high]) = self.halves.as_deref() else {
            let room = Integer::with_capacity(64 * (digits.len() + 1));
            return self.cofactors.iter().zip(digits).fold(room, |sum, (cofactor, &c)| sum + cofactor * c);
        };
        let (left, right) = digits.split_at(digits.len() / 2);
        low.combine(left) * &high.product + high.combine(right) * &low.product
    }
}

impl Basis {
    /// The basis of these fields' primes.
    pub fn new(fields: Vec<Field>) -> Self {
        let tree = PrimeTree::new(&fields);
        let inverse = |f: &Field| {
            let cofactor = tree.product.clone() / f.p() % f.p();
            f.value(f.inv(f.element(cofactor.to_u64_wrapping())))
        };
        Self { inverses: fields.iter().map(inverse).collect(), fields, tree }
    }

    /// The fields, in the order in which residues are given.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// The digit cᵢ for the element `residue` of field `i`.
    fn digit(&self, i: usize, residue: u64) -> u64 {
        self.fields[i].mul(residue, self.inverses[i])
    }

    /// The integer, of either sign, that has these residues.
    pub fn lift(&self, residues: impl Iterator<Item = u64>) -> Result<Integer> {
        let digits: Vec<u64> = residues.enumerate().map(|(i, x)| self.digit(i, x)).collect();
        let ratio = digits.iter().zip(&self.fields).map(|(&c, f)| c as f64 / f.p() as f64).sum();
        Ok(self.tree.combine(&digits) - &self.tree.product * nearest(ratio)?)
    }
}

/// The integer r, which Σ cᵢ/pᵢ must all but equal.
fn nearest(ratio: f64) -> Result<u64> {
    let rounded = (ratio + 0.5) as u64;
    if (ratio - rounded as f64).abs() < 4.0 / f64::from(1 << SPARE_BITS) {
        Ok(rounded)
    } else {
        Err(Error::Internal("residues do not belong to an integer within its height bound".into()))
    }
}

/// The explicit theorem for one modulus. It takes the residues one prime at a time, in any order,
/// and never holds a number much larger than the modulus.
pub struct Explicit<'a> {
    basis: &'a Basis,
    modulus: &'a Integer,
    product: Integer,
    cofactors: Vec<Integer>,
}

/// The two sums of one integer, over the primes taken so far.
#[derive(Clone, Default)]
pub struct Sums {
    scaled: Integer,
    ratio: f64,
}

impl<'a> Explicit<'a> {
    /// Prepares results modulo `modulus`.
    pub fn new(basis: &'a Basis, modulus: &'a Integer) -> Self {
        let product = &basis.tree.product;
        let cofactor = |f: &Field| Integer::from(&(product.clone() / f.p()) % modulus);
        let cofactors = basis.fields.iter().map(cofactor).collect();
        Self { basis, modulus, product: product.clone() % modulus, cofactors }
    }

    /// Takes the element `residue` of field `i` into `sums`.
    pub fn add(&self, sums: &mut Sums, i: usize, residue: u64) {
        let digit = self.basis.digit(i, residue);
        sums.scaled += &self.cofactors[i] * digit;
        sums.ratio += digit as f64 / self.basis.fields[i].p() as f64;
    }

    /// The residue, of either sign, once every prime is in. If the primes multiply to less than the
    /// modulus, it is the integer itself.
    pub fn finish(&self, sums: Sums) -> Result<Integer> {
        let unreduced = sums.scaled - &self.product * nearest(sums.ratio)?;
        Ok(Integer::from(&unreduced % self.modulus))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::word::ntt::fields;

    #[test]
    fn integers_come_back_and_a_wrong_residue_is_noticed() {
        for n in [Integer::new(), Integer::from(-5), -Integer::from(Integer::u_pow_u(3, 4000))] {
            let basis = Basis::new(fields(u64::from(n.significant_bits() + SPARE_BITS)));
            let mut residues: Vec<u64> = basis.fields().iter().map(|f| f.reducer(7000)(&n)).collect();
            assert_eq!(basis.lift(residues.iter().copied()).unwrap(), n);

            let modulus = Integer::from(1_000_003);
            let (explicit, mut sums) = (Explicit::new(&basis, &modulus), Sums::default());
            residues.iter().enumerate().for_each(|(i, &x)| explicit.add(&mut sums, i, x));
            assert!(explicit.finish(sums).unwrap().is_congruent(&n, &modulus));

            residues[0] ^= 1 << 20;
            assert!(basis.lift(residues.into_iter()).is_err());
        }
    }
}
