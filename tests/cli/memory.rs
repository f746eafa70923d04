//! Work that does not fit the limits of the process is refused before it starts.

#![cfg(target_os = "linux")]

use std::process::{Command, Output};

fn within(limit: &str, words: &str) -> Output {
    let script = format!("ulimit {limit} && exec \"$0\" --threads 1 {words}");
    let (folder, words) = (tempfile::tempdir().unwrap(), ["-c", &script, env!("CARGO_BIN_EXE_fibcurve")]);
    let output = Command::new("sh").args(words).current_dir(&folder).output().unwrap();
    assert_eq!(folder.path().read_dir().unwrap().count(), 0, "{script} left a file");
    output
}

#[test]
fn a_ulimit_refuses_large_work_and_lets_small_work_run() {
    for flag in ["-v", "-d"] {
        let limit = format!("{flag} 400000");
        for words in ["modpoly 1009", "probable 11964299"] {
            let output = within(&limit, words);
            let message = String::from_utf8_lossy(&output.stderr);
            assert_eq!(output.status.code(), Some(2), "{words}: {message}");
            assert!(message.contains(&format!("`ulimit {flag}` leaves")), "{words}: {message}");
        }
        assert!(within(&limit, "modpoly 5").status.success());
    }
}

#[test]
fn the_flag_and_slurm_limit_memory() {
    for (flags, variables, cause) in [
        (&["--memory", "20MB"][..], &[][..], "--memory allows 20.0 MB"),
        (&[], &[("SLURM_MEM_PER_NODE", "20")], "the Slurm job has 21.0 MB"),
        (&[], &[("SLURM_MEM_PER_CPU", "5"), ("SLURM_CPUS_ON_NODE", "2")], "the Slurm job has 10.5 MB"),
    ] {
        let mut command = crate::common::fibcurve();
        let output =
            command.args(["modpoly", "401"]).args(flags).envs(variables.iter().copied()).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{output:?}");
    }
}
