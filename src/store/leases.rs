//! Which processes are at work in a folder, and which unit each of them has taken.
//!
//! All is said by the names of empty files in `leases/`:
//!
//! ```text
//! HOST-PID@TIME    a worker was alive at this Unix time
//! UNIT=HOST-PID    it holds the lease on a unit, for as long as it is alive
//! ```
//!
//! Nothing here rests on a lock, since `flock` is local to a node on GPFS and BeeGFS. Values are
//! deterministic, so a lease that fails to exclude another worker only costs time.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, SystemTime};

use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};

use super::files::{self, io_error, names};
use crate::Result;
use crate::job::workers::Reservation;

const FOLDER: &str = "leases";
/// How often a worker says that it is alive.
const HEARTBEAT: Duration = Duration::from_secs(10);
/// A worker that has been silent for so many seconds is dead. This allows for clocks that differ a little.
const SILENCE: u64 = 60;

fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs())
}

/// Names the processes that can see each other. Containers may share a host's name and not its processes.
fn host() -> String {
    let namespace = fs::read_link("/proc/self/ns/pid").unwrap_or_default();
    files::sha256(format!("{:?} {namespace:?}", rustix::system::uname().nodename()).as_bytes())[..12].into()
}

/// The worker that a name belongs to, if it is a heartbeat of one that is alive.
fn if_alive<'a>(name: &'a str, own_host: &str) -> Option<&'a str> {
    let (worker, time) = name.split_once('@')?;
    let (host, process) = worker.split_once('-')?;
    // On this host there is no need to wait for the silence. A process may have ended and not been reaped.
    let is_zombie =
        || fs::read_to_string(format!("/proc/{process}/stat")).is_ok_and(|stat| stat.contains(") Z "));
    let pid = Pid::from_raw(process.parse().ok()?)?;
    let has_gone = host == own_host && (test_kill_process(pid) == Err(Errno::SRCH) || is_zombie());
    (!has_gone && now().saturating_sub(time.parse().ok()?) < SILENCE).then_some(worker)
}

fn alive(names: &[String]) -> BTreeSet<&str> {
    let host = host();
    names.iter().filter_map(|name| if_alive(name, &host)).collect()
}

/// How many processes, on any hosts, are workers in `folder`.
pub fn live_workers(folder: &Path) -> usize {
    alive(&Vec::from_iter(names(&folder.join(FOLDER)))).len()
}

/// An empty file that lasts as long as this value.
struct Marker(PathBuf);

impl Marker {
    fn create(path: PathBuf) -> Result<Marker> {
        let create = || path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| File::create(&path));
        create().map_err(io_error("write", &path))?;
        Ok(Marker(path))
    }
}

impl Drop for Marker {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.0);
    }
}

/// This process, as one of the workers in a folder.
pub struct Worker {
    folder: PathBuf,
    name: String,
    /// The thread that renews the heartbeat, and the channel whose closing ends it.
    heart: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Worker {
    /// Announces this process in `folder`, and clears away what dead workers have left.
    pub fn join(folder: &Path) -> Result<Worker> {
        let (folder, name) = (folder.join(FOLDER), format!("{}-{}", host(), std::process::id()));
        let found = Vec::from_iter(names(&folder));
        let mut others = alive(&found);
        others.remove(name.as_str());
        for left in found.iter().filter(|file| !file.split(['@', '=']).any(|part| others.contains(part))) {
            _ = fs::remove_file(folder.join(left));
        }
        let (place, own) = (folder.clone(), name.clone());
        let beat = move || Marker::create(place.join(format!("{own}@{}", now())));
        let (mut _latest, (sender, closed)) = (beat()?, mpsc::channel());
        let thread = std::thread::spawn(move || {
            while closed.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout) {
                // If it cannot be heard, others will do its units as well.
                if let Ok(marker) = beat() {
                    _latest = marker;
                }
            }
        });
        Ok(Worker { folder, name, heart: Some((sender, thread)) })
    }

    /// The lease on `unit`, unless a live worker has it. Two that ask at once may both be refused.
    pub fn lease(&self, unit: &str) -> Result<Option<Reservation>> {
        let holders = || {
            let found = Vec::from_iter(names(&self.folder));
            let holders =
                Vec::from_iter(found.iter().filter_map(|name| name.strip_prefix(unit)?.strip_prefix('=')));
            if holders.is_empty() {
                0
            } else {
                alive(&found).iter().filter(|it| holders.contains(it)).count()
            }
        };
        if holders() > 0 {
            return Ok(None);
        }
        // Each creates its file before it looks again, so of two rivals at least one sees the other.
        let marker = Marker::create(self.folder.join(format!("{unit}={}", self.name)))?;
        Ok((holders() <= 1).then(|| Box::new(marker) as Reservation))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.heart.take() {
            drop(sender);
            _ = thread.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use rustix::process::{WaitId, WaitIdOptions, waitid};

    use super::*;

    #[test]
    fn a_lease_lasts_while_its_holder_is_alive() {
        let dir = tempfile::tempdir().unwrap();
        let worker = Worker::join(dir.path()).unwrap();
        let lease = worker.lease("root").unwrap();
        assert!(lease.is_some() && worker.lease("root").unwrap().is_none());
        drop(lease);
        assert!(worker.lease("root").unwrap().is_some());

        let mut ended = std::process::Command::new("true").spawn().unwrap();
        let neighbour = format!("{}-{}", host(), ended.id());
        let (heartbeat, exited) =
            (format!("{neighbour}@{}", now()), WaitIdOptions::EXITED | WaitIdOptions::NOWAIT);
        waitid(WaitId::Pid(Pid::from_child(&ended)), exited).unwrap();
        assert_eq!(if_alive(&heartbeat, &host()).is_none(), cfg!(target_os = "linux"));
        ended.wait().unwrap();
        for (other, age, is_alive) in [("far-7", 5, true), ("far-7", SILENCE, false), (&neighbour, 0, false)]
        {
            let names = [format!("{other}@{}", now() - age), format!("root={other}")];
            let _files = names.map(|name| Marker::create(dir.path().join(FOLDER).join(name)).unwrap());
            assert_eq!(worker.lease("root").unwrap().is_none(), is_alive, "{other} {age}");
            assert_eq!(live_workers(dir.path()), 1 + usize::from(is_alive));
        }
        drop(worker);
        assert_eq!(names(&dir.path().join(FOLDER)).count(), 0);
    }
}
