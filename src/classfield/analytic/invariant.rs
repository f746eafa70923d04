//! Class invariants: which apply to a discriminant, how much smaller than j they are, and the
//! N-systems on which their values are conjugate.
//!
//! The conditions are from Schertz, "Weber's class invariants revisited", and Enge and Schertz,
//! "Constructing elliptic curves over finite fields using double eta-quotients". Powers below the
//! canonical one apply where γ₂ or γ₃, whose characters they share, lies in the class field.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::tau::Tau;
use crate::forms::{Discriminant, Form};
use crate::word::primes::{gcd, kronecker, primes_up_to};

/// The largest degree in j of a modular equation that `equation` can interpolate.
pub const MAX_J_DEGREE: u64 = 12;

/// Above this, every η quotient has too large a degree in j.
const MAX_ETA_PRIME: u64 = 73;

/// A modular function whose singular values generate the ring class field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Invariant {
    J,
    /// The cube root of j.
    Gamma2,
    /// ±𝔣^power/√2^halves, or the same of 𝔣₁, at points of discriminant −4m.
    Weber {
        f1: bool,
        power: u32,
        halves: u32,
        signed: bool,
        /// Whether the discriminant is −m, so that the points belong to its order of conductor 2.
        odd: bool,
    },
    /// η(τ/3)²/η(τ)η(τ/9), whose values are Ramanujan's tₙ.
    Ramanujan,
    /// A power of η(τ/p)/η(τ), or of η(τ/p)η(τ/q)/η(τ)η(τ/pq) if `q` is not 1.
    Eta {
        p: u64,
        q: u64,
        power: u32,
    },
}

impl Serialize for Invariant {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&self.name())
    }
}

impl<'de> Deserialize<'de> for Invariant {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Invariant, D::Error> {
        Invariant::named(&String::deserialize(from)?).ok_or_else(|| de::Error::custom("unknown invariant"))
    }
}

impl Invariant {
    /// Every invariant that applies to `d`.
    pub fn applicable(d: Discriminant) -> Vec<Self> {
        let (disc, conductor) = (d.get(), d.conductor());
        let mut found = vec![Self::J];
        if disc % 3 != 0 {
            found.push(Self::Gamma2);
        }
        if disc >= -4 {
            return found;
        }
        found.extend(Self::weber(d));
        if disc.rem_euclid(24) == 13 {
            found.push(Self::Ramanujan);
        }
        let usable = |&p: &u64| p > 2 && kronecker(disc, p) >= 0 && conductor % p != 0;
        let primes: Vec<u64> = primes_up_to(MAX_ETA_PRIME).into_iter().filter(usable).collect();
        for &p in &primes {
            // With two ramified primes the values repeat and generate a subfield only.
            let partners = primes.iter().copied().filter(|&q| q > p && disc % (p * q) as i64 != 0);
            for q in partners.chain([1]) {
                let threes = if disc % 3 != 0 && p != 3 { 1 } else { 3 };
                let modulus = threes * if disc & 1 == 1 { 4 } else { 8 };
                let power = Self::eta_power(p, q, modulus);
                found.push(Self::Eta { p, q, power });
            }
        }
        found.retain(|invariant| invariant.j_degree() <= MAX_J_DEGREE);
        found
    }

    /// Every invariant that applies to some discriminant, and a few powers that never do.
    pub fn all() -> Vec<Self> {
        let mut all = vec![Self::J, Self::Gamma2, Self::Ramanujan];
        // Weber's invariant depends only on D modulo 96.
        all.extend((-100..-4).filter_map(|d| Self::weber(Discriminant::new(d).ok()?)));
        let primes = &primes_up_to(MAX_ETA_PRIME)[1..];
        for &p in primes {
            for q in primes.iter().copied().filter(|&q| q > p).chain([1]) {
                let eta = |modulus| Self::Eta { p, q, power: Self::eta_power(p, q, modulus) };
                all.extend([4, 8, 12, 24].map(eta));
            }
        }
        let mut seen = std::collections::HashSet::new();
        all.retain(|&invariant| invariant.j_degree() <= MAX_J_DEGREE && seen.insert(invariant));
        all
    }

    /// What tables know it by: lower-case letters, digits and underscores.
    pub fn name(self) -> String {
        match self {
            Self::J => "j".into(),
            Self::Gamma2 => "gamma2".into(),
            Self::Ramanujan => "ramanujan".into(),
            Self::Weber { f1, power, halves, odd, .. } => {
                format!(
                    "weber_f{}_e{power}_s{halves}{}",
                    if f1 { "1" } else { "" },
                    if odd { "_odd" } else { "" }
                )
            }
            Self::Eta { p, q: 1, power } => format!("w{p}_e{power}"),
            Self::Eta { p, q, power } => format!("w{p}_{q}_e{power}"),
        }
    }

    /// The invariant of this [`Invariant::name`].
    pub fn named(name: &str) -> Option<Self> {
        Self::all().into_iter().find(|invariant| invariant.name() == name)
    }

    /// The smallest invariant of `d` whose class polynomial has rational coefficients.
    pub fn best(d: Discriminant) -> Self {
        let real = Self::applicable(d).into_iter().filter(|invariant| invariant.is_real(d));
        real.fold(Self::J, |best, next| if next.height_factor() > best.height_factor() { next } else { best })
    }

    fn weber(d: Discriminant) -> Option<Self> {
        let m = match d.abs() % 8 {
            7 if d.get() * 4 >= -Discriminant::LIMIT => d.abs(),
            0 | 4 => d.abs() / 4,
            _ => return None,
        };
        let (power, halves, signed) = match m % 8 {
            1 | 2 | 6 => (2, 1, true),
            3 => (1, 0, false),
            4 => (4, 3, true),
            5 => (4, 2, false),
            7 => (1, 1, true),
            _ => return None,
        };
        let cube = if m % 3 == 0 { 3 } else { 1 };
        Some(Self::Weber {
            f1: m % 2 == 0,
            power: power * cube,
            halves: halves * cube,
            signed,
            odd: d.get() & 1 == 1,
        })
    }

    /// (p − 1)(q − 1), or p − 1: the order at infinity of an η quotient, times −24pq.
    fn eta_order(p: u64, q: u64) -> u64 {
        (p - 1) * (q - 1).max(1)
    }

    /// The least power whose order is a multiple of `modulus`. Odd powers of a single quotient
    /// have a quadratic character and are left out.
    pub fn eta_power(p: u64, q: u64, modulus: u64) -> u32 {
        let power = (modulus / gcd(modulus, Self::eta_order(p, q))) as u32;
        if q == 1 && power & 1 == 1 { 2 * power } else { power }
    }

    /// How many times fewer digits the class polynomial has than that of j, for large |D|.
    pub fn height_factor(self) -> f64 {
        match self {
            Self::J => 1.0,
            Self::Gamma2 => 3.0,
            Self::Weber { power, .. } => 72.0 / f64::from(power),
            Self::Ramanujan => 36.0,
            Self::Eta { p, q, power } => {
                let cosets = if q == 1 { 2 * (p + 1) } else { (p + 1) * (q + 1) };
                (12 * cosets) as f64 / (u64::from(power) * Self::eta_order(p, q)) as f64
            }
        }
    }

    /// The degree of the equation that leads back to j.
    pub fn j_degree(self) -> u64 {
        let Self::Eta { p, q, .. } = self else { return 1 };
        u64::from(Self::eta_power(p, q, 24)) * Self::eta_order(p, q) / if q == 1 { 24 } else { 12 }
    }

    /// Whether the class polynomial lies in Z[X], and not only in O_K[X].
    pub fn is_real(self, d: Discriminant) -> bool {
        match self {
            Self::Eta { p, q: 1, power } => {
                d.abs().is_multiple_of(p) && (u64::from(power) * (p - 1)) % 8 == 0
            }
            _ => true,
        }
    }

    /// The discriminant of the points at which the function is evaluated. For odd D, Weber's
    /// function uses the order of conductor 2, which has the same class field.
    pub fn point_discriminant(self, d: Discriminant) -> Discriminant {
        match self {
            Self::Weber { .. } if d.get() & 1 == 1 => Discriminant::new(4 * d.get()).unwrap_or(d),
            _ => d,
        }
    }

    /// The level and middle coefficient of the N-system, for points of discriminant `d`.
    pub(super) fn system(self, d: Discriminant) -> (u64, i128) {
        let disc = i128::from(d.get());
        let threes = if disc % 3 != 0 { 3 } else { 1 };
        let (level, accept): (u64, Box<dyn Fn(i128, i128) -> bool>) = match self {
            Self::J => (1, Box::new(|_, _| true)),
            Self::Gamma2 => (3, Box::new(|b, _| b % 3 == 0)),
            Self::Weber { .. } => (16 * threes, Box::new(|b, _| b == 0)),
            Self::Ramanujan => (54, Box::new(|b, c| b % 12 == 5 && c % 27 == 9)),
            Self::Eta { p, q, .. } => {
                let threes = if p == 3 { 1 } else { threes };
                let accept = move |b, c| c % i128::from(p * q) == 0 && b % i128::from(threes) == 0;
                (2 * threes * p * q, Box::new(accept))
            }
        };
        let mut middles = (disc & 1..2 * i128::from(level)).step_by(2);
        (level, middles.find(|&b| accept(b, (b * b - disc) / 4)).unwrap_or(0))
    }

    /// For a real invariant, the class at which it takes the conjugate of its value at `tau`.
    pub(super) fn conjugate_class(self, tau: Tau) -> Form {
        match self {
            // These functions are invariant under τ → −N/τ.
            Self::Ramanujan => tau.divided(9).class().inverse(),
            Self::Eta { p, q, .. } if q > 1 => tau.divided((p * q).into()).class().inverse(),
            _ => tau.class().inverse(),
        }
    }
}

impl fmt::Display for Invariant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::J => write!(f, "j"),
            Self::Gamma2 => write!(f, "gamma2"),
            Self::Ramanujan => write!(f, "Ramanujan's t"),
            Self::Weber { f1, power, halves, .. } => {
                write!(f, "Weber's {}^{power}/sqrt(2)^{halves}", if f1 { "f1" } else { "f" })
            }
            Self::Eta { p, q: 1, power } => write!(f, "w({p})^{power}"),
            Self::Eta { p, q, power } => write!(f, "w({p},{q})^{power}"),
        }
    }
}
