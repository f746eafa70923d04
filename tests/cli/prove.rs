//! `prove`.

use crate::common::{fails, stdout};

#[test]
fn each_format_is_read_back_as_an_unconditional_proof() {
    let folder = tempfile::tempdir().unwrap();
    for number in ["2", "2^64+13", "F359"] {
        for format in ["pari", "primo", "mpu"] {
            let path = folder.path().join(format);
            std::fs::write(&path, stdout(&["prove", number, "--format", format])).unwrap();
            assert!(
                stdout(&["verify", path.to_str().unwrap()]).contains("unconditional"),
                "{number} {format}"
            );
        }
    }
}

#[test]
fn a_composite_gets_a_witness() {
    fails(&["prove", "561"], 1, "divisible by 3");
    fails(&["prove", "2^67-1"], 1, "Miller-Rabin test to base 3");
    fails(&["prove", "0"], 2, "at least 2");
    fails(&["prove", "2^200000+1"], 2, "limit");
}

#[test]
fn a_proof_goes_on_from_its_checkpoints() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = ["prove", "F2971", "--checkpoints", folder.path().to_str().unwrap()];
    fails(&[&arguments[..], &["--budget", "0s"]].concat(), 2, "stopped");
    let proof = stdout(&arguments);
    // Cut short, the files are as good as missing.
    let saved = Vec::from_iter(std::fs::read_dir(folder.path().join("memo")).unwrap().flatten());
    std::fs::write(saved[0].path(), "0").unwrap();
    assert!(saved.len() > 1 && stdout(&arguments) == proof);
}
