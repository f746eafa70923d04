//! Numbers from files, `--input`, and `curve --a`.

use fibcurve::Integer;
use serde_json::Value;

use crate::common::{fails, fibcurve, json, stdout};
use crate::faults::fault;
use crate::folder::Folder;

/// The exit status, and the lines of JSON.
fn batch(command: &str, input: &str, threads: &str) -> (i32, Vec<Value>) {
    let dir = Folder::new();
    dir.write("input", input);
    let output = dir.run(&[command, "--input", "input", "--threads", threads]);
    let lines = String::from_utf8(output.stdout).unwrap();
    (output.status.code().unwrap(), lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect())
}

fn column(rows: &[Value], name: &str) -> String {
    Vec::from_iter(rows.iter().map(|row| row[name].to_string().replace('"', ""))).join(" ")
}

#[test]
fn a_number_comes_from_a_file_or_from_standard_input() {
    let dir = Folder::new();
    dir.write("n.txt", "10000\\\r\n00007\r\n");
    assert_eq!(dir.ok(&["prove", "@n.txt"]), "1000000007\n");
    let input = std::fs::File::open(dir.path("n.txt")).unwrap();
    assert_eq!(fibcurve().args(["prove", "-"]).stdin(input).output().unwrap().stdout, b"1000000007\n");
    dir.fails(&["pisano", "@absent"], 2, "absent: cannot be read");
    assert_eq!(json(&["paper", "F11", "--format", "json"])["q"], 11);
}

#[test]
fn lines_come_out_in_order_and_go_on_past_a_composite() {
    let input = "# orders\nF359\n\nF19\n2^7 - 1 # Mersenne\n11#+1\n";
    let (status, rows) = batch("curve", input, "3");
    assert_eq!((status, &*column(&rows, "status")), (1, "ok composite ok ok"));
    assert_eq!((&*column(&rows, "line"), &*column(&rows[2..], "order")), ("2 4 5 6", "127 2311"));
    assert_eq!(rows[0]["p"], json(&["curve", "F359", "--format", "json"])["p"]);
    assert_eq!(batch("curve", input, "1").1, rows);

    let (status, rows) = batch("prove", "561\n101 103\n2^64+13\n", "2");
    assert_eq!((status, &*column(&rows, "status")), (2, "composite error ok"));
    assert_eq!(rows[2]["certificate"], stdout(&["prove", "2^64+13"]).trim_end());

    let (status, rows) = batch("count", "127 0 1\n2^7 - 1, 0, 1\n7;0;-1\n43\t0\t8\n", "2");
    assert_eq!((status, &*column(&rows, "order")), (0, "108 108 4 52"));
    fails(&["curve", "7", "--input", "x"], 2, "cannot be used with");
}

/// The lines of JSON that a command prints for a file of `tests/faults/`.
fn of_fault(command: &str, name: &str, options: &[&str]) -> Vec<Value> {
    let lines = stdout(&[&[command, "--input", &fault(name)], options].concat());
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_b_file_and_the_notation_of_the_prime_lists_give_their_numbers() {
    let primes = [2_u64, 4, 6, 16, 20, 24, 28, 34, 46, 48, 54, 56].map(|k| (k.pow(4) + 1).to_string());
    assert_eq!(column(&of_fault("curve", "b_file.txt", &[]), "order"), primes.join(" "));

    let term = |first: u32, n| {
        (0..n).fold((Integer::from(first), Integer::from(1)), |(a, b), _| (b.clone(), a + b)).0
    };
    let numbers = [term(0, 359), term(2, 113), term(2, 313), term(0, 107) / 1_247_833].map(|n| n.to_string());
    assert_eq!(column(&of_fault("prove", "lucas_notation.txt", &[]), "number"), numbers.join(" "));
}

#[test]
fn an_index_file_loses_no_index() {
    let dir = Folder::new();
    for (name, indices) in [
        ("dropped_indices.txt", "131 137 359 431"),
        ("indices.seq", "5 7 11 13 17 23 29 43"),
        ("named_list.txt", "11 13 17 23 29"),
    ] {
        let status = dir.ok(&["status", "--index-file", &fault(name), "--format", "json"]);
        let status: Value = serde_json::from_str(&status).unwrap();
        assert_eq!(column(status.as_array().unwrap(), "q"), indices);
    }
}

#[test]
fn another_curve_with_the_same_field_gives_the_model() {
    let (plain, models) =
        (of_fault("curve", "a_minus_3.txt", &[]), of_fault("curve", "a_minus_3.txt", &["--a", "-3"]));
    assert_eq!(models.len(), 3);
    for (plain, model) in plain.iter().zip(&models) {
        assert!(["order", "p", "discriminant"].iter().all(|name| plain[name] == model[name]));
        let [p, a] = ["p", "a"].map(|name| model[name].as_str().unwrap().parse::<u64>().unwrap());
        assert!(p - a == 3 && model["j"] != plain["j"], "{model}");
        let findings = fibcurve::verify_file(model.to_string().as_bytes(), &Default::default()).unwrap();
        assert!(findings[0].detail.contains("D is that of the endomorphism ring"), "{findings:?}");
    }
    fails(&["curve", "1000000007", "--disc", "-163", "--a", "0"], 1, "no model with a = 0");
}
