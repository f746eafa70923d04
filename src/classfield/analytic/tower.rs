//! The class field as a tower of prime-degree steps over the genus field, after Enge and Morain,
//! "Fast decomposition of polynomials with known Galois group".
//!
//! Take subgroups G₀ ⊃ G₁ ⊃ … ⊃ 1 of prime index, where G₀ is the principal genus, and let θᵢ be
//! the sum of the invariant over Gᵢ. Each coefficient c of the polynomial of θᵢ₊₁ over the field of
//! θᵢ is W(θᵢ)/V′(θᵢ), where V is the polynomial of θᵢ over the genus field and W = Σ c·V/(X − θᵢ),
//! summed over conjugates. V and W have integers of the genus field as coefficients, which are
//! known modulo p from square roots alone.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use rug::Integer;

use super::genus::GenusBasis;
use super::interpolation::{Cosets, Interpolation};
use super::invariant::Invariant;
use super::values::{Conjugates, log2_sum};
use super::{check_memory, with_enough_precision};
use crate::forms::{ClassGroup, Form};
use crate::job::Job;
use crate::word::primes::{factor, gcd, kronecker};
use crate::{Error, Result};

/// The kind of checkpoint that holds the coordinates of a polynomial as they are.
pub const COORDINATES: &str = "coordinates";

/// The degree of the largest step in the tower of a class field of degree `h`.
pub fn largest_step(h: u64) -> u64 {
    factor(h).last().map_or(1, |&(ell, _)| ell)
}

/// The degrees of the steps, upwards from a genus field over which the class field has this
/// `degree`. The largest go on top, where they keep V short.
pub fn step_degrees(degree: u64) -> Vec<usize> {
    let repeated = |(ell, exponent): (u64, u32)| std::iter::repeat_n(ell as usize, exponent as usize);
    if degree == 1 { vec![1] } else { factor(degree).into_iter().flat_map(repeated).collect() }
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

/// A chain of subgroups of a class group, and the invariant that is summed over their cosets.
pub struct Tower {
    conjugates: Conjugates,
    /// Positions in the class group, in an order that makes every coset a run.
    order: Vec<usize>,
    /// The degrees of the steps, upwards from the genus field.
    degrees: Vec<usize>,
    prime_discriminants: Vec<i64>,
    /// For each run of G₀, the set of prime discriminants whose character is −1 on it.
    genera: Vec<usize>,
}

impl Tower {
    /// The tower of an `invariant` that applies to the discriminant of `group`.
    pub fn new(group: &ClassGroup, invariant: Invariant, job: &Job) -> Result<Self> {
        let d = invariant.point_discriminant(group.discriminant());
        let other = (d != group.discriminant()).then(|| ClassGroup::compute(d, job)).transpose()?;
        let group = other.as_ref().unwrap_or(group);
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
        let principal = h >> (prime_discriminants.len() - 1);
        let mut size = 1;
        for (ell, exponent) in factor(principal).into_iter().rev() {
            size *= ell.pow(exponent) as usize;
            let mut sylow =
                forms.iter().filter(|&&f| genus(f) == 0).map(|f| f.pow(principal / ell.pow(exponent)));
            sylow.any(|form| adjoin(form, ell) == size);
        }
        forms.iter().for_each(|&form| _ = adjoin(form, 2));
        let genera = order.iter().step_by(size).map(|&i| genus(forms[i])).collect();
        let conjugates = Conjugates::new(invariant, group);
        Ok(Self { conjugates, order, degrees: step_degrees(principal), prime_discriminants, genera })
    }

    /// A bound on the bytes of all coordinates. The largest conjugate sets the size of each.
    pub fn bytes(&self) -> f64 {
        let per_coset = if self.conjugates.partner(0).is_some() { 1.0 } else { 2.0 };
        let of_step = |((size, heights), degree): ((usize, Vec<f64>), &usize)| {
            per_coset * (self.order.len() / size * (degree + 1)) as f64 * largest(heights) / 8.0
        };
        self.heights().into_iter().zip(&self.degrees).map(of_step).sum()
    }

    /// About how many bytes the complex values and their products take.
    #[cfg(feature = "internals")]
    pub fn working_bytes(&self) -> f64 {
        self.bytes_at(&self.heights())
    }

    fn bytes_at(&self, heights: &[(usize, Vec<f64>)]) -> f64 {
        let per_bit = if self.conjugates.partner(0).is_some() { 0.55 } else { 1.1 };
        let bits = Vec::from_iter(self.precisions(heights, 0).into_iter().map(f64::from));
        // Each thread holds one polynomial of the top step, whose coordinates all have the greatest length.
        let degree = self.degrees.last().copied().unwrap_or(1);
        let coordinates = 2 * self.order.len() / degree * rayon::current_num_threads().min(degree + 1);
        per_bit * bits.iter().sum::<f64>() + coordinates as f64 * largest(bits) / 4.0
    }

    /// For each class, the bits of its value that some step needs. The genus with the least forms needs
    /// several times as many as most.
    fn precisions(&self, heights: &[(usize, Vec<f64>)], guard: u32) -> Vec<u32> {
        let mut precisions = vec![0; self.order.len()];
        for (genus, classes) in self.order.chunks(self.order.len() / self.genera.len()).enumerate() {
            let height = largest(heights.iter().map(|(_, heights)| heights[genus]));
            classes.iter().for_each(|&class| precisions[class] = height as u32 + guard);
        }
        precisions
    }

    /// For each step, the size of its subgroup's cosets and in each genus a bound on the bits of V and W.
    fn heights(&self) -> Vec<(usize, Vec<f64>)> {
        let sizes = self.conjugates.sizes();
        let sizes: Vec<f64> = self.order.iter().map(|&i| sizes[i]).collect();
        let total = |run: &[f64]| run.iter().copied().fold(0.0, log2_sum);
        let genus = self.order.len() / self.genera.len();
        let mut coset = genus;
        let step = |&degree: &usize| {
            // In a term of W, one coset has a coefficient of its own polynomial in place of X − θ.
            let excess = |run: &[f64]| run.chunks(coset / degree).map(total).sum::<f64>() - total(run);
            let height = |run: &[f64]| {
                run.chunks(coset).map(total).sum::<f64>() + largest(run.chunks(coset).map(excess))
            };
            let step =
                (coset, sizes.chunks(genus).map(|run| height(run) + (sizes.len() as f64).log2()).collect());
            coset /= degree;
            step
        };
        self.degrees.iter().map(step).collect()
    }

    /// For each step: V, then W for each coefficient of the step's monic polynomial. Each is what
    /// `keep` makes of its [coordinates](GenusBasis::coordinates), and is a checkpoint under `kind`.
    pub fn steps(
        &self,
        kind: &str,
        keep: impl Fn(Vec<Integer>) -> Vec<Integer> + Sync,
        job: &Job,
    ) -> Result<Vec<Vec<Vec<Integer>>>> {
        let key = |i: usize, k: usize| format!("{kind}/{i}/{k}");
        // A tower that was begun for a table has whole coordinates, from which any kind follows.
        let load = |i: usize, k: usize| match job.load(&key(i, k))? {
            None => Ok(job.load(&format!("{COORDINATES}/{i}/{k}"))?.map(&keep)),
            saved => Ok(saved),
        };
        let step = |(i, &degree): (usize, &usize)| (0..=degree).map(|k| load(i, k)).collect();
        let mut steps: Vec<Vec<Option<Vec<Integer>>>> =
            self.degrees.iter().enumerate().map(step).collect::<Result<_>>()?;
        if steps.iter().any(|step| step.contains(&None)) {
            let heights = self.heights();
            let height = largest(heights.iter().flat_map(|(_, heights)| heights).copied());
            check_memory(self.bytes_at(&heights))?;
            let mirrors = self.mirrors();
            with_enough_precision(|guard| {
                let values = self.conjugates.values(&self.precisions(&heights, guard), job)?;
                let basis = GenusBasis::new(&self.prime_discriminants, height as u32 + guard);
                for (i, step) in steps.iter_mut().enumerate() {
                    // Other workers may have saved this already.
                    for (k, poly) in step.iter_mut().enumerate().filter(|(_, poly)| poly.is_none()) {
                        *poly = job.load(&key(i, k))?;
                    }
                    let open = Vec::from_iter((0..step.len()).filter(|&k| step[k].is_none()));
                    if open.is_empty() {
                        continue;
                    }
                    let cosets = Cosets {
                        value: &|position| values(self.order[position]),
                        mirrors: mirrors.as_deref(),
                        genera: self.genera.len(),
                        genus: self.order.len() / self.genera.len(),
                        size: heights[i].0,
                        degree: self.degrees[i],
                        precisions: &Vec::from_iter(heights[i].1.iter().map(|&height| height as u32 + guard)),
                    };
                    let interpolation = Interpolation::new(&cosets, job)?;
                    let (done, is_short) =
                        (AtomicUsize::new(step.len() - open.len()), AtomicBool::new(false));
                    let keys = Vec::from_iter(open.iter().map(|&k| key(i, k)));
                    let polynomials = job.divide(&keys, 1, |places, job| {
                        let conjugates = interpolation.polynomials(open[places[0]], job)?;
                        let Some(coordinates) =
                            basis.coordinates(self.genera.iter().copied().zip(&conjugates))
                        else {
                            is_short.store(true, Ordering::Relaxed);
                            return Err(Error::Stopped);
                        };
                        job.report(
                            "interpolation",
                            done.fetch_add(1, Ordering::Relaxed) as u64 + 1,
                            step.len() as u64,
                        );
                        Ok(vec![keep(coordinates)])
                    });
                    if is_short.into_inner() {
                        return Ok(None);
                    }
                    open.into_iter().zip(polynomials?).for_each(|(k, poly)| step[k] = Some(poly));
                }
                Ok(Some(()))
            })?;
        }
        job.forget("eta/")?;
        Ok(steps.into_iter().map(|step| step.into_iter().flatten().collect()).collect())
    }

    /// For each place in `order`, the place of its complex conjugate, if the invariant has them.
    fn mirrors(&self) -> Option<Vec<usize>> {
        let mut places = vec![0; self.order.len()];
        self.order.iter().enumerate().for_each(|(place, &class)| places[class] = place);
        self.order.iter().map(|&class| Some(places[self.conjugates.partner(class)?])).collect()
    }
}
