//! Φ_ℓ(j, Y) modulo a prime, whose roots are the invariants of the curves ℓ-isogenous to j.

use rug::Integer;
use rug::ops::RemRounding;

use super::faber::{self, from_series, quadratic_from_series};
use super::polynomial::{self, ModularPolynomial, Term, require_level};
use crate::Result;
use crate::job::{Job, memory};
use crate::poly::Poly;
use crate::tuning::modular as rates;

/// Φ_ℓ(X, Y) and its first two derivatives by X, all at X = j and modulo p.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instantiated {
    pub phi: Poly,
    pub phi_x: Poly,
    pub phi_xx: Poly,
}

impl Instantiated {
    /// Φ_ℓ(j, Y) from a polynomial at hand.
    pub fn of(phi: &ModularPolynomial, j: &Integer, p: &Integer, job: &Job) -> Result<Self> {
        let mut sums = Substitution::new(phi.level(), j, p, 3);
        for term in phi.terms() {
            job.check()?;
            sums.add(term);
        }
        Ok(Self::from_rows(sums.rows, p))
    }

    /// The same for the canonical polynomial with these `terms`: Ψ_ℓ(Y, j) and its derivatives by j.
    pub fn of_canonical(ell: u64, terms: &[Term], j: &Integer, p: &Integer, job: &Job) -> Result<Self> {
        let mut sums = Substitution::new(ell, j, p, 3);
        for term in terms {
            job.check()?;
            sums.add_one(term.j, term.i, &term.coefficient);
        }
        Ok(Self::from_rows(sums.rows, p))
    }

    /// About how long [`Instantiated::compute`] takes.
    pub fn seconds(ell: u64, p: &Integer) -> f64 {
        rates::series_seconds(2.0 * (ell as f64).powi(2), limbs(p)).min(polynomial::expansion_seconds(ell))
    }

    /// Φ_ℓ(j, Y), computed on demand.
    pub fn compute(ell: u64, j: &Integer, p: &Integer, job: &Job) -> Result<Self> {
        Ok(Self::from_rows(derivatives(ell, j, p, 3, job)?, p))
    }

    fn from_rows(rows: Vec<Vec<Integer>>, p: &Integer) -> Self {
        let mut polys = rows.into_iter().map(|row| Poly::new(row, p));
        let [phi, phi_x, phi_xx] = [(); 3].map(|()| polys.next().unwrap_or_default());
        Self { phi, phi_x, phi_xx }
    }
}

/// Φ_ℓ(j, Y) modulo the prime `p`, in time Õ(ℓ² log p).
pub fn evaluate(ell: u64, j: &Integer, p: &Integer, job: &Job) -> Result<Poly> {
    Ok(Poly::new(derivatives(ell, j, p, 1, job)?.swap_remove(0), p))
}

/// Φ_ℓ(j, Y) over F_p(i), where i² is the non-residue `square`. Each [a, b] is a + b·i.
pub fn evaluate_quadratic(
    ell: u64,
    j: &[Integer; 2],
    square: &Integer,
    p: &Integer,
    job: &Job,
) -> Result<Vec<[Integer; 2]>> {
    let rows = if let Some(block_length) = series_plan(ell, p, 5.0, job)? {
        quadratic_from_series(ell as usize, j, square, p, block_length, job)?
    } else {
        let times_j = |[a, b]: &[Integer; 2]| {
            Some([
                (Integer::from(b * &j[1]) % p * square + a * &j[0]) % p,
                (Integer::from(a * &j[1]) + b * &j[0]) % p,
            ])
        };
        let powers =
            Vec::from_iter(std::iter::successors(Some([1.into(), 0.into()]), times_j).take(ell as usize + 2));
        Substitution::of_powers(
            [0, 1].map(|part| powers.iter().map(|power| power[part].clone()).collect()).into(),
        )
        .streamed(ell, job)?
    };
    Ok((0..ell as usize + 2).map(|k| [0, 1].map(|part| rows[part][k].clone().rem_euc(p))).collect())
}

/// The derivatives of Φ_ℓ by X at j, of the first 1 or 3 `orders`, by the cheaper method that fits.
fn derivatives(ell: u64, j: &Integer, p: &Integer, orders: usize, job: &Job) -> Result<Vec<Vec<Integer>>> {
    let j = &j.clone().rem_euc(p);
    match series_plan(ell, p, orders as f64, job)? {
        Some(block_length) => from_series(ell as usize, j, p, orders, block_length, job),
        None => Substitution::new(ell, j, p, orders).streamed(ell, job),
    }
}

fn limbs(p: &Integer) -> f64 {
    f64::from(p.significant_bits()) / 62.0 + 1.0
}

/// The length of the blocks for so many long `products` and quotients of series, or `None` if it is
/// better to go by Φ_ℓ over Z.
fn series_plan(ell: u64, p: &Integer, products: f64, job: &Job) -> Result<Option<usize>> {
    job.check()?;
    require_level(ell)?;
    let (terms, limbs) = (faber::terms(ell.min(1 << 28) as usize), limbs(p));
    let packed = terms as f64 * 8.0 * (products + 1.0) * limbs.max(3.0);
    let threads = rayon::current_num_threads() as f64;
    let bytes = |length: usize| packed + length as f64 * (40.0 * limbs + 150.0 + 80.0 * threads);
    let room =
        |length| memory::require(bytes(length), || format!("Phi_{ell}(j, Y) at a modulus of this size"));
    // Four blocks are fastest, and sixteen take the least memory.
    let [long, middle, short] = [4, 8, 16].map(|blocks| terms.div_ceil(blocks).next_power_of_two());
    let fits = |&length: &usize| bytes(length) < rates::SERIES_BYTES && room(length).is_ok();
    let length = [long, middle].into_iter().find(fits).unwrap_or(short);
    // For a long modulus and a low level, the integer coefficients are the shorter numbers.
    let seconds = rates::series_seconds((products + 1.0) / 2.0 * terms as f64, limbs);
    let integers_win = room(length).is_err() || polynomial::expansion_seconds(ell) < seconds;
    if integers_win && polynomial::require_room(ell, Some(p)).is_ok() {
        Ok(None)
    } else {
        room(length).map(|()| Some(length))
    }
}

/// X = j put into the terms of Φ_ℓ, one at a time.
struct Substitution {
    /// For each order, that derivative of each Xⁱ at j; or each part of jⁱ in F_p(i).
    powers: Vec<Vec<Integer>>,
    rows: Vec<Vec<Integer>>,
}

impl Substitution {
    fn new(ell: u64, j: &Integer, p: &Integer, orders: usize) -> Self {
        let count = ell as usize + 2;
        let plain = std::iter::successors(Some(Integer::from(1)), |power| Some(Integer::from(power * j) % p));
        let derive = |powers: &Vec<Integer>| {
            Some((0..count).map(|i| Integer::from(&powers[i.saturating_sub(1)] * i)).collect())
        };
        Self::of_powers(
            std::iter::successors(Some(plain.take(count).collect()), derive).take(orders).collect(),
        )
    }

    fn of_powers(powers: Vec<Vec<Integer>>) -> Self {
        Self { rows: vec![vec![Integer::new(); powers[0].len()]; powers.len()], powers }
    }

    /// The rows, from the terms as they are computed.
    fn streamed(mut self, ell: u64, job: &Job) -> Result<Vec<Vec<Integer>>> {
        polynomial::stream(ell, None, job, |term| {
            self.add(&term);
            job.check()
        })?;
        Ok(self.rows)
    }

    fn add(&mut self, term: &Term) {
        self.add_one(term.i, term.j, &term.coefficient);
        if term.i != term.j {
            self.add_one(term.j, term.i, &term.coefficient);
        }
    }

    /// Adds c·XⁱYᵏ without its mirror image.
    fn add_one(&mut self, i: u32, k: u32, c: &Integer) {
        for (row, powers) in self.rows.iter_mut().zip(&self.powers) {
            row[k as usize] += c * &powers[i as usize];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_over_the_quadratic_field_agree_with_a_remainder() {
        let (job, mut rng) = (Job::default(), fastrand::Rng::with_seed(5));
        for ell in [2, 3, 11, 17] {
            let phi = ModularPolynomial::compute(ell, &job).unwrap();
            for (p, square) in [(3, -1), (5, 2), (11, -1), (17, 3), (u128::MAX >> 1, -1)] {
                let (p, square) = (Integer::from(p), Integer::from(square));
                let j = [(); 2].map(|()| Integer::from(rng.u128(..)) % &p);
                let minimal = Poly::new([-square.clone(), 0.into(), 1.into()], &p);
                let mut sums = vec![Poly::default(); ell as usize + 2];
                for term in phi.terms() {
                    for (i, k) in std::collections::BTreeSet::from([(term.i, term.j), (term.j, term.i)]) {
                        let power = (0..i).fold(Poly::new([term.coefficient.clone()], &p), |f, _| {
                            f.mul(&Poly::new(j.clone(), &p), &p)
                        });
                        sums[k as usize] = sums[k as usize].add(&power.div_rem(&minimal, &p).1, &p);
                    }
                }
                let rows = quadratic_from_series(ell as usize, &j, &square, &p, 64, &job).unwrap();
                for (k, pair) in
                    evaluate_quadratic(ell, &j, &square, &p, &job).unwrap().into_iter().enumerate()
                {
                    assert_eq!(Poly::new(pair, &p), sums[k], "level {ell} modulo {p}");
                    assert_eq!(Poly::new([rows[0][k].clone(), rows[1][k].clone()], &p), sums[k]);
                }
            }
        }
    }

    #[test]
    fn the_progress_of_the_series_ends_near_its_total() {
        for bits in [61, 521] {
            let p = (Integer::from(1) << bits) - 1;
            let seen = crate::job::gauge::readings("Phi_53(j, Y)", |job| {
                drop(from_series(53, &5.into(), &p, 1, 1024, job))
            });
            assert!(seen.len() > 30 && (750..=1000).contains(&seen[seen.len() - 1]), "{seen:?}");
        }
    }

    #[test]
    fn the_series_agrees_with_the_integer_polynomial() {
        let (job, mut rng) = (Job::default(), fastrand::Rng::with_seed(4));
        for ell in [2, 3, 5, 7, 17, 31] {
            let phi = ModularPolynomial::compute(ell, &job).unwrap();
            for p in [2, 3, 5, 7, 17, 31, 37, 691, u128::MAX >> 1].map(Integer::from) {
                for j in [0, 1728, rng.u128(..)].map(|j| Integer::from(j) % &p) {
                    let expected = Instantiated::of(&phi, &j, &p, &job).unwrap();
                    let rows =
                        from_series(ell as usize, &j, &p, 3, (ell as usize).next_power_of_two() * 4, &job)
                            .unwrap();
                    assert_eq!(Instantiated::from_rows(rows, &p), expected, "level {ell}, j = {j} mod {p}");
                    assert_eq!(evaluate(ell, &j, &p, &job).unwrap(), expected.phi);
                }
            }
        }
    }
}
