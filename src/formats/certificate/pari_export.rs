//! What PARI's `primecertexport` writes for people and for Magma. Both spell out the curve, its
//! order m, the next prime q and the discriminant D.

use rug::Integer;

use super::check_step_count;
use super::fields::{Fields, check_discriminant, spelled_out_step};
use super::vector::Nested;
use crate::Result;
use crate::checking::require;
use crate::error::excerpt;
use crate::text::at_line;
use crate::verify::certificate::Step;

/// One certificate of the text for people.
pub enum Listing {
    Small(Integer),
    Steps(Vec<Fields>),
}

/// Whether `text` starts like the text for people.
pub fn is_listing(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim).filter(|line| !is_blank(line));
    match lines.next() {
        Some("[1]") => lines.next().is_some_and(|line| line.contains('=')),
        first => first.is_some_and(|line| small_prime(line).is_some()),
    }
}

fn is_blank(line: &str) -> bool {
    line.is_empty() || line.starts_with("\\\\") || line.starts_with('#')
}

fn small_prime(line: &str) -> Option<&str> {
    line.strip_suffix(" is prime.").filter(|n| n.bytes().all(|byte| byte.is_ascii_digit()))
}

pub fn read_listings(text: &str) -> Result<Vec<Listing>> {
    let mut listings = Vec::new();
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        if line == "[1]" {
            listings.push(Listing::Steps(Vec::new()));
        }
        let unexpected =
            || at_line(number, format!("expected the next step or NAME = VALUE, found {}", excerpt(line)));
        match (listings.last_mut(), small_prime(line)) {
            _ if is_blank(line) => {}
            (_, Some(n)) => listings.push(Listing::Small(super::parse_integer(n, 10)?)),
            (Some(Listing::Small(_)), _) if line.starts_with("Indeed, ") => {}
            (Some(Listing::Steps(steps)), _) if line == format!("[{}]", steps.len() + 1) => {
                steps.push(Fields::new(number));
                check_step_count(steps.len())?;
            }
            (Some(Listing::Steps(steps)), _) => {
                let (step, (name, value)) =
                    steps.last_mut().zip(line.split_once('=')).ok_or_else(unexpected)?;
                let pair =
                    value.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']')?.split_once(','));
                let Some((first, second)) = pair else {
                    step.insert(number, name, value, 10)?;
                    continue;
                };
                step.insert(number, &format!("{}[1]", name.trim()), first, 10)?;
                step.insert(number, &format!("{}[2]", name.trim()), second, 10)?;
            }
            _ => return Err(unexpected()),
        }
    }
    Ok(listings)
}

/// The step about `n` in the text for people.
pub fn listed_step(n: Integer, mut fields: Fields) -> Result<Step> {
    let [m, q, a, b, x, y] = fields.take_all(["M", "Q", "E[1]", "E[2]", "P[1]", "P[2]"])?;
    let [t, s, again, d] = ["T", "S", "A", "D"].map(|name| fields.optional(name));
    fields.finish()?;
    let step = spelled_out_step(n, [a, b, m, q, x, y])?;
    require(t.is_none_or(|t| t == step.t), "t is not N + 1 - m")?;
    require(s.is_none_or(|s| s == step.s), "s is not m/q")?;
    require(again.is_none_or(|a| a.is_congruent(&step.a, &step.n)), "a is not the coefficient of E")?;
    d.map_or(Ok(()), |d| check_discriminant(&step, d))?;
    Ok(Step::Elliptic(step))
}

/// N, |D| and the rest of `[* N, |D|, -1, m, [* a, b *], [* x, y, 1 *], [* [* q, 1 *] *] *]`.
pub fn magma_numbers(value: Nested) -> Option<(Integer, Integer, [Integer; 6])> {
    let [n, d, kind, m, curve, point, factors] = value.array()?;
    let ([a, b], [x, y, z], [factor]) = (curve.integers()?, point.integers()?, factors.array()?);
    let [q, exponent] = factor.integers()?;
    (kind.integer()? == -1 && z == 1 && exponent == 1).then_some((
        n.integer()?,
        d.integer()?,
        [a, b, m.integer()?, q, x, y],
    ))
}

pub fn magma_step(n: Integer, d: Integer, numbers: [Integer; 6]) -> Result<Step> {
    let step = spelled_out_step(n, numbers)?;
    check_discriminant(&step, -d).map(|()| Step::Elliptic(step))
}
