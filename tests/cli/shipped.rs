//! The shipped atlas in a store: loading it, verifying it here, and what `status` and a dry run say of it.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::scratch::{Scratch, wait_until};

const OVERVIEW: &str = "SELECT q, status, evidence, verified FROM overview";

pub fn data() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("data")
}

fn json_of(store: &Scratch, words: &str) -> Vec<Value> {
    serde_json::from_str(&store.run(&format!("{words} --format json"))).unwrap()
}

/// A run on the atlas in `folder`, which must exit with `code`. Gives its standard error.
fn run_on(store: &Scratch, folder: &Path, code: i32, words: &str) -> String {
    let output = store.command(words).arg("--atlas").arg(folder).output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(code), "{log}");
    log
}

#[test]
fn a_run_with_no_time_loads_every_large_result_and_a_bundle_carries_them_on() {
    let (store, other) = (Scratch::new(), Scratch::new());
    let manifest: Value = serde_json::from_slice(&fs::read(data().join("manifest.json")).unwrap()).unwrap();
    let large =
        manifest["files"].as_object().unwrap().values().filter(|file| file["q"].as_u64() > Some(2971));
    let rows = |file: &Value| {
        let row = |kind: &Value| format!("{} {} release", file["q"], kind.as_str().unwrap());
        Vec::from_iter(file["holds"].as_array().unwrap().iter().map(row))
    };
    let mut expected = Vec::from_iter(large.flat_map(rows));
    // On a busy machine the few seconds that a spent budget allows may not be enough.
    wait_until(|| {
        run_on(&store, &data(), 0, "run --budget 0s");
        store.sql("SELECT * FROM results").len() >= expected.len()
    });
    let mut stored = store.sql("SELECT * FROM results");
    expected.sort();
    stored.sort();
    assert!(stored == expected && stored.contains(&"104911 curve release".into()), "{stored:?}");
    assert_eq!(store.sql("SELECT DISTINCT verified FROM certificates"), ["release"]);
    assert!(store.run("export curves --indices 104911 --format gp").contains("ellinit"));
    let library = fibcurve::Store::open(store.path("")).unwrap();
    assert_eq!([25561, 571].map(|q| library.verified(q).unwrap()), [Some(fibcurve::Verified::Release), None]);

    // With no time to verify anything, these arrive only if the manifest knows them.
    let import =
        other.command("import --budget 0s --indices 4723..201107").arg(store.path("")).output().unwrap();
    assert!(import.status.success(), "{import:?}");
    assert_eq!(other.sql(OVERVIEW), store.sql(&format!("{OVERVIEW} WHERE q BETWEEN 4723 AND 201107")));
}

#[test]
fn the_binary_alone_has_the_curves_and_leaves_the_other_shipped_results_alone() {
    let store = Scratch::new();
    let indices = "--indices 9311,1049897";
    let queue = json_of(&store, &format!("run --dry-run --budget 8h {indices}"));
    assert!(!store.path("").exists());
    assert_eq!((&queue[0]["task"], &queue[0]["detail"]), (&json!("load"), &json!("1 curve, 1 twin")));
    for item in &queue {
        let is_shipped = ["probable", "proof", "build", "twin"].iter().any(|task| item["task"] == *task);
        assert!(!is_shipped && (item["task"] != "search" || item["q"] == 1049897), "{item}");
    }
    let without = json_of(&store, &format!("run --dry-run --budget 8h --no-atlas {indices}"));
    assert!(without.iter().any(|item| item["q"] == 9311 && item["task"] == "proof"));

    store.run(&format!("run --budget 0s {indices}"));
    assert_eq!(store.sql(OVERVIEW), ["9311 curve none release", "1049897 pending none null"]);
    let missing = Vec::from_iter(
        json_of(&store, &format!("status {indices}")).iter().map(|row| row["shipped_not_loaded"].clone()),
    );
    assert_eq!(missing, [json!(["proof"]), json!(["probable"])]);
    assert!(store.run(&format!("status {indices}")).contains("shipped: 1 proof, 1 Fermat test;"));
    assert!(store.run("report").contains("Not in this store, but shipped: 1 proof, 1 Fermat test;"));

    // The store remembers the folder, also for indices that come later.
    run_on(&store, &data(), 0, "run --budget 0s --indices 3");
    assert_eq!(json_of(&store, "status --indices 9311")[0]["next"], "load");
    store.run(&format!("run --budget 0s {indices}"));
    assert_eq!(
        store.sql(&format!("{OVERVIEW} WHERE q > 3")),
        ["9311 proven proven release", "1049897 pending probable release"]
    );
}

#[test]
fn a_run_does_what_the_dry_run_and_status_said_and_holds_small_curves_against_the_shipped_ones() {
    let store = Scratch::new();
    let run = "run --indices 131,431 --max-level 3 --budget 10m";
    store.run("stage search --indices 431");
    store.tamper("DELETE FROM run_costs");
    let queue = json_of(&store, &format!("{run} --dry-run"));
    let first = queue.iter().find(|item| item["q"] == 431).unwrap();
    assert_eq!(json_of(&store, "status --indices 431")[0]["next"], first["task"]);
    let tasks = queue.iter().filter(|item| !item["q"].is_null());
    let mut planned =
        Vec::from_iter(tasks.map(|item| format!("{} {}", item["q"], item["task"].as_str().unwrap())));
    assert_eq!(store.exits(0, run).1.matches(", as shipped").count(), 2);
    planned.sort();
    assert_eq!(planned, store.sql("SELECT q, task FROM run_costs ORDER BY q, task"));
    assert_eq!(store.sql("SELECT origin, verified FROM overview"), ["computed here"; 2]);
    assert_eq!(json_of(&store, "status --indices 431")[0]["next"], Value::Null);

    // Another hit of the same search gives a valid curve that is not the shipped one.
    let other = Scratch::new();
    other.run("stage search --indices 431");
    let curve: Value = serde_json::from_str(&other.run("curve F431 --disc -6867 --format json")).unwrap();
    other.tamper(&format!(
        "UPDATE hits SET discriminant = -6867, p = {}",
        curve["p"].to_string().replace('"', "'")
    ));
    assert!(other.exits(2, "stage curves --indices 431 --max-level 3").1.contains("not the shipped one"));
}

#[test]
fn a_changed_file_is_rejected_whatever_manifest_lies_beside_it() {
    let (store, folder) = (Scratch::new(), tempfile::tempdir().unwrap());
    let digest =
        |text: &str| String::from_iter(Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")));
    let [honest, manifest] =
        ["curves/F4723.json", "manifest.json"].map(|name| fs::read_to_string(data().join(name)).unwrap());
    let offer = |text: String| {
        fs::create_dir_all(folder.path().join("curves")).unwrap();
        fs::write(folder.path().join("manifest.json"), manifest.replace(&digest(&honest), &digest(&text)))
            .unwrap();
        fs::write(folder.path().join("curves/F4723.json"), text).unwrap();
    };
    offer(honest.replacen("\"b\": \"", "\"b\": \"1", 1));
    assert!(
        run_on(&store, folder.path(), 1, "run --indices 4723 --max-level 2").contains("F4723.json: invalid")
    );
    assert_eq!(store.command("import").arg(folder.path()).output().unwrap().status.code(), Some(1));
    assert_eq!(store.sql("SELECT q FROM curves"), [""; 0]);
    offer(format!("{honest}\n"));
    store.import(folder.path());
    assert_eq!(store.sql("SELECT verified FROM results"), ["here"; 2]);
}

#[test]
fn verifying_goes_cheapest_first_resumes_and_ends() {
    let store = Scratch::new();
    for name in ["curves/F14431.json", "probable/F14431.prp", "certificates/F131.pari.zst"] {
        assert!(store.import(&data().join(name)).contains("verified for the release"));
    }
    let left = || store.sql("SELECT result FROM results WHERE verified = 'release'");
    // Each run is too short for the curve, which ends only if they go on from one another.
    let (mut seen, mut had_checkpoints) = (vec![left()], false);
    wait_until(|| {
        store.run("--threads 1 stage verify --indices 131,14431 --budget 300ms");
        had_checkpoints |= !store.sql("SELECT 1 FROM verifier_checkpoints").is_empty();
        seen.push(left());
        left().is_empty()
    });
    assert!(had_checkpoints && seen.contains(&vec!["curve".into(), "twin".into()]), "{seen:?}");
    assert_eq!(store.sql("SELECT verified FROM overview UNION SELECT verified FROM certificates"), ["here"]);
    assert_eq!(store.sql("SELECT 1 FROM verifier_checkpoints"), [""; 0]);
}

#[test]
fn a_run_gives_verifying_only_its_share() {
    let store = Scratch::new();
    store.import(&data().join("certificates/F14431.pari.zst"));
    let queue = json_of(&store, "--threads 1 run --dry-run --indices 14431 --budget 500s");
    let verifying = queue.iter().filter(|item| item["task"] == "verify");
    let seconds: f64 = verifying.map(|item| item["estimated_seconds"].as_f64().unwrap()).sum();
    assert!((seconds - 50.0).abs() < 1e-6, "{queue:?}");

    let store = Scratch::new();
    store.import(&data().join("certificates/F571.pari.zst"));
    store.run("run --indices 571 --max-level 3 --budget 10m");
    assert_eq!(store.sql(OVERVIEW), ["571 proven proven here"]);
}

#[test]
fn a_result_that_fails_here_is_loud_and_out_of_use() {
    let store = Scratch::new();
    let import =
        || ["curves/F571.json", "certificates/F571.pari.zst"].map(|name| store.import(&data().join(name)));
    import();
    let honest = store.sql("SELECT certificate FROM certificates WHERE kind = 'order'").concat();
    store.tamper(
        "UPDATE certificates SET certificate = replace(certificate, ']]', '1]]') WHERE kind = 'order'",
    );
    assert!(store.exits(1, "--quiet stage verify --indices 571").1.contains("taken out of use"));
    assert_eq!(store.sql("SELECT status, evidence FROM overview"), ["curve none"]);
    assert_eq!(store.sql("SELECT result FROM withdrawn"), ["proof"]);

    // The shipped file is not loaded again if it is the very one that failed.
    store.tamper(&format!("UPDATE withdrawn SET content = '{honest}'"));
    import();
    assert_eq!(store.sql("SELECT status FROM overview"), ["curve"]);
    store.tamper("UPDATE withdrawn SET content = 'another'");
    import();
    assert_eq!(store.sql(OVERVIEW), ["571 proven proven release"]);

    store.tamper("UPDATE curves SET a = '1', verified = 'release'");
    store.exits(1, "stage verify --indices 571");
    assert_eq!(
        store.sql("SELECT result FROM results UNION SELECT kind FROM certificates"),
        ["order", "proof"]
    );
}
