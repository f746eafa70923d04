//! What a run is asked for.

use std::path::PathBuf;

use crate::fibonacci::pisano;
use crate::forms::Discriminant;
use crate::modular::invariant::ModularInvariant;
use crate::modular::level::Level;
use crate::pipeline::plan::offers::require_atlas;
use crate::pipeline::tables::parts::{Part, Residues, modular_polynomials, residues};
use crate::store::Db;
use crate::word::primes::primes_up_to;
use crate::{Error, Result};

/// Where a run looks for results before it computes them.
#[derive(Clone, Debug, PartialEq)]
pub enum Atlas {
    Ignored,
    /// Among the built-in files, and in the folder that the store was last given.
    Remembered,
    /// Among the built-in files, and in this folder.
    At(PathBuf),
}

/// Which indices to work on, and how far the tables and checks go.
#[derive(Clone, Debug)]
pub struct Scope {
    pub indices: Vec<u64>,
    /// The largest level of a stored modular polynomial.
    pub max_level: u64,
    /// The functions whose modular polynomials are stored.
    pub invariants: Vec<ModularInvariant>,
    /// The tables of an index cover this many times the usual range of primes.
    pub table_scale: u64,
    /// Curves are checked at every prime level up to this, instead of at a few.
    pub check_level: Option<u64>,
    pub atlas: Atlas,
    /// Class polynomials to store besides the usual ones.
    pub discriminants: Vec<Discriminant>,
}

impl Scope {
    /// The default for `max_level`.
    pub const USUAL_MAX_LEVEL: u64 = 61;

    /// These indices, with every option at its default and no atlas.
    pub fn usual(indices: Vec<u64>) -> Scope {
        let (max_level, atlas) = (Self::USUAL_MAX_LEVEL, Atlas::Ignored);
        let (invariants, discriminants) = (vec![ModularInvariant::J], Vec::new());
        Scope { indices, max_level, invariants, table_scale: 1, check_level: None, atlas, discriminants }
    }

    /// Refuses a request that is too large, before anything is written.
    pub fn check(&self) -> Result<()> {
        if let Some(q) = self.indices.iter().find(|&&q| residues::bound(q, self.table_scale) > pisano::LIMIT)
        {
            return Err(Error::TooLarge(format!(
                "at this scale the tables of F_{q} pass the limit of primes below 2^31"
            )));
        }
        if let Atlas::At(folder) = &self.atlas {
            require_atlas(folder)?;
        }
        if self.invariants.contains(&ModularInvariant::J) {
            modular_polynomials::check_max_level(self.max_level)?;
        }
        // The size of a canonical polynomial goes by its level modulo 12, so the last need not be the largest.
        self.levels()
            .rev()
            .filter(|level| level.ell + 200 > self.max_level)
            .try_for_each(|level| level.require_room(None))
    }

    /// The modular polynomials to store.
    pub(super) fn levels(&self) -> impl DoubleEndedIterator<Item = Level> {
        let levels = |&invariant| {
            primes_up_to(self.max_level).into_iter().flat_map(move |ell| Level::new(invariant, ell))
        };
        self.invariants.iter().flat_map(levels)
    }

    /// The bound of the tables of `q`. They never shrink.
    pub(super) fn bound(&self, db: Option<&Db>, q: u64) -> Result<u64> {
        let scale = if self.indices.binary_search(&q).is_ok() { self.table_scale } else { 1 };
        let bound = residues::bound(q, scale);
        let stored = db.map_or(Ok(None), |db| db.artifact(&Part::from(Residues { q, bound }).path()))?;
        Ok(match stored.as_ref().and_then(Part::of) {
            Some(Part::Residues(stored)) => bound.max(stored.bound),
            _ => bound,
        })
    }

    /// How far `stage roots` goes: as far as `residues`, and further for a small index, whose search
    /// takes more primes for its size.
    pub(super) fn root_bound(&self, db: &Db, q: u64) -> Result<u64> {
        Ok(self.bound(Some(db), q)?.max(4096))
    }

    /// The file of `residues` that `q` is to have.
    pub(super) fn residues(&self, db: Option<&Db>, q: u64) -> Result<Part> {
        Ok(Residues { q, bound: self.bound(db, q)? }.into())
    }
}
