//! `shard plan`, `shard run`, `shard status` and `shard merge`.

use std::fs;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::scratch::{Scratch, wait_until};

const TABLES: &str = "--indices 571,14431 --max-level 11";

fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn status(store: &Scratch) -> Vec<Value> {
    serde_json::from_str(&store.run("shard status --format json")).unwrap()
}

fn forge(store: &Scratch, shard: u32, change: impl FnOnce(&mut Value)) {
    reseal(store, &format!("shards/{shard}/report.json"), change);
}

/// Changes one of a shard's JSON files and makes its checksum fit.
pub fn reseal(store: &Scratch, name: &str, change: impl FnOnce(&mut Value)) {
    let path = store.path(name);
    let mut file: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    change(&mut file["content"]);
    file["sha256"] = sha256(file["content"].to_string().as_bytes()).into();
    fs::write(path, file.to_string()).unwrap();
}

#[test]
fn killed_repeated_and_disordered_shards_equal_a_local_search() {
    let (local, store) = (Scratch::new(), Scratch::new());
    let plan = format!("shard plan --shards 3 --search 571 --blocks 100000 {TABLES}");
    assert!(store.run(&plan).starts_with("shards 0-2:"));
    let mut killed = store.spawn("shard run 1");
    wait_until(|| store.path("shards/1/report.json").exists());
    killed.kill().unwrap();
    killed.wait().unwrap();
    assert!(!store.path("results.db").exists());
    assert!(store.exits(2, "shard plan --shards 2").1.contains("merge"));
    assert!(store.exits(0, "shard merge").1.contains("unfinished shards"));

    let shards = [2, 1, 0].map(|shard| store.spawn(&format!("--threads 1 shard run {shard}")));
    assert!(shards.into_iter().all(|mut shard| shard.wait().unwrap().success()));
    assert_eq!(store.run("shard run 1"), "shard 1: complete\n");
    assert!(store.run("shard merge").ends_with("F_571: found\n"));
    let costs = store.sql("SELECT * FROM costs");
    assert_eq!(store.run("shard merge"), "merged 0 files and 0 blocks; F_571: found\n");
    assert_eq!(store.sql("SELECT * FROM costs"), costs);

    let files = store.sql("SELECT path, run FROM artifacts");
    for place in [&local, &store] {
        place.run("run --indices 571 --max-level 11 --budget 10m");
        place.run(&format!("stage forms {TABLES}"));
    }
    assert_eq!(store.results(), local.results());
    assert!(files.iter().all(|file| store.sql("SELECT path, run FROM artifacts").contains(file)));
    assert_eq!(store.run(&format!("shard plan --shards 2 {TABLES}")), "shards 0-1: 0 files\n");
}

#[test]
fn shards_share_their_square_roots_with_each_other_and_the_store() {
    let store = Scratch::new();
    store.run("shard plan --shards 2 --search 9311 --blocks 1 --indices 3 --max-level 2");
    for words in ["shard run 0 --prepare", "shard run 1 --prepare", "shard run 0", "shard merge"] {
        store.run(words);
    }
    assert_eq!(store.sql("SELECT counts ->> 'blocks', counts ->> 'square_roots' FROM costs"), ["1 0"]);
    assert_eq!(store.sql("SELECT rows > 20 FROM table_sizes WHERE table_name = 'square_roots'"), ["1"]);
    // A later plan hands the table's roots to its shards.
    store.run("shard plan --shards 1 --search 9311 --blocks 1 --indices 3 --max-level 2");
    assert!(fs::read_dir(store.path("shards/seed/memo")).unwrap().count() > 20);
}

#[test]
fn merge_rejects_false_claims_and_stores_nothing_of_them() {
    let store = Scratch::new();
    store.run("shard plan --shards 1 --search 571 --blocks 1000 --indices 569,571 --max-level 3");
    store.run("shard run 0 --prepare");
    store.run("shard run 0");
    let path = store.path("shards/0/report.json");
    let honest = fs::read_to_string(&path).unwrap();
    let rejected = |cause: &str| {
        let (_, message) = store.exits(1, "shard merge");
        assert!(message.contains("shard 0 rejected") && message.contains(cause), "{message}");
        assert_eq!(store.sql("SELECT path FROM artifacts UNION ALL SELECT q FROM search_blocks"), [""; 0]);
        let standing = &status(&store)[0];
        assert!(standing["state"] == "failed" && standing["reason"].as_str().unwrap().contains(cause));
        fs::write(&path, &honest).unwrap();
    };
    fs::write(&path, honest.replace("\"complete\":true", "\"complete\":false")).unwrap();
    rejected("is damaged");
    forge(&store, 0, |report| report["plan"] = "other".into());
    rejected("another plan");
    forge(&store, 0, |report| report["blocks"] = json!([[0, 5000]]));
    rejected("not its own");
    forge(&store, 0, |report| report["hits"][0]["p"] = "1000000007".into());
    rejected("the hit in block");
    forge(&store, 0, |report| (report["blocks"], report["hits"][0]["block"]) = (json!([[0, 40]]), json!(40)));
    rejected("does not hold the hit");

    // A well-formed file with a true checksum, but the rows of another part.
    for (victim, donor) in [
        ("residues/q000000571", "residues/q000000569"),
        ("fibonacci_forms/q000000569", "fibonacci_forms/q000000571"),
    ] {
        let [victim, donor] = [victim, donor].map(|name| format!("tables/{name}.parquet"));
        let file = |name: &str| store.path(&format!("shards/0/{name}"));
        let original = fs::read(file(&victim)).unwrap();
        fs::copy(file(&donor), file(&victim)).unwrap();
        rejected(&victim);
        forge(&store, 0, |report| {
            let artifacts = report["artifacts"].as_array_mut().unwrap();
            let donor = artifacts.iter().find(|artifact| artifact["path"] == donor).unwrap().clone();
            let victim = artifacts.iter_mut().find(|artifact| artifact["path"] == victim).unwrap();
            ["rows", "bytes", "sha256"].into_iter().for_each(|field| victim[field] = donor[field].clone());
        });
        rejected("rows are wrong");
        fs::write(file(&victim), original).unwrap();
    }
    assert!(store.run("shard merge").ends_with("F_571: found\n"));
    assert_eq!(status(&store)[0]["state"], "done");
}

#[test]
fn status_tells_the_five_states_apart() {
    let store = Scratch::new();
    let states = || Vec::from_iter(status(&store).iter().map(|shard| shard["state"].clone()));
    // Shards 0 and 1 have a block each, which takes far longer than this test waits.
    store.run("shard plan --shards 5 --search 9311 --blocks 2 --indices 3 --max-level 2");
    assert_eq!(states(), ["waiting"; 5]);
    store.run("shard run 1 --budget 0s");
    store.run("shard run 2");
    fs::create_dir_all(store.path("shards/3")).unwrap();
    fs::write(store.path("shards/3/tables"), "").unwrap();
    store.exits(2, "shard run 3");
    let mut running = store.spawn("--threads 1 shard run 0");
    let path = store.path("shards/0/attempt.json");
    wait_until(|| fs::read_to_string(&path).is_ok_and(|text| text.contains("\"progress\":[")));
    kill_process(Pid::from_child(&running), Signal::STOP).unwrap();
    let (before, text) = (status(&store), store.run("shard status"));
    running.kill().unwrap();
    running.wait().unwrap();

    assert_eq!(states(), ["dead", "waiting", "done", "failed", "waiting"]);
    assert_eq!((&before[0]["state"], &before[0]["process"]), (&"running".into(), &running.id().into()));
    assert_eq!(before[0]["blocks"], json!({"done": 0, "total": 1}));
    assert_eq!(before[1]["reason"], "stopped");
    assert_eq!(before[2]["files"], json!({"done": 1, "total": 1}));
    assert!(before[3]["reason"].as_str().unwrap().contains("tables"));
    assert!(
        text.starts_with("shards: 2 waiting, 1 running, 1 done, 1 failed; F_9311: no hit, 2 blocks left\n")
    );
    assert!(!store.path("results.db").exists());

    fs::remove_file(store.path("shards/3/tables")).unwrap();
    store.run("shard run 3");
    assert_eq!(states()[3], "done");
}

#[test]
fn bad_shard_requests_are_refused() {
    let store = Scratch::new();
    assert!(store.exits(2, "shard run 0").1.contains("no plan"));
    assert!(store.exits(2, "shard merge").1.contains("no plan"));
    assert!(store.exits(2, "shard status").1.contains("no plan"));
    // F_100 has a composite index, F_19 a small factor, and F_101 neither.
    for (flag, q) in ["--search", "--prove"].into_iter().flat_map(|flag| [100, 19, 101].map(|q| (flag, q))) {
        assert!(store.exits(1, &format!("shard plan {flag} {q}")).1.contains("composite"));
    }
    assert!(store.exits(2, "shard plan --prove 397379").1.contains("too large"));
    store.run("shard plan --shards 2 --indices 3");
    assert!(store.exits(2, "shard run 2").1.contains("no shard 2"));
}

#[test]
fn a_new_plan_deletes_nothing_that_may_be_unmerged() {
    let store = Scratch::new();
    let plan =
        "shard plan --shards 1 --search 9311 --blocks 1 --probable --prove 131 --indices 431 --max-level 2";
    store.run(plan);
    store.run("shard run 0");
    let refused = |cause: &str| {
        let message = store.exits(2, "shard plan --shards 1 --indices 3").1;
        assert!(message.contains(cause) && store.path("shards/0/memo").exists(), "{message}");
    };
    store.run("shard merge");
    for name in ["0/report.json", "0/proof-131/state.json", "plan.json"] {
        let path = store.path(&format!("shards/{name}"));
        let whole = fs::read(&path).unwrap();
        if name == "plan.json" {
            fs::remove_file(&path).unwrap();
            refused("has gone");
        } else {
            fs::write(&path, "{").unwrap();
            refused("is damaged");
        }
        fs::write(&path, whole).unwrap();
    }
    // These are roots that the shard saved after its last report.
    store.run("drop square_roots");
    refused("merge");
    store.run("shard merge");
    store.run("shard plan --shards 1 --indices 3");
}

#[test]
fn a_merge_does_not_blame_a_shard_for_the_store() {
    let store = Scratch::new();
    store.run("stage pisano --indices 3");
    store.run("shard plan --shards 1 --search 571 --indices 3 --max-level 2");
    store.run("shard run 0");
    store.tamper("ALTER TABLE hits RENAME COLUMN p TO lost");
    store.tamper("INSERT INTO indices VALUES (571, 119, 'proven', 'pending', 0, 0, 0, 0)");
    store.tamper("INSERT INTO hits VALUES (571, 1, 9, -3, '7', 0)");
    let message = store.exits(2, "shard merge").1;
    assert!(message.contains("results.db") && !message.contains("rejected"), "{message}");
    assert_eq!(status(&store)[0]["state"], "done");
}
