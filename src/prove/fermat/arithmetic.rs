//! The prover's residues: digits in lanes where it can have them, and GMP's integers elsewhere.

use std::borrow::Cow;
use std::cell::Cell;
use std::sync::Arc;

use rug::Integer;

use crate::lanes::Simd;
use crate::lanes::large::{CacheLine, Engine};
use crate::verify::fermat::Test;
use crate::verify::fermat::ring::{BASE, Modulus, Ring};

/// A residue. Any [`Arithmetic`] takes either kind, and converts it if it must.
#[derive(Clone)]
pub enum Residue {
    Number(Integer),
    Digits(Arc<dyn Engine>, Vec<CacheLine>),
}

impl Residue {
    pub fn integer(&self) -> Cow<'_, Integer> {
        match self {
            Residue::Number(x) => Cow::Borrowed(x),
            Residue::Digits(engine, lines) => Cow::Owned(engine.read(lines)),
        }
    }

    /// Whether two values are equal and not 0, which any product with lost data would be.
    pub fn confirms(&self, other: &Residue) -> bool {
        if let (Residue::Digits(engine, x), Residue::Digits(its, y)) = (self, other)
            && Arc::ptr_eq(engine, its)
            && engine.same(x, y)
        {
            return x.iter().any(|line| *line != CacheLine::ZERO);
        }
        let x = self.integer();
        *x != 0 && x == other.integer()
    }
}

/// One way to multiply modulo `F_q`.
pub struct Arithmetic<'a> {
    modulus: &'a Modulus,
    engine: Option<Arc<dyn Engine>>,
    one: Residue,
    /// Set when round-off may have spoiled a product.
    pub spoiled: Cell<bool>,
}

impl<'a> Arithmetic<'a> {
    /// On GMP, or in `lanes` with a transform so many steps longer than the shortest.
    pub fn new(test: &'a Test, lanes: Option<(Simd, usize)>) -> Self {
        let engine = lanes.map(|(simd, longer)| simd.large(test.q, longer, rayon::current_num_threads() > 1));
        let one = Integer::from(1);
        let one = engine
            .clone()
            .map_or(Residue::Number(one.clone()), |e| Residue::Digits(e.clone(), e.write(&one)));
        Arithmetic { modulus: &test.modulus, engine, one, spoiled: Cell::new(false) }
    }

    /// Converts `x` to the kind that this arithmetic works on.
    pub fn adopt(&self, x: &mut Residue) {
        *x = match (&*x, &self.engine) {
            (Residue::Number(_), None) => return,
            (Residue::Digits(its, _), Some(engine)) if Arc::ptr_eq(its, engine) => return,
            (_, None) => Residue::Number(x.integer().into_owned()),
            (_, Some(engine)) => Residue::Digits(engine.clone(), engine.write(&x.integer())),
        };
    }

    pub fn adopted(&self, x: &Residue) -> Residue {
        let mut x = x.clone();
        self.adopt(&mut x);
        x
    }

    fn watch(&self, sound: bool) {
        self.spoiled.set(self.spoiled.get() || !sound);
    }
}

impl Ring for Arithmetic<'_> {
    type Value = Residue;
    /// Digits here are a spectrum.
    type Factor = Residue;

    fn one(&self) -> Residue {
        self.one.clone()
    }

    fn square(&self, x: &mut Residue, bit: bool) {
        self.adopt(x);
        match x {
            Residue::Number(x) => self.modulus.square(x, bit),
            Residue::Digits(engine, x) => self.watch(engine.square(x, if bit { BASE.into() } else { 1 })),
        }
    }

    fn factor(&self, mut x: Residue) -> Residue {
        self.adopt(&mut x);
        if let Residue::Digits(engine, x) = &mut x {
            engine.transform(x);
        }
        x
    }

    fn multiply(&self, x: &mut Residue, by: &Residue) {
        self.adopt(x);
        match (x, by) {
            (Residue::Number(x), Residue::Number(by)) => self.modulus.multiply(x, by),
            (Residue::Digits(engine, x), Residue::Digits(_, by)) => self.watch(engine.multiply(x, by)),
            _ => unreachable!("a factor is used by the arithmetic that made it"),
        }
    }
}
