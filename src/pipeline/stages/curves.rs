//! The stage `curves`: building the curve of a chosen hit.

use super::classfields::FromStore;
use super::work::Work;
use crate::curve::PrimeOrderCurve;
use crate::pipeline::records;
use crate::store::costs::Cost;
use crate::store::results::CertificateKind;
use crate::store::{Db, Origin};
use crate::verify::Certificate;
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
    Ok(words)
}

/// Stores a curve that the verifier has accepted, with its conditional certificate, and gives it in words.
pub fn record(db: &Db, q: u64, curve: &PrimeOrderCurve) -> Result<String> {
    let certificate = records::certificate_row(&Certificate::conditional(curve), Origin::Computed)?;
    db.put_curve(q, &records::curve_row(curve, Origin::Computed, true))?;
    db.put_certificate(q, CertificateKind::Conditional, &certificate)?;
    Ok(format!("curve with D = {}, h = {}", curve.discriminant, curve.class_number))
}
