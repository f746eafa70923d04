//! The stage `verify`: checking here the results that were verified only for the release.

use super::work::Work;
use crate::pipeline::plan::offers::noun;
use crate::pipeline::plan::schedule::unverified;
use crate::pipeline::records;
use crate::pipeline::verify::sources::{Item, Source};
use crate::pipeline::verify::{CheckLevels, require_valid, stored_document, verify_sources};
use crate::store::verified::{ResultKind, Verified};
use crate::{Error, Result};

/// Verifies the cheapest such result of the index, a curve with its twin. One that fails is withdrawn.
pub fn cheapest(work: &Work) -> Result<String> {
    let &Work { store, q, job, .. } = work;
    let Some(&(kind, _)) = unverified(&store.db(), q)?.first() else {
        return Ok("all is verified here".into());
    };
    let document = stored_document(&store.db(), q, kind);
    let outcome = document.and_then(|document| {
        let name = format!("its {}", noun(kind));
        let sources = Vec::from_iter(document.map(|document| Source::new(name, Item::Document(document))));
        require_valid(&verify_sources(&sources, &CheckLevels::NONE, job)?)
    });
    let db = store.db();
    match outcome {
        Ok(()) => db.atomically(|| {
            db.put_verified(q, kind, Verified::Here)?;
            if kind == ResultKind::Curve {
                db.put_verified(q, ResultKind::Twin, Verified::Here)?;
            }
            Ok(format!("its {} is verified here", noun(kind)))
        }),
        Err(error) if error.is_negative_answer() || matches!(error, Error::Input(_)) => {
            db.withdraw(q, kind, &records::content(&db, q, kind)?, &error.to_string())?;
            Err(Error::Invalid(format!("{error}; the {} is taken out of use, into `withdrawn`", noun(kind))))
        }
        Err(error) => Err(error),
    }
}
