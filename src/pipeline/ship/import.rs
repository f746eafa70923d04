//! Loading other people's results. If anything is false, nothing is stored. An import that is stopped
//! stores what it has verified, and the next one goes on from there.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::backup::Backup;
use super::results::{Imported, Results};
use super::{bundle, table_files};
use crate::formats::Document;
use crate::job::Job;
use crate::pipeline::manifest::{self, COMPUTED_UP_TO};
use crate::pipeline::plan::offers::noun;
use crate::pipeline::plan::selection::select;
use crate::pipeline::session::{Log, VerifierCheckpoints};
use crate::pipeline::tables;
use crate::pipeline::tables::parts::Part;
use crate::pipeline::verify::keep_indices;
use crate::pipeline::verify::sources::{self, Item, Source};
use crate::store::{Store, files};
use crate::text::about;
use crate::{Error, Result};

/// What some files claim.
#[derive(Default)]
pub struct Cargo {
    pub sources: Vec<Source>,
    pub tables: Vec<tables::TableFile>,
    pub backups: Vec<Backup>,
}

/// Imports files, folders, bundles and other stores into a store that is open for writing: all that they
/// hold, or what belongs to a selection of `indices`.
pub fn import(
    store: &Arc<Store>,
    paths: &[PathBuf],
    indices: Option<&str>,
    log: &dyn Log,
    job: &Job,
) -> Result<Imported> {
    // The store's lock makes this folder ours. What is in it now was left by a killed import.
    let staging = store.dir().join("tmp").join("import-staging");
    let _ = fs::remove_dir_all(&staging);
    let summary = read(store, paths, &staging, log).and_then(|cargo| admit(store, cargo, indices, log, job));
    let _ = fs::remove_dir_all(&staging);
    if let Some(atlas) = paths.iter().rfind(|path| summary.is_ok() && path.join(manifest::FILE).is_file()) {
        store.db().put_atlas(atlas)?;
    }
    summary
}

/// The tables of bundles are unpacked under `staging`.
fn read(store: &Store, paths: &[PathBuf], staging: &Path, log: &dyn Log) -> Result<Cargo> {
    let mut cargo = Cargo::default();
    let (stores, others): (Vec<_>, Vec<_>) = paths.iter().cloned().partition(|path| Store::is_at(path));
    for path in stores {
        if path.canonicalize().ok() == store.dir().canonicalize().ok() {
            return Err(Error::Input(format!("{} is the store itself", path.display())));
        }
        cargo.add(&path, &path, contents_of_store(&path, log).map_err(about(path.display()))?)?;
    }
    for (number, path) in sources::expand(&others)?.iter().enumerate() {
        if sources::is_bundle(path) {
            let root = staging.join(number.to_string());
            cargo.add(path, &root, bundle::read(path, &root).map_err(about(path.display()))?)?;
        } else {
            cargo.sources.extend(sources::read(path)?);
        }
    }
    Ok(cargo)
}

/// What the bundle of another store would hold.
fn contents_of_store(dir: &Path, log: &dyn Log) -> Result<bundle::Contents> {
    let other = Store::inspect(dir)?.ok_or_else(|| Error::Input("the store is empty".into()))?;
    other.hold_snapshot()?;
    let db = other.db();
    let mut tables = db.artifacts()?;
    // Only a path that this program would write is followed.
    tables.retain(|artifact| {
        let is_ours = Part::of(artifact).is_some_and(|part| part.path() == artifact.path);
        let fault = if is_ours { artifact.damage(dir) } else { Some("is no table of this version".into()) };
        fault
            .inspect(|fault| {
                log.warn(&format!("{} {fault}, and is left out", dir.join(&artifact.path).display()))
            })
            .is_none()
    });
    Ok(bundle::Contents { documents: bundle::documents(&db)?.into_iter().collect(), tables })
}

impl Cargo {
    /// Adds the contents of the bundle or the store at `path`, whose tables lie under `root`.
    fn add(&mut self, path: &Path, root: &Path, mut contents: bundle::Contents) -> Result<()> {
        let backup = Backup::take(&mut contents.documents).map_err(about(path.display()))?;
        for (name, bytes) in contents.documents {
            for mut source in sources::parse(&format!("{}: {name}", path.display()), &bytes)? {
                // A small result that the other store computed may happen to be a shipped file.
                source.shipped = source.shipped.filter(|entry| entry.q > COMPUTED_UP_TO);
                if let (Some(_), Item::Document(Document::Curve(file))) = (&backup, &mut source.item) {
                    file.cost = None;
                }
                self.sources.push(source);
            }
        }
        self.backups.extend(backup);
        self.tables.extend(
            contents.tables.into_iter().map(|artifact| tables::TableFile { root: root.into(), artifact }),
        );
        Ok(())
    }
}

/// Verifies and stores a cargo, or what belongs to a selection of `indices`.
pub fn admit(
    store: &Arc<Store>,
    cargo: Cargo,
    indices: Option<&str>,
    log: &dyn Log,
    job: &Job,
) -> Result<Imported> {
    let Cargo { sources, mut tables, mut backups } = cargo;
    let tabulated = tables.iter().filter_map(|file| Part::of(&file.artifact)?.index());
    let present = Vec::from_iter(tabulated.chain(backups.iter().flat_map(Backup::indices)));
    let sources = keep_indices(sources, indices, &present)?;
    let chosen = select(present, indices).unwrap_or_default();
    for backup in &mut backups {
        if indices.is_some() {
            backup.keep(&chosen);
        }
        backup.check(store)?;
    }
    // The checkpoints of another import that was stopped are none of this one's business.
    let names = files::sha256(String::from_iter(sources.iter().map(|source| &*source.name)).as_bytes());
    let checkpoints = VerifierCheckpoints::open(store, &format!("import/{}", &names[..16]));
    let results =
        Results::verify(store, sources, &job.clone().with_verifier_checkpoints(checkpoints.clone()))?;
    if indices.is_some() {
        let in_use = results.discriminants();
        tables.retain(|file| table_files::belongs(file, &chosen, &in_use));
    }
    let (tables, are_all_checked) = table_files::check(store, tables, job)?;

    let mut summary = Imported { is_stopped: results.is_stopped || !are_all_checked, ..Imported::default() };
    let db = store.db();
    db.atomically(|| {
        results.store(&db, &mut summary)?;
        backups.iter().try_for_each(|backup| backup.store(&db).map(|runs| summary.runs += runs))?;
        if results.is_stopped { Ok(()) } else { checkpoints.clear(&db) }
    })?;
    drop(db);
    summary.table_files = table_files::put(store, &tables)?;
    for &(q, kind) in &summary.withheld {
        log.warn(&format!(
            "F_{q}: the shipped {} has failed here and is not loaded; see `withdrawn`",
            noun(kind)
        ));
    }
    Ok(summary)
}
