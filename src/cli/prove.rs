//! `fibcurve prove N`.

use super::progress::watch;
use super::{Global, output, values};
use crate::proof::CertificateFormat;
use crate::{Result, construct};

#[derive(clap::Args)]
pub struct Args {
    /// The number to prove prime, of at most 131072 bits
    #[arg(value_name = "N", allow_negative_numbers = true)]
    number: String,
    #[arg(long, value_enum, default_value = "pari")]
    format: CertificateFormat,
}

pub fn run(global: &Global, args: &Args) -> Result<()> {
    let n = values::number(&args.number, "the number", construct::MAX_BITS)?;
    output::line(watch(global.quiet, |job| construct::proof(&n, job))?.write(args.format)?.trim_end())
}
