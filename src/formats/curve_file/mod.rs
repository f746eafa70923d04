//! Curves as JSON, whoever wrote them, and the checks of the fields that lie outside the proof of
//! the order: the trace, the Fibonacci index, j, the discriminant, its class number and the twin.

mod dialects;
mod read;

use rug::Integer;
use serde_json::Value;

pub(super) use self::read::{is_present, read};
use super::Unchecked;
use crate::arith::primes::{is_probable_prime, witness};
use crate::checking::require;
use crate::cm::endomorphisms::{self, Shown};
use crate::curve::{Curve, PrimeOrderCurve};
use crate::forms::{Discriminant, class_number};
use crate::job::Job;
use crate::text::{abbreviate, about};
use crate::verify::certificate::Certificate;
use crate::verify::{Caller, OrderClaim, Standing};
use crate::{Error, Result};

/// What a file says about one curve. Only the claim is always there.
#[derive(Clone, Debug)]
pub struct CurveFile {
    pub claim: OrderClaim,
    pub trace: Option<Integer>,
    pub q: Option<Integer>,
    pub j: Option<Integer>,
    pub discriminant: Option<Integer>,
    /// Whether the discriminant claims to be just the field's, and not the endomorphism ring's.
    pub is_of_field: bool,
    pub class_number: Option<Integer>,
    /// The curve of order p over the field of `order` elements. Each proves one of the two numbers
    /// prime if the other is.
    pub twin: Option<Box<CurveFile>>,
    /// Whether the file gave the claim's point, which was otherwise found on reading it.
    pub has_point: bool,
    /// The field `cost`, which no check can confirm. It is also named in `unchecked`.
    pub cost: Option<Value>,
    /// The fields that were not read.
    pub unchecked: Unchecked,
}

/// Checks everything about `curve` but its endomorphism ring, and that its order is prime if that is
/// 2^64 or more. The curve was built here, so a rejection is our fault.
///
/// Costs about ten multiplications modulo p for each bit of p.
pub fn check_new_curve(curve: &PrimeOrderCurve, job: &Job) -> Result<Standing> {
    CurveFile::from(curve).check(job).map_err(|error| match error {
        Error::Invalid(why) => Error::Internal(format!("the new curve is wrong: {why}")),
        other => other,
    })
}

impl Certificate {
    /// The proof of p that has `curve` as its first step and goes on with a proof of its order.
    pub fn for_curve(curve: &PrimeOrderCurve, proof_of_order: &Certificate) -> Certificate {
        CurveFile::from(curve).claim.chain(proof_of_order)
    }

    /// The one step that says: if the order is prime, then p is prime and the curve has that order.
    pub(crate) fn conditional(curve: &PrimeOrderCurve) -> Certificate {
        Self::for_curve(curve, &Certificate { n: curve.order.clone(), steps: Vec::new() })
    }
}

impl CurveFile {
    /// Checks every field that is present, and the twin, but neither the endomorphism ring nor that a
    /// large order is prime.
    pub fn check(&self, caller: &dyn Caller) -> Result<Standing> {
        self.check_labels()?;
        let (standing, twin) = rayon::join(|| self.claim.check(caller), || self.check_twin(caller));
        let standing = standing.map_err(|failure| self.explain(failure.into(), caller))?;
        let has_j = |j: &Integer| self.equation().j_invariant() == Some(j.clone().modulo(&self.claim.p));
        require(self.j.as_ref().is_none_or(has_j), "j is not the curve's j-invariant")?;
        twin.map_err(about("twin")).map(|()| standing)
    }

    /// Refuses an order that fails the Baillie–PSW test.
    pub fn test_order(&self) -> Result<()> {
        let order = &self.claim.order;
        require(*order > 1, "the order is not prime")?;
        if is_probable_prime(order) {
            return Ok(());
        }
        let advice = "a curve with a cofactor has the prime as its order, and the field cofactor";
        Err(Error::Invalid(format!("the order is composite: {}; {advice}", witness(order))))
    }

    /// Checks the discriminant of a file that has passed [`CurveFile::check`] against the endomorphism
    /// rings of its curves, as far as that is cheap. `None` if it gives no discriminant.
    pub fn check_ring(&self, job: &Job) -> Result<Option<Shown>> {
        let Some(d) = &self.discriminant else {
            return self.twin.as_ref().map_or(Ok(None), |twin| twin.check_ring(job).map_err(about("twin")));
        };
        let Some(d) = Discriminant::from_integer(d).ok().filter(|_| !self.is_of_field) else {
            return Ok(Some(Shown::Field));
        };
        let curves = Vec::from_iter([self].into_iter().chain(self.twin.as_deref()).map(Self::equation));
        endomorphisms::check(&curves, &self.frobenius_discriminant(), d, job).map(Some)
    }

    /// Checks every field, the endomorphism ring, and that the order is a probable prime.
    pub fn check_with_order(&self, job: &Job) -> Result<Standing> {
        let (order, standing) = rayon::join(|| self.test_order(), || self.check(job));
        let standing = order.and(standing)?;
        self.check_ring(job).map(|_| standing)
    }

    /// The fields that no check looks at, with the twin's.
    pub fn all_unchecked(&self) -> Unchecked {
        let mut all = self.unchecked.clone();
        let is_too_large = self.discriminant.as_ref().is_some_and(|d| *d < -Discriminant::LIMIT);
        if is_too_large && self.class_number.is_some() {
            all.add_field("class_number");
        }
        self.twin.iter().for_each(|twin| all.add_all(&twin.all_unchecked(), "in the twin"));
        all
    }

    fn equation(&self) -> Curve {
        Curve::new(&self.claim.p, self.claim.a.clone(), self.claim.b.clone())
    }

    fn frobenius_discriminant(&self) -> Integer {
        self.claim.trace().square() - self.claim.p.clone() * 4u32
    }

    /// The reason to give for a claim that has failed with `error`.
    fn explain(&self, error: Error, caller: &dyn Caller) -> Error {
        let blames_point = matches!(&error, Error::Invalid(why) if why.contains("the point"));
        match self.hidden_cofactor(caller) {
            Some(error) => error,
            None if blames_point && !self.has_point => {
                Error::Invalid("the order is wrong: the curve does not have that number of points".into())
            }
            None => error,
        }
    }

    /// A better reason than Hasse's interval for a claim that is true but for its cofactor.
    fn hidden_cofactor(&self, caller: &dyn Caller) -> Option<Error> {
        let OrderClaim { order, cofactor: given, p, .. } = &self.claim;
        let cofactor = (*order > 1).then(|| (p.clone() + 1u32).div_rem_round(order.clone()).0)?;
        let claim = OrderClaim { cofactor, ..self.claim.clone() };
        (claim.cofactor != *given && claim.check(caller).is_ok()).then(|| {
            let (found, given) = (abbreviate(&claim.cofactor), abbreviate(given));
            Error::Invalid(format!(
                "a point has the order N, but the curve has the cofactor {found}, not {given}: \
                 give it in the field cofactor"
            ))
        })
    }

    fn check_twin(&self, caller: &dyn Caller) -> Result<()> {
        let Some(twin) = &self.twin else { return Ok(()) };
        let is_swapped = twin.claim.order == self.claim.p && twin.claim.p == self.claim.order;
        require(is_swapped, "its order and p are not the curve's p and order")?;
        require(self.claim.cofactor == 1 && twin.claim.cofactor == 1, "twins have no cofactor")?;
        let discriminants = twin.discriminant.as_ref().zip(self.discriminant.as_ref());
        require(
            discriminants.is_none_or(|(left, right)| left == right),
            "its discriminant is not the curve's",
        )?;
        twin.check(caller).map(drop)
    }

    /// Here the discriminant is only checked to be that of an order containing Frobenius.
    fn check_labels(&self) -> Result<()> {
        let order = &self.claim.order;
        let trace = self.claim.trace();
        require(self.trace.as_ref().is_none_or(|t| *t == trace), "trace is not p + 1 - order")?;
        let is_order = |q| fibonacci_within(q, order).as_ref() == Some(order);
        require(self.q.as_ref().is_none_or(is_order), "the order is not F_q")?;
        let Some(d) = &self.discriminant else {
            return require(self.class_number.is_none(), "there is a class_number but no discriminant");
        };
        require(*d < 0 && d.mod_u(4) < 2, "the discriminant is not negative and 0 or 1 mod 4")?;
        let frobenius = self.frobenius_discriminant();
        require(
            frobenius.is_divisible(d) && (frobenius / d).is_perfect_square(),
            "the discriminant is wrong: trace^2 - 4p is not D times a square",
        )?;
        let Ok(d) = Discriminant::from_integer(d) else { return Ok(()) };
        require(!self.is_of_field || d.conductor() == 1, "the discriminant is not that of a field")?;
        if let Some(claimed) = &self.class_number {
            let h = class_number(d);
            require(*claimed == h, &format!("class_number is wrong: that of {d} is {h}"))?;
        }
        Ok(())
    }

    /// The curve of a file that has passed its checks, with its residues in `0..p`. Its discriminant
    /// is the field's, unless it was shown to be the ring's.
    pub fn to_curve_given(&self, ring_checked: bool) -> Result<PrimeOrderCurve> {
        let OrderClaim { order, cofactor, p, a, b, x, y } = self.claim.clone();
        let refuse = |why: &str| Error::Input(why.into());
        if cofactor != 1 {
            return Err(refuse(&format!(
                "the curve has the cofactor {}, and no prime order",
                abbreviate(cofactor)
            )));
        }
        let d = self.discriminant.as_ref().ok_or_else(|| refuse("the field discriminant is missing"))?;
        let d = Discriminant::from_integer(d).map(|d| if ring_checked { d } else { d.fundamental() })?;
        Ok(PrimeOrderCurve {
            a: a.modulo(&p),
            b: b.modulo(&p),
            point: (x.modulo(&p), y.modulo(&p)),
            discriminant: d.get(),
            class_number: class_number(d),
            q: self.q.as_ref().and_then(Integer::to_u64),
            order,
            p,
        })
    }
}

/// F_q, unless it is plainly larger than `size`, which keeps a huge q from costing anything.
fn fibonacci_within(q: &Integer, size: &Integer) -> Option<Integer> {
    // F_q has more than q/2 − 1 bits.
    q.to_u32().filter(|&q| q / 2 <= size.significant_bits() + 2).map(|q| Integer::fibonacci(q).into())
}

impl From<&PrimeOrderCurve> for CurveFile {
    fn from(curve: &PrimeOrderCurve) -> Self {
        let PrimeOrderCurve { order, p, a, b, point: (x, y), discriminant, class_number, q } = curve.clone();
        CurveFile {
            claim: OrderClaim { order, cofactor: 1.into(), p, a, b, x, y },
            trace: None,
            q: q.map(Integer::from),
            j: None,
            discriminant: Some(discriminant.into()),
            is_of_field: false,
            class_number: Some(class_number.into()),
            twin: None,
            has_point: true,
            cost: None,
            unchecked: Unchecked::default(),
        }
    }
}

#[cfg(test)]
pub mod tests;
