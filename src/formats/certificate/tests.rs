use super::*;
use crate::checking::verify;
use crate::formats::Document;
use crate::job::Job;
use crate::verify::samples;

const FORMATS: [CertificateFormat; 3] =
    [CertificateFormat::Pari, CertificateFormat::Primo, CertificateFormat::Mpu];

const FLINT: &str = include_str!("../../../tests/faults/flint_certificate.txt");

fn verdict(text: &str) -> Result<()> {
    verify(&Certificate::read(text)?, &Job::default())
}

fn mpu(n: &str, blocks: &str) -> String {
    format!("{}\nProof for:\nN {n}\n{blocks}", mpu::HEADER)
}

#[test]
fn what_is_written_is_read_back_as_a_proof() {
    for text in [samples::PARI, "2", "18446744073709551557"] {
        let certificate = Certificate::read(text).unwrap();
        for format in FORMATS {
            let written = certificate.write(format).unwrap();
            assert_eq!(CertificateFormat::recognise(&written).unwrap(), format);
            assert_eq!(Certificate::read(&written).unwrap().n, certificate.n);
            verdict(&written).unwrap();
        }
    }
}

#[test]
fn every_kind_of_step_is_read() {
    for text in [samples::PARI_N_MINUS_1, samples::PRIMO, samples::MPU] {
        verdict(text).unwrap();
        let certificate = Certificate::read(text).unwrap();
        assert!(certificate.write(CertificateFormat::Pari).is_err());
        verdict(&certificate.to_text().unwrap()).unwrap();
        // The last step of that sample needs all its factors.
        let as_primo = certificate.write(CertificateFormat::Primo).and_then(|text| verdict(&text));
        assert_eq!(as_primo.is_ok(), text != samples::PARI_N_MINUS_1);
    }
    let n = "1000000000000000000000000000057";
    verdict(&mpu(n, &format!("Type BLS5\nN {n}\nQ[1] 290240017\nQ[2] 3998741\nA[0] 5\n----"))).unwrap();
    verdict(&mpu("1009", "Type Lucas\nN 1009\nQ[1] 2\nQ[2] 3\nQ[3] 7\nA 11")).unwrap();
    verdict(&mpu("1019", "Base 16\nType Pocklington\nN 3FB\nQ 1FD\nA 2")).unwrap();
    verdict(&mpu("1019", "Base 62\nType Small\nN GR")).unwrap();
    let n = "1180591620717411303449";
    let step = "S 218\nR 5415557893514361377\nA 85671185325299366378\nB 0\nT 521787132396090355220";
    verdict(&mpu(n, &format!("Type ECPP3\nN {n}\n{step}"))).unwrap();
}

#[test]
fn files_are_read_however_they_were_saved() {
    let wrapped = format!("\\\\ from gp\n%1 = {};\n", samples::PARI.replacen("0000", "00\\\n00", 1));
    for text in [&wrapped, samples::PRIMO, samples::MPU] {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [zstd::encode_all(text.as_bytes(), 1).unwrap(), windows.into_bytes(), utf16] {
            let [(_, Document::Certificate(certificate, ..))] = &Document::read_all(&bytes).unwrap()[..]
            else {
                panic!("{text}")
            };
            assert_eq!(*certificate, Certificate::read(text).unwrap());
        }
    }
}

#[test]
fn malformed_text_is_bad_input_and_a_false_step_is_invalid() {
    for (text, cause) in [
        ("[]".into(), "neither"),
        ("7\n11".into(), "2 certificates"),
        ("7 11".into(), "line 1: expected the end"),
        ("[[7, 1, 1, 1, [1]]]".into(), "step 1 is not of the form"),
        (samples::PARI[..200].into(), "found the end of the file"),
        (samples::PRIMO.replace("Format=4", "Format=2"), "formats 3 and 4"),
        (samples::PRIMO.replace("[2]", "[4]"), "expected step 2"),
        (samples::PRIMO.replace("S=4", "S=4\nS=4"), "line 9: 'S' is given twice"),
        (samples::PRIMO.replace("B=0", "B=0\nJ=1"), "does not belong"),
        (samples::PRIMO.repeat(2), "second certificate"),
        (format!("{} /* 561", samples::PARI), "expected the end"),
        ("[23, [2, [11, 5, 561]]]".into(), "neither"),
        ("ecpp certificate, 0 steps".into(), "which number"),
        (FLINT.replace("[2]", "[3]"), "line 18: expected the next step"),
        (FLINT.replace("    D = -8\n", ""), "D is missing"),
        (samples::MPU.replace("BLS3", "BLS99"), "unknown type"),
        (samples::MPU.replace("LQ 2\n", ""), "LQ is missing"),
        (samples::MPU.replace("LQ 2", "LQ 2_0"), "not an integer"),
    ] {
        assert!(matches!(verdict(&text), Err(Error::Input(why)) if why.contains(cause)), "{cause}");
    }
    for (text, cause) in [
        (samples::PRIMO.replace("Format=4", "Format=4\nTestCount=4"), "TestCount is wrong"),
        (samples::PRIMO.replace("S=4", "S=0"), "step 1 "),
        (samples::PRIMO.replace("B=$2", "B=1"), "step 1 "),
        (samples::PRIMO.replace("Q=$6", "Q=0"), "step 2 "),
        (samples::PRIMO.replace("W=-", "W="), "step 3 "),
        (samples::MPU.replace("B  -7", "B  -6"), "not on the curve"),
    ] {
        assert!(matches!(verdict(&text), Err(Error::Invalid(why)) if why.contains(cause)), "{text}");
    }
}

#[test]
fn oversized_and_nested_input_is_refused() {
    let steps: String = (1..=MAX_STEPS + 1).map(|i| format!("[{i}]\n")).collect();
    for text in [
        "[".repeat(1 << 20),
        format!("[{}]", "1,".repeat(1 << 21)),
        "9".repeat(400_000),
        format!("{}\n{steps}", primo::HEADER),
        mpu("7", &"Type Small\nN 7\n".repeat(MAX_STEPS + 1)),
    ] {
        assert!(verdict(&text).unwrap_err().to_string().contains("limit"));
    }
    let bomb = zstd::encode_all(&[b' '; 1 << 20][..], 1).unwrap().repeat(300);
    assert!(matches!(Document::read_all(&bomb), Err(Error::TooLarge(_))));
    assert!(Document::read_all("{\"a\":".repeat(100_000).as_bytes()).is_err());
}

/// Whatever an edit does to a file, it causes no panic and proves no composite.
#[test]
fn random_edits_prove_only_primes() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut rejected = 0;
    for _ in 0..4000 {
        let sample =
            [samples::PROOF_OF_ORDER, samples::PARI_N_MINUS_1, samples::PRIMO, samples::MPU][rng.usize(..4)];
        let mut text = sample.to_string();
        let start = rng.usize(..text.len());
        let end = (start + rng.usize(..3).pow(4)).min(text.len());
        text.replace_range(
            start..end,
            ["", "0", "1", "7", "-", "[", "]", ",", "\n", "=", "é"][rng.usize(..11)],
        );
        // Writing must not panic either, even where the certificate is false.
        drop(Certificate::read(&text).and_then(|certificate| certificate.write(CertificateFormat::Coq)));
        match verdict(&text) {
            Ok(()) => assert!(
                crate::arith::primes::is_probable_prime(&Certificate::read(&text).unwrap().n),
                "{text}"
            ),
            Err(_) => rejected += 1,
        }
    }
    assert!(rejected > 3000, "{rejected}");
}

/// [`samples::PRIMO`], with the next numbers written out.
fn primo_3() -> String {
    let steps = Certificate::read(samples::PRIMO).unwrap().steps;
    let r = Vec::from_iter(
        steps.iter().map(|step| format!("R$={:X}", crate::verify::premises(step).unwrap()[0])),
    );
    let text = samples::PRIMO.replace("Format=4", "Format=3").replace("W=-$1000000000", &r[2]);
    let text = text
        .replace("S=4", &format!("Type=1\nS=4\n{}", r[0]))
        .replace("S=0x2E", &format!("Type=2\nS$=2E\n{}", r[1]));
    text.replace("[3]", "[3]\nType=3").replace("=$", "$=") + "\n[4]\nType=0\n\n[Signature]\n1$=AB\n"
}

#[test]
fn each_number_of_the_formats_that_spell_out_their_steps_is_checked() {
    assert_eq!(Certificate::read(&primo_3()).unwrap(), Certificate::read(samples::PRIMO).unwrap());
    let listing = include_str!("../../../tests/faults/pari_export_default.txt");
    let magma = include_str!("../../../tests/faults/pari_export_magma.txt");
    assert_eq!(Certificate::read(listing).unwrap(), Certificate::read(magma).unwrap());
    let primo = primo_3();
    let mut changed = 0;
    for (text, from) in [(listing, 0), (magma, 0), (FLINT, 0), (&primo, primo.find("N$").unwrap())] {
        verdict(text).unwrap();
        let is_number =
            |at: usize| text.as_bytes()[at].is_ascii_digit() && b",]\n ".contains(&text.as_bytes()[at + 1]);
        // Another base may be as good, and nothing rests on the signature.
        for at in (from..text.len() - 1).filter(|&at| is_number(at) && !text[..at].ends_with("B$=")) {
            let other = format!("{}1{}", &text[..=at], &text[at + 1..]);
            assert!(verdict(&other).is_err() || text[..=at].ends_with("Q$=6"), "{other}");
            changed += 1;
        }
    }
    assert!(changed > 70, "{changed}");
    let shown_by_gp = format!("%2 = {listing:?}");
    let small = "1000003 is prime.\nIndeed, ispseudoprime(1000003) = 1 and 1000003 < 2^64.\n";
    assert_eq!(Document::read_all(shown_by_gp.as_bytes()).unwrap().len(), 1);
    assert_eq!(Document::read_all([listing, small, listing].concat().as_bytes()).unwrap().len(), 3);
}

#[test]
fn a_block_that_nothing_needs_proves_nothing() {
    let text = include_str!("../../../tests/faults/unused_block.mpu");
    verdict(text).unwrap();
    let unproved = "936644269915183829572020729536537707";
    assert!(Certificate::read(text).unwrap().steps.iter().all(|step| step.subject().to_string() != unproved));
    let needed = text.replacen("6341165820160061936243748776836425342050437679", unproved, 1);
    assert!(matches!(verdict(&needed), Err(Error::Invalid(why)) if why.contains("no further step")));
}
