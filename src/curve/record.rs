//! A finished curve, and its JSON form.

use rug::Integer;
use serde_json::{Value, json};

use super::Curve;
use crate::Result;
use crate::arith::sqrt::sqrt;
use crate::job::Job;

/// A curve y² = x³ + ax + b over F_p whose number of points is prime.
///
/// The point is the certificate: it is not O and `order` times it is, which proves that *if
/// `order` is prime*, then p is prime and the curve has exactly `order` points.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PrimeOrderCurve {
    /// The number of points.
    pub order: Integer,
    /// The size of the field.
    pub p: Integer,
    /// The coefficient of x, in `0..p`.
    pub a: Integer,
    /// The constant coefficient, in `0..p`.
    pub b: Integer,
    /// A point (x, y) of the curve.
    pub point: (Integer, Integer),
    /// The discriminant D of the curve's complex multiplication.
    pub discriminant: i64,
    /// The class number of D.
    pub class_number: u64,
    /// The index of `order` in the Fibonacci sequence, if it has one.
    pub q: Option<u64>,
}

impl PrimeOrderCurve {
    /// The trace of Frobenius, p + 1 − order.
    pub fn trace(&self) -> Integer {
        Integer::from(&self.p - &self.order) + 1
    }

    /// The bare equation.
    pub(crate) fn equation(&self) -> Curve {
        Curve { p: self.p.clone(), a: self.a.clone(), b: self.b.clone() }
    }

    /// The j-invariant. The curve is not singular.
    pub(crate) fn j(&self) -> Integer {
        self.equation().j_invariant().unwrap_or_default()
    }

    /// The same curve in the model (a·u⁴, b·u⁶) whose coefficient of x is `wanted`, in `0..p`, if it has one.
    pub(crate) fn rescaled(&self, wanted: &Integer, job: &Job) -> Result<Option<Self>> {
        let p = &self.p;
        if *wanted == self.a {
            return Ok(Some(self.clone()));
        }
        let mut u = None;
        if *wanted != 0 && self.a != 0 {
            let fourth_power = Curve::invert(self.a.clone(), p)? * wanted % p;
            for square in sqrt(&fourth_power, p, job)?.into_iter().flat_map(|root| [root.clone(), p - root]) {
                u = u.map_or_else(|| sqrt(&square, p, job), |u| Ok(Some(u)))?;
            }
        }
        let Some(u) = u else { return Ok(None) };
        let scaled = |value: &Integer, power| (0..power).fold(value.clone(), |value, _| value * &u % p);
        let point = (scaled(&self.point.0, 2), scaled(&self.point.1, 3));
        Ok(Some(Self { a: wanted.clone(), b: scaled(&self.b, 6), point, ..self.clone() }))
    }

    /// The curve as a JSON object. Big integers are decimal strings.
    pub(crate) fn to_json(&self) -> Value {
        let mut object = json!({
            "q": self.q,
            "order": self.order.to_string(),
            "p": self.p.to_string(),
            "a": self.a.to_string(),
            "b": self.b.to_string(),
            "j": self.j().to_string(),
            "trace": self.trace().to_string(),
            "point": [self.point.0.to_string(), self.point.1.to_string()],
            "discriminant": self.discriminant,
            "class_number": self.class_number,
        });
        if let Some(fields) = object.as_object_mut() {
            fields.retain(|_, value| !value.is_null());
        }
        object
    }
}
