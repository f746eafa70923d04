//! What a run does for the tables as a whole: it says what they will cost, and repairs them.

use std::collections::BTreeSet;

use super::roots::Roots;
use super::scope::Scope;
use crate::Result;
use crate::job::Job;
use crate::job::memory::size_text;
use crate::pipeline::plan::estimate::in_words;
use crate::pipeline::session::Log;
use crate::pipeline::tables::Tables;
use crate::pipeline::tables::parts::{FibonacciForms, Part};
use crate::store::Store;
use crate::store::indices::Evidence;

/// Tables that are expected to take longer are announced. Roots and towers that would are not
/// repaired until a task needs them.
const LONG_SECONDS: f64 = 30.0;

/// Says what the `missing` files will take, if that is long.
pub fn announce(missing: &[Part], log: &dyn Log, job: &Job) {
    let seconds: f64 = missing.iter().map(|part| part.seconds()).sum();
    if seconds < LONG_SECONDS {
        return;
    }
    let mut text = format!("the missing tables are expected to take {} of one core", in_words(seconds));
    let bytes: f64 = missing.iter().map(|part| part.bytes()).sum();
    if bytes >= 1e8 {
        text += &format!(", and the modular polynomials {} of disk", size_text(bytes));
    }
    let threads = rayon::current_num_threads() as f64;
    if job.time_left().is_some_and(|left| left.as_secs_f64() * threads < seconds) {
        text += "; they come first, and need more than this run's budget";
    }
    log.note(&text);
}

/// Checks every recorded file, whether this run has a need of it or not, and rebuilds the damaged ones.
pub fn repair(store: &Store, scope: &Scope, tables: &Tables) -> Result<()> {
    let mut roots = store.db().artifacts()?;
    roots.retain(|artifact| artifact.table == "square_roots" && artifact.damage(store.dir()).is_some());
    for q in BTreeSet::from_iter(roots.iter().filter_map(|artifact| Part::of(artifact)?.index())) {
        // This names the files, and writes them again as far as their roots are right.
        Roots::load(store, tables, q, u64::MAX)?.keep(0)?;
    }
    let db = store.db();
    let (mut parts, mut lost) = (Vec::new(), Vec::new());
    let recorded = db.artifacts()?;
    roots.retain(|damaged| recorded.iter().all(|artifact| artifact.path != damaged.path));
    for artifact in recorded.into_iter().chain(roots) {
        let Some(mut part) = Part::of(&artifact) else { continue };
        let can_wait = match &mut part {
            Part::Residues(residues) | Part::FibonacciForms(FibonacciForms(residues)) => {
                residues.bound = scope.bound(Some(&db), residues.q)?;
                false
            }
            Part::SquareRoots(roots) => {
                matches!(db.evidence(roots.q)?, Evidence::None | Evidence::Composite)
                    || part.seconds() > LONG_SECONDS
            }
            Part::ClassFields(_) => part.seconds() > LONG_SECONDS,
            _ => false,
        };
        if !can_wait {
            parts.push(part);
        } else if let (Part::ClassFields(_), Some(damage)) = (part, artifact.damage(store.dir())) {
            db.forget_artifact(&artifact.path)?;
            lost.push(format!("{} {damage}", store.dir().join(&artifact.path).display()));
        }
    }
    drop(db);
    lost.iter()
        .for_each(|file| tables.log.warn(&format!("{file}; it will be built again when it is needed")));
    tables.ensure(parts)
}
