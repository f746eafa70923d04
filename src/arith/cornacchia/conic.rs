//! Points on the conic x² − qy² = Nz², with x and y of half the size of N and z of one word.

use rug::Integer;

use super::half_gcd::{Vector, vectors_around};
use crate::lanes::{NormFilter, RootFactor};
use crate::word::primes::gcd;

/// Further points are looked for on lines whose directions have coordinates up to this.
const DIRECTIONS: i128 = 64;

/// A solution of x² − qy² = Nz² with x prime to y.
pub struct ConicPoint {
    pub q: i64,
    pub x: Integer,
    pub y: Integer,
    pub z: u64,
}

/// The conic of a fundamental discriminant q, all of whose primes are squares modulo the prime N.
pub struct Conic {
    q: i64,
    /// A basis of the lattice x ≡ y√q mod N, reduced for x² + |q|y².
    basis: [Vector; 2],
    /// The form (x² − qy²)/N on that basis, whose coefficients are small.
    form: [i128; 3],
    /// A vector `(s, t)` at which the form is z², and that z.
    first: [i128; 3],
}

/// `x/y` as a double, for numbers of any size.
pub fn ratio(x: &Integer, y: &Integer) -> f64 {
    let ((x, up), (y, down)) = (x.to_f64_exp(), y.to_f64_exp());
    x / y * (f64::from(up) - f64::from(down)).exp2()
}

impl Conic {
    /// From a square root of `q` in `0..n`, by a half-gcd and a short scan.
    pub fn new(n: &Integer, q: i64, root: &Integer) -> Option<Self> {
        let bound = Integer::from(q.unsigned_abs().isqrt().isqrt()) << (n.significant_bits() / 2);
        Self::on(n, q, vectors_around(n.clone(), root.clone(), &bound))
    }

    /// The same for at most one q in each lane of a `filter`, each with residues whose product is its root.
    pub fn in_lanes(
        n: &Integer,
        filter: &dyn NormFilter,
        all: &[(i64, &[&RootFactor])],
    ) -> Vec<Option<Self>> {
        let bases = filter.bases(&Vec::from_iter(all.iter().map(|&(_, factors)| factors)));
        let conic = |(&(q, factors), basis): (_, Option<[Vector; 2]>)| {
            let alone = || Self::new(n, q, &RootFactor::product(factors, n));
            basis.and_then(|basis| Self::on(n, q, basis)).or_else(alone)
        };
        all.iter().zip(bases).map(conic).collect()
    }

    /// From a basis of its lattice whose entries are about √N. The first point is checked exactly.
    fn on(n: &Integer, q: i64, [mut w, mut v]: [Vector; 2]) -> Option<Self> {
        let (size, unit) = (q.unsigned_abs(), Integer::from(1) << (n.significant_bits() / 2));
        let scale = ratio(&Integer::from(&unit << (n.significant_bits() / 2)), n);
        // (xx′ + k·yy′)/N.
        let inner = |v: &Vector, w: &Vector, k: i64| {
            let [x, y] = [0, 1].map(|i| ratio(&v[i], &unit) * ratio(&w[i], &unit));
            (x + k as f64 * y) * scale
        };
        loop {
            let length = inner(&v, &v, q.abs());
            let k = Integer::from_f64((inner(&v, &w, q.abs()) / length).round())?;
            w.iter_mut().zip(&v).for_each(|(w, v)| *w -= &k * v);
            if inner(&w, &w, q.abs()) < length {
                std::mem::swap(&mut v, &mut w);
            } else if k.significant_bits() < 20 {
                break;
            }
        }
        let [a, b, c] = [(&v, &v), (&v, &w), (&w, &w)].map(|(v, w)| inner(v, w, -q).round() as i64);
        // The form is in the principal genus, so it takes a square value below |q| (Holzer).
        let shell = |r: i64| (-r..=r).flat_map(move |k| [(r, k), (k, r)]);
        let first = (1..=size.min(1 << 12) as i64 + 4).flat_map(shell).find_map(|(s, t)| {
            let value = a * s * s + 2 * b * s * t + c * t * t;
            let z = (value as f64).sqrt() as i64;
            (value > 0 && z * z == value).then_some([s, t, z].map(i128::from))
        })?;
        let conic = Conic { q, basis: [v, w], form: [a, 2 * b, c].map(i128::from), first };
        let ConicPoint { x, y, z, .. } = conic.point();
        (x.square() - y.square() * q == Integer::from(n * z) * z).then_some(conic)
    }

    fn at(&self, [s, t, z]: [i128; 3]) -> ConicPoint {
        let [x, y] = [0, 1].map(|i| Integer::from(&self.basis[0][i] * s) + &self.basis[1][i] * t);
        ConicPoint { q: self.q, x, y, z: z.unsigned_abs() as u64 }
    }

    /// A point whose z is about √|q| or less.
    pub fn point(&self) -> ConicPoint {
        self.at(self.first)
    }

    /// Those of a great many further points whose z is `wanted`. Each is where a line through
    /// the first point meets the conic again.
    pub fn points(&self, wanted: impl Fn(u64) -> bool) -> impl Iterator<Item = ConicPoint> {
        let ([a, b, c], [s, t, z]) = (self.form, self.first);
        (0..DIRECTIONS.pow(3)).filter_map(move |i| {
            let [u, v, w] = [i % DIRECTIONS, i / DIRECTIONS % DIRECTIONS, i / DIRECTIONS.pow(2)];
            let value = a * u * u + b * u * v + c * v * v - w * w;
            let slope = 2 * (a * s * u + c * t * v - z * w) + b * (s * v + t * u);
            let point = [value * s - slope * u, value * t - slope * v, value * z - slope * w];
            let [s, t, z] = point.map(|x| u64::try_from(x.unsigned_abs()).ok());
            let (common, z) = (gcd(s?, t?), z.filter(|&z| z > 0)?);
            wanted(z / common).then(|| self.at(point.map(|x| x / i128::from(common))))
        })
    }
}
