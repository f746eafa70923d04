//! The class field as a tower of prime-degree steps over the genus field, after Enge and Morain,
//! "Fast decomposition of polynomials with known Galois group".
//!
//! Take subgroups G₀ ⊃ G₁ ⊃ … ⊃ 1 of prime index, where G₀ is the principal genus, and let θᵢ be
//! the sum of the invariant over Gᵢ. Each coefficient c of the polynomial of θᵢ₊₁ over the field of
//! θᵢ is W(θᵢ)/V′(θᵢ), where V is the polynomial of θᵢ over the genus field and W = Σ c·V/(X − θᵢ),
//! summed over conjugates. V and W have integers of the genus field as coefficients, which are
//! known modulo p from square roots alone.

use rayon::prelude::*;
use rug::{Float, Integer};

use super::complex::Complex;
use super::fixed::{FixedPoly, round_checked};
use super::values::{Conjugates, log2_sum};
use super::{check_memory, with_enough_precision};
use crate::Result;
use crate::arith::job::Job;
use crate::arith::poly::Poly;
use crate::arith::primes::{factor, gcd, kronecker};
use crate::forms::{ClassGroup, Form};

/// The chain of subgroups of a class group.
pub struct Tower {
    /// Positions in the class group, in an order that makes every coset a run.
    order: Vec<usize>,
    /// The degrees of the steps, upwards from the genus field.
    degrees: Vec<usize>,
    prime_discriminants: Vec<i64>,
    /// For each run of G₀, the set of prime discriminants whose character is −1 on it.
    genera: Vec<usize>,
}

/// One step modulo p: V, then W for each coefficient of the step's monic polynomial.
type Step = Vec<Poly>;

impl Tower {
    pub fn new(group: &ClassGroup) -> Self {
        let (forms, h) = (group.forms(), group.order());
        let prime_discriminants = group.discriminant().prime_discriminants();
        let genus = |form: Form| -> usize {
            let value = |q: i64| if gcd(q.unsigned_abs(), form.a as u64) == 1 { form.a } else { form.c };
            let signs = prime_discriminants.iter().map(|&q| kronecker(q, value(q) as u64));
            signs.enumerate().map(|(i, sign)| usize::from(sign < 0) << i).sum()
        };
        let position = |form: Form| group.position(form).unwrap_or(0);
        let (mut order, mut member) = (vec![0], vec![false; forms.len()]);
        member[0] = true;
        let mut adjoin = |form: Form, ell: u64| {
            while !member[position(form)] {
                let mut root = form;
                while !member[position(root.pow(ell))] {
                    root = root.pow(ell);
                }
                for i in 0..order.len() * (ell as usize - 1) {
                    order.push(position(forms[order[i]].compose(root)));
                }
                order.iter().for_each(|&i| member[i] = true);
            }
            order.len()
        };
        // The largest degrees go on top, where they keep V short.
        let principal = h >> (prime_discriminants.len() - 1);
        let (mut degrees, mut size) = (Vec::new(), 1);
        for (ell, exponent) in factor(principal).into_iter().rev() {
            size *= ell.pow(exponent) as usize;
            let mut sylow =
                forms.iter().filter(|&&f| genus(f) == 0).map(|f| f.pow(principal / ell.pow(exponent)));
            sylow.any(|form| adjoin(form, ell) == size);
            degrees.splice(..0, std::iter::repeat_n(ell as usize, exponent as usize));
        }
        forms.iter().for_each(|&form| _ = adjoin(form, 2));
        if degrees.is_empty() {
            degrees.push(1);
        }
        let genera = order.iter().step_by(size).map(|&i| genus(forms[i])).collect();
        Self { order, degrees, prime_discriminants, genera }
    }

    /// A root modulo `p` of the class polynomial, given square roots of the prime discriminants.
    /// `None` if some θ fails to generate its field modulo p, which is rare unless p is small.
    pub fn root(
        &self,
        conjugates: &Conjugates,
        roots: &[Integer],
        p: &Integer,
        job: &Job,
    ) -> Result<Option<Integer>> {
        let steps = match self.load(p, job)? {
            Some(steps) => steps,
            None => {
                let steps = self.steps(conjugates, roots, p, job)?;
                self.save(&steps, job)?;
                steps
            }
        };
        let mut theta = Integer::new();
        for (i, step) in steps.iter().enumerate() {
            job.report("tower", i as u64, steps.len() as u64);
            let lead = step[0].derivative(p).eval(&theta, p);
            if lead == 0 {
                return Ok(None);
            }
            let polynomial = Poly::new(step[1..].iter().map(|w| w.eval(&theta, p)).chain([lead]), p);
            let key = format!("theta/{i}");
            let saved = job.load(&key)?.and_then(|mut saved| saved.pop());
            theta = match saved.filter(|root| polynomial.eval(root, p) == 0) {
                Some(root) => root,
                None => {
                    let Some(root) = polynomial.one_root(p, &job.scoped(&format!("step{i}")))? else {
                        return Ok(None);
                    };
                    job.save(&key, std::slice::from_ref(&root))?;
                    root
                }
            };
        }
        Ok(Some(theta))
    }

    fn save(&self, steps: &[Step], job: &Job) -> Result<()> {
        if job.has_memo() {
            let counted = |poly: &Poly| [&[poly.coefficients().len().into()], poly.coefficients()].concat();
            job.save("steps", &steps.iter().flatten().flat_map(counted).collect::<Vec<Integer>>())?;
        }
        job.forget("eta/")
    }

    fn load(&self, p: &Integer, job: &Job) -> Result<Option<Vec<Step>>> {
        let mut saved = job.load("steps")?.unwrap_or_default().into_iter();
        let mut poly = || {
            let length = saved.next()?.to_usize()?;
            Some(Poly::new(saved.by_ref().take(length), p))
        };
        Ok(self.degrees.iter().map(|&degree| (0..=degree).map(|_| poly()).collect()).collect())
    }

    /// For each step, the size of its subgroup's cosets and a bound on the bits of V and W.
    fn heights(&self, sizes: &[f64]) -> Vec<(usize, f64)> {
        let sizes: Vec<f64> = self.order.iter().map(|&i| sizes[i]).collect();
        let height = |run: &[f64], coset: usize| -> f64 {
            run.chunks(coset).map(|coset| coset.iter().copied().fold(0.0, log2_sum)).sum()
        };
        let largest = |outer: usize, inner: usize| {
            sizes.chunks(outer).map(|run| height(run, inner)).fold(0.0, f64::max)
        };
        let genus = self.order.len() / self.genera.len();
        let mut coset = genus;
        let step = |&degree: &usize| {
            let step =
                (coset, largest(genus, coset) + largest(coset, coset / degree) + (sizes.len() as f64).log2());
            coset /= degree;
            step
        };
        self.degrees.iter().map(step).collect()
    }

    fn steps(&self, conjugates: &Conjugates, roots: &[Integer], p: &Integer, job: &Job) -> Result<Vec<Step>> {
        let heights = self.heights(&conjugates.sizes());
        let height = heights.iter().map(|&(_, height)| height).fold(0.0, f64::max);
        check_memory(self.order.len() as f64 * height)?;
        with_enough_precision(|guard| {
            let values = conjugates.values(height as u32 + guard, job)?;
            let basis = GenusBasis::new(&self.prime_discriminants, roots, p, height as u32 + guard)?;
            let mut steps = Vec::new();
            for (&degree, &(coset, height)) in self.degrees.iter().zip(&heights) {
                let precision = height as u32 + guard;
                let trace = |run: &[usize]| {
                    run.iter().fold(Complex::from_int(precision, 0), |sum, &i| sum.add(&values[i]))
                };
                let leaf = |run: &[usize]| {
                    let child = |i: usize| {
                        FixedPoly::linear(&trace(&run[i * coset / degree..][..coset / degree]), precision)
                    };
                    let polynomial = FixedPoly::product(0..degree, &child, precision, job)?;
                    let coefficients = (0..degree).map(|k| polynomial.coefficient(k));
                    Ok([FixedPoly::linear(&trace(run), precision)].into_iter().chain(coefficients).collect())
                };
                let genera = self.order.par_chunks(self.order.len() / self.genera.len());
                let genera = genera
                    .map(|run| interpolate(run, coset, &leaf, precision, job))
                    .collect::<Result<Vec<_>>>()?;
                let reduce = |k: usize| {
                    job.check().map(|()| {
                        basis.reduce(self.genera.iter().zip(&genera).map(|(&g, polys)| (g, &polys[k])))
                    })
                };
                match (0..=degree).into_par_iter().map(reduce).collect::<Result<Option<Step>>>()? {
                    Some(step) => steps.push(step),
                    None => return Ok(None),
                }
            }
            Ok(Some(steps))
        })
    }
}

/// V and the W of a run of cosets, from those of its halves.
fn interpolate(
    run: &[usize],
    coset: usize,
    leaf: &(impl Fn(&[usize]) -> Result<Vec<FixedPoly>> + Sync),
    precision: u32,
    job: &Job,
) -> Result<Vec<FixedPoly>> {
    if run.len() == coset {
        return leaf(run);
    }
    let (left, right) = run.split_at(run.len() / coset / 2 * coset);
    let half = |run| interpolate(run, coset, leaf, precision, job);
    let (left, right) = rayon::join(|| half(left), || half(right));
    let (left, right) = (left?, right?);
    let combine = |k: usize| {
        job.check()?;
        let term = left[k].mul(&right[0], precision);
        Ok(if k == 0 { term } else { term.add(right[k].mul(&left[0], precision)) })
    };
    (0..left.len()).into_par_iter().map(combine).collect()
}

/// The products √q_S over the subsets S of the t prime discriminants. An integer of the genus
/// field is Σ a_S·√q_S/2^t with integers a_S.
struct GenusBasis<'a> {
    p: &'a Integer,
    precision: u32,
    /// For each subset: 2^precision·2/|√q_S|, the power of i in √q_S, and √q_S/2^t modulo p.
    elements: Vec<(Integer, u32, Integer)>,
}

impl<'a> GenusBasis<'a> {
    fn new(prime_discriminants: &[i64], roots: &[Integer], p: &'a Integer, precision: u32) -> Result<Self> {
        let precision = precision + 64;
        let half = Integer::from(p + 1) >> 1;
        let mut subsets = vec![(1_u64, 0_u32, roots.iter().fold(Integer::from(1), |x, _| x * &half % p))];
        for (&q, root) in prime_discriminants.iter().zip(roots) {
            let extend = |(size, turns, residue): &(u64, u32, Integer)| {
                (size * q.unsigned_abs(), turns + u32::from(q < 0), residue.clone() * root % p)
            };
            subsets.extend(subsets.iter().map(extend).collect::<Vec<_>>());
        }
        let element = |(size, turns, residue)| {
            let scale = Float::with_val(precision, size).recip_sqrt() << (precision + 1);
            (scale.to_integer().unwrap_or_default(), turns, residue)
        };
        Ok(Self { p, precision, elements: subsets.into_iter().map(element).collect() })
    }

    /// A polynomial modulo p from its conjugates, one for each genus. `None` if some a_S is not
    /// convincingly an integer.
    fn reduce<'b>(&self, conjugates: impl Iterator<Item = (usize, &'b FixedPoly)> + Clone) -> Option<Poly> {
        let exponent = conjugates.clone().map(|(_, poly)| poly.exponent).max()?;
        let length = conjugates.clone().next()?.1.re.len();
        let coefficient = |k: usize| {
            // The sum of χ_S(σ)·σ(α) over the genera is (a_S·√q_S + a_S′·√q_S′)/2, with S′ the
            // complement of S. One term is real and the other imaginary, as D < 0.
            let half = self.elements.len() / 2;
            let mut sums = vec![[Integer::new(), Integer::new()]; half];
            for (genus, poly) in conjugates.clone() {
                let FixedPoly { mut re, mut im, .. } = poly.coefficient(k).rescaled(exponent);
                sums[genus % half] = [re.pop()?, im.pop().unwrap_or_default()];
            }
            hadamard(&mut sums);
            let mut value = Integer::new();
            for (subset, (scale, turns, residue)) in self.elements.iter().enumerate() {
                let part = &sums[subset.min(2 * half - 1 - subset)][*turns as usize & 1];
                let excess = self.precision.saturating_sub(part.significant_bits() + 64);
                let scaled = Integer::from(scale >> excess) * part;
                let a = round_checked(scaled, exponent - i64::from(self.precision - excess))?;
                value += if turns & 2 == 0 { a } else { -a } * residue;
            }
            Some(value)
        };
        Some(Poly::new((0..length).map(coefficient).collect::<Option<Vec<_>>>()?, self.p))
    }
}

/// The Walsh–Hadamard transform of complex numbers, in place.
fn hadamard(values: &mut [[Integer; 2]]) {
    if values.len() > 1 {
        let (low, high) = values.split_at_mut(values.len() / 2);
        hadamard(low);
        hadamard(high);
        for (x, y) in low.as_flattened_mut().iter_mut().zip(high.as_flattened_mut()) {
            let difference = Integer::from(&*x - &*y);
            *x += std::mem::replace(y, difference);
        }
    }
}
