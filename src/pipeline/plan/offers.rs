//! The results that an atlas has and a store lacks.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::formats::Document;
use crate::pipeline::manifest;
use crate::store::Db;
use crate::store::indices::Status;
use crate::store::verified::ResultKind;
use crate::text::{self, about};
use crate::{Error, Result};

/// The folders of an atlas, with what their files hold.
const FOLDERS: [(&str, ResultKind); 3] =
    [("curves", ResultKind::Curve), ("certificates", ResultKind::Proof), ("probable", ResultKind::Probable)];

/// A file that would give the store a result.
pub struct Offer {
    /// What to call it in messages.
    pub name: String,
    pub q: u64,
    /// By its place and its name. Only the import finds out.
    pub holds: Vec<ResultKind>,
    /// Nothing for a shipped file that is neither built in nor in the folder.
    pub bytes: Option<Cow<'static, [u8]>>,
    /// Whether the manifest knows it, so that it is stored at once.
    pub is_shipped: bool,
}

/// What the atlas in `folder` and the release have for these `indices` beyond the store, apart from
/// shipped files up to the index `computed_up_to`. A file in the folder takes the place of the built-in one.
pub fn find(
    db: Option<&Db>,
    folder: Option<&Path>,
    indices: &[u64],
    computed_up_to: u64,
) -> Result<Vec<Offer>> {
    let mut files = folder.map_or(Ok(BTreeMap::new()), list)?;
    let mut offers = Vec::new();
    for &q in indices {
        if db.map(|db| db.status(q)).transpose()? == Some(Status::Composite) {
            continue;
        }
        let held = db.map_or(Ok(BTreeMap::new()), |db| db.results(q))?;
        let mut of_index = Vec::new();
        for (_, kind) in FOLDERS {
            let is_whole =
                held.contains_key(if kind == ResultKind::Curve { &ResultKind::Twin } else { &kind });
            match files.remove(&(q, kind)) {
                _ if is_whole => {}
                Some(path) => of_index.push(of_file(q, kind, &path)?),
                None => {
                    // A result that has failed here is computed again, unless its file turns out to differ.
                    let has_failed =
                        db.map_or(Ok(false), |db| db.withdrawn(q, kind).map(|all| !all.is_empty()))?;
                    of_index.extend(of_release(q, kind).filter(|offer| offer.bytes.is_some() || !has_failed));
                }
            }
        }
        for offer in of_index {
            let is_new = offer.holds.iter().any(|kind| !held.contains_key(kind));
            if is_new && !(offer.is_shipped && q <= computed_up_to) {
                offers.push(offer);
            }
        }
    }
    Ok(offers)
}

/// Refuses a folder that is no atlas.
pub fn require_atlas(folder: &Path) -> Result<()> {
    let refuse = |why| Err(Error::Input(format!("the atlas {} {why}", folder.display())));
    if !folder.is_dir() {
        return refuse("is not a folder");
    }
    if list(folder)?.is_empty() && !folder.join("search.json").exists() {
        return refuse("holds no curves or certificates");
    }
    Ok(())
}

/// The files of an atlas, by the index in their names.
pub fn list(atlas: &Path) -> Result<BTreeMap<(u64, ResultKind), PathBuf>> {
    let mut files = BTreeMap::new();
    for (name, kind) in FOLDERS.into_iter().filter(|(name, _)| atlas.join(name).is_dir()) {
        let folder = atlas.join(name);
        let entries = fs::read_dir(&folder).and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
        for entry in entries.map_err(Error::io(format!("cannot list {}", folder.display())))? {
            let index = || entry.file_name().to_str()?.strip_prefix('F')?.split('.').next()?.parse().ok();
            // Of F5.json and F5.json.bak, the first is meant.
            if let Some(q) = index() {
                let known = files.entry((q, kind)).or_insert(entry.path());
                *known = entry.path().min(known.clone());
            }
        }
    }
    Ok(files)
}

fn of_file(q: u64, kind: ResultKind, path: &Path) -> Result<Offer> {
    let name = path.display().to_string();
    let bytes = text::read_file(path, Document::MAX_BYTES).map_err(about(&name))?;
    let has_twin = kind == ResultKind::Curve && bytes.windows(6).any(|word| word == b"\"twin\"");
    let holds = [kind].into_iter().chain(has_twin.then_some(ResultKind::Twin)).collect();
    Ok(Offer { name, q, holds, is_shipped: manifest::find(&bytes).is_some(), bytes: Some(bytes.into()) })
}

fn of_release(q: u64, kind: ResultKind) -> Option<Offer> {
    let (name, entry) =
        manifest::ENTRIES.iter().find(|(_, entry)| entry.q == q && entry.holds().contains(&kind))?;
    let bytes = manifest::built_in(name).map(Cow::Borrowed);
    Some(Offer { name: name.clone(), q, holds: entry.holds(), bytes, is_shipped: true })
}

/// The results of some offers in words, such as `7 proofs, 25 Fermat tests`.
pub fn in_words<'a>(offers: impl IntoIterator<Item = &'a Offer>) -> String {
    let mut counts = BTreeMap::<ResultKind, u64>::new();
    offers.into_iter().flat_map(|offer| &offer.holds).for_each(|&kind| *counts.entry(kind).or_default() += 1);
    counts_in_words(counts)
}

/// The same for counts of each kind.
pub fn counts_in_words(counts: BTreeMap<ResultKind, u64>) -> String {
    let count = |(kind, count)| format!("{count} {}{}", noun(kind), if count == 1 { "" } else { "s" });
    Vec::from_iter(counts.into_iter().map(count)).join(", ")
}

/// What to call a result in a sentence.
pub fn noun(kind: ResultKind) -> &'static str {
    if kind == ResultKind::Probable { "Fermat test" } else { kind.as_str() }
}
