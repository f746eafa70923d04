//! Lets several users share one database, and anyone read it without the right to write.
//!
//! SQLite needs two side files, `-wal` and `-shm`, and whoever opens the database first makes them.
//! Made by a reader, they may be closed to the owner. So a writer leaves its own in place, and only
//! the owner ever makes them to read. Anyone else who finds none reads a copy in memory.

use std::fs;
use std::os::unix::fs::{MetadataExt, chown};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};
use rustix::fs::Access;

use super::database::{Db, open_immutable};
use super::files::{self, io_error};
use super::schema::MIGRATIONS;
use crate::error::{Error, Result};

/// How often a copy is begun again because a writer changed the file under it.
const ATTEMPTS: usize = 5;

fn side_files(database: &Path) -> [PathBuf; 2] {
    ["db-wal", "db-shm"].map(|extension| database.with_extension(extension))
}

/// Whether the file belongs to the user of this process.
pub(super) fn is_own(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| file.uid() == rustix::process::geteuid().as_raw())
}

impl Db {
    /// Opens a database for reading, in the present format whichever it has on disk.
    pub(super) fn open_read_only(path: &Path) -> Result<Db> {
        let db = Db::open_as_it_is(path)?;
        if db.version()? < MIGRATIONS.len() { copy(&db.connection, MIGRATIONS) } else { Ok(db) }
    }

    /// Opens a database for reading, in the format that it has.
    pub(super) fn open_as_it_is(path: &Path) -> Result<Db> {
        let [log, index] = side_files(path);
        let state = || {
            let log_bytes = fs::metadata(&log).map(|log| log.len()).ok();
            (log_bytes, fs::metadata(path).and_then(|file| file.modified()).ok())
        };
        for _ in 0..ATTEMPTS {
            let before = state();
            let has_side_files = before.0.is_some_and(|bytes| bytes > 0 || index.exists());
            if has_side_files || is_own(path) {
                let flags = OpenFlags::SQLITE_OPEN_READ_ONLY;
                match Connection::open_with_flags(Path::new(".").join(path), flags)
                    .map_err(Error::from)
                    .and_then(Db::new)
                {
                    // The folder may be read-only.
                    Err(_) if !has_side_files => {}
                    result => return result,
                }
            }
            // This read takes no lock, so it counts only if nobody wrote meanwhile.
            let copied = open_immutable(path).map_err(Error::from).and_then(|source| copy(&source, &[]));
            if state() == before {
                return copied;
            }
        }
        Err(Error::Store(format!("{} keeps changing while it is read; try again", path.display())))
    }
}

/// A read-only copy in memory, brought up to `migrations` if there are any.
fn copy(source: &Connection, migrations: &[&str]) -> Result<Db> {
    static COPIES: AtomicU64 = AtomicU64::new(0);
    let name = format!("file:/fibcurve-{}?vfs=memdb", COPIES.fetch_add(1, Ordering::Relaxed));
    // The copy lives for as long as some connection has it open.
    let writable = Connection::open(&name)?;
    source.execute("VACUUM INTO ?", [&name])?;
    let writable = Db::new(writable)?;
    if !migrations.is_empty() {
        writable.migrate(migrations)?;
    }
    Db::new(Connection::open_with_flags(
        &name,
        OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
    )?)
}

/// Replaces side files that another user's program left and that the writer may not write.
pub(super) fn reclaim_side_files(database: &Path) -> Result<()> {
    let is_closed = |path: &Path| path.exists() && rustix::fs::access(path, Access::WRITE_OK).is_err();
    let [log, index] = side_files(database);
    if is_closed(database) {
        return Err(io_error("write", database)(std::io::ErrorKind::PermissionDenied.into()));
    }
    if !is_closed(&log) && !is_closed(&index) {
        return Ok(());
    }
    // In this mode a read succeeds only if no other program has the database open, and keeps it so.
    let connection = Connection::open(Path::new(".").join(database))?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE; PRAGMA schema_version;").map_err(|error| {
        Error::Store(format!(
            "cannot write {} and its index, nor replace them while another program has them open ({error})",
            log.display()
        ))
    })?;
    // The log may hold results, while its index is made again from it.
    let bytes = fs::read(&log).map_err(io_error("read", &log))?;
    files::replace(&log, &bytes)?;
    let permissions = fs::metadata(database).map_err(io_error("read", database))?.permissions();
    fs::set_permissions(&log, permissions).map_err(io_error("write", &log))?;
    if index.exists() { fs::remove_file(&index).map_err(io_error("remove", &index)) } else { Ok(()) }
}

/// Gives the side files the group of the database. SQLite copies only its mode.
pub(super) fn share_side_files(database: &Path) {
    for path in side_files(database) {
        // Only a file's owner may do this, and he has done so before.
        let _ = fs::metadata(database).and_then(|file| chown(path, None, Some(file.gid())));
    }
}
