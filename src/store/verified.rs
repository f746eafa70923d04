//! Who verified each result, the verifier's checkpoints, and the results that were taken out of use.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rusqlite::params;

use super::{Db, words};
use crate::error::Result;

words! {
    /// A result that an atlas can hold.
    ResultKind {
        Curve = "curve",
        Twin = "twin",
        Proof = "proof",
        /// A certified Fermat test.
        Probable = "probable",
    }
}

words! {
    /// Where a result was verified.
    Verified {
        /// By the store that holds it.
        Here = "here",
        /// For the release: its file has the digest that this program's manifest gives.
        Release = "release",
    }
}

impl ResultKind {
    /// The table of such results, and the condition for the row of the index `?1`.
    fn rows(self) -> (&'static str, &'static str) {
        match self {
            Self::Curve => ("curves", "q = ?1"),
            Self::Twin => ("twins", "q = ?1"),
            Self::Proof => ("certificates", "q = ?1 AND kind = 'order'"),
            Self::Probable => ("certificates", "q = ?1 AND kind = 'probable'"),
        }
    }
}

impl Db {
    /// The results of an index.
    pub fn results(&self, q: u64) -> Result<BTreeMap<ResultKind, Verified>> {
        let sql = "SELECT result, verified FROM results WHERE q = ?";
        Ok(BTreeMap::from_iter(self.rows(sql, [q as i64], |row| row.try_into())?))
    }

    /// [`Verified::Release`] if any result of the index is so, and nothing if it has no result.
    pub fn verified(&self, q: u64) -> Result<Option<Verified>> {
        Ok(self.results(q)?.into_values().max())
    }

    /// Records where a stored result was verified.
    pub fn put_verified(&self, q: u64, kind: ResultKind, verified: Verified) -> Result<()> {
        let (table, row) = kind.rows();
        self.atomically(|| {
            self.execute(
                &format!("UPDATE {table} SET verified = ?2 WHERE {row}"),
                params![q as i64, verified],
            )?;
            self.derive_verified(q)
        })
    }

    /// A conditional certificate is verified as its curve is, and a chain as its curve and its proof are.
    pub(super) fn derive_verified(&self, q: u64) -> Result<()> {
        let results = self.results(q)?;
        let (curve, proof) = (results.get(&ResultKind::Curve), results.get(&ResultKind::Proof));
        let sql = "UPDATE certificates SET verified = ?3 WHERE q = ?1 AND kind = ?2 AND verified != ?3";
        self.execute(sql, params![q as i64, "conditional", curve])?;
        self.execute(sql, params![q as i64, "chain", curve.max(proof)]).map(drop)
    }

    /// Takes a result out of use with all that rests on it, and keeps its `content` in `withdrawn`.
    pub fn withdraw(&self, q: u64, kind: ResultKind, content: &str, reason: &str) -> Result<()> {
        let (table, row) = kind.rows();
        let dependents: &[&str] = match kind {
            ResultKind::Curve => &[
                "DELETE FROM certificates WHERE q = ?1 AND kind IN ('conditional', 'chain')",
                "DELETE FROM checks WHERE q = ?1",
                "DELETE FROM twins WHERE q = ?1",
            ],
            ResultKind::Twin => &[],
            ResultKind::Proof | ResultKind::Probable => &[
                "DELETE FROM certificates WHERE q = ?1 AND kind = 'chain' AND ?2 = 'proof'",
                "UPDATE screenings SET probable_prime = NULL WHERE q = ?1 AND probable_prime",
            ],
        };
        self.atomically(|| {
            for sql in dependents.iter().copied().chain([&*format!("DELETE FROM {table} WHERE {row}")]) {
                let values = params![q as i64, kind];
                self.execute(sql, if sql.contains("?2") { values } else { &values[..1] })?;
            }
            let values = params![q as i64, kind, content, reason, self.run.get()];
            self.execute("INSERT INTO withdrawn VALUES (?, ?, ?, ?, ?)", values)?;
            self.refresh_status(q)
        })
    }

    /// The content of each such result that was taken out of use.
    pub fn withdrawn(&self, q: u64, kind: ResultKind) -> Result<Vec<String>> {
        let sql = "SELECT content FROM withdrawn WHERE q = ? AND result = ?";
        self.rows(sql, params![q as i64, kind], |row| row.get(0))
    }

    /// The folder of the atlas that the store was last given.
    pub fn atlas(&self) -> Result<Option<PathBuf>> {
        self.row("SELECT value FROM settings WHERE name = 'atlas'", [], |row| {
            row.get(0).map(|path: String| path.into())
        })
    }

    /// Remembers the folder of the atlas, by its absolute path.
    pub fn put_atlas(&self, folder: &Path) -> Result<()> {
        let folder = folder.canonicalize().map_err(super::files::io_error("find", folder))?;
        self.execute("INSERT OR REPLACE INTO settings VALUES ('atlas', ?)", [folder.to_string_lossy()])
            .map(drop)
    }

    /// A value that the verifier has saved.
    pub fn verifier_checkpoint(&self, key: &str) -> Result<Option<Vec<u8>>> {
        self.row("SELECT value FROM verifier_checkpoints WHERE key = ?", [key], |row| row.get(0))
    }

    /// Saves a value for the verifier.
    pub fn put_verifier_checkpoint(&self, key: &str, value: &[u8]) -> Result<()> {
        self.execute("INSERT OR REPLACE INTO verifier_checkpoints VALUES (?, ?)", params![key, value])
            .map(drop)
    }

    /// Forgets those of the verifier's values whose keys start with `prefix`.
    pub fn forget_verifier_checkpoints(&self, prefix: &str) -> Result<()> {
        self.execute("DELETE FROM verifier_checkpoints WHERE substr(key, 1, length(?1)) = ?1", [prefix])
            .map(drop)
    }
}
