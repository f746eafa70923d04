//! `fibcurve count P A B`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::progress::watch;
use super::{Global, batch, output, values};
use crate::arith::primes::is_probable_prime;
use crate::curve::Curve;
use crate::formats::job_list::JobLine;
use crate::formats::number;
use crate::job::Job;
use crate::modular::count::{MAX_BITS, count_points};
use crate::text::abbreviate;
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// A prime of at most 384 bits
    #[arg(value_name = "P", allow_negative_numbers = true, required_unless_present = "input")]
    p: Option<String>,
    /// The coefficient of x
    #[arg(value_name = "A", allow_hyphen_values = true, required_unless_present = "input")]
    a: Option<String>,
    /// The constant coefficient
    #[arg(value_name = "B", allow_hyphen_values = true, required_unless_present = "input")]
    b: Option<String>,
    /// Take P, A and B from each line of this file, and print a line of JSON for each
    #[arg(long, value_name = "FILE", conflicts_with = "p")]
    input: Option<PathBuf>,
}

pub fn run(global: &Global, args: &Args) -> Result<()> {
    if let Some(path) = &args.input {
        return batch::watch(global.quiet, &batch::lines(path, &[&["p"], &["a"], &["b"]])?, of_line);
    }
    let [p, a, b] = [&args.p, &args.a, &args.b].map(|text| text.as_deref().unwrap_or_default());
    let p = values::prime_modulus(p, MAX_BITS)?;
    let curve = Curve::new(&p, number::argument(a)?, number::argument(b)?);
    output::line(watch(global.quiet, |job| count_points(&curve, job))?)
}

fn of_line(line: &JobLine, job: &Job) -> Result<Value> {
    let [p, a, b] = line.numbers()?;
    if p.significant_bits() > MAX_BITS || !is_probable_prime(&p) {
        return Err(Error::Input(format!(
            "the modulus {} is not a prime of at most {MAX_BITS} bits",
            abbreviate(p)
        )));
    }
    let curve = Curve::new(&p, a, b);
    let [order, p, a, b] = [count_points(&curve, job)?, curve.p, curve.a, curve.b].map(|n| n.to_string());
    Ok(json!({"p": p, "a": a, "b": b, "order": order}))
}
