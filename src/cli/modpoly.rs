//! `fibcurve modpoly L`.

use std::io::{BufWriter, IsTerminal, Write};

use rayon::prelude::*;
use rug::Integer;
use rug::ops::RemRounding;

use super::progress::watch;
use super::script::{self, Format, unwritten};
use super::{Global, output, values};
use crate::arith::sqrt::least_nonresidue;
use crate::classfield::phi;
use crate::error::excerpt;
use crate::formats::number;
use crate::formats::polynomial::Subject;
use crate::modular::instantiated;
use crate::modular::invariant::ModularInvariant;
use crate::modular::level::Level;
use crate::modular::polynomial::Term;
use crate::{Error, Result};

/// The largest modulus, in bits. Testing that a larger one is prime would take minutes.
const MODULUS_BITS: u32 = 1 << 16;

#[derive(clap::Args)]
pub struct Args {
    /// A prime level
    #[arg(value_name = "L", allow_negative_numbers = true)]
    level: String,
    /// The modular function
    #[arg(long, value_enum, default_value_t)]
    invariant: ModularInvariant,
    /// Reduce modulo this prime, of at most 65536 bits
    #[arg(long = "mod", value_name = "P", allow_negative_numbers = true)]
    modulus: Option<String>,
    /// Print Phi_L(J, Y) mod P: one coefficient a line, constant first. J may be A+B*i, in F_P(i)
    #[arg(long, value_name = "J", requires = "modulus", allow_hyphen_values = true)]
    j: Option<String>,
    /// The non-residue i^2 [default: -1 if P is 3 mod 4, else the least positive one]
    #[arg(long, value_name = "N", requires = "j", allow_hyphen_values = true)]
    i_squared: Option<String>,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(global: &Global, args: &Args) -> Result<()> {
    let level = values::number(&args.level, "the level", 64)?;
    let ell = level
        .to_u64()
        .ok_or_else(|| Error::Input(format!("the level {} is not prime", excerpt(&args.level))))?;
    let level = Level::new(args.invariant, ell)?;
    if args.j.is_some() && args.invariant != ModularInvariant::J {
        return Err(Error::Input("--j applies only to the invariant j".into()));
    }
    let modulus =
        args.modulus.as_deref().map(|text| values::prime_modulus(text, MODULUS_BITS)).transpose()?;
    let modulus = modulus.as_ref();
    if let (Some(p), Some(j)) = (modulus, &args.j) {
        return fibre(global, args, ell, p, j);
    }
    level.require_room(modulus)?;
    // Terms come while the work goes on, and on one terminal they would tear the bar.
    let stream = |write: &mut dyn FnMut(Term) -> std::io::Result<()>| {
        watch(global.quiet || std::io::stdout().is_terminal(), |job| {
            phi::stream(level, modulus, job, |term| write(term).map_err(unwritten))
        })
    };
    if let Some(language) = args.format.language() {
        return script::print(language, |script| {
            script.begin(&Subject::Modular(level), modulus).map_err(unwritten)?;
            stream(&mut |term| script.term(term.i, term.j, &term.coefficient))?;
            script.end().map_err(unwritten)
        });
    }
    // Decimal digits take a fifth of the time, so all threads make them.
    let (mut out, mut waiting) = (BufWriter::with_capacity(1 << 16, std::io::stdout().lock()), Vec::new());
    let mut print = |terms: &mut Vec<Term>| {
        let line = |term: Term| format!("[{},{}] {}\n", term.i, term.j, term.coefficient);
        terms
            .par_drain(..)
            .map(line)
            .collect::<Vec<_>>()
            .iter()
            .try_for_each(|line| out.write_all(line.as_bytes()))
    };
    stream(&mut |term| {
        waiting.push(term);
        if waiting.len() < 1024 { Ok(()) } else { print(&mut waiting) }
    })?;
    print(&mut waiting).and_then(|()| out.flush()).map_err(unwritten)
}

/// Prints Φ_ℓ(j, Y), over F_p(i) if `j` or the options speak of i.
fn fibre(global: &Global, args: &Args, ell: u64, p: &Integer, j: &str) -> Result<()> {
    let (a, b) = parts(j)?;
    if b.is_none() && args.i_squared.is_none() {
        let j = [a.rem_euc(p)];
        let phi = watch(global.quiet, |job| instantiated::evaluate(ell, &j[0], p, job))?;
        let subject = Subject::Fibre { ell, j: &j, square: None };
        return script::polynomial(args.format, &subject, Some(p), phi.coefficients());
    }
    let square = match &args.i_squared {
        _ if *p == 2 => {
            return Err(Error::Input("no square root extends F_2: a j with i needs an odd modulus".into()));
        }
        Some(text) => number::argument(text)?,
        None if p.mod_u(4) == 3 => Integer::from(-1),
        None => least_nonresidue(p)?,
    };
    if square.jacobi(p) != -1 {
        return Err(Error::Input("--i-squared is a square modulo P, so F_P(i) would be no field".into()));
    }
    let j = [a, b.unwrap_or_default()].map(|part| part.rem_euc(p));
    if !global.quiet && args.i_squared.is_none() {
        output::message(format_args!("i^2 = {square}"));
    }
    let pairs = watch(global.quiet, |job| instantiated::evaluate_quadratic(ell, &j, &square, p, job))?;
    let Some(language) = args.format.language() else {
        return output::lines(pairs.iter().map(|[a, b]| format!("{a}+{b}*i")));
    };
    script::print(language, |script| {
        script.begin(&Subject::Fibre { ell, j: &j, square: Some(&square) }, Some(p)).map_err(unwritten)?;
        pairs.iter().try_for_each(|[a, b]| script.pair(a, b)).and_then(|()| script.end()).map_err(unwritten)
    })
}

/// A, and B if there is an i, of a number written like `A+B*i`, `i*B-A` or `3i`.
fn parts(text: &str) -> Result<(Integer, Option<Integer>)> {
    let is_unit = |&(at, _): &(usize, &str)| {
        !text[at + 1..].trim_start().starts_with(|c: char| c.is_alphabetic() || c == '(')
    };
    let units = Vec::from_iter(text.match_indices('i').filter(is_unit).filter(|_| !text.starts_with('@')));
    let Some(&(at, _)) = units.first() else { return Ok((number::argument(text)?, None)) };
    let (before, after) = (text[..at].trim_end(), text[at + 1..].trim_start());
    // With no bracket round it and only products beside it, the value is linear in i.
    let operator = before.trim_end_matches(['+', '-', '\u{2212}', ' ']);
    let is_linear = units.len() == 1
        && before.matches('(').count() == before.matches(')').count()
        && !["^", "**", "/"].iter().any(|power| operator.ends_with(power))
        && (after.is_empty() || after.starts_with(['+', '-', '\u{2212}', '*']) && !after.starts_with("**"));
    if !is_linear {
        return Err(Error::Input(format!("{} is not of the form A+B*i", excerpt(text))));
    }
    let times = if before.ends_with(|c: char| c.is_alphanumeric() || c == ')') { "*" } else { "" };
    let [a, sum] = [0, 1].map(|i| number::parse(&format!("{before}{times}({i}){after}")));
    let a = a?;
    Ok((a.clone(), Some(sum? - a)))
}
