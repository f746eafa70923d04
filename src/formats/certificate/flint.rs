//! The text that FLINT's `ecpp_cert_print` writes: a line `ecpp certificate, K steps`, and for each step
//! `[i] n = …` and a line for each of D, a, b, m, q, x and y. Steps are counted from 0.

use super::fields::{Fields, chain, check_discriminant, spelled_out_step};
use super::{check_step_count, parse_integer};
use crate::checking::{name_step, require};
use crate::error::excerpt;
use crate::text::at_line;
use crate::verify::certificate::{Certificate, Step};
use crate::{Error, Result};

const HEADER: &str = "ecpp certificate,";

pub fn is_header(line: &str) -> bool {
    line.starts_with(HEADER)
}

pub fn read(text: &str) -> Result<Certificate> {
    let lines = (1..).zip(text.lines().map(str::trim)).skip_while(|(_, line)| !is_header(line));
    let mut lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    let (number, header) = lines.next().unwrap_or_default();
    let count = header.trim_start_matches(HEADER).trim_end_matches("steps").trim();
    let count = parse_integer(count, 10).map_err(|error| at_line(number, error))?;
    let mut sections: Vec<Fields> = Vec::new();
    for (number, mut line) in lines {
        let unexpected =
            at_line(number, format!("expected the next step or NAME = VALUE, found {}", excerpt(line)));
        if let Some(rest) = line.strip_prefix(&format!("[{}]", sections.len())) {
            sections.push(Fields::new(number));
            check_step_count(sections.len())?;
            line = rest;
        }
        let field = line.split_once('=').filter(|(name, _)| !name.starts_with('['));
        let (section, (name, value)) = sections.last_mut().zip(field).ok_or(unexpected)?;
        section.insert(number, name, value, 10)?;
    }
    require(count == sections.len(), &format!("there are {} steps, not {count}", sections.len()))?;
    if sections.is_empty() {
        return Err(Error::Input(
            "FLINT's certificate of no steps does not say which number it is of".into(),
        ));
    }
    chain(sections.into_iter().enumerate().map(|(index, mut fields)| {
        let [n, d] = fields.take_all(["N", "D"])?;
        let numbers = fields.take_all(["A", "B", "M", "Q", "X", "Y"])?;
        fields.finish()?;
        // FLINT writes 0 where it does not know the discriminant.
        let step = spelled_out_step(n.clone(), numbers)
            .and_then(|step| if d == 0 { Ok(step) } else { check_discriminant(&step, d).map(|()| step) });
        step.map(Step::Elliptic).map_err(|error| name_step(error, index, &n))
    }))
}
