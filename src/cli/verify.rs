//! `fibcurve verify [FILE...]`.

use std::path::PathBuf;

use serde_json::json;

use super::progress::watch;
use super::values::{self, TextOrJson};
use super::{Global, output};
use crate::Result;
use crate::job::Job;
use crate::pipeline::tables::stored::StoredTables;
use crate::pipeline::verify::sources;
use crate::pipeline::verify::{
    CheckLevels, Finding, Verdict, keep_indices, require_valid, verify_sources, verify_store,
};
use crate::store::Store;

#[derive(clap::Args)]
pub struct Args {
    /// Curve files, certificates or an atlas folder; `-` is standard input [default: the whole store]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Run the Elkies and eigenvalue checks at every odd prime level up to this [default: 13 for
    /// small curves, falling to none above 4096 bits]
    #[arg(long, value_name = "L", value_parser = values::check_level::<0>)]
    check_level: Option<u64>,
    /// Only what is about these indices, such as 3..571,F2971
    #[arg(long, value_name = "LIST")]
    indices: Option<String>,
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
}

pub fn run(global: &Global, args: &Args) -> Result<()> {
    let findings = watch(global.quiet, |job| findings(global, args, job))?;
    let printed = match (args.format, &findings[..]) {
        (TextOrJson::Json, _) => output::json(&findings.iter().map(to_json).collect()),
        // A single failure is printed once, as the error below.
        (TextOrJson::Text, [Finding { verdict: Verdict::Invalid | Verdict::Unchecked, .. }]) => Ok(()),
        (TextOrJson::Text, _) => output::lines(findings.iter().map(to_line)),
    };
    // A closed pipe must not turn an invalid result into a success.
    require_valid(&findings).and(printed)
}

fn findings(global: &Global, args: &Args, job: &Job) -> Result<Vec<Finding>> {
    if args.files.is_empty() {
        return verify_store(&Store::read(&global.store)?, args.check_level, args.indices.as_deref(), job);
    }
    let mut sources = Vec::new();
    for path in sources::expand(&args.files)? {
        sources.extend(sources::read(&path)?);
    }
    let sources = keep_indices(sources, args.indices.as_deref(), &[])?;
    // Files need no store, but one that is there saves computing Φ_ℓ.
    let tables = args.check_level.and_then(|_| StoredTables::find(&global.store).ok());
    verify_sources(&sources, &CheckLevels { bound: args.check_level, tables }, job)
}

fn to_line(Finding { name, verdict, detail, .. }: &Finding) -> String {
    let is_valid = matches!(verdict, Verdict::Unconditional | Verdict::Conditional | Verdict::Probable);
    format!("{name}: {}{}: {detail}", if is_valid { "valid, " } else { "" }, verdict.word())
}

fn to_json(Finding { name, verdict, detail, .. }: &Finding) -> serde_json::Value {
    json!({"name": name, "verdict": verdict.word(), "detail": detail})
}
