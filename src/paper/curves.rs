//! Steps 13, 14 and 16: from D and p to a curve of order F_q.

use rug::Integer;

use super::report::StepLog;
use crate::classfield::crt::{self, KnownTables};
use crate::cm::search::Hit;
use crate::cm::twist_of_order;
use crate::curve::{Curve, Point, PrimeOrderCurve, twists};
use crate::forms::{Discriminant, class_number};
use crate::job::Job;
use crate::poly::Poly;
use crate::text::abbreviate;
use crate::{Error, Result, fibonacci};

/// The curves over one field that share a root of H_D as their j-invariant.
pub struct Twists {
    pub d: Discriminant,
    pub twists: Vec<Curve>,
}

/// Step 13.
pub fn class_polynomials(
    hits: &[Hit],
    tables: &dyn KnownTables,
    log: &mut StepLog<'_>,
    job: &Job,
) -> Result<Vec<Poly>> {
    let mut polynomials = Vec::new();
    for Hit { discriminant, p } in hits {
        let coefficients = crt::class_polynomial(Discriminant::new(*discriminant)?, Some(p), tables, job)?;
        log.say(format!("D = {discriminant}, p = {}: degree {}", abbreviate(p), coefficients.len() - 1));
        polynomials.push(Poly::new(coefficients, p));
    }
    Ok(polynomials)
}

/// Step 14. The paper leaves out j = 0 and 1728, which only need more twists.
pub fn from_roots(
    hits: &[Hit],
    polynomials: &[Poly],
    log: &mut StepLog<'_>,
    job: &Job,
) -> Result<Vec<Twists>> {
    let mut families = Vec::new();
    for (Hit { discriminant, p }, polynomial) in hits.iter().zip(polynomials) {
        job.report("roots of H_D", families.len() as u64, hits.len() as u64);
        let Some(j) = polynomial.one_root(p, job)? else {
            log.say(format!("D = {discriminant}: no root, so p is composite"));
            continue;
        };
        let twists = twists(&j, p)?;
        log.say(format!("D = {discriminant}: j = {}, which has {} twists", abbreviate(&j), twists.len()));
        families.push(Twists { d: Discriminant::new(*discriminant)?, twists });
    }
    Ok(families)
}

/// Step 16: the list E_q.
pub fn choose_twists(
    f: &Integer,
    families: Vec<Twists>,
    log: &mut StepLog<'_>,
    job: &Job,
) -> Result<Vec<PrimeOrderCurve>> {
    let mut list = Vec::new();
    for family in families {
        let d = family.d;
        match family.with_order(f, job) {
            Ok((position, curve)) => {
                let (x, y) = &curve.point;
                let name = if position == 0 { "E itself".into() } else { format!("twist {position} of E") };
                log.say(format!("D = {d}: F_q * ({x}, {}) = O on {name}", abbreviate(y)));
                list.push(curve);
            }
            Err(Error::NotFound(why)) => log.say(why),
            Err(error) => return Err(error),
        }
    }
    Ok(list)
}

impl Twists {
    /// The first twist that has the prime `order`, and its position.
    pub fn with_order(self, order: &Integer, job: &Job) -> Result<(usize, PrimeOrderCurve)> {
        let Some((position, curve, found)) = twist_of_order(self.twists, order, job)? else {
            return Err(Error::NotFound(format!("D = {}: no twist has the order", self.d)));
        };
        // On a curve of prime order any point will do, so the paper's is shown where it exists.
        let one = Point { x: 1.into(), y: 1.into() };
        let has_one = curve.rhs(&one.x) == 1 && curve.multiply(&one, order, job)?.is_none();
        let (Curve { p, a, b }, Point { x, y }) = (curve, if has_one { one } else { found });
        let (discriminant, class_number, q) =
            (self.d.get(), class_number(self.d), fibonacci::index_of(order));
        let order = order.clone();
        Ok((position, PrimeOrderCurve { order, p, a, b, point: (x, y), discriminant, class_number, q }))
    }
}
