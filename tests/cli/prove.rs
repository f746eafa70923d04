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
