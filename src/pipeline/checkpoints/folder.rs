//! A folder of checkpoints, with one file for each key.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::{Worker, live_workers, names};
use crate::Result;
use crate::job::workers::{Reservation, Workers};
use crate::job::{Checkpoints, Job};
use crate::store::files;

/// The folder of the files, within the one that the user names.
const FILES: &str = "memo";
/// A listing serves for this many times as long as it took.
const LISTING_LIFE: u32 = 20;

/// The checkpoints in one folder.
pub struct CheckpointFolder {
    folder: PathBuf,
    listing: Mutex<Listing>,
    /// By name, the files that other folders had when this one was opened.
    borrowed: HashMap<String, PathBuf>,
    /// Set if other processes work in the folder too.
    worker: Option<Worker>,
}

/// The files that are known to exist.
#[derive(Default)]
struct Listing {
    /// The name of each, and its key if that has been read.
    keys: HashMap<String, Option<String>>,
    good_until: Option<Instant>,
}

impl Listing {
    fn refresh(&mut self, folder: &Path) {
        let (began, mut known) = (Instant::now(), std::mem::take(&mut self.keys));
        // A name that starts with a dot is a file that is being written.
        let names = names(&folder.join(FILES)).filter(|name| !name.starts_with('.'));
        self.keys = names.map(|name| known.remove_entry(&name).unwrap_or((name, None))).collect();
        self.good_until = Some(Instant::now() + began.elapsed() * LISTING_LIFE);
    }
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
    let folder = folder.join(FILES);
    // A kill can leave a checkpoint under a temporary name.
    names(&folder).filter_map(move |name| read(&folder.join(&name)).filter(|(key, _)| name == file_name(key)))
}

/// Saves one checkpoint in a folder.
pub fn write(folder: &Path, key: &str, value: &[u8]) -> Result<()> {
    let rest = [key.as_bytes(), &[0], value].concat();
    let bytes = [files::sha256(&rest).as_bytes(), &rest].concat();
    files::replace(&folder.join(FILES).join(file_name(key)), &bytes)
}

impl CheckpointFolder {
    /// The folder, for this process alone.
    pub fn open(folder: &Path) -> CheckpointFolder {
        Self { folder: folder.into(), listing: Mutex::default(), borrowed: HashMap::new(), worker: None }
    }

    /// The folder, for this process as one of any number of workers.
    pub fn join(folder: &Path) -> Result<Arc<CheckpointFolder>> {
        Ok(Arc::new(Self { worker: Some(Worker::join(folder)?), ..Self::open(folder) }))
    }

    /// This folder, backed by what the `others` hold now.
    pub fn borrowing(self, others: impl Iterator<Item = PathBuf>) -> CheckpointFolder {
        let others = others.filter(|other| *other != self.folder).map(|other| other.join(FILES));
        let borrowed =
            others.flat_map(|other| names(&other).map(move |name| (name.clone(), other.join(name))));
        Self { borrowed: borrowed.collect(), ..self }
    }

    /// `job`, keeping its checkpoints here and sharing its work with the other workers.
    pub fn share(self: Arc<Self>, job: Job) -> Job {
        job.with_checkpoints(self.clone()).with_workers(self)
    }

    fn listing(&self) -> MutexGuard<'_, Listing> {
        self.listing.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_listed(&self, name: &str) -> bool {
        let mut listing = self.listing();
        if !listing.keys.contains_key(name) && listing.good_until.is_none_or(|end| end <= Instant::now()) {
            listing.refresh(&self.folder);
        }
        listing.keys.contains_key(name)
    }
}

impl Checkpoints for CheckpointFolder {
    /// A file that cannot be read, as after ESTALE, is missing for now.
    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        let name = file_name(key);
        let own =
            (self.worker.is_none() || self.is_listed(&name)).then(|| self.folder.join(FILES).join(&name));
        let mut found = own.iter().chain(self.borrowed.get(&name)).filter_map(|path| read(path));
        Ok(found.find(|entry| entry.0 == key).map(|entry| entry.1))
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        // All workers save what all of them compute.
        if self.worker.is_none() || self.load(key)?.as_deref() != Some(value) {
            write(&self.folder, key, value)?;
        }
        self.listing().keys.insert(file_name(key), Some(key.into()));
        Ok(())
    }

    fn forget(&self, prefix: &str) -> Result<()> {
        let mut listing = self.listing();
        listing.refresh(&self.folder);
        listing.keys.retain(|name, key| {
            let path = self.folder.join(FILES).join(name);
            *key = key.take().or_else(|| Some(read(&path)?.0));
            // The work is done by now, and a file that has gone or will not go must not cost its result.
            key.as_ref().is_none_or(|key| !key.starts_with(prefix)) || fs::remove_file(path).is_err()
        });
        Ok(())
    }
}

impl Workers for CheckpointFolder {
    fn size(&self) -> usize {
        live_workers(&self.folder)
    }

    fn claim(&self, key: &str) -> Result<Option<Reservation>> {
        let Some(worker) = &self.worker else { return Ok(Some(Box::new(()))) };
        let lease = worker.lease(&file_name(key))?;
        // The last holder may have saved the value just now.
        self.listing().good_until.take_if(|_| lease.is_some());
        Ok(lease)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_share_what_is_intact_and_forget_only_their_own() {
        let dir = tempfile::tempdir().unwrap();
        let folders = ["0", "1"].map(|name| dir.path().join(name));
        let open = |shard: usize| CheckpointFolder::open(&folders[shard]).borrowing(folders.iter().cloned());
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
    fn workers_see_each_others_values_and_forgetting() {
        let dir = tempfile::tempdir().unwrap();
        let [first, second] = [(); 2].map(|()| CheckpointFolder::join(dir.path()).unwrap());
        for key in ["7/link", "7/list", "7/search", "7/search/root", "7/search/power/a", "70/link"] {
            assert_eq!(second.load(key).unwrap(), None);
            first.save(key, key.as_bytes()).unwrap();
            assert!(second.claim(key).unwrap().is_some());
            assert_eq!(second.load(key).unwrap().unwrap(), key.as_bytes());
        }
        second.forget("7/search/").and_then(|()| second.forget("7/lis")).unwrap();
        let left = std::collections::BTreeSet::from_iter(entries(dir.path()).map(|entry| entry.0));
        assert_eq!(Vec::from_iter(left), ["7/link", "7/search", "70/link"]);
    }

    #[test]
    fn checkpoints_that_have_gone_fail_nothing() {
        let dir = tempfile::tempdir().unwrap();
        let storage = CheckpointFolder::open(&dir.path().join("kept"));
        storage.save("step/1", b"abc").unwrap();
        fs::remove_dir_all(dir.path().join("kept")).unwrap();
        storage.save("step/2", b"def").unwrap();
        storage.forget("step/").unwrap();
        assert_eq!(entries(&dir.path().join("kept")).count(), 0);
    }
}
