//! The modular equation of Weber's function 𝔣 from isogeny volcanoes [BrokerLauterSutherland2012].
//!
//! Take D ≡ 1 mod 8 prime to 3 in which ℓ is inert, and primes p = t² − ℓ²D ≡ 23 mod 24 with t ≡ ±1 mod ℓ.
//! Each curve of the surface and of the floor then has two values ±x of 𝔣 in F_p, and Weber's polynomials
//! of two small levels walk them. The coefficients have every 24th power of X, and Schläfli's symmetry
//! makes two points of each curve, so ℓ/48 curves of the surface suffice.

use rug::Integer;

use super::floor::Floor;
use super::{interpolation_weights, lost, velu};
use crate::Result;
use crate::classfield::analytic::{Invariant, class_polynomial};
use crate::forms::{Discriminant, class_number};
use crate::job::Job;
use crate::modular::equation::Shape;
use crate::modular::invariant::ModularInvariant;
use crate::modular::level::Level;
use crate::modular::lift::Reductions;
use crate::modular::polynomial::Term;
use crate::modular::volcano::Graph;
use crate::tuning::modular as rates;
use crate::word::primes::{is_prime, kronecker, primes_in};
use crate::word::{Field, poly};

/// What the primes of one level share.
pub struct WeberVolcanoes {
    ell: u64,
    d: Discriminant,
    hilbert: Vec<Integer>,
    floor: Floor,
    /// The polynomials of the two norms.
    small: [Vec<Term>; 2],
}

/// The number of values that fix a coefficient, as a polynomial in X²⁴.
fn nodes(ell: u64) -> usize {
    (ell as usize + 1) / 24 + 1
}

impl WeberVolcanoes {
    /// The cheapest plan for a level above the norms that it may use, or `None` if no small D suits it.
    pub fn new(ell: u64, job: &Job) -> Result<Option<Self>> {
        let curves = nodes(ell).div_ceil(2) as u64;
        let mut plans = Vec::new();
        for d in (0..(curves * curves / 2 + 1000) as i64).map(|k| -7 - 8 * k) {
            job.check()?;
            let d = Discriminant::new(d)?;
            if d.get() % 3 == 0 || kronecker(d.get(), ell) != -1 || d.conductor() != 1 {
                continue;
            }
            let h = class_number(d);
            let norms = Vec::from_iter(
                primes_in(5, 64).into_iter().filter(|&n| h >= curves && kronecker(d.get(), n) == 1),
            );
            let pairs = norms.iter().flat_map(|&a| norms.iter().map(move |&b| [a, b]));
            // Norms that are both squares modulo ℓ reach only half of the floor.
            let pairs =
                pairs.filter(|&[a, b]| a != b && [a, b].iter().any(|&n| kronecker(n as i64, ell) == -1));
            plans.extend(pairs.map(|[a, b]| (h * (a * b + rates::WEBER_CURVE_COST), d.get(), [a, b])));
        }
        plans.sort_unstable();
        for (_, d, norms) in plans {
            let d = Discriminant::new(d)?;
            // If β is its own inverse on the surface, its two edges there may differ only in sign.
            if let Some(floor) = Floor::new(d, ell, norms, job)?.filter(|floor| 2 * floor.turn % floor.h != 0)
            {
                let [a, b] = norms.map(|norm| Level::new(ModularInvariant::Weber, norm)?.expand(job));
                let hilbert = class_polynomial(d, Invariant::J, job)?;
                return Ok(Some(Self { ell, d, hilbert, floor, small: [a?, b?] }));
            }
        }
        Ok(None)
    }

    /// The value of 𝔣 at each curve of the surface, and at its ℓ + 1 neighbours. The neighbours may all
    /// have the wrong sign.
    fn curves(&self, field: Field) -> Option<Vec<(u64, Vec<u64>)>> {
        let (ell, p, floor) = (self.ell, field.p(), &self.floor);
        let t = (p - ell * ell * self.d.abs()).isqrt();
        let order = if t % ell == 1 { p + 1 - 2 * t } else { p + 1 + 2 * t };
        let graphs = [0, 1].map(|i| Graph::from_terms(floor.norms[i], &self.small[i], field));
        let child = |x: u64| weber_of(field, velu::descend(field, j_of(field, x), order, ell)?);
        let reduce = field.reducer(self.hilbert.iter().map(Integer::significant_bits).max()?);
        let start = weber_of(field, poly::one_root(field, self.hilbert.iter().map(reduce).collect())?)?;
        let below = floor.curves(child(start)?, field, &graphs, |left, down| {
            let line = poly::gcd(field, graphs[0].onward(left, None), graphs[1].onward(down, None));
            if let [constant, lead] = line[..] { [field.neg(constant), lead] } else { [0, 0] }
        })?;

        // The surface is walked in the direction of the floor, once round and back to ± its start.
        let is_ahead = |&x: &u64| {
            let cell = child(x).and_then(|y| below.iter().position(|&z| z == y || z == field.neg(y)));
            cell.is_some_and(|cell| floor.coset(cell) == 1)
        };
        let surface = graphs[0].path(
            start,
            graphs[0].neighbours(start, None).into_iter().find(is_ahead)?,
            floor.h + 1,
        )?;
        let round_negates = surface[floor.h] != start;
        let beta_negates = !graphs[1].neighbours(start, None).contains(&surface[floor.turn]);
        let mut curves =
            Vec::from_iter(surface[..floor.h].iter().map(|&x| (x, Vec::with_capacity(ell as usize + 1))));
        // The parent of the cell aα + bβ is that many steps from the start. Φ(−X, −Y) = Φ(X, Y).
        for (y, &[a, b]) in below.into_iter().zip(&floor.cells) {
            let steps = a as usize + floor.turn * b as usize;
            let negates = (round_negates && steps / floor.h % 2 == 1) != (beta_negates && b % 2 == 1);
            curves[steps % floor.h].1.push(if negates { field.neg(y) } else { y });
        }
        Some(curves)
    }
}

fn j_of(field: Field, x: u64) -> u64 {
    let u = field.pow(x, 24);
    field.mul(field.pow(field.sub(u, field.element(16)), 3), field.inv(u))
}

/// One of the two roots of (X²⁴ − 16)³ − jX²⁴. The squares form a group of order prime to 24.
fn weber_of(field: Field, j: u64) -> Option<u64> {
    let cubic = vec![field.signed(-4096), field.sub(field.element(768), j), field.signed(-48), field.one()];
    let u = poly::roots(field, cubic).into_iter().find(|&u| field.legendre(u) == 1)?;
    let order = u128::from(field.p() / 2);
    Some(field.pow(u, (((24 - order % 24) * order + 1) / 24) as u64))
}

impl Reductions for WeberVolcanoes {
    fn fields(&self, bits: u64) -> Vec<Field> {
        let (ell, norm) = (self.ell, self.ell * self.ell * self.d.abs());
        let top = (1_u64 << Field::BITS).saturating_sub(norm).isqrt() / ell;
        let candidates = (1..top).rev().flat_map(|k| [(k * ell + 1, k), (k * ell - 1, k)]);
        // The curves have ℓ²(k² − D) points, and ℓ³ must not divide that.
        let primes = candidates
            .filter(|&(_, k)| !(k * k + self.d.abs()).is_multiple_of(ell))
            .map(|(t, _)| t * t + norm);
        Field::covering(primes.filter(|&p| p % 24 == 23 && is_prime(p)), bits)
    }

    fn seconds(&self) -> f64 {
        rates::weber_prime_seconds(self.ell as f64)
    }

    fn coefficients(&self, field: Field, job: &Job) -> Result<Vec<u64>> {
        let curves = self.curves(field).ok_or_else(|| lost(self.ell, field))?;
        let (ell, count) = (self.ell as usize, nodes(self.ell));
        let root_two = field.pow(field.element(2), (field.p() + 1) / 4);
        let ratio = field.mul(field.signed(kronecker(2, self.ell).into()), field.inv(root_two));

        // The coefficient of Yᵇ is x^shift(b) times a polynomial in x²⁴.
        let shift = |b: usize| (ell + 1 + 23 * ell * b) % 24;
        let (mut points, mut values) = (Vec::new(), vec![Vec::with_capacity(count); ell + 2]);
        for (x, children) in curves.iter().take(count.div_ceil(2)) {
            job.check()?;
            let (here, mirror) = (poly::from_roots(field, children), field.mul(root_two, field.inv(*x)));
            // By Schläfli's symmetry, the polynomial at √2/x has the same coefficients backwards, scaled.
            let scales =
                std::iter::successors(Some(field.pow(mirror, self.ell + 1)), |&c| Some(field.mul(c, ratio)));
            let there = Vec::from_iter(here.iter().rev().zip(scales).map(|(&c, scale)| field.mul(c, scale)));
            for (x, row) in [(*x, here), (mirror, there)].into_iter().take(count - points.len()) {
                let scales = Vec::from_iter(field.powers(field.inv(x)).take(24));
                row.into_iter().enumerate().for_each(|(b, c)| values[b].push(field.mul(c, scales[shift(b)])));
                points.push(field.pow(x, 24));
            }
        }
        let weights = interpolation_weights(field, &points);
        let coefficient = |a: usize, b: usize| field.dot(weights[a / 24].iter().zip(&values[b]));
        // The coefficient of (XY)^ℓ is −1, or 1 if the neighbours have the wrong sign.
        let sign = field.neg(coefficient(ell, ell));
        if field.mul(sign, sign) != field.one() {
            return Err(lost(self.ell, field));
        }
        let signed = |(a, b): (usize, usize)| field.mul(coefficient(a, b), [field.one(), sign][b % 2]);
        Ok(Shape { ell, stride: 24 }.monomials().map(signed).collect())
    }
}
