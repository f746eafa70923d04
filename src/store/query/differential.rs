//! Random statements from all of SQLite's grammar for `SELECT`, against plain SQLite on integer columns.
//!
//! `FIBCURVE_SEEDS=N` runs N statements in place of the usual few.

use fastrand::Rng;
use rusqlite::Connection;
use rusqlite::functions::FunctionFlags;
use rusqlite::types::Value;

use super::tests::{add_file, empty_store};
use super::{Cell, Heading, Sink};
use crate::error::Result;
use crate::job::Job;
use crate::store::table;

/// Their order as text differs from their order by value, and some are repeated.
const VALUES: [i64; 7] = [10, -12, 7, 0, 100, -9, 7];
/// The columns of each table, by their order in it. The first two are in SQLite and the last in Parquet.
const TABLES: [(&str, &[&str]); 3] = [
    ("representations", &["q", "d", "x", "y"]),
    ("composites", &["q", "kind", "witness"]),
    ("modular_polynomials", &["ell", "i", "j", "coefficient"]),
];

/// In a pattern, `E` stands for an expression, `N` for a small count, and `{a|b}` for a choice.
const OPERATIONS: &[&str] = &[
    "E {+|-|*|/|%} E",
    "E{+|*|%}E",
    "(E {+|-|*|/|%} E)",
    "E {=|==|<>|!=|<|<=|>|>=|IS|IS NOT|IS DISTINCT FROM|IS NOT DISTINCT FROM} E",
    "(E {=|<|>=} E)",
    "E {AND|OR} E",
    "(E) {&|¦|>>|¦¦} E",
    "{-|+|~|NOT} E",
    "E {ISNULL|NOTNULL|NOT NULL|IS NULL|IS TRUE|IS NOT FALSE}",
    "E {|NOT }BETWEEN (E) AND E",
    "E {|NOT }IN ({|E|E, E|E, 7, 10})",
    "(E, E) {=|<|>=|IS} (E, E)",
    "(E, E) {IN (VALUES (7, 0), (10, 7))|IN ((7, 0), (0, 0))|BETWEEN (0, 0) AND (10, 7)}",
    "E {|NOT }{LIKE|GLOB} {'1%'|'*0'|E}",
    "(E LIKE '1!%' ESCAPE '!')",
    "E COLLATE {BINARY|NOCASE|RTRIM}",
    "CAST(E AS {INTEGER|REAL|TEXT|NUMERIC|VARCHAR(9)|DOUBLE PRECISION})",
    "CASE WHEN E THEN E {|ELSE E|WHEN E THEN E} END",
    "CASE E WHEN E THEN E {|ELSE E|WHEN 7 THEN E} END",
    "{coalesce|ifnull|nullif|instr|\"COALESCE\"}(E, E)",
    "{min|max}(E, E)",
    "iif(E, E, E)",
    "{abs|sign|length|typeof|round|likely|quote|upper|trim|json_array|sqrt|floor|ceil}(E)",
    "{substr(E, N, 2)|printf('%d:%s', E, E)|concat(E, E)|json_array(E) ->> 0|round(E, 1)|mod(E, 4)}",
    "E /* a comment */ + -- another\n E",
];
const LITERALS: &str =
    "{0|1|2|3|4|7|10|100|9|1|2|4|7|NULL|TRUE|0x0A|1_0|2.5|.25e+1|'7'|'a'|'A''s'|'2.5'|x'37'}";
/// The results of these do not depend on the order of the rows.
const AGGREGATES: &str = "{count(*)|{count|sum|min|max|avg|total}(E)|{count|sum|max}(DISTINCT (E) & 15)|count(DISTINCT E)}\
    {||| FILTER (WHERE E)}";
const WINDOWS: &str = "{{rank|dense_rank|cume_dist}() OVER {w|({|PARTITION BY E }ORDER BY E{| DESC| NULLS LAST})}|\
    {sum|min|max|count|avg}(E) OVER {w|()|(w GROUPS 1 PRECEDING)|(ORDER BY E {|RANGE N PRECEDING|\
    GROUPS BETWEEN CURRENT ROW AND 1 FOLLOWING EXCLUDE GROUP})}}";

struct QueryGenerator {
    rng: Rng,
    /// The ways to name each column in sight.
    names: Vec<String>,
    /// The tables of `WITH` in sight, each of which has the columns `c1` and `c2`.
    common: Vec<String>,
    serial: usize,
}

impl QueryGenerator {
    fn chance(&mut self, one_in: u8) -> bool {
        self.rng.u8(..one_in) == 0
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.serial += 1;
        format!("{prefix}{}", self.serial)
    }

    fn fill(&mut self, pattern: &str, depth: u32) -> String {
        if let Some(close) = pattern.find('}') {
            let open = pattern[..close].rfind('{').unwrap();
            let choice = self.rng.choice(Vec::from_iter(pattern[open + 1..close].split('|'))).unwrap();
            return self.fill(&format!("{}{choice}{}", &pattern[..open], &pattern[close + 1..]), depth);
        }
        let is_letter = |at: usize| pattern.as_bytes().get(at).is_some_and(u8::is_ascii_alphanumeric);
        let piece = |(at, c): (usize, char)| match c {
            '¦' => "|".into(),
            _ if is_letter(at.wrapping_sub(1)) || is_letter(at + 1) => c.to_string(),
            'E' => self.expr(depth),
            'N' => self.rng.u8(..4).to_string(),
            _ => c.to_string(),
        };
        pattern.char_indices().map(piece).collect()
    }

    fn expr(&mut self, depth: u32) -> String {
        if depth == 0 || self.chance(3) {
            let column = self.rng.choice(&self.names).cloned().filter(|_| !self.chance(3));
            return column.unwrap_or_else(|| self.fill(LITERALS, 0));
        }
        if !self.chance(8) {
            let pattern = self.rng.choice(OPERATIONS).unwrap();
            return self.fill(pattern, depth - 1);
        }
        let (pattern, width) = self
            .rng
            .choice([
                ("{|NOT }EXISTS (?)", 1),
                ("E {|NOT }IN (?)", 1),
                ("(E, E) IN (?)", 2),
                ("(?!)", 1),
                ("(E, E) < (?!)", 2),
            ])
            .unwrap();
        let outline = self.fill(&pattern.replace('!', ""), depth - 1);
        outline.replacen('?', &self.select(width, depth - 1, pattern.contains('!')), 1)
    }

    /// One item of `FROM`, whose columns come into sight, with those that it has.
    fn source(&mut self, depth: u32, outer: &[String]) -> (String, Vec<&'static str>) {
        let alias = self.fresh("t");
        let (text, columns) = if depth > 0 && self.chance(4) {
            let beside = std::mem::replace(&mut self.names, outer.into());
            let text = format!("({})", self.select(2, depth - 1, false));
            self.names = beside;
            (text, &["c1", "c2"][..])
        } else if let Some(name) = self.rng.choice(&self.common).cloned().filter(|_| self.chance(2)) {
            (name, &["c1", "c2"][..])
        } else if self.chance(15) {
            (format!("(VALUES (7, 1), ({}, 10))", self.fill(LITERALS, 0)), &["column1", "column2"][..])
        } else {
            let (name, columns) = self.rng.choice(TABLES).unwrap();
            (format!("{}{name}", if name != TABLES[2].0 && self.chance(9) { "main." } else { "" }), columns)
        };
        for column in columns {
            let name = self.fill(&format!("{{{alias}.{column}|{alias}.{column}|\"{alias}\".[{column}]}}"), 0);
            self.names.push(name);
        }
        (self.fill("? {AS |}", 0).replace('?', &text) + &alias, columns.into())
    }

    fn from(&mut self, depth: u32) -> (String, usize) {
        let outer = self.names.clone();
        let (mut sql, columns) = self.source(depth, &outer);
        if !self.chance(3) {
            self.names.extend(columns.iter().map(|column| column.to_string()));
            return (sql, columns.len());
        }
        let (other, others) = self.source(depth, &outer);
        let join = self.fill("{|LEFT|LEFT OUTER|RIGHT|FULL|INNER|CROSS} JOIN", 0);
        let shared = Vec::from_iter(columns.iter().filter(|column| others.contains(column)));
        let merged = match (self.rng.u8(..5), self.rng.choice(&shared)) {
            (0, _) => (format!(" NATURAL {join} {other}"), shared.len()),
            (1, Some(column)) => (format!(" {join} {other} USING ({column})"), 1),
            (2, _) => (format!(", {other}"), 0),
            _ => (format!(" {join} {other} ON {}", self.expr(depth.min(2))), 0),
        };
        sql += &merged.0;
        (if self.chance(8) { format!("({sql})") } else { sql }, columns.len() + others.len() - merged.1)
    }

    /// One arm, whose results are `c1`, `c2` and so on. With no `width` it may use `*`.
    fn arm(&mut self, width: &mut usize, depth: u32) -> String {
        let outer = self.names.clone();
        let (from, columns) = self.from(depth);
        let mut rest =
            if self.chance(2) { format!(" WHERE {}", self.expr(depth + 1)) } else { String::new() };
        let own = self.names[outer.len()..].to_vec();
        let mut results = Vec::new();
        if *width == 0 && self.chance(6) {
            self.names = outer;
            *width = columns;
            return format!("SELECT * FROM {from}{rest}");
        }
        *width = if *width == 0 { self.rng.usize(1..4) } else { *width };
        match self.rng.u8(..6) {
            0 => {
                self.names = own;
                if self.chance(2) {
                    results.push(format!("({}) * 1", self.expr(depth)));
                    rest += " GROUP BY 1";
                    if self.chance(3) {
                        rest += &self.fill(&format!(" HAVING {AGGREGATES} {{>|=|<}} N"), 1);
                    }
                }
                results.extend(
                    (results.len()..*width)
                        .map(|_| self.fill(&format!("{AGGREGATES}{{|| % 4| > 7}}"), depth)),
                );
            }
            1 => {
                self.names = own;
                results.extend((0..*width).map(|_| self.fill(WINDOWS, 1)));
                rest += &self.fill(" WINDOW w AS ({|PARTITION BY E }ORDER BY E)", 1);
            }
            _ => results.extend((0..*width).map(|_| self.expr(depth + 1))),
        }
        self.names = outer;
        let named =
            (1..).zip(results).map(|(place, result)| format!("{result} {}c{place}", self.fill("{AS |}", 0)));
        let results = Vec::from_iter(named).join(", ");
        format!("SELECT {}{results} FROM {from}{rest}", self.fill("{|||DISTINCT |ALL }", 0))
    }

    fn with(&mut self, depth: u32) -> String {
        let name = self.fresh("w");
        let outer = std::mem::take(&mut self.names);
        let body = if self.chance(3) {
            self.names = ["c1", "c2", "x", "y"].map(String::from).into();
            let step = self.fill("(E) % 50", 1);
            format!(
                "SELECT 0, 1 UNION ALL SELECT c1 + 1, {step} FROM {name}, representations WHERE c1 < 3 AND d = c1"
            )
        } else {
            self.select(2, depth, false)
        };
        self.names = outer;
        self.common.push(name.clone());
        self.fill(&format!("WITH {{|RECURSIVE }}{name}(c1, c2) AS {{||MATERIALIZED |NOT MATERIALIZED }}"), 0)
            + &format!("({body}) ")
    }

    /// A statement. If it is sorted, then by all of its columns, so that the order of its rows is fixed.
    fn select(&mut self, mut width: usize, depth: u32, is_sorted: bool) -> String {
        let in_sight = self.common.len();
        let mut sql = if depth > 0 && self.chance(6) { self.with(depth - 1) } else { String::new() };
        let arm = self.arm(&mut width, depth);
        let (is_star, is_plain) = (arm.starts_with("SELECT *"), !self.chance(5));
        sql += &arm;
        if !is_plain {
            sql += &(self.fill(" {UNION|UNION ALL|INTERSECT|EXCEPT} ", 0) + &self.arm(&mut width, depth));
        }
        if is_sorted || self.chance(5) {
            let mut terms = Vec::from_iter((1..=width).map(|at| {
                let name = if is_star { at.to_string() } else { format!("c{at}") };
                self.fill(&format!("{{{at}|{name}|({at})}} COLLATE BINARY{{||| DESC| ASC NULLS LAST}}"), 0)
            }));
            self.rng.shuffle(&mut terms);
            if is_plain && self.chance(3) {
                terms.insert(
                    0,
                    if is_star { "1 + 1".into() } else { self.fill("{- c1|c1 % 4|abs(c1) DESC}", 0) },
                );
            }
            let terms = terms.join(", ");
            let terms = if sql.contains("COLLATE") { terms } else { terms.replace(" COLLATE BINARY", "") };
            sql +=
                &format!(" ORDER BY {terms}{}", self.fill("{||| LIMIT 5| LIMIT N, 5| LIMIT 4 OFFSET N}", 0));
        }
        self.common.truncate(in_sight);
        sql
    }
}

/// The names of the columns, and then the rows. Equal numbers are shown alike, whatever their type.
#[derive(Default)]
struct Answer(Vec<Vec<String>>);

impl Sink for Answer {
    fn columns(&mut self, headings: &[Heading]) -> Result<()> {
        self.0.push(headings.iter().map(|heading| heading.name.clone()).collect());
        Ok(())
    }

    fn row(&mut self, cells: &[Cell]) -> Result<()> {
        let show = |cell: &Cell| match cell {
            Cell::Null | Cell::Text(_) | Cell::Blob(_) => format!("{cell:?}"),
            number => format!("{:.10e}", number.to_string().parse::<f64>().unwrap() + 0.0),
        };
        self.0.push(cells.iter().map(show).collect());
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}

/// SQLite with none of our code. Its build has no mathematical functions, so those come from `f64`.
fn plain_sqlite() -> Connection {
    let plain = Connection::open_in_memory().unwrap();
    let number = |value: Value| match value {
        Value::Text(text) => {
            text.parse().map(Value::Integer).or(text.parse().map(Value::Real)).unwrap_or(Value::Null)
        }
        Value::Blob(_) => Value::Null,
        other => other,
    };
    type Real = fn(f64) -> f64;
    for (name, arguments, function) in [
        ("sqrt", 1, f64::sqrt as Real),
        ("floor", 1, f64::floor),
        ("ceil", 1, f64::ceil),
        ("mod", 2, |x| x % 4.0),
    ] {
        let call = move |call: &mut rusqlite::functions::Context| {
            Ok(match number(call.get(0)?) {
                Value::Integer(n) if ["sqrt", "mod"].contains(&name) => Value::Real(function(n as f64)),
                Value::Real(x) => Value::Real(function(x)),
                other => other,
            })
        };
        plain.create_scalar_function(name, arguments, FunctionFlags::SQLITE_DETERMINISTIC, call).unwrap();
    }
    let sql = "CREATE TABLE representations (q INTEGER, d INTEGER, x INTEGER, y INTEGER);
        CREATE TABLE composites (q INTEGER, kind TEXT, witness INTEGER);
        CREATE TABLE modular_polynomials (ell INTEGER, i INTEGER, j INTEGER, coefficient INTEGER)";
    plain.execute_batch(sql).unwrap();
    plain
}

#[test]
fn rows_equal_those_of_plain_sqlite_or_the_query_is_refused() {
    let ((_dir, store), mut plain) = (empty_store(), plain_sqlite());
    let (mut terms, digits) = (Vec::new(), VALUES.map(|value| value.to_string()));
    store.db().execute("PRAGMA foreign_keys = OFF", []).unwrap();
    for (at, value) in VALUES.into_iter().enumerate() {
        let (q, d, y) = (3 + at as i64 % 2, at as i64, VALUES.get(at + 2));
        let kind = ["a", "A", "7", "10", "factor", "", "2.5"][at];
        for db in [&store.db().connection, &plain] {
            db.execute(
                "INSERT INTO representations VALUES (?, ?, ?, ?)",
                (q, d, (at != 5).then_some(value), y),
            )
            .unwrap();
            db.execute("INSERT INTO composites VALUES (?, ?, ?)", (d + 1, kind, -value)).unwrap();
        }
        plain.execute("INSERT INTO modular_polynomials VALUES (2, ?, ?, ?)", (d, q, value)).unwrap();
        terms.push(
            [2, d, q].map(table::Datum::Int).into_iter().chain([table::Datum::Text(&digits[at])]).collect(),
        );
    }
    add_file(&store, "modular_polynomials", ("ell", 2), &terms);

    let seeds = std::env::var("FIBCURVE_SEEDS").map_or(1500, |count| count.parse().unwrap());
    let (mut valid, mut with_rows, mut refused, mut wrong) = (0, 0, Vec::new(), Vec::new());
    // Two later seeds reach a tie of 10 with 10.0, and a compound whose arms differ in affinity.
    for seed in (0..seeds).chain([6545, 26982]) {
        let mut generator =
            QueryGenerator { rng: Rng::with_seed(seed), names: Vec::new(), common: Vec::new(), serial: 0 };
        let is_sorted = seed % 2 == 0;
        let sql = generator.select(0, (seed % 3) as u32, is_sorted);
        let (mut expected, mut found) = (Answer::default(), Answer::default());
        // A few statements would run for hours, and are passed over.
        let mut thousands_of_steps = 0..2000;
        plain.progress_handler(1000, Some(move || thousands_of_steps.next().is_none())).unwrap();
        let Ok(mut statement) = plain.prepare(&sql) else { continue };
        let heading = |name: &str| Heading { name: name.into(), kind: super::Type::Other, description: None };
        let headings = Vec::from_iter(statement.column_names().map(heading));
        if super::send_rows(&mut statement, &headings, &mut expected).is_err() {
            continue;
        }
        valid += 1;
        with_rows += u64::from(expected.0.len() > 1);
        if let Err(error) = store.query(&sql, &mut found, &Job::default()) {
            refused.push(format!("{error}: {sql}"));
            continue;
        }
        if !is_sorted {
            [&mut expected, &mut found].into_iter().for_each(|shown| shown.0[1..].sort());
        }
        if found.0 != expected.0 {
            let row = found.0.iter().zip(&expected.0).find(|(a, b)| a != b);
            wrong.push(format!(
                "{sql}\n  seed {seed}, {} rows for {}: {row:?}",
                found.0.len() - 1,
                expected.0.len() - 1
            ));
        }
    }
    println!("{valid} valid, {with_rows} with rows, {} refused, {} wrong", refused.len(), wrong.len());
    let shortest = |mut cases: Vec<String>| {
        cases.sort_by_key(String::len);
        cases[..cases.len().min(12)].join("\n")
    };
    assert!(wrong.is_empty(), "{}", shortest(wrong));
    assert!(refused.len() as u64 * 100 < valid, "{}", shortest(refused));
    assert!(valid * 10 > seeds * 8 && with_rows * 10 > valid * 6);
}
