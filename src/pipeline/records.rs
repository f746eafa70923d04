//! Hits, curves and certificates as the mathematics sees them, to and from the rows of the store.

use serde::{Deserialize, Serialize};

use crate::cm::search::Hit;
use crate::curve::PrimeOrderCurve;
use crate::formats::{parse_integer, probable};
use crate::store::blocks::HitRow;
use crate::store::results::{CertificateRow, CurveRow, TwinRow};
use crate::store::{Db, Origin};
use crate::verify::Certificate;
use crate::verify::fermat::ProbableCertificate;
use crate::{Result, fibonacci};

/// A hit as shards report it and as `search.json` holds it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WrittenHit {
    pub block: u64,
    pub discriminant: i64,
    p: String,
}

impl WrittenHit {
    pub fn new(row: &HitRow) -> Self {
        WrittenHit { block: row.block, discriminant: row.discriminant, p: row.p.to_string() }
    }

    pub fn row(&self) -> Result<HitRow> {
        Ok(HitRow { block: self.block, discriminant: self.discriminant, p: parse_integer(&self.p, 10)? })
    }
}

/// A stored hit.
pub fn hit(row: &HitRow) -> Hit {
    Hit { discriminant: row.discriminant, p: row.p.clone() }
}

/// The stored curve of order F_q.
pub fn curve(db: &Db, q: u64) -> Result<Option<PrimeOrderCurve>> {
    Ok(db.curve(q)?.map(|row| PrimeOrderCurve {
        order: fibonacci::number(q),
        p: row.p,
        a: row.a,
        b: row.b,
        point: (row.x, row.y),
        discriminant: row.discriminant,
        class_number: row.class_number,
        q: Some(q),
    }))
}

/// Whether the D of the stored curve is known only to be that of its CM field.
pub fn is_of_field(db: &Db, q: u64) -> Result<bool> {
    Ok(db.curve(q)?.is_some_and(|row| row.ring_checked == Some(false)))
}

/// The stored twin of that curve, which has order p over Z/F_q.
pub fn twin(db: &Db, q: u64) -> Result<Option<PrimeOrderCurve>> {
    Ok(curve(db, q)?.zip(db.twin(q)?).map(|(curve, row)| PrimeOrderCurve {
        order: curve.p,
        p: curve.order,
        a: row.a,
        b: row.b,
        point: (row.x, row.y),
        q: None,
        ..curve
    }))
}

/// The row that stores a curve.
pub fn curve_row(curve: &PrimeOrderCurve, origin: Origin, ring_checked: bool) -> CurveRow {
    let trace = curve.trace();
    let PrimeOrderCurve { p, a, b, point: (x, y), discriminant, class_number, .. } = curve.clone();
    CurveRow { p, a, b, x, y, trace, discriminant, class_number, ring_checked: Some(ring_checked), origin }
}

/// The row that stores a twin.
pub fn twin_row(twin: &PrimeOrderCurve, origin: Origin) -> TwinRow {
    let PrimeOrderCurve { a, b, point: (x, y), .. } = twin.clone();
    TwinRow { a, b, x, y, origin }
}

/// The row that stores a certificate.
pub fn certificate_row(certificate: &Certificate, origin: Origin) -> Result<CertificateRow> {
    Ok(CertificateRow { steps: certificate.steps.len() as u64, text: certificate.to_text()?, origin })
}

/// The row that stores a certified Fermat test.
pub fn probable_row(certificate: &ProbableCertificate, origin: Origin) -> CertificateRow {
    CertificateRow { steps: certificate.midpoints.len() as u64, text: probable::write(certificate), origin }
}
