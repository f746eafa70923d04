//! Loading other people's results. Everything is verified first, and then stored in one
//! transaction or not at all. No result that the store has is replaced.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{bundle, table_files};
use crate::curve::PrimeOrderCurve;
use crate::formats::{CurveFile, Document};
use crate::job::Job;
use crate::pipeline::plan::estimate::register;
use crate::pipeline::plan::selection::select;
use crate::pipeline::search_state::{SavedSearch, check_cost};
use crate::pipeline::tables::parts::Part;
use crate::pipeline::verify::sources::{self, Item, Source};
use crate::pipeline::verify::{Levels, keep_indices, require_valid, verify_sources};
use crate::pipeline::{records, tables};
use crate::store::costs::{Cost, Task};
use crate::store::indices::Status;
use crate::store::results::{CertificateKind, CertificateRow};
use crate::store::{Db, Origin, Store};
use crate::text::about;
use crate::verify::fermat::ProbableCertificate;
use crate::verify::{Certificate, Step};
use crate::{Error, Result, fibonacci};

/// What an import added.
#[derive(Debug, Default)]
pub struct Summary {
    pub curves: u64,
    pub proofs: u64,
    /// Certified Fermat tests.
    pub tests: u64,
    pub blocks: u64,
    pub table_files: u64,
    /// The indices for which the store has another curve than the imported one.
    pub kept: Vec<u64>,
}

/// A curve file as the store will hold it.
struct NewCurve {
    q: u64,
    curve: PrimeOrderCurve,
    twin: Option<PrimeOrderCurve>,
    ring_checked: bool,
    costs: Vec<(Task, Cost)>,
}

/// The results in some files, verified and as the store will hold them.
#[derive(Default)]
struct Results {
    curves: Vec<NewCurve>,
    proofs: Vec<(u64, Certificate)>,
    tests: Vec<ProbableCertificate>,
    searches: Vec<SavedSearch>,
}

/// Imports files, folders and bundles into a store that is open for writing: all that they hold, or
/// what belongs to a selection of `indices`.
pub fn import(store: &Store, paths: &[PathBuf], indices: Option<&str>, job: &Job) -> Result<Summary> {
    // The store's lock makes this folder ours. What is in it now was left by a killed import.
    let staging = store.dir().join("tmp").join("import-staging");
    let _ = fs::remove_dir_all(&staging);
    let summary =
        read(paths, &staging).and_then(|(sources, tables)| admit(store, sources, tables, indices, job));
    let _ = fs::remove_dir_all(&staging);
    summary
}

/// What the files claim. The tables of bundles are unpacked under `staging`.
fn read(paths: &[PathBuf], staging: &Path) -> Result<(Vec<Source>, Vec<tables::Source>)> {
    let (mut sources, mut tables) = (Vec::new(), Vec::new());
    for (number, path) in sources::expand(paths)?.iter().enumerate() {
        if !sources::is_bundle(path) {
            sources.extend(sources::read(path)?);
            continue;
        }
        let root = staging.join(number.to_string());
        let contents = bundle::read(path, &root).map_err(about(path.display()))?;
        for (name, bytes) in contents.documents {
            sources.extend(sources::parse(&format!("{}: {name}", path.display()), &bytes)?);
        }
        let staged = |artifact| tables::Source { root: root.clone(), artifact };
        tables.extend(contents.tables.into_iter().map(staged));
    }
    Ok((sources, tables))
}

fn admit(
    store: &Store,
    sources: Vec<Source>,
    mut tables: Vec<tables::Source>,
    indices: Option<&str>,
    job: &Job,
) -> Result<Summary> {
    let tabulated = Vec::from_iter(tables.iter().filter_map(|file| Part::of(&file.artifact)?.index()));
    let sources = keep_indices(sources, indices, &tabulated)?;
    let results = Results::verified(sources, job)?;
    if indices.is_some() {
        let chosen = select(tabulated, indices).unwrap_or_default();
        let of_hits = results.searches.iter().flat_map(SavedSearch::discriminants);
        let in_use = Vec::from_iter(results.curves.iter().map(|new| new.curve.discriminant).chain(of_hits));
        tables.retain(|file| table_files::belongs(file, &chosen, &in_use));
    }
    table_files::check(store, &tables, job)?;
    job.check()?;

    let (db, mut placed) = (store.db(), Vec::new());
    let stored = db.atomically(|| {
        let summary = results.store(&db)?;
        Ok(Summary { table_files: table_files::add(&db, store.dir(), &tables, &mut placed)?, ..summary })
    });
    let mut summary = stored.inspect_err(|_| placed.iter().for_each(|path| drop(fs::remove_file(path))))?;
    summary.table_files += table_files::replace(&db, store.dir(), &tables)?;
    Ok(summary)
}

impl Results {
    fn verified(sources: Vec<Source>, job: &Job) -> Result<Results> {
        let findings = verify_sources(&sources, &Levels::NONE, job)?;
        require_valid(&findings)?;
        let mut results = Results::default();
        for (Source { name, item }, finding) in sources.into_iter().zip(findings) {
            match item {
                Item::Document(Document::Curve(file)) => {
                    let new = new_curve(&file, finding.ring_checked).map_err(about(name))?;
                    // The verifier has proved so small an order prime, and the number is its own certificate.
                    if new.curve.order.to_u64().is_some() {
                        results
                            .proofs
                            .push((new.q, Certificate { n: new.curve.order.clone(), steps: Vec::new() }));
                    }
                    results.curves.push(new);
                }
                Item::Document(Document::Certificate(certificate, ..)) => {
                    results.proofs.push(proof_of_order(certificate).map_err(about(name))?);
                }
                Item::Document(Document::Probable(certificate, _)) => results.tests.push(certificate),
                Item::Document(_) => return Err(about(name)(Error::Input("it cannot be imported".into()))),
                Item::Search(search) => results.searches.push(search),
            }
        }
        Ok(results)
    }

    fn store(&self, db: &Db) -> Result<Summary> {
        let Results { curves, proofs, tests, searches } = self;
        let mut summary = Summary::default();
        for new in curves {
            put_curve(db, new, &mut summary)?;
        }
        for (q, proof) in proofs {
            register(db, *q)?;
            summary.proofs += u64::from(db.put_certificate(*q, CertificateKind::Order, &row(proof)?)?);
        }
        for q in curves.iter().map(|new| new.q).chain(proofs.iter().map(|&(q, _)| q)) {
            put_chains(db, q)?;
        }
        for test in tests {
            register(db, test.q)?;
            let row = records::probable_row(test, Origin::Imported);
            summary.tests += u64::from(db.put_certificate(test.q, CertificateKind::Probable, &row)?);
        }
        for search in searches {
            register(db, search.q)?;
            if db.status(search.q)? < Status::Curve {
                summary.blocks += search.store(db)?;
            }
        }
        Ok(summary)
    }
}

fn new_curve(file: &CurveFile, ring_checked: bool) -> Result<NewCurve> {
    let q = fibonacci::index_of(&file.claim.order)
        .ok_or_else(|| Error::Input("the curve is valid, but a store holds only Fibonacci orders".into()))?;
    let curve = PrimeOrderCurve { q: Some(q), ..file.to_curve_given(ring_checked)? };
    let twin = file.twin.as_deref().map(|twin| {
        CurveFile { discriminant: file.discriminant.clone(), ..twin.clone() }.to_curve_given(ring_checked)
    });
    let claimed = file.cost.clone().unwrap_or(Value::Null);
    let claimed: Option<BTreeMap<String, Cost>> =
        serde_json::from_str(&claimed.to_string()).map_err(|error| Error::Input(format!("cost: {error}")))?;
    // A later version may know tasks that this one does not.
    let costs: Vec<_> = claimed
        .into_iter()
        .flatten()
        .filter_map(|(task, cost)| Some((Task::from_word(&task)?, cost)))
        .collect();
    costs.iter().try_for_each(|(_, cost)| check_cost(cost))?;
    Ok(NewCurve { q, curve, twin: twin.transpose()?, ring_checked, costs })
}

/// The index and the proof of F_q in a valid certificate, which may have a curve as its first step.
fn proof_of_order(mut certificate: Certificate) -> Result<(u64, Certificate)> {
    if let Some(Step::Elliptic(first)) = certificate.steps.first()
        && let Some(order) = first.q().filter(|order| first.s == 1 && fibonacci::index_of(order).is_some())
    {
        certificate.n = order;
        certificate.steps.remove(0);
    }
    let q = fibonacci::index_of(&certificate.n).ok_or_else(|| {
        Error::Input("the certificate is valid, but a store holds only proofs of Fibonacci numbers".into())
    })?;
    // What is stored must be what was verified, whatever writing it in another format has done.
    let stored = Certificate::read(&certificate.to_text()?)?;
    if stored != certificate {
        crate::checking::verify(&stored, &Job::default())?;
    }
    Ok((q, stored))
}

fn put_curve(db: &Db, new: &NewCurve, summary: &mut Summary) -> Result<()> {
    let NewCurve { q, curve, twin, ring_checked, costs } = new;
    register(db, *q)?;
    summary.curves +=
        u64::from(db.put_curve(*q, &records::curve_row(curve, Origin::Imported, *ring_checked))?);
    if records::curve(db, *q)?.as_ref() != Some(curve) {
        summary.kept.push(*q);
        return Ok(());
    }
    if let Some(twin) = twin {
        db.put_twin(*q, &records::twin_row(twin, Origin::Imported))?;
    }
    costs.iter().try_for_each(|(task, cost)| db.import_cost(*q, *task, cost))
}

/// Stores the certificates that follow from the stored curve and proof, both verified.
fn put_chains(db: &Db, q: u64) -> Result<()> {
    let Some(curve) = records::curve(db, q)? else { return Ok(()) };
    db.put_certificate(q, CertificateKind::Conditional, &row(&Certificate::conditional(&curve))?)?;
    if let Some(proof) = db.certificate(q, CertificateKind::Order)? {
        let chain = Certificate::for_curve(&curve, &Certificate::read(&proof.text)?);
        db.put_certificate(q, CertificateKind::Chain, &row(&chain)?)?;
    }
    Ok(())
}

fn row(certificate: &Certificate) -> Result<CertificateRow> {
    records::certificate_row(certificate, Origin::Imported)
}
