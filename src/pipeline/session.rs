//! What surrounds any work on a store: its messages, and for each task its checkpoints
//! and its account of processor time.

use std::sync::{Arc, Mutex, PoisonError};

use crate::Result;
use crate::job::{Checkpoints, cpu_seconds};
use crate::store::costs::{Cost, Task};
use crate::store::{Db, Store};

/// Processor time is written down at least this often while a task saves checkpoints.
pub const ACCOUNT_EVERY_SECONDS: f64 = 5.0;

/// Where the pipeline tells what it is doing.
pub trait Log: Sync {
    /// Names the work that progress reports refer to from now on.
    fn begin(&self, title: &str);
    /// Tells of a result or of ordinary progress.
    fn note(&self, text: &str);
    /// Tells of damage or a failure, which even a quiet run should show.
    fn warn(&self, text: &str);
}

/// The checkpoints and the cost of one task of one index. Tasks run one at a time, so all the
/// processor time that passes belongs to it.
pub struct Account {
    store: Arc<Store>,
    q: u64,
    task: Task,
    charged_until: Mutex<f64>,
}

impl Account {
    pub fn open(store: &Arc<Store>, q: u64, task: Task) -> Arc<Account> {
        Arc::new(Account { store: store.clone(), q, task, charged_until: Mutex::new(cpu_seconds()) })
    }

    /// Stores a result together with its work counts and the processor time not yet charged.
    pub fn commit<T>(&self, mut cost: Cost, write: impl FnOnce(&Db) -> Result<T>) -> Result<T> {
        let db = self.store.db();
        let now = cpu_seconds();
        cost.cpu_seconds = now - std::mem::replace(&mut *self.charged_until(), now);
        db.atomically(|| db.add_cost(self.q, self.task, &cost).and_then(|()| write(&db)))
    }

    fn charged_until(&self) -> std::sync::MutexGuard<'_, f64> {
        self.charged_until.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Checkpoints for Account {
    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        self.store.db().checkpoint(self.q, self.task, key)
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        let write = |db: &Db| db.put_checkpoint(self.q, self.task, key, value);
        let uncharged = cpu_seconds() - *self.charged_until();
        if uncharged < ACCOUNT_EVERY_SECONDS {
            write(&self.store.db())
        } else {
            self.commit(Cost::default(), write)
        }
    }

    fn forget(&self, prefix: &str) -> Result<()> {
        self.store.db().forget_checkpoints(self.q, self.task, prefix)
    }
}

/// The verifier's checkpoints for one piece of work. They have a table that nothing else writes to.
pub struct VerifierCheckpoints {
    store: Arc<Store>,
    prefix: String,
}

impl VerifierCheckpoints {
    pub fn open(store: &Arc<Store>, work: &str) -> Arc<Self> {
        Arc::new(VerifierCheckpoints { store: store.clone(), prefix: format!("{work}/") })
    }

    /// Forgets them all, once the work has its verdict.
    pub fn clear(&self, db: &Db) -> Result<()> {
        db.forget_verifier_checkpoints(&self.prefix)
    }
}

impl Checkpoints for VerifierCheckpoints {
    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        self.store.db().verifier_checkpoint(&format!("{}{key}", self.prefix))
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        self.store.db().put_verifier_checkpoint(&format!("{}{key}", self.prefix), value)
    }

    fn forget(&self, prefix: &str) -> Result<()> {
        self.store.db().forget_verifier_checkpoints(&format!("{}{prefix}", self.prefix))
    }
}
