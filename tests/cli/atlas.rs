//! Certified Fermat tests and single indices on their way between stores, and `run --atlas`.

use std::path::Path;

use serde_json::json;

use crate::folder::Folder;

const HERE: &str = "fibcurve-store";
const CERTIFICATES: &str = "SELECT q, kind, certificate FROM certificates ORDER BY q, kind";

/// With an atlas in `data`: the results of [`Folder::with_store`], and a Fermat test of F_359.
fn with_atlas() -> Folder {
    let dir = Folder::with_store();
    dir.ok(&["stage", "probable", "--indices", "359"]);
    dir.ok(&["export", "atlas", "--output", "data"]);
    dir
}

#[test]
fn a_fermat_test_travels_and_a_false_one_does_not() {
    let dir = with_atlas();
    let text = dir.read("data/probable/F359.prp");
    assert_eq!(text, dir.ok(&["probable", "359"]));
    assert_eq!(text, dir.ok(&["export", "probable", "--indices", "359"]));
    dir.ok(&["export", "bundle", "--tables", "none", "--output", "all.tar.zst"]);
    for (store, source) in [("a", "data"), ("b", "all.tar.zst")] {
        assert!(dir.ok(&["--store", store, "import", source]).ends_with("table files 0, Fermat tests 1\n"));
        assert_eq!(dir.rows(store, CERTIFICATES), dir.rows(HERE, CERTIFICATES));
        assert_eq!(
            dir.rows(store, "SELECT evidence FROM overview WHERE q = 359"),
            json!([{"evidence": "probable"}])
        );
    }
    dir.write("other.prp", text.replace("q 359", "q 367"));
    dir.fails(&["--store", "c", "import", "other.prp"], 1, "invalid");
    assert!(dir.ok(&["verify"]).contains("F_359, Fermat test: "));
    dir.tamper(
        "UPDATE certificates SET certificate = replace(certificate, 'base 3', 'base 5') WHERE q = 359",
    );
    dir.fails(&["verify"], 1, "F_359, Fermat test: invalid");
}

#[test]
fn an_import_takes_only_the_chosen_indices() {
    let dir = with_atlas();
    dir.ok(&["export", "bundle", "--output", "all.tar.zst"]);
    dir.write("data/curves/F3.json", dir.read("data/curves/F3.json").replace("\"b\": \"", "\"b\": \"1"));
    for (store, source) in [("a", "data"), ("b", "all.tar.zst")] {
        dir.ok(&["--store", store, "import", source, "--indices", "100.."]);
        assert_eq!(dir.rows(store, "SELECT q FROM indices"), json!([{"q": 131}, {"q": 359}]));
    }
    assert_eq!(dir.rows("b", "SELECT DISTINCT q FROM residues ORDER BY q"), json!([{"q": 131}, {"q": 359}]));
    assert_eq!(
        dir.rows("b", "SELECT DISTINCT discriminant FROM class_fields"),
        json!([{"discriminant": -1243}])
    );
    dir.fails(&["--store", "c", "import", "data", "--indices", "23"], 2, "nothing about F_23");
}

#[test]
fn an_imported_curve_of_order_below_two_to_the_64_is_proven() {
    let dir = Folder::new();
    dir.write("curve.json", dir.ok(&["curve", "F83", "--format", "json"]));
    dir.ok(&["import", "curve.json"]);
    assert_eq!(
        dir.rows(HERE, "SELECT status, evidence FROM overview"),
        json!([{"status": "proven", "evidence": "proven"}])
    );
    dir.ok(&["verify"]);
}

#[test]
fn a_discriminant_is_stored_as_no_more_than_was_checked() {
    let dir = Folder::new();
    let false_ring = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults/false_discriminant.json");
    dir.fails(&["import", false_ring.to_str().unwrap()], 1, "endomorphism ring");
    // The ring of this curve has the discriminant −9·763, and its file names only the field.
    let text = dir.ok(&["curve", "F431", "--disc", "-6867", "--format", "json"]);
    let mut file: serde_json::Value = serde_json::from_str(&text).unwrap();
    dir.write("ring.json", text);
    (file["discriminant"], file["class_number"], file["discriminant_of"]) =
        (json!(-763), json!(4), json!("field"));
    dir.write("field.json", file.to_string());
    for (store, d, checked) in [("ring", -6867, 1), ("field", -763, 0)] {
        dir.ok(&["--store", store, "import", &format!("{store}.json")]);
        let stored = dir.rows(store, "SELECT discriminant, ring_checked FROM curves");
        assert_eq!(stored, json!([{"discriminant": d, "ring_checked": checked}]));
        dir.ok(&["--store", store, "verify"]);
        dir.ok(&["--store", store, "export", "curves", "--output", "again.json"]);
        dir.ok(&["verify", "again.json"]);
    }
}

#[test]
fn a_run_verifies_an_atlas_instead_of_computing_it() {
    let dir = with_atlas();
    let run =
        |store| ["--store", store, "run", "--indices", "13,23,131", "--max-level", "2", "--atlas", "data"];
    assert_eq!(dir.ok(&run("new")), "complete: 3 proven\n");
    let origins = json!([{"q": 13, "origin": "imported"}, {"q": 23, "origin": "computed"}, {"q": 131, "origin": "imported"}]);
    assert_eq!(dir.rows("new", "SELECT q, origin FROM curves"), origins);
    dir.write("data/curves/F131.json", dir.read("data/curves/F131.json").replace("\"b\": \"", "\"b\": \"1"));
    dir.fails(&run("other"), 1, "F131.json: invalid");
    assert_eq!(dir.rows("other", "SELECT q FROM curves WHERE q = 131"), json!([]));
    dir.ok(&[&run("other")[..], &["--no-atlas"]].concat());
    dir.fails(&["run", "--atlas", "absent"], 2, "not a folder");
}
