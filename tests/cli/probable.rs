//! `probable`.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use crate::common::{fails, fibcurve, stdout};

fn shipped(q: u32) -> String {
    fs::read_to_string(format!("{}/data/probable/F{q}.prp", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn the_certificate_goes_to_a_file_or_to_standard_output() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("F14431.prp");
    fs::write(&path, "older").unwrap();
    assert_eq!(stdout(&["probable", "14431", "--output", path.to_str().unwrap()]), "");
    assert!(fs::read_to_string(&path).unwrap() == shipped(14431));
    assert!(stdout(&["probable", "F14431"]) == shipped(14431));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_composite_gets_a_witness_and_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("none.prp");
    for (q, witness) in [("19", "divisible by 37"), ("20000000", "divisible by F_4"), ("101", "base 3")] {
        fails(&["probable", q, "--output", path.to_str().unwrap()], 1, witness);
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn bad_input_is_named_before_any_work() {
    for q in ["0", "4", "-7", "20000003", "2^64+7"] {
        fails(&["probable", q], 2, "index");
    }
    fails(&["probable", "11964299", "--output", "/dev/null/F.prp"], 2, "cannot write");
    fails(&["probable", "11964299", "--output", "."], 2, "is a folder");
}

#[test]
fn a_test_goes_on_after_budgets_and_leaves_no_checkpoints() {
    let folder = tempfile::tempdir().unwrap();
    let saved = || fs::read_dir(folder.path().join("memo")).map_or(0, Iterator::count);
    let arguments = ["probable", "50833", "--checkpoints", folder.path().to_str().unwrap()];
    fails(&[&arguments[..], &["--budget", "0s"]].concat(), 2, "stopped");
    for milliseconds in (10..).step_by(10) {
        fails(&[&arguments[..], &["--budget", &format!("{milliseconds}ms")]].concat(), 2, "stopped");
        if saved() > 0 {
            break;
        }
    }
    // A kill leaves the checkpoints as they were, and no lock.
    let mut child = fibcurve().args(arguments).stdout(Stdio::null()).spawn().unwrap();
    std::thread::sleep(Duration::from_millis(20));
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(stdout(&arguments) == shipped(50833) && saved() == 0);
}

#[test]
fn checkpoints_are_kept_beside_the_output_unasked_and_go_at_the_end() {
    let folder = tempfile::tempdir().unwrap();
    let (path, memo) = (folder.path().join("out.prp"), folder.path().join("F14431.checkpoints/memo"));
    let within = |budget| ["probable", "14431", "--output", path.to_str().unwrap(), "--budget", budget];
    fails(&within("0s"), 2, "stopped");
    assert!(!path.exists() && memo.parent().unwrap().is_dir());
    fs::create_dir_all(memo).unwrap();
    stdout(&within("1h"));
    assert!(fs::read_to_string(&path).unwrap() == shipped(14431));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
