//! A whole store as one `.tar.zst`.
//!
//! ```text
//! manifest.json                          schemas, bounds and the checksum of every other file
//! README.md                              what each file and column is, and how far to trust it
//! curves/, certificates/, probable/      as in the atlas, with its search.json
//! history.json, checkpoints/             past runs and unfinished work
//! tables/NAME/*.parquet                  as in the store
//! results/NAME.csv                       SQLite's tables and views, for people; never imported
//! ```

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{atlas, backup};
use crate::error::excerpt;
use crate::formats::Document;
use crate::pipeline::manifest::FILE as MANIFEST;
use crate::pipeline::search_state::SearchState;
use crate::store::artifacts::Artifact;
use crate::store::files::{self, io_error};
use crate::store::sinks::{Csv, write_error};
use crate::store::{Db, Store, schema};
use crate::text::{self, about};
use crate::{Error, Result};

const FORMAT: &str = "fibcurve bundle";
/// Version 1 is the same without the README, the history and the checkpoints.
const VERSION: u32 = 2;
const README: &str = "README.md";
const MAX_FILES: usize = 1_000_000;
/// Nearly all of a bundle is compressed before it is packed, so it cannot honestly grow this much.
const MAX_GROWTH: u64 = 20;

#[derive(Serialize, Deserialize)]
struct BundleIndex {
    format: String,
    version: u32,
    /// Every file but the manifest and the Parquet files, by path.
    files: BTreeMap<String, Checksum>,
    /// The Parquet files. Their parameters are the bounds of the tables.
    tables: Vec<Artifact>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Checksum {
    bytes: u64,
    sha256: String,
}

impl Checksum {
    fn of(bytes: &[u8]) -> Checksum {
        Checksum { bytes: bytes.len() as u64, sha256: files::sha256(bytes) }
    }
}

/// The Parquet tables that a list such as `square_roots,class_fields` names. `none` names none.
pub fn chosen_tables(list: &str) -> Result<Vec<&'static str>> {
    let table = |name: &str| {
        schema::table(name.trim()).map(|table| table.name.as_str()).ok_or_else(|| {
            let names = Vec::from_iter(schema::tables().iter().map(|table| table.name.as_str())).join(", ");
            Error::Input(format!("{} is no Parquet table; choose none, or some of {names}", excerpt(name)))
        })
    };
    if list.trim() == "none" { Ok(Vec::new()) } else { list.split(',').map(table).collect() }
}

/// Writes the bundle of `store`, with all its Parquet tables or `only` some. The same store always
/// gives the same bytes.
pub fn write(store: &Store, only: Option<&[&str]>, out: &mut (dyn Write + Send)) -> Result<()> {
    let mut tables = store.db().artifacts()?;
    tables.retain(|artifact| only.is_none_or(|names| names.contains(&artifact.table.as_str())));
    if let Some((artifact, damage)) =
        tables.iter().find_map(|artifact| Some((artifact, artifact.damage(store.dir())?)))
    {
        return Err(Error::Store(format!("{} {damage}; `fibcurve run` rebuilds it", artifact.path)));
    }
    let results = results(store)?;
    let files = results.iter().map(|(name, bytes)| (name.clone(), Checksum::of(bytes))).collect();
    let manifest = BundleIndex { format: FORMAT.into(), version: VERSION, files, tables };
    let mut described = json!(manifest);
    described["fibcurve"] = env!("CARGO_PKG_VERSION").into();
    described["schemas"] = json!({"parquet": schema::tables(), "sqlite": schema::MIGRATIONS});
    let described = format!("{described:#}\n");

    let mut encoder = zstd::Encoder::new(out, 0).map_err(write_error)?;
    encoder.include_checksum(true).map_err(write_error)?;
    let mut archive = tar::Builder::new(encoder);
    let mut append = |name: &str, size: u64, data: &mut dyn Read| {
        let mut header = tar::Header::new_ustar();
        header.set_size(size);
        header.set_mode(0o644);
        archive.append_data(&mut header, name, data.take(size)).map_err(write_error)
    };
    append(MANIFEST, described.len() as u64, &mut described.as_bytes())?;
    for (name, bytes) in &results {
        append(name, bytes.len() as u64, &mut bytes.as_slice())?;
    }
    for artifact in &manifest.tables {
        let path = store.dir().join(&artifact.path);
        append(&artifact.path, artifact.bytes, &mut File::open(&path).map_err(io_error("read", &path))?)?;
    }
    archive.into_inner().and_then(zstd::Encoder::finish).map(drop).map_err(write_error)
}

/// The files that an import makes the database from again.
pub fn documents(db: &Db) -> Result<Vec<(String, Vec<u8>)>> {
    let indices = Vec::from_iter(db.indices()?.iter().map(|index| index.q));
    let mut documents =
        vec![(atlas::SEARCH_FILE.into(), SearchState::of(db, &indices)?.to_text().into_bytes())];
    for (q, kind) in indices.iter().flat_map(|&q| atlas::FILED.map(|kind| (q, kind))) {
        documents.extend(atlas::result_file(db, q, kind)?);
    }
    documents.extend(backup::write(db)?);
    Ok(documents)
}

/// Those, and the files for people.
fn results(store: &Store) -> Result<Vec<(String, Vec<u8>)>> {
    let mut results = documents(&store.db())?;
    // The first two are in the bundle already, and the others are of use to this store alone.
    let left_out = ["certificates", "checkpoints", "verifier_checkpoints", "settings"];
    let is_left_out = |name: &str| schema::table(name).is_some() || left_out.contains(&name);
    let described = schema::all().iter().filter(|table| !left_out.contains(&&*table.name));
    let columns =
        String::from_iter(described.map(|table| format!("\n## `{}`\n\n{}", table.name, table.markdown())));
    results.push((
        README.into(),
        format!("{}{}\n{columns}", include_str!("bundle_readme.md"), schema::TYPES).into(),
    ));
    for name in store.table_names()?.into_iter().filter(|name| !is_left_out(name)) {
        let mut bytes = Vec::new();
        store.dump(&name, &mut Csv::new(&mut bytes))?;
        results.push((format!("results/{name}.csv"), bytes));
    }
    Ok(results)
}

/// What a bundle holds. Checksums have been compared, and nothing else has been checked.
pub struct Contents {
    /// The files that are made from the database, by name.
    pub documents: BTreeMap<String, Vec<u8>>,
    /// The Parquet files, which lie under the staging folder.
    pub tables: Vec<Artifact>,
}

/// Reads a bundle, putting its Parquet files under `staging` and the rest in memory.
///
/// Only regular files with the names listed above are taken, so nothing is written elsewhere.
pub fn read(path: &Path, staging: &Path) -> Result<Contents> {
    let damaged = |error: io::Error| {
        Error::Input(format!("the bundle is damaged: {}", error.to_string().escape_debug()))
    };
    let file = File::open(path).map_err(Error::io("cannot be read"))?;
    let limit = MAX_GROWTH * file.metadata().map_err(damaged)?.len() + Document::MAX_BYTES;
    let mut archive = tar::Archive::new(zstd::Decoder::new(file).map_err(damaged)?.take(limit));
    let mut documents = BTreeMap::new();
    let mut found = BTreeMap::new();
    let mut total: u64 = 0;
    // Raw entries, because the tar crate would hold a long-name record of any size in memory.
    for (count, entry) in archive.entries().map_err(damaged)?.raw(true).enumerate() {
        let mut entry = entry.map_err(damaged)?;
        total = total.saturating_add(entry.size());
        if total > limit || count >= MAX_FILES {
            return Err(Error::TooLarge(format!(
                "the bundle unpacks beyond the limit of {MAX_GROWTH} times its size or {MAX_FILES} files"
            )));
        }
        let kind = entry.header().entry_type();
        if kind.is_dir() || kind.is_pax_local_extensions() || kind.is_pax_global_extensions() {
            continue;
        }
        let name = String::from_utf8_lossy(&entry.path_bytes()).trim_start_matches("./").to_string();
        if !kind.is_file() || !is_expected(&name) || found.contains_key(&name) {
            return Err(Error::Input(format!("the entry {} does not belong in a bundle", excerpt(&name))));
        }
        let checksum = if name.starts_with("tables/") {
            stage(&mut entry, &staging.join(&name))?
        } else {
            let bytes = text::read_bounded(&mut entry, Document::MAX_BYTES).map_err(about(&name))?;
            Checksum::of(documents.entry(name.clone()).or_insert(bytes))
        };
        found.insert(name, checksum);
    }
    // zstd's own checksum comes at the very end.
    io::copy(&mut archive.into_inner(), &mut io::sink()).map_err(damaged)?;

    let manifest =
        documents.remove(MANIFEST).ok_or_else(|| Error::Input(format!("the bundle has no {MANIFEST}")))?;
    found.remove(MANIFEST);
    let tables = compare(&manifest, found)?;
    documents.retain(|name, _| !name.starts_with("results/") && name != README);
    Ok(Contents { documents, tables })
}

fn is_expected(name: &str) -> bool {
    let is_plain = |file: &str| {
        file.starts_with(|c: char| c.is_ascii_alphanumeric())
            && file.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
    };
    match name.split('/').collect::<Vec<_>>()[..] {
        [MANIFEST | README | atlas::SEARCH_FILE | backup::HISTORY] => true,
        ["curves" | "certificates" | "probable" | "results" | backup::CHECKPOINTS, file] => is_plain(file),
        ["tables", table, file] => schema::table(table).is_some() && is_plain(file),
        _ => false,
    }
}

fn stage(data: &mut impl Read, path: &Path) -> Result<Checksum> {
    let mut steps = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut file = File::create_new(path)?;
        io::copy(data, &mut file)?;
        file.sync_all()?;
        files::checksum(path)
    };
    let (bytes, sha256) = steps().map_err(Error::io("cannot be unpacked"))?;
    Ok(Checksum { bytes, sha256 })
}

/// Requires the files `found` to be exactly those of the manifest, and gives its Parquet files.
fn compare(manifest: &[u8], mut found: BTreeMap<String, Checksum>) -> Result<Vec<Artifact>> {
    let bad = |error: serde_json::Error| Error::Input(format!("bad {MANIFEST}: {error}"));
    #[derive(Deserialize)]
    struct Identity {
        format: String,
        version: u32,
    }
    let Identity { format, version } = serde_json::from_slice(manifest).map_err(bad)?;
    if format != FORMAT || !(1..=VERSION).contains(&version) {
        return Err(Error::Input(format!(
            "this is {} version {version}; this fibcurve reads {FORMAT} up to version {VERSION}",
            excerpt(&format)
        )));
    }
    let BundleIndex { files, tables, .. } = serde_json::from_slice(manifest).map_err(bad)?;
    let of_tables = tables
        .iter()
        .map(|table| (table.path.clone(), Checksum { bytes: table.bytes, sha256: table.sha256.clone() }));
    for (name, listed) in files.into_iter().chain(of_tables) {
        match found.remove(&name) {
            Some(checksum) if checksum == listed => {}
            Some(_) => return Err(Error::Invalid(format!("{name} does not match its checksum"))),
            None => {
                return Err(Error::Invalid(format!(
                    "{} is in the manifest but not in the bundle",
                    excerpt(&name)
                )));
            }
        }
    }
    match found.keys().next() {
        Some(name) => Err(Error::Invalid(format!("{name} is not in the manifest"))),
        None => Ok(tables),
    }
}
