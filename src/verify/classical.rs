//! The n − 1 and n + 1 steps of other provers, after Brillhart, Lehmer and Selfridge [BLS1975]:
//! Pocklington's theorem, and their theorems 5 and 15.

use rug::Integer;

use super::caller::{Caller, Loop, Result, invalid, require};
use super::certificate::{Factor, exact_quotient};
use super::is_unit;
use super::reduce::Reducer;

/// Checks that n is prime if all the `factors` of n − 1 are.
///
/// Let F be the part of n − 1 made of them. The bases show that each prime factor of n is 1 mod F.
pub fn check_n_minus_1(n: &Integer, factors: &[Factor], caller: &dyn Caller) -> Result<()> {
    require(*n > 2 && n.is_odd(), "N must be odd and exceed 2")?;
    let n_minus_1 = Integer::from(n - 1);
    let mut rest = n_minus_1.clone();
    for Factor { q, base } in factors {
        require(*q > 1 && n_minus_1.is_divisible(q), "a listed factor does not divide N - 1")?;
        let is_repeated = rest.remove_factor_mut(q) == 0;
        if !is_repeated {
            find_base(n, q, base.as_ref(), caller)?;
        }
    }
    let f = n_minus_1 / &rest;
    if (f.clone() + 1u32).square() > *n {
        return Ok(());
    }
    // Theorem 5: within this bound n has at most two prime factors, cF + 1 and dF + 1, and then
    // c + d = r and cd = 2s.
    let (s, r) = rest.div_rem(f.clone() * 2u32);
    let bound = ((f.clone() * 2u32 + &r - 1u32) * &f + 1u32) * (f.clone() + 1u32);
    require(f.is_even() && *n < bound, "the factored part of N - 1 is too small")?;
    require(s == 0 || !(r.square() - s * 8u32).is_perfect_square(), "N is a product of two factors")
}

/// An a with a^(n − 1) = 1 and a^((n − 1)/q) − 1 invertible: `base`, if one is given. Needs an odd n.
pub fn find_base(n: &Integer, q: &Integer, base: Option<&Integer>, caller: &dyn Caller) -> Result<Integer> {
    let candidates: Vec<Integer> = match base {
        Some(base) => vec![base.clone()],
        // The first non-residue of a primorial prime lies far out, but is cheap to find.
        None if *q == 2 => (2..1 << 22).map(Integer::from).find(|a| a.jacobi(n) == -1).into_iter().collect(),
        None => (2..300).map(Integer::from).collect(),
    };
    let cofactor = Integer::from(n - 1) / q;
    for a in candidates {
        let root_of_unity = power(&a, &cofactor, n, caller)?;
        require(power(&root_of_unity, q, n, caller)? == 1, "the base fails Fermat's test")?;
        if is_unit(&(root_of_unity - 1u32), n) {
            return Ok(a);
        }
    }
    Err(invalid("base^((N - 1)/q) - 1 is not invertible"))
}

/// a^k modulo n, in `0..n`. GMP's own function cannot be stopped on the way.
fn power(a: &Integer, k: &Integer, n: &Integer, caller: &dyn Caller) -> Result<Integer> {
    let (mut reducer, length) = (Reducer::new(n), k.significant_bits());
    let pass = Loop { inputs: &("power", a, k, n), rounds: length as usize, cost: (n.significant_bits(), 1) };
    let [x] = pass.run(caller, [1.into()], |round, [x]| {
        x.square_mut();
        if k.get_bit(length - 1 - round as u32) {
            reducer.reduce(x);
            *x *= a;
        }
        reducer.reduce(x);
        Ok(())
    })?;
    Ok(x.modulo(n))
}

/// Checks that n is prime if the factor q of n + 1 is.
///
/// The Lucas sequence V with parameters P and Q shows that each prime factor of n is ±1 mod 2q.
pub fn check_n_plus_1(
    n: &Integer,
    q: &Integer,
    lucas_p: &Integer,
    lucas_q: &Integer,
    caller: &dyn Caller,
) -> Result<()> {
    require(*n > 2 && n.is_odd(), "N must be odd and exceed 2")?;
    let half = Integer::from(n + 1) >> 1u32;
    let half_cofactor = exact_quotient(half.clone(), q)
        .filter(|_| *q > 2 && q.is_odd())
        .ok_or_else(|| invalid("the next prime is not an odd factor of N + 1"))?;
    require(
        (q.clone() * 2u32 - 1u32).square() > *n,
        "the next prime is too small: 2q - 1 must exceed sqrt(N)",
    )?;
    let discriminant = lucas_p.clone().square() - lucas_q.clone() * 4u32;
    require(discriminant.jacobi(n) == -1, "P^2 - 4Q is not a non-residue")?;
    require(is_unit(lucas_q, n), "Q is not invertible")?;
    let v = |k| lucas_v(k, lucas_p, lucas_q, n, caller);
    require(is_unit(&v(&half_cofactor)?, n), "V((N + 1)/2q) is not invertible")?;
    require(v(&half)? == 0, "V((N + 1)/2) is not zero")
}

/// V_k modulo n, where V_0 = 2, V_1 = P and V_(i+1) = P·V_i − Q·V_(i−1).
fn lucas_v(k: &Integer, p: &Integer, q: &Integer, n: &Integer, caller: &dyn Caller) -> Result<Integer> {
    let (length, cost) = (k.significant_bits(), (n.significant_bits(), 4));
    let pass = Loop { inputs: &("lucas", k, p, q, n), rounds: length as usize, cost };
    // The state is V_i, V_(i+1) and Q^i, for i the bits of k read so far.
    let [v, ..] = pass.run(caller, [2.into(), p.clone(), 1.into()], |round, state| {
        let [v, next, q_power] = std::mem::take(state);
        let middle = (v.clone() * &next - p * &q_power) % n;
        *state = if k.get_bit(length - 1 - round as u32) {
            let q_next = q_power.clone() * q % n;
            [middle, (next.square() - &q_next - &q_next) % n, q_power * q_next % n]
        } else {
            [(v.square() - &q_power - &q_power) % n, middle, q_power.square() % n]
        };
        Ok(())
    })?;
    Ok(v)
}
