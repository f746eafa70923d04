//! Kills, signals, full disks and damaged files, with real processes.

use std::fs;
use std::process::Command;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::scratch::Scratch;

const RUN: &str = "run --indices 3..571,19 --max-level 13 --budget 10m";

/// The results of an undisturbed run, and how long it took.
static UNDISTURBED: LazyLock<(Vec<String>, Duration)> = LazyLock::new(|| {
    let (store, start) = (Scratch::new(), Instant::now());
    store.run(RUN);
    (store.results(), start.elapsed())
});

#[test]
fn kills_at_many_points_change_no_result() {
    let (expected, duration) = &*UNDISTURBED;
    let mut rng = fastrand::Rng::with_seed(9);
    for _ in 0..2 {
        let (store, mut kills) = (Scratch::new(), 0);
        // The lives grow from almost nothing, so the kills fall in every stage and the run does end.
        for life in 1.. {
            let mut child = store.spawn(RUN);
            std::thread::sleep(duration.mul_f64(rng.f64() * f64::from(life) / 400.0));
            child.kill().unwrap();
            match child.wait().unwrap().code() {
                None => kills += 1,
                Some(0) => break,
                Some(code) => panic!("a resumed run exited with {code}"),
            }
        }
        assert!(kills > 0 && !store.sql("SELECT 1 FROM runs WHERE outcome = 'killed'").is_empty());
        assert_eq!(&store.results(), expected);
        let files = fs::read_dir(store.path("tables"))
            .unwrap()
            .flat_map(|table| table.unwrap().path().read_dir().unwrap());
        assert_eq!([files.count().to_string()], store.sql("SELECT count(*) FROM artifacts")[..]);
    }
}

#[test]
fn writes_that_fail_at_many_points_change_no_result() {
    let store = Scratch::new();
    for blocks in [0, 1, 20, 200, 300, 500, 1000, 2000, 4000] {
        let mut shell = Command::new("sh");
        shell.args([
            "-c",
            &format!("ulimit -f {blocks}; exec \"$0\" --quiet {RUN}"),
            env!("CARGO_BIN_EXE_fibcurve"),
        ]);
        let output = shell.env("FIBCURVE_STORE", store.path("")).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!((output.status.code(), message.lines().count()), (Some(2), 1), "{blocks}: {message}");
    }
    store.run(RUN);
    assert_eq!(store.results(), UNDISTURBED.0);
}

#[test]
fn missing_cut_and_altered_files_are_named_and_rebuilt() {
    let store = Scratch::new();
    store.run("run --indices 23,29 --max-level 5");
    let expected = store.results();
    let paths = store.sql("SELECT path FROM artifacts");
    let causes = ["is missing", "is cut short", "is altered"];
    for (path, damage) in paths.iter().zip((0..3).cycle()) {
        let mut bytes = fs::read(store.path(path)).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        match damage {
            0 => fs::remove_file(store.path(path)).unwrap(),
            1 => fs::write(store.path(path), &bytes[..middle]).unwrap(),
            _ => fs::write(store.path(path), &bytes).unwrap(),
        }
    }
    // Even a quiet run that has no need of some of the files.
    let (_, log) = store.exits(0, "--quiet run --indices 23 --max-level 2");
    for (path, cause) in paths.iter().zip(causes.iter().cycle()) {
        assert!(log.contains(&format!("{path} {cause}")), "{path}: {log}");
    }
    assert_eq!(store.results(), expected);
}

#[test]
fn signals_stop_a_run_that_has_readers_and_no_second_writer() {
    let store = Scratch::new();
    for (run, signal) in [(1, Signal::TERM), (2, Signal::INT)] {
        let child = store.spawn("run --no-atlas --indices 104911 --max-level 2 --budget 10m");
        store.wait_for(&format!("SELECT 1 FROM runs, screenings WHERE id = {run}"));
        let (_, refusal) = store.exits(2, "run");
        assert!(refusal.contains(&format!("another fibcurve (process {})", child.id())), "{refusal}");
        assert!(store.run("status").contains("104911"));
        kill_process(Pid::from_child(&child), signal).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stdout.starts_with(b"interrupted"));
    }
    assert_eq!(store.sql("SELECT outcome FROM runs"), ["interrupted", "interrupted"]);
}

#[test]
fn a_long_exponentiation_goes_on_from_its_checkpoint() {
    let store = Scratch::new();
    let bits_left = || {
        let saved = store.sql("SELECT value FROM checkpoints WHERE task = 'screen'");
        saved.iter().map(|value| u64::from_str_radix(value.split(' ').next().unwrap(), 16).unwrap()).min()
    };
    store.run("stage residues --indices 397379");
    let mut seen = Vec::new();
    // Started afresh each time, runs of equal length would not keep reaching further.
    for _ in 0..100 {
        store.run("stage screen --indices 397379 --budget 200ms");
        seen.extend(bits_left().filter(|left| seen.last() != Some(left)));
        if seen.len() == 5 {
            break;
        }
    }
    assert!(seen.len() == 5 && seen.is_sorted_by(|a, b| a > b), "{seen:?}");
}

#[test]
fn a_store_from_a_newer_version_is_refused() {
    let store = Scratch::new();
    store.run("stage pisano --indices 3");
    store.tamper("PRAGMA user_version = 1000");
    for command in ["run", "status", "shard plan"] {
        assert!(store.exits(2, command).1.contains("newer fibcurve"));
    }
}

#[test]
fn roots_outlive_a_kill_between_writing_their_file_and_recording_it() {
    let store = Scratch::new();
    store.run("run --indices 571 --max-level 2");
    let roots = "FROM artifacts WHERE table_name = 'square_roots'";
    store.tamper(&format!("CREATE TABLE earlier AS SELECT * {roots}"));
    store.run("stage roots --indices 571");
    let longer = store.sql(&format!("SELECT path, rows, sha256 {roots}"));
    store.tamper("INSERT OR REPLACE INTO artifacts SELECT * FROM earlier; DROP TABLE earlier");
    assert_ne!(store.sql(&format!("SELECT path, rows, sha256 {roots}")), longer);
    store.run("run --indices 571 --max-level 2");
    assert_eq!(store.sql(&format!("SELECT path, rows, sha256 {roots}")), longer);
}

#[test]
fn a_failed_task_is_a_failure_even_if_the_next_one_hangs() {
    let store = Scratch::new();
    store.run("run --indices 137,571 --max-level 23");
    store.tamper("DELETE FROM checks; UPDATE curves SET a = '1' WHERE q = 137");
    // Reading a pipe that has no writer never ends, so only the budget's watchdog ends this run.
    let path = store.sql("SELECT max(path) FROM artifacts WHERE table_name = 'modular_polynomials'").concat();
    fs::remove_file(store.path(&path)).unwrap();
    assert!(Command::new("mkfifo").arg(store.path(&path)).status().unwrap().success());
    let (_, log) =
        store.exits(1, "stage curves --indices 137,571 --max-level 23 --check-level 23 --budget 2s");
    assert!(log.contains("fibcurve: F_137: checks failed"), "{log}");
    assert_eq!(store.sql("SELECT outcome FROM runs"), ["complete", "failed"]);
}
