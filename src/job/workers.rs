//! Lets several processes share one computation. Each runs all of it on the same checkpoints, and they
//! divide the long parts among themselves. So any of them may start late or be killed, and one alone
//! does everything.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use rayon::prelude::*;
use rug::Integer;

use super::Job;
use crate::{Error, Result};

/// The first and the longest pause between two looks at what others are computing.
pub const PAUSES: [Duration; 2] = [Duration::from_millis(5), Duration::from_millis(500)];

/// The sole right to compute one value. It ends when it is dropped, or soon after its process does.
pub type Reservation = Box<dyn Send>;

/// The processes that share one set of checkpoints.
pub trait Workers: Send + Sync {
    /// How many are at work now.
    fn size(&self) -> usize;
    /// The claim on the value under `key`, unless another holds it.
    fn claim(&self, key: &str) -> Result<Option<Reservation>>;
}

/// What a job knows of the workers that it is shared with.
#[derive(Clone)]
pub(super) struct Membership {
    workers: Arc<dyn Workers>,
    /// A whole key and what it held at first. Once that changes, the work is no longer needed.
    goal: Option<(String, Option<Vec<u8>>)>,
}

impl Job {
    /// This job, shared with the other workers that use its checkpoints.
    pub fn with_workers(self, workers: Arc<dyn Workers>) -> Self {
        Self { membership: Some(Membership { workers, goal: None }), ..self }
    }

    /// Whether other workers may take part in this job.
    pub fn is_shared(&self) -> bool {
        self.membership.is_some() && self.keeps_checkpoints()
    }

    /// How many workers share this job now, or `None` if there is no other.
    pub fn worker_count(&self) -> Option<usize> {
        let membership = self.membership.as_ref().filter(|_| self.keeps_checkpoints());
        membership.map(|membership| membership.workers.size()).filter(|&count| count > 1)
    }

    /// This job, with the same checkpoints and no other worker.
    pub fn unshared(&self) -> Self {
        Self { membership: None, ..self.clone() }
    }

    /// This job, whose [`Job::divide`] fails with [`Error::Stopped`] once another worker has saved
    /// `key`. That lets one that lags catch up.
    pub fn until_saved(&self, key: &str) -> Result<Self> {
        let mut job = self.clone();
        if let (Some(membership), Some(storage)) = (&mut job.membership, &self.storage) {
            let key = format!("{}{key}", self.scope);
            membership.goal = Some((key.clone(), storage.load(&key)?));
        }
        Ok(job)
    }

    fn check_goal(&self) -> Result<()> {
        let goal = self.membership.as_ref().and_then(|membership| membership.goal.as_ref());
        match (goal, &self.storage) {
            (Some((key, first)), Some(storage)) if storage.load(key)? != *first => Err(Error::Stopped),
            _ => self.check(),
        }
    }

    /// The right to compute the value under `key`, unless another worker has it.
    pub fn claim(&self, key: &str) -> Result<Option<Reservation>> {
        match self.membership.as_ref().filter(|_| self.keeps_checkpoints()) {
            Some(membership) => membership.workers.claim(&format!("{}{key}", self.scope)),
            None => Ok(Some(Box::new(()))),
        }
    }

    /// What `work` gives on an unshared job, or `None` if another worker has reserved this `key`.
    pub fn alone<T>(&self, key: &str, work: impl FnOnce(&Job) -> Result<T>) -> Result<Option<T>> {
        self.claim(key)?.map(|_claim| work(&self.unshared())).transpose()
    }

    /// The value of each key, which this worker or another has computed and saved. Each
    /// thread calls `work` with the places of up to `group` keys, and an unshared job.
    pub fn divide(
        &self,
        keys: &[String],
        group: usize,
        work: impl Fn(&[usize], &Job) -> Result<Vec<Vec<Integer>>> + Sync,
    ) -> Result<Vec<Vec<Integer>>> {
        let alone = self.unshared();
        let values = Mutex::new(vec![None; keys.len()]);
        let values = || values.lock().unwrap_or_else(PoisonError::into_inner);
        let mut pause = PAUSES[0];
        loop {
            let open = Vec::from_iter(values().iter().enumerate().filter(|it| it.1.is_none()).map(|it| it.0));
            if open.is_empty() {
                return Ok(values().drain(..).flatten().collect());
            }
            let open = Mutex::new(open.into_iter());
            let next = || open.lock().unwrap_or_else(PoisonError::into_inner).next();
            // No thread waits in here, since one that it would wait for may be below it on its stack.
            let take_groups = |_| loop {
                self.check_goal()?;
                let (mut places, mut claims) = (Vec::new(), Vec::new());
                while places.len() < group
                    && let Some(place) = next()
                {
                    // A value is saved before its claim ends, so the claim comes first.
                    match (self.claim(&keys[place])?, self.load(&keys[place])?) {
                        (Some(claim), None) => {
                            places.push(place);
                            claims.push(claim);
                        }
                        (_, saved) => values()[place] = saved,
                    }
                }
                if places.is_empty() {
                    return Ok::<_, Error>(());
                }
                for (&place, value) in places.iter().zip(work(&places, &alone)?) {
                    self.save(&keys[place], &value)?;
                    values()[place] = Some(value);
                }
            };
            (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).try_for_each(take_groups)?;
            if values().contains(&None) {
                // Rivals that were both refused must not ask at the same moment again.
                std::thread::sleep(pause.mul_f64(0.5 + fastrand::f64()));
                pause = PAUSES[1].min(pause * 3 / 2);
            }
        }
    }
}

#[cfg(test)]
pub mod tests {
    use std::collections::HashSet;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;
    use crate::job::CheckpointsInMemory;

    /// Threads that stand in for processes.
    #[derive(Default)]
    struct Threads(Arc<Mutex<HashSet<String>>>);

    struct Held(Arc<Mutex<HashSet<String>>>, String);

    impl Drop for Held {
        fn drop(&mut self) {
            self.0.lock().unwrap().remove(&self.1);
        }
    }

    impl Workers for Threads {
        fn size(&self) -> usize {
            3
        }

        fn claim(&self, key: &str) -> Result<Option<Reservation>> {
            let is_new = self.0.lock().unwrap().insert(key.into());
            Ok(is_new.then(|| Box::new(Held(self.0.clone(), key.into())) as Reservation))
        }
    }

    /// A job whose clones share their work.
    pub fn shared_job() -> Job {
        Job::default()
            .with_checkpoints(Arc::new(CheckpointsInMemory::default()))
            .with_workers(Arc::new(Threads::default()))
    }

    /// What each of three workers gives, with a thread pool of its own.
    pub fn side_by_side<T: Send>(member: impl Fn() -> T + Sync) -> [T; 3] {
        let in_pool = || rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(&member);
        std::thread::scope(|scope| {
            [(); 3].map(|()| scope.spawn(in_pool)).map(|thread| thread.join().unwrap())
        })
    }

    fn squares(places: &[usize], _: &Job) -> Result<Vec<Vec<Integer>>> {
        Ok(places.iter().map(|&place| vec![Integer::from(place * place)]).collect())
    }

    #[test]
    fn each_value_is_computed_once_even_if_a_member_fails() {
        let (job, keys) = (shared_job(), Vec::from_iter((0..200).map(|place| format!("{place}"))));
        let (calls, computed) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let results = side_by_side(|| {
            job.divide(&keys, 3, |places, job| {
                assert!(places.len() <= 3 && job.worker_count().is_none());
                if calls.fetch_add(1, Ordering::Relaxed) == 5 {
                    return Err(Error::Stopped);
                }
                computed.fetch_add(places.len(), Ordering::Relaxed);
                squares(places, job)
            })
        });
        let expected = squares(&Vec::from_iter(0..200), &job).unwrap();
        assert_eq!(Vec::from_iter(results.into_iter().flatten()), [expected.clone(), expected]);
        assert_eq!(computed.into_inner(), 200);
    }

    #[test]
    fn a_member_gives_up_once_the_goal_is_saved_anew() {
        let (job, keys) = (shared_job().scoped("step"), ["value".to_string()]);
        job.save("goal", &[1.into()]).unwrap();
        let lagging = job.until_saved("goal").unwrap().scoped("search");
        assert!(lagging.divide(&keys, 1, squares).is_ok());
        job.save("goal", &[2.into()]).unwrap();
        assert!(matches!(lagging.divide(&keys, 1, squares), Err(Error::Stopped)) && lagging.check().is_ok());
    }
}
