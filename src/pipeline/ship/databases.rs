//! Modular polynomials as the data files that other programs run on.

use std::io::Write;

use bzip2::write::BzEncoder;
use rayon::prelude::*;

use super::Destination;
use crate::classfield::KnownTables;
use crate::job::Job;
use crate::job::gauge::Gauge;
use crate::modular::invariant::ModularInvariant;
use crate::modular::level::Level;
use crate::modular::polynomial::Term;
use crate::pipeline::tables::parts::Part;
use crate::pipeline::tables::stored::StoredTables;
use crate::store::Store;
use crate::store::artifacts::Artifact;
use crate::store::sinks::write_error;
use crate::word::primes::primes_up_to;
use crate::{Error, Result};

/// PARI reads the odd levels up to this from one file, and each other level from its own.
pub const SEADATA_TABLE_LEVEL: u64 = 199;

/// The name under which classpoly looks for a polynomial, without its extension.
pub fn file_stem(Level { invariant, ell }: Level) -> String {
    let name = match invariant {
        ModularInvariant::Gamma2 => "g2",
        ModularInvariant::Weber => "f",
        other => other.name(),
    };
    format!("phi_{name}_{ell}")
}

/// The stored polynomials of an invariant, or that of one level. There is at least one.
fn stored(store: &Store, invariant: ModularInvariant, ell: Option<u64>) -> Result<Vec<(Level, Artifact)>> {
    let with_level = |artifact: Artifact| match Part::of(&artifact)? {
        Part::ModularPolynomials(part) => {
            Some((Level { invariant: ModularInvariant::J, ell: part.ell }, artifact))
        }
        Part::SmallModularPolynomials(part) => Some((part.level(), artifact)),
        _ => None,
    };
    let mut files = Vec::from_iter(store.db().artifacts()?.into_iter().filter_map(with_level));
    files.retain(|(level, _)| level.invariant == invariant && ell.is_none_or(|ell| ell == level.ell));
    if files.is_empty() {
        let which = ell.map_or(String::new(), |ell| format!(" of level {ell}"));
        return Err(Error::NotFound(format!(
            "the store has no modular polynomial{which} for {0}; see `fibcurve stage modpoly --invariant {0}`",
            invariant.name()
        )));
    }
    Ok(files)
}

/// Gives `write` the exponents and the coefficient of each row, which are the last three columns.
fn copy(
    store: &Store,
    file: &Artifact,
    mut write: impl FnMut(i64, i64, &str) -> std::io::Result<()>,
) -> Result<()> {
    let first = usize::from(file.table != "modular_polynomials") + 1;
    for batch in file.read(store.dir())? {
        let batch = batch?;
        for (row, (&i, &j)) in batch.ints(first).iter().zip(batch.ints(first + 1)).enumerate() {
            write(i, j, batch.text(first + 2, row)).map_err(write_error)?;
        }
    }
    Ok(())
}

/// Writes `[i,j] c` lines, as classpoly reads them: one level, or each stored one into a folder.
pub fn phi_files(
    store: &Store,
    invariant: ModularInvariant,
    ell: Option<u64>,
    to: &Destination,
) -> Result<()> {
    let files = stored(store, invariant, ell)?;
    let to = if ell.is_some() { to.clone() } else { super::export::as_folder(to, "--level")? };
    files.iter().try_for_each(|(level, file)| {
        let to = to.or_within(&format!("{}.txt", file_stem(*level)));
        to.write(|out| copy(store, file, |i, j, c| writeln!(out, "[{i},{j}] {c}")))
    })
}

/// Writes the stored Φ_ℓ as Kohel's database, which Sage's `ClassicalModularPolynomialDatabase` reads.
pub fn kohel(store: &Store, to: &Destination) -> Result<()> {
    let folder = folder(to)?;
    stored(store, ModularInvariant::J, None)?.iter().try_for_each(|(level, file)| {
        folder.or_within(&format!("PolMod/Cls/pol.{:03}.dbz", level.ell)).write(|out| {
            let mut out = BzEncoder::new(out, bzip2::Compression::default());
            copy(store, file, |i, j, c| writeln!(out, "{i} {j} {c}"))?;
            out.try_finish().map_err(write_error)
        })
    })
}

/// Writes PARI's folder `seadata` with the canonical polynomials up to `max_level`. Those that `tables`
/// lacks are computed.
pub fn seadata(tables: &StoredTables, max_level: u64, to: &Destination, job: &Job) -> Result<()> {
    let folder = folder(to)?;
    let canonical = |ell| Level { invariant: ModularInvariant::Canonical, ell };
    let levels = Vec::from_iter(primes_up_to(max_level).into_iter().map(canonical));
    levels.iter().rev().try_for_each(|level| level.require_room(None))?;
    let gauge =
        Gauge::new(job, "the canonical polynomials", levels.iter().map(|level| level.seconds()).sum());
    let in_table = |level: &Level| (3..=SEADATA_TABLE_LEVEL).contains(&level.ell);
    for levels in levels.chunk_by(|a, b| in_table(a) && in_table(b)) {
        let name = format!("sea{}", if in_table(&levels[0]) { 0 } else { levels[0].ell });
        folder.or_within(&name).write(|out| {
            levels.iter().try_for_each(|&level| {
                let terms = tables.small_polynomial(level, &job.clone().unobserved())?;
                writeln!(out, "[{}, \"C\", [{}]]", level.ell, seadata_rows(&terms).join(", "))
                    .map_err(write_error)?;
                gauge.advance(level.seconds())
            })
        })?;
    }
    Ok(())
}

/// The coefficient of each power of X, highest first: a number, or the coefficients of a polynomial in j,
/// highest first.
fn seadata_rows(terms: &[Term]) -> Vec<String> {
    let row = |i: u32| {
        let terms =
            &terms[terms.partition_point(|term| term.i < i)..terms.partition_point(|term| term.i <= i)];
        let mut row = vec!["0".to_string(); terms.last().map_or(0, |term| term.j as usize) + 1];
        terms.iter().for_each(|term| row[term.j as usize] = term.coefficient.to_string());
        row.reverse();
        if row.len() == 1 { row.concat() } else { format!("[{}]", row.join(", ")) }
    };
    (0..terms.last().map_or(0, |term| term.i + 1)).into_par_iter().rev().map(row).collect()
}

fn folder(to: &Destination) -> Result<Destination> {
    match to {
        Destination::Path(path) => Ok(Destination::Path(path.join(""))),
        Destination::Stdout => Err(Error::Input("this export is a folder: name it with --output".into())),
    }
}
