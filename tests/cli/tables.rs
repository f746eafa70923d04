//! The stages read the tables that the manual says they read, and compute nothing that those hold.

use std::collections::BTreeSet;
use std::fs;

use sha2::{Digest, Sha256};

use crate::release::unpacked;
use crate::scratch::Scratch;

const ONE: &str = "--indices 359 --max-level 3 --budget 10m";
const CURVE: &str = "SELECT c.p, c.a, c.b, t.a, t.b FROM curves c JOIN twins t USING (q)";
const COMPUTED_ROOTS: &str =
    "SELECT total(counts ->> 'square_roots') FROM costs WHERE origin = 'computed' AND task != 'roots'";

/// The edges of the manual's diagram with this arrow, from tables to stages or from stages to tables.
fn edges(arrow: &str) -> Vec<(&'static str, &'static str)> {
    let (_, diagram) = include_str!("../../docs/store.md").split_once("```mermaid").unwrap();
    let name = |node: &'static str| node.trim().split('(').next().unwrap().trim_start_matches("stage_");
    let lines = diagram.split("```").next().unwrap().lines().filter_map(|line| line.split_once(arrow));
    let pairs = |(from, to): (&'static str, &'static str)| {
        from.split('&').flat_map(move |from| to.split('&').map(move |to| (name(from), name(to))))
    };
    lines.flat_map(pairs).collect()
}

fn stages(store: &Scratch, names: &[&str]) {
    names.iter().for_each(|name| drop(store.run(&format!("stage {name} {ONE}"))));
}

/// Makes the files of a table unreadable, and their records agree, so that they pass for fresh.
fn spoil(store: &Scratch, table: &str) {
    let paths = store.sql(&format!("SELECT path FROM artifacts WHERE table_name = '{table}'"));
    assert!(!paths.is_empty(), "no stage has written {table}");
    paths.iter().for_each(|path| fs::write(store.path(path), "spoilt").unwrap());
    let sha256: String = Sha256::digest("spoilt").iter().map(|byte| format!("{byte:02x}")).collect();
    store
        .tamper(&format!("UPDATE artifacts SET bytes = 6, sha256 = '{sha256}' WHERE table_name = '{table}'"));
}

#[test]
fn each_stage_needs_the_tables_that_the_diagram_gives_it() {
    let (reads, writes) = (edges(" --> "), edges(" ==> "));
    assert!(reads.len() > 10);
    for (table, stage) in reads {
        let store = Scratch::new();
        let earlier: &[&str] = match stage {
            "search" => &["screen"],
            "classfields" | "curves" => &["search"],
            "certify" => &["search", "curves"],
            _ => &[],
        };
        stages(&store, earlier);
        if store.sql_or_none(&format!("SELECT 1 FROM artifacts WHERE table_name = '{table}'")).is_empty() {
            stages(&store, &[writes.iter().find(|write| write.1 == table).unwrap().0]);
        }
        spoil(&store, table);
        let (_, log) = store.exits(2, &format!("stage {stage} {ONE}"));
        assert!(log.contains(&format!("cannot read a file of the table {table}")), "{stage}: {log}");
    }
}

#[test]
fn provenance_names_the_files_of_each_result_and_the_diagram_has_them_all() {
    let store = Scratch::new();
    store.run(&format!("run {ONE}"));
    let direct = store.sql("SELECT DISTINCT result, table_name FROM provenance WHERE q = 359 AND direct");
    let edge = |row: &String| {
        let (result, table) = row.split_once(' ').unwrap();
        let stage = match result {
            "screening" | "representations" => "screen",
            "hit" => "search",
            "curve" | "checks" => "curves",
            _ => "certify",
        };
        format!("{table} {stage}")
    };
    let drawn =
        edges(" --> ").into_iter().filter(|edge| ["screen", "search", "curves", "certify"].contains(&edge.1));
    assert_eq!(
        BTreeSet::from_iter(direct.iter().map(edge)),
        drawn.map(|(table, stage)| format!("{table} {stage}")).collect()
    );
    assert_eq!(
        store.sql("SELECT table_name FROM provenance WHERE result = 'curve' AND unchanged ORDER BY 1"),
        ["class_fields", "class_groups", "modular_equations", "presentations", "prime_forms"]
    );
    stages(&store, &["modpoly --invariant gamma2"]);
    let written = BTreeSet::from_iter(edges(" ==> ").iter().map(|edge| edge.1.to_string()));
    assert_eq!(written, store.sql("SELECT table_name FROM table_sizes").into_iter().collect());
}

#[test]
fn a_twin_is_built_alone_as_it_is_beside_the_proof() {
    let (alone, beside) = (Scratch::new(), Scratch::new());
    stages(&alone, &["search", "curves", "twins"]);
    stages(&beside, &["search", "curves", "certify"]);
    let twins = alone.sql("SELECT q, a, b, x, y FROM twins");
    assert_eq!(twins.len(), 1);
    assert_eq!(twins, beside.sql("SELECT q, a, b, x, y FROM twins"));
    assert_eq!(alone.sql("SELECT kind FROM certificates"), ["conditional"]);
}

#[test]
fn the_tables_give_the_curve_that_needs_no_store() {
    let store = Scratch::new();
    store.run("run --indices 3..137,359,571 --max-level 2 --budget 10m");
    for row in store.sql("SELECT q, p, a, b FROM curves") {
        let (q, stored) = row.split_once(' ').unwrap();
        let alone = crate::common::json(&["curve", &format!("F{q}"), "--format", "json"]);
        assert_eq!(["p", "a", "b"].map(|field| alone[field].as_str().unwrap()).join(" "), stored, "{q}");
    }
}

#[test]
fn another_store_goes_on_from_a_bundle_and_computes_none_of_its_tables() {
    let (first, second, fresh) = (Scratch::new(), Scratch::new(), Scratch::new());
    let bundle = |name: &str, tables: &str| {
        let output =
            first.command(&format!("export bundle {tables} --output")).arg(first.path(name)).output();
        assert!(output.unwrap().status.success());
        second.import(&first.path(name))
    };
    stages(&first, &["screen"]);
    assert!(bundle("few.tar.zst", "--tables square_roots").contains("table files 1,"));
    // The longer file of roots takes the place of the shorter.
    stages(&first, &["roots"]);
    assert!(bundle("roots.tar.zst", "--tables square_roots").contains("table files 1,"));
    assert_eq!(second.sql("SELECT table_name FROM artifacts"), ["square_roots"]);
    stages(&second, &["search", "screen"]);
    assert_eq!(second.sql(COMPUTED_ROOTS), ["0"]);

    stages(&first, &["search", "classfields"]);
    bundle("fields.tar.zst", "--tables class_fields,modular_equations");
    stages(&second, &["curves", "certify"]);
    let origins = "SELECT DISTINCT origin FROM artifacts WHERE table_name IN ('square_roots', 'class_fields', 'modular_equations')";
    assert_eq!(second.sql(origins), ["imported"]);
    stages(&fresh, &["search", "curves", "certify"]);
    assert_eq!(second.sql(CURVE), fresh.sql(CURVE));
    assert_ne!(fresh.sql(COMPUTED_ROOTS), ["0"]);
    assert!(first.exits(2, "export bundle --tables curves").1.contains("no Parquet table"));
}

#[test]
fn roots_move_from_the_checkpoints_of_a_release_to_the_table() {
    let store = unpacked("store.tar.zst");
    let saved = "SELECT substr(key, 6) FROM checkpoints WHERE q = 9311 AND key LIKE 'root/%'";
    let before = store.sql(saved);
    assert_eq!(before.len(), 24);
    store.run("stage screen --indices 9311 --budget 10m");
    // Of the roots up to 100, only those of −1, 2 and −2 were not there.
    assert_eq!(
        store.sql("SELECT counts FROM costs WHERE q = 9311 AND task = 'representations'"),
        [r#"{"square_roots":3}"#]
    );
    let table = store.run("export square_roots");
    assert!(before.iter().all(|ell| table.contains(&format!("\n9311,{ell},"))));
    assert_eq!(store.sql(saved), [""; 0]);
}

#[test]
fn class_polynomials_are_stored_on_request_and_served() {
    let store = Scratch::new();
    store.run("stage classfields --indices 3 --discriminants -5003,-7");
    let table = store.run("export class_polynomials");
    assert!(
        table.contains("\n-15,0,-121287375\n-15,1,191025\n-15,2,1\n") && table.contains("\n-2000,20,1\n")
    );
    let stored = table.lines().filter_map(|line| Some(line.strip_prefix("-5003,")?.split_once(',')?.1));
    assert!(stored.eq(crate::common::stdout(&["classpoly", "-5003"]).lines()));
    spoil(&store, "class_polynomials");
    assert!(store.exits(2, "classpoly -5003").1.contains("class_polynomials"));
    assert!(store.exits(2, "stage classfields --discriminants -5").1.contains("-5"));
}

#[test]
fn hours_of_tables_are_announced_first() {
    let (_, log) = Scratch::new().exits(0, "run --indices 3 --max-level 1000 --budget 0s");
    let first = log.lines().next().unwrap();
    assert!(first.contains("tables are expected to take") && first.contains("GB of disk"), "{log}");
}
