//! The `.prp` file of a certified Fermat test. `docs/probable.md` defines it.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use rug::Integer;
use rug::integer::Order;

use crate::error::excerpt;
use crate::job::Job;
use crate::text::at_line;
use crate::verify::fermat::{self, ProbableCertificate};
use crate::{Error, Result};

const TITLE: &str = "fibcurve probable-prime certificate";
const VERSION: &str = "1";

/// Whether the text means to be such a file.
pub fn recognise(text: &str) -> bool {
    text.trim_start().starts_with(TITLE)
}

/// The text of the file, with its last line ended.
pub fn write(certificate: &ProbableCertificate) -> String {
    let ProbableCertificate { q, base, block, result, midpoints } = certificate;
    let levels = midpoints.len();
    let head =
        format!("{TITLE} {VERSION}\nq {q}\nbase {base}\nblock {block}\nlevels {levels}\nresult {result}\n");
    midpoints
        .iter()
        .fold(head, |text, midpoint| text + &STANDARD.encode(midpoint.to_digits(Order::Msf)) + "\n")
}

/// Reads a file and verifies nothing. Blank lines, and blanks around a line, are ignored.
pub fn read(text: &str) -> Result<ProbableCertificate> {
    let mut lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty());
    let mut next =
        |what: &str| lines.next().ok_or_else(|| Error::Input(format!("the file ends before {what}")));
    let (number, title) = next("its title")?;
    match title.strip_prefix(TITLE).map(str::trim_start) {
        Some(VERSION) => {}
        Some(other) => {
            return Err(at_line(
                number,
                format!("the version is {}, and only {VERSION} is known", excerpt(other)),
            ));
        }
        None => return Err(at_line(number, format!("expected '{TITLE} {VERSION}'"))),
    }
    let mut field = |name: &str| {
        let (number, line) = next(&format!("the field '{name}'"))?;
        let value = line.split_once([' ', '\t']).filter(|(key, _)| *key == name);
        let digits = value.map(|(_, value)| value.trim_start()).filter(|value| !value.starts_with('+'));
        let wrong = || at_line(number, format!("expected '{name}' and a number, found {}", excerpt(line)));
        digits.and_then(|digits| digits.parse::<u64>().ok()).ok_or_else(wrong)
    };
    let (q, base, block) = (field("q")?, field("base")?, field("block")?);
    let (levels, result) = (field("levels")?, field("result")?);
    let midpoint = |level| {
        let (number, line) = next(&format!("midpoint {level} of {levels}"))?;
        let bytes = STANDARD.decode(line).map_err(|_| at_line(number, "the midpoint is not in base64"))?;
        Ok(Integer::from_digits(&bytes, Order::Msf))
    };
    let midpoints = (1..=levels).map(midpoint).collect::<Result<_>>()?;
    match lines.next() {
        Some((number, _)) => Err(at_line(number, format!("there is more after the {levels} midpoints"))),
        None => Ok(ProbableCertificate { q, base, block, result, midpoints }),
    }
}

/// Verifies a certificate on one thread. `Ok` makes `F_q` a probable prime, never a prime.
pub fn check(certificate: &ProbableCertificate, job: &Job) -> Result<()> {
    Ok(fermat::verify(certificate, job)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str =
        "fibcurve probable-prime certificate 1\nq 7\nbase 3\nblock 1\nlevels 2\nresult 0\nAQ==\nAQID\n";

    #[test]
    fn a_file_comes_back_as_it_was() {
        let certificate = read(SAMPLE).unwrap();
        assert_eq!(certificate.midpoints, [1, 0x01_0203]);
        assert_eq!(write(&certificate), SAMPLE);
        let padded = format!("\n{}", SAMPLE.replace('\n', " \r\n\n\t"));
        assert!(recognise(&padded) && read(&padded).unwrap() == certificate);
    }

    #[test]
    fn faults_are_named() {
        for (from, to, cause) in [
            ("certificate 1", "certificate 2", "line 1: the version is '2'"),
            ("q 7", "q -7", "line 2: expected 'q' and a number"),
            ("q 7", "q 99999999999999999999", "line 2: expected 'q'"),
            ("base 3\n", "", "line 3: expected 'base'"),
            ("levels 2", "levels 18446744073709551615", "the file ends before midpoint 3 of"),
            ("levels 2", "levels 1", "line 8: there is more"),
            ("AQ==", "AR==", "line 7: the midpoint is not in base64"),
            ("AQID", "AQI", "line 8: the midpoint is not in base64"),
        ] {
            let message = read(&SAMPLE.replace(from, to)).unwrap_err().to_string();
            assert!(message.starts_with(cause), "{message}");
        }
    }
}
