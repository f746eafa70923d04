//! The modular polynomial of any invariant at one level: its terms, what it costs, and the way from its
//! residues to the integers.

use std::f64::consts::LN_2;
use std::fmt;

use rayon::prelude::*;
use rug::Integer;
use rug::ops::RemRounding;

use super::canonical::Canonical;
use super::equation::Shape;
use super::invariant::ModularInvariant::{self, Gamma2, J, Weber};
use super::lift::{Reductions, lifted, with_spare};
use super::polynomial::{self, Term};
use crate::job::gauge::Gauge;
use crate::job::{Job, memory};
use crate::tuning::modular as rates;
use crate::{Error, Result};

/// An invariant, and a prime at which it has a polynomial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level {
    pub invariant: ModularInvariant,
    pub ell: u64,
}

/// A term XⁱYʲ that can occur. Its coefficient is ±2^`shift` times the computed one of that `index`.
struct Monomial {
    i: u32,
    j: u32,
    index: usize,
    shift: u32,
    is_negated: bool,
}

impl fmt::Display for Level {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.invariant {
            J => write!(out, "Phi_{}", self.ell),
            other => write!(out, "the {} polynomial of level {}", other.name(), self.ell),
        }
    }
}

impl Level {
    /// Fails unless the invariant has a polynomial at `ell`.
    pub fn new(invariant: ModularInvariant, ell: u64) -> Result<Self> {
        polynomial::require_level(ell)?;
        if !invariant.has_level(ell) {
            return Err(Error::Input(format!(
                "the invariant {} has no modular polynomial of level {ell}",
                invariant.name()
            )));
        }
        Ok(Self { invariant, ell })
    }

    /// ℓ, capped where no machine has the memory, so that estimates cannot overflow.
    fn size(self) -> usize {
        self.ell.min(1 << 28) as usize
    }

    /// The shape of the symmetric equation that is computed. For j that is the one of γ₂.
    fn shape(self) -> Shape {
        if self.invariant == Weber { Shape { ell: self.size(), stride: 24 } } else { Shape::new(self.size()) }
    }

    fn canonical(self) -> Option<Canonical> {
        (!self.invariant.is_symmetric()).then(|| Canonical::new(self.size()))
    }

    /// Its residues from the q-expansion.
    pub fn expansion(self) -> Box<dyn Reductions> {
        self.canonical().map_or_else(|| Box::new(self.shape()) as _, |canonical| Box::new(canonical) as _)
    }

    /// Whether isogeny volcanoes give its residues faster.
    pub fn suits_volcanoes(self) -> bool {
        self.invariant.is_symmetric() && self.ell >= rates::VOLCANO_LEVEL
    }

    /// A bound on the bits of the coefficients that are computed.
    ///
    /// For Weber's function no sharp one is proved. This is the estimate of [BrokerLauterSutherland2012]
    /// with a margin, and [`Level::stream`] tests it on every coefficient.
    fn height_bits(self) -> f64 {
        let ell = self.ell as f64;
        match self.canonical() {
            Some(canonical) => canonical.height_bits(),
            None if self.invariant == Weber => (ell * ell.ln() / 12.0 + ell / 5.0) / LN_2 + 32.0,
            None => polynomial::gamma_height_bits(ell),
        }
    }

    /// About how many terms it lists.
    pub fn terms(self) -> f64 {
        let width = self.ell as f64 + 2.0;
        match self.canonical() {
            Some(canonical) => width * (canonical.v + 1) as f64 / 2.0,
            None if self.invariant == J => width * width / 2.0,
            None => width * width / 2.0 / self.shape().stride as f64,
        }
    }

    /// About how many bytes those take in binary, over Z or modulo `modulus`.
    pub fn bytes(self, modulus: Option<&Integer>) -> f64 {
        if self.invariant == J {
            return polynomial::estimated_bytes(self.ell, modulus);
        }
        let bits = (0.7 * self.height_bits()).min(modulus.map_or(f64::MAX, |m| m.significant_bits().into()));
        self.terms() * bits / 8.0
    }

    /// About how long it takes on one core by the faster method, in seconds.
    pub fn seconds(self) -> f64 {
        let (ell, bits) = (self.ell as f64, self.height_bits());
        let each = match self.invariant {
            J => return polynomial::estimated_seconds(self.ell),
            Gamma2 if self.suits_volcanoes() => rates::volcano_prime_seconds(ell),
            Weber if self.suits_volcanoes() => rates::weber_prime_seconds(ell),
            _ => self.expansion().seconds(),
        };
        (bits / 62.0 + 1.0) * each + rates::lift_seconds(self.terms(), bits)
    }

    /// Fails at once if computing it would not fit this machine.
    pub fn require_room(self, modulus: Option<&Integer>) -> Result<()> {
        let workspace = match self.canonical() {
            _ if self.invariant == J => return polynomial::require_room(self.ell, modulus),
            Some(canonical) => canonical.workspace(),
            None if self.invariant == Weber => (self.ell as f64).powi(2),
            None => self.shape().workspace(),
        };
        let computed = if self.invariant == Weber { 0.5 } else { 1.0 } * self.terms();
        let bytes =
            computed * (self.height_bits() / 4.0 + 60.0) + workspace * rayon::current_num_threads() as f64;
        memory::require(bytes, || {
            format!(
                "{self} has an estimated size of {}; computing it",
                memory::size_text(self.bytes(modulus))
            )
        })
    }

    /// The terms that can occur, in order.
    fn places(self) -> Vec<Monomial> {
        let computed: Vec<_> = match self.canonical() {
            Some(canonical) => canonical.monomials().collect(),
            None => self.shape().monomials().collect(),
        };
        let (top, mut places) = (self.ell as u32 + 1, Vec::new());
        for (index, (i, j)) in computed.into_iter().map(|(i, j)| (i as u32, j as u32)).enumerate() {
            places.push(Monomial { i, j, index, shift: 0, is_negated: false });
            if self.invariant == Weber && i + j > top {
                // Schläfli's symmetry: (X, Y) ↦ (√2/X, ±√2/Y) keeps the equation, with the sign of (2/ℓ).
                let is_negated = i % 2 == 1 && matches!(self.ell % 8, 3 | 5);
                places.push(Monomial { i: top - j, j: top - i, index, shift: (i + j - top) / 2, is_negated });
            }
        }
        places.sort_unstable_by_key(|place| (place.i, place.j));
        places
    }

    /// Computes it from `source` on all threads, and hands its non-zero terms to `emit`, ordered by i and
    /// then j. With a `modulus` they lie in `1..modulus`. It must have passed [`Level::require_room`].
    pub fn stream(
        self,
        source: &dyn Reductions,
        modulus: Option<&Integer>,
        job: &Job,
        mut emit: impl FnMut(Term) -> Result<()>,
    ) -> Result<()> {
        if self.invariant == J {
            return polynomial::stream_from(source, self.ell, modulus, job, emit);
        }
        // An estimated height gets 64 spare bits in all, which a wrong coefficient would have to leave free.
        let (bits, extra) = (self.height_bits(), if self.invariant == Weber { 40.0 } else { 0.0 });
        let values = lifted(source, bits + extra, &Gauge::new(job, &self.to_string(), 1.0), 1.0)?;
        if values.iter().any(|value| f64::from(value.significant_bits()) > bits + 1.0) {
            return Err(Error::Internal(format!("{self} exceeds its height bound")));
        }
        self.places().into_iter().try_for_each(|Monomial { i, j, index, shift, is_negated }| {
            job.check()?;
            let value = Integer::from(&values[index] << shift);
            let value = if is_negated { -value } else { value };
            let coefficient = if let Some(modulus) = modulus { value.rem_euc(modulus) } else { value };
            if coefficient == 0 { Ok(()) } else { emit(Term { i, j, coefficient }) }
        })
    }

    /// Its terms over Z, from the q-expansion.
    pub fn expand(self, job: &Job) -> Result<Vec<Term>> {
        self.require_room(None)?;
        let mut terms = Vec::new();
        self.stream(&*self.expansion(), None, job, |term| {
            terms.push(term);
            Ok(())
        })?;
        Ok(terms)
    }

    /// Whether `terms` are what [`Level::stream`] gives over Z, for an invariant other than j.
    ///
    /// They are compared modulo eight primes, drawn from sixteen times as many as can divide the error
    /// of a coefficient. So wrong terms pass with a chance of at most 2⁻³².
    pub fn has_terms(
        self,
        source: &dyn Reductions,
        terms: impl Iterator<Item = Result<Term>>,
        job: &Job,
    ) -> Result<bool> {
        let bits = self.height_bits() as u32 + 1;
        let fields = fastrand::choose_multiple(source.fields(16 * with_spare(bits.into())), 8);
        let rows =
            fields.par_iter().map(|&field| source.coefficients(field, job)).collect::<Result<Vec<_>>>()?;
        let reducers = Vec::from_iter(fields.iter().map(|field| field.reducer(bits)));
        let is_zero = |place: &Monomial| rows.iter().all(|row| row[place.index] == 0);
        let mut places = self.places().into_iter().filter(|place| !is_zero(place));
        for term in terms {
            job.check()?;
            let Term { i, j, coefficient } = term?;
            let is_here =
                |place: &Monomial| (place.i, place.j) == (i, j) && coefficient.is_divisible_2pow(place.shift);
            let Some(place) = places.next().filter(is_here) else { return Ok(false) };
            let value = if place.is_negated { -coefficient } else { coefficient } >> place.shift;
            let mut pairs = reducers.iter().zip(&rows);
            if value.significant_bits() > bits
                || pairs.any(|(reduce, row)| reduce(&value) != row[place.index])
            {
                return Ok(false);
            }
        }
        Ok(places.next().is_none())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;
    use crate::job::CheckpointsInMemory;
    use crate::word::Field;

    fn terms(invariant: ModularInvariant, ell: u64) -> Vec<(u32, u32, i64)> {
        let terms = Level::new(invariant, ell).unwrap().expand(&Job::default()).unwrap();
        terms.iter().map(|term| (term.i, term.j, term.coefficient.to_i64().unwrap())).collect()
    }

    #[test]
    fn the_least_levels_are_the_published_polynomials() {
        assert_eq!(terms(Gamma2, 2), [(0, 0, -54_000), (1, 1, 495), (2, 2, -1), (3, 0, 1)]);
        assert_eq!(terms(Weber, 5), [(1, 1, 4), (5, 5, -1), (6, 0, 1)]);
        assert_eq!(terms(Weber, 7), [(1, 1, -8), (4, 4, 7), (7, 7, -1), (8, 0, 1)]);
        // These are (X + 16)³ − XJ and (X + 27)(X + 3)³ − XJ.
        let canonical = |ell| terms(ModularInvariant::Canonical, ell);
        assert_eq!(canonical(2), [(0, 0, 4096), (1, 0, 768), (1, 1, -1), (2, 0, 48), (3, 0, 1)]);
        assert_eq!(canonical(3), [(0, 0, 729), (1, 0, 756), (1, 1, -1), (2, 0, 270), (3, 0, 36), (4, 0, 1)]);
        assert!(
            Level::new(Weber, 3).is_err() && Level::new(Gamma2, 3).is_err() && Level::new(Weber, 25).is_err()
        );
    }

    /// Counts the primes that are computed, and stops at a limit.
    struct Counted(Canonical, AtomicUsize, usize);

    impl Reductions for Counted {
        fn seconds(&self) -> f64 {
            1.0
        }

        fn coefficients(&self, field: Field, job: &Job) -> Result<Vec<u64>> {
            let is_allowed = self.1.fetch_add(1, Ordering::Relaxed) < self.2;
            if is_allowed { self.0.coefficients(field, job) } else { Err(Error::Stopped) }
        }
    }

    #[test]
    fn a_stopped_level_computes_only_the_primes_that_are_left() {
        let level = Level::new(ModularInvariant::Canonical, 23).unwrap();
        let job = Job::default().with_checkpoints(Arc::new(CheckpointsInMemory::default()));
        let run = |limit| {
            let (source, mut terms) = (Counted(Canonical::new(23), 0.into(), limit), Vec::new());
            let collect = |term| {
                terms.push(term);
                Ok(())
            };
            level.stream(&source, None, &job, collect).map(|()| (terms, source.1.into_inner()))
        };
        assert!(matches!(run(4), Err(Error::Stopped)));
        let primes = level.expansion().fields(with_spare(level.height_bits())).len();
        assert_eq!(run(usize::MAX).unwrap(), (level.expand(&Job::default()).unwrap(), primes - 4));
    }
}
