//! Certificates that `F_q` passes Fermat's test to base 3. They are no proofs of primality:
//! `docs/probable.md` says what they show.

pub mod claim;
pub mod ring;

use rug::Integer;

use self::claim::{Claim, Transcript};
use self::ring::{BASE, Modulus, Ring};
use super::caller::{Caller, Failure, Loop, Result, require};
use super::{is_prime, is_unit};

/// The least and the greatest index. `F_3` is even, and `F_4` is the base.
pub const MIN_INDEX: u64 = 5;
pub const MAX_INDEX: u64 = 20_000_000;

/// These bound the verifier's work, and the number of chances that a forger has.
const MAX_LEVELS: usize = 16;
const MAX_BLOCK: u32 = 1 << 14;

/// About how many multiplications a midpoint takes: to halve the claim, and in the product of the ends.
const HALVING: u32 = 90;
const END: u32 = 20;

/// Up to this index the test is simply repeated. Modulo a small number many elements have the small
/// orders that a forger needs.
const REPEATED_INDEX: u32 = 12_000;

/// A claimed Fermat test of `F_q`. Nothing in it is checked until [`verify`] has accepted it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProbableCertificate {
    pub q: u64,
    pub base: u64,
    /// How many squarings are left to the verifier.
    pub block: u64,
    /// The `j < 4` with `3^((F_q − 1)/4) ≡ F_(q−1)^j`.
    pub result: u64,
    /// One for each halving of the claim.
    pub midpoints: Vec<Integer>,
}

impl ProbableCertificate {
    /// About how many multiplications [`verify`] takes.
    pub fn products(&self) -> u64 {
        self.block.min(MAX_BLOCK.into()) + 64 + u64::from(HALVING + END) * self.midpoints.len() as u64
    }
}

/// `F_q` and the exponent `(F_q − 1)/4`, for a prime `q ≥ 5`.
pub struct Test {
    pub q: u32,
    pub modulus: Modulus,
    pub exponent: Integer,
    /// The powers of `F_(q−1)`, whose square is −1.
    pub fourth_roots: [Integer; 4],
}

impl Test {
    pub fn new(q: u32) -> Self {
        let (n, last) = <(Integer, Integer)>::from(Integer::fibonacci_2(q));
        let fourth_roots = [Integer::from(1), last.clone(), Integer::from(&n - 1), &n - last];
        Test { q, exponent: Integer::from(&n >> 2), modulus: Modulus::new(n), fourth_roots }
    }

    /// The length of the last claim, after so many halvings.
    pub fn block(&self, levels: usize) -> u32 {
        self.exponent.significant_bits().div_ceil(1 << levels)
    }

    /// Whether a prime could have the result `F_(q−1)^j`, by Euler's criterion.
    pub fn suits_a_prime(&self, j: u64) -> bool {
        Integer::from(BASE).jacobi(&self.modulus.n) == if j.is_multiple_of(2) { 1 } else { -1 }
    }

    /// Checks a proof that `3^exponent` is `result`, up to an element of smooth order.
    pub fn check_proof(&self, result: &Integer, midpoints: &[Integer], caller: &dyn Caller) -> Result<()> {
        let (ring, levels, block) = (&self.modulus, midpoints.len(), self.block(midpoints.len()));
        require(midpoints.iter().all(|x| *x > 0 && *x < ring.n), "a midpoint is not between 0 and F_q")?;
        let mut transcript = Transcript::new(self.q, block, levels, result);
        let weights = Vec::from_iter(midpoints.iter().map(|midpoint| transcript.weight(midpoint)));
        let (bits, stop) = (ring.n.significant_bits(), &|| caller.tick(0, 0).is_err());
        // The last digest of the transcript stands for the index, the result and all the midpoints.
        let halvings = Loop { inputs: &("halvings", &transcript), rounds: levels, cost: (bits, HALVING) };
        let [start, exponent] =
            halvings.run(caller, [ring.one(), self.exponent.clone()], |level, state| {
                let ([start, exponent], length) = (state.clone(), block << (levels - level));
                let claim = Claim { start, exponent, length, ends: Vec::new() };
                let claim = claim.halved(ring, &midpoints[level], weights[level], stop)?;
                *state = [claim.start, claim.exponent];
                Ok(())
            })?;
        let ends = Vec::from_iter(midpoints.iter().zip(weights).chain([(result, 1)]));
        let product =
            Loop { inputs: &("ends", &transcript), rounds: 1, cost: (bits, 64 + END * levels as u32) };
        let [left] =
            product.run(caller, [ring.one()], |_, [x]| ring.product(&ends, 0, stop).map(|left| *x = left))?;
        let right = self.ladder(start, &exponent, block, caller)?;
        require(left == right, "the midpoints do not prove the result of the test")?;
        // Modulo a factor that divides a midpoint, both sides are 0 whatever the result is. Every
        // midpoint divides the left side.
        require(is_unit(&left, &ring.n), "a midpoint shares a factor with F_q")
    }

    /// `start^(2^length)·3^exponent`, for an exponent below `2^length`.
    fn ladder(
        &self,
        start: Integer,
        exponent: &Integer,
        length: u32,
        caller: &dyn Caller,
    ) -> Result<Integer> {
        let (inputs, cost) =
            (&("ladder", self.q, &start, exponent, length), (self.modulus.n.significant_bits(), 1));
        let [power] =
            Loop { inputs, rounds: length as usize, cost }.run(caller, [start.clone()], |round, [x]| {
                self.modulus.square(x, exponent.get_bit(length - 1 - round as u32));
                Ok(())
            })?;
        Ok(power)
    }
}

/// Checks a certificate. `Ok` means that `F_q` is a probable prime to base 3, and never that it is
/// prime. Costs `block` squarings modulo `F_q`, and about a hundred products for each midpoint.
pub fn verify(certificate: &ProbableCertificate, caller: &dyn Caller) -> Result<()> {
    let &ProbableCertificate { q, base, block, result, ref midpoints } = certificate;
    if !(MIN_INDEX..=MAX_INDEX).contains(&q) {
        return Err(Failure::Invalid(format!("the index {q} is not between {MIN_INDEX} and {MAX_INDEX}")));
    }
    require(is_prime(q), &format!("the index {q} is not prime, so neither is F_{q}"))?;
    require(base == u64::from(BASE), &format!("the base is not {BASE}"))?;
    require(result < 4, "the result is not 0, 1, 2 or 3")?;
    require(midpoints.len() <= MAX_LEVELS, &format!("there are more than {MAX_LEVELS} levels"))?;
    require(block <= u64::from(MAX_BLOCK), &format!("the block is longer than {MAX_BLOCK}"))?;
    let test = Test::new(q as u32);
    require(
        block == u64::from(test.block(midpoints.len())),
        "the block does not fit the index and the levels",
    )?;
    require(test.suits_a_prime(result), "the result contradicts Euler's criterion")?;
    let result = &test.fourth_roots[result as usize];
    test.check_proof(result, midpoints, caller)?;
    if test.q <= REPEATED_INDEX {
        let repeated = test.ladder(1.into(), &test.exponent, test.exponent.significant_bits(), caller)?;
        require(repeated == *result, "repeating the test gives another result")?;
    }
    Ok(())
}

#[cfg(test)]
mod tests;
