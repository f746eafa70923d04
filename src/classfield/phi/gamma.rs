//! The modular equation of γ₂ from isogeny volcanoes [BrokerLauterSutherland2012].
//!
//! Take a D in which ℓ is inert, and primes p ≡ 2 mod 3 with 4p = t² − ℓ²D and t ≡ 2 mod ℓ. Each of
//! the h(D) curves with that ring has its ℓ + 1 neighbours on the floor of the volcano, where they
//! are one coset of the class group of ℓ²D. Isogenies of two small degrees reach the whole
//! floor, and the cosets of a third of ℓ curves give the equation of γ₂ by interpolation.

use rug::Integer;

use super::floor::Floor;
use super::{interpolation_weights, lost, velu};
use crate::classfield::analytic::{Invariant, class_polynomial};
use crate::forms::{Discriminant, class_number};
use crate::job::Job;
use crate::modular::equation::Shape;
use crate::modular::lift::Reductions;
use crate::modular::polynomial::ModularPolynomial;
use crate::modular::volcano::Graph;
use crate::word::primes::{is_prime, kronecker};
use crate::word::{Field, poly};
use crate::{Result, tuning};

/// The norm of β for the level ℓ. Norms that are all squares modulo ℓ reach only half of the floor.
fn second_norm(ell: u64) -> Option<u64> {
    [5, 7, 11, 13].into_iter().find(|&norm| kronecker(3, ell) == -1 || kronecker(norm as i64, ell) == -1)
}

/// What the primes of one level share.
pub struct GammaVolcanoes {
    ell: u64,
    d: Discriminant,
    hilbert: Vec<Integer>,
    floor: Floor,
    /// Φ₃, and Φ at the second norm.
    small: [ModularPolynomial; 2],
}

impl GammaVolcanoes {
    /// For a prime ℓ > 13. `None` if no small norm or no D with few classes suits it.
    pub fn new(ell: u64, job: &Job) -> Result<Option<Self>> {
        let Some(norm) = second_norm(ell) else { return Ok(None) };
        let points = (ell + 1) / 3 + 1;
        // D ≡ 13 mod 24 lets t be odd and 3 split. Few D outside this range have about so many classes.
        let square = (points * points) as i64;
        let all = (square / 24..square + 1000).map(|k| -11 - 24 * k);
        let all = all.filter(|&d| kronecker(d, norm) == 1 && kronecker(d, ell) == -1);
        // Classes beyond the number of points are wasted work, so the first rounds allow few.
        let limits = [0, points / 8 + 8, points / 2 + 16, 2 * points + 32].map(|spare| points + spare);
        for (round, d) in limits.windows(2).flat_map(|round| all.clone().map(move |d| (round, d))) {
            job.check()?;
            let Ok(d) = Discriminant::new(d) else { return Ok(None) };
            if d.conductor() == 1
                && (round[0]..round[1]).contains(&class_number(d))
                && let Some(floor) = Floor::new(d, ell, [3, norm], job)?
            {
                let hilbert = class_polynomial(d, Invariant::J, job)?;
                let small = [ModularPolynomial::compute(3, job)?, ModularPolynomial::compute(norm, job)?];
                return Ok(Some(Self { ell, d, hilbert, floor, small }));
            }
        }
        Ok(None)
    }

    /// The curves of the surface in the order of their cosets, and those of the floor.
    fn curves(&self, field: Field) -> Option<(Vec<u64>, Vec<u64>)> {
        let (ell, p) = (self.ell, field.p());
        let order = p + 1 - (4 * p - ell * ell * self.d.abs()).isqrt();
        let graphs = [0, 1].map(|i| Graph::new(&self.small[i], field));
        let reduce = field.reducer(self.hilbert.iter().map(Integer::significant_bits).max()?);
        let start = poly::one_root(field, self.hilbert.iter().map(reduce).collect())?;
        let mut surface =
            graphs[0].path(start, *graphs[0].neighbours(start, None).first()?, self.hilbert.len() - 1)?;
        let floor =
            self.floor.curves(velu::descend(field, start, order, ell)?, field, &graphs, |left, down| {
                let quartic = graphs[0].monic(left);
                match self.floor.norms[1] {
                    5 => common_root::<6>(field, quartic, graphs[1].monic(down)),
                    7 => common_root::<8>(field, quartic, graphs[1].monic(down)),
                    11 => common_root::<12>(field, quartic, graphs[1].monic(down)),
                    _ => common_root::<14>(field, quartic, graphs[1].monic(down)),
                }
            })?;
        // The two walks may have set out in opposite directions.
        let child = velu::descend(field, surface[1], order, ell)?;
        if self.floor.coset(floor.iter().position(|&j| j == child)?) != 1 {
            surface[1..].reverse();
        }
        Some((surface, floor))
    }
}

impl Reductions for GammaVolcanoes {
    fn fields(&self, bits: u64) -> Vec<Field> {
        let (ell, norm) = (self.ell, self.ell * self.ell * self.d.abs());
        let top = (u64::MAX - norm).isqrt();
        let traces = (0..top / ell).rev().map(|k| k * ell + 2).filter(|t| t % 6 == 3);
        let primes = traces
            .map(|t| (t, (t * t + norm) / 4))
            .filter(|&(t, p)| is_prime(p) && (p + 1 - t) % ell.pow(3) != 0);
        Field::covering(primes.map(|(_, p)| p), bits)
    }

    fn seconds(&self) -> f64 {
        tuning::modular::volcano_prime_seconds(self.ell as f64)
    }

    fn coefficients(&self, field: Field, job: &Job) -> Result<Vec<u64>> {
        let (mut surface, floor) = self.curves(field).ok_or_else(|| lost(self.ell, field))?;
        let (ell, points) = (self.ell as usize, (self.ell as usize + 1) / 3 + 1);
        surface.truncate(points);
        let mut children = vec![Vec::with_capacity(ell + 1); self.hilbert.len()];
        floor.into_iter().enumerate().for_each(|(cell, j)| children[self.floor.coset(cell)].push(j));

        // The coefficient of Yᵇ is x^shift(b) times a polynomial in j = x³.
        let shift = |b: usize| (ell + 1 + 2 * ell * b) % 3;
        let mut values = vec![Vec::with_capacity(points); ell + 2];
        for (x, children) in cube_roots(field, &surface).into_iter().zip(&children) {
            job.check()?;
            let scales = Vec::from_iter(field.powers(field.inv(x)).take(3));
            for (b, c) in poly::from_roots(field, &cube_roots(field, children)).into_iter().enumerate() {
                values[b].push(field.mul(c, scales[shift(b)]));
            }
        }
        let weights = interpolation_weights(field, &surface);
        Ok(Shape::new(ell)
            .monomials()
            .map(|(a, b)| field.dot(weights[a / 3].iter().zip(&values[b])))
            .collect())
    }
}

/// The cube roots in a field of p ≡ 2 mod 3, a few at a time so that their products overlap.
fn cube_roots(field: Field, values: &[u64]) -> Vec<u64> {
    const WIDTH: usize = 6;
    let exponent = (2 * field.p() - 1) / 3;
    let times = |a: [u64; WIDTH], b: [u64; WIDTH]| std::array::from_fn(|i| field.mul(a[i], b[i]));
    let some = |values: &[u64]| {
        let bases: [u64; WIDTH] = std::array::from_fn(|i| values.get(i).copied().unwrap_or(0));
        let mut table = [[field.one(); WIDTH]; 8];
        (1..8).for_each(|k| table[k] = times(table[k - 1], bases));
        (0..20).rev().fold(table[(exponent >> 60) as usize], |power, digit| {
            times(
                (0..3).fold(power, |power, _| times(power, power)),
                table[(exponent >> (3 * digit) & 7) as usize],
            )
        })
    };
    values.chunks(WIDTH).flat_map(some).take(values.len()).collect()
}

/// The one common root of a monic quartic and a longer monic polynomial, given without their leading
/// ones, as a fraction.
#[inline]
fn common_root<const N: usize>(field: Field, quartic: [u64; 4], mut long: [u64; N]) -> [u64; 2] {
    (0..4).for_each(|i| long[N - 4 + i] = field.sub(long[N - 4 + i], quartic[i]));
    for k in (4..N).rev() {
        (0..4).for_each(|i| long[k - 4 + i] = field.sub(long[k - 4 + i], field.mul(long[k], quartic[i])));
    }
    let ([a0, a1, a2, a3], cubic) = (quartic, &long[..4]);
    let quadratic: [u64; 3] = remainder(field, &[a0, a1, a2, a3, field.one()], cubic);
    let [constant, lead] = remainder(field, cubic, &quadratic);
    [field.neg(constant), lead]
}

/// A multiple of the remainder of `a`, which has N + 2 coefficients, by `b`, which has N + 1.
#[inline(always)]
fn remainder<const N: usize>(field: Field, a: &[u64], b: &[u64]) -> [u64; N] {
    let (lead, top) = (b[N], field.neg(a[N + 1]));
    let next = field.neg(field.mul_add(a[N], lead, b[N - 1], top));
    std::array::from_fn(|i| {
        let first = field.mul_add(a[i], lead, if i == 0 { 0 } else { b[i - 1] }, top);
        field.mul_add(first, lead, b[i], next)
    })
}
