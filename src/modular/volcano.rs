//! Moving in the ℓ-isogeny volcanoes of ordinary curves over a word-size field [Sutherland2013].

use super::polynomial::{ModularPolynomial, Term};
use crate::word::{Field, poly};

/// The graph of ℓ-isogenies over one field: Φ_ℓ, reduced.
pub struct Graph {
    field: Field,
    /// ℓ + 2, the length of each row of `coefficients`.
    width: usize,
    coefficients: Vec<u64>,
}

/// Whether `j` is 0 or 1728, where extra automorphisms bend the graph.
pub fn is_special(field: Field, j: u64) -> bool {
    j == 0 || j == field.element(1728)
}

impl Graph {
    /// Reduces `phi` to `field`.
    pub fn new(phi: &ModularPolynomial, field: Field) -> Self {
        Self::from_terms(phi.level(), phi.terms(), field)
    }

    /// The same for the `terms` of any symmetric modular polynomial.
    pub fn from_terms(ell: u64, terms: &[Term], field: Field) -> Self {
        let width = ell as usize + 2;
        let reduce = field.reducer(terms.iter().map(|t| t.coefficient.significant_bits()).max().unwrap_or(0));
        let mut coefficients = vec![0; width * width];
        for term in terms {
            let (i, j, value) = (term.i as usize, term.j as usize, reduce(&term.coefficient));
            coefficients[i * width + j] = value;
            coefficients[j * width + i] = value;
        }
        Self { field, width, coefficients }
    }

    /// Φ_ℓ(j, Y), without the root that leads back to `previous`.
    pub fn onward(&self, j: u64, previous: Option<u64>) -> Vec<u64> {
        let powers: Vec<u64> = self.field.powers(j).take(self.width).collect();
        let rows = self.coefficients.chunks_exact(self.width);
        let mut phi_at_j: Vec<u64> = rows.map(|row| self.field.dot(row.iter().zip(&powers))).collect();
        if let Some(previous) = previous {
            poly::remove_root(self.field, &mut phi_at_j, previous);
        }
        phi_at_j
    }

    /// Φ_ℓ(j, Y) without its leading one, where `N` is ℓ + 1.
    #[inline]
    pub fn monic<const N: usize>(&self, j: u64) -> [u64; N] {
        let (field, mut powers) = (self.field, [self.field.one(); N]);
        powers[1] = j;
        (2..N).for_each(|i| powers[i] = field.mul(powers[i / 2], powers[i - i / 2]));
        let mut row: [u64; N] =
            std::array::from_fn(|k| field.dot(self.coefficients[k * (N + 1)..][..N].iter().zip(&powers)));
        row[0] = field.add(row[0], field.mul(powers[N / 2], powers[N - N / 2]));
        row
    }

    /// The distinct roots of [`Graph::onward`].
    pub fn neighbours(&self, j: u64, previous: Option<u64>) -> Vec<u64> {
        poly::roots(self.field, self.onward(j, previous))
    }

    /// The first `length` curves of a path from `start` by `next` that never turns back.
    pub fn path(&self, start: u64, next: u64, length: usize) -> Option<Vec<u64>> {
        let mut path = vec![start, next];
        while let Some(&[previous, current]) = path.last_chunk().filter(|_| path.len() < length) {
            path.push(self.neighbours(current, Some(previous)).pop()?);
        }
        path.truncate(length);
        Some(path)
    }

    /// How far `j` is above the floor of its volcano, which has this positive `depth`.
    fn height(&self, j: u64, depth: u32) -> u32 {
        if is_special(self.field, j) {
            return depth;
        }
        let neighbours = self.neighbours(j, None);
        if neighbours.len() <= 1 {
            return 0;
        }
        // Of any three edges one descends, and a path that never turns back then keeps descending.
        neighbours.into_iter().take(3).fold(depth, |shortest, first| {
            let (mut previous, mut current) = (j, first);
            for length in 1..shortest {
                if is_special(self.field, current) {
                    break;
                }
                let Some(&next) = self.neighbours(current, Some(previous)).first() else { return length };
                (previous, current) = (current, next);
            }
            shortest
        })
    }

    /// Climbs or descends from `j` to the `level` that far below the surface of a volcano of this
    /// `depth`. There ℓ^level exactly divides the conductor of the endomorphism ring.
    pub fn move_to_level(&self, mut j: u64, depth: u32, level: u32) -> Option<u64> {
        let (mut height, target) = (self.height(j, depth), depth - level);
        while height != target {
            height = if height < target { height + 1 } else { height - 1 };
            j = self.neighbours(j, None).into_iter().find(|&next| self.height(next, depth) == height)?;
        }
        Some(j)
    }
}
