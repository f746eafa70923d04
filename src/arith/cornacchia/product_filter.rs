//! Rules out the norm equation of D = q₁q₂ ≡ 5 mod 8 by a half-gcd of half the size.
//! `docs/derivations.md` has the proof.
//!
//! Points on the conics x² − qy² = Nz² of q₁ and q₂ compose to a point on that of D, with
//! Y = y₁y₂ and Z = x₁z₂ + x₂z₁. So a prime above N, times the square of an ideal of norm Z, is
//! principal. The equation has a solution only if that ideal's class has order 1 or 2, and Z has
//! half the size of N.
//!
//! The ideal is the lattice of (k + v√D)/2 with Bk + Av ≡ 0 mod Z, where A = q₁y₁z₂, B = y₂z₁, and
//! Z is stripped of its twos. In terms of u = (Bk + Av)/Z that is Zu ≡ (A + B)v mod 2B. The modulus
//! is now a small multiple of y₂, so all equations with one q₂ share an inversion.

use rayon::prelude::*;
use rug::Integer;

use super::conic::{Conic, ConicPoint, ratio};
use crate::Result;
use crate::job::Job;
use crate::lanes::{Congruence, CongruenceSolver, Divisor, LatticeBasis, Simd};
use crate::word::primes::gcd;

/// No prime below this divides a pivot's y, so that few chains meet a Z that shares one with it.
const ROUGHNESS: u32 = 1 << 12;

/// Primes that may not divide a pivot's z, lest they divide z₁ too. Some conics have no point with
/// both y and z prime to 2, or to 3.
const FEW_PRIMES: u32 = 5 * 7 * 11 * 13 * 17 * 19 * 23 * 29;

/// The bits that the small factors may add to numbers of half the size of N.
const SLACK: u32 = 100;

/// The point of a q₂, which many equations share.
pub struct Pivot {
    q: i64,
    x: Integer,
    y: Divisor,
    z: u64,
}

/// The filter for one prime N.
pub struct ProductFilter {
    solver: Box<dyn CongruenceSolver>,
    lanes: usize,
    /// The most equations to one inversion, which bounds the memory and the time between stops.
    chain: usize,
    small_primes: Integer,
}

impl ProductFilter {
    /// For an `n` of at least 512 bits.
    pub fn new(n: &Integer, simd: Simd) -> Self {
        let bits = n.significant_bits();
        ProductFilter {
            solver: simd.congruence_solver(bits / 2 + SLACK),
            lanes: simd.lanes(),
            chain: ((1 << 23) / bits as usize).clamp(4, 128),
            small_primes: Integer::primorial(ROUGHNESS).into(),
        }
    }

    /// A point of this conic whose y and z are likely to be prime to every Z.
    pub fn pivot(&self, conic: &Conic) -> Option<Pivot> {
        let is_coprime = |x: u64| gcd(x, FEW_PRIMES.into()) == 1;
        let ConicPoint { q, x, y, z } = conic.points(is_coprime).find(|ConicPoint { y, .. }| {
            y.is_odd()
                && !y.is_divisible_u(3)
                && is_coprime(y.mod_u(FEW_PRIMES).into())
                && Integer::from(y.gcd_ref(&self.small_primes)) == 1
        })?;
        Some(Pivot { q, x, y: self.solver.divisor(y.abs())?, z })
    }

    /// For each pair, whose q are coprime and have a negative product that is 5 mod 8, false only if
    /// its equation has no solution. Pairs with the same pivot should be neighbours.
    pub fn survivors(&self, pairs: &[(&Pivot, &ConicPoint)], job: &Job) -> Result<Vec<bool>> {
        let mut survives = vec![true; pairs.len()];
        let (mut chains, mut rest) = (Vec::new(), &mut survives[..]);
        for run in pairs.chunk_by(|a, b| std::ptr::eq(a.0, b.0)) {
            for chain in run.chunks(run.len().div_ceil(run.len().div_ceil(self.chain))) {
                let flags;
                (flags, rest) = rest.split_at_mut(chain.len());
                chains.push((chain, flags));
            }
        }
        // Lanes work in step, so chains of one length go together.
        chains.sort_by_key(|(chain, _)| std::cmp::Reverse(chain.len()));
        chains.par_chunks_mut(self.lanes).with_max_len(1).try_for_each(|group| -> Result<()> {
            job.check()?;
            let ideals =
                |chain: &[(&Pivot, &ConicPoint)]| chain.iter().map(|&(a, b)| Ideal::new(a, b)).unzip();
            let (congruences, ideals): (Vec<Vec<Congruence>>, Vec<Vec<Ideal>>) =
                group.iter().map(|(chain, _)| ideals(chain)).unzip();
            let lanes = group.iter().zip(&congruences).map(|((chain, _), all)| (&chain[0].0.y, &all[..]));
            let bases = self.solver.bases(&Vec::from_iter(lanes));
            for (((_, flags), ideals), bases) in group.iter_mut().zip(ideals).zip(bases) {
                for ((flag, ideal), basis) in flags.iter_mut().zip(ideals).zip(bases) {
                    *flag = basis.and_then(|basis| ideal.is_ambiguous(basis)) != Some(false);
                }
            }
            Ok(())
        })?;
        Ok(survives)
    }
}

/// The ideal of norm Z. Up to a scale, its element at `(u, v)` is `u − v·offset`.
struct Ideal {
    discriminant: i64,
    /// (A + B√D)/Z.
    offset: [f64; 2],
}

impl Ideal {
    fn new(pivot: &Pivot, point: &ConicPoint) -> (Congruence, Ideal) {
        let discriminant = pivot.q * point.q;
        let mut z = (Integer::from(&point.x * pivot.z) + &pivot.x * point.z).abs();
        z >>= z.find_one(0).unwrap_or(0);
        let a = (Integer::from(&point.y * point.q) * pivot.z).abs();
        let b = Integer::from(&pivot.y.value * point.z);
        let offset = [ratio(&a, &z), ratio(&b, &z) * (-discriminant as f64).sqrt()];
        let stop = (f64::from(b.significant_bits()) + offset[1].log2().clamp(-60.0, 60.0)) / 2.0;
        let cofactor = u32::try_from(2 * point.z).unwrap_or(u32::MAX);
        (Congruence { numerator: a + b, denominator: z, cofactor, stop }, Ideal { discriminant, offset })
    }

    /// Whether its class has order 1 or 2. `None` unless the basis gives a reduced form with integer
    /// coefficients and the right discriminant, which no fault of the arithmetic is likely to do.
    fn is_ambiguous(&self, basis: LatticeBasis) -> Option<bool> {
        let [mut w, mut v] = basis.map(|[u, v]| [u - v * self.offset[0], v * self.offset[1]]);
        let inner = |v: [f64; 2], w: [f64; 2]| v[0] * w[0] + v[1] * w[1];
        for _ in 0..64 {
            let k = (inner(v, w) / inner(v, v)).round();
            w = [w[0] - k * v[0], w[1] - k * v[1]];
            if inner(w, w) >= inner(v, v) {
                break;
            }
            (v, w) = (w, v);
        }
        let scale = (-self.discriminant as f64).sqrt() / (2.0 * (v[0] * w[1] - v[1] * w[0]).abs());
        let integer = |x: f64| ((x - x.round()).abs() < 1e-3 && x.abs() < 1e14).then(|| x.round() as i128);
        let (a, b) = (integer(inner(v, v) * scale)?, integer(2.0 * inner(v, w) * scale)?.abs());
        let c = (inner(w, w) * scale).round().min(1e14) as i128;
        let is_reduced = b <= a && a <= c && b * b - 4 * a * c == i128::from(self.discriminant);
        is_reduced.then_some(b == 0 || b == a || a == c)
    }
}
