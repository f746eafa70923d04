//! Starting a run from the atlas.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use crate::job::Job;
use crate::pipeline::manifest;
use crate::pipeline::plan::offers::{Offer, counts_in_words, in_words};
use crate::pipeline::session::Log;
use crate::pipeline::ship::atlas::SEARCH_FILE;
use crate::pipeline::ship::import::{Cargo, admit};
use crate::pipeline::ship::results::Imported;
use crate::pipeline::verify::sources;
use crate::store::Store;
use crate::{Error, Result};

/// Stores the files that the manifest knows, which takes seconds whatever the budget.
pub fn load(store: &Arc<Store>, offers: &[Offer], log: &dyn Log) -> Result<()> {
    let (at_hand, absent): (Vec<_>, Vec<_>) =
        offers.iter().filter(|offer| offer.is_shipped).partition(|offer| offer.bytes.is_some());
    let mut loaded = BTreeMap::new();
    // One at a time, so that little of the atlas is in memory twice.
    for offer in at_hand {
        for (kind, count) in import(store, &[offer], log, &Job::default())?.added {
            *loaded.entry(kind).or_default() += count;
        }
    }
    if !loaded.is_empty() {
        log.note(&format!("atlas: loaded {}, verified for the release", counts_in_words(loaded)));
    }
    if !absent.is_empty() {
        log.note(&format!("atlas: shipped and not loaded: {}; {HOW_TO_LOAD}", in_words(absent)));
    }
    Ok(())
}

/// What to tell someone whose store lacks shipped files that are not built in.
pub const HOW_TO_LOAD: &str = "`run --atlas DIR` loads them from the folder data/ of a checkout";

/// Verifies and stores the other files, as far as the budget reaches. The next run goes on with the rest.
pub fn import_unknown(store: &Arc<Store>, offers: &[Offer], log: &dyn Log, job: &Job) -> Result<()> {
    let unknown = Vec::from_iter(offers.iter().filter(|offer| !offer.is_shipped));
    if !unknown.is_empty() {
        log.begin("atlas");
        import(store, &unknown, log, job)?;
        log.note(&format!("atlas: verified and stored {}", in_words(unknown)));
    }
    Ok(())
}

fn import(store: &Arc<Store>, offers: &[&Offer], log: &dyn Log, job: &Job) -> Result<Imported> {
    let mut cargo = Cargo::default();
    for offer in offers {
        cargo.sources.extend(sources::parse(&offer.name, offer.bytes.as_deref().unwrap_or_default())?);
    }
    let summary = admit(store, cargo, None, log, job)?;
    if summary.is_stopped { Err(Error::Stopped) } else { Ok(summary) }
}

/// Takes up the searches of these `indices` where the release and the atlas in `folder` left them.
pub fn resume_searches(
    store: &Arc<Store>,
    folder: Option<&Path>,
    indices: &[u64],
    log: &dyn Log,
    job: &Job,
) -> Result<()> {
    let mut sources = sources::parse(SEARCH_FILE, manifest::SEARCH_STATE)?;
    if let Some(path) =
        folder.map(|folder| folder.join(SEARCH_FILE)).filter(|path| fs::exists(path).unwrap_or(true))
    {
        sources.extend(sources::read(&path)?);
    }
    sources.retain(|source| source.item.index().is_some_and(|q| indices.contains(&q)));
    admit(store, Cargo { sources, ..Cargo::default() }, None, log, job).map(drop)
}
