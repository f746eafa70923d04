//! One transform length for one `F_q` on one instruction set.

use std::sync::{Mutex, PoisonError};

use rug::Integer;
use rug::ops::RemRounding;

use super::carry::{PHI, Places};
use super::radix::Radix;
use super::transform::{self, Convolution, Pointwise};
use crate::lanes::digits;
use crate::lanes::fft::ComplexLanes;
use crate::lanes::vector::Floats;
use crate::tuning::probable::THREADED_POINTS;

/// A factor up to this is taken in by the carries of a squaring.
const FOLDED_FACTOR: u64 = 3;

/// Room for vectors of any width.
#[derive(Clone, Copy, PartialEq)]
#[repr(C, align(64))]
pub struct CacheLine([f64; 8]);

impl CacheLine {
    pub const ZERO: CacheLine = CacheLine([0.0; 8]);
}

pub(super) fn points<V: Floats>(lines: &[CacheLine]) -> &[ComplexLanes<V>] {
    // SAFETY: both types are doubles and nothing else, and any bits are valid for them.
    unsafe { lines.align_to() }.1
}

pub(super) fn points_mut<V: Floats>(lines: &mut [CacheLine]) -> &mut [ComplexLanes<V>] {
    // SAFETY: as in `points`.
    unsafe { lines.align_to_mut() }.1
}

/// The number of points for `F_q`: the least that round-off allows, or one so many steps `longer`.
pub fn length(q: u32, lanes: usize, longer: usize) -> usize {
    let fits = |&h: &usize| {
        let gap = f64::from(q) / h as f64;
        // A carry leaves two coefficients in a cell of area √5·φ^gap. The cell is a square only if
        // the weight is 1 and the carry lies (gap − 1)/2 above its digit.
        let stretch = (PHI.ln() * (gap % 2.0 - 1.0)).cosh();
        let bits = ((2.33 * stretch).log2() + PHI.log2() * gap) / 2.0;
        // Squaring doubles the variance, and recovering a digit does not raise it.
        bits <= digits::width(h, (2 * h) as f64 * 2.0)
    };
    transform::lengths(lanes).skip_while(|h| !fits(h)).nth(longer).expect("the lengths never end")
}

/// Arithmetic on the points of residues. A product returns false if round-off may have spoiled it.
pub trait Engine: Send + Sync {
    fn write(&self, x: &Integer) -> Vec<CacheLine>;
    /// The least non-negative residue.
    fn read(&self, x: &[CacheLine]) -> Integer;
    /// Squares, and multiplies by a factor below 2^26.
    fn square(&self, x: &mut [CacheLine], factor: u64) -> bool;
    /// Turns a residue into a spectrum.
    fn transform(&self, x: &mut [CacheLine]);
    fn multiply(&self, x: &mut [CacheLine], spectrum: &[CacheLine]) -> bool;
    /// Whether two numbers are equal modulo `5·F_q`, the modulus that the digits really have.
    fn same(&self, x: &[CacheLine], y: &[CacheLine]) -> bool;
}

pub struct Length<V> {
    /// `F_q` and `F_(q−1)`, to which `φ^q` is congruent.
    fibonacci: (Integer, Integer),
    places: Places<V>,
    convolution: Convolution<V>,
    radix: Mutex<Radix>,
    threads: bool,
}

impl<V: Floats> Length<V> {
    pub fn new(q: u32, longer: usize, threads: bool) -> Self {
        let h = length(q, V::LANES, longer);
        Length {
            fibonacci: Integer::fibonacci_2(q).into(),
            places: Places::new(q, h),
            convolution: Convolution::new(h),
            radix: Mutex::default(),
            threads: threads && h >= THREADED_POINTS,
        }
    }

    fn carry(&self, x: &mut [CacheLine], scale: f64, factor: u64) -> bool {
        self.places.carry(points_mut(x), scale, factor as f64, self.threads)
    }

    fn product(&self, x: &mut [CacheLine], product: Pointwise<'_, V>, factor: u64) -> bool {
        self.convolution.run(points_mut(x), product, self.threads);
        self.carry(x, 2.0 / self.places.exponents.len() as f64, factor)
    }
}

impl<V: Floats> Engine for Length<V> {
    fn write(&self, x: &Integer) -> Vec<CacheLine> {
        let ((n, last), exponents) = (&self.fibonacci, &self.places.exponents);
        // An element of trace x, close to the multiple of φ^q that has that trace.
        let x = x.clone().rem_euc(n);
        let a = Integer::from(&x * last).div_rem_round(Integer::from(last << 1) + n).0;
        let (b, mut digits) = (x - &a * 2u8, Vec::with_capacity(exponents.len()));
        self.radix.lock().unwrap_or_else(PoisonError::into_inner).split([a, b], exponents, &mut digits);
        let mut lines = vec![CacheLine::ZERO; exponents.len() / 4];
        self.places.embed(&digits, points_mut(&mut lines));
        self.carry(&mut lines, 1.0, 1);
        lines
    }

    fn read(&self, x: &[CacheLine]) -> Integer {
        let ((n, last), (digits, highest)) = (&self.fibonacci, self.places.recover(points(x)));
        let [a, b] =
            self.radix.lock().unwrap_or_else(PoisonError::into_inner).join(&digits, &self.places.exponents);
        (a * 2u8 + b - digits[0][0] + last * highest).rem_euc(n)
    }

    fn square(&self, x: &mut [CacheLine], factor: u64) -> bool {
        if factor <= FOLDED_FACTOR {
            return self.product(x, Pointwise::Square, factor);
        }
        self.product(x, Pointwise::Square, 1) && self.carry(x, 1.0, factor)
    }

    fn transform(&self, x: &mut [CacheLine]) {
        self.convolution.run(points_mut(x), Pointwise::Spectrum, self.threads);
    }

    fn multiply(&self, x: &mut [CacheLine], spectrum: &[CacheLine]) -> bool {
        self.product(x, Pointwise::With(points(spectrum)), 1)
    }

    fn same(&self, x: &[CacheLine], y: &[CacheLine]) -> bool {
        let subtract = |(x, y): (&CacheLine, &CacheLine)| CacheLine(std::array::from_fn(|i| x.0[i] - y.0[i]));
        let mut difference = Vec::from_iter(x.iter().zip(y).map(subtract));
        // Equal numbers differ by a few carries, which one sweep undoes.
        self.carry(&mut difference, 1.0, 1) && difference.iter().all(|line| *line == CacheLine::ZERO)
    }
}
