//! How much memory this process has, and refusing work that it has no room for.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustix::process::{Resource, getrlimit};
use sysinfo::{Pid, Process, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::{Error, Result};

/// Requests below this many bytes are many, and are granted without a look.
const TRIFLE: f64 = 4e6;

/// A number of bytes, and the words that go before it in a refusal.
type Limit = (u64, &'static str);

/// The least limit of the cgroups in `membership`, which is the text of `/proc/self/cgroup`, and of
/// those above them. Slurm and systemd set theirs part way up. A container has its own at `mount`,
/// which is the only one that `sysinfo` reads.
fn cgroup(membership: &str, mount: &Path) -> Option<u64> {
    let files = |line: &str| -> Option<Vec<PathBuf>> {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (root, name) = match controllers {
            "" => (mount.into(), "memory.max"),
            _ if controllers.split(',').any(|one| one == "memory") => {
                (mount.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let groups = Path::new(path.trim_start_matches('/')).ancestors();
        Some(groups.map(|group| root.join(group).join(name)).collect())
    };
    let files = membership.lines().filter_map(files).flatten();
    files.filter_map(|file| read_to_string(file).ok()?.trim().parse().ok()).min()
}

/// What Slurm gives the job on this node, from the `number` in each of its variables. It may not enforce that.
fn slurm(number: impl Fn(&str) -> Option<u64>) -> Option<u64> {
    let by_cores = || number("SLURM_MEM_PER_CPU")?.checked_mul(number("SLURM_CPUS_ON_NODE")?);
    // Zero stands for the whole node.
    number("SLURM_MEM_PER_NODE").or_else(by_cores).filter(|&mebibytes| mebibytes > 0)?.checked_mul(1 << 20)
}

/// The bytes that the user allows this process.
static ALLOWED: OnceLock<u64> = OnceLock::new();

/// Makes this process plan for no more memory than `bytes`.
pub fn allow(bytes: u64) {
    _ = ALLOWED.set(bytes);
}

/// The limit on memory in use, which is the same throughout a run.
fn capacity() -> Limit {
    static CAPACITY: OnceLock<Limit> = OnceLock::new();
    *CAPACITY.get_or_init(|| {
        let mut system = System::new();
        system.refresh_memory();
        let machine = (system.total_memory(), "this machine has");
        let membership = read_to_string("/proc/self/cgroup").unwrap_or_default();
        let number = |name: &str| std::env::var(name).ok()?.parse().ok();
        let others = [
            (cgroup(&membership, Path::new("/sys/fs/cgroup")), "the cgroup of this process allows"),
            (slurm(number), "the Slurm job has"),
        ];
        others.into_iter().filter_map(|(bytes, words)| Some((bytes?, words))).fold(machine, Ord::min)
    })
}

/// What the user allows, and what `ulimit` leaves. That counts address space, of which the code and each thread take a share.
fn allowances() -> impl Iterator<Item = Limit> {
    let limits = [
        (Resource::As, Process::virtual_memory as fn(&Process) -> u64, "`ulimit -v` leaves"),
        (Resource::Data, Process::memory, "`ulimit -d` leaves"),
    ];
    let left = limits.into_iter().filter_map(|(resource, used, words)| {
        let limit = getrlimit(resource).current?;
        let (mut system, own) = (System::new(), Pid::from_u32(std::process::id()));
        let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, memory);
        Some((limit.saturating_sub(system.process(own).map_or(0, used)), words))
    });
    left.chain(ALLOWED.get().map(|&bytes| (bytes, "--memory allows")))
}

/// The bytes that fall to this process if others like it take the cores that it leaves.
pub fn own_share() -> f64 {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let share = capacity().0 as f64 * (rayon::current_num_threads() as f64 / cores as f64).min(1.0);
    allowances().map(|(bytes, _)| bytes as f64).fold(share, f64::min)
}

/// A size for people to read, such as `1.5 GB`.
pub fn size_text(bytes: f64) -> String {
    let units = [("PB", 1e15), ("TB", 1e12), ("GB", 1e9)];
    let (unit, scale) = units.into_iter().find(|&(_, scale)| bytes >= scale).unwrap_or(("MB", 1e6));
    format!("{:.1} {unit}", bytes / scale)
}

/// Fails if `what`, which needs about `bytes` of memory, would not fit.
pub fn require(bytes: f64, what: impl FnOnce() -> String) -> Result<()> {
    if bytes < TRIFLE {
        return Ok(());
    }
    let (room, words) = allowances().fold(capacity(), Ord::min);
    if bytes <= room as f64 {
        return Ok(());
    }
    let (needed, room) = (size_text(bytes), size_text(room as f64));
    Err(Error::TooLarge(format!("{} needs about {needed} of memory, and {words} {room}", what())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_from_the_own_cgroup_up_counts() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("memory.max", "9000"),
            ("slurm/memory.max", "max"),
            ("slurm/job:7/memory.max", "2000"),
            ("slurm/job:7/step/memory.max", "max"),
            ("slurm/job:8/memory.max", "1000"),
            ("memory/memory.limit_in_bytes", "9223372036854771712"),
            ("memory/user/memory.limit_in_bytes", "3000"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, format!("{limit}\n")).unwrap();
        }
        for (membership, limit) in [
            ("0::/slurm/job:7/step\n", Some(2000)),
            ("0::/\n", Some(9000)),
            ("0::/seen/from/the/host\n", Some(9000)),
            ("5:cpu:/slurm/job:8\n4:cpuset,memory:/user/session\n", Some(3000)),
            ("5:cpu:/user\n", None),
            ("", None),
        ] {
            assert_eq!(cgroup(membership, mount.path()), limit, "{membership}");
        }
    }
}
