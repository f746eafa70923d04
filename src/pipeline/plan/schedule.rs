//! What is left to do for each index, and which piece brings the next result soonest.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::offers::Offer;
use super::{estimate, levels, selection};
use crate::cm::search::{VERSION, expected_blocks};
use crate::forms::Discriminant;
use crate::pipeline::tables::parts::class_fields;
use crate::pipeline::{manifest, records};
use crate::store::Db;
use crate::store::costs::Task;
use crate::store::indices::{Evidence, Literature, Status};
use crate::store::results::CertificateKind;
use crate::store::verified::{ResultKind, Verified};
use crate::tuning::search::search_surcharge;
use crate::tuning::{least, tasks};
use crate::verify::fermat;
use crate::{Result, fibonacci};

/// Side results wait until a curve or a proof would take this many times as long, so that they
/// fill a small share of any budget.
const SIDE_RESULT_DELAY: f64 = 30.0;

/// A shipped result that takes no longer than this may be computed again. Verifying waits for all tasks
/// that are so short.
const FEW_SECONDS: f64 = 10.0;

/// The indices whose Fermat test `run` certifies while they have no proof. A smaller test is
/// quicker to repeat than to verify.
const CERTIFIED_INDICES: RangeInclusive<u64> = 12_001..=fermat::MAX_INDEX;

/// The tasks that one index still needs, with the expected core-seconds of each.
#[derive(Clone, Debug)]
pub struct Remaining {
    pub q: u64,
    pub status: Status,
    /// [`Task::Verify`] stands once for each result that is left to verify.
    pub tasks: Vec<(Task, f64)>,
    /// Whether a certificate of F_q is shipped and out of reach.
    is_certified_elsewhere: bool,
}

/// The task to do next.
#[derive(Debug, PartialEq)]
pub struct Next {
    /// The place of its index among those that were offered.
    pub position: usize,
    pub task: Task,
    pub seconds: f64,
}

/// The expected core-seconds of verifying one result.
pub fn verify_seconds(q: u64, kind: ResultKind) -> f64 {
    let bits = fibonacci::bits(q);
    match kind {
        ResultKind::Curve | ResultKind::Twin => tasks::curve_check_seconds(bits),
        ResultKind::Proof => tasks::proof_check_seconds(bits),
        ResultKind::Probable => tasks::fermat_check_seconds(bits),
    }
}

/// The results of an index that rest on the release, with the core-seconds of verifying each, cheapest
/// first. A twin goes with its curve.
pub fn unverified(db: &Db, q: u64) -> Result<Vec<(ResultKind, f64)>> {
    let mut left = BTreeMap::new();
    for (kind, _) in db.results(q)?.into_iter().filter(|result| result.1 == Verified::Release) {
        *left.entry(if kind == ResultKind::Twin { ResultKind::Curve } else { kind }).or_insert(0.0) +=
            verify_seconds(q, kind);
    }
    let mut left = Vec::from_iter(left);
    left.sort_by(|a, b| a.1.total_cmp(&b.1));
    Ok(left)
}

impl Remaining {
    /// For an index on which nothing has been done.
    pub fn all(q: u64) -> Remaining {
        use Task::*;
        let tasks =
            [Screen, Probable, Search, Build, Checks, Twin, Proof, Representations, Least].into_iter();

        // Curves are built over fields of more than three elements, so F_3 and F_4 have no twin.
        let tasks = tasks.filter(|&task| task != Twin || q > 4);
        let tasks = tasks.filter(|&task| task != Probable || CERTIFIED_INDICES.contains(&q));
        Remaining {
            q,
            status: Status::Pending,
            tasks: tasks.map(|task| (task, estimate::seconds(q, task))).collect(),
            is_certified_elsewhere: false,
        }
    }

    /// According to the store. `check_level` is the user's bound on the levels to check.
    pub fn load(db: &Db, q: u64, check_level: Option<u64>) -> Result<Remaining> {
        let (status, evidence) = (db.status(q)?, db.evidence(q)?);
        let has_twin = db.twin(q)?.is_some();
        let curve_seconds = match db.discriminant(q)? {
            Some(d) if status < Status::Curve || !has_twin => {
                let is_stored = !db.artifacts_from(&class_fields::prefix(d))?.is_empty();
                Some(estimate::curve_seconds(q, Discriminant::new(d)?, is_stored))
            }
            _ => None,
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
                Task::Roots | Task::Verify => true,
                Task::Search => {
                    let blocks = db.blocks(q, VERSION)?.count() as f64;
                    seconds *= search_surcharge(blocks / expected_blocks(fibonacci::bits(q)));
                    status >= Status::Found
                }
                Task::Build => {
                    seconds = curve_seconds.unwrap_or(seconds);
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
                    seconds = curve_seconds.unwrap_or(seconds);
                    has_twin
                }
                Task::Proof => {
                    if db.has_certificate(q, CertificateKind::Order)? {
                        seconds = 0.0;
                    }
                    status == Status::Proven
                }
                Task::Representations => db.has_representations(q)?,
                Task::Least => {
                    let (state, known) =
                        (records::least(db, q)?, db.discriminant(q)?.map(|d| d.unsigned_abs()));
                    seconds = least::seconds(fibonacci::bits(q), state.searched_to, known);
                    state.hit.is_some()
                }
            };
            if !done {
                tasks.push((task, seconds));
            }
        }
        tasks.extend(unverified(db, q)?.into_iter().map(|(_, seconds)| (Task::Verify, seconds)));
        Ok(Remaining { q, status, tasks, is_certified_elsewhere: false })
    }

    /// Leaves out the tasks that a file of the atlas makes needless. One that is at hand counts as loaded.
    pub fn leave_to(&mut self, offer: &Offer) {
        for &kind in &offer.holds {
            let saved: &[Task] = match kind {
                ResultKind::Curve => &[Task::Search, Task::Build],
                ResultKind::Twin => &[Task::Twin],
                ResultKind::Proof => &[Task::Proof],
                ResultKind::Probable => &[Task::Probable],
            };
            if offer.bytes.is_some() {
                saved.iter().for_each(|&task| self.finish(task, 0.0));
            } else if self.seconds(saved) > FEW_SECONDS {
                self.tasks.retain(|entry| !saved.contains(&entry.0));
                self.is_certified_elsewhere = true;
            }
        }
        if offer.is_shipped && offer.bytes.is_some() {
            self.tasks
                .push((Task::Verify, offer.holds.iter().map(|&kind| verify_seconds(self.q, kind)).sum()));
        }
    }

    /// Leaves out long checks against Φ_ℓ of a curve that the release has.
    pub fn spare_shipped_curve(&mut self) {
        if manifest::ships(self.q, ResultKind::Curve) {
            self.tasks.retain(|&(task, seconds)| task != Task::Checks || seconds <= FEW_SECONDS);
        }
    }

    /// Supposes that a task has ended well. Its `seconds` tell one verification from another.
    pub fn finish(&mut self, task: Task, seconds: f64) {
        self.tasks.retain(|&entry| entry.0 != task || task == Task::Verify && entry.1 != seconds);
        match task {
            Task::Search => self.status = self.status.max(Status::Found),
            Task::Build => self.status = self.status.max(Status::Curve),
            Task::Probable | Task::Proof => {
                self.tasks.retain(|entry| entry.0 != Task::Probable);
                self.tasks.iter_mut().filter(|entry| entry.0 == Task::Screen).for_each(|entry| entry.1 = 0.0);
            }
            _ => {}
        }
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

    /// Each task that can start now, after the time to the result that it leads to, and with its own time.
    fn ready(&self) -> impl Iterator<Item = (f64, Task, f64)> + '_ {
        use Task::*;
        let to_curve = self.curve_seconds();
        self.tasks.iter().filter_map(move |&(task, seconds)| {
            let wait = match task {
                Verify => FEW_SECONDS + seconds * 1e-6,
                // A shipped certificate would settle it, so it is done only on the way to a new result.
                Screen if self.is_certified_elsewhere && seconds > FEW_SECONDS => {
                    let after =
                        self.tasks.iter().filter(|entry| matches!(entry.0, Twin | Proof) && !self.has(Build));
                    after
                        .map(|entry| entry.1)
                        .chain(self.has(Build).then_some(to_curve))
                        .min_by(f64::total_cmp)?
                }
                // Off the list, the likely result is that F_q is composite.
                Screen if selection::literature(self.q) == Literature::Unlisted => seconds,
                Screen if self.has(Build) => to_curve.min(seconds * SIDE_RESULT_DELAY),
                Screen if self.status >= Status::Curve => seconds,
                Screen => seconds * SIDE_RESULT_DELAY,
                Probable => seconds,
                // A hit or a curve from elsewhere says nothing about F_q, which the rest takes to be prime.
                _ if self.has(Screen) => return None,
                Representations | Least => seconds * SIDE_RESULT_DELAY,
                Roots => seconds,
                Search => to_curve,
                Build if !self.has(Search) => seconds,
                Checks | Twin | Proof if self.status >= Status::Curve => seconds,
                _ => return None,
            };
            Some((wait, task, seconds))
        })
    }
}

/// The index and task to work on next, among those that are `allowed` and have not `failed`.
pub fn next(indices: &[Remaining], allowed: &[Task], failed: &BTreeSet<(u64, Task)>) -> Option<Next> {
    let mut ready = Vec::new();
    for (position, index) in indices.iter().enumerate() {
        // A curve that has failed a check gets no further work, but for the verifier's verdict.
        let has_failed = |task| failed.contains(&(index.q, task));
        let blocked = |task| has_failed(task) || task != Task::Verify && has_failed(Task::Checks);
        let usable = index.ready().filter(|&(_, task, _)| allowed.contains(&task) && !blocked(task));
        ready.extend(usable.map(|(wait, task, seconds)| (wait, Next { position, task, seconds })));
    }
    ready.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, next)| next)
}

#[cfg(test)]
mod tests {
    use super::Task::*;
    use super::*;

    #[test]
    fn the_nearest_result_comes_first_whether_curve_or_proof() {
        let index =
            |q, status, tasks: &[(Task, f64)]| Remaining { status, tasks: tasks.into(), ..Remaining::all(q) };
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
            next(&indices, allowed, &failed.iter().copied().collect()).map(|next| (next.position, next.task))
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
                let index =
                    Remaining { status, tasks: vec![(Screen, 9.0), (task, 1.0)], ..Remaining::all(101) };
                assert_eq!(next(&[index], &rest, &BTreeSet::new()), None);
            }
        }
    }
}
