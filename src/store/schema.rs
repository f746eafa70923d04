//! The files of `schema/`, built into the binary. They are the one description of every column.
//!
//! ```text
//! migrations/NNN_*.sql    the steps that build results.db
//! tables.json             what the tables of results.db hold
//! views.json              what its views hold
//! parquet/NAME.json       one Parquet table
//! ```
//!
//! `build.rs` finds the files in the two folders, so a new one needs no entry here.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

/// The SQL migrations, in order. A store's format is the number it has applied.
pub const MIGRATIONS: &[&str] = &include!(concat!(env!("OUT_DIR"), "/migrations.rs"));
const PARQUET: &[&str] = &include!(concat!(env!("OUT_DIR"), "/parquet.rs"));

/// What the types in [`Table::markdown`] mean, for a reader of the files.
pub const TYPES: &str = "Three types are stored as text: `big` is an integer of any size in decimal, `list` is a \
    list of small integers, and `time` is a time in UTC, as in RFC 3339.";

static ALL: LazyLock<Vec<Table>> = LazyLock::new(|| {
    const VALID: &str = "the built-in schemas are valid";
    let in_sqlite = |text, storage| {
        let tables: Vec<Table> = serde_json::from_str(text).expect(VALID);
        tables.into_iter().map(move |table| Table { storage, ..table })
    };
    in_sqlite(include_str!("../../schema/tables.json"), Storage::Sqlite)
        .chain(in_sqlite(include_str!("../../schema/views.json"), Storage::View))
        .chain(PARQUET.iter().map(|text| serde_json::from_str(text).expect(VALID)))
        .collect()
});

/// The description of a table or a view.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Table {
    pub name: String,
    #[serde(skip)]
    pub storage: Storage,
    /// For a Parquet table, this is raised when the files change, so that older ones are rebuilt.
    #[serde(default)]
    pub version: u32,
    pub description: String,
    /// Which rows a run puts in it.
    pub covers: Option<String>,
    /// Why its rows can be trusted, and how far.
    pub rests_on: Option<String>,
    pub columns: Vec<Column>,
}

/// Where the rows of a table are.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Storage {
    Sqlite,
    View,
    /// Files whose columns are `int64` or text, and hold no nulls.
    #[default]
    Parquet,
}

/// The description of a column.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: Kind,
    pub description: String,
}

/// The type of a column. [`TYPES`] explains the last three.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Int64,
    Real,
    Blob,
    Text,
    Big,
    List,
    Time,
}

impl Table {
    /// The column of that name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    /// What is said of the table, followed by a Markdown table of the columns.
    pub fn markdown(&self) -> String {
        let row = |column: &Column| {
            let kind = format!("{:?}", column.kind).to_lowercase();
            format!("| `{}` | {kind} | {} |\n", column.name, column.description.replace('|', "\\|"))
        };
        let rows: String = self.columns.iter().map(row).collect();
        let notes = [("Covers", &self.covers), ("Rests on", &self.rests_on)];
        let notes: String = notes
            .iter()
            .filter_map(|(label, text)| Some(format!("**{label}:** {}\n\n", text.as_ref()?)))
            .collect();
        format!("{}\n\n{notes}| Column | Type | Meaning |\n|---|---|---|\n{rows}", self.description)
    }
}

/// SQLite's tables, then its views, and then the Parquet tables.
pub fn all() -> &'static [Table] {
    &ALL
}

/// The table or view of that name, wherever it is stored.
pub fn described(name: &str) -> Option<&'static Table> {
    all().iter().find(|table| table.name == name)
}

/// Every Parquet table.
pub fn tables() -> &'static [Table] {
    &all()[all().len() - PARQUET.len()..]
}

/// The Parquet table of that name.
pub fn table(name: &str) -> Option<&'static Table> {
    tables().iter().find(|table| table.name == name)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::Store;

    #[test]
    fn every_column_of_the_database_is_described_with_its_type() {
        let dir = tempfile::tempdir().unwrap();
        let store = Store::open(dir.path()).unwrap();
        let db = store.db();
        let sql = "SELECT name, type = 'view' FROM sqlite_schema WHERE type IN ('table', 'view')";
        let live: Vec<(String, bool)> = db.rows(sql, [], |row| row.try_into()).unwrap();
        for (name, is_view) in &live {
            let table = described(name).unwrap_or_else(|| panic!("schema/ does not describe {name}"));
            assert_eq!(table.storage, if *is_view { Storage::View } else { Storage::Sqlite }, "{name}");
            let sql = "SELECT name, type FROM pragma_table_info(?)";
            let columns: Vec<(String, String)> = db.rows(sql, [name], |row| row.try_into()).unwrap();
            let names = Vec::from_iter(table.columns.iter().map(|column| &column.name));
            assert_eq!(names, Vec::from_iter(columns.iter().map(|(name, _)| name)), "{name}");
            for (column, (_, declared)) in table.columns.iter().zip(&columns) {
                let stored = match column.kind {
                    Kind::Int64 => "INTEGER",
                    Kind::Real => "REAL",
                    Kind::Blob => "BLOB",
                    _ => "TEXT",
                };
                // A computed column of a view has no declared type, or `INT` after a cast.
                assert!(
                    declared == stored || *is_view && stored.starts_with(declared),
                    "{name}.{}",
                    column.name
                );
            }
        }
        assert_eq!(live.len() + tables().len(), all().len());
    }

    #[test]
    fn descriptions_are_sentences_and_parquet_columns_are_integers_or_text() {
        for table in all() {
            assert!(table.description.ends_with(['.', '?']), "{}", table.name);
            assert_eq!(table.version > 0, table.storage == Storage::Parquet, "{}", table.name);
            for column in &table.columns {
                assert!(column.description.ends_with('.'), "{}.{}", table.name, column.name);
                assert!(table.storage != Storage::Parquet || !matches!(column.kind, Kind::Real | Kind::Blob));
            }
        }
    }
}
