//! The verifier's pass over a multiplier, run ahead in lanes. Its values are only guesses: they let the
//! verifier start each of its rounds at once, and it compares each with the end of the round before.

use rug::Integer;

use crate::arith::power::residues;
use crate::lanes::large::ResidueBank;
use crate::verify::{Jacobian, Pass};

/// The places of the coordinates, of the curve's a, of six working values, and of the first odd multiple.
const PLACES: [usize; 11] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
const MULTIPLES: usize = PLACES.len();

/// The sum after each round of `pass`, in the verifier's own coordinates, for as long as round-off allows.
pub fn waypoints<'a>(
    pass: &Pass<'a>,
    start: &Jacobian,
) -> Option<impl Iterator<Item = Jacobian> + Send + use<'a>> {
    let mut v = residues(pass.n, MULTIPLES + 2 * pass.odd_multiples.len())?;
    start.iter().chain([pass.a]).enumerate().for_each(|(place, value)| v.set(place, value));
    let multiples = pass.odd_multiples.iter().flat_map(|point| [&point.x, &point.y]);
    (MULTIPLES..).zip(multiples).for_each(|(place, value)| v.set(place, value));
    Some(pass.rounds.iter().map_while(move |digits| {
        for &digit in digits.iter().rev() {
            double(&mut *v, digit == 0);
            if digit != 0 {
                add(&mut *v, MULTIPLES + digit.unsigned_abs() as usize / 2 * 2, digit.signum() as i8);
            }
        }
        (0..4).map(|place| v.get(place)).collect::<Option<Vec<Integer>>>()?.try_into().ok()
    }))
}

fn double(v: &mut dyn ResidueBank, with_w: bool) {
    let [x, y, z, w, _, slope, y2, xy2, y4, ..] = PLACES;
    v.multiply(z, y, z);
    v.combine(z, &[(2, z)]);
    v.multiply(y2, y, y);
    v.multiply(xy2, x, y2);
    v.multiply(y4, y2, y2);
    v.multiply(slope, x, x);
    v.combine(slope, &[(3, slope), (1, w)]);
    if with_w {
        v.multiply(w, w, y4);
        v.combine(w, &[(16, w)]);
    }
    v.multiply(x, slope, slope);
    v.combine(x, &[(1, x), (-8, xy2)]);
    v.combine(y, &[(4, xy2), (-1, x)]);
    v.multiply(y, slope, y);
    v.combine(y, &[(1, y), (-8, y4)]);
}

/// Adds the point whose x stands at `other`, times `sign`.
fn add(v: &mut dyn ResidueBank, other: usize, sign: i8) {
    let [x, y, z, w, a, dx, dy, dx2, dx3, x_dx2, t] = PLACES;
    v.multiply(t, z, z);
    v.multiply(dx, t, other);
    v.combine(dx, &[(1, dx), (-1, x)]);
    v.multiply(t, t, z);
    v.multiply(dy, t, other + 1);
    v.combine(dy, &[(sign, dy), (-1, y)]);
    v.multiply(dx2, dx, dx);
    v.multiply(dx3, dx2, dx);
    v.multiply(x_dx2, x, dx2);
    v.multiply(x, dy, dy);
    v.combine(x, &[(1, x), (-1, dx3), (-2, x_dx2)]);
    v.multiply(t, y, dx3);
    v.combine(y, &[(1, x_dx2), (-1, x)]);
    v.multiply(y, dy, y);
    v.combine(y, &[(1, y), (-1, t)]);
    v.multiply(z, z, dx);
    v.multiply(t, z, z);
    v.multiply(t, t, t);
    v.multiply(w, a, t);
}
