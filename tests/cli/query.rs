//! `fibcurve query`, `report` and `completions`.

use serde_json::json;

use crate::folder::Folder;

#[test]
fn numbers_are_shortened_only_in_the_table_and_text_stays_text() {
    let dir = Folder::with_store();
    let sql = "SELECT p || p AS n, -1 AS n, '=1+2' AS text, NULL AS none FROM curves WHERE q = 131";
    let n = dir.rows("fibcurve-store", sql)[0]["n"].as_str().unwrap().to_string();
    assert_eq!(n.len(), 56);
    assert_eq!(dir.rows("fibcurve-store", sql), json!([{"n": n, "n:2": -1, "text": "=1+2", "none": null}]));
    assert_eq!(dir.ok(&["query", sql, "--format", "csv"]), format!("n,n,text,none\n{n},-1,'=1+2,\n"));
    assert!(dir.ok(&["query", sql]).contains("(56 digits)"));
    assert_eq!(dir.rows("fibcurve-store", "SELECT q FROM curves WHERE q = 0"), json!([]));

    let joined = "SELECT period, residue FROM pisano JOIN residues USING (ell) WHERE ell = 29 AND q = 13";
    assert_eq!(dir.rows("fibcurve-store", joined), json!([{"period": 14, "residue": 233 % 29}]));

    dir.tamper("UPDATE runs SET command = '<script>'");
    let page = dir.ok(&["report"]);
    assert!(
        page.contains("&lt;script&gt;") && !page.contains("<script") && page.contains("download=\"F131.gp\"")
    );
}

#[test]
fn no_query_writes() {
    let dir = Folder::with_store();
    let before = std::fs::read(dir.path("fibcurve-store/results.db")).unwrap();
    for sql in [
        "DELETE FROM curves",
        "WITH x AS (SELECT 1) UPDATE indices SET status = '' RETURNING q",
        "DROP VIEW overview",
        "CREATE TEMP TABLE t (x)",
        "ATTACH 'made.db' AS other",
        "VACUUM INTO 'made.db'",
        "PRAGMA journal_mode = DELETE",
        "PRAGMA user_version = 9",
        "DELETE FROM pisano",
    ] {
        dir.fails(&["query", sql], 2, "read-only");
    }
    dir.fails(&["query", "SELECT 1; SELECT 2"], 2, "one statement");
    dir.fails(&["query", "SELECT load_extension('x')"], 2, "");
    dir.fails(&["query", "SELECT\nnothing here at all"], 2, "syntax error");
    dir.fails(&["query", " "], 2, "empty");
    assert!(!dir.path("made.db").exists());
    assert_eq!(std::fs::read(dir.path("fibcurve-store/results.db")).unwrap(), before);
    assert_eq!(dir.rows("fibcurve-store", "PRAGMA table_info(curves)")[0]["name"], "q");
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Folder::new().ok(&["completions", shell]).contains("index-file"));
    }
}
