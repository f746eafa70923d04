//! One step down a volcano, by Vélu's formulas.

use crate::word::Field;

type WordPoint = [u64; 2];

/// The sum on y² = x³ + ax + b, where `None` is the point at infinity.
fn add(field: Field, a: u64, left: Option<WordPoint>, right: Option<WordPoint>) -> Option<WordPoint> {
    let (Some([x, y]), Some([u, v])) = (left, right) else { return left.or(right) };
    let (rise, run) = if x == u {
        (field.mul_add(field.mul(x, x), field.element(3), a, field.one()), field.add(y, v))
    } else {
        (field.sub(v, y), field.sub(u, x))
    };
    let slope = field.mul(rise, field.inv(Some(run).filter(|&run| run != 0)?));
    let sum = field.sub(field.mul(slope, slope), field.add(x, u));
    Some([sum, field.sub(field.mul(slope, field.sub(x, sum)), y)])
}

fn multiple(field: Field, a: u64, point: Option<WordPoint>, k: u64) -> Option<WordPoint> {
    (0..=k.ilog2())
        .rev()
        .fold(None, |sum, bit| add(field, a, add(field, a, sum, sum), point.filter(|_| k >> bit & 1 == 1)))
}

/// A neighbour of degree `ell` of the curve with invariant `j` that has `order` points. The ℓ-part of
/// its group must be (Z/ℓ)², and ℓ must be odd.
pub fn descend(field: Field, j: u64, order: u64, ell: u64) -> Option<u64> {
    let times = |n: u64, x: u64| field.mul(field.element(n), x);
    let k = field.mul(j, field.inv(field.sub(field.element(1728), j)));
    (1..200).map(|x| field.element(x)).find_map(|x| {
        // The twist by d = x³ + 3kx + 2k has the point (xd, d²). Every second one has the order.
        let d = field.add(field.mul(field.add(field.mul(x, x), times(3, k)), x), times(2, k));
        let square = field.mul(d, d);
        let (a, b) = (field.mul(times(3, k), square), field.mul(times(2, k), field.mul(square, d)));
        let point = multiple(field, a, Some([field.mul(x, d), square]), order / (ell * ell));
        point.filter(|_| multiple(field, a, point, ell).is_none())?;
        let kernel = std::iter::successors(point, |&sum| add(field, a, Some(sum), point));
        let (a, b) = kernel.take(ell as usize / 2).fold((a, b), |(new_a, new_b), [x, y]| {
            let v = field.add(times(6, field.mul(x, x)), times(2, a));
            let w = field.mul_add(times(4, y), y, x, v);
            (field.sub(new_a, times(5, v)), field.sub(new_b, times(7, w)))
        });
        let cube = times(4, field.mul(field.mul(a, a), a));
        Some(field.mul(times(1728, cube), field.inv(field.add(cube, times(27, field.mul(b, b))))))
    })
}
