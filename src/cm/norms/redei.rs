//! What Legendre symbols tell of a norm equation before it is solved: Rédei's test, and the signs of x.
//!
//! Let D be a product of odd prime discriminants q = ±ℓ. Each has an element a + c√N whose norm is q
//! times a square, and r = a/c is a square root of N modulo ℓ. Their product X + Z√N has the norm DY².
//!
//! If π = (x + y√D)/2 has the norm N, then X + Y√D = ±πγ²/m for some γ and some divisor m of D. So
//! x ≡ 2r modulo the primes of m and x ≡ −2r modulo the others, or the other way round. And Z is a
//! value of the ambiguous form of m: the symbol (Z/ℓ) is that of m, or of |D|/m if ℓ divides m. These
//! are linear equations over F₂ for the primes of m, with Rédei's matrix, and (Z/ℓ) is a product of
//! symbols that depend on two primes each.
//!
//! - If they have no solution, the class of a prime above N is no fourth power, and π does not exist
//!   (Stevenhagen, "Rédei reciprocity, governing fields and negative Pell").
//! - A prime ℓ that divides N − 1 has r = ±1, and so divides one of N + 1 ± x. If no solution has all
//!   such primes divide the same one, then neither is prime.

use std::sync::atomic::{AtomicU8, Ordering};

use rug::Integer;

use crate::arith::cornacchia::{Conic, ConicPoint};
use crate::word::primes::{kronecker, mul_mod, pow_mod};

/// More than the number of prime factors of any discriminant within the limit.
pub const MAX_PRIMES: usize = 15;

/// In an equation over F₂, the bit of its right side.
const RIGHT: u16 = 1 << MAX_PRIMES;

/// For an odd prime discriminant q, a primitive a + c√N with a, c > 0 whose norm is q times a square.
pub struct Element {
    q: i32,
    a: Integer,
    c: u64,
    /// a/c modulo q.
    root_of_n: u64,
    /// Its own factor of (Z/ℓ), as a bit.
    own: u16,
    /// The symbols between it and each element of a lower number, or 0 until they are needed.
    pairs: Box<[AtomicU8]>,
}

impl Element {
    /// From a square root of `q` modulo the prime `n`, by a half-gcd and a short scan. The elements
    /// of one `n` must have distinct numbers, and each takes that many bytes.
    pub fn new(n: &Integer, q: i32, root: &Integer, number: usize) -> Option<Self> {
        let ell = u64::from(q.unsigned_abs());
        let ConicPoint { x, z: c, .. } = Conic::new(n, q.into(), root)?.point();
        let (a, pairs) = (x.abs(), (0..number).map(|_| AtomicU8::new(0)).collect());
        let root_of_n = mul_mod(a.mod_u(ell as u32).into(), pow_mod(c, ell - 2, ell), ell);
        let own = kronecker((c << (1 - c % 2)) as i64, ell) < 0;
        (root_of_n != 0).then_some(Self { q, a, c, root_of_n, own: own.into(), pairs })
    }

    fn ell(&self) -> u64 {
        self.q.unsigned_abs().into()
    }

    /// Two symbols at the prime of `other`, as bits: that of this element, and above it that of its ℓ.
    fn symbols_at(&self, other: &Self) -> u8 {
        let ell = other.ell();
        let (a, rest) = (i64::from(self.a.mod_u(ell as u32)), mul_mod(self.c, other.root_of_n, ell) as i64);
        // Where c is odd, twice the element is the one whose square root ramifies least at 2.
        let two = 1 + self.c as i64 % 2;
        let symbol = match kronecker(two * (a + rest), ell) {
            // An element that the prime divides is its conjugate times q, up to a square.
            0 => kronecker(two * (a - rest), ell) * kronecker(self.q.into(), ell),
            symbol => symbol,
        };
        u8::from(symbol < 0) | u8::from(kronecker(self.ell() as i64, ell) < 0) << 1
    }

    /// The symbols of each at the other's prime.
    fn symbols(&self, other: &Self) -> [u16; 2] {
        let Some(cell) = self.pairs.get(other.pairs.len()) else {
            let [there, here] = other.symbols(self);
            return [here, there];
        };
        let mut both = cell.load(Ordering::Relaxed);
        if both == 0 {
            both = 16 | other.symbols_at(self) << 2 | self.symbols_at(other);
            cell.store(both, Ordering::Relaxed);
        }
        [both & 3, both >> 2 & 3].map(u16::from)
    }
}

/// Some conditions, each of which holds for every second N.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Conditions {
    pub count: u8,
    pub failed: bool,
}

impl Conditions {
    /// The chance that all hold.
    pub fn chance(self) -> f64 {
        1.0 / f64::from(1_u32 << self.count)
    }
}

/// What the symbols tell. The default is that they tell nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Symbols {
    /// Those for a solution. Their number is the 4-rank of the class group.
    pub redei: Conditions,
    /// Those for one of N + 1 ± x to be prime to D.
    pub signs: Conditions,
}

/// Equations over F₂ in echelon form, each at the place of its lowest unknown.
#[derive(Default)]
struct System([u16; MAX_PRIMES]);

impl System {
    /// Adds equations. Each that brings nothing new on its left side is a condition.
    fn add(&mut self, equations: impl Iterator<Item = u16>) -> Conditions {
        let mut conditions = Conditions::default();
        for mut equation in equations {
            loop {
                match self.0.get_mut(equation.trailing_zeros() as usize) {
                    Some(free @ 0) => break *free = equation,
                    Some(known) => equation ^= *known,
                    None => {
                        conditions.count += 1;
                        break conditions.failed |= equation == RIGHT;
                    }
                }
            }
        }
        conditions
    }
}

/// The verdict on the negative product of the prime discriminants of these elements.
pub fn verdict(elements: &[&Element]) -> Symbols {
    // Unknown i tells whether prime i divides m.
    let mut rows = [0_u16; MAX_PRIMES];
    for (i, element) in elements.iter().enumerate() {
        rows[i] = element.own * RIGHT;
        for (j, other) in elements[..i].iter().enumerate() {
            let [at_j, at_i] = element.symbols(other);
            let change = |symbols: u16| ((symbols & 1) * RIGHT) | ((symbols >> 1) * (1 << i | 1 << j));
            (rows[i], rows[j]) = (rows[i] ^ change(at_i), rows[j] ^ change(at_j));
        }
    }
    let mut system = System::default();
    // The genus characters multiply to 1, so one row follows from the others.
    let redei = system.add(rows[1..elements.len()].iter().copied());
    let sign = |(i, element): (usize, &&Element)| match element.root_of_n {
        1 => Some(1 << i),
        root => (root + 1 == element.ell()).then_some(1 << i | RIGHT),
    };
    Symbols { redei, signs: system.add(elements.iter().enumerate().filter_map(sign)) }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::arith::cornacchia::solve;
    use crate::arith::sqrt::sqrt;
    use crate::forms::{ClassGroup, Discriminant, Form};
    use crate::job::Job;

    /// The verdicts on the odd fundamental discriminants down to `-limit` that genus theory allows.
    fn verdicts(n: &Integer, limit: i64) -> impl Iterator<Item = (Discriminant, Symbols)> {
        let mut elements = HashMap::new();
        let all = (7..limit).step_by(4).map(|size| Discriminant::new(-size).unwrap());
        all.filter(|d| d.conductor() == 1).filter_map(move |d| {
            let primes = d.prime_discriminants();
            if primes.len() == 1 || primes.iter().any(|&q| Integer::from(q).jacobi(n) != 1) {
                return None;
            }
            for &q in &primes {
                let (root, number) =
                    (|| sqrt(&q.into(), n, &Job::default()).unwrap().unwrap(), elements.len());
                elements.entry(q).or_insert_with(|| Element::new(n, q as i32, &root(), number).unwrap());
            }
            Some((d, verdict(&Vec::from_iter(primes.iter().map(|q| &elements[q])))))
        })
    }

    #[test]
    fn the_test_passes_exactly_the_fourth_powers() {
        let (mut n, mut seen) = (Integer::from(1_000_000_000), [0; 2]);
        for _ in 0..16 {
            n.next_prime_mut();
            for (d, Symbols { redei, .. }) in verdicts(&n, 30_000) {
                let group = ClassGroup::new(d);
                let four_rank = group.structure().iter().filter(|&&order| order % 4 == 0).count();
                assert_eq!(usize::from(redei.count), four_rank, "D = {d}");
                let class = Form::prime(d, n.to_u64().unwrap()).unwrap().reduced();
                let expected = four_rank == 0 || group.forms().iter().any(|form| form.pow(4) == class);
                assert_eq!(!redei.failed, expected, "N = {n}, D = {d}");
                seen[usize::from(expected)] += 1;
            }
        }
        assert!(seen[0] > 1000 && seen[1] > 1000, "{seen:?}");
    }

    #[test]
    fn the_signs_fail_only_where_both_numbers_share_a_prime_with_d() {
        let (step, mut seen) = (2 * 3 * 5 * 7 * 11 * 13 * 17 * 19 * 23_u64, [0; 2]);
        let primes = (1000..)
            .map(|k| Integer::from(k * step + 1))
            .filter(|n| n.is_probably_prime(24) != rug::integer::IsPrime::No);
        for n in primes.take(24) {
            for (d, Symbols { redei, signs }) in verdicts(&n, 60_000).filter(|(d, _)| d.abs() % 8 == 3) {
                let root = sqrt(&d.get().into(), &n, &Job::default()).unwrap().unwrap();
                let Some(solution) = solve(&n, d.get(), &root) else { continue };
                let shares = |t: Integer| (&n - t + 1u8).gcd(&d.abs().into()) != 1;
                let hopeless = solution.traces(d.get()).into_iter().all(shares);
                // With a 4-rank, m is known only up to Rédei's kernel.
                assert!(signs.failed == hopeless || (hopeless && redei.count > 0), "N = {n}, D = {d}");
                seen[usize::from(signs.failed)] += 1;
            }
        }
        assert!(seen[0] > 500 && seen[1] > 500, "{seen:?}");
    }
}
