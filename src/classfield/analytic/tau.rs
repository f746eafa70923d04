//! Imaginary quadratic points of the upper half-plane, and how η changes when they are reduced.

use std::f64::consts::{LN_2, PI};

use rug::Integer;

use crate::forms::Form;
use crate::word::primes::{extended_gcd, gcd};

/// The root (−b + scale·√D)/2a of the form (a, b, c) of discriminant scale²·D.
#[derive(Clone, Copy, Debug)]
pub struct Tau {
    pub a: i128,
    pub b: i128,
    pub c: i128,
    scale: i128,
}

impl From<Form> for Tau {
    fn from(Form { a, b, c }: Form) -> Self {
        Self { a: a.into(), b: b.into(), c: c.into(), scale: 1 }
    }
}

impl Tau {
    /// τ + k.
    pub fn shifted(self, k: i128) -> Self {
        Self { b: self.b - 2 * self.a * k, c: self.c - k * (self.b - self.a * k), ..self }
    }

    /// τ/k.
    pub fn divided(self, k: i128) -> Self {
        if self.c % k == 0 {
            return Self { a: self.a * k, c: self.c / k, ..self };
        }
        Self { a: self.a * k * k, b: self.b * k, c: self.c, scale: self.scale * k }
    }

    /// 2τ.
    pub fn doubled(self) -> Self {
        Self { a: self.a, b: self.b * 2, c: self.c * 4, scale: self.scale * 2 }
    }

    /// The image under the matrix of determinant 1 with the coprime top row (p, q).
    pub fn with_top_row(self, p: i64, q: i64) -> Self {
        let (_, s, r) = extended_gcd(p, -q);
        self.substituted([s, -q, -r, p].map(i128::from))
    }

    /// The form f(px + qy, rx + sy).
    fn substituted(self, [p, q, r, s]: [i128; 4]) -> Self {
        let Self { a, b, c, scale } = self;
        let value = |x: i128, y: i128| a * x * x + b * x * y + c * y * y;
        Self { a: value(p, r), b: 2 * a * p * q + b * (p * s + q * r) + 2 * c * r * s, c: value(q, s), scale }
    }

    /// An equivalent point whose a is prime to `level` and whose b is `b` modulo twice the level:
    /// a member of an N-system in Schertz's sense.
    pub fn in_system(self, level: u64, b: i128) -> Self {
        let (mut tau, mut size, mut x) = (self, 1_i64, 1_i64);
        while gcd((tau.a % i128::from(level)) as u64, level) != 1 {
            (size, x) = if x > -size { (size, x - 1) } else { (size + 1, size) };
            let y = size - x.abs();
            if let (1, s, q) = extended_gcd(x, -y) {
                tau = self.substituted([x, q, y, s].map(i128::from));
            }
        }
        let modulus = i128::from(level);
        let inverse = extended_gcd((tau.a % modulus) as i64, level as i64).1;
        tau.shifted((tau.b - b) / 2 % modulus * i128::from(inverse) % modulus)
    }

    /// The reduced form of the class, for a point of scale 1.
    pub fn class(self) -> Form {
        self.reduce(0.0).form
    }

    /// Moves the point into the fundamental domain. `root` is √|D|.
    pub fn reduce(self, root: f64) -> ReducedTau {
        let (mut tau, mut shift, mut turns, mut angle) = (self, 0, 0, 0.0);
        // The matrix so far, which takes `self` to `tau`.
        let (mut top, mut bottom) = ([1_i128, 0], [0_i128, 1]);
        let height = self.scale as f64 * root;
        loop {
            let k = -(tau.a - tau.b).div_euclid(2 * tau.a);
            tau = tau.shifted(k);
            shift += k;
            top = [top[0] + k * bottom[0], top[1] + k * bottom[1]];
            if tau.a < tau.c || (tau.a == tau.c && tau.b >= 0) {
                break;
            }
            angle += (tau.b as f64).atan2(height) / 2.0;
            turns += 1;
            tau = Self { a: tau.c, b: -tau.b, c: tau.a, ..tau };
            (top, bottom) = ([-bottom[0], -bottom[1]], top);
        }
        let content = gcd(gcd(tau.a as u64, tau.b.unsigned_abs() as u64), tau.c as u64) as i128;
        let [a, b, c] = [tau.a, tau.b, tau.c].map(|x| (x / content) as i64);
        ReducedTau {
            form: Form { a, b, c },
            shift: shift.rem_euclid(24) as i32,
            turns,
            angle,
            automorphy: [
                Integer::from(2 * self.a) * bottom[1] - Integer::from(self.b) * bottom[0],
                Integer::from(self.scale) * bottom[0],
                Integer::from(2 * self.a),
            ],
            log2_eta: (self.a as f64 / tau.a as f64).log2() / 4.0
                - PI * height / (24.0 * tau.a as f64 * LN_2),
        }
    }
}

/// The reduction γτ of a point τ. With γ's bottom row (r, s), and ρ the square root of
/// (−i)^turns·(rτ + s) whose argument is `angle`, η(γτ) = exp(2πi·shift/24)·ρ·η(τ).
pub struct ReducedTau {
    /// The primitive reduced form of γτ.
    pub form: Form,
    pub shift: i32,
    pub turns: i32,
    pub angle: f64,
    /// rτ + s as (u + v√D)/w.
    pub automorphy: [Integer; 3],
    /// log₂|η(τ)|, to within 0.01.
    pub log2_eta: f64,
}
