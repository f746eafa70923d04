//! Polynomials over a word-size [`Field`], as slices of elements with the constant first.

use super::Field;

fn trim(f: &mut Vec<u64>) {
    while f.pop_if(|c| *c == 0).is_some() {}
}

/// The coefficient of Xᵏ in the product.
#[inline]
fn product_term(field: Field, a: &[u64], b: &[u64], k: usize) -> u64 {
    let (low, high) = ((k + 1).saturating_sub(b.len()), k.min(a.len() - 1));
    field.dot(a[low..=high].iter().zip(b[k - high..=k - low].iter().rev()))
}

/// The product of two non-empty polynomials, by Karatsuba's method.
fn mul(field: Field, a: &[u64], b: &[u64]) -> Vec<u64> {
    let (length, half) = (a.len() + b.len() - 1, a.len().min(b.len()) / 2);
    if half < 48 {
        return (0..length).map(|k| product_term(field, a, b, k)).collect();
    }
    let [a_sum, b_sum] = [a, b].map(|f| {
        let mut sum = f[half..].to_vec();
        sum.iter_mut().zip(&f[..half]).for_each(|(c, &low)| *c = field.add(*c, low));
        sum
    });
    let mut product = vec![0; length];
    product[half..length - half].copy_from_slice(&mul(field, &a_sum, &b_sum));
    for (start, part) in
        [(0, mul(field, &a[..half], &b[..half])), (2 * half, mul(field, &a[half..], &b[half..]))]
    {
        for (i, c) in part.into_iter().enumerate() {
            product[start + i] = field.add(product[start + i], c);
            product[half + i] = field.sub(product[half + i], c);
        }
    }
    product
}

/// The product of X − r over the `roots`.
pub fn from_roots(field: Field, roots: &[u64]) -> Vec<u64> {
    match roots {
        [] => vec![field.one()],
        &[root] => vec![field.neg(root), field.one()],
        _ => {
            let (low, high) = roots.split_at(roots.len() / 2);
            mul(field, &from_roots(field, low), &from_roots(field, high))
        }
    }
}

/// Divides `f` by X − `root`, dropping the remainder.
pub fn remove_root(field: Field, f: &mut Vec<u64>, root: u64) {
    for i in (2..f.len()).rev() {
        f[i - 1] = field.add(f[i - 1], field.mul(f[i], root));
    }
    f.remove(0);
}

/// A greatest common divisor, not monic. Cross-multiplying spares the inversions.
pub fn gcd(field: Field, mut a: Vec<u64>, mut b: Vec<u64>) -> Vec<u64> {
    trim(&mut a);
    trim(&mut b);
    while let Some((&lead, tail)) = b.split_last() {
        while a.len() >= b.len() {
            let top = field.neg(a.pop().unwrap_or(0));
            let shift = a.len() - tail.len();
            let (low, high) = a.split_at_mut(shift);
            if lead != field.one() {
                low.iter_mut().for_each(|c| *c = field.mul(*c, lead));
            }
            for (c, &d) in high.iter_mut().zip(tail) {
                *c = field.mul_add(*c, lead, d, top);
            }
            trim(&mut a);
        }
        std::mem::swap(&mut a, &mut b);
    }
    a
}

/// The root of a polynomial of degree 1.
pub fn linear_root(field: Field, f: &[u64]) -> Option<u64> {
    let &[constant, lead] = f else { return None };
    Some(field.neg(field.mul(constant, field.inv(lead))))
}

/// (X + shift)^exponent modulo `f`, which has degree 2 or more.
fn linear_power(field: Field, shift: u64, exponent: u64, f: &[u64]) -> Vec<u64> {
    // These are the degrees of the paths in a volcano, whose loops unroll.
    match f.len() - 1 {
        3 => short_power::<3>(field, shift, exponent, f),
        5 => short_power::<5>(field, shift, exponent, f),
        7 => short_power::<7>(field, shift, exponent, f),
        _ => long_power(field, shift, exponent, f),
    }
}

/// Xⁿ modulo `f`, which has degree n.
fn leading_power(field: Field, f: &[u64]) -> impl Iterator<Item = u64> {
    let n = f.len() - 1;
    let scale = field.neg(if f[n] == field.one() { f[n] } else { field.inv(f[n]) });
    f[..n].iter().map(move |&c| field.mul(c, scale))
}

/// [`linear_power`] for a degree `N ≤ 7`.
fn short_power<const N: usize>(field: Field, shift: u64, exponent: u64, f: &[u64]) -> Vec<u64> {
    let mut x_to_n = [0; N];
    x_to_n.iter_mut().zip(leading_power(field, f)).for_each(|(slot, c)| *slot = c);
    let times_linear = |g: [u64; N], shift: u64| -> [u64; N] {
        let below = |i: usize| if i == 0 { 0 } else { g[i - 1] };
        std::array::from_fn(|i| field.add(below(i), field.mul_add(g[i], shift, g[N - 1], x_to_n[i])))
    };
    let (mut rows, mut power) = ([x_to_n; N], [0; N]);
    (1..N).for_each(|k| rows[k] = times_linear(rows[k - 1], 0));
    power[..2].copy_from_slice(&[shift, field.one()]);
    let wide = |a: u64, b: u64| u128::from(a) * u128::from(b);
    for bit in (0..exponent.ilog2()).rev() {
        let mut sums = [[0_u128; N]; 2];
        for i in 0..N {
            for j in i..N {
                sums[(i + j) / N][(i + j) % N] += wide(power[i] << u8::from(i != j), power[j]);
            }
        }
        let [mut low, high] = sums;
        for k in 0..N - 1 {
            let top = field.reduce_sum(high[k]);
            (0..N).for_each(|i| low[i] += wide(top, rows[k][i]));
        }
        (0..N).for_each(|i| power[i] = field.reduce_sum(low[i]));
        if exponent >> bit & 1 == 1 {
            power = times_linear(power, shift);
        }
    }
    power.into()
}

fn long_power(field: Field, shift: u64, exponent: u64, f: &[u64]) -> Vec<u64> {
    let (n, x_to_n) = (f.len() - 1, Vec::from_iter(leading_power(field, f)));
    let times_linear = |g: &mut [u64], shift: u64| {
        let (top, mut below) = (g[n - 1], 0);
        for (c, &wrapped) in g.iter_mut().zip(&x_to_n) {
            (*c, below) = (field.add(below, field.mul_add(*c, shift, top, wrapped)), *c);
        }
    };
    // Row i has the coefficients of Xⁱ in Xⁿ, Xⁿ⁺¹, … modulo f, so that reducing is n dot products.
    let (mut rows, mut power) = (vec![0; n * (n - 1)], x_to_n.clone());
    for k in 0..n - 1 {
        rows[k..].iter_mut().step_by(n - 1).zip(&power).for_each(|(slot, &c)| *slot = c);
        times_linear(&mut power, 0);
    }
    power.fill(0);
    power[..2].copy_from_slice(&[shift, field.one()]);
    let mut square = vec![0; 2 * n - 1];
    for bit in (0..exponent.ilog2()).rev() {
        square.iter_mut().enumerate().for_each(|(k, c)| *c = product_term(field, &power, &power, k));
        let (low, high) = square.split_at(n);
        for ((c, &low), row) in power.iter_mut().zip(low).zip(rows.chunks_exact(n - 1)) {
            *c = field.add(low, field.dot(row.iter().zip(high)));
        }
        if exponent >> bit & 1 == 1 {
            times_linear(&mut power, shift);
        }
    }
    power
}

/// The distinct roots of `f`, by the method of Cantor and Zassenhaus. A constant has none.
pub fn roots(field: Field, mut f: Vec<u64>) -> Vec<u64> {
    trim(&mut f);
    if f.len() > 2 {
        let mut power = linear_power(field, 0, field.p(), &f);
        power[1] = field.sub(power[1], field.one());
        f = gcd(field, f, power);
    }
    let (mut roots, mut factors, mut shift) = (Vec::new(), vec![f], 0);
    while let Some(factor) = factors.pop() {
        if factor.len() <= 2 {
            roots.extend(linear_root(field, &factor));
            continue;
        }
        // The roots r part by whether r + shift is a square, a non-square or zero.
        shift = field.add(shift, field.one());
        let character = linear_power(field, shift, field.p() / 2, &factor);
        for sign in [field.one(), field.neg(field.one())] {
            let mut difference = character.clone();
            difference[0] = field.sub(difference[0], sign);
            factors.push(gcd(field, factor.clone(), difference));
        }
        if evaluate(field, &factor, field.neg(shift)) == 0 {
            roots.push(field.neg(shift));
        }
    }
    roots
}

/// One root of a product of distinct linear factors, for a large p.
pub fn one_root(field: Field, mut f: Vec<u64>) -> Option<u64> {
    for shift in 0..200 {
        if f.len() <= 2 {
            break;
        }
        let mut character = linear_power(field, field.element(shift), field.p() / 2, &f);
        character[0] = field.sub(character[0], field.one());
        f = Some(gcd(field, f.clone(), character)).filter(|factor| factor.len() > 1).unwrap_or(f);
    }
    linear_root(field, &f)
}

/// The value at `x`.
pub fn evaluate(field: Field, f: &[u64], x: u64) -> u64 {
    f.iter().rev().fold(0, |value, &c| field.add(field.mul(value, x), c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_agree_with_a_scan() {
        let mut rng = fastrand::Rng::with_seed(6);
        for field in [3, 5, 17, 101].map(Field::new) {
            for length in (0..300).map(|i| i % 12) {
                let f: Vec<u64> = (0..length).map(|_| rng.u64(..field.p())).chain([2]).collect();
                let mut found = roots(field, f.clone());
                found.sort_unstable();
                assert_eq!(
                    found,
                    (0..field.p()).filter(|&x| evaluate(field, &f, x) == 0).collect::<Vec<_>>()
                );
            }
        }
    }

    #[test]
    fn a_long_product_vanishes_at_its_roots() {
        let (field, mut rng) = (Field::new((1 << 61) - 1), fastrand::Rng::with_seed(7));
        let given: Vec<u64> = (0..777).map(|_| rng.u64(..field.p())).collect();
        let mut f = from_roots(field, &given);
        assert!(given.iter().all(|&root| evaluate(field, &f, root) == 0));
        remove_root(field, &mut f, given[0]);
        assert_eq!(f, from_roots(field, &given[1..]));
    }
}
