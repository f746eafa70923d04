use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::*;
use crate::formats::probable;
use crate::job::CheckpointsInMemory;

/// The least index that the lanes serve, among the primes.
const Q: u64 = 5387;

fn certificate(outcome: Result<Outcome>) -> ProbableCertificate {
    match outcome.unwrap() {
        Outcome::Probable(certificate) => certificate,
        other => panic!("{other:?}"),
    }
}

fn expected() -> ProbableCertificate {
    certificate(certify_by(Kernel::Gmp, Q, &Job::default()))
}

/// The certificate for `Q` and the number of failures, with these faults and checkpoints.
fn tampered(
    kernel: Kernel,
    interval: Duration,
    tamper: &dyn Fn(u32, &mut Residue),
    job: &Job,
) -> Result<(ProbableCertificate, u32)> {
    let test = Test::new(Q as u32);
    let (proof, failures) = prove(&test, kernel, interval, tamper, job)?;
    Ok((certificate(conclude(&test, proof, job)), failures))
}

/// Changes a bit of the number, which leaves its digits integers.
fn flip(value: &mut Residue) {
    *value = Residue::Number(value.integer().into_owned() ^ Integer::from(1 << 20));
}

fn with_checkpoints() -> (Arc<CheckpointsInMemory>, Job) {
    let storage = Arc::new(CheckpointsInMemory::default());
    (storage.clone(), Job::default().with_checkpoints(storage))
}

#[test]
fn the_published_indices_and_no_others_get_a_certificate() {
    let mut found = Vec::new();
    for q in 5..600 {
        let n = fibonacci::number(q);
        match certify(q, &Job::default()).unwrap() {
            Outcome::Probable(certificate) => {
                probable::check(&certificate, &Job::default()).unwrap();
                found.push(q);
            }
            Outcome::Composite(Witness::IndexFactor(d)) => assert!(2 < d && d < q && q % d == 0),
            Outcome::Composite(Witness::Factor(ell)) => assert!(n > ell && n.is_divisible(&ell.into())),
            Outcome::Composite(Witness::Base(base)) => {
                assert!(Integer::from(base).pow_mod(&(n.clone() - 1), &n).unwrap() != 1);
            }
        }
    }
    assert_eq!(found, [5, 7, 11, 13, 17, 23, 29, 43, 47, 83, 131, 137, 359, 431, 433, 449, 509, 569, 571]);
    assert!(matches!(certify(4, &Job::default()), Err(Error::Input(_))));
    assert!(matches!(certify(MAX_INDEX + 1, &Job::default()), Err(Error::TooLarge(_))));
}

#[test]
fn every_kernel_gets_the_residue_of_mpz_powm_for_a_composite() {
    let q = (Q + 1..).find(|&q| quick_witness(q).is_none()).unwrap();
    let test = Test::new(q as u32);
    let residue = Integer::from(3).pow_mod(&test.exponent, &test.modulus.n).unwrap();
    for kernel in Kernel::all() {
        let (proof, failures) = prove(&test, kernel, INTERVAL, &|_, _| {}, &Job::default()).unwrap();
        assert!(proof.result == residue && failures == 0, "{kernel:?}");
        assert_eq!(conclude(&test, proof, &Job::default()).unwrap(), Outcome::Composite(Witness::Base(3)));
    }
}

#[test]
fn a_wrong_residue_is_never_taken_for_a_witness() {
    let wrong = Proof { result: 2.into(), midpoints: expected().midpoints };
    assert!(matches!(conclude(&Test::new(Q as u32), wrong, &Job::default()), Err(Error::Internal(_))));
}

#[test]
fn a_shipped_certificate_with_midpoints_of_both_kinds_is_made_again() {
    let shipped = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/data/probable/F30757.prp"));
    let made = certificate(certify(30_757, &Job::default()));
    assert!(made.midpoints.len() > KEPT_LEVELS && probable::write(&made) == shipped.unwrap());
}

#[test]
fn a_flipped_bit_or_a_lost_value_is_caught_and_repaired() {
    let expected = expected();
    let zero = |value: &mut Residue| *value = Residue::Number(Integer::new());
    for kernel in Kernel::all() {
        for (fault, at) in [(&flip as &dyn Fn(&mut Residue), 2000), (&flip, 0), (&zero, 3000)] {
            let armed = Cell::new(true);
            let tamper = |left: u32, value: &mut Residue| {
                if left <= at && armed.replace(false) {
                    fault(value);
                }
            };
            assert!(tampered(kernel, INTERVAL, &tamper, &Job::default()).unwrap() == (expected.clone(), 1));
        }
    }
}

#[test]
fn a_machine_that_always_errs_gives_no_verdict() {
    let outcome = tampered(Kernel::current().unwrap(), INTERVAL, &|_, value| flip(value), &Job::default());
    assert!(matches!(outcome, Err(Error::Internal(_))));
}

#[test]
fn a_kill_loses_only_the_work_since_the_last_interval() {
    assert!(INTERVAL < Duration::from_secs(50));
    let ((storage, job), kernel) = (with_checkpoints(), Kernel::current().unwrap());
    // What is saved at the moment of a kill is all that the next run has.
    let (survivor, second) = with_checkpoints();
    let reached = Cell::new(0);
    let kill = |left: u32, _: &mut Residue| {
        if left < 1500 && reached.get() == 0 {
            reached.set(left);
            *survivor.0.lock().unwrap() = storage.0.lock().unwrap().clone();
        }
    };
    tampered(kernel, Duration::from_micros(100), &kill, &job).unwrap();
    let resumed = Cell::new(0);
    let watch = |left: u32, _: &mut Residue| resumed.set(resumed.get().max(left));
    assert!(tampered(kernel, INTERVAL, &watch, &second).unwrap() == (expected(), 0));
    assert!(resumed.get() > 0 && resumed.get() < reached.get() + 1000, "{resumed:?} {reached:?}");
    let bytes: usize = storage.0.lock().unwrap().values().map(Vec::len).sum();
    assert!(bytes > 0 && bytes as f64 <= checkpoint_bytes(Q));
    forget(Q, &job).unwrap();
    assert!(storage.0.lock().unwrap().is_empty());
}

#[test]
fn a_test_that_is_stopped_again_and_again_goes_on_under_any_kernel() {
    let ((_, job), mut stops) = (with_checkpoints(), 0);
    let mut kernels = Kernel::all().into_iter().cycle();
    let made = loop {
        let (stop, reports) = (Arc::new(AtomicBool::new(false)), std::sync::atomic::AtomicU32::new(0));
        let job = job.clone().with_stop(stop.clone()).with_observer(move |progress| {
            let patience = if progress.phase == "proof" { 1 } else { 20 };
            stop.fetch_or(reports.fetch_add(1, Ordering::Relaxed) >= patience, Ordering::Relaxed);
        });
        match certify_by(kernels.next().unwrap(), Q, &job) {
            Err(Error::Stopped) => stops += 1,
            outcome => break certificate(outcome),
        }
        assert!(stops < 50);
    };
    assert!(stops > 3 && made == expected());
}

#[test]
fn damaged_and_missing_checkpoints_cost_only_time() {
    let (storage, job) = with_checkpoints();
    let kernel = Kernel::current().unwrap();
    let (expected, _) = tampered(kernel, Duration::from_micros(100), &|_, _| {}, &job).unwrap();
    let whole = storage.0.lock().unwrap().clone();
    for (place, value, failures) in
        [(7, Some("5"), 2), (15, Some("5"), 2), (17, Some("5"), 1), (7, None, 0), (3, Some("0"), 0)]
    {
        let mut entries = whole.clone();
        // The midpoints go too, so that the damaged power is needed.
        entries.retain(|key, _| place > 15 || !(16..20).any(|i| key.ends_with(&format!("/{i:03}"))));
        let key = whole.keys().find(|key| key.ends_with(&format!("/{place:03}"))).unwrap();
        entries.remove(key);
        entries.extend(value.map(|value| (key.clone(), value.into())));
        *storage.0.lock().unwrap() = entries;
        assert!(
            tampered(kernel, INTERVAL, &|_, _| {}, &job).unwrap() == (expected.clone(), failures),
            "{place}"
        );
    }
}
