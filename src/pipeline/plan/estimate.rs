//! What each task of an index is expected to cost, in core-seconds.

use super::{levels, selection};
use crate::classfield::analytic::step_degrees;
use crate::cm::order::EULER_BOUND;
use crate::forms::{Discriminant, class_number};
use crate::pipeline::tables::parts::{Recipe, RootSegment, residues};
use crate::prove::fermat;
use crate::store::Db;
use crate::store::costs::Task;
use crate::store::indices::{Index, Status};
use crate::tuning::classfield::{build_seconds, class_field_seconds, mean_degree};
use crate::tuning::proof::proof_seconds;
use crate::tuning::search::{search_seconds, supply};
use crate::tuning::tasks::{curve_check_seconds, representations_seconds, screen_seconds};
use crate::word::primes::{kronecker, primes_in};
use crate::{Result, fibonacci, tuning};

/// The expected cost of a task from its start.
pub fn seconds(q: u64, task: Task) -> f64 {
    let bits = fibonacci::bits(q);
    match task {
        Task::Probable => fermat::seconds(q),
        Task::Screen => screen_seconds(bits),
        Task::Representations => representations_seconds(bits),
        Task::Roots => RootSegment { q, from: 0, to: residues::bound(q, 1) }.seconds(),
        Task::Search => search_seconds(bits, supply_of(q)),
        Task::Build | Task::Twin => build_seconds(bits, [mean_degree(bits)]),
        Task::Checks => levels::wanted(bits, None).iter().map(|&ell| levels::seconds(bits, ell)).sum(),
        Task::Proof => proof_seconds(bits),
        Task::Least => tuning::least::seconds(bits, 0, None),
        Task::Verify => curve_check_seconds(bits),
    }
}

fn supply_of(q: u64) -> f64 {
    supply(primes_in(5, EULER_BOUND + 1).into_iter().map(|ell| {
        let residue = fibonacci::modulo(q, ell);
        (ell, (residue, kronecker(residue as i64, ell)))
    }))
}

/// A curve or a twin whose `d` is known, with its tower unless that `is_stored`.
pub fn curve_seconds(q: u64, d: Discriminant, is_stored: bool) -> f64 {
    let factors = d.prime_discriminants().len();
    let degrees = step_degrees(class_number(d) >> (factors - 1)).into_iter().map(|degree| degree as f64);
    build_seconds(fibonacci::bits(q), degrees)
        + if is_stored { 0.0 } else { class_field_seconds(d.get(), factors) }
}

/// The row of an index on which nothing has been done.
pub fn index(q: u64) -> Index {
    Index {
        q,
        digits: fibonacci::digits(q),
        literature: selection::literature(q),
        status: Status::Pending,
        estimated_curve_seconds: seconds(q, Task::Search) + seconds(q, Task::Build),
        estimated_proof_seconds: seconds(q, Task::Proof),
    }
}

/// Adds an index to the store, or brings its estimates up to date.
pub fn register(db: &Db, q: u64) -> Result<()> {
    db.put_index(&index(q))
}

/// A length of time to two or three figures, in the unit that suits it.
pub fn in_words(seconds: f64) -> String {
    let units = [("years", 365.25 * 86400.0), ("days", 86400.0), ("h", 3600.0), ("min", 60.0)];
    let (unit, size) = units.into_iter().find(|(_, size)| seconds >= 2.0 * size).unwrap_or(("s", 1.0));
    match seconds / size {
        ..0.05 => "<0.1 s".into(),
        value @ ..10.0 => format!("{value:.1} {unit}"),
        value @ ..1000.0 => format!("{value:.0} {unit}"),
        value => format!("{value:.1e} {unit}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cm::order::block_odds;
    use crate::pipeline::manifest;
    use crate::tuning::search::search_counts;

    #[test]
    fn the_model_has_the_equations_of_each_long_search_within_a_half() {
        for q in [25561, 30757, 35999, 37511, 50833, 81839, 104_911] {
            let file = manifest::built_in(&format!("curves/F{q}.json")).unwrap();
            let file: serde_json::Value = serde_json::from_slice(file).unwrap();
            let count = |name: &str| file["cost"]["search"]["counts"][name].as_f64().unwrap();
            let bits = fibonacci::bits(q);
            let [equations, _] = search_counts(bits, supply_of(q), count("blocks") * block_odds(bits));
            let ratio = equations / count("norm_equations");
            assert!((1.0 / 1.5..1.5).contains(&ratio), "q = {q}: {ratio}");
        }
    }
}
