//! What this release ships: the manifest of `data/`, and the curves and the search state themselves.
//!
//! Only this copy of the manifest earns any trust. One that lies beside the files is never read.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use super::records::CurvePair;
use crate::formats::Document;
use crate::store::files;
use crate::store::verified::ResultKind;

/// The name of the manifest within an atlas or a bundle.
pub const FILE: &str = "manifest.json";

/// The results up to this index take seconds, so a run computes them and shows every stage at work.
pub const COMPUTED_UP_TO: u64 = 2971;

/// The shipped `search.json`.
pub const SEARCH_STATE: &[u8] = include_bytes!("../../data/search.json");

/// The text of each file in `data/curves`, as `build.rs` lists them.
const CURVES: &[&str] = &include!(concat!(env!("OUT_DIR"), "/curves.rs"));

/// A file that our verifier and an outside one accepted for the release.
#[derive(Deserialize)]
pub struct ManifestEntry {
    pub q: u64,
    holds: Vec<String>,
    sha256: String,
    /// Whether it is a curve whose D was shown to be the discriminant of its endomorphism ring.
    #[serde(default)]
    pub ring_checked: bool,
}

/// The entries by the path of the file within the atlas.
pub static ENTRIES: LazyLock<BTreeMap<String, ManifestEntry>> = LazyLock::new(|| {
    #[derive(Deserialize)]
    struct Manifest {
        files: BTreeMap<String, ManifestEntry>,
    }
    let manifest = serde_json::from_str::<Manifest>(include_str!("../../data/manifest.json"));
    manifest.expect("the built-in manifest is valid").files
});

impl ManifestEntry {
    /// The results in the file.
    pub fn holds(&self) -> Vec<ResultKind> {
        self.holds.iter().filter_map(|word| ResultKind::from_word(word)).collect()
    }
}

/// The entry of the file that has these contents, whatever its name.
pub fn find(bytes: &[u8]) -> Option<&'static ManifestEntry> {
    let sha256 = files::sha256(bytes);
    ENTRIES.values().find(|entry| entry.sha256 == sha256)
}

/// Whether the release has such a result.
pub fn ships(q: u64, kind: ResultKind) -> bool {
    ENTRIES.values().any(|entry| entry.q == q && entry.holds().contains(&kind))
}

/// The path of the curve of an index within an atlas.
pub fn curve_name(q: u64) -> String {
    format!("curves/F{q}.json")
}

/// The contents of a shipped file, if they are built in.
pub fn built_in(name: &str) -> Option<&'static [u8]> {
    static BY_DIGEST: LazyLock<BTreeMap<String, &[u8]>> = LazyLock::new(|| {
        CURVES.iter().map(|text| (files::sha256(text.as_bytes()), text.as_bytes())).collect()
    });
    BY_DIGEST.get(&ENTRIES.get(name)?.sha256).copied()
}

/// The shipped curve of order F_q.
pub fn curve(q: u64) -> Option<CurvePair> {
    let bytes = built_in(&curve_name(q))?;
    let [(_, Document::Curve(file))] = &Document::read_all(bytes).ok()?[..] else { return None };
    CurvePair::of_file(file, find(bytes)?.ring_checked).ok()
}
