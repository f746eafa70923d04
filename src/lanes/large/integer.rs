//! Products of polynomials over the Gaussian integers, by one convolution that is too long to wrap.
//!
//! Each coefficient has a slot of 16-bit digits, which a limb gives with no shifting. A complex
//! polynomial is a sequence of complex points as it stands. A real one is folded in the middle.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use rug::Integer;
use rug::integer::Order;

use super::engine::{CacheLine, points, points_mut};
use super::transform::{Convolution, Pointwise};
use crate::lanes::digits::{self, Watch};
use crate::lanes::fft::{ComplexLanes, Transform};
use crate::lanes::vector::Floats;
use crate::tuning::probable::THREADED_POINTS;

const BITS: usize = 16;

/// The top bit of each digit of a limb.
const HALVES: u64 = 0x8000_8000_8000_8000;

/// A point takes 16 bytes in each factor and 12 in twiddles, so longer products are done in parts.
const MAX_POINTS: usize = if cfg!(test) { 1 << 17 } else { 1 << 23 };

/// The twiddles of lengths up to this are kept for later products, and those of one longer.
const KEPT_POINTS: usize = 1 << 20;

/// Each thread keeps its room for transforms of up to this length, since fresh pages are dear.
const KEPT_ROOM: usize = 1 << 19;

/// The polynomial re + i·im, constant first. `re` is not empty, and `im` is as long or empty.
#[derive(Clone, Copy)]
pub struct Gaussian<'a> {
    pub re: &'a [Integer],
    pub im: &'a [Integer],
}

impl Gaussian<'_> {
    /// The length of its longest part of a coefficient.
    pub fn bits(&self) -> u32 {
        self.re.iter().chain(self.im).map(Integer::significant_bits).max().unwrap_or(0)
    }

    /// A balanced digit may borrow from one more.
    fn digits(&self) -> usize {
        self.bits() as usize / BITS + 2
    }

    fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self.re, other.re)
            && self.im.len() == other.im.len()
            && self.im.as_ptr() == other.im.as_ptr()
    }
}

/// One product, or the sum of two.
#[derive(Clone, Copy)]
pub struct Products<'a> {
    pub first: [Gaussian<'a>; 2],
    pub second: Option<[Gaussian<'a>; 2]>,
}

impl<'a> Products<'a> {
    pub fn terms(&self) -> impl Iterator<Item = [Gaussian<'a>; 2]> + use<'a> {
        [self.first].into_iter().chain(self.second)
    }

    pub fn is_real(&self) -> bool {
        self.terms().flatten().all(|factor| factor.im.is_empty())
    }
}

/// Where the digits of the coefficients lie.
#[derive(Clone, Copy)]
struct Layout {
    /// The number of coefficients of the result.
    count: usize,
    /// The vectors in the slot of one coefficient.
    stride: usize,
    is_real: bool,
    /// The number of points.
    h: usize,
}

impl Layout {
    /// `None` if the product is too long.
    fn new(products: &Products<'_>, lanes: usize) -> Option<Self> {
        let (mut count, mut stride, mut summands, is_real) = (0, 0, 0, products.is_real());
        for [a, b] in products.terms() {
            let digits = [a.digits(), b.digits()];
            count = count.max(a.re.len() + b.re.len() - 1);
            stride = stride.max((digits[0] + digits[1]).div_ceil(lanes));
            summands += a.re.len().min(b.re.len()) * digits[0].min(digits[1]);
        }
        let unit = lanes * lanes.max(4);
        let units = (count * stride * lanes).div_ceil(unit << u8::from(is_real)).max(2);
        // Long transforms have few lengths, so that few twiddles are kept.
        let odd_parts: &[usize] = if units * unit > 1 << 16 { &[1, 3, 5] } else { &[1, 3, 5, 9, 15] };
        let h = odd_parts.iter().map(|odd| units.div_ceil(*odd).next_power_of_two() * odd * unit).min()?;
        // Complex digits double the variance, and so does squaring.
        let fits = h <= MAX_POINTS && digits::widest(h, 4.0 * summands as f64) as usize >= BITS;
        fits.then_some(Layout { count, stride, is_real, h })
    }

    /// The part of a point and the vector, for the vector at `place` of the real or imaginary `part`.
    #[inline(always)]
    fn locate<V: Floats>(&self, part: usize, place: usize) -> (usize, usize) {
        place.checked_sub(self.h / V::LANES).map_or((part, place), |above| (1, above))
    }

    fn write<V: Floats>(self, factor: Gaussian<'_>, data: &mut [ComplexLanes<V>]) {
        V::enter(
            #[inline(always)]
            move || {
                data.fill([V::splat(0.0); 2]);
                for (part, coefficients) in [factor.re, factor.im].into_iter().enumerate() {
                    for (slot, x) in coefficients.iter().enumerate() {
                        let (limbs, sign) =
                            (x.as_limbs(), V::splat(if x.is_negative() { -1.0 } else { 1.0 }));
                        let mut carry = false;
                        for i in 0..(x.significant_bits() as usize / BITS + 2).div_ceil(V::LANES) {
                            let mut words = [0; 2];
                            for (k, word) in words[..V::LANES / 4].iter_mut().enumerate() {
                                // With half the base added to each digit, the carries balance them.
                                let limb = limbs.get(i * (V::LANES / 4) + k).copied().unwrap_or(0);
                                let sum = u128::from(limb) + u128::from(HALVES + u64::from(carry));
                                (*word, carry) = (sum as u64 ^ HALVES, sum >> 64 != 0);
                            }
                            let (part, place) = self.locate::<V>(part, slot * self.stride + i);
                            data[place][part] = V::from_shorts(words) * sign;
                        }
                    }
                }
            },
        );
    }

    /// The coefficients that a convolution has left in one part, without their `dropped` lowest limbs.
    fn read<V: Floats>(
        self,
        data: &[ComplexLanes<V>],
        part: usize,
        dropped: usize,
        watch: &mut Watch<V>,
    ) -> Vec<Integer> {
        let mut limbs = vec![0_u64; self.stride * V::LANES / 4 + 1];
        let first = dropped / (V::LANES / 4);
        let coefficient = |slot: usize| {
            let limbs = &mut limbs[dropped..];
            let is_negative = V::enter(
                #[inline(always)]
                || {
                    let (mut seen, scale, mut sum) = (*watch, V::splat(2.0 / self.h as f64), 0_i128);
                    for (i, words) in (first..self.stride).zip(limbs.chunks_exact_mut(V::LANES / 4)) {
                        let (part, place) = self.locate::<V>(part, slot * self.stride + i);
                        let biased = digits::biased(seen.round(data[place][part], scale));
                        for (word, four) in words.iter_mut().zip(biased.lanes().as_chunks::<4>().0) {
                            let [a, b, c, d] = four.map(digits::unbiased);
                            sum += i128::from(a.wrapping_add(b << 16))
                                + (i128::from(c.wrapping_add(d << 16)) << 32);
                            (*word, sum) = (sum as u64, sum >> 64);
                        }
                    }
                    (*watch, limbs[limbs.len() - 1]) = (seen, sum as u64);
                    if sum < 0 {
                        limbs.iter_mut().for_each(|limb| *limb = !*limb);
                    }
                    sum < 0
                },
            );
            let x = Integer::from_digits(limbs, Order::Lsf);
            if is_negative { !x } else { x }
        };
        (0..self.count).map(coefficient).collect()
    }
}

/// The real and imaginary parts of the result, divided by 2^(128·`dropped`). They are exact if nothing
/// is dropped, and otherwise off by less than 2^32. `None` if the product is too long, if `has_room`
/// refuses the bytes that it takes, or if round-off has spoiled it.
pub fn product<V: Floats>(
    products: &Products<'_>,
    dropped: usize,
    has_room: impl FnOnce(usize) -> bool,
) -> Option<[Vec<Integer>; 2]> {
    let layout = Layout::new(products, V::LANES)?;
    let (h, [a, b]) = (layout.h, products.first);
    let arrays = if products.second.is_some() { 4 } else { 2 - usize::from(a.is(&b)) };
    if 8 * dropped > layout.stride * V::LANES || h > KEPT_ROOM && !has_room((16 * arrays + 12) * h) {
        return None;
    }
    let convolution = convolution::<V>(h);
    let convolution = convolution.downcast_ref::<Convolution<V>>()?;
    let threads = h >= THREADED_POINTS && rayon::current_num_threads() > 1;

    // It is taken and not borrowed, since a thread that waits in a transform may start another.
    thread_local!(static ROOM: RefCell<Vec<CacheLine>> = const { RefCell::new(Vec::new()) });
    let (mut room, lines) = (ROOM.take(), arrays * h / 4);
    if room.len() < lines {
        room = Vec::new();
        room.try_reserve_exact(lines).ok()?;
        room.resize(lines, CacheLine::ZERO);
    }
    let (data, spectra) = room[..lines].split_at_mut(h / 4);
    let others = [b].into_iter().chain(products.second.into_iter().flatten());
    for (spectrum, factor) in spectra.chunks_mut(h / 4).zip(others) {
        layout.write::<V>(factor, points_mut(spectrum));
        convolution.run(points_mut(spectrum), Pointwise::Spectrum, threads);
    }
    let (data, spectrum) = (points_mut::<V>(data), |i: usize| points(&spectra[i * h / 4..][..h / 4]));
    let product = match arrays {
        1 => Pointwise::Square,
        2 => Pointwise::With(spectrum(0)),
        _ => Pointwise::WithPlus(spectrum(0), [spectrum(1), spectrum(2)]),
    };
    layout.write(a, data);
    convolution.run(data, product, threads);
    let mut watch = Watch::new();
    let re = layout.read(data, 0, 2 * dropped, &mut watch);
    let im = if layout.is_real { Vec::new() } else { layout.read(data, 1, 2 * dropped, &mut watch) };
    if h <= KEPT_ROOM {
        ROOM.set(room);
    }
    // Two neighbours must fit one word.
    (watch.spoiled_from(digits::power_of_two(46)) == 0).then_some([re, im])
}

/// A [`Convolution`] in some kind of vector.
type Shared = Arc<dyn std::any::Any + Send + Sync>;

fn convolution<V: Floats>(h: usize) -> Shared {
    static KEPT: Mutex<BTreeMap<(usize, usize), Shared>> = Mutex::new(BTreeMap::new());
    let new = || Arc::new(Convolution::<V>::over(Arc::new(Transform::new(h / V::LANES, 1)), 1)) as Shared;
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    if h > KEPT_POINTS {
        kept.retain(|&(length, _), _| length <= KEPT_POINTS || length == h);
    }
    kept.entry((h, V::LANES)).or_insert_with(new).clone()
}
