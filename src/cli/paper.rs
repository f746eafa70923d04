//! `fibcurve paper Q`, and the paper's other algorithms.

use clap::Subcommand;
use serde_json::json;

use super::progress::Display;
use super::values::{self, TextOrJson};
use super::{Global, output};
use crate::error::excerpt;
use crate::fibonacci::check_index;
use crate::formats::{CurveFormat, number, render};
use crate::job::Job;
use crate::paper::{self, Conclusion, Options, PaperStep, direct, naive, shanks};
use crate::{Error, Result, fibonacci};

/// The default of `--check-level`.
const USUAL_LEVEL: u64 = 31;

#[derive(clap::Args)]
#[command(subcommand_negates_reqs = true, disable_help_subcommand = true)]
pub struct Args {
    #[command(subcommand)]
    other: Option<Other>,
    /// The index of the Fibonacci number, from 3 to 100000, as 131 or F131
    #[arg(value_name = "Q", required = true, allow_negative_numbers = true)]
    index: Option<String>,
    /// Keep to the paper's discriminants S_q, and exit 1 if they give no curve
    #[arg(long)]
    strict: bool,
    /// Verify each curve at every prime level up to this [default: 31]
    #[arg(long, value_name = "L", value_parser = values::check_level::<3>)]
    check_level: Option<u64>,
    /// [default: text]
    #[arg(long, value_enum)]
    format: Option<TextOrJson>,
}

#[derive(Subcommand)]
enum Other {
    /// The naive CM method, with D = t^2 - 4p
    Naive {
        /// The prime number of points, of at most 32 bits
        #[arg(value_name = "N", allow_negative_numbers = true)]
        order: String,
        #[arg(long, value_enum, default_value = "text")]
        format: CurveFormat,
    },
    /// The direct search on the modular curve X_1(d)
    Direct {
        /// The prime number of points, of at most 44 bits
        #[arg(value_name = "N", allow_negative_numbers = true)]
        order: String,
        #[arg(long, value_enum, default_value = "text")]
        format: CurveFormat,
    },
    /// The variant of Shanks's class-group test, on the discriminant -4F_Q
    Shanks {
        /// The index of the Fibonacci number, from 3 to 60
        #[arg(value_name = "Q", allow_negative_numbers = true)]
        index: String,
        #[arg(long, value_enum, default_value_t)]
        format: TextOrJson,
    },
}

pub fn run(global: &Global, args: &Args) -> Result<()> {
    let Some(other) = &args.other else { return main_algorithm(args, global) };
    if args.index.is_some() || args.strict || args.check_level.is_some() || args.format.is_some() {
        return Err(Error::Input("naive, direct and shanks must come directly after 'paper'".into()));
    }
    let job = &Job::default();
    match other {
        Other::Naive { order, format } => {
            let curve = naive::curve(&values::number(order, "the order", naive::MAX_BITS)?, job)?;
            output::line(render(&curve, *format))
        }
        Other::Direct { order, format } => {
            let found = direct::search(&values::number(order, "the order", direct::MAX_BITS)?, job)?;
            if !global.quiet {
                output::message(format_args!("curves tried on X_1({}): {}", found.level, found.trials));
            }
            // The search knows the field of this curve, and not its endomorphism ring.
            let mut object = found.curve.to_json();
            object["discriminant_of"] = "field".into();
            if *format == CurveFormat::Json {
                output::json(&object)
            } else {
                output::line(render(&found.curve, *format))
            }
        }
        Other::Shanks { index: text, format } => class_group_test(index(text, shanks::MAX_INDEX)?, *format),
    }
}

/// The index `text`, which may be at most `limit`.
fn index(text: &str, limit: u64) -> Result<u64> {
    match number::index(text)? {
        q if q > limit => {
            Err(Error::TooLarge(format!("the index {} is too large: the limit is {limit}", excerpt(text))))
        }
        q => check_index(q),
    }
}

fn main_algorithm(args: &Args, global: &Global) -> Result<()> {
    let q = index(args.index.as_deref().unwrap_or_default(), paper::MAX_INDEX)?;
    let options = Options { strict: args.strict, check_level: args.check_level.unwrap_or(USUAL_LEVEL) };
    let as_json = args.format == Some(TextOrJson::Json);
    let display = Display::new(global.quiet);
    let mut on_step =
        |step: &PaperStep| if as_json { Ok(()) } else { display.suspended(|| output::line(step)) };
    let report = paper::run(q, options, &display.observe(Job::default()), &mut on_step);
    display.finish();
    let report = report?;
    if as_json {
        output::json(&report.to_json())?;
    }
    match report.verdict {
        Conclusion::Curve(_) if as_json => Ok(()),
        Conclusion::Curve(curve) => output::line(format_args!("\n{}", render(&curve, CurveFormat::Text))),
        Conclusion::NoCurve => Err(Error::NotFound(format!(
            "S_{q} gives no curve, which is no evidence against F_{q}; without --strict the search widens"
        ))),
        Conclusion::Composite { step: 0, witness } => {
            Err(Error::Composite(format!("F_{q} is exposed before step 1: {witness}")))
        }
        Conclusion::Composite { step, witness } => {
            Err(Error::Composite(format!("F_{q} is exposed by step {step}: {witness}")))
        }
    }
}

fn class_group_test(q: u64, format: TextOrJson) -> Result<()> {
    let found = shanks::test(q)?;
    let (witness, density) = (found.witness(), found.density);
    let forms = Vec::from_iter(found.ambiguous.iter().map(|form| (form.a, form.b, form.c)));
    let verdict = if witness.is_some() { "composite" } else { "probable_prime" };
    match format {
        TextOrJson::Json => output::json(&json!({
            "q": q,
            "discriminant": found.discriminant.get(),
            "class_number": found.class_number,
            "bound": found.bound,
            "prime_forms": density.residues,
            "inert_primes": density.nonresidues,
            "density_as_expected": density.passes(),
            "forms_of_order_2": forms,
            "factors": Vec::from_iter(found.factors.iter().map(u64::to_string)),
            "outcome": verdict,
        })),
        TextOrJson::Text => output::lines([
            format!("F_{q:<16}{}", fibonacci::number(q)),
            format!("discriminant      {}", found.discriminant),
            format!("class number      {}", found.class_number),
            format!("bound on norms    {}", found.bound),
            format!("prime forms       {}", density.residues),
            format!("inert primes      {}", density.nonresidues),
            format!("density           {}", if density.passes() { "as expected" } else { "unusual" }),
            format!("forms of order 2  {forms:?}"),
            format!("factors           {:?}", Vec::from_iter(&found.factors)),
            format!("outcome           {}", verdict.replace('_', " ")),
        ]),
    }?;
    witness.map_or(Ok(()), |witness| Err(Error::Composite(witness)))
}
