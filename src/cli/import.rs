//! `fibcurve import FILE...`.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::budget::{self, Budget};
use super::progress::Display;
use super::{Global, layout, output};
use crate::pipeline::journal::Journal;
use crate::pipeline::ship::import::import;
use crate::pipeline::ship::results::Imported;
use crate::store::Store;
use crate::store::runs::RunOutcome;
use crate::store::verified::ResultKind;
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// Curve files, certificates, bundles, an atlas folder, or the folder of another store
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Only what belongs to these indices, such as 3..571,2971
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    indices: Option<String>,
    /// Wall-clock time to spend, such as 20m. What is verified by then is stored, and the same command goes
    /// on from there [default: no limit]
    #[arg(long, value_name = "TIME", value_parser = budget::parse, allow_hyphen_values = true)]
    budget: Option<Duration>,
}

pub fn run(global: &Global, args: &Args) -> Result<()> {
    let budget = Budget::start(args.budget)?;
    let store = Arc::new(Store::open(&global.store)?);
    let display = Display::new(global.quiet);
    let journal = Journal::open(&store, args.budget, &*display)?;
    let (job, summary) = (display.observe(budget.job.clone()), OnceLock::new());
    let work = || {
        let imported = import(&store, &args.files, args.indices.as_deref(), &journal, &job)?;
        if summary.get_or_init(|| imported).is_stopped { Err(Error::Stopped) } else { Ok(()) }
    };
    budget.enforce(work, |result| {
        display.finish();
        let recorded = journal.close(result.as_ref().err(), budget.reason(), display.position());
        summary.get().map_or(Ok(()), print)?;
        match result {
            // An import that a signal cut short must not pass for a whole one.
            Err(Error::Stopped) if budget.reason() == RunOutcome::Budget => {
                recorded.and_then(|()| output::line("budget spent: the same command goes on from here"))
            }
            result => result.and(recorded),
        }
    })
}

fn print(summary: &Imported) -> Result<()> {
    let &Imported { ref added, of_release, blocks, table_files, runs, ref kept, .. } = summary;
    let mut lines = Vec::from_iter(
        kept.iter().map(|q| format!("F_{q}: kept the store's curve, which is a different one")),
    );
    if runs > 0 {
        lines.push(format!("added the history of {}", layout::count(runs as i64, "run")));
    }
    if of_release > 0 {
        let results = layout::count(of_release as i64, "shipped result");
        lines.push(format!("{results}: verified for the release, and not again here"));
    }
    let [curves, proofs, tests] = [ResultKind::Curve, ResultKind::Proof, ResultKind::Probable]
        .map(|kind| added.get(&kind).unwrap_or(&0));
    lines.push(format!(
        "{}added: curves {curves}, proofs {proofs}, search blocks {blocks}, table files {table_files}, Fermat tests {tests}",
        if of_release > 0 { "" } else { "verified and " }
    ));
    output::lines(lines)
}
