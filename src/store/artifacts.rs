//! The record of each Parquet file: its checksum, parameters, inputs and format.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::Path;

use rusqlite::{Row, params};
use serde::{Deserialize, Serialize};

use super::costs::Task;
use super::database::unsigned;
use super::table::Reader;
use super::{Db, Origin, Store, files, schema};
use crate::error::{Error, Result};

/// What is known of one Parquet file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Artifact {
    /// Relative to the store, such as `tables/residues/q571.parquet`.
    pub path: String,
    pub table: String,
    pub format_version: u32,
    pub parameters: serde_json::Value,
    /// The checksum of each file that this one was computed from, by path.
    pub inputs: BTreeMap<String, String>,
    pub rows: u64,
    pub bytes: u64,
    pub sha256: String,
}

impl Artifact {
    /// What is wrong with the file under `root`, as a phrase to follow its name.
    pub fn damage(&self, root: &Path) -> Option<String> {
        match files::checksum(&root.join(&self.path)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Some("is missing".into()),
            Err(error) => Some(format!("cannot be read ({error})")),
            Ok((bytes, _)) if bytes < self.bytes => {
                Some(format!("is cut short ({bytes} of {} bytes)", self.bytes))
            }
            Ok((_, sha256)) if sha256 != self.sha256 => Some("is altered (its checksum differs)".into()),
            Ok(_) => None,
        }
    }

    /// Reads the file under `root`, after checking its checksum.
    pub fn read(&self, root: &Path) -> Result<Reader> {
        if let Some(damage) = self.damage(root) {
            return Err(Error::Store(format!("{} {damage}; `fibcurve run` rebuilds it", self.path)));
        }
        let table = schema::table(&self.table)
            .ok_or_else(|| Error::Store(format!("{} belongs to no known table", self.path)))?;
        Reader::open(&root.join(&self.path), table)
    }

    /// Copies the file from under `from` to under `to`, unless it has changed since it was recorded.
    pub fn copy(&self, from: &Path, to: &Path) -> Result<()> {
        let path = from.join(&self.path);
        files::replace_with(&to.join(&self.path), |copy| {
            let copied = File::open(&path).and_then(|mut file| std::io::copy(&mut file, copy));
            copied.map_err(files::io_error("copy", &path))?;
            self.damage(from).map_or(Ok(()), |why| Err(Error::Store(format!("{} {why}", path.display()))))
        })
    }

    fn from_row(row: &Row) -> rusqlite::Result<Artifact> {
        // A record that cannot be parsed matches no request, so its file is rebuilt.
        Ok(Artifact {
            path: row.get("path")?,
            table: row.get("table_name")?,
            format_version: row.get("format_version")?,
            parameters: serde_json::from_str(&row.get::<_, String>("parameters")?).unwrap_or_default(),
            inputs: serde_json::from_str(&row.get::<_, String>("inputs")?).unwrap_or_default(),
            rows: unsigned(row, "rows")?,
            bytes: unsigned(row, "bytes")?,
            sha256: row.get("sha256")?,
        })
    }
}

impl Store {
    /// Deletes the files of these Parquet tables, and gives their records.
    pub fn drop_tables(&self, tables: &[&str]) -> Result<Vec<Artifact>> {
        let mut dropped = self.db().artifacts()?;
        dropped.retain(|artifact| tables.contains(&artifact.table.as_str()));
        for artifact in &dropped {
            // A file without a record is only written over, while a record without a file would be repaired.
            self.db().forget_artifact(&artifact.path)?;
        }
        for folder in
            tables.iter().map(|table| self.dir().join("tables").join(table)).filter(|path| path.exists())
        {
            let remove = |entry: std::io::Result<fs::DirEntry>| {
                let path = entry?.path();
                if path.extension() == Some("parquet".as_ref()) { fs::remove_file(path) } else { Ok(()) }
            };
            folder
                .read_dir()
                .and_then(|mut files| files.try_for_each(remove))
                .map_err(files::io_error("empty", &folder))?;
        }
        Ok(dropped)
    }
}

impl Db {
    /// Every recorded file, by path.
    pub fn artifacts(&self) -> Result<Vec<Artifact>> {
        self.rows("SELECT * FROM artifacts ORDER BY path", [], Artifact::from_row)
    }

    /// The record of one file.
    pub fn artifact(&self, path: &str) -> Result<Option<Artifact>> {
        self.row("SELECT * FROM artifacts WHERE path = ?", [path], Artifact::from_row)
    }

    /// The recorded files whose paths start with `prefix`, by path.
    pub fn artifacts_from(&self, prefix: &str) -> Result<Vec<Artifact>> {
        let sql = "SELECT * FROM artifacts WHERE substr(path, 1, length(?1)) = ?1 ORDER BY path";
        self.rows(sql, [prefix], Artifact::from_row)
    }

    /// Drops the record of a file.
    pub fn forget_artifact(&self, path: &str) -> Result<()> {
        self.execute("DELETE FROM artifacts WHERE path = ?", [path]).map(drop)
    }

    /// Records that a task has read a file, and so rests on the inputs of that file too.
    pub fn put_table_use(&self, q: u64, task: Task, artifact: &Artifact) -> Result<()> {
        self.execute(
            "WITH RECURSIVE used(path, sha256, direct) AS (
                SELECT ?3, ?4, 1 UNION
                SELECT input.key, input.value, 0
                FROM used JOIN artifacts USING (path), json_each(iif(json_valid(inputs), inputs, '{}')) AS input)
             INSERT INTO table_uses
             SELECT ?1, ?2, path, table_name, used.sha256, direct FROM used JOIN artifacts USING (path) WHERE true
             ON CONFLICT DO UPDATE SET sha256 = excluded.sha256, direct = max(direct, excluded.direct)",
            params![q as i64, task, artifact.path, artifact.sha256],
        )
        .map(drop)
    }

    /// Records a file. Call it only once the file is in place.
    pub fn put_artifact(&self, artifact: &Artifact, origin: Origin) -> Result<()> {
        self.execute(
            "INSERT OR REPLACE INTO artifacts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            params![
                artifact.path,
                artifact.table,
                artifact.format_version,
                artifact.parameters.to_string(),
                serde_json::json!(artifact.inputs).to_string(),
                artifact.rows as i64,
                artifact.bytes as i64,
                artifact.sha256,
                origin,
                self.run.get(),
            ],
        )
        .map(drop)
    }
}
