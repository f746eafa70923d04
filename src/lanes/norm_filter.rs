//! Rules out norm equations x² + |D|y² = 4N in lanes, without solving them.
//!
//! Let `r² ≡ D mod N`. On the lattice `x ≡ ry mod N`, `Q = (x² + |D|y²)/N` takes integer values, and
//! a solution is a vector with `Q = 4`. Two independent vectors have `Q·Q' ≥ |D|`. So one primitive
//! vector with `4 < Q < |D|/4` shows that there is no solution. Euclid's algorithm on `(N, r)` passes
//! a vector with `Q` near `√|D|`, and its `x` and `y` are needed to 53 bits only.

use std::borrow::Cow;
use std::sync::OnceLock;

use rug::Integer;

use super::NormFilter;
use super::blocks::DigitPair;
use super::digits::{self, Watch, power_of_two};
use super::euclid::HalfGcd;
use super::extended::{ExactBasis, Extended};
use super::montgomery::{DigitShape, LaneRing, Spectra};
use super::vector::Floats;
use crate::tuning::search::LANE_PRODUCT_BITS;

/// A residue in `0..N` that is a factor of many equations' square roots, all for the same `N`.
pub struct RootFactor {
    pub value: Integer,
    /// The size of a radix, and the value times that radix: a product with it needs no correction.
    montgomery: OnceLock<(u32, Integer)>,
}

impl From<Integer> for RootFactor {
    fn from(value: Integer) -> Self {
        RootFactor { value, montgomery: OnceLock::new() }
    }
}

impl RootFactor {
    /// The product of these factors in `0..n`, by GMP.
    pub fn product(factors: &[&RootFactor], n: &Integer) -> Integer {
        factors.iter().fold(Integer::from(1), |product, factor| product * &factor.value % n)
    }

    fn times_radix(&self, radix: &Integer, n: &Integer) -> Cow<'_, Integer> {
        let size = radix.significant_bits();
        let form = || Integer::from(&((Integer::from(&self.value << (size - 2)) + &self.value) * 2u8 % n));
        match self.montgomery.get_or_init(|| (size, form())) {
            (known, form) if *known == size => Cow::Borrowed(form),
            _ => Cow::Owned(form()),
        }
    }
}

/// The [`NormFilter`] of one `N`.
pub struct LaneFilter<V> {
    n: Integer,
    /// The digits of `N`, beside zeros.
    start: DigitPair<V>,
    /// Multiplication modulo `N` in lanes.
    ring: Option<LaneRing<V>>,
    half_gcd: HalfGcd,
}

impl<V: Floats> LaneFilter<V> {
    pub fn new(n: &Integer, factors: usize) -> Self {
        let size = n.significant_bits();
        let ring = (size >= LANE_PRODUCT_BITS && factors > 1)
            .then(|| LaneRing::new(DigitShape::holding(size + 2, 1, V::LANES), &[n]))
            .filter(|ring| ring.unusable == 0);
        let half_gcd = HalfGcd::new(size, V::LANES);
        let bits = ring.as_ref().map_or(half_gcd.digit_bits(), |ring| ring.shape.bits);
        let mut digits = vec![[V::splat(0.0); 2]; (size + 2).div_ceil(bits) as usize];
        for lane in 0..V::LANES {
            digits::spread(n, bits, lane, digits.iter_mut().map(|pair| &mut pair[0]), 0);
        }
        LaneFilter { n: n.clone(), start: DigitPair { digits, bits, low: 0 }, ring, half_gcd }
    }

    /// The pair `(N, r)`, where `|r| < N` is congruent to the product of the factors.
    fn first_pair(&self, roots: &[&[&RootFactor]], watch: &mut Watch<V>) -> DigitPair<V> {
        let mut pair = DigitPair { digits: self.start.digits.clone(), ..self.start };
        let count = roots.iter().map(|factors| factors.len()).max().unwrap_or(0);
        let Some(ring) = self.ring.as_ref().filter(|_| count > 1) else {
            let mut root = Integer::new();
            for (lane, factors) in roots.iter().enumerate() {
                root.clone_from(factors.first().map_or(Integer::ONE, |factor| &factor.value));
                for factor in factors.iter().skip(1) {
                    root *= &factor.value;
                    root %= &self.n;
                }
                digits::spread(&root, pair.bits, lane, pair.digits.iter_mut().map(|pair| &mut pair[1]), 0);
            }
            return pair;
        };
        let one = RootFactor::from(Integer::from(1));
        let write = |i: usize, into: &mut Spectra<V>| {
            let form = |lane: usize| {
                let factor = roots.get(lane).and_then(|factors| factors.get(i).copied()).unwrap_or(&one);
                if i == 0 { Cow::Borrowed(&factor.value) } else { factor.times_radix(&ring.radix, &self.n) }
            };
            let forms = Vec::from_iter((0..V::LANES).map(form));
            digits::spread_all(&Vec::from_iter(forms.iter().map(Cow::as_ref)), ring.shape.bits, &mut into.r);
        };
        let (mut root, mut factor) = (Spectra::zero(ring.shape), Spectra::zero(ring.shape));
        write(0, &mut root);
        for i in 1..count {
            write(i, &mut factor);
            ring.transform(&mut factor);
            ring.multiply(&mut root, &factor, watch);
        }
        let digits = root.r.iter().map(|z| z[0]).chain(root.r.iter().map(|z| z[1]));
        pair.digits.iter_mut().zip(digits).for_each(|(pair, digit)| pair[1] = digit);
        pair
    }
}

impl<V: Floats> NormFilter for LaneFilter<V> {
    fn survivors(&self, equations: &[(i64, &[&RootFactor])]) -> u8 {
        let top = i64::from(self.n.significant_bits());
        let half = top / 2;
        let sizes = V::from_fn(|lane| equations.get(lane).map_or(1.0, |&(d, _)| (d as f64).abs().max(1.0)));
        let stop = V::from_fn(|lane| sizes.lanes()[lane].sqrt().sqrt());
        let mut watch = Watch::new();
        let pair = self.first_pair(&Vec::from_iter(equations.iter().map(|&(_, root)| root)), &mut watch);
        let [x, y] = self.half_gcd.run(pair, top, (stop, half), &mut watch);

        // Everything is in units of 2^half. A lane is ruled out only if its two vectors are still a
        // basis and Q is still an integer, which no fault of the arithmetic is likely to leave true.
        let (mantissa, exponent) = self.n.to_f64_exp();
        let n = mantissa * power_of_two(i64::from(exponent) - 2 * half);
        let ruled_out = |lane: usize| {
            let [xa, xb] = x.map(|x| x.lanes()[lane]);
            let [ya, yb] = y.map(|y| y.lanes()[lane]);
            let size = sizes.lanes()[lane];
            let q = (xb * xb + size * yb * yb) / n;
            let is_basis = (((xa * yb - xb * ya) / n).abs() - 1.0).abs() < power_of_two(-32);
            let is_integer = (q - q.round()).abs() < (q * power_of_two(-36)).min(power_of_two(-8));
            is_basis && is_integer && 4.5 < q && 4.5 * q < size
        };
        let survivors: u8 = (0..equations.len()).map(|lane| u8::from(!ruled_out(lane)) << lane).sum();
        survivors | watch.spoiled()
    }

    fn bases(&self, roots: &[&[&RootFactor]]) -> Vec<Option<ExactBasis>> {
        let (size, mut watch) = (self.n.significant_bits(), Watch::new());
        let pair = self.first_pair(roots, &mut watch);
        let mut bases = Extended::new(size, V::LANES).bases(pair, [size, size / 2 + 4].map(i64::from), watch);
        bases.truncate(roots.len());
        bases
    }
}
