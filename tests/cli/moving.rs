//! Stores that move, merge and shrink, and exports into a folder that holds results already.

use std::fs;

use serde_json::Value;

use crate::folder::Folder;
use crate::release::unpacked;
use crate::scratch::{Scratch, wait_until};
use crate::shipped::data;

#[test]
fn a_bundle_and_the_store_itself_both_carry_unfinished_work_and_history() {
    let old = unpacked("f8d7188/store.tar.zst");
    let (by_folder, by_bundle) = (Scratch::new(), Scratch::new());
    let import_folder = || {
        let output = by_folder.command("import").arg(old.path("")).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    assert!(import_folder().contains("the history of 9 runs"));
    assert_eq!(old.sql("PRAGMA user_version"), ["6"]);
    let bundle = old.path("all.tar.zst");
    assert!(old.command("export bundle --tables none --output").arg(&bundle).status().unwrap().success());
    by_bundle.import(&bundle);
    for query in [
        "SELECT q, status FROM indices",
        "SELECT * FROM checkpoints ORDER BY q, task, key",
        "SELECT * FROM composites",
        "SELECT * FROM hits ORDER BY q",
        "SELECT q, task, round(sum(cpu_seconds), 2) FROM costs GROUP BY q, task",
        "SELECT command, started, outcome, runs.cpu_seconds, q, task FROM runs LEFT JOIN run_costs ON run = id
         WHERE command NOT LIKE 'import /%' ORDER BY id, q, task",
    ] {
        let expected = old.sql(query);
        assert!(!expected.is_empty(), "{query}");
        assert_eq!([by_folder.sql(query), by_bundle.sql(query)], [expected.clone(), expected], "{query}");
    }
    let files = "SELECT path, sha256 FROM artifacts ORDER BY path";
    assert_eq!(by_folder.sql(files), old.sql(files));
    assert!(by_folder.run("runs --last").contains("fibcurve import"));
    assert_eq!(
        import_folder(),
        "verified and added: curves 0, proofs 0, search blocks 0, table files 0, Fermat tests 0\n"
    );

    // Another store's word counts for nothing.
    old.tamper("UPDATE curves SET a = '1' WHERE q = 131");
    let wary = Scratch::new();
    assert_eq!(wary.command("import").arg(old.path("")).output().unwrap().status.code(), Some(1));
    old.tamper(
        "DELETE FROM twins; DELETE FROM checks; DELETE FROM curves; UPDATE composites SET witness = '38'",
    );
    assert_eq!(wary.command("import").arg(old.path("")).output().unwrap().status.code(), Some(1));
    assert_eq!(wary.sql("SELECT q FROM indices"), [""; 0]);
}

#[test]
fn an_import_keeps_what_it_has_verified_and_spends_nothing_on_it_again() {
    let dir = Folder::new();
    // With another line at its end, the manifest does not know a file.
    for q in [131, 14431] {
        dir.write(
            &format!("{q}.json"),
            fs::read_to_string(data().join(format!("curves/F{q}.json"))).unwrap() + "\n",
        );
    }
    let import = |budget| dir.ok(&["--threads", "1", "import", "14431.json", "131.json", "--budget", budget]);
    let curves = || {
        dir.rows("fibcurve-store", "SELECT q FROM curves WHERE verified = 'here'").as_array().unwrap().len()
    };
    let mut counts = Vec::new();
    wait_until(|| {
        let is_stopped = import("300ms").contains("budget spent");
        counts.push(curves());
        !is_stopped
    });
    assert!(counts.contains(&1) && counts.ends_with(&[2]), "{counts:?}");
    assert!(!import("0s").contains("budget spent"));
    // A file that says more than the store holds is verified all the same.
    dir.write(
        "131.json",
        dir.read("131.json").replacen("\"trace\": \"", "\"trace\": \"1", 1).replace("\"1-", "\"-1"),
    );
    dir.fails(&["import", "131.json"], 1, "trace");
}

#[test]
fn dropped_tables_come_back_at_the_size_that_is_asked_for() {
    let store = Scratch::new();
    let rows = || {
        store.sql("SELECT table_name, rows FROM table_sizes WHERE table_name IN ('residues', 'modular_polynomials')")
    };
    store.run("run --indices 23 --max-level 7 --table-scale 100");
    let (large, curves) = (rows(), store.sql("SELECT * FROM curves"));
    store.exits(2, "drop curves");
    assert!(store.run("drop residues modular_polynomials").starts_with("dropped 5 files"));
    assert!(rows().is_empty() && fs::read_dir(store.path("tables/residues")).unwrap().count() == 0);
    store.run("run --indices 23 --max-level 2");
    assert!(rows() != large && rows()[1] == "residues 168", "{:?}", rows());
    assert_eq!(store.sql("SELECT * FROM curves"), curves);
    store.run("verify");
}

#[test]
fn an_export_takes_nothing_from_the_folder() {
    let dir = Folder::with_store();
    dir.ok(&["export", "atlas", "--output", "data"]);
    let mut whole: Value = serde_json::from_str(&dir.read("data/curves/F131.json")).unwrap();
    whole["cost"]["search"]["cpu_seconds"] = 1000.into();
    whole["note"] = "mine".into();
    dir.write("data/curves/F131.json", whole.to_string());
    let proof = fs::read(dir.path("data/certificates/F131.pari.zst")).unwrap();

    // One store has the curve alone, and one has another curve and another proof.
    dir.write("same.json", dir.ok(&["curve", "F131", "--format", "json"]));
    dir.write("other.json", dir.ok(&["curve", "F131", "--a", "-3", "--format", "json"]));
    dir.write("proof", "[1066340417491710595814572169, [2, 11, 89, 131, 199, 521, 2081, 9901, 19801]]");
    dir.ok(&["--store", "less", "import", "same.json"]);
    dir.ok(&["--store", "other", "import", "other.json", "proof"]);
    for (store, warnings) in [("less", [0, 0]), ("other", [2, 1])] {
        for ((name, output), count) in
            [("atlas", "data"), ("curves", "data/curves")].into_iter().zip(warnings)
        {
            let done = dir.run(&["--store", store, "export", name, "--output", output]);
            assert_eq!(
                String::from_utf8_lossy(&done.stderr).matches("warning: kept").count(),
                count,
                "{done:?}"
            );
            assert_eq!(dir.read("data/curves/F131.json"), whole.to_string());
        }
    }
    assert_eq!(fs::read(dir.path("data/certificates/F131.pari.zst")).unwrap(), proof);

    // A file gains the twin that it lacks, and a shipped one stays as the manifest knows it.
    let mut part = whole.clone();
    part.as_object_mut().unwrap().remove("twin");
    dir.write("data/curves/F131.json", part.to_string());
    fs::copy(data().join("curves/F13.json"), dir.path("data/curves/F13.json")).unwrap();
    dir.ok(&["export", "atlas", "--output", "data"]);
    assert_eq!(serde_json::from_str::<Value>(&dir.read("data/curves/F131.json")).unwrap(), whole);
    assert_eq!(dir.read("data/curves/F13.json"), fs::read_to_string(data().join("curves/F13.json")).unwrap());
}
