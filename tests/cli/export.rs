//! What `export` and `query --output` select, refuse and leave behind.

use std::fs::File;
use std::process::Command;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int64Type, TimestampMillisecondType};
use arrow_array::{Array, RecordBatch};
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use serde_json::json;

use crate::folder::Folder;

fn parquet(dir: &Folder, words: &[&str]) -> RecordBatch {
    dir.ok(&[words, &["--output", "rows.parquet"]].concat());
    let file = File::open(dir.path("rows.parquet")).unwrap();
    ParquetRecordBatchReader::try_new(file, 1000).unwrap().next().unwrap().unwrap()
}

#[test]
fn rows_are_selected_and_parquet_has_their_types() {
    let dir = Folder::with_store();
    let csv = dir.ok(&["export", "residues", "--where", "q = 13 AND ell BETWEEN 23 AND 29 -- two rows"]);
    assert_eq!(csv, "q,ell,residue,legendre\n13,23,3,1\n13,29,1,1\n");
    let curves = dir.ok(&["export", "curves", "--where", "p > 1000"]);
    let curves: serde_json::Value = serde_json::from_str(&curves).unwrap();
    assert_eq!((curves.as_array().unwrap().len(), &curves[0]["q"]), (1, &json!(131)));
    dir.fails(&["export", "curves", "--where", "absent = 1"], 2, "no such column");
    dir.fails(&["export", "pisano", "--where", "1); DELETE FROM curves; --"], 2, "");

    let groups = parquet(&dir, &["export", "class_groups", "--where", "discriminant = -260"]);
    assert_eq!(groups["structure"].as_string::<i32>().value(0), "[4,2]");
    let structure = groups["structure_list"].as_list::<i32>().value(0);
    assert_eq!(structure.as_primitive::<Int64Type>().values(), &[4, 2]);
    let started =
        parquet(&dir, &["export", "runs"])["started_at"].as_primitive::<TimestampMillisecondType>().value(0);
    assert_eq!(
        dir.rows("fibcurve-store", "SELECT 1000 * unixepoch(started) AS t FROM runs")[0]["t"],
        started
    );
    let rows = parquet(&dir, &["query", "SELECT q, p + 1, iif(q = 3, 1, 0.5), NULL AS q FROM curves"]);
    let types = Vec::from_iter(rows.columns().iter().map(|column| column.data_type().to_string()));
    assert_eq!(
        (types, rows["q:2"].null_count()),
        (["Int64", "Utf8", "Float64", "Utf8"].map(String::from).into(), 3)
    );
}

#[test]
fn stored_polynomials_are_written_whole_as_their_commands_write_them() {
    let dir = Folder::with_store();
    for format in ["gp", "sage", "magma", "json"] {
        let exported = dir.ok(&["export", "phi", "--level", "3", "--format", format]);
        assert_eq!(exported, dir.ok(&["modpoly", "3", "--format", format]));
    }
    let some = dir.ok(&[
        "export",
        "class_polynomials",
        "--where",
        "discriminant IN (-4, -15) AND i = 0",
        "--format",
        "gp",
    ]);
    assert!(
        some.contains("[-4, ") && some.contains("-121287375,\n191025,\n1\n") && !some.contains("[-3, "),
        "{some}"
    );
    dir.fails(&["export", "phi", "--level", "97", "--format", "gp"], 1, "no such rows");
}

#[test]
fn every_column_of_decimal_text_is_known_to_be_big() {
    let dir = Folder::with_store();
    let sql = "SELECT t.name AS t, c.name AS c FROM pragma_table_list t, pragma_table_info(t.name) c WHERE c.type = 'TEXT'";
    let mut tests = Vec::new();
    for column in dir.rows("fibcurve-store", sql).as_array().unwrap() {
        let [table, name] = ["t", "c"].map(|key| column[key].as_str().unwrap());
        // A query takes a big column for integers, and any other for text.
        tests.push(format!(
            "SELECT '{table}.{name}' AS name, (SELECT typeof(\"{name}\") FROM {table}
             WHERE \"{name}\" NOT GLOB '*[^-0-9]*' AND \"{name}\" GLOB '*[0-9]') AS kind"
        ));
    }
    let found = dir.rows(
        "fibcurve-store",
        &format!("SELECT * FROM ({}) WHERE kind NOT NULL", tests.join(" UNION ALL ")),
    );
    let found = found.as_array().unwrap();
    assert!(found.len() > 12 && found.iter().all(|column| column["kind"] == "integer"), "{found:?}");
}

#[test]
fn an_export_says_what_it_left_out_and_leaves_nothing_when_it_fails() {
    let dir = Folder::with_store();
    for (name, to) in [("curves", "some.json"), ("certificates", "proofs/"), ("atlas", "atlas")] {
        let output = dir.run(&["export", name, "--indices", "13,19,130..140", "--output", to]);
        let warning = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success() && warning.contains("left out q = 19, 137,"), "{warning}");
    }
    dir.ok(&["export", "twins", "--format", "gp", "--output", "twins/"]);
    let twin = dir.rows("fibcurve-store", "SELECT a FROM twins WHERE q = 131");
    assert!(dir.read("twins/F131-twin.gp").contains(twin[0]["a"].as_str().unwrap()));

    dir.fails(
        &["export", "chains", "--format", "mpu", "--output", "chains"],
        2,
        "F_13, F_131: the format mpu",
    );
    assert!(dir.path("chains/F3-chain.mpu").exists());

    dir.write("kept.csv", "kept");
    let files = || std::fs::read_dir(dir.path("")).unwrap().count();
    let before = files();
    dir.fails(&["export", "curves", "--output", "x.xlsx"], 2, "'xlsx' names no format");
    dir.fails(&["export", "bundle", "--output", "x.zip"], 2, ".tar.zst");
    dir.fails(&["query", "SELECT 1", "--output", "x.xlsx"], 2, "'xlsx' names no format");
    dir.fails(&["query", "SELECT p & 1 FROM curves", "--output", "new/x.csv"], 2, "64 bits");
    let limited = Command::new("sh")
        .args([
            "-c",
            "ulimit -f 100; exec \"$0\" export prime_forms --output kept.csv",
            env!("CARGO_BIN_EXE_fibcurve"),
        ])
        .env_remove("FIBCURVE_STORE")
        .current_dir(dir.path(""))
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&limited.stderr).contains("too large"), "{limited:?}");
    assert_eq!((files(), dir.read("kept.csv")), (before, "kept".into()));
}
