//! `pisano`.

use crate::common::{fails, json, stdout};

#[test]
fn periods_of_primes_and_composites() {
    for (modulus, period) in
        [("1", 1), ("2", 3), ("5", 20), ("10", 60), ("11", 10), ("29", 14), ("F431", 1724)]
    {
        assert_eq!(json(&["pisano", modulus, "--format", "json"])["period"], period);
    }
    assert_eq!(stdout(&["pisano", "10^30"]), format!("15{}\n", "0".repeat(29)));
}

#[test]
fn bad_moduli_are_refused() {
    fails(&["pisano", "0"], 2, "at least 1");
    fails(&["pisano", "-7"], 2, "at least 1");
    fails(&["pisano", "2^5000"], 2, "limit");
    fails(&["pisano", "F431*F433"], 2, "too hard to factor");
}
