//! Running stages: their tables in order, and then their tasks as the schedule picks them.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::scope::Scope;
use super::stage::Stage;
use super::work::Work;
use super::{
    certify, checks, classfields, curves, probable, residues, roots, screen, search, shipped, upkeep,
};
use crate::job::Job;
use crate::pipeline::plan::estimate;
use crate::pipeline::plan::schedule::{self, Remaining};
use crate::pipeline::session::{Account, Log};
use crate::pipeline::tables::Tables;
use crate::pipeline::tables::parts::{self, Part};
use crate::store::costs::{Cost, Task};
use crate::store::indices::Status;
use crate::store::{Db, Store};
use crate::{Error, Result};

/// A task that is expected to be shorter is not announced before it starts.
const ANNOUNCED_SECONDS: f64 = 2.0;

/// Runs some stages on a store until they are complete or `job` stops them.
///
/// A stage brings up to date the tables that it reads. A task that fails does not hold up the
/// other indices: it is reported at once, and its error is returned at the end.
pub fn run(store: &Arc<Store>, scope: &Scope, stages: &[Stage], log: &dyn Log, job: &Job) -> Result<()> {
    let db = store.db();
    db.atomically(|| scope.indices.iter().try_for_each(|&q| estimate::register(&db, q)))?;
    drop(db);
    let run = Run { store, scope, stages, log, job, tables: Tables::new(&**store, log, job) };
    let wanted = stages.iter().map(|&stage| run.parts(stage)).collect::<Result<Vec<_>>>()?;
    upkeep::announce(store, wanted.into_iter().flatten().collect(), log, job)?;
    for &stage in stages {
        run.fill_tables(stage)?;
    }
    if stages == Stage::ALL {
        upkeep::repair(store, scope, &run.tables)?;
    } else if stages == [Stage::Classfields] {
        run.fill_class_fields()?;
    }
    let load = |atlas| shipped::load(store, atlas, &scope.indices, log, job);
    let waiting = scope.atlas.as_deref().map_or(Ok(Vec::new()), load)?;
    run.work(&waiting)?;
    if waiting.is_empty() { Ok(()) } else { Err(Error::Stopped) }
}

struct Run<'a> {
    store: &'a Arc<Store>,
    scope: &'a Scope,
    stages: &'a [Stage],
    log: &'a dyn Log,
    job: &'a Job,
    tables: Tables<'a>,
}

impl Run<'_> {
    fn fill_tables(&self, stage: Stage) -> Result<()> {
        let parts = self.parts(stage)?;
        self.tables.ensure(parts.iter().copied())?;
        for part in parts {
            let Part::Residues(parts::Residues { q, .. }) = part else { continue };
            self.job.check()?;
            let residues = self.tables.source(part, self.job)?;
            if !self.store.db().has_residue_facts(q)? {
                residues::record_facts(self.store, q, &residues)?;
            }
            if stage.sieves()
                && let Some(verdict) = screen::sieve(self.store, self.scope, &self.tables, q, self.job)?
            {
                self.log.note(&format!("F_{q}: {verdict}"));
            }
        }
        Ok(())
    }

    /// The files of a stage that are built ahead of the tasks. A tower needs a task's checkpoints.
    fn parts(&self, stage: Stage) -> Result<Vec<Part>> {
        let stage = if stage.sieves() { Stage::Residues } else { stage };
        let mut parts = self.scope.parts(Some(&self.store.db()), stage)?;
        parts.retain(|part| !matches!(part, Part::ClassFields(_) | Part::ModularEquations(_)));
        Ok(parts)
    }

    /// Builds the tower of each index that has a D, cheapest first, on the account of its curve.
    fn fill_class_fields(&self) -> Result<()> {
        let mut wanted = Vec::new();
        for &q in &self.scope.indices {
            wanted.extend(classfields::of_index(&self.store.db(), q)?.map(|parts| (q, parts)));
        }
        wanted.sort_by_key(|(_, [tower, _])| tower.weight());
        for (q, parts) in wanted {
            let is_stored = self.store.db().artifact(&parts[0].path())?.is_some();
            self.announce(&format!("F_{q}: class field"), if is_stored { 0.0 } else { parts[0].seconds() })?;
            let provide = |work: &Work| parts.iter().try_for_each(|&part| work.provide(part).map(drop));
            self.on_account(q, Task::Build, provide, |_| Ok(()))?;
        }
        Ok(())
    }

    fn remaining(&self, q: u64) -> Result<Remaining> {
        let db = self.store.db();
        let mut index = Remaining::load(&db, q, self.scope.check_level)?;
        if self.prerequisite().is_some_and(|(needed, _)| index.status < needed) {
            index.tasks.clear();
        }
        // Asked for by name, the test is also run where a proof makes it needless.
        if self.stages == [Stage::Probable] && probable::is_wanted(&db, q)? {
            index.tasks = vec![(Task::Probable, estimate::seconds(q, Task::Probable))];
        }
        // Otherwise each task computes the roots that it needs.
        if self.stages == [Stage::Roots] && index.status != Status::Composite {
            let left = roots::seconds_left(&db, self.store.dir(), q, self.scope.root_bound(&db, q)?)?;
            index.tasks.extend(left.map(|seconds| (Task::Roots, seconds)));
        }
        Ok(index)
    }

    /// Performs every task that the stages allow, but those that are `waiting` for a file of the atlas.
    fn work(&self, waiting: &[(u64, Task)]) -> Result<()> {
        let allowed: Vec<Task> = self.stages.iter().flat_map(|stage| stage.tasks()).copied().collect();
        let mut indices =
            self.scope.indices.iter().map(|&q| self.remaining(q)).collect::<Result<Vec<_>>>()?;
        self.mention_unready(&indices);
        let (mut barred, mut first_failure) = (BTreeSet::from_iter(waiting.iter().copied()), None);
        while let Some((position, task)) = schedule::next(&indices, &allowed, &barred) {
            let index = &indices[position];
            let q = index.q;
            match self.perform(q, task, index.seconds(&[task])) {
                Ok(()) => {}
                Err(Error::Stopped) => return Err(first_failure.unwrap_or(Error::Stopped)),
                Err(error @ (Error::Io { .. } | Error::Store(_))) => return Err(error),
                Err(error) => {
                    let failure = format!("F_{q}: {task} failed: {error}");
                    self.log.warn(&failure);
                    barred.insert((q, task));
                    first_failure.get_or_insert(match error {
                        Error::Invalid(_) => Error::Invalid(failure),
                        Error::TooLarge(_) => Error::TooLarge(failure),
                        _ => Error::Internal(failure),
                    });
                }
            }
            indices[position] = self.remaining(q)?;
        }
        first_failure.map_or(Ok(()), Err)
    }

    /// A single late stage passes over indices that an earlier one has not finished.
    fn prerequisite(&self) -> Option<(Status, &'static str)> {
        match self.stages {
            [Stage::Curves] => Some((Status::Found, "search")),
            [Stage::Certify] => Some((Status::Curve, "curves")),
            _ => None,
        }
    }

    fn mention_unready(&self, indices: &[Remaining]) {
        let Some((needed, earlier)) = self.prerequisite() else { return };
        let count = indices.iter().filter(|index| index.status < needed).count();
        if count > 0 {
            self.log.note(&format!("{count} of {} indices need the stage `{earlier}` first", indices.len()));
        }
    }

    /// Names the work that starts, and says whether it is long enough to have been announced.
    fn announce(&self, title: &str, expected_seconds: f64) -> Result<bool> {
        self.job.check()?;
        self.log.begin(title);
        let is_long = expected_seconds >= ANNOUNCED_SECONDS;
        if is_long {
            self.log.note(&format!(
                "{title}, expected to take {} of one core",
                estimate::in_words(expected_seconds)
            ));
        }
        Ok(is_long)
    }

    /// Runs `body` with the checkpoints of a task and at its cost. `close` follows only a success.
    fn on_account<T>(
        &self,
        q: u64,
        task: Task,
        body: impl FnOnce(&Work) -> Result<T>,
        close: impl FnOnce(&Db) -> Result<()>,
    ) -> Result<T> {
        let Run { store, scope, tables, .. } = self;
        let account = Account::open(store, q, task);
        let job = self.job.clone().with_memo(account.clone());
        let result = body(&Work { store, scope, tables, q, task, account: &account, job: &job });
        let charged = account.commit(Cost::default(), |db| if result.is_ok() { close(db) } else { Ok(()) });
        result.and_then(|result| charged.map(|()| result))
    }

    fn perform(&self, q: u64, task: Task, expected_seconds: f64) -> Result<()> {
        let announced = self.announce(&format!("F_{q}: {task}"), expected_seconds)?;
        let body = match task {
            Task::Screen => screen::test,
            Task::Probable => probable::test,
            Task::Representations => screen::representations,
            Task::Roots => roots::extend,
            Task::Search => search::search,
            Task::Build => curves::build,
            Task::Checks => checks::run,
            Task::Twin => certify::twin,
            Task::Proof => certify::prove,
        };
        let result = self.on_account(q, task, body, |db| db.forget_checkpoints(q, task, ""))?;
        let is_result = matches!(task, Task::Probable | Task::Build | Task::Proof);
        if announced || is_result || result.starts_with("composite") {
            self.log.note(&format!("F_{q}: {result}"));
        }
        if task == Task::Search && self.stages.contains(&Stage::Forms) {
            let discriminant = self.store.db().discriminant(q)?;
            self.tables.ensure(discriminant.into_iter().flat_map(parts::group_parts))?;
        }
        Ok(())
    }
}
