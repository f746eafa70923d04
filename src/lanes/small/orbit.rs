//! A walk along isogenies that is the same modulo several primes, one in each lane.

use super::field::{WordFields, bits, spread};
use super::product::from_roots;
use super::{Neighbours, Orbits, SparseTerm};
use crate::lanes::vector::Floats;

/// A [`SparseTerm`] with its coefficients in lanes.
type LaneTerm<V> = (usize, usize, V);

pub struct LaneOrbits<V: Floats> {
    f: WordFields<V>,
    /// The bits of p, and of p − 2.
    exponents: [Vec<V::Mask>; 2],
    /// For each level, the degree and the terms of its polynomial.
    levels: Vec<(usize, Vec<LaneTerm<V>>)>,
    orbit: Vec<V>,
    scratch: [Vec<V>; 4],
}

impl<V: Floats> LaneOrbits<V> {
    pub fn new(primes: &[u64], levels: &[Vec<SparseTerm>], starts: &[u64]) -> Self {
        let level = |terms: &Vec<SparseTerm>| {
            let lanes = terms.iter().map(|(i, j, residues)| (*i, *j, spread(residues)));
            (terms.iter().map(|term| term.0).max().unwrap_or(0), lanes.collect())
        };
        Self {
            f: WordFields::new(primes),
            exponents: [0, 2].map(|less| bits::<V>(&Vec::from_iter(primes.iter().map(|p| p - less)))),
            levels: levels.iter().map(level).collect(),
            orbit: vec![spread(starts)],
            scratch: Default::default(),
        }
    }

    /// Leaves Φ(x, Y) in `phi`, for the level and the x of `at`.
    #[inline(always)]
    fn instantiate(&self, at: Neighbours, powers: &mut Vec<V>, phi: &mut Vec<V>) {
        let (f, (degree, terms)) = (self.f, &self.levels[at.level]);
        powers.clear();
        powers.extend([V::splat(1.0), self.orbit[at.of]]);
        for i in 2..=*degree {
            powers.push(f.mul(powers[i / 2], powers[i - i / 2]));
        }
        phi.clear();
        phi.resize(degree + 1, V::splat(0.0));
        for &(i, j, c) in terms {
            phi[j] = phi[j] + f.mul(c, powers[i]);
        }
    }

    /// Leaves Y^p − Y modulo the monic `g` in `power`.
    #[inline(always)]
    fn frobenius(&self, g: &[V], power: &mut Vec<V>, square: &mut Vec<V>) {
        let (f, zero) = (self.f, V::splat(0.0));
        power.clear();
        power.resize(g.len() - 1, zero);
        power[0] = V::splat(1.0);
        for &bit in &self.exponents[0] {
            square.clear();
            square.resize(2 * power.len(), zero);
            for (i, &x) in power.iter().enumerate() {
                square[2 * i] = square[2 * i] + f.mul(x, x);
                for (c, &y) in square[i..].iter_mut().zip(&power[..i]) {
                    *c = *c + f.mul(x + x, y);
                }
            }
            let mut below = zero;
            for c in square.iter_mut() {
                (*c, below) = (V::select(bit, below, *c), *c);
            }
            f.remainder(square, g);
            std::mem::swap(power, square);
        }
        power[1] = power[1] - V::splat(1.0);
    }

    /// The common root of `a` and of `b`, whose degree is one less, if each of Euclid's steps lowers the
    /// degree by one. No step divides.
    #[inline(always)]
    fn common_root<'a>(&self, mut a: &'a mut Vec<V>, mut b: &'a mut Vec<V>) -> V {
        let f = self.f;
        while b.len() > 2 {
            let n = b.len() - 1;
            let (scale, high) = (f.mul(b[n], b[n]), f.mul(b[n], a[n + 1]));
            let (low, mut below) = (f.mul(b[n], a[n]) - f.mul(a[n + 1], b[n - 1]), V::splat(0.0));
            a.truncate(n);
            for (c, &d) in a.iter_mut().zip(b.iter()) {
                (*c, below) = (f.mul(scale, *c) - f.mul(high, below) - f.mul(low, d), d);
            }
            std::mem::swap(&mut a, &mut b);
        }
        f.mul(V::splat(0.0) - b[0], f.invert(b[1], &self.exponents[1]))
    }
}

impl<V: Floats> Orbits for LaneOrbits<V> {
    fn step(&mut self, onward: Neighbours, previous: Option<usize>, second: Option<Neighbours>) -> u8 {
        let mut scratch = std::mem::take(&mut self.scratch);
        let (f, [first, other, kept, spare]) = (self.f, &mut scratch);
        let (root, error) = V::enter(
            #[inline(always)]
            || {
                self.instantiate(onward, spare, first);
                if let Some(previous) = previous {
                    for i in (1..first.len() - 1).rev() {
                        first[i] = first[i] + f.mul(first[i + 1], self.orbit[previous]);
                    }
                    first.remove(0);
                }
                kept.clone_from(first);
                match second {
                    Some(second) => self.instantiate(second, spare, other),
                    None => self.frobenius(first, other, spare),
                }
                let is_shorter = second.is_some() && other.len() < first.len();
                let (modulus, rest) = if is_shorter { (other, first) } else { (first, other) };
                f.remainder(rest, modulus);
                let (root, mut error) = (self.common_root(modulus, rest), V::splat(0.0));
                for &c in kept.iter().rev() {
                    error = f.mul(error, root) + c;
                }
                (root, V::bits(V::splat(0.5).less(f.reduce(error).abs())))
            },
        );
        self.scratch = scratch;
        self.orbit.push(root);
        error
    }

    fn get(&self, position: usize, lane: usize) -> u64 {
        self.f.value(self.orbit[position], lane)
    }

    fn mend(&mut self, lane: usize, value: u64) {
        self.orbit.last_mut().into_iter().for_each(|last| last.lanes_mut()[lane] = value as f64);
    }

    fn polynomials(&self) -> Vec<Vec<u64>> {
        let product = from_roots(self.f, &self.orbit);
        let of_lane = |lane| product.iter().map(|&c| self.f.value(c, lane)).chain([1]).collect();
        (0..V::LANES).map(of_lane).collect()
    }
}
