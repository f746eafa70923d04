//! The field F_p for an odd prime p below 2^62, in Montgomery's representation.

use rug::Integer;

use crate::word::primes::{extended_gcd, kronecker};

/// F_p. An element x is the `u64` x·2^64 mod p, so zero is 0 and equal elements are equal words.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    p: u64,
    /// 1/p mod 2^64.
    p_inverse: u64,
    one: u64,
    /// The element 2^64.
    radix: u64,
}

impl Field {
    /// Every prime is below 2^`BITS`, which leaves room for sums of four elements.
    pub const BITS: u32 = 62;

    /// The field of `p` elements.
    pub fn new(p: u64) -> Self {
        debug_assert!(p & 1 == 1 && p >> Self::BITS == 0);
        let p_inverse = (0..5).fold(p, |x, _| x.wrapping_mul(2u64.wrapping_sub(p.wrapping_mul(x))));
        let one = p.wrapping_neg() % p;
        Self { p, p_inverse, one, radix: ((u128::from(one) << 64) % u128::from(p)) as u64 }
    }

    /// The fields of the first `primes` that multiply to more than 2^`bits`.
    pub fn covering(primes: impl Iterator<Item = u64>, bits: u64) -> Vec<Self> {
        let mut covered = 0.0;
        let needed = primes.take_while(|&p| {
            let is_needed = covered <= bits as f64;
            covered += (p as f64).log2();
            is_needed
        });
        needed.map(Self::new).collect()
    }

    /// The characteristic.
    pub fn p(self) -> u64 {
        self.p
    }

    /// The element 1.
    pub fn one(self) -> u64 {
        self.one
    }

    /// The element that the integer `n` reduces to.
    pub fn element(self, n: u64) -> u64 {
        self.mul(n, self.radix)
    }

    /// As [`Field::element`], for either sign.
    pub fn signed(self, n: i64) -> u64 {
        if n < 0 { self.neg(self.element(n.unsigned_abs())) } else { self.element(n as u64) }
    }

    /// The integer in `0..p` that the element `x` stands for.
    pub fn value(self, x: u64) -> u64 {
        self.mul(x, 1)
    }

    /// The function that reduces integers of up to `bits` bits, at one product a limb.
    pub fn reducer(self, bits: u32) -> impl Fn(&Integer) -> u64 {
        let weights: Vec<u64> = std::iter::successors(Some(self.radix), |&w| Some(self.mul(w, self.radix)))
            .take(bits.div_ceil(64) as usize)
            .collect();
        move |n| {
            let limbs = n.as_limbs();
            let size = self.dot(limbs.iter().zip(&weights[..limbs.len()]));
            if n.is_negative() { self.neg(size) } else { size }
        }
    }

    /// The sum.
    #[inline]
    pub fn add(self, a: u64, b: u64) -> u64 {
        (a + b).min((a + b).wrapping_sub(self.p))
    }

    /// The difference.
    #[inline]
    pub fn sub(self, a: u64, b: u64) -> u64 {
        let difference = a.wrapping_sub(b);
        difference.min(difference.wrapping_add(self.p))
    }

    /// The negative.
    #[inline]
    pub fn neg(self, a: u64) -> u64 {
        self.sub(0, a)
    }

    /// The product. One of the factors may be any word.
    #[inline]
    pub fn mul(self, a: u64, b: u64) -> u64 {
        let product = self.mul_lazily(a, b);
        product.min(product.wrapping_sub(self.p))
    }

    /// ab + cd, with one reduction.
    #[inline]
    pub fn mul_add(self, a: u64, b: u64, c: u64, d: u64) -> u64 {
        let sum = self.reduce_lazily(u128::from(a) * u128::from(b) + u128::from(c) * u128::from(d));
        sum.min(sum.wrapping_sub(self.p))
    }

    /// As [`Field::mul`], but only reduced to `0..2p`.
    #[inline]
    pub(super) fn mul_lazily(self, a: u64, b: u64) -> u64 {
        self.reduce_lazily(u128::from(a) * u128::from(b))
    }

    /// n/2^64 mod p in `0..2p`, for n < p·2^64.
    #[inline]
    fn reduce_lazily(self, n: u128) -> u64 {
        let multiple = u128::from((n as u64).wrapping_mul(self.p_inverse)) * u128::from(self.p);
        (n >> 64) as u64 + self.p - (multiple >> 64) as u64
    }

    /// The element that a sum of up to 16 products of elements stands for.
    #[inline]
    pub(super) fn reduce_sum(self, n: u128) -> u64 {
        let below = |x: u64, bound: u64| x.min(x.wrapping_sub(bound));
        let high = below(below((n >> 64) as u64, 2 * self.p), self.p);
        below(self.reduce_lazily(u128::from(high) << 64 | u128::from(n as u64)), self.p)
    }

    /// The sum of the products of the pairs, with one reduction in all.
    #[inline]
    pub fn dot<'a>(self, pairs: impl Iterator<Item = (&'a u64, &'a u64)>) -> u64 {
        let (sum, overflows) = pairs.fold((0u128, 0u64), |(sum, overflows), (&a, &b)| {
            let (sum, overflow) = sum.overflowing_add(u128::from(a) * u128::from(b));
            (sum, overflows + u64::from(overflow))
        });
        let high = (sum >> 64) as u64;
        if overflows == 0 && high < self.p {
            let reduced = self.reduce_lazily(sum);
            return reduced.min(reduced.wrapping_sub(self.p));
        }
        self.add(self.add(self.element(overflows), self.mul(high, self.one)), self.value(sum as u64))
    }

    /// The power.
    pub fn pow(self, mut base: u64, mut exponent: u64) -> u64 {
        let mut power = self.one;
        while exponent > 0 {
            if exponent & 1 == 1 {
                power = self.mul(power, base);
            }
            base = self.mul(base, base);
            exponent >>= 1;
        }
        power
    }

    /// 1, x, x², ….
    pub fn powers(self, x: u64) -> impl Iterator<Item = u64> {
        std::iter::successors(Some(self.one), move |&power| Some(self.mul(power, x)))
    }

    /// The inverse, or 0 for 0.
    pub fn inv(self, a: u64) -> u64 {
        self.signed(extended_gcd(self.value(a) as i64, self.p as i64).1)
    }

    /// The Legendre symbol. The factor 2^64 of the representation is a square.
    pub fn legendre(self, a: u64) -> i32 {
        kronecker(a as i64, self.p)
    }

    /// The least quadratic non-residue.
    pub fn nonresidue(self) -> u64 {
        (2..self.p).map(|n| self.element(n)).find(|&x| self.legendre(x) == -1).unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use rug::ops::RemRounding;

    use super::*;

    #[test]
    fn arithmetic_agrees_with_gmp() {
        let mut rng = fastrand::Rng::with_seed(1);
        for p in [3, 101, (1 << 32) + 15, (1 << 62) - 57] {
            let (f, modulus) = (Field::new(p), Integer::from(p));
            for length in 0..100 {
                let words: Vec<u64> = (0..length).map(|_| rng.u64(..)).collect();
                let elements: Vec<u64> = words.iter().map(|&w| f.element(w)).collect();
                let squares: Integer = words.iter().map(|&w| Integer::from(w).square()).sum();
                assert_eq!(f.value(f.dot(elements.iter().zip(&elements))), squares % &modulus);
                let n = -Integer::from_digits(&words, rug::integer::Order::Lsf);
                let x = f.reducer(n.significant_bits())(&n);
                assert_eq!(f.legendre(x), n.jacobi(&modulus));
                assert_eq!(f.value(x), n.rem_euc(&modulus));
                assert!(x == 0 || (f.mul(x, f.inv(x)) == f.one() && f.pow(x, p - 1) == f.one()));
            }
        }
    }
}
