//! The stage `curves`: building the curve of a chosen hit.

use super::classfields::FromStore;
use super::work::Work;
use crate::curve::PrimeOrderCurve;
use crate::pipeline::manifest;
use crate::pipeline::records::{self, CurvePair};
use crate::store::costs::Cost;
use crate::store::{Db, Origin};
use crate::{Error, Result, cm, fibonacci};

/// Builds the curve of the chosen hit, which the verifier checks on the way, and stores it with its
/// conditional certificate. An imported curve only gets that certificate.
pub fn build(work: &Work) -> Result<String> {
    let &Work { store, account, q, job, .. } = work;
    let stored = records::curve(&store.db(), q)?;
    let curve = match stored {
        Some(curve) => curve,
        None => {
            let row =
                store.db().chosen_hit(q)?.ok_or_else(|| Error::Internal("no hit to build on".into()))?;
            cm::build_with(&fibonacci::number(q), &records::hit(&row), &FromStore(work), job)?
        }
    };
    let mut words = String::new();
    account.commit(Cost::default(), |db| record(db, q, &curve).map(|said| words = said))?;
    Ok(words + hold_against_shipped(work, |shipped| Some(shipped.curve == curve))?)
}

/// Compares a new curve or twin with the shipped one, if `is_same` finds one, and gives the words to add.
/// Results depend on the index alone, so a difference is a fault unless the search came from elsewhere.
pub(super) fn hold_against_shipped(
    work: &Work,
    is_same: impl Fn(CurvePair) -> Option<bool>,
) -> Result<&'static str> {
    match manifest::curve(work.q).and_then(is_same) {
        None => Ok(""),
        Some(true) => Ok(", as shipped"),
        Some(false) if !work.store.db().is_own_work(work.q)? => Ok(""),
        Some(false) => {
            Err(Error::Internal("the result is valid and stored, but is not the shipped one".into()))
        }
    }
}

/// Stores a curve that the verifier has accepted, with its certificates, and gives it in words.
pub fn record(db: &Db, q: u64, curve: &PrimeOrderCurve) -> Result<String> {
    db.put_curve(q, &records::curve_row(curve, Origin::Computed, true))?;
    records::put_chains(db, q, Origin::Computed)?;
    Ok(format!("curve with D = {}, h = {}", curve.discriminant, curve.class_number))
}
