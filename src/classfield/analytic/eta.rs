//! Quotients of Dedekind's η at quadratic points. Each η is summed once, at a reduced point.

use std::collections::{BTreeMap, HashMap};
use std::f64::consts::{LN_2, PI};

use rayon::prelude::*;
use rug::float::Constant;
use rug::{Float, Integer};

use super::complex::Complex;
use super::pentagonal::euler_product;
use super::tau::{ReducedTau, Tau};
use crate::Result;
use crate::forms::{Discriminant, Form};
use crate::job::Job;
use crate::job::gauge::Gauge;

/// A product of values of η over a product of as many others.
pub struct Quotient {
    numerator: Vec<ReducedTau>,
    denominator: Vec<ReducedTau>,
}

impl Quotient {
    /// The quotient of the values of η at these points of the field of discriminant `d`.
    pub fn new(d: Discriminant, numerator: &[Tau], denominator: &[Tau]) -> Self {
        let reduce = |points: &[Tau]| points.iter().map(|tau| tau.reduce((d.abs() as f64).sqrt())).collect();
        Self { numerator: reduce(numerator), denominator: reduce(denominator) }
    }

    /// The sum of `part` over the numerator, less that over the denominator.
    fn balance<T: std::iter::Sum + std::ops::Sub<Output = T>>(&self, part: impl Fn(&ReducedTau) -> T) -> T {
        self.numerator.iter().map(&part).sum::<T>() - self.denominator.iter().map(&part).sum::<T>()
    }

    /// log₂ of the absolute value, to within 0.05.
    pub fn log2(&self) -> f64 {
        self.balance(|reduction| reduction.log2_eta)
    }
}

/// The values of η that some quotients need.
pub struct EtaTable {
    d: Discriminant,
    sqrt_d: Float,
    /// The powers of exp(2πi/48).
    unity: Vec<Complex>,
    /// By reduced form with b ≥ 0. The value at (a, −b, c) is the conjugate.
    values: HashMap<Form, Complex>,
}

/// The exponential and the powers lose about log₂|D| bits.
const LOST_BITS: u32 = 64;

/// The bits to which MPFR gives a root before Newton's method takes over.
const SEED_BITS: u32 = 192;

impl EtaTable {
    /// Evaluates η wherever `quotients` need it, each to its own precision, on all threads.
    pub fn new(d: Discriminant, quotients: &[Quotient], precisions: &[u32], job: &Job) -> Result<Self> {
        let precision = precisions.iter().max().unwrap_or(&0) + LOST_BITS;
        let one = Complex::from_int(precision, 1);
        let zeta = Complex::root_of_unity(SEED_BITS + 64, 1, 48).refine_root(SEED_BITS, 48, &one);
        let unity =
            std::iter::successors(Some(one), |power| Some(power.clone().mul(&zeta))).take(48).collect();
        let sqrt_d = Float::with_val(precision, d.abs()).sqrt();
        let mut table = Self { d, sqrt_d, unity, values: HashMap::new() };

        let mut bits = BTreeMap::<Form, u32>::new();
        for (quotient, precision) in quotients.iter().zip(precisions) {
            for ReducedTau { form, .. } in quotient.numerator.iter().chain(&quotient.denominator) {
                let most = bits.entry(Form { b: form.b.abs(), ..*form }).or_default();
                *most = (precision + LOST_BITS).max(*most);
            }
        }
        let forms = Vec::from_iter(bits.keys().copied());
        let mut growth: HashMap<i64, Vec<Complex>> = HashMap::new();
        for disc in forms.iter().map(Form::discriminant) {
            growth.entry(disc).or_insert_with(|| {
                let size = &exponent(precision, disc, 1).exp();
                table.unity.par_iter().map(|unity| unity.clone().scaled(size)).collect()
            });
        }
        // A chunk is some ten seconds of work, and is kept only if there are many.
        let chunk = (1e9 / f64::from(precision).powf(1.15)) as usize;
        // Workers come and go, so shared chunks do not depend on their number.
        let (chunk, job) = if job.is_shared() {
            (chunk.min(forms.len() / 256).max(16), job.clone())
        } else {
            let chunk = chunk.max(rayon::current_num_threads());
            (chunk, if forms.len() > 4 * chunk { job.clone() } else { job.without_checkpoints() })
        };
        let key = |index: usize| format!("eta/{precision}/{chunk}/{index}");
        let mut shared = Vec::new().into_iter();
        if job.is_shared() {
            let parts = Vec::from_iter(forms.chunks(chunk));
            let of_part = |places: &[usize], job: &Job| {
                job.report("parts of the eta values", places[0] as u64, parts.len() as u64);
                let eta = |form: &Form| job.check().map(|()| table.eta(*form, bits[form], &growth));
                Ok(vec![encode(&parts[places[0]].iter().map(eta).collect::<Result<Vec<_>>>()?)])
            };
            shared = job.divide(&Vec::from_iter((0..parts.len()).map(key)), 1, of_part)?.into_iter();
        }
        // It starts at the first chunk that is not loaded, which would count towards the rate.
        let mut gauge = None;
        for (index, part) in forms.chunks(chunk).enumerate() {
            let key = key(index);
            let saved = if let Some(saved) = shared.next() { Some(saved) } else { job.load(&key)? };
            let values = match saved.and_then(|saved| decode(&saved, part.iter().map(|form| bits[form]))) {
                Some(values) => values,
                None => {
                    // A value's work grows like the square root of its series' length, and so of a times the bits.
                    let work = |form: &Form| (form.a as f64).sqrt() * f64::from(bits[form]).powf(1.5);
                    let left = || forms[index * chunk..].iter().map(work).sum();
                    let gauge = &*gauge.get_or_insert_with(|| Gauge::new(&job, "the eta values", left()));
                    let eta = |form: &Form| {
                        gauge.advance(work(form)).map(|()| table.eta(*form, bits[form], &growth))
                    };
                    let values = part.par_iter().map(eta).collect::<Result<Vec<_>>>()?;
                    if job.keeps_checkpoints() {
                        job.save(&key, &encode(&values))?;
                    }
                    values
                }
            };
            table.values.extend(part.iter().copied().zip(values));
        }
        Ok(table)
    }

    /// exp(2πi·k/48).
    pub fn unity(&self, k: i64) -> &Complex {
        &self.unity[k.rem_euclid(48) as usize]
    }

    /// η at the root of a reduced form, given for each D exp(π√|D|/24) times each power of exp(2πi/48).
    fn eta(&self, form: Form, precision: u32, growth: &HashMap<i64, Vec<Complex>>) -> Complex {
        let inverse = growth[&form.discriminant()][form.b.rem_euclid(48) as usize].rounded(precision);
        // w = q^(1/24) has w^a = exp(−2πi·b/48 − π√|D|/24), and a root is cheaper than exp and sin.
        let known = SEED_BITS.min(precision);
        let modulus = (-exponent(known + 32, form.discriminant(), form.a)).exp();
        let seed =
            Complex::root_of_unity(known + 32, (-form.b).into(), (48 * form.a).into()).scaled(&modulus);
        let w = seed.refine_root(known, form.a as u128, &inverse);
        let decay = PI * (-form.discriminant() as f64).sqrt() / (form.a as f64 * LN_2);
        euler_product(w.clone().pow(24), decay).mul(&w)
    }

    /// The value of a quotient, to the precision that the table was made for.
    pub fn evaluate(&self, quotient: &Quotient, precision: u32) -> Complex {
        let precision = precision + LOST_BITS;
        let product = |reductions: &[ReducedTau]| {
            let values = reductions.iter().map(|ReducedTau { form, .. }| {
                let value = self.values[&Form { b: form.b.abs(), ..*form }].rounded(precision);
                if form.b < 0 { value.conjugate() } else { value }
            });
            values.reduce(|product, value| product.mul(&value)).unwrap_or_else(|| self.unity(0).clone())
        };
        // The factors of automorphy multiply exactly in Q(√D), which leaves one square root.
        let (mut u, mut v, mut w) = (Integer::from(1), Integer::new(), Integer::from(1));
        let above = quotient.denominator.iter().map(|r| r.automorphy.clone());
        let below = quotient.numerator.iter().map(|ReducedTau { automorphy: [u, v, w], .. }| {
            [u.clone() * w, -v.clone() * w, u.clone().square() + v.clone().square() * self.d.abs()]
        });
        for [x, y, z] in above.chain(below) {
            (u, v, w) = (u.clone() * &x + v.clone() * &y * self.d.get(), u * y + v * x, w * z);
        }
        let turns = i64::from(quotient.balance(|r| r.turns));
        let im = Float::with_val(precision, &self.sqrt_d) * v / &w;
        let square = Complex { re: Float::with_val(precision, u) / w, im };
        let root = square.sqrt();
        let angle = -quotient.balance(|r| r.angle) - turns as f64 * PI / 4.0;
        let flipped = root.re.to_f64() * angle.cos() + root.im.to_f64() * angle.sin() < 0.0;
        let unity = 6 * turns + 24 * i64::from(flipped) - 2 * i64::from(quotient.balance(|r| r.shift));
        product(&quotient.numerator).mul(&root).mul(self.unity(unity)).div(&product(&quotient.denominator))
    }
}

/// π√|disc|/24a.
fn exponent(precision: u32, disc: i64, a: i64) -> Float {
    Float::with_val(precision, -disc).sqrt() * Float::with_val(precision, Constant::Pi) / (24 * a)
}

/// Mantissas and exponents, for a checkpoint.
fn encode(values: &[Complex]) -> Vec<Integer> {
    let parts = values.iter().flat_map(|z| [&z.re, &z.im]).map(|x| x.to_integer_exp().unwrap_or_default());
    parts.flat_map(|(mantissa, exponent)| [mantissa, exponent.into()]).collect()
}

fn decode(saved: &[Integer], precisions: impl ExactSizeIterator<Item = u32>) -> Option<Vec<Complex>> {
    let value = |(z, precision): (&[Integer], u32)| {
        let float = |pair: &[Integer]| Some(Float::with_val(precision, &pair[0]) << pair[1].to_i32()?);
        Some(Complex { re: float(&z[..2])?, im: float(&z[2..])? })
    };
    (saved.len() == 4 * precisions.len()).then(|| saved.chunks(4).zip(precisions).map(value).collect())?
}
