//! Checkpoints as files, one for each key, for work outside a store. Any number of processes may share them.
//!
//! A worker never asks for a file that another node may not have written yet, since NFS caches failed
//! lookups: what others have done is learnt from listings alone.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use crate::Result;
use crate::job::workers::{Reservation, Workers};
use crate::job::{Checkpoints, Job};
use crate::store::files::{self, names};
use crate::store::leases::{Worker, live_workers};

/// The folder of the files, within the one that the user names.
const FILES: &str = "memo";
/// A listing serves for this many times as long as it took.
const LISTING_LIFE: u32 = 20;
/// A file holds a checksum of the rest in so many digits, the key, a zero byte and the value.
const CHECKSUM: usize = 64;

/// The checkpoints in one folder.
pub struct CheckpointFolder {
    folder: PathBuf,
    listing: Mutex<KnownFiles>,
    /// Set if other processes work in the folder too.
    worker: Option<Worker>,
}

/// The files that are known to exist.
#[derive(Default)]
struct KnownFiles {
    /// The name of each, and its key if that has been read.
    keys: HashMap<String, Option<String>>,
    good_until: Option<Instant>,
}

impl KnownFiles {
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

/// The key in a file, without a look at its value.
fn key_in(path: &Path) -> Option<String> {
    let head = BufReader::new(File::open(path).ok()?).split(0).next()?.ok()?;
    String::from_utf8(head.get(CHECKSUM..)?.into()).ok()
}

impl CheckpointFolder {
    /// The folder, for this process alone.
    pub fn open(folder: &Path) -> CheckpointFolder {
        Self { folder: folder.into(), listing: Mutex::default(), worker: None }
    }

    /// The folder, for this process as one of any number of workers.
    pub fn join(folder: &Path) -> Result<Arc<CheckpointFolder>> {
        Ok(Arc::new(Self { worker: Some(Worker::join(folder)?), ..Self::open(folder) }))
    }

    /// `job`, keeping its checkpoints here and sharing its work with the other workers.
    pub fn share(self: Arc<Self>, job: Job) -> Job {
        job.with_checkpoints(self.clone()).with_workers(self)
    }

    /// The keys that start with `prefix`, in order.
    pub fn keys(&self, prefix: &str) -> Vec<String> {
        let mut listing = self.listing();
        listing.refresh(&self.folder);
        for (name, key) in listing.keys.iter_mut().filter(|(_, key)| key.is_none()) {
            *key = key_in(&self.path(name)).filter(|key| file_name(key) == *name);
        }
        let mut keys =
            Vec::from_iter(listing.keys.values().flatten().filter(|key| key.starts_with(prefix)).cloned());
        keys.sort();
        keys
    }

    /// The intact checkpoints whose keys start with `prefix`.
    pub fn entries(&self, prefix: &str) -> impl Iterator<Item = (String, Vec<u8>)> {
        self.keys(prefix).into_iter().filter_map(|key| self.read(&key).map(|value| (key, value)))
    }

    /// Drops one checkpoint. The work is done by then, so a file that will not go is no failure.
    pub fn remove(&self, key: &str) {
        let name = file_name(key);
        _ = fs::remove_file(self.path(&name));
        self.listing().keys.remove(&name);
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.join(FILES).join(name)
    }

    /// A file that cannot be read, as after ESTALE, is missing for now.
    fn read(&self, key: &str) -> Option<Vec<u8>> {
        let bytes = fs::read(self.path(&file_name(key))).ok()?;
        let (checksum, rest) = bytes.split_at_checked(CHECKSUM)?;
        let value = rest.strip_prefix(key.as_bytes())?.strip_prefix(&[0])?;
        (checksum == files::sha256(rest).as_bytes()).then(|| value.into())
    }

    fn listing(&self) -> MutexGuard<'_, KnownFiles> {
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
    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        Ok((self.worker.is_none() || self.is_listed(&file_name(key))).then(|| self.read(key)).flatten())
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        // All workers save what all of them compute.
        if self.worker.is_none() || self.load(key)?.as_deref() != Some(value) {
            let rest = [key.as_bytes(), &[0], value].concat();
            files::replace(&self.path(&file_name(key)), &[files::sha256(&rest).as_bytes(), &rest].concat())?;
        }
        self.listing().keys.insert(file_name(key), Some(key.into()));
        Ok(())
    }

    fn forget(&self, prefix: &str) -> Result<()> {
        self.keys(prefix).iter().for_each(|key| self.remove(key));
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
    fn a_damaged_checkpoint_is_missing() {
        let dir = tempfile::tempdir().unwrap();
        let folder = CheckpointFolder::open(dir.path());
        folder.save("root/3", b"abc").and_then(|()| folder.save("root/5", b"def")).unwrap();
        let damaged = dir.path().join(FILES).join(file_name("root/5"));
        fs::write(&damaged, [fs::read(&damaged).unwrap(), b"0".into()].concat()).unwrap();
        assert_eq!(Vec::from_iter(folder.entries("root/")), [("root/3".into(), b"abc".into())]);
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
        assert_eq!(first.keys(""), ["7/link", "7/search", "70/link"]);
    }

    #[test]
    fn checkpoints_that_have_gone_fail_nothing() {
        let dir = tempfile::tempdir().unwrap();
        let storage = CheckpointFolder::open(&dir.path().join("kept"));
        storage.save("step/1", b"abc").unwrap();
        fs::remove_dir_all(dir.path().join("kept")).unwrap();
        storage.save("step/2", b"def").unwrap();
        storage.forget("step/").unwrap();
        assert_eq!(storage.keys(""), [""; 0]);
    }
}
