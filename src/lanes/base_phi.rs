//! Products modulo a Fibonacci number in base φ, which need no reduction.
//!
//! For odd `q`, `φ^2q + 1 = φ^q·√5·F_q`. So modulo `F_q` a product of sums `Σ d_j·φ^(e_j)`, with `2h`
//! digits in `Z[φ]` at the places `e_j ≈ jq/h`, is a negacyclic convolution, under the weights of
//! an irrational base [CrandallFagin1994]. A rational integer is its own conjugate, which makes digit
//! `−j` the conjugate of digit `j` up to sign. One real transform thus carries both embeddings of
//! every digit, and a squaring is two transforms. `docs/derivations.md` has the details.

use std::sync::Arc;

use rug::Integer;
use rug::ops::RemRounding;

use super::digits::{self, Watch};
use super::fft::{self, ComplexLanes, Transform, times};
use super::montgomery::{LaneNumbers, gather_lanes};
use super::vector::Floats;
use super::{Accumulator, MAX_LANES};

const PHI: f64 = 1.618_033_988_749_895;

/// Below this size the digits may be too narrow for carries that move one place only.
const LEAST_BITS: u32 = 2000;

/// The odd `q` with `F_q = n`, if there is one and `n` is large enough for this method.
pub fn index(n: &Integer) -> Option<u32> {
    let (mantissa, bits) = n.to_f64_exp();
    let q = ((mantissa * 5f64.sqrt()).log2() + f64::from(bits)) / PHI.log2();
    let nearest = q.round() as u32;
    let is_close = bits >= LEAST_BITS && nearest % 2 == 1 && (q - q.round()).abs() < 1e-6;
    (is_close && Integer::from(Integer::fibonacci(nearest)) == *n).then_some(nearest)
}

/// `a + bφ`.
pub type Golden = [Integer; 2];

/// `y·φ^k`.
fn shifted([a, b]: &Golden, k: u32) -> Golden {
    let (this, last) = <(Integer, Integer)>::from(Integer::fibonacci_2(k));
    [Integer::from(a * &last) + b * &this, Integer::from(a + b) * this + b * &last]
}

/// `Σ d_j·φ^(e_j − e_0)`.
fn join(digits: &[[f64; 2]], places: &[Place]) -> Golden {
    if let [digit] = digits {
        return digit.map(|x| Integer::from(x.round() as i64));
    }
    let middle = digits.len() / 2;
    let ([a, b], high) = (join(&digits[..middle], places), join(&digits[middle..], &places[middle..]));
    let [c, d] = shifted(&high, places[middle].exponent - places[0].exponent);
    [a + c, b + d]
}

/// The converse of [`join`], for a `y` whose conjugate is small. So are those of the digits.
fn split(y: Golden, places: &[Place], digits: &mut Vec<[f64; 2]>) {
    if places.len() == 1 {
        return digits.push(y.map(|x| x.to_f64()));
    }
    let (lower, upper) = places.split_at(places.len().div_ceil(2));
    let k = upper[0].exponent - lower[0].exponent;
    // A Lucas number is very nearly φ^k, and dividing by it leaves the conjugate small.
    let lucas = Integer::from(Integer::lucas(k));
    let high = y.clone().map(|x| x.div_rem_round(lucas.clone()).0);
    let ([a, b], [c, d]) = (y, shifted(&high, k));
    split([a - c, b - d], lower, digits);
    split(high, upper, digits);
}

type Embedding = [[f64; 2]; 2];

fn inverse([[a, b], [c, d]]: Embedding) -> Embedding {
    [[d, -b], [-c, a]].map(|row| row.map(|x| x / (a * d - b * c)))
}

fn image(m: &Embedding, [x, y]: [f64; 2]) -> [f64; 2] {
    m.map(|[u, v]| u * x + v * y)
}

/// `m·x + sum`.
#[inline(always)]
fn add_image<V: Floats>(m: &Embedding, [x, y]: [V; 2], sum: [V; 2]) -> [V; 2] {
    [
        x.mul_add(V::splat(m[0][0]), y.mul_add(V::splat(m[0][1]), sum[0])),
        x.mul_add(V::splat(m[1][0]), y.mul_add(V::splat(m[1][1]), sum[1])),
    ]
}

#[inline(always)]
fn lane_image<V: Floats>(m: &Embedding, x: [V; 2]) -> [V; 2] {
    add_image(m, x, [V::splat(0.0); 2])
}

/// What is fixed about digit `j`, for `0 ≤ j ≤ h`. The first and the last are rational.
struct Place {
    exponent: u32,
    /// From `(a, b)` to coefficients `j` and `2h − j` of the transform's input, and back.
    embed: Embedding,
    recover: Embedding,
    /// A carry takes `t·φ^c` from this digit to the next, for a `c` half way between them. It
    /// changes little but this digit's first coefficient and the next one's second, and this matrix
    /// gives the `t` that cancels both.
    carry: Embedding,
    /// What a carry adds to this digit and to the next.
    taken: Embedding,
    given: Embedding,
}

impl Place {
    fn new(q: u64, h: u64, j: u64) -> Self {
        let exponent = |j: u64| ((2 * q * j + h) / (2 * h)) as i64;
        let embed = |j: u64| {
            let weight = PHI.powf((exponent(j) * h as i64 - (q * j) as i64) as f64 / h as f64);
            let sign = if j > 0 && exponent(j) % 2 == 0 { -1.0 } else { 1.0 };
            [[weight, weight * PHI], [sign / weight, -sign / (weight * PHI)]]
        };
        let fibonacci = |k: i64| ((PHI.powi(k as i32) - (-PHI).powi(-k as i32)) / 5f64.sqrt()).round();
        let power = |k: i64| [[fibonacci(k - 1), fibonacci(k)], [fibonacci(k), fibonacci(k + 1)]];
        let middle = (q * (2 * j + 1) / (2 * h)) as i64;
        let (up, given) = (power(middle - exponent(j)), power(middle - exponent(j + 1)));
        // The matrices of powers are symmetric, so these are rows of the products.
        let cancelled = [image(&up, embed(j)[0]), image(&given, embed(j + 1)[1]).map(|x| -x)];
        Place {
            exponent: exponent(j) as u32,
            embed: embed(j),
            recover: inverse(embed(j)),
            carry: inverse(cancelled),
            taken: up.map(|row| row.map(|x| -x)),
            given,
        }
    }
}

/// The two coefficients of digit `j`.
#[inline(always)]
fn coefficients<V: Floats>(x: &[ComplexLanes<V>], j: usize) -> [V; 2] {
    match j {
        0 => [x[0][0]; 2],
        j if j == x.len() => [x[0][1]; 2],
        j => [x[j][0], x[x.len() - j][1]],
    }
}

/// Multiplies the coefficients by `scale`, rounds the digits and carries.
fn carry<V: Floats>(x: &mut [ComplexLanes<V>], places: &[Place], scale: V, watch: &mut Watch<V>) {
    V::enter(
        #[inline(always)]
        move || {
            let (h, mut seen) = (x.len(), *watch);
            let mut first = x[0][0];
            let mut own = [seen.round(first, scale), V::splat(0.0)];
            let mut digit = own;
            // A rational digit also gets the conjugate of its carry, from the other side.
            for (j, (here, next)) in places.iter().zip(&places[1..]).enumerate() {
                let pair = coefficients(x, j + 1);
                let t = lane_image(&here.carry, [first, pair[1]]);
                let t = [(t[0] * scale).round(), (t[1] * scale).round()];
                let [a, b] = add_image(&here.taken, t, digit);
                if j == 0 {
                    x[0][0] = a + a + b - own[0];
                } else {
                    [x[j][0], x[h - j][1]] = lane_image(&here.embed, [a, b]);
                }
                own = lane_image(&next.recover, pair);
                own = [seen.round(own[0], scale), seen.round(own[1], scale)];
                (first, digit) = (pair[0], add_image(&here.given, t, own));
            }
            x[0][1] = digit[0] + digit[0] + digit[1] - own[0];
            *watch = seen;
        },
    );
}

/// The length of the transforms for `F_q`.
pub fn length(q: u32, lanes: usize) -> usize {
    // A carry leaves two coefficients in a cell of area √5·φ^(q/h), which is nearly a square.
    let bits = |h: usize| (2.33f64.log2() + PHI.log2() * f64::from(q) / h as f64) / 2.0;
    // Squaring doubles the variance, and recovering a digit does not raise it.
    let fits = |&h: &usize| bits(h) <= digits::width(h, (2 * h) as f64 * 2.0);
    fft::lengths(lanes).find(fits).expect("the lengths never end")
}

/// An [`Accumulator`] with the modulus `F_q` in every lane.
pub struct BasePhi<V> {
    /// `F_q` and `F_(q−1)`, to which `φ^q` is congruent.
    fibonacci: (Integer, Integer),
    places: Vec<Place>,
    transform: Arc<Transform>,
    value: LaneNumbers<V>,
    table: Vec<LaneNumbers<V>>,
    operand: LaneNumbers<V>,
    watch: Watch<V>,
}

impl<V: Floats> BasePhi<V> {
    pub fn new(q: u32) -> Self {
        let h = length(q, V::LANES);
        BasePhi {
            fibonacci: Integer::fibonacci_2(q).into(),
            places: (0..=h as u64).map(|j| Place::new(q.into(), h as u64, j)).collect(),
            transform: Transform::shared(h, 1),
            value: vec![[V::splat(0.0); 2]; h],
            table: Vec::new(),
            operand: vec![[V::splat(0.0); 2]; h],
            watch: Watch::new(),
        }
    }

    fn carry(&mut self, scale: V) {
        carry(&mut self.value, &self.places, scale, &mut self.watch);
    }

    fn write(&mut self, lane: usize, x: &Integer) {
        let ((n, last), h) = (&self.fibonacci, self.value.len());
        // An element of trace x, close to the multiple of φ^q that has that trace.
        let x = x.clone().rem_euc(n);
        let a = Integer::from(&x * last).div_rem_round(Integer::from(last << 1) + n).0;
        let (b, mut digits) = (x - &a * 2u8, Vec::with_capacity(h));
        split([a, b], &self.places[..h], &mut digits);
        let mut put = |j: usize, part: usize, x: f64| self.value[j][part].lanes_mut()[lane] = x;
        put(0, 0, 2.0 * digits[0][0] + digits[0][1]);
        put(0, 1, 0.0);
        for (j, (&digit, place)) in digits.iter().zip(&self.places).enumerate().skip(1) {
            let [first, second] = image(&place.embed, digit);
            put(j, 0, first);
            put(h - j, 1, second);
        }
    }

    fn read(&self, lane: usize) -> Integer {
        let ((n, last), h) = (&self.fibonacci, self.value.len());
        let digit =
            |j: usize| image(&self.places[j].recover, coefficients(&self.value, j).map(|x| x.lanes()[lane]));
        let [a, b] = join(&Vec::from_iter((0..h).map(digit)), &self.places);
        let [lowest, highest] = [0, h].map(|j| digit(j)[0].round() as i64);
        (a * 2u8 + b - lowest + last * highest).rem_euc(n)
    }
}

impl<V: Floats> Accumulator for BasePhi<V> {
    fn set(&mut self, values: &[&Integer]) {
        values.iter().enumerate().for_each(|(lane, x)| self.write(lane, x));
        self.carry(V::splat(1.0));
    }

    fn get(&mut self) -> Vec<Option<Integer>> {
        let spoiled = self.watch.spoiled();
        (0..V::LANES).map(|lane| (spoiled >> lane & 1 == 0).then(|| self.read(lane))).collect()
    }

    fn remember(&mut self) {
        let mut spectrum = self.value.clone();
        self.transform.forward(&mut spectrum);
        self.table.push(spectrum);
    }

    fn square(&mut self, factors: &[u64; MAX_LANES]) {
        self.transform.convolve(
            &mut self.value,
            [],
            #[inline(always)]
            |x, []| times(x, x),
        );
        self.carry(V::splat(1.0 / self.value.len() as f64));
        if factors.iter().any(|&factor| factor != 1) {
            self.carry(V::from_fn(|lane| factors[lane] as f64));
        }
    }

    fn multiply(&mut self, entries: &[usize; MAX_LANES]) {
        gather_lanes(&self.table, entries, &mut self.operand);
        self.transform.convolve(
            &mut self.value,
            [&self.operand],
            #[inline(always)]
            |x, [y]| times(x, y),
        );
        self.carry(V::splat(1.0 / self.value.len() as f64));
    }
}
