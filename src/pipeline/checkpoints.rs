//! Checkpoints as files, one for each key, for work outside a store. The shards of a plan read
//! each other's.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::Result;
use crate::job::Checkpoints;
use crate::store::files;

/// The checkpoints in one folder, backed by those that others had saved when it was opened.
pub struct CheckpointFolder {
    folder: PathBuf,
    own: Mutex<BTreeMap<String, Vec<u8>>>,
    others: HashMap<OsString, PathBuf>,
}

fn paths(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder.join("memo")).into_iter().flatten().flatten().map(|entry| entry.path())
}

fn file_name(key: &str) -> String {
    files::sha256(key.as_bytes())
}

/// A file holds a checksum of the rest, the key, a zero byte and the value.
fn read(path: &Path) -> Option<(String, Vec<u8>)> {
    let bytes = fs::read(path).ok()?;
    let (checksum, rest) = bytes.split_at_checked(64)?;
    let (key, value) = rest.split_at(rest.iter().position(|&byte| byte == 0)?);
    let key = String::from_utf8(key.into()).ok()?;
    (checksum == files::sha256(rest).as_bytes()).then(|| (key, value[1..].into()))
}

/// The intact checkpoints in a folder.
pub fn entries(folder: &Path) -> impl Iterator<Item = (String, Vec<u8>)> + use<> {
    // A kill can leave a checkpoint under a temporary name.
    paths(folder).filter_map(|path| read(&path).filter(|(key, _)| path.ends_with(file_name(key))))
}

/// Saves one checkpoint in a folder.
pub fn write(folder: &Path, key: &str, value: &[u8]) -> Result<()> {
    let rest = [key.as_bytes(), &[0], value].concat();
    let bytes = [files::sha256(&rest).as_bytes(), &rest].concat();
    files::replace(&folder.join("memo").join(file_name(key)), &bytes)
}

impl CheckpointFolder {
    pub fn open(folder: &Path, others: impl Iterator<Item = PathBuf>) -> CheckpointFolder {
        let others = others.filter(|other| other != folder).flat_map(|other| paths(&other));
        CheckpointFolder {
            folder: folder.into(),
            own: Mutex::new(entries(folder).collect()),
            others: others.filter_map(|path| Some((path.file_name()?.into(), path))).collect(),
        }
    }

    fn own(&self) -> MutexGuard<'_, BTreeMap<String, Vec<u8>>> {
        self.own.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Checkpoints for CheckpointFolder {
    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        let borrowed =
            || read(self.others.get(&OsString::from(file_name(key)))?).filter(|entry| entry.0 == key);
        let own = self.own().get(key).cloned();
        Ok(own.or_else(|| borrowed().map(|entry| entry.1)))
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        self.own().insert(key.into(), value.into());
        write(&self.folder, key, value)
    }

    fn forget(&self, prefix: &str) -> Result<()> {
        let mut own = self.own();
        for key in own.keys().filter(|key| key.starts_with(prefix)) {
            // The work is done by now, and a file that has gone or will not go must not cost its result.
            _ = fs::remove_file(self.folder.join("memo").join(file_name(key)));
        }
        own.retain(|key, _| !key.starts_with(prefix));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_share_what_is_intact_and_forget_only_their_own() {
        let dir = tempfile::tempdir().unwrap();
        let folders = ["0", "1"].map(|name| dir.path().join(name));
        let open = |shard: usize| CheckpointFolder::open(&folders[shard], folders.iter().cloned());
        open(0).save("root/3", b"abc").unwrap();
        open(0).save("root/5", b"def").unwrap();
        let damaged = folders[0].join("memo").join(file_name("root/5"));
        fs::write(&damaged, [fs::read(&damaged).unwrap(), b"0".into()].concat()).unwrap();
        let second = open(1);
        second.forget("root/").unwrap();
        assert_eq!(second.load("root/3").unwrap().unwrap(), b"abc");
        assert_eq!(second.load("root/5").unwrap(), None);
        open(0).forget("root/").unwrap();
        assert_eq!(open(1).load("root/3").unwrap(), None);
    }

    #[test]
    fn checkpoints_that_have_gone_fail_nothing() {
        let dir = tempfile::tempdir().unwrap();
        let storage = CheckpointFolder::open(&dir.path().join("kept"), std::iter::empty());
        storage.save("step/1", b"abc").unwrap();
        fs::remove_dir_all(dir.path().join("kept")).unwrap();
        storage.save("step/2", b"def").unwrap();
        storage.forget("step/").unwrap();
        assert_eq!(entries(&dir.path().join("kept")).count(), 0);
    }
}
