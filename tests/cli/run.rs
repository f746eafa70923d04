//! `run`, `stage` and `status` when nothing goes wrong, and their refusals.

use crate::common::fails;
use crate::scratch::Scratch;

const SMALL: &str = "--indices 3..137 --max-level 7 --budget 10m";

#[test]
fn a_run_proves_the_small_indices_and_a_second_redoes_nothing() {
    let store = Scratch::new();
    let run = "run --indices 3..571 --max-level 13 --budget 10m";
    let (summary, log) = store.exits(0, run);
    assert_eq!(summary, "complete: 21 proven\n");
    assert!(log.lines().all(|line| humantime::parse_rfc3339(&line[..20]).is_ok()), "{log}");
    for table in
        ["curves", "screenings WHERE probable_prime AND density_passed", "certificates WHERE kind = 'chain'"]
    {
        assert_eq!(store.sql(&format!("SELECT count(*) FROM {table}")), ["21"], "{table}");
    }
    assert_eq!(store.sql("SELECT count(*), min(q) FROM twins"), ["19 5"]);
    let facts =
        store.sql("SELECT q, v2_of_f_minus_1, least_nonresidue FROM indices WHERE q IN (3, 4, 359, 431)");
    assert_eq!(facts, ["3 0 null", "4 1 2", "359 4 7", "431 5 13"]);
    assert_eq!(store.sql("SELECT x, y FROM representations WHERE q = 13 AND d = 13"), ["5 4"]);
    assert_eq!(
        store.sql("SELECT levels FROM checked_levels WHERE q = 571 AND kind = 'elkies'"),
        ["3 5 7 11 13"]
    );
    assert_eq!(store.sql("SELECT count(*) FROM checkpoints"), ["0"]);

    let (results, costs) = (store.results(), store.sql("SELECT * FROM costs"));
    assert_eq!(store.exits(0, run), (summary, String::new()));
    assert_eq!((store.results(), store.sql("SELECT * FROM costs")), (results, costs));
    assert_eq!(store.sql("SELECT DISTINCT run FROM artifacts"), ["1"]);
    assert_eq!(
        store.sql("SELECT id, outcome, budget_seconds FROM runs"),
        ["1 complete 600", "2 complete 600"]
    );
}

#[test]
fn the_stages_one_by_one_on_one_thread_equal_a_run() {
    let (whole, staged) = (Scratch::new(), Scratch::new());
    whole.run(&format!("--threads 3 run {SMALL}"));
    assert!(staged.exits(0, &format!("stage curves {SMALL}")).1.contains("need the stage `search` first"));
    let stages = [
        ("pisano", "pending"),
        ("residues", "pending"),
        ("modpoly", "pending"),
        ("screen", "pending"),
        ("roots", "pending"),
        ("search", "found"),
        ("forms", "found"),
        ("classfields", "found"),
        ("curves", "curve"),
        ("certify", "proven"),
    ];
    for (stage, status) in stages {
        assert_eq!(
            staged.run(&format!("--threads 1 stage {stage} {SMALL}")),
            format!("complete: 14 {status}\n")
        );
    }
    assert_eq!(staged.results(), whole.results());
}

#[test]
fn composites_are_recorded_with_their_witnesses() {
    let store = Scratch::new();
    assert_eq!(
        store.run("run --indices 6,19,23,101,4721,9409 --max-level 2"),
        "complete: 5 composite, 1 proven\n"
    );
    let witnesses = store.sql("SELECT * FROM composites WHERE q < 4721");
    assert_eq!(witnesses, ["6 factor 2", "19 factor 37", "101 base 2"]);
    assert!(store.run("status").contains("composite, divisible by 37"));
}

#[test]
fn a_spent_budget_is_success_and_status_tells_what_is_left() {
    let store = Scratch::new();
    let status = |words: &str| -> Vec<serde_json::Value> {
        serde_json::from_str(&store.run(&format!("status --format json {words}"))).unwrap()
    };
    assert_eq!(status("").len(), 57);
    assert!(!store.path("").exists());
    store.run("stage forms --indices 104911");
    assert_eq!(
        store.run("run --no-atlas --indices 104911 --max-level 2 --budget 300ms"),
        "budget spent: 1 pending\n"
    );
    assert_eq!(store.sql("SELECT outcome FROM runs"), ["complete", "budget"]);
    let [near, far] = &status("--indices 104911,397379")[..] else { panic!("two rows") };
    assert_eq!((&near["done"][0], &far["left"][0]), (&"tables".into(), &"tables".into()));
    let cost = |row: &serde_json::Value| row["estimated_curve_seconds"].as_f64().unwrap();
    assert!(0.0 < cost(near) && 10.0 * cost(near) < cost(far));
}

#[test]
fn a_search_that_has_gone_far_is_expected_to_cost_more() {
    let store = Scratch::new();
    let cost = || {
        let rows: serde_json::Value =
            serde_json::from_str(&store.run("status --format json --indices 25561")).unwrap();
        rows[0]["estimated_curve_seconds"].as_f64().unwrap()
    };
    store.run("stage pisano --indices 25561");
    let fresh = cost();
    store.tamper("INSERT INTO search_blocks VALUES (25561, 1, 0, 99, 'computed')");
    let far = cost();
    assert!(far > 1.5 * fresh);
    store.tamper("INSERT INTO hits VALUES (25561, 1, 99, -172378902235, '5', 1)");
    let late = cost();
    store.tamper("UPDATE hits SET discriminant = -20160363");
    assert!(late > 1.25 * cost(), "a late hit has a large class field, and a large step");
}

#[test]
fn larger_bounds_extend_the_tables_and_smaller_ones_keep_them() {
    let store = Scratch::new();
    let rows = || store.sql("SELECT rows FROM table_sizes WHERE table_name = 'residues'");
    store.run("run --indices 23 --max-level 2");
    assert_eq!(rows(), ["168"]);
    assert!(
        store.exits(0, "stage residues --indices 23 --table-scale 100").1.contains("its bounds have changed")
    );
    store.run("run --indices 23,29 --max-level 2");
    assert_eq!(rows(), [(9592 + 168).to_string()]);
    assert_eq!(store.sql("SELECT bound FROM screenings"), ["100000", "1000"]);
}

#[test]
fn checks_go_on_above_the_stored_levels_and_reject_a_wrong_curve() {
    let store = Scratch::new();
    store.run("run --indices 137 --max-level 5 --check-level 23");
    let levels = "SELECT source, group_concat(ell) FROM checks WHERE kind = 'elkies' AND outcome = 'passed' GROUP BY source";
    assert_eq!(store.sql(levels), ["on demand 7,11,13,17,19,23", "stored 3,5"]);
    store.tamper("DELETE FROM checks; UPDATE curves SET a = '1'");
    let (_, log) = store.exits(1, "run --indices 131,137 --max-level 5 --check-level 23");
    assert!(log.contains("F_137: checks failed"), "{log}");
    assert_eq!(store.sql("SELECT DISTINCT q FROM checks WHERE outcome = 'failed'"), ["137"]);
    assert_eq!(store.sql("SELECT status FROM indices WHERE q = 131"), ["proven"]);
}

#[test]
fn bad_requests_are_refused() {
    fails(&["run", "--indices", "3..x"], 2, "not an index");
    fails(&["run", "--indices", "2"], 2, "too small");
    fails(&["run", "--indices", "1000000000"], 2, "limit");
    fails(&["run", "--budget", "soon"], 2, "such as 90s");
    fails(&["run", "--budget", "-1"], 2, "such as 90s");
    fails(&["run", "--max-level", "5287"], 2, "estimated size");
    fails(&["run", "--table-scale", "1000"], 2, "limit");
    fails(&["stage", "everything"], 2, "possible values");
    let file = tempfile::NamedTempFile::new().unwrap();
    fails(&["--store", file.path().to_str().unwrap(), "run"], 2, "cannot create the store");
}
