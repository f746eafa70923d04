//! The polynomials V and W of one step of the [tower](super::tower), over the complex numbers.
//!
//! Complex conjugation permutes the cosets of a real invariant, so only half of them are multiplied
//! out. A genus that it fixes has real polynomials, and any other is the mirror of a second one.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::complex::Complex;
use super::fixed::FixedPoly;
use crate::Result;
use crate::job::Job;

/// The values of an invariant, in an order that makes every genus and every coset a run.
pub struct Cosets<'a> {
    pub value: &'a (dyn Fn(usize) -> Complex + Sync),
    /// For each value, where its complex conjugate is, if the invariant is real.
    pub mirrors: Option<&'a [usize]>,
    pub genera: usize,
    /// The number of values in a genus, and in a coset.
    pub genus: usize,
    pub size: usize,
    /// A coset is this many cosets of the next subgroup.
    pub degree: usize,
    /// Of each genus.
    pub precisions: &'a [u32],
}

impl Cosets<'_> {
    /// Of the runs of `length` values, the one that holds the conjugates of the given one.
    fn mirror(&self, run: usize, length: usize) -> Option<usize> {
        self.mirrors.map(|mirrors| mirrors[run * length] / length)
    }

    /// Whether a coset is multiplied out. The others are conjugates of those that are.
    fn is_needed(&self, coset: usize) -> bool {
        self.mirror(coset, self.size).is_none_or(|mirror| coset <= mirror)
    }

    /// X − θ, for the sum θ of a run of `length` values.
    fn linear(&self, run: usize, length: usize) -> FixedPoly {
        let values = (run * length..(run + 1) * length).map(self.value);
        let precision = self.precisions[run * length / self.genus];
        let sum = values.fold(Complex::from_int(precision, 0), |sum, value| sum.add(&value));
        FixedPoly::linear(&sum, precision)
    }

    /// V and the W of one coset, together with its conjugate if that is in the same genus.
    fn leaf(&self, coset: usize, job: &Job) -> Result<CosetTree> {
        let Self { genus, size, degree, .. } = *self;
        let precision = self.precisions[coset * size / genus];
        let child = |i: usize| self.linear(i, size / degree);
        let product = FixedPoly::product(coset * degree..(coset + 1) * degree, &child, precision, job)?;
        let (v, ws) = (self.linear(coset, size), (0..degree).map(|k| product.coefficient(k)));
        Ok(match self.mirror(coset, size) {
            Some(mirror) if mirror == coset => CosetTree::leaf(v.real_part(), ws.map(FixedPoly::real_part)),
            Some(mirror) if mirror * size / genus == coset * size / genus => {
                let other = v.conjugate();
                let times_other =
                    |poly: FixedPoly| poly.mul(&other, precision, job).map(FixedPoly::real_part);
                let twice = |poly: FixedPoly| FixedPoly { exponent: poly.exponent + 1, ..poly };
                let ws = ws.map(times_other).collect::<Result<Vec<_>>>()?;
                CosetTree::leaf(times_other(v)?, ws.into_iter().map(twice))
            }
            _ => CosetTree::leaf(v, ws),
        })
    }
}

/// What it takes to give any one polynomial of a step, in each genus.
pub struct Interpolation {
    genera: Vec<Genus>,
}

enum Genus {
    /// With its precision.
    Own(CosetTree, u32),
    /// The conjugate of this earlier genus.
    Mirror(usize),
}

impl Interpolation {
    pub fn new(cosets: &Cosets<'_>, job: &Job) -> Result<Self> {
        let count = cosets.genus / cosets.size;
        let needed = |range: std::ops::Range<usize>| range.filter(|&coset| cosets.is_needed(coset));
        let (done, total) = (AtomicU64::new(0), needed(0..cosets.genera * count).count() as u64);
        let leaf = |coset: usize| {
            let leaf = cosets.leaf(coset, job)?;
            job.report("cosets", done.fetch_add(1, Ordering::Relaxed) + 1, total);
            Ok(leaf)
        };
        let genus = |i: usize| match cosets.mirror(i, cosets.genus) {
            Some(mirror) if mirror < i => Ok(Genus::Mirror(mirror)),
            _ => {
                let own = Vec::from_iter(needed(i * count..(i + 1) * count));
                let precision = cosets.precisions[i];
                CosetTree::new(&own, &leaf, precision, job).map(|tree| Genus::Own(tree, precision))
            }
        };
        let genera = (0..cosets.genera).into_par_iter().map(genus).collect::<Result<_>>()?;
        Ok(Self { genera })
    }

    /// For each genus: V if `k` is 0, and otherwise the W of the coefficient of X^(k − 1).
    pub fn polynomials(&self, k: usize, job: &Job) -> Result<Vec<FixedPoly>> {
        let own = |genus: &Genus| match genus {
            Genus::Own(tree, _) if k == 0 => Ok(Some(tree.v.clone())),
            Genus::Own(tree, precision) => tree.w(k - 1, *precision, job).map(Some),
            Genus::Mirror(_) => Ok(None),
        };
        job.check()?;
        let mut polynomials = self.genera.par_iter().map(own).collect::<Result<Vec<_>>>()?;
        for (i, genus) in self.genera.iter().enumerate() {
            if let Genus::Mirror(mirror) = *genus {
                polynomials[i] = polynomials[mirror].as_ref().map(FixedPoly::conjugate);
            }
        }
        Ok(polynomials.into_iter().flatten().collect())
    }
}

/// V of some cosets, with the V of all the parts that it was multiplied from.
struct CosetTree {
    v: FixedPoly,
    parts: Parts,
}

enum Parts {
    /// The W of each coefficient.
    Leaf(Vec<FixedPoly>),
    Halves(Box<[CosetTree; 2]>),
}

impl CosetTree {
    fn leaf(v: FixedPoly, ws: impl Iterator<Item = FixedPoly>) -> Self {
        Self { v, parts: Parts::Leaf(ws.collect()) }
    }

    /// The tree of one or more cosets.
    fn new(
        cosets: &[usize],
        leaf: &(impl Fn(usize) -> Result<CosetTree> + Sync),
        precision: u32,
        job: &Job,
    ) -> Result<Self> {
        if let [coset] = *cosets {
            return leaf(coset);
        }
        let (left, right) = cosets.split_at(cosets.len() / 2);
        let half = |cosets| Self::new(cosets, leaf, precision, job);
        let (left, right) = rayon::join(|| half(left), || half(right));
        let halves = Box::new([left?, right?]);
        Ok(Self { v: halves[0].v.mul(&halves[1].v, precision, job)?, parts: Parts::Halves(halves) })
    }

    fn w(&self, k: usize, precision: u32, job: &Job) -> Result<FixedPoly> {
        let [left, right] = match &self.parts {
            Parts::Leaf(ws) => return Ok(ws[k].clone()),
            Parts::Halves(halves) => &**halves,
        };
        let (first, second) = rayon::join(|| left.w(k, precision, job), || right.w(k, precision, job));
        FixedPoly::dot([(first?, &right.v), (second?, &left.v)], precision, job)
    }
}
