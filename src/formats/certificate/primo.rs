//! Primo's formats 3 and 4: an INI file with the number under `[Candidate]` and a section for each step.
//!
//! | Fields | Step | Next number |
//! |---|---|---|
//! | S, W, A, B, T | elliptic | (N + 1 − W)/S |
//! | S, W, J, T | elliptic, with A = 3J(1728 − J) and B = 2J(1728 − J)² | (N + 1 − W)/S |
//! | S, B | N − 1, with base B | (N − 1)/S |
//! | S, Q | N + 1, with the Lucas parameters P = 1 + (Q mod 2) and Q | (N + 1)/S |
//!
//! Format 3 has the next number R in place of W, and a `Type` for each step: 3, 4, 1 and 2 in the order
//! above, and 0 for the end. A `$` after a name marks a hexadecimal value.

use rug::Integer;

use super::fields::Fields;
use super::{Reading, check_step_count};
use crate::checking::{name_step, require};
use crate::error::excerpt;
use crate::formats::Unchecked;
use crate::job::Job;
use crate::text::at_line;
use crate::verify::certificate::{Certificate, EllipticStep, Factor, Step, exact_quotient};
use crate::verify::find_base;
use crate::{Error, Result};

pub const HEADER: &str = "[PRIMO - Primality Certificate]";
const CANDIDATE: &str = "[Candidate]";

/// Steps leave out their own number, so a short file could stand for an enormous chain. This bounds
/// the sum of the numbers' lengths.
const MAX_TOTAL_BITS: u64 = 1 << 31;

/// The text of a certificate, if a chain of steps that this format has leads from its number to a small prime.
pub fn write(Certificate { n, steps }: &Certificate) -> Option<String> {
    let (mut sections, mut current) = (Vec::new(), n.clone());
    for step in steps {
        if *step.subject() != current || matches!(step, Step::Small { .. }) {
            continue;
        }
        let (fields, next) = match section(step) {
            None if current.significant_bits() <= 64 => break,
            section => section?,
        };
        let lines: String =
            fields.iter().map(|(name, value)| format!("{name}={}\n", hexadecimal(value))).collect();
        sections.push(format!("\n[{}]\n{lines}", sections.len() + 1));
        current = next;
    }
    let (count, n) = (sections.len(), hexadecimal(n));
    Some(format!("{HEADER}\nFormat=4\nTestCount={count}\n\n[Candidate]\nN={n}\n{}", sections.concat()))
}

/// The fields of a step, and its next number.
fn section(step: &Step) -> Option<(Vec<(&str, Integer)>, Integer)> {
    let n = Some(step.subject()).filter(|&n| *n > 1)?;
    match step {
        // With T = x, L = y², and Primo's curve and point are ours scaled by u = y.
        Step::Elliptic(step) => {
            let [a, b] = [step.a.clone(), step.b()].map(|value| nearest_zero(value, n));
            let (s, w, t) = (step.s.clone(), step.t.clone(), step.x.clone().modulo(n));
            Some((vec![("S", s), ("W", w), ("A", a), ("B", b), ("T", t)], step.q()?))
        }
        // Pocklington's theorem needs one factor above the square root.
        Step::NMinus1 { factors, .. } => {
            let Factor { q, base } =
                factors.iter().find(|factor| n.is_odd() && factor.q.clone().square() > *n)?;
            let s = exact_quotient(n.clone() - 1, q)?;
            let base = find_base(n, q, base.as_ref(), &Job::default()).ok()?.modulo(n);
            Some((vec![("S", s), ("B", base)], q.clone()))
        }
        Step::NPlus1 { q, lucas_p, lucas_q, .. } if *lucas_p == lucas_q.mod_u(2) + 1 => {
            Some((vec![("S", exact_quotient(n.clone() + 1, q)?), ("Q", lucas_q.clone())], q.clone()))
        }
        Step::NPlus1 { .. } | Step::Small { .. } => None,
    }
}

/// Primo's own notation, the only one that every verifier reads.
fn hexadecimal(n: &Integer) -> String {
    match n.cmp0() {
        std::cmp::Ordering::Less => format!("-${:X}", *n.as_abs()),
        std::cmp::Ordering::Equal => "0".into(),
        std::cmp::Ordering::Greater => format!("${n:X}"),
    }
}

fn nearest_zero(value: Integer, n: &Integer) -> Integer {
    value.div_rem_round(n.clone()).1
}

pub fn read(text: &str) -> Result<Reading> {
    let Sections { mut header, mut candidate, steps: mut sections, unchecked } = Sections::read(text)?;
    let format =
        header.optional("FORMAT").ok_or_else(|| Error::Input("the line Format= is missing".into()))?;
    let (n, all_sections) = (candidate.take("N")?, sections.len());
    if let Some(mut last) = sections.pop_if(|last| last.get("TYPE").is_some_and(Integer::is_zero)) {
        last.optional("TYPE");
        last.finish()?;
    }
    let mut steps = Vec::new();
    let mut current = n.clone();
    let mut total_bits = 0;
    for (index, mut fields) in sections.into_iter().enumerate() {
        total_bits += u64::from(current.significant_bits());
        if total_bits > MAX_TOTAL_BITS {
            return Err(Error::TooLarge(format!(
                "the chain's numbers exceed the limit of {MAX_TOTAL_BITS} bits in all"
            )));
        }
        if format == 3 && fields.get("R").is_none() {
            return Err(at_line(fields.line, "R is missing, which format 3 has in each step"));
        }
        let (step, next) = step(&current, &mut fields).map_err(|error| name_step(error, index, &current))?;
        fields.finish()?;
        steps.push(step);
        current = next;
    }
    // Format 3 counts the section that ends the chain.
    let is_count = |count: Integer| count == steps.len() || count == all_sections;
    let wrong = format!("TestCount is wrong: there are {all_sections} steps");
    require(header.optional("TESTCOUNT").is_none_or(is_count), &wrong)?;
    Ok((Certificate { n, steps }, unchecked))
}

/// The step about `n` that `fields` describe, and its next number.
fn step(n: &Integer, fields: &mut Fields) -> Result<(Step, Integer)> {
    let n = n.clone();
    let s = fields.take("S")?;
    let next = |m: Integer, name: &str| {
        exact_quotient(m, &s).ok_or_else(|| Error::Invalid(format!("S is not a positive divisor of {name}")))
    };
    let (kind, r) = (fields.optional("TYPE"), fields.optional("R"));
    let is_elliptic = kind.as_ref().is_some_and(|kind| *kind > 2);
    let implied = r.as_ref().filter(|_| is_elliptic).map(|r| n.clone() + 1 - r.clone() * &s);
    let (found, step, q) = if let Some(w) = fields.optional("W").or(implied) {
        let found = if fields.get("J").is_some() { 4 } else { 3 };
        let q = next(n.clone() + 1 - &w, "N + 1 - W")?;
        (found, elliptic_step(n, w, s, fields)?, q)
    } else if let Some(lucas_q) = fields.optional("Q") {
        let q = next(n.clone() + 1, "N + 1")?;
        let lucas_p = Integer::from(lucas_q.mod_u(2) + 1);
        (2, Step::NPlus1 { n, q: q.clone(), lucas_p, lucas_q }, q)
    } else {
        let base = Some(fields.take("B")?);
        let q = next(n.clone() - 1, "N - 1")?;
        (1, Step::NMinus1 { n, factors: vec![Factor { q: q.clone(), base }] }, q)
    };
    if kind.is_some_and(|kind| kind != found) {
        return Err(at_line(fields.line, format!("the fields are those of Type={found}")));
    }
    require(r.is_none_or(|r| r == q), "R is not the next number").map(|()| (step, q))
}

/// The elliptic step with the curve and point that the fields T and either J or A and B stand for:
/// with L = T³ + AT + B, the curve is (AL², BL³) and the point (TL, L²).
pub fn elliptic_step(n: Integer, w: Integer, s: Integer, fields: &mut Fields) -> Result<Step> {
    let (a, b) = match fields.optional("J") {
        Some(j) => {
            let k = Integer::from(1728 - &j);
            let jk = j * &k;
            (jk.clone() * 3u32, jk * k * 2u32)
        }
        None => (fields.take("A")?, fields.take("B")?),
    };
    let t = fields.take("T")?;
    if n <= 0 {
        return Err(Error::Invalid("N is not positive".into()));
    }
    let l = ((t.clone().square() + &a) * &t + b).modulo(&n);
    let y = l.clone().square() % &n;
    Ok(Step::Elliptic(EllipticStep { a: (a * &y).modulo(&n), x: (t * l).modulo(&n), y, n, t: w, s }))
}

/// The fields of a file, by section.
struct Sections {
    /// `Format` and `TestCount`.
    header: Fields,
    /// `N`.
    candidate: Fields,
    steps: Vec<Fields>,
    /// The other fields of the first two, and the other sections, such as timings and the signature.
    unchecked: Unchecked,
}

impl Sections {
    fn read(text: &str) -> Result<Sections> {
        let (mut header, mut candidate) = (Fields::new(1), Fields::new(1));
        let (mut steps, mut unchecked) = (Vec::<Fields>::new(), Unchecked::default());
        let (mut section, mut in_step) = ("", false);
        let lines = (1..).zip(text.lines().map(str::trim)).skip_while(|&(_, line)| line != HEADER);
        for (number, line) in lines.filter(|(_, line)| !line.is_empty() && !line.starts_with([';', '#'])) {
            if line.ends_with(HEADER) && !section.is_empty() {
                return Err(at_line(
                    number,
                    "a second certificate starts here; start it on a line of its own",
                ));
            }
            if let Some(name) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
                section = line;
                in_step = !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_digit());
                if section == CANDIDATE {
                    candidate.line = number;
                } else if in_step {
                    let next = steps.len() + 1;
                    if name.parse() != Ok(next) {
                        return Err(at_line(
                            number,
                            format!("expected step {next}, found {}", excerpt(line)),
                        ));
                    }
                    steps.push(Fields::new(number));
                    check_step_count(next)?;
                } else if section != HEADER {
                    unchecked.add_field(section);
                }
                continue;
            }
            let field = line.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
            let radix = if field.is_some_and(|(name, _)| name.ends_with('$')) { 16 } else { 10 };
            let field = field.map(|(name, value)| (name.trim_end_matches('$'), value));
            match (section, field, steps.last_mut().filter(|_| in_step)) {
                (_, Some((name, value)), Some(step)) => step.insert(number, name, value, radix)?,
                (_, None, Some(_)) => {
                    return Err(at_line(number, format!("expected NAME=VALUE, found {}", excerpt(line))));
                }
                (CANDIDATE, Some(("N", value)), _) => candidate.insert(number, "N", value, radix)?,
                (HEADER, Some(("Format", other)), _) if other != "3" && other != "4" => {
                    let other = excerpt(other);
                    return Err(at_line(
                        number,
                        format!("only Primo's formats 3 and 4 are read, not {other}"),
                    ));
                }
                (HEADER, Some((name @ ("Format" | "TestCount"), value)), _) => {
                    header.insert(number, name, value, radix)?;
                }
                (HEADER | CANDIDATE, ..) => unchecked.add_field(field.map_or(line, |(name, _)| name)),
                // The section has been named as a whole.
                _ => {}
            }
        }
        Ok(Sections { header, candidate, steps, unchecked })
    }
}
