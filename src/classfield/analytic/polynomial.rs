//! Whole class polynomials over Z: evaluate, multiply out, round, and check the rounding.

use rug::{Float, Integer};

use super::complex::Complex;
use super::fixed::FixedPoly;
use super::graeffe::{CUBE_WORK, gamma2_from_ramanujan, with_cubed_roots};
use super::invariant::Invariant;
use super::values::{Conjugates, log2_sum};
use super::{GUARD_BITS, check_memory, with_enough_precision};
use crate::forms::{ClassGroup, Discriminant, class_number};
use crate::job::Job;
use crate::job::gauge::Gauge;
use crate::{Error, Result};

/// The class polynomial of a real `invariant` that applies to `d`, constant first.
pub fn class_polynomial(d: Discriminant, invariant: Invariant, job: &Job) -> Result<Vec<Integer>> {
    // Refuse the hopeless at once, by the size of the largest root alone.
    let h = class_number(d) as f64;
    check_memory(h * 4.5 * (d.abs() as f64).sqrt() / invariant.height_factor() * BYTES_PER_BIT)?;
    let group = ClassGroup::compute(invariant.point_discriminant(d), job)?;
    let conjugates = Conjugates::new(invariant, &group);
    let height = conjugates.sizes().iter().map(|&size| log2_sum(size, 0.0)).sum::<f64>();
    check_memory(h * height * BYTES_PER_BIT)?;
    if invariant == Invariant::J && d.get() % 3 != 0 {
        let gamma2 = class_polynomial(d, Invariant::Gamma2, job)?;
        return with_cubed_roots(&gamma2, &Gauge::new(job, "the norm to j", CUBE_WORK));
    }
    if invariant == Invariant::Gamma2 && Invariant::applicable(d).contains(&Invariant::Ramanujan) {
        return gamma2_from_ramanujan(&class_polynomial(d, Invariant::Ramanujan, job)?, job);
    }
    if h >= MEASURED_DEGREE {
        let likely = likely_height(&conjugates, job)?.min(height);
        if let Some(polynomial) = expand(&conjugates, likely as u32 + GUARD_BITS, job)? {
            return Ok(polynomial);
        }
    }
    with_enough_precision(|guard| expand(&conjugates, height as u32 + guard, job))
}

/// What the CRT method takes from complex values, at a small part of their full precision.
pub struct PolynomialSketch {
    /// The likely bits of the coefficients, and a bound on them.
    pub heights: [f64; 2],
    /// The least odd k for which the coefficient of X^(h − k) is not 0, and that coefficient.
    pub odd_coefficient: (usize, Integer),
}

impl PolynomialSketch {
    /// For a real `invariant` that applies to `d`, no two of whose conjugates are opposite.
    pub fn new(d: Discriminant, invariant: Invariant, job: &Job) -> Result<PolynomialSketch> {
        let conjugates =
            Conjugates::new(invariant, &ClassGroup::compute(invariant.point_discriminant(d), job)?);
        let sizes = conjugates.sizes();
        let (bound, largest) =
            sizes.iter().fold((1.0, 1.0), |(sum, most), &x| (sum + log2_sum(x, 0.0), x.max(most)));
        // By Newton's identities it is the first odd power sum that is not 0, over −k.
        for k in (1..=sizes.len()).step_by(2) {
            let sum = with_enough_precision(|guard| {
                let precision = (k as f64 * largest) as u32 + guard;
                let power = |(x, is_double): (Complex, bool)| x.pow(k as u128).re << u32::from(is_double);
                let powers = conjugates.distinct_values(precision, job)?.into_iter().map(power);
                let sum = powers.fold(Float::new(precision + 32), |sum, power| sum + power);
                Ok(sum.to_integer().filter(|whole| (sum - whole).abs() < 1e-9))
            })?;
            if sum != 0 {
                let heights = [likely_height(&conjugates, job)?.min(bound), bound];
                return Ok(PolynomialSketch { heights, odd_coefficient: (k, -sum / k) });
            }
        }
        Err(Error::Internal(format!("the class polynomial of {d} is even")))
    }
}

/// From this degree it pays to measure the height first.
const MEASURED_DEGREE: f64 = if cfg!(test) { 40.0 } else { 1000.0 };

/// The bits of the polynomial's largest value on the unit circle, with a margin for the partial
/// products. The bound from the sizes alone is up to a bit higher for each root.
fn likely_height(conjugates: &Conjugates, job: &Job) -> Result<f64> {
    let roots = conjugates.rough_values(job)?;
    let at = |k: u32| {
        let (sin, cos) = (f64::from(k) * std::f64::consts::PI / 31.0).sin_cos();
        let distance = |&(size, [re, im]): &(f64, [f64; 2])| match size {
            ..30.0 => (re - cos).hypot(im - sin).log2(),
            _ => size,
        };
        roots.iter().map(distance).sum::<f64>()
    };
    Ok((0..32).map(at).fold(0.0, f64::max) + 6.0 * (roots.len() as f64).sqrt())
}

/// Peak memory for each bit of the result, with GMP's scratch space for the last product.
pub const BYTES_PER_BIT: f64 = 1.6;

/// The product of X − x over the conjugates, or `None` if `precision` bits are too few.
fn expand(conjugates: &Conjugates, precision: u32, job: &Job) -> Result<Option<Vec<Integer>>> {
    multiply_out(conjugates.distinct_values(precision, job)?, precision, job)
}

/// The same over these values, each with whether its complex conjugate is to be taken too.
pub(super) fn multiply_out(
    mut values: Vec<(Complex, bool)>,
    precision: u32,
    job: &Job,
) -> Result<Option<Vec<Integer>>> {
    // Where every part of the tree has roots of all kinds, little cancels in its products.
    fastrand::Rng::with_seed(0).shuffle(&mut values);
    let factor = |i: usize| match &values[i] {
        (x, false) => FixedPoly::linear(&Complex::real(x.re.clone()), precision),
        (x, true) => {
            let [norm, trace] = [x.norm(), x.re.clone() * -2].map(Complex::real);
            FixedPoly::new(&[norm, trace, Complex::from_int(2, 1)], precision)
        }
    };
    // Every level of the tree takes about the same time.
    let count = values.len() as f64;
    let gauge = Gauge::new(job, "the product", count * count.log2().max(1.0));
    let advance = |factors: usize| gauge.advance(factors as f64);
    Ok(FixedPoly::counted_product(0..values.len(), &factor, precision, job, &advance)?.round())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn polynomial(d: i64, invariant: Invariant) -> Vec<Integer> {
        class_polynomial(Discriminant::new(d).unwrap(), invariant, &Job::default()).unwrap()
    }

    #[test]
    fn matches_published_polynomials() {
        assert_eq!(polynomial(-3, Invariant::J), [0, 1]);
        assert_eq!(polynomial(-4, Invariant::J), [-1728, 1]);
        assert_eq!(polynomial(-15, Invariant::J), [-121_287_375, 191_025, 1]);
        assert_eq!(polynomial(-23, Invariant::J), [12_771_880_859_375_i64, -5_151_296_875, 3_491_750, 1]);
        assert_eq!(polynomial(-163, Invariant::Gamma2), [640_320, 1]);
        // Ramanujan's table, and Weber's polynomial of −71.
        assert_eq!(polynomial(-35, Invariant::Ramanujan), [-1, 1, 1]);
        assert_eq!(polynomial(-107, Invariant::Ramanujan), [-1, 4, -2, 1]);
        let weber = Invariant::best(Discriminant::new(-71).unwrap());
        assert_eq!(polynomial(-71, weber), [-1, -1, 1, 1, 1, -1, -2, 1]);
    }

    #[test]
    fn derived_polynomials_equal_those_from_values() {
        for d in (-3000..-4).filter(|d| d % 24 == -11 || d % 120 == -4) {
            let group = ClassGroup::new(Discriminant::new(d).unwrap());
            for invariant in [Invariant::Gamma2, Invariant::J] {
                let direct = expand(&Conjugates::new(invariant, &group), 2500, &Job::default()).unwrap();
                assert_eq!(Some(polynomial(d, invariant)), direct, "D = {d}");
            }
        }
    }

    #[test]
    fn the_likely_height_is_enough_and_far_below_the_bound_for_weber() {
        for d in [-1_000_007, -1_200_019, -2_000_003].map(|d| Discriminant::new(d).unwrap()) {
            let (invariant, job) = (Invariant::best(d), &Job::default());
            let conjugates = Conjugates::new(invariant, &ClassGroup::new(invariant.point_discriminant(d)));
            let bound: f64 = conjugates.sizes().iter().map(|&size| log2_sum(size, 0.0)).sum();
            let likely = likely_height(&conjugates, job).unwrap();
            let [low, high] =
                [likely, bound].map(|bits| expand(&conjugates, bits as u32 + GUARD_BITS, job).unwrap());
            assert!(low.is_some() && low == high, "D = {d}");
            assert!(likely < 0.9 * bound || d.get() != -1_000_007, "{likely}, {bound}");
        }
    }

    #[test]
    fn too_little_precision_is_noticed_and_made_up() {
        let group = ClassGroup::new(Discriminant::new(-9999).unwrap());
        let (conjugates, job) = (Conjugates::new(Invariant::J, &group), Job::default());
        let expected = polynomial(-9999, Invariant::J);
        let bits = expected.iter().map(Integer::significant_bits).max().unwrap();
        for precision in [100, bits / 2, bits, bits + 30] {
            assert_eq!(expand(&conjugates, precision, &job).unwrap(), None);
        }
        let retried = with_enough_precision(|guard| expand(&conjugates, bits / 2 + guard, &job));
        assert_eq!(retried.unwrap(), expected);
    }
}
