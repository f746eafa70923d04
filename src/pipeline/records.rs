//! Curves as the mathematics sees them, to and from the rows of the store.

use crate::Result;
use crate::curve::PrimeOrderCurve;
use crate::fibonacci;
use crate::store::results::{CurveRow, TwinRow};
use crate::store::{Db, Origin};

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
pub fn curve_row(curve: &PrimeOrderCurve, origin: Origin) -> CurveRow {
    let trace = curve.trace();
    let PrimeOrderCurve { p, a, b, point: (x, y), discriminant, class_number, .. } = curve.clone();
    CurveRow { p, a, b, x, y, trace, discriminant, class_number, origin }
}

/// The row that stores a twin.
pub fn twin_row(twin: &PrimeOrderCurve, origin: Origin) -> TwinRow {
    let PrimeOrderCurve { a, b, point: (x, y), .. } = twin.clone();
    TwinRow { a, b, x, y, origin }
}
