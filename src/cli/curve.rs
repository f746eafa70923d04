//! `fibcurve curve N`.

use super::{output, values};
use crate::Result;
use crate::arith::job::Job;
use crate::construct::{self, Strategy};
use crate::curve::{CurveFormat, render};

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Order {
    /// Likeliest discriminant first, among those whose curve is cheap to build
    #[default]
    Fast,
    /// Least |D|, then least p > 3
    Least,
}

#[derive(clap::Args)]
pub struct Args {
    /// The prime number of points, of at most 131072 bits
    #[arg(value_name = "N", allow_negative_numbers = true)]
    order: String,
    /// How to choose the discriminant
    #[arg(long, value_enum, default_value_t)]
    search: Order,
    /// Use this discriminant and its least p > 3
    #[arg(long, value_name = "D", allow_hyphen_values = true, conflicts_with = "search")]
    disc: Option<String>,
    #[arg(long, value_enum, default_value = "text")]
    format: CurveFormat,
}

pub fn run(args: &Args, job: &Job) -> Result<()> {
    let strategy = match (&args.disc, args.search) {
        (Some(d), _) => Strategy::Discriminant(values::discriminant(d)?.get()),
        (None, Order::Fast) => Strategy::Fast,
        (None, Order::Least) => Strategy::Least,
    };
    let order = values::number(&args.order, "the order", construct::MAX_BITS)?;
    output::line(render(&construct::checked_curve(&order, strategy, job)?, args.format).trim_end())
}
