//! Running the binary.

use std::process::Command;

/// The binary, unaffected by the caller's store.
pub fn fibcurve() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_fibcurve"));
    command.env_remove("FIBCURVE_STORE").current_dir(env!("CARGO_TARGET_TMPDIR"));
    command
}

/// The standard output of a run that must succeed.
pub fn stdout(args: &[&str]) -> String {
    let output = fibcurve().args(args).output().unwrap();
    assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The JSON output of a run that must succeed.
pub fn json(args: &[&str]) -> serde_json::Value {
    serde_json::from_str(&stdout(args)).unwrap()
}

/// Asserts that a quiet run exits with `code` and a one-line message that contains `cause`.
pub fn fails(args: &[&str], code: i32, cause: &str) {
    let output = fibcurve().arg("--quiet").args(args).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(code), "{args:?}: {message}");
    assert!(message.contains(cause) && message.lines().count() == 1, "{args:?}: {message}");
}
