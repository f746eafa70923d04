//! Powers modulo a long polynomial, by a second transform across the coefficients. Each point of the
//! coefficients' spectra is a complex polynomial of its own, with its own lane.
//!
//! Products are reduced by Montgomery's method with the radix R = (1 − Xⁿ)/2, for an n that is no less
//! than the degree of f. To divide T by R modulo f, take M = −T/f modulo Xⁿ − 1. Then (T + Mf)/R is
//! short, and as R ≡ 1 it is just T + Mf modulo Xⁿ + 1. That is seven transforms with no padding.
//!
//! The spectra of a long polynomial outgrow the caches, so they are held once and in the order of
//! the reductions. A product gathers a few points of every coefficient, multiplies in the first-level
//! cache, and puts them back in place.

use std::sync::Arc;

use rayon::prelude::*;
use rug::Integer;

use super::fft::{ComplexLanes, Transform, times, times_plus};
use super::montgomery::Spectra;
use super::table::{SpectrumReducer, in_shares};
use super::vector::Floats;
use super::{PolyAccumulator, Wrapped};

/// A fixed factor, transformed across its coefficients: modulo `R` and `Q`, for each run of points.
struct FixedFactor<V>([Vec<Vec<ComplexLanes<V>>>; 2]);

/// Some runs of points of one spectrum, in each group of coefficients.
type Band<'a, V> = Vec<&'a mut [ComplexLanes<V>]>;

/// A band, after which of the two spectra it is from and its first run.
type PlacedBand<'a, V> = (usize, usize, Band<'a, V>);

/// One of the three products of a step.
#[derive(Clone, Copy)]
enum StepProduct {
    /// The value times a factor, modulo Xⁿ − 1, into the quotient.
    Product,
    /// The quotient times −1/f.
    Quotient,
    /// The same product as the first, plus the quotient times f, all times `X^shift`, modulo Xⁿ + 1.
    Result { shift: usize },
}

/// A [`PolyAccumulator`] in lanes, for a large degree.
pub struct LongResidue<V> {
    degree: usize,
    reducer: SpectrumReducer<V>,
    /// The transforms across the coefficients modulo Xⁿ − 1 and Xⁿ + 1, and n.
    across: ([Transform; 2], usize),
    /// −1/f for the first, and f for the second.
    constants: Arc<[FixedFactor<V>; 2]>,
    radix_squared: Vec<Integer>,
    /// One coefficient in each lane. The lanes past the last are zero.
    value: Vec<Spectra<V>>,
    quotient: Vec<Spectra<V>>,
    remembered: Vec<Vec<Spectra<V>>>,
}

impl<V: Floats> LongResidue<V> {
    pub fn new(reducer: SpectrumReducer<V>, degree: usize, wrapped: &Wrapped) -> Self {
        let length = wrapped.inverse.len();
        let across = ([0, 2].map(|quarters| Transform::turned(length, 1, quarters)), length);
        let constant = |i: usize| {
            factor(&reducer.groups([&wrapped.inverse, &wrapped.modulus][i], length), &across.0[i], length)
        };
        Self {
            degree,
            constants: Arc::new([0, 1].map(constant)),
            radix_squared: wrapped.radix_squared.clone(),
            value: reducer.groups(&[], degree),
            quotient: reducer.groups(&[], length),
            remembered: Vec::new(),
            reducer,
            across,
        }
    }

    /// Multiplies by `right`, or else by itself, and by `X^shift` for a shift of 0 or 1, and divides by R.
    fn step(&mut self, right: Option<&[Spectra<V>]>, shift: usize) {
        let ((transforms, length), constants) = (&self.across, self.constants.clone());
        let right =
            right.map(|right| transforms.each_ref().map(|transform| factor(right, transform, *length)));
        self.multiply_by(StepProduct::Product, right.as_ref().map(|[cyclic, _]| cyclic));
        self.reducer.each(&mut self.quotient, |_, _| ());
        self.multiply_by(StepProduct::Quotient, Some(&constants[0]));
        self.reducer.each(&mut self.quotient, |_, _| ());
        self.multiply_by(StepProduct::Result { shift }, right.as_ref().map(|[_, negacyclic]| negacyclic));
        self.reducer.each(&mut self.value, |_, _| ());
    }

    /// One pass, not reduced.
    fn multiply_by(&mut self, pass: StepProduct, right: Option<&FixedFactor<V>>) {
        let (d, ([cyclic, negacyclic], n), FixedFactor(modulus)) =
            (self.degree, &self.across, &self.constants[1]);
        let runs = (self.value[0].r.len() / V::LANES).div_ceil(self.reducer.shares);
        let (n, scale) = (*n, 1.0 / *n as f64);
        let work = |_, ((part, first, value), (_, _, quotient)): &mut (PlacedBand<V>, PlacedBand<V>)| {
            let (part, first) = (*part, *first);
            // One place stands before the row, for the shift.
            let [mut buffer, mut left] = [n + 1, n].map(|length| vec![[V::splat(0.0); 2]; length]);
            for run in 0..value[0].len() / V::LANES {
                let (row, right) =
                    (&mut buffer[1..], right.map(|FixedFactor(right)| &right[part][first + run][..]));
                gather(if matches!(pass, StepProduct::Product) { value } else { quotient }, run, row);
                let StepProduct::Result { shift } = pass else {
                    multiply(cyclic, row, right);
                    scatter(row, scale, quotient, run);
                    continue;
                };
                // Times X, the top of the quotient wraps round with another sign in each ring.
                if shift == 1 {
                    negate(&mut row[n - 1]);
                }
                gather(value, run, &mut left);
                negacyclic.forward(&mut left);
                negacyclic.convolve(
                    row,
                    [&modulus[part][first + run], &left, right.unwrap_or(&left)],
                    #[inline(always)]
                    |m, [f, x, y]| times_plus(m, f, times(x, y)),
                );
                buffer[0] = buffer[n];
                negate(&mut buffer[0]);
                scatter(&buffer[1 - shift..][..d], scale, value, run);
            }
        };
        let bands = bands(&mut self.value, runs).into_iter().zip(bands(&mut self.quotient, runs));
        in_shares(&mut Vec::from_iter(bands), self.reducer.shares, work);
    }
}

fn negate<V: Floats>(point: &mut ComplexLanes<V>) {
    point.iter_mut().flat_map(V::lanes_mut).for_each(|x| *x = -*x);
}

/// Multiplies a row by the one with this spectrum, or else by itself.
fn multiply<V: Floats>(
    transform: &Transform,
    row: &mut [ComplexLanes<V>],
    right: Option<&[ComplexLanes<V>]>,
) {
    match right {
        Some(right) => transform.convolve(
            row,
            [right],
            #[inline(always)]
            |x, [y]| times(x, y),
        ),
        None => transform.convolve(
            row,
            [],
            #[inline(always)]
            |x, []| times(x, x),
        ),
    }
}

/// The spectra cut into bands of so many `runs`.
fn bands<V: Floats>(groups: &mut [Spectra<V>], runs: usize) -> Vec<PlacedBand<'_, V>> {
    let count = groups[0].r.len().div_ceil(runs * V::LANES);
    let mut bands = Vec::from_iter((0..2 * count).map(|i| (i / count, i % count * runs, Vec::new())));
    for Spectra { r, q } in groups {
        let pieces = r.chunks_mut(runs * V::LANES).chain(q.chunks_mut(runs * V::LANES));
        bands.iter_mut().zip(pieces).for_each(|(band, piece)| band.2.push(piece));
    }
    bands
}

/// These coefficients, ready to be multiplied by.
fn factor<V: Floats>(groups: &[Spectra<V>], transform: &Transform, length: usize) -> FixedFactor<V> {
    FixedFactor([0, 1].map(|part| {
        let band = Vec::from_iter(groups.iter().map(|group| &[&group.r, &group.q][part][..]));
        let transformed = |run: usize| {
            let mut row = vec![[V::splat(0.0); 2]; length];
            gather(&band, run, &mut row);
            transform.forward(&mut row);
            row
        };
        (0..band[0].len() / V::LANES).into_par_iter().map(transformed).collect()
    }))
}

/// Turns lanes of coefficients into lanes of points, or back.
#[inline(always)]
fn transpose<V: Floats>(square: &mut [ComplexLanes<V>]) {
    for part in 0..2 {
        V::transpose(&mut square.as_flattened_mut()[part..], 2);
    }
}

/// Fills `row` with one run of points of every coefficient, and then with zeros.
fn gather<V: Floats>(band: &[impl AsRef<[ComplexLanes<V>]>], run: usize, row: &mut [ComplexLanes<V>]) {
    V::enter(
        #[inline(always)]
        || {
            let (filled, rest) = row.split_at_mut(band.len() * V::LANES);
            for (square, piece) in filled.chunks_exact_mut(V::LANES).zip(band) {
                let points = &piece.as_ref()[run * V::LANES..][..V::LANES];
                square.copy_from_slice(points);
                transpose(square);
            }
            for point in rest {
                *point = [V::splat(0.0); 2];
            }
        },
    );
}

/// Puts `row` times `scale`, and then zeros, in one run of points of every coefficient.
fn scatter<V: Floats>(row: &[ComplexLanes<V>], scale: f64, band: &mut Band<'_, V>, run: usize) {
    V::enter(
        #[inline(always)]
        || {
            let (zero, scale) = ([V::splat(0.0); 2], V::splat(scale));
            for (group, piece) in band.iter_mut().enumerate() {
                let mut square = [zero; super::MAX_LANES];
                for (lane, point) in square[..V::LANES].iter_mut().enumerate() {
                    if let Some(found) = row.get(group * V::LANES + lane) {
                        *point = *found;
                    }
                }
                transpose(&mut square[..V::LANES]);
                for (point, [re, im]) in piece[run * V::LANES..][..V::LANES].iter_mut().zip(&square) {
                    *point = [*re * scale, *im * scale];
                }
            }
        },
    );
}

impl<V: Floats> PolyAccumulator for LongResidue<V> {
    fn set(&mut self, coefficients: &[Integer]) {
        self.value = self.reducer.groups(coefficients, self.degree);
        self.step(Some(&self.reducer.groups(&self.radix_squared, self.degree)), 0);
    }

    fn get(&mut self) -> Option<Vec<Integer>> {
        let value = self.value.clone();
        self.step(Some(&self.reducer.groups(&[1.into()], 1)), 0);
        let plain = std::mem::replace(&mut self.value, value);
        self.reducer.read(plain.into_iter(), self.degree)
    }

    fn remember(&mut self) {
        self.remembered.push(self.value.clone());
    }

    fn square(&mut self, times_x: bool) {
        self.step(None, times_x.into());
    }

    fn multiply(&mut self, entry: usize) {
        self.step(Some(&self.remembered[entry].clone()), 0);
    }
}
