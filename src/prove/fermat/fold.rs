//! The first midpoints of a proof, as weighted products of the powers that the test has kept.
//!
//! After `i` halvings the claim is a product of the claims about `2^i` pieces of the exponent. The
//! weight of a piece is the product of the weights of the halvings in which it lay in the upper half.

use rug::Integer;

use super::arithmetic::{Arithmetic, Residue};
use crate::Result;
use crate::job::Job;
use crate::verify::fermat::ring::Ring;

/// The midpoint of the claim that `weights` have made from the whole `exponent` of `length` bits.
pub fn midpoint(
    ring: &Arithmetic<'_>,
    marks: &[Residue],
    (exponent, length): (&Integer, u32),
    weights: &[u64],
    job: &Job,
) -> Result<Residue> {
    let step = marks.len() >> weights.len();
    let middles = Vec::from_iter(marks.iter().skip(step / 2 - 1).step_by(step));
    fold(ring, &middles, weights, overflow(exponent, length, weights), job)
}

/// What the weighted sum of the pieces carries across the midpoint, which is a power of 3 in it.
fn overflow(exponent: &Integer, length: u32, weights: &[u64]) -> Integer {
    // The weights of the pieces, lowest first, and what earlier midpoints have added to the claim.
    let (mut pieces, mut added) = (vec![Integer::from(1)], Integer::new());
    let carried = |pieces: &[Integer], added: &Integer| {
        let half = length / (2 * pieces.len() as u32);
        let lower = |(i, weight)| Integer::from(exponent >> (2 * half * i)).keep_bits(half) * weight;
        ((0u32..).zip(pieces).map(lower).sum::<Integer>() + added) >> half
    };
    for &weight in weights {
        added += carried(&pieces, &added) * weight;
        pieces = pieces.into_iter().flat_map(|piece| [piece.clone(), piece * weight]).collect();
    }
    carried(&pieces, &added)
}

/// `3^threes` times the product of the `points`, highest first, each to its weight.
fn fold(
    ring: &Arithmetic<'_>,
    points: &[&Residue],
    weights: &[u64],
    mut threes: Integer,
    job: &Job,
) -> Result<Residue> {
    // The first half of the points share the first weight, the next quarter the second, and so on.
    // Those parts take one run of squarings, and the threes ride on it and on the first part's.
    let own = weights.first().map_or(threes.clone(), |&first| Integer::from(&threes % first));
    if weights.is_empty() && own == 0 {
        return Ok(ring.adopted(points[0]));
    }
    let (mut parts, mut rest) = (Vec::new(), points);
    for (level, &weight) in weights.iter().enumerate() {
        let part;
        (part, rest) = rest.split_at(rest.len() / 2);
        parts.push((
            fold(ring, part, &weights[level + 1..], std::mem::take(&mut threes) / weight, job)?,
            weight,
        ));
    }
    let terms = parts.iter().map(|(part, weight)| (part, *weight)).chain([(rest[0], 1)]);
    Ok(ring.product(&Vec::from_iter(terms), own.to_u64_wrapping(), &|| job.check().is_err())?)
}
