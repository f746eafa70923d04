//! The stage `probable`: the certified Fermat test.

use super::screen;
use super::work::Work;
use crate::Result;
use crate::pipeline::records;
use crate::prove::fermat::{self, Outcome, Witness};
use crate::store::costs::Cost;
use crate::store::indices::{Status, WitnessKind};
use crate::store::results::CertificateKind;
use crate::store::{Db, Origin};
use crate::verify::fermat::{MAX_INDEX, MIN_INDEX};

/// Whether the test applies to F_q, and the store has neither its certificate nor a witness.
pub fn is_wanted(db: Option<&Db>, q: u64) -> Result<bool> {
    let is_open = match db {
        Some(db) => {
            db.status(q)? != Status::Composite && !db.has_certificate(q, CertificateKind::Probable)?
        }
        None => true,
    };
    Ok(is_open && (MIN_INDEX..=MAX_INDEX).contains(&q))
}

/// Runs the test from its checkpoints, and stores the certificate or the witness.
pub(super) fn test(work: &Work) -> Result<String> {
    if let Some(verdict) = screen::sieve(work.store, work.scope, work.tables, work.q, work.job)? {
        return Ok(verdict);
    }
    let outcome = fermat::certify(work.q, work.job)?;
    work.account.commit(Cost::default(), |db| record(db, work.q, &outcome))
}

/// Stores an outcome that needs no further check, and gives it in words.
pub fn record(db: &Db, q: u64, outcome: &Outcome) -> Result<String> {
    match outcome {
        Outcome::Probable(certificate) => {
            let row = records::probable_row(certificate, Origin::Computed);
            db.put_certificate(q, CertificateKind::Probable, &row)?;
            Ok("probable prime, by a certified Fermat test".into())
        }
        &Outcome::Composite(witness) => {
            let (kind, witness) = witness_row(witness);
            db.put_composite(q, kind, &witness).map(|()| kind.in_words(witness))
        }
    }
}

/// A witness as the store holds it.
pub fn witness_row(witness: Witness) -> (WitnessKind, String) {
    match witness {
        Witness::IndexFactor(d) => (WitnessKind::IndexFactor, d.to_string()),
        Witness::Factor(ell) => (WitnessKind::Factor, ell.to_string()),
        Witness::Base(base) => (WitnessKind::Base, base.to_string()),
    }
}
