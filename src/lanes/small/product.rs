//! A polynomial from its roots, modulo one small prime in each lane.

use super::field::WordFields;
use crate::lanes::fft::{ComplexLanes, Transform, lengths, times, times_plus};
use crate::lanes::vector::Floats;

/// Up to this degree the factors are taken in one at a time.
const SHORT: usize = 40;

/// The product of X − r over the `roots`, constant first and without its leading 1.
pub fn from_roots<V: Floats>(f: WordFields<V>, roots: &[V]) -> Vec<V> {
    if roots.len() > SHORT {
        let (low, high) = roots.split_at(roots.len() / 2);
        return multiply(f, &from_roots(f, low), &from_roots(f, high));
    }
    let mut product = vec![V::splat(0.0); roots.len() + 1];
    product[0] = V::splat(1.0);
    V::enter(
        #[inline(always)]
        || {
            for (degree, &root) in roots.iter().enumerate() {
                let mut below = V::splat(0.0);
                for c in &mut product[..degree + 2] {
                    (*c, below) = (below - f.mul(root, *c), *c);
                }
            }
            for c in &mut product {
                *c = f.reduce(*c);
            }
        },
    );
    product.pop();
    product
}

/// The product of two monic polynomials, all three without their leading 1. Each coefficient is cut in two,
/// so that the sums of products of pieces are exact.
fn multiply<V: Floats>(f: WordFields<V>, a: &[V], b: &[V]) -> Vec<V> {
    let h = lengths(4).find(|h| 2 * h >= a.len() + b.len()).expect("the lengths never end");
    let (transform, zero) = (Transform::shared(h, 1), V::splat(0.0));
    let base = f.p.lanes().iter().fold(0.0, |most: f64, &p| most.max(p)).sqrt().round();
    let spectra = |coefficients: &[V]| {
        let mut pieces = [(); 2].map(|()| vec![[zero; 2]; h]);
        V::enter(
            #[inline(always)]
            || {
                for (i, &c) in coefficients.iter().enumerate() {
                    let (high, part) = ((c * V::splat(1.0 / base)).round(), usize::from(i >= h));
                    pieces[0][i - part * h][part] = high.neg_mul_add(V::splat(base), c);
                    pieces[1][i - part * h][part] = high;
                }
            },
        );
        pieces.iter_mut().for_each(|piece| transform.forward(piece));
        pieces
    };
    let ([mut low, mut middle], [mut high, other]): ([Vec<ComplexLanes<V>>; 2], _) = (spectra(a), spectra(b));
    V::enter(
        #[inline(always)]
        || {
            for (((a0, a1), b0), &b1) in low.iter_mut().zip(&mut middle).zip(&mut high).zip(&other) {
                (*a0, *a1, *b0) = (times(*a0, *b0), times_plus(*a0, b1, times(*a1, *b0)), times(*a1, b1));
            }
        },
    );
    [&mut low, &mut middle, &mut high].into_iter().for_each(|sums| transform.inverse(sums));
    let mut product = vec![zero; a.len() + b.len()];
    V::enter(
        #[inline(always)]
        || {
            let (scale, base) = (V::splat(1.0 / h as f64), V::splat(base));
            for (i, c) in product.iter_mut().enumerate() {
                let (part, place) = if i < h { (0, i) } else { (1, i - h) };
                let upper =
                    f.mul((high[place][part] * scale).round(), base) + (middle[place][part] * scale).round();
                let sum = f.mul(upper, base) + (low[place][part] * scale).round();
                let [from_a, from_b] = [a.get(i.wrapping_sub(b.len())), b.get(i.wrapping_sub(a.len()))];
                *c = f.reduce(sum + *from_a.unwrap_or(&zero) + *from_b.unwrap_or(&zero));
            }
        },
    );
    product
}
