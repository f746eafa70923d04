//! `fibcurve pisano M`.

use serde_json::{Value, json};

use super::output;
use super::values::{self, TextOrJson};
use crate::Result;
use crate::fibonacci::period::{MAX_BITS, Period, period};

#[derive(clap::Args)]
pub struct Args {
    /// Any modulus below 2^64, or one of up to 2048 bits that is easy to factor
    #[arg(value_name = "M", allow_hyphen_values = true)]
    modulus: String,
    /// Text is the period alone; JSON adds the rank of apparition
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
}

pub fn run(args: &Args) -> Result<()> {
    let modulus = values::number(&args.modulus, "the modulus", MAX_BITS)?;
    let Period { period, rank } = period(&modulus)?;
    match args.format {
        TextOrJson::Text => output::line(period),
        TextOrJson::Json => {
            // Like every big integer in JSON, one that a double cannot hold is a decimal string.
            let value = |n: &rug::Integer| -> Value {
                n.to_u64().filter(|&n| n < 1 << 53).map_or_else(|| n.to_string().into(), Value::from)
            };
            output::json(&json!({"modulus": value(&modulus), "period": value(&period), "rank": value(&rank)}))
        }
    }
}
