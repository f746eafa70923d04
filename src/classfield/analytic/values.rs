//! The conjugates of a class invariant: first their sizes, then their values at any precision.

use rayon::prelude::*;
use rug::Float;

use super::complex::Complex;
use super::eta::{EtaTable, Quotient};
use super::invariant::Invariant;
use super::tau::Tau;
use crate::Result;
use crate::forms::{ClassGroup, Discriminant};
use crate::job::Job;
use crate::job::gauge::Gauge;

/// log₂(2^x + 2^y).
pub fn log2_sum(x: f64, y: f64) -> f64 {
    x.max(y) + (1.0 + (-(x - y).abs()).exp2()).log2()
}

/// The η quotient from which `invariant` is computed at `tau`.
pub fn quotient(invariant: Invariant, d: Discriminant, tau: Tau) -> Quotient {
    let over = |k: u64| tau.divided(k.into());
    match invariant {
        Invariant::J | Invariant::Gamma2 => Quotient::new(d, &[tau.doubled()], &[tau]),
        Invariant::Weber { f1, .. } => Quotient::new(d, &[tau.shifted((!f1).into()).divided(2)], &[tau]),
        Invariant::Ramanujan => Quotient::new(d, &[over(3), over(3)], &[tau, over(9)]),
        Invariant::Eta { p, q: 1, .. } => Quotient::new(d, &[over(p)], &[tau]),
        Invariant::Eta { p, q, .. } => Quotient::new(d, &[over(p), over(q)], &[tau, over(p * q)]),
    }
}

/// One class invariant on one class group.
pub struct Conjugates {
    invariant: Invariant,
    d: Discriminant,
    /// The points that are evaluated: of two complex conjugates, only one.
    points: Vec<Tau>,
    quotients: Vec<Quotient>,
    /// For each class, its point, and whether it takes the complex conjugate of the value there.
    sources: Vec<(usize, bool)>,
    partners: Vec<Option<usize>>,
}

impl Conjugates {
    /// `group` is the class group of the invariant's point discriminant.
    pub fn new(invariant: Invariant, group: &ClassGroup) -> Self {
        let d = group.discriminant();
        let ((level, middle), real) = (invariant.system(d), invariant.is_real(d));
        let (mut points, mut sources, mut partners) = (Vec::new(), Vec::<(usize, bool)>::new(), Vec::new());
        for &form in group.forms() {
            let tau = Tau::from(form).in_system(level, middle);
            let partner = real.then(|| group.position(invariant.conjugate_class(tau))).flatten();
            partners.push(partner);
            match partner.and_then(|position| sources.get(position)) {
                Some(&(point, _)) => sources.push((point, true)),
                None => {
                    sources.push((points.len(), false));
                    points.push(tau);
                }
            }
        }
        let quotients = points.par_iter().map(|&tau| quotient(invariant, d, tau)).collect();
        Self { invariant, d, points, quotients, sources, partners }
    }

    /// The class at which the value is the complex conjugate of that at `class`, if there is one.
    pub fn partner(&self, class: usize) -> Option<usize> {
        self.partners[class]
    }

    /// For each class, a bound on log₂ of the absolute value.
    pub fn sizes(&self) -> Vec<f64> {
        let size = |&(point, _): &(usize, bool)| {
            let size = self.quotients[point].log2();
            let gamma2 = log2_sum(16.0 * size + 8.0, -8.0 * size) + 0.2;
            match self.invariant {
                Invariant::J => 3.0 * gamma2,
                Invariant::Gamma2 => gamma2,
                Invariant::Weber { power, halves, .. } => {
                    f64::from(power) * (size + 0.02) - f64::from(halves) / 2.0
                }
                Invariant::Ramanujan => size + 0.03,
                Invariant::Eta { power, .. } => f64::from(power) * (size + 0.03),
            }
        };
        self.sources.iter().map(size).collect()
    }

    /// The value at a class, given by its position among the group's forms, as are the `precisions`.
    pub fn values(
        &self,
        precisions: &[u32],
        job: &Job,
    ) -> Result<impl Fn(usize) -> Complex + Sync + use<'_>> {
        let mut of_points = vec![0; self.points.len()];
        for (&(point, _), &precision) in self.sources.iter().zip(precisions) {
            of_points[point] = precision.max(of_points[point]);
        }
        let distinct = self.evaluate(&of_points, job)?;
        Ok(move |class: usize| {
            let (point, mirrored) = self.sources[class];
            let value = distinct[point].0.clone();
            if mirrored { value.conjugate() } else { value }
        })
    }

    /// For each class, log₂ of the absolute value, and the value in doubles, which may have overflowed.
    pub fn rough_values(&self, job: &Job) -> Result<Vec<(f64, [f64; 2])>> {
        let value = self.values(&vec![32; self.sources.len()], &job.without_checkpoints().unobserved())?;
        let rough = |z: Complex| (z.exponent().unwrap_or(0).into(), [z.re.to_f64(), z.im.to_f64()]);
        Ok((0..self.sources.len()).map(value).map(rough).collect())
    }

    /// The values up to complex conjugation, each with whether it stands for two classes.
    pub fn distinct_values(&self, precision: u32, job: &Job) -> Result<Vec<(Complex, bool)>> {
        self.evaluate(&vec![precision; self.points.len()], job)
    }

    /// The same, with a precision for each point.
    fn evaluate(&self, precisions: &[u32], job: &Job) -> Result<Vec<(Complex, bool)>> {
        let table = EtaTable::new(self.d, &self.quotients, precisions, job)?;
        let half_sqrt2 = Float::with_val(table.unity(0).precision(), &table.unity(6).re);
        let gauge = Gauge::new(job, "the conjugates", self.points.len() as f64);
        let value = |((tau, quotient), &precision): ((&Tau, &Quotient), &u32)| {
            gauge.advance(1.0)?;
            let x = table.evaluate(quotient, precision);
            let gamma2 = |x: Complex| {
                let x8 = x.pow(8);
                x8.clone().square().scaled(256).add(&Complex::from_int(x8.precision(), 1).div(&x8))
            };
            let value = match self.invariant {
                Invariant::J => gamma2(x).pow(3),
                Invariant::Gamma2 => gamma2(x),
                Invariant::Weber { f1, power, halves, signed, .. } => {
                    let f = if f1 { x } else { x.mul(table.unity(-1)) };
                    let value = (0..halves).fold(f.pow(power.into()), |value, _| value.scaled(&half_sqrt2));
                    if signed && matches!(tau.a % 8, 3 | 5) { value.negated() } else { value }
                }
                Invariant::Ramanujan => x,
                Invariant::Eta { power, .. } => x.pow(power.into()),
            };
            Ok((value, false))
        };
        let mut values = self
            .points
            .par_iter()
            .zip(&self.quotients)
            .zip(precisions)
            .map(value)
            .collect::<Result<Vec<_>>>()?;
        self.sources.iter().for_each(|&(point, mirrored)| values[point].1 |= mirrored);
        Ok(values)
    }
}
