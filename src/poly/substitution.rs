//! Products of integer polynomials by Kronecker substitution: one big product, in lanes or in GMP.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use rug::Integer;
use rug::integer::Order;

use crate::job::{Job, memory};
use crate::lanes::Kernel;
use crate::lanes::large::{Gaussian, Products};
use crate::tuning::arithmetic::{LANE_COMPLEX_BITS, LANE_REAL_BITS};
use crate::{Error, Result};

/// From this many words in a factor, GMP needs a good part of a second for the product.
const LONG_WORDS: usize = if cfg!(test) { 1 << 8 } else { 1 << 19 };

/// The product of two polynomials with signed coefficients, constant first.
pub fn multiply(a: &[Integer], b: &[Integer]) -> Vec<Integer> {
    let Ok(result) = multiply_by(a, b, &|x, y| Ok::<_, std::convert::Infallible>(product(x, y)), &|| Ok(()));
    result
}

/// [`multiply`] under a job. GMP cannot be stopped, so a long product runs on a thread of its own,
/// which a job that stops leaves to end by itself.
pub fn multiply_within(a: &[Integer], b: &[Integer], job: &Job) -> Result<Vec<Integer>> {
    let on_a_thread = |x: Integer, y| {
        if x.as_limbs().len() < LONG_WORDS {
            return Ok(product(x, y));
        }
        let (sender, receiver) = channel();
        let thread = std::thread::Builder::new().spawn(move || drop(sender.send(product(x, y))));
        thread.map_err(Error::io("cannot start a thread"))?;
        loop {
            match receiver.recv_timeout(Duration::from_millis(50)) {
                Err(RecvTimeoutError::Timeout) => job.check()?,
                ended => return ended.map_err(|_| Error::Internal("a long product broke off".into())),
            }
        }
    };
    multiply_by(a, b, &on_a_thread, &|| job.check())
}

/// Whether the kernel has lanes, and these products are faster there.
fn lanes_pay(products: &Products<'_>) -> bool {
    let least = if products.is_real() { LANE_REAL_BITS } else { LANE_COMPLEX_BITS };
    let is_long = |factor: Gaussian<'_>| factor.re.len() * factor.bits() as usize >= least;
    products.first.into_iter().all(is_long) && !matches!(Kernel::current(), Ok(Kernel::Gmp) | Err(_))
}

/// As [`Simd::product`](crate::lanes::Simd::product), if the lanes are faster and there is room.
pub fn in_lanes(products: &Products<'_>, dropped: usize) -> Option<[Vec<Integer>; 2]> {
    let Ok(Kernel::Forced(simd) | Kernel::Fastest(simd)) = Kernel::current() else { return None };
    // Their points should be a small share of the memory.
    let has_room = |bytes: usize| {
        memory::require(4.0 * (bytes * rayon::current_num_threads()) as f64, String::new).is_ok()
    };
    lanes_pay(products).then(|| simd.product(products, dropped, has_room)).flatten()
}

/// The value at 1, modulo 2^64 − 1.
fn checksum(poly: &[Integer]) -> Integer {
    let of_one = |x: &Integer| x.as_limbs().iter().map(|&limb| i128::from(limb)).sum::<i128>();
    poly.iter().map(|x| if x.is_negative() { -of_one(x) } else { of_one(x) }).sum::<i128>().into()
}

/// xy, or x² without a y, by GMP.
fn product(x: Integer, y: Option<Integer>) -> Integer {
    match y {
        Some(y) => x * y,
        None => x.square(),
    }
}

/// The sum of two polynomials.
pub fn sum(a: &[Integer], b: &[Integer]) -> Vec<Integer> {
    let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
    let mut sum = long.to_vec();
    sum.iter_mut().zip(short).for_each(|(x, y)| *x += y);
    sum
}

fn multiply_by<E>(
    a: &[Integer],
    b: &[Integer],
    product: &dyn Fn(Integer, Option<Integer>) -> Result<Integer, E>,
    check: &dyn Fn() -> Result<(), E>,
) -> Result<Vec<Integer>, E> {
    check()?;
    if a.is_empty() || b.is_empty() {
        return Ok(vec![]);
    }
    let (length, shorter) = (a.len() + b.len() - 1, a.len().min(b.len()));
    let products = Products { first: [a, b].map(|re| Gaussian { re, im: &[] }), second: None };
    if let Some([c, _]) = in_lanes(&products, 0)
        && (checksum(a) * checksum(b) - checksum(&c)).is_divisible(&u64::MAX.into())
    {
        return Ok(c);
    }
    if shorter <= 3 {
        let mut product = vec![Integer::new(); length];
        for (i, x) in a.iter().enumerate() {
            product[i..].iter_mut().zip(b).for_each(|(sum, y)| *sum += x * y);
        }
        return Ok(product);
    }
    let [x, y] = products.first;
    let words = (x.bits() + y.bits() + shorter.ilog2() + 2).div_ceil(64) as usize;
    if lanes_pay(&products) && words * length >= LONG_WORDS {
        return by_halves(a, b, |a, b| multiply_by(a, b, product, check));
    }
    let (x, y) = (pack(a, words), (!std::ptr::eq(a, b)).then(|| pack(b, words)));
    Ok(unpack(product(x, y)?, words, length))
}

/// One level of Karatsuba's method, for a product that is too long for the lanes.
fn by_halves<E>(
    a: &[Integer],
    b: &[Integer],
    multiply: impl Fn(&[Integer], &[Integer]) -> Result<Vec<Integer>, E>,
) -> Result<Vec<Integer>, E> {
    let half = a.len().max(b.len()).div_ceil(2);
    let [(a0, a1), (b0, b1)] = [a, b].map(|poly| poly.split_at(half.min(poly.len())));
    let (mut result, high) = (multiply(a0, b0)?, multiply(a1, b1)?);
    let middle = if high.is_empty() {
        sum(&multiply(a0, b1)?, &multiply(a1, b0)?)
    } else {
        let (left, right) = (sum(a0, a1), (!std::ptr::eq(a, b)).then(|| sum(b0, b1)));
        let mut middle = multiply(&left, right.as_ref().unwrap_or(&left))?;
        [&result, &high].into_iter().for_each(|part| middle.iter_mut().zip(part).for_each(|(x, y)| *x -= y));
        middle
    };
    result.resize(a.len() + b.len() - 1 - high.len(), Integer::new());
    result.extend(high);
    result[half..].iter_mut().zip(middle).for_each(|(x, y)| *x += y);
    Ok(result)
}

/// The value at 2^(64·words).
fn pack(poly: &[Integer], words: usize) -> Integer {
    let part = |negative: bool| {
        let mut digits = vec![0_u64; poly.len() * words];
        for (c, slot) in poly.iter().zip(digits.chunks_mut(words)) {
            if c.is_negative() == negative {
                c.write_digits(slot, Order::Lsf);
            }
        }
        Integer::from_digits(&digits, Order::Lsf)
    };
    part(false) - part(true)
}

/// The first `length` balanced digits of `value` in base 2^(64·words).
fn unpack(value: Integer, words: usize, length: usize) -> Vec<Integer> {
    let (negative, mut digits) = (value.is_negative(), value.to_digits::<u64>(Order::Lsf));
    drop(value);
    digits.resize(length * words, 0);
    let base = Integer::from(1) << (64 * words);
    let mut carry = false;
    let digit = |slot: &[u64]| {
        let mut c = Integer::from_digits(slot, Order::Lsf) + u32::from(carry);
        carry = slot[words - 1] >> 63 == 1;
        if carry {
            c -= &base;
        }
        if negative { -c } else { c }
    };
    digits.chunks(words).map(digit).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_product_is_the_same_under_a_job_and_heeds_it() {
        let a = Vec::from_iter((1..9).map(|k| Integer::from(Integer::u_pow_u(k, 3000)) - 7));
        assert_eq!(multiply_within(&a, &a[1..], &Job::default()).unwrap(), multiply(&a, &a[1..]));
        let stopped = Job::default().with_deadline(std::time::Instant::now());
        assert!(matches!(multiply_within(&a, &a, &stopped), Err(Error::Stopped)));
    }

    #[test]
    fn products_by_halves_are_the_whole_ones() {
        let rng = &mut fastrand::Rng::with_seed(3);
        let whole = |a: &[Integer], b: &[Integer]| Ok::<_, ()>(multiply(a, b));
        let a = Vec::from_iter((0..9).map(|_| Integer::from(rng.i64(..))));
        for (i, j) in (2..=9).flat_map(|i| (1..=9).map(move |j| (i, j))) {
            assert_eq!(by_halves(&a[..i], &a[9 - j..], whole), whole(&a[..i], &a[9 - j..]), "{i} by {j}");
        }
        // This one is too long for the lanes.
        let a = Vec::from_iter((0..40).map(|_| crate::arith::testing::random(rng, 40_000)));
        assert!(pack(&multiply(&a, &a[3..]), 1260) == pack(&a, 1260) * pack(&a[3..], 1260));
    }

    #[test]
    fn agrees_with_the_schoolbook_product() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..300 {
            let shift = if rng.u8(..10) == 0 { rng.u32(3000..9000) } else { rng.u32(0..130) };
            let mut poly = || -> Vec<Integer> {
                (0..rng.usize(1..12))
                    .map(|_| (Integer::from(rng.i32(-2..3)) << shift) - rng.i32(0..2))
                    .collect()
            };
            let (a, b) = (poly(), poly());
            for b in [&a, &b] {
                let mut expected = vec![Integer::new(); a.len() + b.len() - 1];
                for (i, j) in (0..a.len()).flat_map(|i| (0..b.len()).map(move |j| (i, j))) {
                    expected[i + j] += &a[i] * &b[j];
                }
                assert_eq!(multiply(&a, b), expected);
            }
        }
    }
}
