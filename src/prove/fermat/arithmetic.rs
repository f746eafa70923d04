//! The prover's residues: digits in lanes where it can have them, and GMP's integers elsewhere.

use std::borrow::Cow;
use std::cell::Cell;
use std::sync::Arc;

use rug::Integer;

use crate::lanes::Simd;
use crate::lanes::single::{CacheLine, Engine};
use crate::verify::fermat::Test;
use crate::verify::fermat::ring::{BASE, Modulus, Ring};

/// A residue. Any [`Arithmetic`] takes either kind, and converts it if it must.
#[derive(Clone)]
pub enum Value {
    Number(Integer),
    Digits(Arc<dyn Engine>, Vec<CacheLine>),
}

impl Value {
    pub fn integer(&self) -> Cow<'_, Integer> {
        match self {
            Value::Number(x) => Cow::Borrowed(x),
            Value::Digits(engine, lines) => Cow::Owned(engine.read(lines)),
        }
    }

    /// Whether two values are equal and not 0, which any product with lost data would be.
    pub fn confirms(&self, other: &Value) -> bool {
        if let (Value::Digits(engine, x), Value::Digits(its, y)) = (self, other)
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
    one: Value,
    /// Set when round-off may have spoiled a product.
    pub spoiled: Cell<bool>,
}

impl<'a> Arithmetic<'a> {
    /// On GMP, or in `lanes` with a transform so many steps longer than the shortest.
    pub fn new(test: &'a Test, lanes: Option<(Simd, usize)>) -> Self {
        let engine =
            lanes.map(|(simd, longer)| simd.single(test.q, longer, rayon::current_num_threads() > 1));
        let one = Integer::from(1);
        let one =
            engine.clone().map_or(Value::Number(one.clone()), |e| Value::Digits(e.clone(), e.write(&one)));
        Arithmetic { modulus: &test.modulus, engine, one, spoiled: Cell::new(false) }
    }

    /// Converts `x` to the kind that this arithmetic works on.
    pub fn adopt(&self, x: &mut Value) {
        *x = match (&*x, &self.engine) {
            (Value::Number(_), None) => return,
            (Value::Digits(its, _), Some(engine)) if Arc::ptr_eq(its, engine) => return,
            (_, None) => Value::Number(x.integer().into_owned()),
            (_, Some(engine)) => Value::Digits(engine.clone(), engine.write(&x.integer())),
        };
    }

    pub fn adopted(&self, x: &Value) -> Value {
        let mut x = x.clone();
        self.adopt(&mut x);
        x
    }

    fn watch(&self, sound: bool) {
        self.spoiled.set(self.spoiled.get() || !sound);
    }
}

impl Ring for Arithmetic<'_> {
    type Value = Value;
    /// Digits here are a spectrum.
    type Factor = Value;

    fn one(&self) -> Value {
        self.one.clone()
    }

    fn square(&self, x: &mut Value, bit: bool) {
        self.adopt(x);
        match x {
            Value::Number(x) => self.modulus.square(x, bit),
            Value::Digits(engine, x) => self.watch(engine.square(x, if bit { BASE.into() } else { 1 })),
        }
    }

    fn factor(&self, mut x: Value) -> Value {
        self.adopt(&mut x);
        if let Value::Digits(engine, x) = &mut x {
            engine.transform(x);
        }
        x
    }

    fn multiply(&self, x: &mut Value, by: &Value) {
        self.adopt(x);
        match (x, by) {
            (Value::Number(x), Value::Number(by)) => self.modulus.multiply(x, by),
            (Value::Digits(engine, x), Value::Digits(_, by)) => self.watch(engine.multiply(x, by)),
            _ => unreachable!("a factor is used by the arithmetic that made it"),
        }
    }
}
