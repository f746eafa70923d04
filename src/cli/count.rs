//! `fibcurve count P A B`.

use super::{output, values};
use crate::Result;
use crate::arith::expr;
use crate::arith::job::Job;
use crate::curve::Curve;
use crate::modular::count::{MAX_BITS, count_points};

#[derive(clap::Args)]
pub struct Args {
    /// A prime of at most 384 bits
    #[arg(value_name = "P", allow_negative_numbers = true)]
    p: String,
    /// The coefficient of x
    #[arg(value_name = "A", allow_hyphen_values = true)]
    a: String,
    /// The constant coefficient
    #[arg(value_name = "B", allow_hyphen_values = true)]
    b: String,
}

pub fn run(args: &Args, job: &Job) -> Result<()> {
    let p = values::prime_modulus(&args.p, MAX_BITS)?;
    output::line(count_points(&Curve::new(&p, expr::parse(&args.a)?, expr::parse(&args.b)?), job)?)
}
