use std::sync::{Arc, Mutex};

use super::Verdict::*;
use super::*;
use crate::verify::samples;

fn findings(files: &[&str], job: &Job) -> Vec<Finding> {
    let documents: Vec<_> = files.iter().flat_map(|text| read("file", text.as_bytes()).unwrap()).collect();
    let named = Vec::from_iter(documents.iter().map(|(name, document)| (&**name, document)));
    check(&named, &CheckOptions::default(), job).unwrap()
}

fn verdicts(files: &[&str]) -> Vec<Verdict> {
    findings(files, &Job::default()).iter().map(|finding| finding.verdict).collect()
}

const PROBABLE: &str = include_str!("../../data/probable/F14431.prp");

#[test]
fn a_failed_proof_does_not_stand_in_for_the_test_of_the_order() {
    // By PARI's ellcard the curve has this composite number of points, and the point has that order.
    let curve = r#"{"order": 1180591620734798369767, "p": 1180591620717411303449, "a": 1, "b": 6}"#;
    let Document::Curve(file) = &read("", curve.as_bytes()).unwrap()[0].1 else { panic!() };
    file.check(&Job::default()).unwrap();
    let found = findings(&[curve, &file.claim.order.to_string()], &Job::default());
    assert_eq!((found[0].verdict, found[1].verdict), (Invalid, Invalid));
    assert!(found[0].detail.contains("the order is composite"), "{found:?}");

    let broken = samples::PROOF_OF_ORDER.replace("110316", "110317");
    assert_eq!(verdicts(&[samples::CURVE, &broken]), [Conditional, Invalid]);
    assert_eq!(verdicts(&[samples::CURVE, samples::PROOF_OF_ORDER]), [Unconditional; 2]);
}

#[test]
fn a_fermat_test_is_no_proof_even_of_a_prime() {
    let crate::prove::fermat::Outcome::Probable(test) =
        crate::prove::fermat::certify(131, &Job::default()).unwrap()
    else {
        panic!()
    };
    let test = crate::formats::probable::write(&test);
    assert_eq!(verdicts(&[samples::CURVE, &test]), [Conditional, Probable]);
    assert_eq!(verdicts(&[&test.replace("q 131", "q 139")]), [Invalid]);
}

#[test]
fn every_certificate_in_a_file_of_mixed_formats_gets_its_verdict() {
    let broken = samples::PRIMO.replace("B=$2", "B=1");
    let parts = [
        samples::PARI,
        samples::PRIMO,
        samples::PARI_N_MINUS_1,
        samples::MPU,
        &broken,
        PROBABLE,
        samples::MPU,
    ];
    let expected =
        [Unconditional, Unconditional, Unconditional, Unconditional, Invalid, Probable, Unconditional];
    assert_eq!(verdicts(&[&parts.join("\n")]), expected);
    assert_eq!(verdicts(&[&format!("[{},\n{}]; 7\n9", samples::PARI, samples::PROOF_OF_ORDER)]).len(), 4);
    let damaged = format!("{}\n{}", samples::PRIMO, samples::PRIMO.replace("S=4", "S=x"));
    let message = of_bytes("file", damaged.as_bytes(), &Job::default()).unwrap_err().to_string();
    assert!(message.starts_with("file: line 29: 'x' is not"), "{message}");
}

#[test]
fn curves_that_we_cannot_check_are_named_and_the_others_checked() {
    let file = include_str!("../../tests/faults/std_curves.json");
    let curve = serde_json::from_str::<serde_json::Value>(file).unwrap()["curves"][0].to_string();
    let curves = [("Prime", "Binary"), ("Weierstrass", "Montgomery"), ("example", "good")]
        .map(|(from, to)| curve.replace(from, to));
    let found = findings(&[&format!(r#"{{"curves": [{}]}}"#, curves.join(","))], &Job::default());
    assert_eq!(
        Vec::from_iter(found.iter().map(|finding| finding.verdict)),
        [Unchecked, Unchecked, Conditional]
    );
    assert!(found[1].detail.contains("Montgomery") && found[2].name == "file, good");
    assert!(
        matches!(require_valid(&found), Err(Error::Input(why)) if why.contains("binary field (and 1 more)"))
    );
}

#[test]
fn one_count_of_progress_covers_all_the_documents() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = seen.clone();
    let job = Job::default().with_observer(move |progress| log.lock().unwrap().push(progress.done));
    findings(&[samples::PARI, PROBABLE, samples::CURVE, PROBABLE], &job);
    let seen = seen.lock().unwrap();
    assert!(seen.is_sorted() && seen.len() > 100 && seen[seen.len() - 1] > 900, "{seen:?}");
    assert!(seen.iter().filter(|&&done| done == 1000).count() < 150, "{seen:?}");
}
