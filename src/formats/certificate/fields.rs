//! Integers of bounded size, and the named groups of them that make a step in the line formats.

use std::collections::BTreeMap;

use rug::Integer;

use super::check_step_count;
use crate::checking::{name_step, require};
use crate::error::excerpt;
use crate::text::at_line;
use crate::verify::certificate::{Certificate, EllipticStep, Step, exact_quotient};
use crate::{Error, Result};

/// The largest integer read from a certificate or a curve file, in bits: 315,652 digits.
const MAX_BITS: u32 = 1 << 20;

/// The most fields in one step. Only a list of factors of n − 1 has more than seven.
const MAX_FIELDS: usize = 10_000;

/// Reads a signed integer in `radix` (10, 16 or 62), or in hexadecimal after `$` or `0x`.
pub fn parse_integer(text: &str, radix: u32) -> Result<Integer> {
    let (negative, unsigned) = match text.strip_prefix('-') {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    };
    let hexadecimal = ["$", "0x", "0X"].iter().find_map(|prefix| unsigned.strip_prefix(prefix));
    let (digits, radix) = match hexadecimal {
        Some(digits) if radix != 62 => (digits, 16),
        _ => (unsigned, radix),
    };
    let too_long = || Error::TooLarge(format!("a number is longer than the limit of {MAX_BITS} bits"));
    if digits.len() > (MAX_BITS / radix.ilog2()) as usize {
        return Err(too_long());
    }
    let is_digit = |c: char| c.is_digit(radix.min(36));
    if digits.is_empty() || !digits.chars().all(is_digit) {
        return Err(Error::Input(format!("{} is not an integer", excerpt(text))));
    }
    let value = match radix {
        62 => from_base_62(digits.as_bytes()),
        _ => Integer::from_str_radix(digits, radix as i32).expect("the digits were checked"),
    };
    if value.significant_bits() > MAX_BITS {
        return Err(too_long());
    }
    Ok(if negative { -value } else { value })
}

/// GMP's base 62, with digits 0-9, A-Z, a-z, which rug does not read.
fn from_base_62(digits: &[u8]) -> Integer {
    match *digits {
        [digit @ b'0'..=b'9'] => Integer::from(digit - b'0'),
        [digit @ b'A'..=b'Z'] => Integer::from(digit - b'A' + 10),
        [digit] => Integer::from(digit - b'a' + 36),
        _ => {
            let (high, low) = digits.split_at(digits.len() / 2);
            from_base_62(high) * Integer::from(Integer::u_pow_u(62, low.len() as u32)) + from_base_62(low)
        }
    }
}

/// The named integers of one section or block, which are taken out as they are used.
pub struct Fields {
    /// The line on which the section starts.
    pub line: usize,
    values: BTreeMap<String, Integer>,
}

impl Fields {
    pub fn new(line: usize) -> Self {
        Fields { line, values: BTreeMap::new() }
    }

    /// Adds the field on line `line`. Names are read without regard to case.
    pub fn insert(&mut self, line: usize, name: &str, value: &str, radix: u32) -> Result<()> {
        let value = parse_integer(value.trim(), radix).map_err(|error| at_line(line, error))?;
        if self.values.insert(name.trim().to_ascii_uppercase(), value).is_some() {
            return Err(at_line(line, format!("{} is given twice", excerpt(name))));
        }
        if self.values.len() > MAX_FIELDS {
            return Err(at_line(line, format!("more than the limit of {MAX_FIELDS} fields in a step")));
        }
        Ok(())
    }

    pub fn get(&self, name: &str) -> Option<&Integer> {
        self.values.get(name)
    }

    pub fn optional(&mut self, name: &str) -> Option<Integer> {
        self.values.remove(name)
    }

    pub fn take(&mut self, name: &str) -> Result<Integer> {
        self.optional(name).ok_or_else(|| at_line(self.line, format!("{name} is missing")))
    }

    pub fn take_all<const COUNT: usize>(&mut self, names: [&str; COUNT]) -> Result<[Integer; COUNT]> {
        let mut values = [const { Integer::new() }; COUNT];
        for (value, name) in values.iter_mut().zip(names) {
            *value = self.take(name)?;
        }
        Ok(values)
    }

    /// Fails if a field was not used, so that nothing in a step goes unchecked.
    pub fn finish(self) -> Result<()> {
        match self.values.keys().next() {
            Some(name) => Err(at_line(self.line, format!("{} does not belong here", excerpt(name)))),
            None => Ok(()),
        }
    }
}

/// The step with the point (x, y) on the curve (a, b) of order m, whose next prime is q.
pub fn spelled_out_step(n: Integer, [a, b, m, q, x, y]: [Integer; 6]) -> Result<EllipticStep> {
    require(n > 0, "N is not positive")?;
    let t = n.clone() + 1 - &m;
    let s = exact_quotient(m, &q).ok_or_else(|| Error::Invalid("Q is not a positive divisor of M".into()))?;
    let step = EllipticStep { n, t, s, a, x, y };
    require(step.b().is_congruent(&b, &step.n), "the point is not on the curve").map(|()| step)
}

/// The certificate of these elliptic steps, at least one, which must form a chain with nothing beside it.
pub fn chain(steps: impl Iterator<Item = Result<Step>>) -> Result<Certificate> {
    let steps: Vec<Step> = steps.collect::<Result<_>>()?;
    check_step_count(steps.len())?;
    for (index, (step, next)) in steps.iter().zip(&steps[1..]).enumerate() {
        let is_linked = matches!(step, Step::Elliptic(step) if step.q().as_ref() == Some(next.subject()));
        require(is_linked, "the link is broken: (N + 1 - t)/s is not the N of the next step")
            .map_err(|error| name_step(error, index, step.subject()))?;
    }
    Ok(Certificate { n: steps[0].subject().clone(), steps })
}

/// Checks that Frobenius of the step lies in the order of discriminant `d`.
pub fn check_discriminant(EllipticStep { n, t, .. }: &EllipticStep, d: Integer) -> Result<()> {
    let frobenius = t.clone().square() - n.clone() * 4u32;
    if d < 0 && frobenius.is_divisible(&d) && (frobenius / d).is_perfect_square() {
        return Ok(());
    }
    Err(Error::Invalid("t^2 - 4N is not D times a square".into()))
}
