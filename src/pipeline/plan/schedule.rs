//! What is left to do for each index, and which piece brings the next result soonest.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::{estimate, levels, selection};
use crate::cm::search::{VERSION, expected_blocks};
use crate::pipeline::tables::parts::class_fields;
use crate::store::Db;
use crate::store::costs::Task;
use crate::store::indices::{Evidence, Literature, Status};
use crate::store::results::CertificateKind;
use crate::tuning::classfield::class_field_seconds;
use crate::tuning::search::search_surcharge;
use crate::verify::fermat;
use crate::{Result, fibonacci};

/// Side results wait until a curve or a proof would take this many times as long, so that they
/// fill a small share of any budget.
const SIDE_RESULT_DELAY: f64 = 30.0;

/// The indices whose Fermat test `run` certifies while they have no proof. A smaller test is
/// quicker to repeat than to verify.
const CERTIFIED_INDICES: RangeInclusive<u64> = 12_001..=fermat::MAX_INDEX;

/// The tasks that one index still needs, with the expected core-seconds of each.
#[derive(Clone, Debug)]
pub struct Remaining {
    pub q: u64,
    pub status: Status,
    pub tasks: Vec<(Task, f64)>,
}

impl Remaining {
    /// For an index on which nothing has been done.
    pub fn all(q: u64) -> Remaining {
        use Task::*;
        let tasks = [Screen, Probable, Search, Build, Checks, Twin, Proof, Representations].into_iter();

        // Curves are built over fields of more than three elements, so F_3 and F_4 have no twin.
        let tasks = tasks.filter(|&task| task != Twin || q > 4);
        let tasks = tasks.filter(|&task| task != Probable || CERTIFIED_INDICES.contains(&q));
        Remaining {
            q,
            status: Status::Pending,
            tasks: tasks.map(|task| (task, estimate::seconds(q, task))).collect(),
        }
    }

    /// According to the store. `check_level` is the user's bound on the levels to check.
    pub fn load(db: &Db, q: u64, check_level: Option<u64>) -> Result<Remaining> {
        let (status, evidence) = (db.status(q)?, db.evidence(q)?);
        let class_field = match db.discriminant(q)? {
            Some(d) if db.artifacts_from(&class_fields::prefix(d))?.is_empty() => class_field_seconds(d),
            _ => 0.0,
        };
        let mut tasks = Vec::new();
        for (task, mut seconds) in Remaining::all(q).tasks {
            let done = match task {
                _ if status == Status::Composite => true,
                Task::Screen => {
                    if evidence >= Evidence::Probable {
                        seconds = 0.0;
                    }
                    db.screening(q)?.is_some_and(|screening| screening.probable_prime.is_some())
                }
                Task::Probable => evidence >= Evidence::Probable,
                Task::Roots => true,
                Task::Search => {
                    let blocks = db.blocks(q, VERSION)?.count() as f64;
                    seconds *= search_surcharge(blocks / expected_blocks(fibonacci::bits(q)));
                    status >= Status::Found
                }
                Task::Build => {
                    seconds += class_field;
                    if status >= Status::Curve {
                        // An imported curve may lack its certificate, which is quick to add.
                        seconds = 0.0;
                    }
                    db.has_certificate(q, CertificateKind::Conditional)?
                }
                Task::Checks => {
                    let left = levels::left(db, q, check_level)?;
                    seconds = left.iter().map(|&ell| levels::seconds(fibonacci::bits(q), ell)).sum();
                    left.is_empty()
                }
                Task::Twin => {
                    seconds += class_field;
                    db.twin(q)?.is_some()
                }
                Task::Proof => {
                    if db.has_certificate(q, CertificateKind::Order)? {
                        seconds = 0.0;
                    }
                    status == Status::Proven
                }
                Task::Representations => db.has_representations(q)?,
            };
            if !done {
                tasks.push((task, seconds));
            }
        }
        Ok(Remaining { q, status, tasks })
    }

    /// Whether the task is still to do.
    pub fn has(&self, task: Task) -> bool {
        self.tasks.iter().any(|entry| entry.0 == task)
    }

    /// The expected core-seconds of those of `tasks` that are still to do.
    pub fn seconds(&self, tasks: &[Task]) -> f64 {
        self.tasks.iter().filter(|entry| tasks.contains(&entry.0)).fold(0.0, |sum, entry| sum + entry.1)
    }

    /// The expected core-seconds until there is a curve.
    pub fn curve_seconds(&self) -> f64 {
        self.seconds(&[Task::Screen, Task::Search, Task::Build])
    }

    /// Each task that can start now, with the time to the result that it leads to.
    fn ready(&self) -> impl Iterator<Item = (f64, Task)> + '_ {
        use Task::*;
        let to_curve = self.curve_seconds();
        self.tasks.iter().filter_map(move |&(task, seconds)| {
            let wait = match task {
                // Off the list, the likely result is that F_q is composite.
                Screen if selection::literature(self.q) == Literature::Unlisted => seconds,
                Screen if self.has(Build) => to_curve.min(seconds * SIDE_RESULT_DELAY),
                Screen if self.status >= Status::Curve => seconds,
                Screen => seconds * SIDE_RESULT_DELAY,
                Probable => seconds,
                // A hit or a curve from elsewhere says nothing about F_q, which the rest takes to be prime.
                _ if self.has(Screen) => return None,
                Representations => seconds * SIDE_RESULT_DELAY,
                Roots => seconds,
                Search => to_curve,
                Build if !self.has(Search) => seconds,
                Checks | Twin | Proof if self.status >= Status::Curve => seconds,
                _ => return None,
            };
            Some((wait, task))
        })
    }
}

/// The index and task to work on next, among those that are `allowed` and have not `failed`.
pub fn next(
    indices: &[Remaining],
    allowed: &[Task],
    failed: &BTreeSet<(u64, Task)>,
) -> Option<(usize, Task)> {
    let mut ready = Vec::new();
    for (position, index) in indices.iter().enumerate() {
        // A curve that has failed a check gets no further work.
        let blocked = |task| failed.contains(&(index.q, task)) || failed.contains(&(index.q, Task::Checks));
        let usable = index.ready().filter(|&(_, task)| allowed.contains(&task) && !blocked(task));
        ready.extend(usable.map(|(wait, task)| (wait, position, task)));
    }
    ready.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, position, task)| (position, task))
}

#[cfg(test)]
mod tests {
    use super::Task::*;
    use super::*;

    #[test]
    fn the_nearest_result_comes_first_whether_curve_or_proof() {
        let index = |q, status, tasks: &[(Task, f64)]| Remaining { q, status, tasks: tasks.into() };
        let pick = |proof_seconds, allowed: &[Task], failed: &[(u64, Task)]| {
            let indices = [
                index(2971, Status::Curve, &[(Proof, proof_seconds)]),
                index(4723, Status::Searching, &[(Search, 80.0), (Build, 20.0), (Proof, 1.0)]),
                index(
                    81839,
                    Status::Pending,
                    &[(Screen, 10.0), (Search, 1e5), (Build, 1e3), (Representations, 1.0)],
                ),
            ];
            next(&indices, allowed, &failed.iter().copied().collect())
        };
        let all = [Screen, Search, Build, Proof, Representations];
        assert_eq!(pick(90.0, &all, &[]), Some((0, Proof)));
        assert_eq!(pick(110.0, &all, &[]), Some((1, Search)));
        assert_eq!(pick(1e3, &all, &[(4723, Search)]), Some((2, Screen)));
        assert_eq!(pick(1.0, &[Build], &[]), None);
    }

    #[test]
    fn only_tests_start_on_an_unscreened_index() {
        let rest = [Search, Build, Checks, Twin, Proof, Representations];
        for status in [Status::Pending, Status::Found, Status::Curve] {
            for task in rest {
                let index = Remaining { q: 101, status, tasks: vec![(Screen, 9.0), (task, 1.0)] };
                assert_eq!(next(&[index], &rest, &BTreeSet::new()), None);
            }
        }
    }
}
