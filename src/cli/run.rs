//! `fibcurve run` and `fibcurve stage NAME`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::value_parser;

use super::budget::{self, Budget};
use super::progress::Display;
use super::values::{self, TextOrJson};
use super::{Global, layout, output, queue, runs};
use crate::formats::index_file;
use crate::modular::invariant::ModularInvariant;
use crate::pipeline::journal::Journal;
use crate::pipeline::plan::{levels, selection};
use crate::pipeline::stages::{self, Agenda, Atlas, Failures, Scope, Stage};
use crate::store::Store;
use crate::store::runs::RunOutcome;
use crate::{Error, Result};

/// The options that choose indices.
#[derive(clap::Args)]
pub struct Selection {
    /// Indices such as 3..571,2971. A range picks from the list; a single number is taken as given
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    indices: Option<String>,
    /// A file of indices that replaces the built-in list
    #[arg(long, value_name = "FILE")]
    index_file: Option<PathBuf>,
}

impl Selection {
    /// Whether it is the built-in list, whole.
    pub fn is_default(&self) -> bool {
        self.indices.is_none() && self.index_file.is_none()
    }

    /// The chosen indices, in order.
    pub fn indices(&self) -> Result<Vec<u64>> {
        let list = self.index_file.as_deref().map_or_else(|| Ok(selection::listed()), index_file::read)?;
        selection::select(list, self.indices.as_deref())
    }
}

/// The options that say which tables there should be.
#[derive(clap::Args)]
pub struct TableArgs {
    #[command(flatten)]
    pub selection: Selection,
    /// Store the modular polynomials of all prime levels up to this
    #[arg(long, value_name = "L", default_value_t = Scope::USUAL_MAX_LEVEL, value_parser = value_parser!(u64).range(2..=100_000))]
    max_level: u64,
    /// Store those of these functions, such as j,weber
    #[arg(long = "invariant", value_name = "LIST", value_enum, value_delimiter = ',', default_value = "j")]
    invariants: Vec<ModularInvariant>,
    /// Tabulate K times the usual range of primes for each index
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = value_parser!(u64).range(1..=100_000))]
    table_scale: u64,
    /// Store the class polynomials of these too, such as -5003,-9999 [always: all down to -2000]
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true)]
    discriminants: Vec<String>,
}

impl TableArgs {
    pub fn scope(&self, check_level: Option<u64>) -> Result<Scope> {
        let TableArgs { max_level, table_scale, .. } = *self;
        let discriminants =
            self.discriminants.iter().map(|d| values::discriminant(d)).collect::<Result<_>>()?;
        let scope = Scope {
            indices: self.selection.indices()?,
            max_level,
            invariants: self.invariants.clone(),
            table_scale,
            atlas: Atlas::Ignored,
            check_level,
            discriminants,
        };
        scope.check().map(|()| scope)
    }
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    tables: TableArgs,
    /// Wall-clock time to spend, such as 90s, 20m or 8h. The next run goes on from there
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = budget::parse, allow_hyphen_values = true)]
    budget: Duration,
    /// Check each curve at every prime level up to this [default: a few small levels]
    #[arg(long, value_name = "L", value_parser = value_parser!(u64).range(3..=levels::MAX_LEVEL))]
    check_level: Option<u64>,
    /// With `json`, print what the run changed, as `runs --last` does
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
    /// Take results from this folder, such as data/ in a checkout. The store remembers it
    #[arg(long, value_name = "DIR", overrides_with = "atlas")]
    atlas: Option<PathBuf>,
    /// Load no shipped result, and compute everything
    #[arg(long)]
    no_atlas: bool,
    /// Print the queue that this budget would work through, with estimates, and write nothing
    #[arg(long)]
    dry_run: bool,
}

#[derive(clap::Args)]
pub struct StageArgs {
    #[arg(value_enum)]
    name: Stage,
    #[command(flatten)]
    args: Args,
}

pub fn run(global: &Global, args: &Args) -> Result<()> {
    run_stages(global, args, &Stage::ALL)
}

pub fn stage(global: &Global, args: &StageArgs) -> Result<()> {
    run_stages(global, &args.args, &[args.name])
}

fn run_stages(global: &Global, args: &Args, stages: &[Stage]) -> Result<()> {
    let atlas = match &args.atlas {
        Some(folder) if !args.no_atlas => Atlas::At(folder.clone()),
        None if !args.no_atlas && stages == Stage::ALL => Atlas::Remembered,
        _ => Atlas::Ignored,
    };
    let scope = Scope { atlas, ..args.tables.scope(args.check_level)? };
    scope.check()?;
    if args.dry_run {
        let store = Store::inspect(&global.store)?;
        return queue::print(
            Agenda { store: store.as_ref(), scope: &scope, stages },
            args.budget,
            args.format,
        );
    }
    let (budget, failures) = (Budget::start(Some(args.budget))?, Failures::default());
    let store = Arc::new(Store::open(&global.store)?);
    let display = Display::new(global.quiet);
    let journal = Journal::open(&store, Some(args.budget), &*display)?;
    let job = display.observe(budget.job.clone());
    let report = |result: Result<()>| {
        display.finish();
        let recorded = journal.close(result.as_ref().err(), budget.reason(), display.position());
        if args.format == TextOrJson::Json {
            let printed = recorded.and_then(|()| runs::print_summary(&store, None, args.format));
            return if matches!(result, Err(Error::Stopped)) { printed } else { result.and(printed) };
        }
        let ending = match result {
            Ok(()) => "complete",
            Err(Error::Stopped) if budget.reason() == RunOutcome::Budget => "budget spent",
            Err(Error::Stopped) => "interrupted",
            Err(error) => return Err(error),
        };
        recorded?;
        output::line(format_args!("{ending}: {}", summary(&store, &scope.indices)?))
    };
    let finish = |result| {
        report(failures.or(result))?;
        if stages == [Stage::Probable] { refuse_composites(&store, &scope.indices) } else { Ok(()) }
    };
    budget.enforce(|| stages::run(&store, &scope, stages, &failures, &journal, &job), finish)
}

/// A composite is the negative answer to a Fermat test.
fn refuse_composites(store: &Store, indices: &[u64]) -> Result<()> {
    for &q in indices {
        if let Some((kind, witness)) = store.db().composite(q)? {
            return Err(Error::Composite(format!("F_{q} is {}", kind.in_words(witness))));
        }
    }
    Ok(())
}

/// How many of the indices have each status, such as `21 proven, 1 searching, 30 pending`.
fn summary(store: &Store, indices: &[u64]) -> Result<String> {
    let statuses = indices.iter().map(|&q| store.db().status(q)).collect::<Result<Vec<_>>>()?;
    Ok(layout::tally(statuses))
}
