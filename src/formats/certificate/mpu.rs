//! The certificates of Math::Prime::Util, as the manual of its `verify_prime` describes them: the
//! number after `Proof for:`, then blocks in any order, each a `Type` line and `NAME value` lines.

use std::collections::HashSet;

use rug::Integer;

use super::fields::{Fields, spelled_out_step};
use super::{Reading, check_step_count, primo, unwritable};
use crate::checking::name_step;
use crate::error::excerpt;
use crate::formats::Unchecked;
use crate::job::Job;
use crate::text::{abbreviate, at_line};
use crate::verify::certificate::{Certificate, Factor, Step};
use crate::verify::{find_base, premises};
use crate::word::primes::is_prime;
use crate::{Error, Result};

pub const HEADER: &str = "[MPU - Primality Certificate]";

pub fn write(Certificate { n, steps }: &Certificate) -> Result<String> {
    let only_step = steps.is_empty().then(|| Step::Small { n: n.clone() });
    let blocks: Option<Vec<String>> = steps.iter().chain(&only_step).map(block).collect();
    let blocks = blocks.ok_or_else(unwritable)?;
    Ok(format!("{HEADER}\nVersion 1.0\n\nProof for:\nN {n}\n\n{}", blocks.join("\n")))
}

fn block(step: &Step) -> Option<String> {
    let n = Some(step.subject()).filter(|&n| *n > 1)?;
    Some(match step {
        Step::Small { .. } => format!("Type Small\nN {n}\n"),
        Step::Elliptic(step) => {
            let (q, m) = (step.q()?, n.clone() + 1 - &step.t);
            let [a, b, x, y] = [&step.a, &step.b(), &step.x, &step.y].map(|value| value.clone().modulo(n));
            format!("Type ECPP\nN {n}\nA {a}\nB {b}\nM {m}\nQ {q}\nX {x}\nY {y}\n")
        }
        Step::NPlus1 { q, lucas_p, lucas_q, .. } => {
            format!("Type BLS15\nN {n}\nQ {q}\nLP {lucas_p}\nLQ {lucas_q}\n")
        }
        // This type covers all n − 1 steps, given a base for the factor 2, which it always counts.
        Step::NMinus1 { factors, .. } => {
            let base = |q: &Integer| n.is_odd().then(|| find_base(n, q, None, &Job::default()).ok())?;
            let mut text = format!("Type BLS5\nN {n}\nA[0] {}\n", base(&2.into())?);
            for (i, factor) in (1..).zip(factors.iter().filter(|factor| factor.q > 2)) {
                let a = factor.base.clone().or_else(|| base(&factor.q))?.modulo(n);
                text += &format!("Q[{i}] {}\nA[{i}] {a}\n", factor.q);
            }
            text + "----\n"
        }
    })
}

pub fn read(text: &str) -> Result<Reading> {
    let mut unchecked = Unchecked::default();
    let (n, blocks) = read_blocks(text, &mut unchecked)?;
    let mut numbered = Vec::new();
    for (kind, mut fields) in blocks {
        numbered.push((fields.take("N")?, kind, fields));
    }
    // Every premise in this format is smaller than its subject, so this puts it in a later step.
    // The number itself stays first even so, as in a chain that starts with a curve of order above p.
    numbered.sort_by(|left, right| (right.0 == n, &right.0).cmp(&(left.0 == n, &left.0)));

    let mut steps = Vec::new();
    for (index, (n, kind, mut fields)) in numbered.into_iter().enumerate() {
        steps.push(step(kind, n.clone(), &mut fields).map_err(|error| name_step(error, index, &n))?);
        fields.finish()?;
    }
    Ok((without_dead_ends(Certificate { n, steps }, &mut unchecked), unchecked))
}

fn step(kind: &str, n: Integer, fields: &mut Fields) -> Result<Step> {
    let factor = |q: Integer, base: Integer| Factor { q, base: Some(base) };
    let two = || Integer::from(2);
    let factors = match kind.to_ascii_uppercase().as_str() {
        "SMALL" => return Ok(Step::Small { n }),
        "ECPP" => {
            return spelled_out_step(n, fields.take_all(["A", "B", "M", "Q", "X", "Y"])?).map(Step::Elliptic);
        }
        "ECPP3" | "ECPP4" => {
            let s = fields.take("S")?;
            let w = n.clone() + 1 - fields.take("R")? * &s;
            return primo::elliptic_step(n, w, s, fields);
        }
        "BLS15" => {
            let (lucas_p, lucas_q) = (fields.take("LP")?, fields.take("LQ")?);
            return Ok(Step::NPlus1 { n, q: fields.take("Q")?, lucas_p, lucas_q });
        }
        "POCKLINGTON" => vec![factor(fields.take("Q")?, fields.take("A")?)],
        "BLS3" => {
            let base = fields.take("A")?;
            vec![factor(two(), base.clone()), factor(fields.take("Q")?, base)]
        }
        "BLS5" => {
            let primes = std::iter::once(two()).chain(listed_factors(fields)).enumerate();
            primes.map(|(i, q)| factor(q, fields.optional(&format!("A[{i}]")).unwrap_or_else(two))).collect()
        }
        "LUCAS" => {
            let base = fields.take("A")?;
            listed_factors(fields).into_iter().map(|q| factor(q, base.clone())).collect()
        }
        _ => return Err(at_line(fields.line, format!("unknown type {}", excerpt(kind)))),
    };
    Ok(Step::NMinus1 { n, factors })
}

/// `Q[1]`, `Q[2]`, ...
fn listed_factors(fields: &mut Fields) -> Vec<Integer> {
    (1..).map_while(|i| fields.optional(&format!("Q[{i}]"))).collect()
}

/// Drops the blocks that rest on something unproved, if the number does not need them.
fn without_dead_ends(Certificate { n, steps }: Certificate, unchecked: &mut Unchecked) -> Certificate {
    let mut proved = HashSet::new();
    let mut is_kept = vec![true; steps.len()];
    for (step, is_kept) in steps.iter().zip(&mut is_kept).rev() {
        let is_proved = |q: &Integer| proved.contains(q) || q.to_u64().is_some_and(is_prime);
        // A step that is false by itself stays, for the verifier to say so.
        *is_kept = premises(step).map_or(true, |premises| premises.iter().all(is_proved));
        proved.extend(is_kept.then(|| step.subject().clone()));
    }
    let is_whole = proved.contains(&n);
    let (kept, dropped): (Vec<_>, _) =
        steps.into_iter().zip(is_kept).partition(|(_, is_kept)| *is_kept || !is_whole);
    for (step, _) in dropped {
        unchecked.add(format!("the needless block about {}", abbreviate(step.subject())));
    }
    Certificate { n, steps: kept.into_iter().map(|(step, _)| step).collect() }
}

/// The number after `Proof for:`, and the type and fields of each block.
fn read_blocks<'a>(text: &'a str, unchecked: &mut Unchecked) -> Result<(Integer, Vec<(&'a str, Fields)>)> {
    let mut claim: Option<Fields> = None;
    let mut blocks: Vec<(&str, Fields)> = Vec::new();
    let mut radix = 10;
    let lines = (1..).zip(text.lines().map(str::trim)).skip_while(|&(_, line)| line != HEADER).skip(1);
    for (number, line) in lines {
        if line.ends_with(HEADER) {
            return Err(at_line(number, "a second certificate starts here; start it on a line of its own"));
        }
        // A row of dashes ends a list of factors.
        if line.trim_start_matches('-').is_empty() || line.starts_with('#') {
            continue;
        }
        let line = line.split_once('#').map_or(line, |(line, _)| line.trim_end());
        let (name, value) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        match (name, value.trim()) {
            ("Version", "1.0") => {}
            ("Version", _) => unchecked.add_field(name),
            ("Base", "10") => radix = 10,
            ("Base", "16") => radix = 16,
            ("Base", "62") => radix = 62,
            ("Base", _) => return Err(at_line(number, "the base must be 10, 16 or 62")),
            ("Proof", "for:") if claim.is_none() && blocks.is_empty() => claim = Some(Fields::new(number)),
            ("Type", kind) => {
                blocks.push((kind, Fields::new(number)));
                check_step_count(blocks.len())?;
            }
            (name, value) => {
                let fields = blocks.last_mut().map(|(_, fields)| fields).or(claim.as_mut());
                let fields = fields.ok_or_else(|| at_line(number, "expected \"Proof for:\""))?;
                fields.insert(number, name, value, radix)?;
            }
        }
    }
    let mut claim = claim.ok_or_else(|| Error::Input("the line \"Proof for:\" is missing".into()))?;
    let n = claim.take("N")?;
    claim.finish()?;
    Ok((n, blocks))
}
