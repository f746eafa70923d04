//! Telling what a file holds: curves, certificates or certified Fermat tests.
//!
//! Readers take each field out of the file as they use it. A document that can be valid carries the names of
//! those that are left, so nothing in a file is dropped without a word.

use serde_json::Value;

use super::labels::Labels;
use super::pieces::{self, PieceFormat};
use super::{CertificateFormat, CurveFile, Unchecked, compressed, curve_file, json, probable};
use crate::checking::require;
use crate::error::excerpt;
use crate::text::about;
use crate::verify::fermat::ProbableCertificate;
use crate::verify::{Certificate, Step};
use crate::{Error, Result, fibonacci};

/// The most fields beside a list of curves, or beside several certificates. Each verdict repeats them.
const MAX_SHARED_FIELDS: usize = 32;

/// One thing that a file claims, read but not verified.
#[derive(Clone, Debug)]
pub enum Document {
    Curve(Box<CurveFile>),
    Certificate(Certificate, CertificateFormat, Unchecked),
    Probable(ProbableCertificate, Unchecked),
    /// A claim that contradicts itself so plainly that it cannot even be read to its end.
    Refuted(String),
    /// A claim of a kind that we have no check for, and why not.
    Unsupported(String),
}

/// A document, and the name that it has within its file.
pub type Labelled = (Option<String>, Document);

impl Document {
    /// The largest file, before and after decompression. A proof of 30,000 digits fits.
    pub const MAX_BYTES: u64 = 256 << 20;

    /// All that a file holds, which is never nothing. It is recognised by the contents alone.
    pub fn read_all(bytes: &[u8]) -> Result<Vec<Labelled>> {
        let text = compressed::text_of(bytes, Self::MAX_BYTES)?;
        if text.trim().is_empty() {
            return Err(Error::Input("the file is empty".into()));
        }
        if !json::is_likely(&text) {
            return Ok(read_text(&text)?.into_iter().map(|document| (None, document)).collect());
        }
        let objects = json::objects(&text)?;
        let is_alone = objects.len() == 1;
        let mut documents = Vec::new();
        for (number, object) in (1..).zip(objects) {
            let place = |error| if is_alone { error } else { about(format!("item {number}"))(error) };
            documents.extend(read_object(object).map_err(place)?);
            pieces::check_count(documents.len())?;
        }
        Ok(documents)
    }

    /// The q for which this is a curve of order F_q, or a certificate of F_q or of such a curve.
    pub fn index(&self) -> Option<u64> {
        match self {
            Self::Curve(file) => fibonacci::index_of(&file.claim.order),
            Self::Certificate(Certificate { n, steps }, ..) => {
                let order = match steps.first() {
                    Some(Step::Elliptic(first)) if first.s == 1 => first.q(),
                    _ => None,
                };
                order.iter().chain([n]).find_map(fibonacci::index_of)
            }
            Self::Probable(certificate, _) => Some(certificate.q),
            Self::Refuted(_) | Self::Unsupported(_) => None,
        }
    }

    /// What a reader gave, with a negative answer as a document of its own.
    fn or_refuted(outcome: Result<Document>) -> Result<Document> {
        match outcome {
            Err(error) if error.is_negative_answer() => Ok(Self::Refuted(error.to_string())),
            other => other,
        }
    }

    /// Adds parts of the file that stand at some `place` around the document, and that nothing checks.
    fn beside(mut self, others: &Unchecked, place: &str) -> Document {
        match &mut self {
            Self::Curve(file) => file.unchecked.add_all(others, place),
            Self::Certificate(_, _, unchecked) | Self::Probable(_, unchecked) => {
                unchecked.add_all(others, place)
            }
            Self::Refuted(_) | Self::Unsupported(_) => {}
        }
        self
    }
}

fn read_text(text: &str) -> Result<Vec<Document>> {
    let (mut documents, (preface, pieces)) = (Vec::new(), pieces::split(text)?);
    for piece in pieces {
        match piece.format {
            PieceFormat::Probable => {
                documents.push(Document::Probable(piece.read(probable::read)?, Unchecked::default()));
            }
            PieceFormat::Proof(format) => {
                for outcome in piece.read(|text| format.read_all(text))? {
                    let document = outcome.map(|(proof, rest)| Document::Certificate(proof, format, rest));
                    documents.push(Document::or_refuted(document)?);
                }
            }
        }
    }
    pieces::check_count(documents.len())?;
    Ok(documents.into_iter().map(|document| document.beside(&preface, "")).collect())
}

/// A list of curves, a curve, a certificate with its labels, or a curve with a certificate.
fn read_object(mut fields: json::Object) -> Result<Vec<Labelled>> {
    let label = fields.get("input").and_then(Value::as_str).map(excerpt);
    let unsupported = |why: String| Ok(vec![(label.clone(), Document::Unsupported(why))]);
    if let Some(Value::String(error)) = fields.get("error") {
        return unsupported(format!("it holds no result, but the error {}", excerpt(error)));
    }
    if let Some(Value::Array(items)) = json::take_if(&mut fields, "curves", Value::is_array) {
        return read_list(items, fields);
    }
    let Some(Value::String(text)) = json::take_if(&mut fields, "certificate", Value::is_string) else {
        return Ok(vec![read_curve(fields)?]);
    };
    let has_curve = curve_file::is_present(&fields);
    let labels = Labels::take(&mut fields, !has_curve)?;
    if labels.kind == Some("conditional") {
        return unsupported("a conditional certificate is checked as a curve: export the curves".into());
    }
    let certificates = read_text(&text).map_err(about("certificate"))?;
    if certificates.len() > 1 {
        check_shared(&fields)?;
    }
    let (curve, rest) = if has_curve {
        (Some(read_curve(fields)?), Unchecked::default())
    } else {
        (None, json::rest(fields))
    };
    let claim = match &curve {
        Some((_, Document::Curve(file))) => Some(file.claim.clone()),
        _ => None,
    };
    let checked = |mut document: Document| {
        let is_of_curve = match &mut document {
            Document::Certificate(proof, _, unchecked) => {
                labels.check_proof(proof, unchecked)?;
                claim.iter().all(|claim| proof.n == claim.order || proof.n == claim.p)
            }
            Document::Probable(test, _) => {
                labels.check_test(test)?;
                claim.iter().all(|claim| fibonacci::index_of(&claim.order) == Some(test.q))
            }
            _ => true,
        };
        require(is_of_curve, "the certificate is neither of the curve's order nor of its p")?;
        Ok(document.beside(&rest, ""))
    };
    let certificates =
        certificates.into_iter().map(|document| Ok((None, Document::or_refuted(checked(document))?)));
    curve.map(Ok).into_iter().chain(certificates).collect()
}

/// The `items` of a list `curves`, and the `outer` fields of the object that holds it.
fn read_list(items: Vec<Value>, outer: json::Object) -> Result<Vec<Labelled>> {
    if outer.contains_key("p") {
        return Err(Error::Input("a curve cannot hold a list of curves".into()));
    }
    check_shared(&outer)?;
    if items.is_empty() {
        return Err(Error::Input("the list holds no curve".into()));
    }
    let (outer, mut documents) = (json::rest(outer), Vec::new());
    for item in items {
        let fields = json::object(item)?;
        if fields.contains_key("curves") {
            return Err(Error::Input("a list of curves cannot hold another".into()));
        }
        let read = read_object(fields)?.into_iter();
        documents.extend(read.map(|(name, document)| (name, document.beside(&outer, "beside the list"))));
        pieces::check_count(documents.len())?;
    }
    Ok(documents)
}

fn check_shared(fields: &json::Object) -> Result<()> {
    if fields.len() > MAX_SHARED_FIELDS {
        return Err(Error::TooLarge(format!(
            "more than the limit of {MAX_SHARED_FIELDS} fields beside a list"
        )));
    }
    Ok(())
}

/// The curve in an object, labelled by its field `name`.
fn read_curve(mut fields: json::Object) -> Result<Labelled> {
    let name = json::take_if(&mut fields, "name", Value::is_string);
    let name = name.as_ref().and_then(Value::as_str).map(excerpt);
    let name = name.map(|quoted| quoted[1..quoted.len() - 1].to_string());
    let document = |curve: Result<CurveFile, _>| {
        curve.map_or_else(Document::Unsupported, |file| Document::Curve(file.into()))
    };
    let outcome = Document::or_refuted(curve_file::read(fields).map(document));
    let document = match &name {
        Some(name) => outcome.map_err(about(name))?,
        None => outcome?,
    };
    Ok((name, document))
}
