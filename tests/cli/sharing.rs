//! Processes that share the work on one number, and a range of a search that is done elsewhere.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::scratch::{Scratch, wait_until};

/// The key and the inode of each checkpoint. Saving one again would change its inode.
fn saved(folder: &Path) -> Vec<(String, u64)> {
    let entry = |path: &Path| {
        let key = String::from_utf8_lossy(fs::read(path).ok()?.get(64..)?).split('\0').next()?.to_string();
        Some((key, path.metadata().ok()?.ino()))
    };
    let files = fs::read_dir(folder.join("memo")).into_iter().flatten().flatten();
    files.filter_map(|file| entry(&file.path())).collect()
}

/// What two workers print, after a third was killed once it had finished a unit with `word` in its key.
fn by_workers(words: &str, word: &str) -> String {
    let (scratch, folder) = (Scratch::new(), tempfile::tempdir().unwrap());
    let spawn = || scratch.spawn(&format!("--threads 1 {words} --checkpoints {}", folder.path().display()));
    let finished = || Vec::from_iter(saved(folder.path()).into_iter().filter(|entry| entry.0.contains(word)));
    let mut killed = spawn();
    wait_until(|| !finished().is_empty());
    killed.kill().and_then(|()| killed.wait()).unwrap();
    let before = finished();
    let [first, second] = [spawn(), spawn()].map(|worker| worker.wait_with_output().unwrap());
    assert!(first.status.success() && second.status.success() && first.stdout == second.stdout);
    assert!(before.iter().all(|unit| finished().contains(unit)));
    String::from_utf8(first.stdout).unwrap()
}

#[test]
fn workers_give_the_proof_of_one_process() {
    assert_eq!(by_workers("prove F2971", "/link"), Scratch::new().run("prove F2971"));
}

#[test]
fn workers_search_and_build_the_shipped_curve() {
    let curve: serde_json::Value =
        serde_json::from_str(&by_workers("curve F9677 --format json", "/root/")).unwrap();
    let shipped: serde_json::Value =
        serde_json::from_str(include_str!("../../data/curves/F9677.json")).unwrap();
    assert!(["p", "a", "b", "point"].iter().all(|field| curve[field] == shipped[field]));
    assert!(Scratch::new().exits(2, "curve F9677 --budget 0s").1.contains("stopped"));
}

#[test]
fn a_range_that_someone_else_searched_comes_back() {
    let (home, away) = (Scratch::new(), Scratch::new());
    away.run("shard plan --shards 1 --search 4723 --first-block 3 --blocks 2 --indices 3 --max-level 2");
    away.run("shard run 0");
    away.run("shard merge");
    home.import(&away.path(""));
    assert_eq!(home.sql("SELECT q, first_block, last_block FROM search_blocks"), ["4723 3 4"]);
}
