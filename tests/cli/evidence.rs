//! What a store holds about each F_q, and that no curve comes without it.

use crate::release::released;
use crate::scratch::Scratch;

const EVIDENCE: &str = "SELECT q, status, evidence FROM overview";

#[test]
fn evidence_rises_from_none_to_a_proof() {
    let store = Scratch::new();
    for (stage, expected) in [
        ("residues", "131 pending none"),
        ("screen", "131 pending screened"),
        ("probable", "131 pending probable"),
        ("search", "131 found probable"),
        ("curves", "131 curve probable"),
        ("certify", "131 proven proven"),
    ] {
        store.run(&format!("stage {stage} --indices 131 --max-level 3"));
        assert_eq!(store.sql(EVIDENCE), [expected]);
    }
    let stored = store.sql("SELECT unconditional, certificate FROM certificates WHERE kind = 'probable'");
    assert_eq!(stored, [format!("0 {}", store.run("probable 131"))]);
    store.run("verify");
}

#[test]
fn a_composite_is_recorded_by_the_fermat_test_and_is_its_negative_answer() {
    let store = Scratch::new();
    let (summary, log) = store.exits(1, "stage probable --indices 3,19,23,101");
    assert_eq!(summary, "complete: 2 composite, 2 pending\n");
    assert!(log.contains("F_19 is composite, divisible by 37"), "{log}");
    assert_eq!(store.sql("SELECT * FROM composites"), ["19 factor 37", "101 base 3"]);
    assert_eq!(store.sql("SELECT q FROM certificates"), ["23"]);
    store.run("verify");
}

#[test]
fn a_run_certifies_a_large_index_before_it_searches() {
    let store = Scratch::new();
    let mut child = store.spawn("run --no-atlas --indices 14431 --max-level 2 --budget 10m");
    store.wait_for("SELECT 1 FROM costs WHERE task = 'search'");
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(store.sql("SELECT evidence FROM overview"), ["probable"]);
}

#[test]
fn a_fermat_test_that_spends_its_budget_goes_on_from_its_checkpoint() {
    let store = Scratch::new();
    let saved = || store.sql("SELECT key, substr(value, 1, 40) FROM checkpoints WHERE task = 'probable'");
    store.run("stage residues --indices 397379");
    // Started afresh each time, runs of equal length would not keep reaching further.
    let mut reached = Vec::new();
    for _ in 0..100 {
        assert!(store.run("stage probable --indices 397379 --budget 300ms").starts_with("budget spent"));
        let place = saved().iter().find(|row| row.contains("partial")).map(|row| {
            let number = |at| i64::from_str_radix(row.split(' ').nth(at).unwrap(), 16).unwrap();
            (number(1), -number(2))
        });
        reached.extend(place.filter(|place| reached.last() != Some(place)));
        if reached.len() == 4 {
            break;
        }
    }
    assert!(reached.len() == 4 && reached.is_sorted(), "{reached:?}");
}

#[test]
fn no_route_leads_from_a_composite_to_a_curve() {
    for command in ["stage curves", "run"] {
        let store = Scratch::new();
        store.import(&released("composite_hit.json"));
        assert_eq!(store.run(&format!("{command} --indices 101 --max-level 2")), "complete: 1 composite\n");
        assert_eq!(store.sql(EVIDENCE), ["101 composite composite"]);
        assert_eq!(store.sql("SELECT q FROM curves UNION SELECT q FROM hits"), [""; 0]);
    }
}

#[test]
fn the_status_found_needs_a_true_hit() {
    let store = Scratch::new();
    store.run("stage search --indices 131");
    store.run("verify");
    store.tamper("UPDATE hits SET discriminant = discriminant - 8");
    assert!(store.exits(1, "verify").1.contains("F_131"));
    store.tamper("DELETE FROM hits");
    assert!(store.exits(1, "verify").1.contains("supports the status found"));
}
