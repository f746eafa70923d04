//! PARI's certificates, as `primecert` prints them.
//!
//! A prime below 2^64 is its own certificate. An elliptic one is `[[N, t, s, a, [x, y]], ...]`. An
//! N − 1 one is `[N, [f, ...]]`, where a factor f is a small prime or `[q, base, certificate of q]`.

use rug::Integer;

use super::check_step_count;
use super::fields::chain;
use super::pari_export::{self, Listing};
use super::vector::{self, Nested};
use crate::checking::name_step;
use crate::verify::certificate::{Certificate, EllipticStep, Factor, Step};
use crate::{Error, Result};

pub fn write(n: &Integer, chain: &[&EllipticStep]) -> String {
    if chain.is_empty() {
        return format!("{n}\n");
    }
    let steps: Vec<String> = chain
        .iter()
        .map(|EllipticStep { n, t, s, a, x, y }| format!("[{n}, {t}, {s}, {a}, [{x}, {y}]]"))
        .collect();
    // One line, because gp's `read` takes a line break for the end of the value.
    format!("[{}]\n", steps.join(", "))
}

/// Whether `text` starts like a certificate.
pub fn is_likely(text: &str) -> bool {
    vector::is_likely(text) || pari_export::is_listing(text)
}

/// Each certificate in the text, or why it cannot be read.
pub fn read_all(text: &str) -> Result<Vec<Result<Certificate>>> {
    let text = vector::join_lines(text);
    if pari_export::is_listing(&text) {
        return Ok(pari_export::read_listings(&text)?.into_iter().map(of_listing).collect());
    }
    let certificates = vector::read(&text)?.into_iter().flat_map(|value| match (value.depth(), value) {
        // A vector of elliptic certificates.
        (3, Nested::Vector(items)) => items,
        (_, value) => vec![value],
    });
    Ok(certificates.map(of_value).collect())
}

fn of_listing(listing: Listing) -> Result<Certificate> {
    match listing {
        Listing::Small(n) => Ok(Certificate { n, steps: Vec::new() }),
        Listing::Steps(sections) => chain(sections.into_iter().enumerate().map(|(index, mut fields)| {
            let n = fields.take("N")?;
            pari_export::listed_step(n.clone(), fields).map_err(|error| name_step(error, index, &n))
        })),
    }
}

fn of_value(value: Nested) -> Result<Certificate> {
    match value {
        Nested::Vector(items) if matches!(items.first(), Some(Nested::Vector(_))) => {
            chain(items.into_iter().enumerate().map(|(index, item)| vector_step(item, index)))
        }
        other => {
            let mut steps = Vec::new();
            let n = n_minus_1_steps(other, &mut steps).ok_or_else(|| {
                Error::Input("the vector is neither an elliptic nor an N - 1 certificate".into())
            })?;
            check_step_count(steps.len()).map(|()| Certificate { n, steps })
        }
    }
}

fn vector_step(value: Nested, index: usize) -> Result<Step> {
    let malformed = |form: &str| Error::Input(format!("step {} is not of the form {form}", index + 1));
    if matches!(&value, Nested::Vector(items) if items.len() == 7) {
        let (n, d, numbers) = pari_export::magma_numbers(value)
            .ok_or_else(|| malformed("[* N, |D|, -1, m, [* a, b *], [* x, y, 1 *], [* [* q, 1 *] *] *]"))?;
        return pari_export::magma_step(n.clone(), d, numbers).map_err(|error| name_step(error, index, &n));
    }
    elliptic_step(value).ok_or_else(|| malformed("[N, t, s, a, [x, y]]"))
}

fn elliptic_step(value: Nested) -> Option<Step> {
    let [n, t, s, a, point] = value.array()?;
    let [n, t, s, a] = Nested::Vector(vec![n, t, s, a]).integers()?;
    let [x, y] = point.integers()?;
    Some(Step::Elliptic(EllipticStep { n, t, s, a, x, y }))
}

/// Appends the steps of an N − 1 certificate, each before those of its factors, and returns N.
fn n_minus_1_steps(value: Nested, steps: &mut Vec<Step>) -> Option<Integer> {
    if let Nested::Integer(n) = value {
        return Some(n);
    }
    let [Nested::Integer(n), Nested::Vector(items)] = value.array()? else {
        return None;
    };
    let position = steps.len();
    let mut factors = Vec::new();
    for item in items {
        factors.push(match item {
            Nested::Integer(q) => Factor { q, base: None },
            triple => {
                let [q, base, proof] = triple.array()?;
                let proved = n_minus_1_steps(proof, steps)?;
                Factor { q: q.integer().filter(|q| *q == proved)?, base: Some(base.integer()?) }
            }
        });
    }
    steps.insert(position, Step::NMinus1 { n: n.clone(), factors });
    Some(n)
}
