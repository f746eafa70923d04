//! Conversion between elements of `Z[φ]` and their digits in a base near a power of φ, by halves.

use std::collections::BTreeMap;

use rug::{Assign, Integer};

use crate::lanes::base_phi::Golden;

/// So few digits are joined by Horner's rule, in place.
const FEW: usize = 16;

/// The powers of φ that conversions have needed. Each level of halves has two or three.
#[derive(Default)]
pub struct Radix(BTreeMap<u32, [Integer; 3]>);

impl Radix {
    /// `F_(k−1)`, `F_k` and `F_(k+1)`.
    fn power(&mut self, k: u32) -> &[Integer; 3] {
        self.0.entry(k).or_insert_with(|| {
            let (this, last) = <(Integer, Integer)>::from(Integer::fibonacci_2(k));
            let next = Integer::from(&this + &last);
            [last, this, next]
        })
    }

    /// `y·φ^k`, in three products.
    fn shifted(&mut self, [a, b]: &Golden, k: u32) -> Golden {
        let [last, this, next] = self.power(k);
        let shared = Integer::from(a * last);
        [Integer::from(b * this) + &shared, Integer::from(a + b) * next - shared]
    }

    /// `Σ d_j·φ^(e_j − e_0)`, for at least one digit and increasing exponents.
    pub fn join(&mut self, digits: &[[i64; 2]], exponents: &[u32]) -> Golden {
        if digits.len() > FEW {
            let middle = digits.len() / 2;
            let [a, b] = self.join(&digits[..middle], exponents);
            let high = self.join(&digits[middle..], &exponents[middle..]);
            let [c, d] = self.shifted(&high, exponents[middle] - exponents[0]);
            return [c + a, d + b];
        }
        let room = || Integer::with_capacity(64 * (FEW + 2));
        let ([mut a, mut b], mut earlier) = ([room(), room()], room());
        for (j, digit) in digits.iter().enumerate().rev() {
            if j + 1 < digits.len() {
                let [last, this, next] = self.power(exponents[j + 1] - exponents[j]);
                earlier.assign(&a);
                a *= last;
                a += &b * this;
                b *= next;
                b += &earlier * this;
            }
            a += digit[0];
            b += digit[1];
        }
        [a, b]
    }

    /// The converse of [`Self::join`], for a `y` whose conjugate is small. So are those of the digits.
    pub fn split(&mut self, y: Golden, exponents: &[u32], digits: &mut Vec<[f64; 2]>) {
        if exponents.len() == 1 || y.iter().all(Integer::is_zero) {
            return digits.extend(std::iter::repeat_n(y.map(|x| x.to_f64()), exponents.len()));
        }
        let (lower, upper) = exponents.split_at(exponents.len().div_ceil(2));
        let k = upper[0] - lower[0];
        let [last, _, next] = self.power(k);
        // A Lucas number is very nearly φ^k, and dividing by it leaves the conjugate small.
        let lucas = Integer::from(last + next);
        let high = y.each_ref().map(|x| <(Integer, Integer)>::from(x.div_rem_round_ref(&lucas)).0);
        let ([a, b], [c, d]) = (y, self.shifted(&high, k));
        self.split([a - c, b - d], lower, digits);
        self.split(high, upper, digits);
    }
}
