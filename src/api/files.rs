//! Reading, writing and verifying files.

use super::Control;
pub use crate::findings::{Finding, Verdict};
use crate::formats::{self, Document};
use crate::{CurveFormat, Error, PrimeOrderCurve, Result, findings};

/// What messages call the bytes that a caller gave.
const NAME: &str = "the file";

/// Verifies each curve and certificate in the contents of a file, in any format that `fibcurve verify`
/// reads, compressed or not. The cost is the sum of those of [`verify`](fn@crate::verify) and
/// [`verify_curve`](crate::verify_curve), and for a certified Fermat test a small part of the test's.
///
/// A wrong claim is a finding and not an error, so look at every verdict.
///
/// ```
/// use fibcurve::{Control, Verdict};
///
/// let file = br#"{"p": 11, "a": 1, "b": 6, "order": 13} {"p": 11, "a": 1, "b": 6, "order": 17}"#;
/// let findings = fibcurve::verify_file(file, &Control::default())?;
/// assert_eq!([findings[0].verdict, findings[1].verdict], [Verdict::Unconditional, Verdict::Invalid]);
/// assert_eq!(findings[1].verdict.to_string(), "invalid");
/// # Ok::<(), fibcurve::Error>(())
/// ```
///
/// # Errors
/// [`Error::Input`] if the contents are empty or in no known format.
pub fn verify_file(contents: &[u8], control: &Control) -> Result<Vec<Finding>> {
    findings::of_bytes(NAME, contents, &control.job)
}

impl PrimeOrderCurve {
    /// The curves in the text of a curve file, verified, each at the cost of
    /// [`verify_curve`](crate::verify_curve). Where the endomorphism ring is too costly to check,
    /// `discriminant` is that of the CM field.
    ///
    /// ```
    /// use fibcurve::{Control, CurveFormat, PrimeOrderCurve, Strategy};
    ///
    /// let curve = fibcurve::curve(&1597.into(), Strategy::Least)?;
    /// assert_eq!(PrimeOrderCurve::read(&curve.write(CurveFormat::Json), &Control::default())?, [curve]);
    /// # Ok::<(), fibcurve::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Invalid`] if a curve is wrong, and [`Error::Input`] if the text holds anything but curves
    /// of prime order with a small discriminant.
    pub fn read(text: &str, control: &Control) -> Result<Vec<PrimeOrderCurve>> {
        let documents = findings::read(NAME, text.as_bytes())?;
        let named = Vec::from_iter(documents.iter().map(|(name, document)| (name.as_str(), document)));
        let found = findings::check(&named, &findings::CheckOptions::default(), &control.job)?;
        findings::require_valid(&found)?;
        let curve = |((name, document), finding): (&(&str, &Document), Finding)| match document {
            Document::Curve(file) => file.to_curve_given(finding.ring_checked),
            _ => Err(Error::Input(format!("{name} is no curve"))),
        };
        named.iter().zip(found).map(curve).collect()
    }

    /// The curve as `fibcurve curve --format` prints it, at the cost of one inversion and of writing its
    /// numbers in decimal. It is not verified again.
    ///
    /// ```
    /// let curve = fibcurve::curve(&1597.into(), fibcurve::Strategy::Least)?;
    /// assert!(curve.write(fibcurve::CurveFormat::Gp).contains("N = 1597;"));
    /// # Ok::<(), fibcurve::Error>(())
    /// ```
    pub fn write(&self, format: CurveFormat) -> String {
        formats::render(self, format) + "\n"
    }
}
