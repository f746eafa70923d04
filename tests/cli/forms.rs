//! `fibcurve forms`.

use crate::common::{fails, json};

#[test]
fn class_numbers_at_the_edges() {
    for (d, h) in [("-3", 1), ("-4", 1), ("-948", 12), ("-143", 10), ("-163", 1), ("-10^7-19", 1275)] {
        assert_eq!(json(&["forms", d, "--format", "json"])["class_number"], h);
    }
}

#[test]
fn refuses_what_is_no_discriminant() {
    for d in ["-5", "0", "8", "10^30"] {
        fails(&["forms", d], 2, "not a discriminant");
    }
    fails(&["forms", "-10^30"], 2, "limit");
    fails(&["forms", "x"], 2, "not a number");
    fails(&["forms"], 2, "<D>");
}
