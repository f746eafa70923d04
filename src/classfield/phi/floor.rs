//! The way through the floor of a volcano, by two classes α and β of small prime norm.
//!
//! Each class is the cell aα + bβ with the least a + b, and the cells form an L. Only those on its
//! two axes need the root of a polynomial. Any other is the one common neighbour of two earlier ones.

use crate::Result;
use crate::forms::{Discriminant, Form, class_number};
use crate::job::Job;
use crate::modular::volcano::Graph;
use crate::word::Field;

/// How a cell is reached.
#[derive(Clone, Copy)]
enum FloorCell {
    /// So many steps along the axis of α or β.
    Axis { generator: usize, steps: usize },
    /// By α from the first of these cells, and by β from the second.
    Corner([usize; 2]),
}

/// The cells, which are the same modulo every prime.
pub struct Floor {
    /// By a + b. The corners of one layer share an inversion.
    layers: Vec<Vec<FloorCell>>,
    /// The coordinates a and b of each cell.
    pub cells: Vec<[u32; 2]>,
    /// The norms of α and β.
    pub norms: [u64; 2],
    /// The class number of the surface.
    pub h: usize,
    /// The power of α that β is on the surface.
    pub turn: usize,
    /// The number of cells on each axis.
    lengths: [usize; 2],
    /// Where the axis of β runs into that of α.
    meeting: usize,
}

impl Floor {
    /// The floor of discriminant ℓ²·`d`, for an odd `d`. `None` unless α generates the surface, α and β
    /// the floor, and the axes are short and show their directions.
    pub fn new(d: Discriminant, ell: u64, norms: [u64; 2], job: &Job) -> Result<Option<Self>> {
        let below = d.get().checked_mul((ell * ell) as i64).filter(|below| below.unsigned_abs() < 1 << 60);
        let ([Some(first), Some(second)], Some(below)) = (norms.map(|norm| Form::prime(d, norm)), below)
        else {
            return Ok(None);
        };
        let h = class_number(d) as usize;
        let powers = Vec::from_iter((0..h as u64).map(|e| first.pow(e)));
        let turn = powers.iter().position(|&power| power == second.reduced());
        let Some(turn) = turn.filter(|_| h > 2 && !powers[1..].contains(&powers[0])) else { return Ok(None) };
        // A form of ℓ²D has the middle coefficient of its parent, times ℓ.
        let [alpha, beta, identity] = [first, second, Form::identity(d)]
            .map(|form| Form::new(form.a, form.b * ell as i64, below).reduced());

        let size = h * (ell as usize + 1);
        let mut seen = std::collections::HashMap::with_capacity(size);
        seen.insert((identity.a, identity.b), 0);
        let layers = vec![vec![FloorCell::Axis { generator: 0, steps: 0 }]];
        let mut floor = Self { layers, cells: vec![[0, 0]], norms, h, turn, lengths: [1, 1], meeting: 0 };
        // The last layer by b: the number and the form of each cell that it has.
        let mut last = vec![Some((0, identity))];
        while last.iter().any(Option::is_some) {
            job.check()?;
            let (sum, mut layer) = (last.len(), Vec::new());
            if sum * sum > 9 * size + 400 {
                return Ok(None);
            }
            let mut visit = |b: usize| {
                let (cell, form) = match (b.checked_sub(1).map(|b| last[b]), last.get(b).copied()) {
                    (None, Some(left)) => {
                        (FloorCell::Axis { generator: 0, steps: sum }, left?.1.compose(alpha))
                    }
                    (Some(down), None) => {
                        (FloorCell::Axis { generator: 1, steps: sum }, down?.1.compose(beta))
                    }
                    (down, left) => (FloorCell::Corner([left??.0, down??.0]), left??.1.compose(alpha)),
                };
                if let Some(&earlier) = seen.get(&(form.a, form.b)) {
                    floor.meeting = if b == sum { floor.cells[earlier][0] as usize } else { floor.meeting };
                    return None;
                }
                if let FloorCell::Axis { generator, .. } = cell {
                    floor.lengths[generator] += 1;
                }
                seen.insert((form.a, form.b), floor.cells.len());
                layer.push(cell);
                floor.cells.push([(sum - b) as u32, b as u32]);
                Some((floor.cells.len() - 1, form))
            };
            last = (0..=sum).map(&mut visit).collect();
            floor.layers.push(layer);
        }
        let meeting = alpha.pow(floor.meeting as u64);
        let has_direction = meeting != meeting.inverse() && meeting == beta.pow(floor.lengths[1] as u64);
        Ok(Some(floor).filter(|floor| floor.cells.len() == size && has_direction))
    }

    /// The power of α that leads to the parent of a cell.
    pub fn coset(&self, cell: usize) -> usize {
        let [a, b] = self.cells[cell];
        (a as usize + self.turn * b as usize) % self.h
    }

    /// The invariant of each cell, from that of the first and the `graphs` of α and β. `corner` gives, as a
    /// fraction, the common neighbour of one invariant by α and another by β.
    pub fn curves(
        &self,
        start: u64,
        field: Field,
        graphs: &[Graph; 2],
        corner: impl Fn(u64, u64) -> [u64; 2],
    ) -> Option<Vec<u64>> {
        let along = graphs[0].path(start, *graphs[0].neighbours(start, None).first()?, self.lengths[0])?;
        let paths = graphs[1].neighbours(start, None).into_iter();
        let mut paths = paths.filter_map(|next| graphs[1].path(start, next, self.lengths[1] + 1));
        // Weber's function may come back with the other sign.
        let ends = [along[self.meeting], field.neg(along[self.meeting])];
        let across = paths.find(|path| ends.contains(&path[self.lengths[1]]))?;

        let (axes, mut curves) = ([along, across], Vec::with_capacity(self.cells.len()));
        for layer in &self.layers {
            let fraction = |cell: &FloorCell| match *cell {
                FloorCell::Axis { generator, steps } => [axes[generator][steps], field.one()],
                FloorCell::Corner([left, down]) => corner(curves[left], curves[down]),
            };
            let fractions = Vec::from_iter(layer.iter().map(fraction));
            // Montgomery's trick: one inversion, of the product of all denominators.
            let (first, mut product) = (curves.len(), field.one());
            for &[top, bottom] in &fractions {
                curves.push(field.mul(top, product));
                product = field.mul(product, bottom);
            }
            let mut inverse = Some(field.inv(product)).filter(|&inverse| inverse != 0)?;
            for (j, [_, bottom]) in curves[first..].iter_mut().zip(fractions).rev() {
                (*j, inverse) = (field.mul(*j, inverse), field.mul(inverse, bottom));
            }
        }
        Some(curves)
    }
}
