//! The checkpoints of a computation that all shards do together, and their claims on its parts.
//! A claim is a lock on a file, which the system releases when a shard is killed.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::checksummed::{read_json, with_checksum};
use crate::Result;
use crate::job::Checkpoints;
use crate::job::workers::{Reservation, Workers};
use crate::store::files::{self, io_error};

/// The folder of checkpoints that all shards read and write.
pub struct SharedFolder {
    /// Each slash in a key starts a folder in here. Folders are never removed, as others may be writing.
    pub root: PathBuf,
    pub shards: u64,
}

/// The key and the value in a file, if it is there and whole.
fn read(path: &Path) -> Option<(String, String)> {
    read_json(path).ok().flatten()
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

impl SharedFolder {
    fn path(&self, key: &str) -> PathBuf {
        key.split('/').fold(self.root.clone(), |path, part| path.join(&files::sha256(part.as_bytes())[..24]))
    }

    /// Every key with its value.
    pub fn entries(&self) -> impl Iterator<Item = (String, String)> + use<> {
        let saved =
            files_under(&self.root).into_iter().filter(|path| path.extension() == Some("json".as_ref()));
        saved.filter_map(|path| read(&path))
    }
}

impl Checkpoints for SharedFolder {
    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        let entry = read(&self.path(key).with_extension("json"));
        Ok(entry.filter(|entry| entry.0 == key).map(|entry| entry.1.into()))
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        // All shards save what all of them compute.
        if self.load(key)?.is_some_and(|saved| saved == value) {
            return Ok(());
        }
        let json = with_checksum(&(key, String::from_utf8_lossy(value)));
        files::replace(&self.path(key).with_extension("json"), json.as_bytes())
    }

    fn forget(&self, prefix: &str) -> Result<()> {
        let (folder, rest) = match prefix.rsplit_once('/') {
            Some((scope, rest)) => (self.path(scope), rest),
            None => (self.root.clone(), prefix),
        };
        for path in files_under(&folder) {
            if rest.is_empty() || read(&path).is_some_and(|entry| entry.0.starts_with(prefix)) {
                // Another shard may have been quicker.
                let _ = fs::remove_file(path);
            }
        }
        Ok(())
    }
}

impl Workers for SharedFolder {
    fn size(&self) -> usize {
        self.shards as usize
    }

    fn claim(&self, key: &str) -> Result<Option<Reservation>> {
        let path = self.path(key).with_extension("lock");
        let created =
            fs::create_dir_all(path.parent().unwrap_or(&self.root)).and_then(|()| File::create(&path));
        let file = created.map_err(io_error("write", &path))?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Box::new(file))),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(io_error("lock", &path)(error)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_see_each_others_values_claims_and_forgetting() {
        let dir = tempfile::tempdir().unwrap();
        let [first, second] = [(); 2].map(|()| SharedFolder { root: dir.path().join("all"), shards: 2 });
        let claim = first.claim("7/search/root").unwrap();
        assert!(claim.is_some() && second.claim("7/search/root").unwrap().is_none());
        drop(claim);
        assert!(second.claim("7/search/root").unwrap().is_some());

        for key in ["7/link", "7/list", "7/search", "7/search/root", "7/search/power/a", "70/link"] {
            first.save(key, key.as_bytes()).unwrap();
            assert_eq!(second.load(key).unwrap().unwrap(), key.as_bytes());
        }
        second.forget("7/search/").and_then(|()| second.forget("7/lis")).unwrap();
        let left = std::collections::BTreeSet::from_iter(first.entries().map(|entry| entry.0));
        assert_eq!(Vec::from_iter(left), ["7/link", "7/search", "70/link"]);
    }
}
