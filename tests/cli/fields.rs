//! Each field of each format that we write is changed, and the verdict must change or name the field.

use fibcurve::{Control, Finding, Integer, Verdict};
use serde_json::Value;

use crate::folder::Folder;

/// The fields that record how a result came about. Only these may be named in place of being checked.
const RECORDS: &str = "cost line input status origin run verified ring_checked strict outcome odd_primes_in_P size_of_S \
    solved discriminants_with_a_prime_p widened exposed_by_step witness steps";

/// The one finding of a text, unless it is refused or not valid.
fn accepted(text: &str) -> Option<Finding> {
    let [finding] = fibcurve::verify_file(text.as_bytes(), &Control::default()).ok()?.try_into().ok()?;
    (!matches!(finding.verdict, Verdict::Invalid | Verdict::Unchecked)).then_some(finding)
}

fn is_named(finding: &Finding, name: &str) -> bool {
    finding.detail.split_once("; unchecked: ").is_some_and(|(_, names)| names.contains(&format!("'{name}'")))
}

/// The JSON pointer of `value` and of everything in it.
fn pointers(value: &Value, here: String) -> Vec<String> {
    let children: Vec<(String, &Value)> = match value {
        Value::Object(fields) => fields.iter().map(|(name, value)| (name.clone(), value)).collect(),
        Value::Array(items) => items.iter().enumerate().map(|(at, value)| (at.to_string(), value)).collect(),
        _ => Vec::new(),
    };
    let below = children.into_iter().flat_map(|(name, value)| pointers(value, format!("{here}/{name}")));
    below.chain([here.clone()]).collect()
}

/// Another value of the same type, and for an object one with a further field.
fn changed(value: &Value, rng: &mut fastrand::Rng) -> Option<Value> {
    let shift = if rng.bool() { rng.i32(1..5) } else { -rng.i32(1..5) };
    Some(match value {
        Value::Object(fields) => fields.clone().into_iter().chain([("added".into(), 1.into())]).collect(),
        Value::Array(_) => return None,
        Value::Null => 7.into(),
        Value::Bool(flag) => (!flag).into(),
        Value::Number(number) => (number.as_f64()? as i64 + i64::from(shift)).into(),
        Value::String(text) if text == "order" => "chain".into(),
        Value::String(text) if text == "chain" || text == "probable" => "order".into(),
        Value::String(text) => {
            text.parse().map_or("other".into(), |n: Integer| (n + shift).to_string()).into()
        }
    })
}

#[test]
fn each_field_of_our_json_is_checked_or_named() {
    let (dir, rng) = (Folder::new(), &mut fastrand::Rng::with_seed(24));
    dir.write("numbers", "F131\n");
    dir.write("F131.prp", dir.ok(&["probable", "131"]));
    let [curve, proof] = ["F131.json", "F131.pari.zst"].map(crate::release::released);
    dir.ok(&["import", "F131.prp", curve.to_str().unwrap(), proof.to_str().unwrap()]);
    let mut tried = 0;
    for command in [
        "curve F131 --format json",
        "curve --input numbers",
        "prove --input numbers",
        "export curves --indices 131",
        "export curves --format jsonl",
        "export certificates --format jsonl --where kind<>'conditional'",
        "paper F131 --format json --check-level 3",
        "paper naive 1000003 --format json",
        "paper direct 1000003 --format json",
    ] {
        let output = dir.ok(&Vec::from_iter(command.split(' ')));
        for object in serde_json::Deserializer::from_str(&output).into_iter::<Value>().map(Result::unwrap) {
            assert!(accepted(&object.to_string()).is_some(), "{command}: {object}");
            for pointer in pointers(&object, String::new()) {
                let mut copy = object.clone();
                let field = copy.pointer_mut(&pointer).unwrap();
                let Some(other) = changed(field, rng) else { continue };
                *field = other;
                tried += 1;
                let Some(finding) = accepted(&copy.to_string()) else { continue };
                let top = pointer.split('/').nth(1).unwrap_or_default();
                let is_record = RECORDS.split(' ').any(|name| name == top) && is_named(&finding, top);
                assert!(is_record || is_named(&finding, "added"), "{command}: {pointer}: {finding:?}");
            }
        }
    }
    assert!(tried > 200, "{tried}");
}

#[test]
fn each_number_of_our_certificates_is_checked() {
    let (dir, rng) = (Folder::new(), &mut fastrand::Rng::with_seed(24));
    // On a curve with a = 0 or b = 0 another point often gives another true proof, so none is used.
    let is_general = |n: &String| {
        let proof = dir.ok(&["prove", n, "--format", "mpu"]);
        proof.matches("Type").count() > 1 && !proof.contains("\nA 0\n") && !proof.contains("\nB 0\n")
    };
    let n = (1..).map(|k| format!("nextprime({k}*10^36)")).find(is_general).unwrap();
    let proofs = ["pari", "primo", "mpu"].map(|format| dir.ok(&["prove", &n, "--format", format]));
    let mut tried = 0;
    for text in proofs.into_iter().chain([dir.ok(&["probable", "14431"])]) {
        let original = accepted(&text).unwrap();
        assert!(!original.detail.contains("unchecked"), "{original:?}");
        let mut start = 0;
        for token in text.split_inclusive(|c: char| !c.is_ascii_alphanumeric() && c != '/' && c != '+') {
            let digits = Vec::from_iter(token.match_indices(|c: char| c.is_ascii_digit()));
            if let Some(&(at, digit)) = rng.choice(&digits) {
                let is_noticed = |shift: u8| {
                    let other = (digit.parse::<u8>().unwrap() + shift) % 10;
                    let copy = format!("{}{other}{}", &text[..start + at], &text[start + at + 1..]);
                    accepted(&copy).is_none_or(|finding| is_named(&finding, "Version"))
                };
                // Primo's T picks a point, and half of all T pick one that is as good.
                let is_point = text[..start].trim_end_matches('$').ends_with("T=");
                assert!(
                    if is_point { (1..10).any(is_noticed) } else { is_noticed(rng.u8(1..10)) },
                    "{token:.60}"
                );
                tried += 1;
            }
            start += token.len();
        }
    }
    assert!(tried > 50, "{tried}");
}
