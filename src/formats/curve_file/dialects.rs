//! The JSON of other programs and of our other commands, rewritten as the fields of our curve file.

use rug::Integer;
use serde_json::{Value, json};

use crate::arith::primes::is_probable_prime;
use crate::error::excerpt;
use crate::formats::json::{self, Object};
use crate::word::primes::primes_up_to;
use crate::{Error, Result};

/// The factors of ecgen's group order up to this make its cofactor.
const SMOOTH: u64 = 1 << 20;

/// Moves the curve's numbers to our names. Gives the reason if the curve is of a kind that we cannot check.
pub fn rewrite(fields: &mut Object) -> Result<Option<String>> {
    // The report of `paper`.
    if fields.contains_key("outcome") && fields.contains_key("curve") {
        let Some(curve) = json::take(fields, "curve") else {
            return Ok(Some("the run gave no curve".into()));
        };
        hoist(json::object(curve)?, fields)?;
    }
    if let Some(Value::Object(field)) = fields.get("field") {
        let kind = field.get("type").and_then(Value::as_str).map(|kind| kind.trim().to_ascii_lowercase());
        match kind.as_deref().unwrap_or(if field.contains_key("m") { "binary" } else { "prime" }) {
            "prime" => {}
            "binary" => return Ok(Some("it lies over a binary field".into())),
            "extension" => return Ok(Some("it lies over an extension field".into())),
            other => return Ok(Some(format!("its field is of the type {}", excerpt(other)))),
        }
    }
    if let Some(form) = json::take(fields, "form") {
        let form = form.as_str().map_or_else(|| form.to_string(), String::from);
        if !form.trim().eq_ignore_ascii_case("weierstrass") {
            return Ok(Some(format!("it is in the form {}, not in Weierstrass's", excerpt(&form))));
        }
    }
    for name in ["field", "params"] {
        if fields.get(name).is_some_and(Value::is_object) {
            let mut inner = json::object(fields.shift_remove(name).unwrap_or_default())?;
            if name == "field" {
                json::take_if(&mut inner, "type", Value::is_string);
            }
            hoist(inner, fields)?;
        }
    }
    let generator = json::take(fields, "generator");
    let columns = json::take(fields, "x").into_iter().chain(json::take(fields, "y")).collect::<Vec<_>>();
    for point in generator.into_iter().chain((!columns.is_empty()).then(|| columns.into())) {
        hoist(Object::from_iter([("point".into(), point)]), fields)?;
    }
    if fields.contains_key("subgroups") && fields.contains_key("order") { ecgen(fields) } else { Ok(None) }
}

/// Moves the fields of an inner object up. One that is there already must agree.
fn hoist(inner: Object, fields: &mut Object) -> Result<()> {
    for (name, value) in inner {
        if fields.insert(name.clone(), value.clone()).is_some_and(|other| !other.is_null() && other != value)
        {
            return Err(Error::Input(format!("the field {} is given twice", excerpt(&name))));
        }
    }
    Ok(())
}

/// ecgen's `order` is that of the group, and its `subgroups` have generators of any order.
fn ecgen(fields: &mut Object) -> Result<Option<String>> {
    let group = json::optional(fields, "order")?.unwrap_or_default();
    let mut order = group.clone();
    if group > 1 && !is_probable_prime(&group) {
        for prime in primes_up_to(SMOOTH).into_iter().map(Integer::from) {
            while order > prime && order.is_divisible(&prime) {
                order /= &prime;
            }
        }
        if !is_probable_prime(&order) {
            return Ok(Some(format!("its order is not a prime times factors up to {SMOOTH}")));
        }
        let cofactor = Integer::from(&group / &order).to_string();
        hoist(Object::from_iter([("cofactor".into(), cofactor.into())]), fields)?;
    } else if let Some([only]) = fields["subgroups"].as_array().map(Vec::as_slice) {
        let mut subgroup = json::object(only.clone())?;
        let [size, cofactor] = ["order", "cofactor"].map(|name| json::optional(&mut subgroup, name));
        if size?.is_some_and(|size| size != order) || cofactor?.is_some_and(|cofactor| cofactor != 1) {
            return Err(Error::Invalid("the subgroup is not the whole group, whose order is prime".into()));
        }
        let point = json!([json::take(&mut subgroup, "x"), json::take(&mut subgroup, "y")]);
        subgroup.insert("point".into(), point);
        fields.shift_remove("subgroups");
        hoist(subgroup, fields)?;
    }
    fields.insert("order".into(), order.to_string().into());
    Ok(None)
}
