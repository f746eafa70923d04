//! From a JSON object to the claims of a curve file, with a point found if it gives none.

use rug::Integer;
use serde_json::Value;

use super::{CurveFile, dialects, fibonacci_within};
use crate::arith::primes::{is_probable_prime, witness};
use crate::checking::require;
use crate::curve::{Curve, Point};
use crate::formats::json::{self, Object};
use crate::job::Job;
use crate::text::{abbreviate, about};
use crate::verify::OrderClaim;
use crate::{Error, Result};

/// So many points are tried for one that the cofactor does not kill.
const TRIES: usize = 64;

/// Whether the object holds the equation of a curve, in any dialect.
pub fn is_present(fields: &Object) -> bool {
    ["a", "b", "params", "curve"].iter().any(|name| fields.contains_key(*name))
}

/// The curve in an object, or else the reason why we have no check for its kind.
pub fn read(mut fields: Object) -> Result<Result<CurveFile, String>> {
    if let Some(why) = dialects::rewrite(&mut fields)? {
        return Ok(Err(why));
    }
    let file = curve(fields)?;
    let OrderClaim { order, cofactor, p, .. } = &file.claim;
    if *cofactor > 1 && !file.claim.is_decisive() && file.claim.trace().square() <= p.clone() * 4u32 {
        return Ok(Err(format!(
            "its cofactor {} is too large: a point of order {} does not settle the number of points",
            abbreviate(cofactor),
            abbreviate(order)
        )));
    }
    Ok(Ok(file))
}

fn curve(mut fields: Object) -> Result<CurveFile> {
    let twin = match json::take(&mut fields, "twin") {
        None => None,
        Some(Value::Object(twin)) if !twin.contains_key("twin") => {
            Some(Box::new(curve(twin).map_err(about("twin"))?))
        }
        Some(_) => return Err(Error::Input("twin must be a curve with no twin of its own".into())),
    };
    let point = json::take(&mut fields, "point").map(point).transpose().map_err(about("point"))?;
    // With no discriminant, nothing confirms this field, and it stays among the unchecked.
    let has_discriminant = fields.get("discriminant").is_some_and(|value| !value.is_null());
    let is_of_field = match has_discriminant.then(|| json::take(&mut fields, "discriminant_of")).flatten() {
        None => false,
        Some(of) if of == "field" || of == "ring" => of == "field",
        Some(_) => return Err(Error::Input("discriminant_of must be \"ring\" or \"field\"".into())),
    };
    let mut optional = |name: &str| json::optional(&mut fields, name);
    let missing = |name: &str| Error::Input(format!("a curve needs the field {name}"));
    let mut required = |name: &str| optional(name)?.ok_or_else(|| missing(name));
    let (p, a, b) = (required("p")?, required("a")?, required("b")?);
    let (q, cofactor) = (optional("q")?, optional("cofactor")?.unwrap_or_else(|| 1.into()));
    // The store's table of curves has the index in place of the order.
    let order = match (optional("order")?, &q) {
        (Some(order), _) => order,
        (None, Some(q)) => {
            fibonacci_within(q, &p).ok_or_else(|| Error::Invalid("F_q is far from the size of p".into()))?
        }
        (None, None) => return Err(missing("order")),
    };
    let (trace, j) = (optional("trace")?, optional("j")?);
    let (discriminant, class_number) = (optional("discriminant")?, optional("class_number")?);
    let has_point = point.is_some();
    let Point { x, y } = point.map_or_else(|| find_point(&p, &a, &b, &cofactor), Ok)?;
    let claim = OrderClaim { order, cofactor, p, a, b, x, y };
    let (cost, unchecked) = (fields.get("cost").cloned(), json::rest(fields));
    Ok(CurveFile {
        claim,
        trace,
        q,
        j,
        discriminant,
        is_of_field,
        class_number,
        twin,
        has_point,
        cost,
        unchecked,
    })
}

fn point(value: Value) -> Result<Point> {
    let (x, y) = match &value {
        Value::Array(pair) if pair.len() == 2 => (&pair[0], &pair[1]),
        Value::Object(pair) if pair.len() == 2 && !value["x"].is_null() => (&value["x"], &value["y"]),
        _ => return Err(Error::Input("a point is [x, y]".into())),
    };
    Ok(Point { x: json::integer(x)?, y: json::integer(y)? })
}

/// The cofactor's multiple of a point. Nothing rests on how it was found, since it is checked like any other.
fn find_point(p: &Integer, a: &Integer, b: &Integer, cofactor: &Integer) -> Result<Point> {
    require(*p > 2 && p.is_odd(), "p must be odd and exceed 2")?;
    require(*cofactor > 0, "the cofactor is not positive")?;
    if !is_probable_prime(p) {
        return Err(Error::Invalid(format!("p is composite: {}", witness(p))));
    }
    let (curve, job) = (Curve::new(p, a.clone(), b.clone()), &Job::default());
    require(curve.j_invariant().is_some(), "the curve is singular")?;
    let mut from = Integer::new();
    for _ in 0..TRIES {
        let Some(point) = curve.point_from(&from, job)? else { break };
        if let Some(multiple) = curve.multiply(&point, cofactor, job)? {
            return Ok(multiple);
        }
        from = point.x + 1;
    }
    // Over a tiny field every point may have y = 0.
    let x = (0..TRIES).map(Integer::from).find(|x| *cofactor == 1 && curve.rhs(x) == 0);
    let none = || Error::Invalid("the order is wrong: no point of that order was found".into());
    x.map(|x| Point { x, y: Integer::new() }).ok_or_else(none)
}
