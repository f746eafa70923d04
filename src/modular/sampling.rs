//! A curve of given order over a word-size field, by trying points of X₁(d), as in Sutherland,
//! "Computing Hilbert class polynomials with the Chinese remainder theorem" (2011), section 3.

use fastrand::Rng;

use super::x1;
use crate::curve::Curve;
use crate::job::Job;
use crate::word::Field;
use crate::word::primes::is_prime;
use crate::{Error, Result};

/// What the direct search found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SampledCurve {
    pub curve: Curve,
    /// The d of X₁(d), which divides the order of the curve or of its twist.
    pub level: u64,
    /// The number of curves tried.
    pub trials: u64,
}

/// A curve with exactly `order` points over F_p, and always the same one. It tries about
/// p/H(4p − t²) curves, which is at least √p or so, and a million take about a second.
pub fn curve_of_order(p: u64, order: u64, job: &Job) -> Result<SampledCurve> {
    if p < 5 || p >> Field::BITS != 0 || !is_prime(p) {
        return Err(Error::Input(format!("the direct search needs a prime between 3 and 2^62, not {p}")));
    }
    let trace = (p + 1).abs_diff(order);
    let Some(gap) = trace.checked_mul(trace).and_then(|square| (4 * p).checked_sub(square)) else {
        return Err(Error::Input(format!("no curve over F_{p} has {order} points, by Hasse's theorem")));
    };
    let field = Field::new(p);
    let mut search = TraceSampler::new(field, order);
    let (mut a, mut b) =
        match [3, 4].into_iter().find(|k| gap % k == 0 && (gap / k).isqrt().pow(2) == gap / k) {
            Some(k) => search.next_special(k == 3, job)?,
            None => search.next_curve(job)?,
        };
    if search.order != order {
        let g = field.nonresidue();
        (a, b) = (field.mul(a, field.pow(g, 2)), field.mul(b, field.pow(g, 3)));
    }
    let curve = Curve::new(&p.into(), field.value(a).into(), field.value(b).into());
    Ok(SampledCurve { curve, level: search.level, trials: search.trials })
}

/// The best level for a curve over F_p of this order or the twisted one: the order that it divides,
/// the level, and its speed-up.
pub fn best_level(p: u64, order: u64) -> (u64, u64, f64) {
    let mut best = (order, 1, 0.0);
    for n in [order, 2 * p + 2 - order] {
        for (d, speedup) in x1::LEVELS.into_iter().filter(|(d, _)| n % d == 0) {
            // The test of the discriminant drops half of the curves.
            let speedup = if n % 4 != 0 { 1.3 * speedup } else { speedup };
            if speedup > best.2 {
                best = (n, d, speedup);
            }
        }
    }
    best
}

/// A stream of curves that all have one order, or all the twisted one.
pub struct TraceSampler {
    field: Field,
    order: u64,
    level: u64,
    trials: u64,
    rng: Rng,
}

impl TraceSampler {
    /// The search for an `order` in the Hasse interval. Its course depends on nothing else.
    pub fn new(field: Field, order: u64) -> Self {
        let (order, level, _) = best_level(field.p(), order);
        Self { field, order, level, trials: 0, rng: Rng::with_seed(field.p() ^ order.rotate_left(32)) }
    }

    /// The j-invariant of the next curve.
    pub fn next_invariant(&mut self, job: &Job) -> Result<u64> {
        let (f, (a, b)) = (self.field, self.next_curve(job)?);
        let top = f.mul(f.signed(-4 * 1728), f.pow(a, 3));
        Ok(f.mul(top, f.inv(discriminant(f, a, b))))
    }

    fn next_curve(&mut self, job: &Job) -> Result<(u64, u64)> {
        let mut curves = Vec::new();
        loop {
            job.check()?;
            (0..32).for_each(|_| x1::sample(self.level, self.field, &mut self.rng, &mut curves));
            if let Some(curve) = curves.drain(..).find(|&(a, b)| self.accepts(a, b)) {
                return Ok(curve);
            }
        }
    }

    /// For an order that j = 0 has, or else j = 1728. There may be no other such curve, and then
    /// sampling would need p trials.
    fn next_special(&mut self, zero: bool, job: &Job) -> Result<(u64, u64)> {
        self.level = 1;
        loop {
            job.check()?;
            let c = self.rng.u64(..self.field.p());
            let (a, b) = if zero { (0, c) } else { (c, 0) };
            if self.accepts(a, b) {
                return Ok((a, b));
            }
        }
    }

    /// Whether y² = x³ + ax + b has the order.
    fn accepts(&mut self, a: u64, b: u64) -> bool {
        let (f, p) = (self.field, self.field.p());
        self.trials += 1;
        // The discriminant is a non-square exactly if there is just one point of order 2.
        let discriminant = discriminant(f, a, b);
        let symbol = [None, Some(1), Some(-1), Some(1)][self.order as usize % 4];
        if discriminant == 0 || symbol.is_some_and(|symbol| f.legendre(discriminant) != symbol) {
            return false;
        }
        let side = |x: u64| f.legendre(f.add(f.mul(f.add(f.mul(x, x), a), x), b));
        if p <= 229 {
            return (0..p).map(|x| i64::from(1 + side(x))).sum::<i64>() + 1 == self.order as i64;
        }
        // Above 229, no wrong order kills the points of both a curve and its twist (Mestre). So a
        // quarter of all x expose it, and it survives these rounds with probability below 2^−53.
        (0..128).all(|_| {
            let x = self.rng.u64(1..p);
            match side(x) {
                0 => true,
                1 => kills(f, a, b, x, self.order),
                _ => kills(f, a, b, x, 2 * p + 2 - self.order),
            }
        })
    }
}

/// −4a³ − 27b².
fn discriminant(f: Field, a: u64, b: u64) -> u64 {
    f.mul_add(f.signed(-4), f.mul(f.mul(a, a), a), f.signed(-27), f.mul(b, b))
}

/// Whether `n` kills the point with abscissa `x` ≠ 0, be it on the curve or its twist, by
/// Montgomery's ladder in the form of Brier and Joye.
fn kills(f: Field, a: u64, b: u64, x: u64, n: u64) -> bool {
    let twice = |value: u64| f.add(value, value);
    let (minus_a, four_b) = (f.neg(a), twice(twice(b)));
    let (mut low, mut high) = ((f.one(), 0), (x, f.one()));
    for bit in (0..=n.ilog2()).rev() {
        let set = n >> bit & 1 == 1;
        let ((x1, z1), (x2, z2)) = if set { (high, low) } else { (low, high) };

        let (zz, left, right) = (f.mul(z1, z2), f.mul(x1, z2), f.mul(x2, z1));
        let (head, gap) = (f.mul_add(x1, x2, minus_a, zz), f.sub(left, right));
        let sum =
            (f.mul_add(head, head, f.mul(four_b, zz), f.neg(f.add(left, right))), f.mul(x, f.mul(gap, gap)));

        let (xx, zz, xz) = (f.mul(x1, x1), f.mul(z1, z1), twice(f.mul(x1, z1)));
        let (azz, bzz) = (f.mul(a, zz), f.mul(four_b, zz));
        let head = f.sub(xx, azz);
        let double = (f.mul_add(head, head, bzz, f.neg(xz)), f.mul_add(twice(xz), f.add(xx, azz), bzz, zz));

        (low, high) = if set { (sum, double) } else { (double, sum) };
    }
    low.1 == 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_order_in_the_hasse_interval_is_found() {
        for p in [5u64, 7, 11, 13, 17, 19, 23, 43, 127, 229, 233, 241, 257, 1009] {
            let reach = (4 * p).isqrt();
            for order in p + 1 - reach..=p + 1 + reach {
                assert_eq!(curve_of_order(p, order, &Job::default()).unwrap().curve.count_naively(), order);
            }
            assert!(curve_of_order(p, p + 2 + reach, &Job::default()).is_err());
        }
    }

    #[test]
    fn a_ten_digit_prime_order_is_found() {
        let (job, order) = (Job::default(), 1_000_000_007);
        let curve = curve_of_order(999_969_307, order, &job).unwrap().curve;
        let point = curve.point_from(&1.into(), &job).unwrap().unwrap();
        assert_eq!(curve.multiply(&point, &order.into(), &job).unwrap(), None);
    }
}
