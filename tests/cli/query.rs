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
fn questions_about_the_curves_get_their_right_answers() {
    let dir = Folder::new();
    dir.ok(&["run", "--indices", "3..571", "--budget", "10m"]);
    let csv =
        |sql: &str| dir.ok(&["query", sql, "--format", "csv"]).lines().skip(1).collect::<Vec<_>>().join(";");
    for (sql, expected) in [
        ("SELECT q FROM curves ORDER BY p LIMIT 5, 2", "13;17"),
        ("SELECT count(*) FROM (SELECT q, p % 4 FROM curves LIMIT 0, 5)", "5"),
        ("SELECT coalesce(x % 2, 0) AS r, count(*) FROM representations GROUP BY r", "0,1745;1,355"),
        ("SELECT count(DISTINCT ifnull(x, 0)) FROM representations", "231"),
        ("SELECT q FROM curves WHERE p COLLATE BINARY > 100 AND q < 12", ""),
        (
            "SELECT count(*) FROM modular_polynomials a JOIN modular_polynomials b ON a.coefficient = b.coefficient",
            "11623",
        ),
        ("SELECT q FROM representations ORDER BY coalesce(x, 0) DESC LIMIT 1", "571"),
        ("SELECT min(q), count(*) FROM curves WHERE p > 1e6 AND abs(trace) <= 2*sqrt(p)", "43,12"),
        ("SELECT count(*) FROM curves WHERE p - fibonacci(q) = trace - 1", "21"),
        ("SELECT floor(log10(p)) + 1, pow(p, 0), mod(p, 4) = p % 4 FROM curves WHERE q = 571", "119.0,1.0,1"),
        (&format!("SELECT count(*) FROM ({})", include_str!("../faults/nested_with.sql")), "21"),
    ] {
        assert_eq!(csv(sql), expected, "{sql}");
    }
    let mut total = 0;
    for row in csv("SELECT p, sum(p % 4) OVER (ORDER BY q) FROM curves").split(';') {
        let (p, sum) = row.split_once(',').unwrap();
        total += p.parse::<rug::Integer>().unwrap().mod_u(4);
        assert_eq!(sum, total.to_string());
    }
    dir.fails(&["query", "SELECT p ->> '$' FROM curves", "--format", "json", "--output", "x"], 2, "64 bits");
    let mixed = "SELECT 9007199254740993 AS v UNION ALL SELECT 0.5";
    dir.fails(&["query", mixed, "--output", "v.parquet"], 2, "would be rounded");

    dir.ok(&["import", concat!(env!("CARGO_MANIFEST_DIR"), "/data/curves/F2971.json")]);
    let row =
        csv("SELECT trace, p, CAST(trace AS REAL) / sqrt(p), trace / sqrt(p) FROM curves WHERE q = 2971");
    let numbers = Vec::from_iter(
        row.split(',').map(|text| rug::Float::with_val(200, rug::Float::parse(text).unwrap())),
    );
    let expected = (&numbers[0] / numbers[1].clone().sqrt()).to_f64();
    assert!(
        expected.abs() < 2.0 && numbers[2..].iter().all(|found| (found.to_f64() - expected).abs() < 1e-14),
        "{row}"
    );
}

#[test]
fn results_print_as_markdown_latex_and_b_files() {
    let dir = Folder::with_store();
    let sql = r"SELECT -q AS n_1, 1e-7 AS x, '[a|b] <i>*5%* \x' || char(10) || '$&' AS text FROM curves WHERE q = 13";
    assert_eq!(
        dir.ok(&["query", sql, "--format", "markdown"]).lines().collect::<Vec<_>>(),
        [r"| n\_1 | x | text |", "| --: | --: | --- |", r"| -13 | 1e-7 | \[a\|b\] \<i\>\*5%\* \\x<br>\$\& |"]
    );
    dir.ok(&["query", sql, "--output", "table.tex"]);
    let row = r"$-13$ & $1 \times 10^{-7}$ & {[}a\textbar{}b] \textless{}i\textgreater{}{*}5\%{*} \textbackslash{}x \$\& \\";
    assert_eq!(
        dir.read("table.tex").lines().collect::<Vec<_>>(),
        [
            r"\begin{tabular}{rrl}",
            r"\hline",
            r"n\_1 & x & text \\",
            r"\hline",
            row,
            r"\hline",
            r"\end{tabular}"
        ]
    );

    let terms = "SELECT row_number() OVER (ORDER BY q), fibonacci(q) FROM curves";
    let output = dir.run(&["query", terms, "--format", "bfile"]);
    assert_eq!(
        (&output.stdout[..], output.stderr.len()),
        (&b"1 2\n2 233\n3 1066340417491710595814572169\n"[..], 0)
    );
    let output = dir.run(&["query", "SELECT q, p FROM curves", "--format", "bfile"]);
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("consecutive"));
    for (sql, cause) in
        [("SELECT 1", "two columns"), ("SELECT 1, NULL", "null"), ("SELECT 1, '2 3'", "only integers")]
    {
        dir.fails(&["query", sql, "--format", "bfile", "--output", "b.txt"], 2, cause);
    }
    assert!(!dir.path("b.txt").exists());
}

#[test]
fn exported_parquet_explains_itself() {
    let dir = Folder::with_store();
    let schema = |args: &[&str]| {
        dir.ok(&[args, &["--output", "rows.parquet"]].concat());
        let file = std::fs::File::open(dir.path("rows.parquet")).unwrap();
        parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder::try_new(file).unwrap().schema().clone()
    };
    let bounds = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
    let residues = schema(&["export", "residues", "--where", "ell < 50"]);
    assert_eq!(residues.field(2).metadata()["description"], "F_q mod ℓ.");
    assert_eq!(residues.metadata()["description"], "F_q modulo small primes.");
    assert_eq!(residues.metadata()["where"], "ell < 50");
    let parts = bounds(&residues.metadata()["bounds"]);
    assert!(
        parts.as_array().unwrap().iter().any(|part| part["q"] == 131 && part["bound"] == 1000),
        "{parts}"
    );

    let curves = schema(&["export", "curves"]);
    assert!(curves.fields().iter().all(|field| field.metadata().contains_key("description")));
    assert_eq!(bounds(&curves.metadata()["bounds"]), json!([{"q": 3}, {"q": 13}, {"q": 131}]));

    let result = schema(&["query", "SELECT p AS size, p + 1 FROM curves"]);
    assert_eq!(result.field(0).metadata()["description"], "Size of the field.");
    assert!(result.field(1).metadata().is_empty() && result.metadata()["query"].starts_with("SELECT p AS"));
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
