use rug::Integer;
use tempfile::TempDir;

use super::*;
use crate::error::Error;
use crate::store::artifacts::Artifact;
use crate::store::table::{Datum, write};
use crate::store::{Origin, files};

/// In order of value. Their order as text differs, and the two largest are equal as floats.
const NUMBERS: [&str; 8] = [
    "-100000000000000000000000000007",
    "-12",
    "-9",
    "0",
    "7",
    "10",
    "900000000000000000000000000001",
    "900000000000000000000000000003",
];

/// Each row as text, with `#` before a big integer.
#[derive(Default)]
struct Lines(Vec<String>);

impl Sink for Lines {
    fn columns(&mut self, _: &[Heading]) -> Result<()> {
        Ok(())
    }

    fn row(&mut self, cells: &[Cell]) -> Result<()> {
        let show =
            |cell: &Cell| if matches!(cell, Cell::Big(_)) { format!("#{cell}") } else { cell.to_string() };
        self.0.push(cells.iter().map(show).collect::<Vec<_>>().join(" "));
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}

pub fn add_file(store: &Store, table: &str, key: (&str, i64), rows: &[Vec<Datum>]) {
    let path = format!("tables/{table}/{}.parquet", key.1);
    let (file, schema) = (store.dir().join(&path), schema::table(table).unwrap());
    let rows = write(&file, schema, |push| rows.iter().try_for_each(|row| push(row))).unwrap();
    let (bytes, sha256) = files::checksum(&file).unwrap();
    let (parameters, inputs) = (serde_json::json!({key.0: key.1}), Default::default());
    let artifact =
        Artifact { path, table: table.into(), format_version: 1, parameters, inputs, rows, bytes, sha256 };
    store.db().put_artifact(&artifact, Origin::Computed).unwrap();
}

pub fn empty_store() -> (TempDir, Store) {
    let dir = tempfile::tempdir().unwrap();
    let store = Store::open(dir.path()).unwrap();
    (dir, store)
}

/// `hits.p` and `modular_polynomials.coefficient` hold [`NUMBERS`], with their places as `block` and `i`.
fn sample() -> (TempDir, Store) {
    let (dir, store) = empty_store();
    let sql = "INSERT INTO indices (q, digits, literature, status, estimated_curve_seconds, estimated_proof_seconds)
               VALUES (3, 1, 'proven', 'pending', 0, 0)";
    store.db().execute(sql, []).unwrap();
    let mut terms = Vec::new();
    for (place, number) in (0..).zip(NUMBERS) {
        store.db().execute("INSERT INTO hits (q, search_version, block, discriminant, p, chosen) VALUES (3, 1, ?, -3, ?, 0)", (place, number)).unwrap();
        terms.push(vec![Datum::Int(2), Datum::Int(place), Datum::Int(0), Datum::Text(number)]);
    }
    add_file(&store, "modular_polynomials", ("ell", 2), &terms);
    for q in 1..4 {
        let rows = (q..7).map(|ell| [q, ell, q * ell % 5, ell % 3 - 1].map(Datum::Int).into());
        add_file(&store, "residues", ("q", q), &Vec::from_iter(rows));
    }
    for from in [0, 3] {
        let rows = (from..from + 3).map(|ell| [ell, ell * ell % 4, 1].map(Datum::Int).into());
        add_file(&store, "pisano", ("from", from), &Vec::from_iter(rows));
    }
    (dir, store)
}

fn answer(store: &Store, sql: &str) -> Result<String> {
    let mut lines = Lines::default();
    store.query(sql, &mut lines, &Job::default()).map(|()| lines.0.join(","))
}

#[test]
fn arithmetic_and_comparison_agree_with_gmp() {
    let (_dir, store) = sample();
    let numbers = NUMBERS.map(|number| number.parse::<Integer>().unwrap());
    let pairs = || numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b)));
    let check = |expr: &str, expected: fn(Integer, &Integer) -> String| {
        let sql = format!(
            "SELECT {expr} FROM hits, (SELECT i, coefficient AS c FROM modular_polynomials) ORDER BY block, i"
        );
        let expected: Vec<String> = pairs().map(|(a, b)| expected(a.clone(), b)).collect();
        assert_eq!(answer(&store, &sql).unwrap(), expected.join(","), "{expr}");
    };
    check("p + c * 2 - 1", |a, b| format!("#{}", a + b + b - 1));
    check("big_sub(big_mul(p, c), big_add(c, 1))", |a, b| format!("#{}", a * b - b - 1));
    check("-p * abs(c)", |a, b| format!("#{}", -a * b.clone().abs()));
    check("p / c", |a, b| if *b == 0 { String::new() } else { format!("#{}", a / b) });
    check("p % c", |a, b| if *b == 0 { String::new() } else { format!("#{}", a % b) });
    check("big_mod(p, 4)", |a, _| format!("#{}", a.mod_u(4)));
    check("big_bits(p), big_cmp(p, c)", |a, b| format!("{} {}", a.significant_bits(), a.cmp(b) as i8));
    check("p < c, p + 0 = c", |a, b| format!("{} {}", u8::from(a < *b), u8::from(a == *b)));
    check("max(p, c, 8)", |a, b| format!("#{}", a.max(b.clone()).max(8.into())));
}

#[test]
fn big_integers_stay_exact_wherever_they_go() {
    let (_dir, store) = sample();
    let largest = format!("#{}", NUMBERS[7]);
    for (sql, expected) in [
        ("SELECT block FROM hits ORDER BY p", "0,1,2,3,4,5,6,7"),
        ("SELECT block FROM hits ORDER BY p COLLATE big DESC", "7,6,5,4,3,2,1,0"),
        ("SELECT block FROM hits ORDER BY p COLLATE binary", "0,1,2,3,4,5,6,7"),
        ("SELECT p AS block FROM hits WHERE p IN (7, 10) ORDER BY block", "#7,#10"),
        ("SELECT * FROM (SELECT \"P\" FROM hits h WHERE h.p BETWEEN 1 AND 99) ORDER BY 1", "#7,#10"),
        ("SELECT p FROM hits WHERE block = 5 UNION SELECT p FROM hits WHERE block = 4 ORDER BY p", "#7,#10"),
        ("SELECT max(p), block FROM hits WHERE block < 6", "#10 5"),
        ("SELECT max(coefficient) FROM modular_polynomials", &largest),
        ("SELECT sum(p) FROM hits", "#1699999999999999999999999999993"),
        ("SELECT block FROM hits WHERE p = 900000000000000000000000000003", "7"),
        ("SELECT block FROM hits WHERE big_mod(p, 4) = 3 AND big_mod(p, 4) = '3'", "2,4,7"),
        ("SELECT block FROM hits GROUP BY block HAVING max(p) > 8", "5,6,7"),
        ("SELECT block, p AS n FROM hits WHERE n % 10 = 3", &format!("7 {largest}")),
        ("SELECT block FROM hits WHERE block IN (SELECT p + 0 FROM hits)", "0,7"),
        ("SELECT block FROM hits WHERE p - 1 IN ((SELECT block FROM hits))", "4"),
        ("SELECT (SELECT p % 4) FROM hits WHERE block = 7", "#3"),
        ("SELECT coalesce(p, 0) % 4, iif(block, p, 1) % 4 FROM hits WHERE block = 7", "#3 #3"),
        ("SELECT CASE p % 4 WHEN 3 THEN p END % 10 FROM hits WHERE block = 7", "#3"),
        ("SELECT rank() OVER (ORDER BY p) FROM hits ORDER BY block", "1,2,3,4,5,6,7,8"),
        ("SELECT p - lag(p) OVER w FROM hits WHERE block > 5 WINDOW w AS (ORDER BY p)", ",#2"),
        ("SELECT group_concat(block, '' ORDER BY p) FROM hits", "01234567"),
        ("WITH b AS (SELECT n FROM a), a(n) AS (SELECT max(p) FROM hits) SELECT n % 4 FROM b", "#3"),
        (
            "WITH RECURSIVE t(k, n) AS (SELECT 0, 1 UNION ALL SELECT k + 1, n * p FROM t, hits
             WHERE block = 7 AND k < 2) SELECT n % 10 FROM t",
            "#1,#3,#9",
        ),
        ("SELECT length(p), CAST(substr(p, -2) AS INTEGER) % 4, p || '' FROM hits WHERE block = 5", "2 2 10"),
        ("SELECT printf('%d:%s', block, p) FROM hits WHERE block = 7", &format!("7:{}", NUMBERS[7])),
        (
            "SELECT CAST(p AS REAL), round(ln(p), 3), sqrt(16), ln(0) FROM hits WHERE block = 7",
            "9e29 68.972 4.0 ",
        ),
        ("SELECT '123', digits + 1 FROM indices", "123 2"),
        ("SELECT block FROM hits WHERE p = '900000000000000000000000000003' OR p = '7'", "4,7"),
        ("SELECT block FROM hits WHERE p + 2 = '900000000000000000000000000003'", "6"),
        ("SELECT block FROM main.hits WHERE main.hits.p < -1e29 + 1e14 OR p > 8.9e29", "0,6,7"),
        ("SELECT block FROM hits WHERE (p, q) > (10, 3) AND (p, 1) <= (SELECT max(p), 0 FROM hits)", "6"),
        (
            "SELECT block FROM hits WHERE p * 1.0 IN (SELECT coefficient FROM modular_polynomials)",
            "1,2,3,4,5",
        ),
        ("WITH t AS (SELECT 7.0) SELECT block FROM hits WHERE p IN t", "4"),
        ("SELECT p FROM hits WHERE block < 2 UNION ALL SELECT -13 ORDER BY 1 LIMIT 1, 1", "#-13"),
        ("SELECT p FROM hits INTERSECT SELECT 7", "#7"),
        (
            "SELECT * FROM (SELECT -p AS n, block FROM hits) ORDER BY block / 9, 1 LIMIT 1",
            &format!("#-{} 7", NUMBERS[7]),
        ),
        ("SELECT \"max(p)\" % 4 FROM (SELECT max(p) FROM hits)", "#3"),
        ("WITH t AS (SELECT p % 4) SELECT (SELECT * FROM t) FROM hits WHERE block = 7", "#3"),
        (
            "SELECT sum(p) OVER (ORDER BY p ROWS 1 PRECEDING) % 100 FROM hits",
            "#-7,#-19,#-21,#-9,#7,#17,#11,#4",
        ),
        ("SELECT avg(p), total(p), min(sign(p)), max(typeof(p)) FROM hits", "2.125e29 1.7e30 -1 integer"),
        (
            "SELECT mod(p, 4), floor(p) % 4, p * 0.5, p LIKE '9%3' FROM hits WHERE block = 7",
            "3.0 #3 4.5e29 1",
        ),
        ("SELECT fibonacci(100), lucas(100) - fibonacci(99) - fibonacci(101)", "#354224848179261915075 #0"),
        ("SELECT column1 FROM (VALUES ('10'), ('9'), ('-3')) ORDER BY 1 COLLATE big", "-3,9,10"),
        (
            "SELECT 9223372036854775808 - 1 = 9223372036854775807, -9223372036854775808 / -1",
            "1 #9223372036854775808",
        ),
    ] {
        assert_eq!(answer(&store, sql).unwrap_or_else(|error| error.to_string()), expected, "{sql}");
    }
    let huge = format!("SELECT round(ln('1{}'), 3)", "0".repeat(1000));
    assert_eq!(answer(&store, &huge).unwrap(), "2302.585");
}

#[test]
fn what_would_round_is_refused_with_a_way_to_write_it() {
    let (_dir, store) = sample();
    for (sql, advice) in [
        ("SELECT CAST(p AS INTEGER) FROM hits", "big_mod"),
        ("SELECT p & 3 FROM hits", "big_mod"),
        ("SELECT ltrim(p, '-') % 4 FROM hits", "big_mod"),
        ("SELECT printf('%d', p) FROM hits", "big_mod"),
        ("SELECT value % 4 FROM hits, json_each(json_array(p))", "big_mod"),
        ("SELECT CAST(sqrt(p * p) AS INTEGER) FROM hits", "64 bits"),
        ("SELECT (p * 1.0) % 4 FROM hits", "lost the digits"),
        ("SELECT p ->> '$' FROM hits", "64 bits"),
        ("SELECT json_extract('[' || p || ']', '$[0]') FROM hits", "64 bits"),
        ("SELECT value FROM hits, json_each('{\"p\": ' || p || '}')", "64 bits"),
        ("SELECT count(*) OVER (ORDER BY p RANGE 1 PRECEDING) FROM hits", "64 bits"),
        ("SELECT 1 FROM hits WHERE p % 4 = '3'", "without quotes"),
        ("SELECT fibonacci(1000000000)", "bits"),
        ("SELECT fibonacci(-1)", "negative"),
        ("SELECT big_add(literature, 1) FROM indices", "not an integer"),
    ] {
        let error = answer(&store, sql).expect_err(sql).to_string();
        assert!(error.contains(advice), "{sql}: {error}");
    }
}

#[test]
fn reals_beyond_a_double_keep_their_value() {
    let (_dir, store) = sample();
    let n = format!("4{}", "0".repeat(1000));
    for (sql, expected) in [
        (
            "round(CAST(n AS REAL) / sqrt(n * n), 9), round(1.0 / n * n, 9), round(log10(sqrt(n)), 3)",
            "1.0 1.0 500.301",
        ),
        ("n > 1e1000, n < 1e1001, n > pow(10, 999), 1.0 / n > 0, -exp(3000) < -n", "1 1 1 1 1"),
        ("substr(avg(n) * 1.01, 1, 3), substr(1.0 / n, -6)", "4.0 e-1001"),
    ] {
        assert_eq!(
            answer(&store, &format!("SELECT {sql} FROM (SELECT {n} AS n)")).unwrap(),
            expected,
            "{sql}"
        );
    }
}

#[test]
fn mathematical_functions_agree_with_those_of_doubles() {
    let (_dir, store) = sample();
    let x = 0.75_f64;
    let of_one = [
        ("sqrt", x.sqrt()),
        ("exp", x.exp()),
        ("ln", x.ln()),
        ("log", x.log10()),
        ("log2", x.log2()),
        ("log10", x.log10()),
        ("sin", x.sin()),
        ("cos", x.cos()),
        ("tan", x.tan()),
        ("asin", x.asin()),
        ("acos", x.acos()),
        ("atan", x.atan()),
        ("sinh", x.sinh()),
        ("cosh", x.cosh()),
        ("tanh", x.tanh()),
        ("asinh", x.asinh()),
        ("atanh", x.atanh()),
        ("degrees", x.to_degrees()),
        ("radians", x.to_radians()),
    ];
    let others = [
        ("acosh(2)", 2_f64.acosh()),
        ("atan2(1, -2)", 1_f64.atan2(-2.0)),
        ("log(3, 81)", 4.0),
        ("pow(-2, 3)", -8.0),
        ("power(9, 0.5)", 3.0),
        ("mod(-7.5, 2)", -1.5),
        ("floor(-1.5)", -2.0),
        ("ceil(-1.5)", -1.0),
        ("ceiling(1.5)", 2.0),
        ("trunc(-1.5)", -1.0),
        ("pi()", std::f64::consts::PI),
    ];
    let calls = of_one.map(|(name, value)| (format!("{name}({x})"), value));
    for (call, expected) in calls.into_iter().chain(others.map(|(call, value)| (call.into(), value))) {
        let found: f64 = answer(&store, &format!("SELECT {call}")).unwrap().parse().unwrap();
        assert!((found / expected - 1.0).abs() < 1e-14, "{call} = {found}");
    }
    let undefined =
        "SELECT coalesce(sqrt(-1), ln(0), log(1, 5), asin(2), mod(1, 0), pow(-8, 0.5), sin('a'), 'none')";
    assert_eq!(answer(&store, undefined).unwrap(), "none");
}

#[test]
fn keys_are_in_the_order_of_their_numbers() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut numbers = Vec::from_iter((0..300).map(|_| {
        let n = (Integer::from(rng.i32(-17..18)) << rng.choice([0, 1, 4, 60, 64, 1100]).unwrap() as u32)
            + rng.i32(-1..2);
        let real =
            number::Number::Integer(n.clone()).rounded() >> rng.choice([0, 0, 1, 4, 2200]).unwrap() as u32;
        if rng.bool() { number::Number::Integer(n) } else { number::Number::Real(real) }
    }));
    numbers.extend(
        [f64::INFINITY, f64::NEG_INFINITY, -0.0].map(|x| number::Number::Real(rug::Float::with_val(53, x))),
    );
    // Each goes through the form that SQLite holds it in.
    let held =
        |n: &number::Number| number::Number::of((&rusqlite::types::Value::from(n.clone())).into()).unwrap();
    let keyed = Vec::from_iter(numbers.iter().map(|n| (n.clone().exact(), held(n).key())));
    for ((a, a_key), (b, b_key)) in keyed.iter().flat_map(|a| keyed.iter().map(move |b| (a, b))) {
        assert_eq!(a.partial_cmp(b), Some(a_key.cmp(b_key)), "{a} and {b}");
    }
}

#[test]
fn a_join_on_big_columns_uses_an_index() {
    let (_dir, store) = sample();
    for condition in
        ["a.coefficient = b.coefficient", "b.coefficient = 1 - a.coefficient", "a.i = b.coefficient"]
    {
        let sql = format!(
            "EXPLAIN QUERY PLAN SELECT 1 FROM modular_polynomials a, modular_polynomials b WHERE {condition}"
        );
        assert!(answer(&store, &sql).unwrap().contains("INDEX"), "{condition}");
    }
}

/// A walk that doubled at each level would never end on these.
#[test]
fn deep_nesting_is_answered_or_refused_at_once() {
    let (_dir, store) = sample();
    let nest = |depth, around: &str| {
        (0..depth)
            .fold("SELECT p FROM hits WHERE block = 7".to_string(), |inner, _| around.replace('?', &inner))
    };
    for (around, depth) in [
        ("WITH t AS (?) SELECT p FROM t", 30),
        ("SELECT (?) + 0 AS p", 30),
        ("SELECT max(p) AS p FROM (?)", 30),
        ("SELECT p FROM hits WHERE p + 0.0 > 0 AND p IN (?)", 18),
        // SQLite itself doubles this one at each level.
        ("SELECT (?) + 0 AS p ORDER BY 1", 10),
    ] {
        let found = answer(&store, &nest(depth, around)).unwrap_or_else(|error| panic!("{around}: {error}"));
        assert_eq!(found, format!("#{}", NUMBERS[7]));
    }
    let chain = format!("SELECT (p{}) % 4 FROM hits WHERE block = 7", " + 4".repeat(800));
    assert_eq!(answer(&store, &chain).unwrap(), "#3");
    let parentheses = format!("SELECT {}p{} FROM hits", "(".repeat(500), ")".repeat(500));
    assert!(answer(&store, &parentheses).unwrap_err().to_string().contains("less nesting"));
}

fn condition(rng: &mut fastrand::Rng, columns: &[&str], depth: u32) -> String {
    let (column, other) = (rng.choice(columns).unwrap(), rng.choice(columns).unwrap());
    let operator = rng.choice(["=", "<", "<=", ">", ">=", "<>", "IS", "IS NOT"]).unwrap();
    let (n, m, not) = (rng.i32(-1..6), rng.i32(0..7), if rng.u8(..4) == 0 { "NOT" } else { "" });
    match rng.u8(..if depth == 0 { 7 } else { 14 }) {
        0 | 1 => format!("{column} {operator} {n}"),
        2 => format!("{n} {operator} ({column})"),
        3 => format!("{column} {not} BETWEEN {n} AND {m}"),
        4 => format!("{column} {not} IN ({n}, {})", rng.choice([&m.to_string(), *other]).unwrap()),
        5 => format!("{column} {operator} {}", rng.choice([other, "2.5", "'2'", "NULL", "1 - -1"]).unwrap()),
        6 => format!("{not} EXISTS (SELECT 1 FROM pisano z WHERE z.ell = {n} AND {column} {operator} {m})"),
        kind => {
            let [left, right] = [(); 2].map(|()| condition(rng, columns, depth - 1));
            format!("{not} ({left} {} {right})", if kind < 11 { "AND" } else { "OR" })
        }
    }
}

#[test]
fn neither_pushdown_nor_rewriting_changes_an_answer() {
    let (_dir, store) = sample();
    let whole = Db::open_read_only(&store.dir().join(DATABASE)).unwrap();
    scan::declare(&whole).unwrap();
    for table in schema::tables() {
        let columns = Vec::from_iter(0..table.columns.len());
        scan::load(store.dir(), &whole, table, &columns, &RowFilter::All, &Job::default()).unwrap();
    }
    let mut rng = fastrand::Rng::with_seed(1);
    let mut with_rows = 0;
    for _ in 0..600 {
        let join = rng.choice(["JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"]).unwrap();
        let both = ["r.q", "r.ell", "r.residue", "s.ell", "s.period"];
        let on = condition(&mut rng, &both, 1);
        let (from, columns): (String, &[&str]) = match rng.u8(..7) {
            0 => ("residues r".into(), &["q", "ell", "legendre", "\"Residue\""]),
            1 => {
                (format!("residues r {join} pisano s USING (ell)"), &["ell", "q", "s.ell", "r.ell", "period"])
            }
            2 => (format!("pisano s NATURAL {join} residues r"), &["ell", "q", "period"]),
            3 => (format!("residues r {join} pisano s ON {on}"), &both),
            4 => (format!("residues r {join} residues s USING (ell)"), &["r.q", "s.q", "ell", "s.rowid"]),
            5 => (format!("indices i {join} (residues r JOIN pisano s ON {on}) ON i.q = r.q"), &both),
            _ => ("(SELECT q AS ell, ell AS q FROM residues WHERE q > 1 LIMIT 6)".into(), &["q", "ell"]),
        };
        let result =
            rng.choice(["*", "count(*)", columns[0], "count(*), (SELECT count(*) FROM residues)"]).unwrap();
        // Arithmetic on text makes the statement run in its rewritten form.
        let zero = rng.choice(["0", "'0' + 0"]).unwrap();
        let sql = format!("SELECT {result}, {zero} FROM {from} WHERE {}", condition(&mut rng, columns, 2));
        let mut statement = whole.connection.prepare(&sql).unwrap();
        let headings = vec![
            Heading { name: String::new(), kind: Type::Other, description: None };
            statement.column_count()
        ];
        let (mut expected, mut found) = (Lines::default(), Lines::default());
        send_rows(&mut statement, &headings, &mut expected).unwrap();
        store.query(&sql, &mut found, &Job::default()).unwrap_or_else(|error| panic!("{sql}: {error}"));
        assert_eq!(found.0, expected.0, "{sql}");
        with_rows += usize::from(expected.0.len() > 1);
    }
    assert!(with_rows > 150, "{with_rows}");
}

#[test]
fn only_the_files_and_columns_that_matter_are_read() {
    let (dir, store) = sample();
    std::fs::write(dir.path().join("tables/residues/2.parquet"), "damaged").unwrap();
    let sql = "SELECT residue FROM residues WHERE q = 3 AND ell = 4";
    assert_eq!(answer(&store, sql).unwrap(), "2");
    assert!(
        answer(&store, "SELECT 1 FROM residues WHERE ell = 4").unwrap_err().to_string().contains("2.parquet")
    );
    assert_eq!(answer(&store, "SELECT name FROM pragma_table_info('pisano')").unwrap(), "ell,period,rank");
    assert!(answer(&store, "PRAGMA table_info(residues)").unwrap().contains("legendre INTEGER"));

    let mut db = Db::open_read_only(&dir.path().join(DATABASE)).unwrap();
    scan::declare(&db).unwrap();
    let outline = guard::inspect(&mut db.connection, sql).unwrap();
    let loads = rewrite::plan(&db.connection, sql, &outline).unwrap().loads;
    let [(table, columns, filter)] = &loads[..] else { panic!("one table") };
    let mut rows = 0;
    let count = |_: &[rusqlite::types::ValueRef]| {
        rows += 1;
        Ok(())
    };
    scan::each_row(dir.path(), &db, table, columns, filter, &Job::default(), count).unwrap();
    assert_eq!((&columns[..], rows), (&[0, 1, 2][..], 1));
}

#[test]
fn a_stopped_job_ends_an_endless_query() {
    let (_dir, store) = sample();
    let sql = "WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT n FROM t) SELECT count(*) FROM t";
    let job = Job::default().with_deadline(std::time::Instant::now());
    assert!(matches!(store.query(sql, &mut Lines::default(), &job), Err(Error::Stopped)));
}
