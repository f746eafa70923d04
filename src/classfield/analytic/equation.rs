//! The modular equation that links an η quotient to j, over Z.

use rayon::prelude::*;
use rug::Integer;

use super::eta::EtaTable;
use super::fixed::FixedPoly;
use super::invariant::{Invariant, MAX_J_DEGREE};
use super::tau::Tau;
use super::values::{log2_sum, quotient};
use super::{class_polynomial, with_enough_precision};
use crate::Result;
use crate::forms::{Discriminant, Form};
use crate::job::Job;
use crate::word::primes::gcd;

/// The discriminants of class number one. Their j-invariants are integers, which makes them nodes
/// for interpolating a modular equation.
const NODES: [i64; MAX_J_DEGREE as usize + 1] =
    [-3, -4, -7, -8, -11, -12, -16, -19, -27, -28, -43, -67, -163];

/// Φ(Y, J) for the canonical `power` Y of an η quotient of this `level`: for each power of Y, the
/// polynomial in J that multiplies it.
pub fn eta_equation(invariant: Invariant, power: u32, level: u64, job: &Job) -> Result<Vec<Vec<Integer>>> {
    let quick = job.without_checkpoints().unobserved();
    let node = |&d: &i64| {
        let d = Discriminant::new(d)?;
        let j = -class_polynomial(d, Invariant::J, &quick)?.swap_remove(0);
        Ok((j, equation_at(invariant, power, level, d, &quick)?))
    };
    let nodes = NODES[..=invariant.j_degree() as usize].par_iter().map(node).collect::<Result<Vec<_>>>()?;
    // Newton's interpolation. The divided differences of an integer polynomial are integers.
    let interpolate = |i: usize| {
        let mut c = Vec::from_iter(nodes.iter().map(|(_, values)| values[i].clone()));
        for order in 1..c.len() {
            for k in (order..c.len()).rev() {
                c[k] = Integer::from(&c[k] - &c[k - 1]) / Integer::from(&nodes[k].0 - &nodes[k - order].0);
            }
        }
        for first in (0..c.len() - 1).rev() {
            for k in first..c.len() - 1 {
                let carried = Integer::from(&c[k + 1] * &nodes[first].0);
                c[k] -= carried;
            }
        }
        c
    };
    Ok((0..nodes[0].1.len()).map(interpolate).collect())
}

/// Φ(X, j) over Z at the j of class number one: the product over the cosets of Γ⁰(level).
fn equation_at(
    invariant: Invariant,
    power: u32,
    level: u64,
    d: Discriminant,
    job: &Job,
) -> Result<Vec<Integer>> {
    // The cosets are the points (a : b) of the projective line, and a may be taken to divide the level.
    let divisors = (1..=level).filter(|a| level.is_multiple_of(*a));
    let rows = divisors.flat_map(|a| (0..level / a).map(move |b| (a, b)));
    let quotients: Vec<_> = rows
        .filter_map(|(a, b)| {
            Some((a, (b..=b + level).step_by((level / a) as usize).find(|&b| gcd(a, b) == 1)?))
        })
        .map(|(a, b)| quotient(invariant, d, Tau::from(Form::identity(d)).with_top_row(a as i64, b as i64)))
        .collect();
    let height: f64 = quotients.iter().map(|q| log2_sum(f64::from(power) * (q.log2() + 0.03), 0.0)).sum();
    with_enough_precision(|guard| {
        let precision = height as u32 + guard;
        let table = EtaTable::new(d, &quotients, &vec![precision; quotients.len()], job)?;
        let factor = |i: usize| {
            FixedPoly::linear(&table.evaluate(&quotients[i], precision).pow(power.into()), precision)
        };
        Ok(FixedPoly::product(0..quotients.len(), &factor, precision, job)?.round())
    })
}
