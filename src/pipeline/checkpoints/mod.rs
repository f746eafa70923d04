//! Checkpoints as files, for work outside a store, and the leases by which processes share them.
//!
//! Nothing here rests on a lock, since `flock` is local to a node on GPFS and BeeGFS. Nor does anything
//! ask for a file that another node may not have written yet, since NFS caches failed lookups: what
//! others have done is learnt from listings alone.

mod folder;
mod leases;

pub use self::folder::{CheckpointFolder, entries, write};
pub use self::leases::{Worker, live_workers};

/// The names in a folder. One that cannot be listed has none.
fn names(folder: &std::path::Path) -> impl Iterator<Item = String> + use<> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok())
}
