//! Makes a plan from the state of the store, and starts its folder from the store's checkpoints.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use super::assignment::{Assignment, Goal};
use super::attempt::{self, Attempt, Rejection};
use super::checksummed::write_json;
use super::migration;
use super::plan::{FILE, FORMAT, Plan};
use super::units::{self, FILE_KEYS, FILES};
use crate::cm::search::{VERSION, expected_blocks};
use crate::fibonacci::{self, screen};
use crate::job::{Checkpoints, Job};
use crate::pipeline::checkpoints::CheckpointFolder;
use crate::pipeline::plan::selection::literature;
use crate::pipeline::records::{self, WrittenHit};
use crate::pipeline::stages::{Scope, Stage, classfields, probable};
use crate::pipeline::tables::parts::Part;
use crate::pipeline::{manifest, ranges};
use crate::prove::fermat::quick_witness;
use crate::store::artifacts::Artifact;
use crate::store::blocks::{BLOCK_LIMIT, Blocks};
use crate::store::files::{self, io_error};
use crate::store::indices::{Evidence, Literature, Status};
use crate::store::verified::ResultKind;
use crate::store::{Db, Store};
use crate::{Error, Result, construct};

/// By default a plan has this many times the expected blocks, which finds a hit 19 times in 20.
const MARGIN: f64 = 3.0;

/// What to share out beside the missing tables.
pub struct PlanRequest {
    pub shards: u64,
    /// An index, with the number of blocks to hand out if not the usual one.
    pub search: Option<(u64, Option<u64>)>,
    /// Makes the search a range for someone else, from this block on.
    pub first_block: Option<u64>,
    /// The certified Fermat test of each index that lacks it.
    pub probable: bool,
    /// Whether to leave out the Fermat tests that the atlas ships, as a plan does unless indices are named.
    pub spares_shipped: bool,
    /// An index to prove.
    pub prove: Option<u64>,
    /// An index whose curve is to be built.
    pub build: Option<u64>,
    /// An index whose least |D| is sought.
    pub least: Option<u64>,
}

/// Writes a plan into `dir`, from the state of the store at `store_dir`, which need not exist.
///
/// An earlier plan is replaced only if all its work has been merged.
pub fn plan(dir: &Path, store_dir: &Path, scope: &Scope, request: &PlanRequest) -> Result<Plan> {
    let store = Store::find(store_dir)?;
    let db = store.as_ref().map(Store::db);
    let (db, earlier) = (db.as_deref(), migration::find(dir)?);
    let range = request.first_block.zip(request.search.map(|(_, count)| count));
    // The same command gives the same range again, though that is out by now.
    let own = earlier.as_ref().filter(|plan| range.is_some() && plan.range == range).and_then(Plan::search);
    let out = |q| {
        ranges::out(store_dir, q).without(own.filter(|it| it.0 == q).map_or(&Blocks::default(), |it| it.1))
    };
    let tasks = tasks(db, scope, request, out)?;
    let (inputs, mut parts) = missing_parts(db, store_dir, scope)?;
    if let Some((db, q)) = db.zip(request.build) {
        // All shards work at this tower together.
        classfields::of_index(db, q)?.into_iter().for_each(|[tower, _]| _ = parts.remove(&tower));
    }
    let mut parts = Vec::from_iter(parts);
    parts.sort_by_key(|part| Reverse(part.weight()));
    let store = std::path::absolute(store_dir).map_err(io_error("find", store_dir))?;
    let mut plan = Plan {
        format: FORMAT,
        id: String::new(),
        shards: request.shards,
        store,
        inputs,
        parts,
        tasks,
        range,
    };
    let text = serde_json::to_string(&plan)
        .map_err(|error| Error::Input(format!("cannot write the plan: {error}")))?;
    plan.id = files::sha256(text.as_bytes());

    let folder = Arc::new(CheckpointFolder::open(dir));
    if earlier.as_ref() != Some(&plan) {
        earlier.iter().try_for_each(|earlier| retire(dir, earlier, &folder, db, store_dir))?;
        db.iter()
            .try_for_each(|db| plan.tasks.iter().try_for_each(|task| task.seed(db, store_dir, &folder)))?;
        write_json(dir, FILE, &plan)?;
    }
    if let Some((q, blocks)) = plan.search().filter(|_| range.is_some()) {
        ranges::hand_out(store_dir, q, blocks)?;
    }
    Ok(plan)
}

/// The tasks of a request. `out` gives the blocks of an index that others have.
fn tasks(
    db: Option<&Db>,
    scope: &Scope,
    request: &PlanRequest,
    out: impl Fn(u64) -> Blocks,
) -> Result<Vec<Assignment>> {
    let mut tasks = Vec::new();
    let mut add = |q, goal, otherwise: &str| {
        let task = Assignment { q, goal };
        require_probable_prime(db, q)?;
        if !task.is_wanted(db)? {
            return Err(Error::Input(format!("F_{q} {otherwise}")));
        }
        tasks.push(task);
        Ok(())
    };
    let status = |q| db.map_or(Ok(Status::Pending), |db| db.status(q));
    if let Some((q, count)) = request.search {
        let passed = out(q).union(&Blocks::below(request.first_block.unwrap_or(0)));
        let goal = Goal::Search { version: VERSION, blocks: open_blocks(db, q, &passed, count)? };
        add(q, goal, &format!("needs no search: its status is {}", status(q)?))?;
    }
    if let Some(q) = request.build {
        let none = format!("has no curve to build: its status is {}, not found", status(q)?);
        let hit = db.map_or(Ok(None), |db| db.chosen_hit(q))?.ok_or(Error::Input(format!("F_{q} {none}")))?;
        add(q, Goal::Curve(WrittenHit::new(&hit)), &none)?;
    }
    if let Some(q) = request.prove {
        construct::require_size(fibonacci::bits(q), true)?;
        add(q, Goal::Proof, "has its proof in the store already")?;
    }
    if let Some(q) = request.least {
        let searched_to = db.map(|db| records::least(db, q)).transpose()?.unwrap_or_default().searched_to;
        add(q, Goal::Least { searched_to }, "has its least discriminant in the store already")?;
    }
    // A test is for one shard, so they come before the work that all can share, the longest first.
    for &q in scope.indices.iter().filter(|_| request.probable) {
        if probable::is_wanted(db, q)?
            && !(request.spares_shipped && manifest::ships(q, ResultKind::Probable))
        {
            tasks.insert(0, Assignment { q, goal: Goal::Probable });
        }
    }
    Ok(tasks)
}

/// Shards take F_q to be prime, so a plan tests it first, unless the list or the store has done so.
fn require_probable_prime(db: Option<&Db>, q: u64) -> Result<()> {
    let composite =
        |why: String| Err(Error::Composite(format!("F_{q} {why}, so there is nothing to share out")));
    match db.map_or(Ok(Evidence::None), |db| db.evidence(q))? {
        Evidence::Composite => return composite("has a witness in the store".into()),
        Evidence::None if literature(q) == Literature::Unlisted => {}
        _ => return Ok(()),
    }
    if let Some(witness) = quick_witness(q) {
        return composite(witness.to_string());
    }
    if fibonacci::bits(q) > construct::MAX_BITS {
        return Err(Error::Input(format!(
            "F_{q} has passed no test: run `stage probable --indices {q}` first"
        )));
    }
    let failing = screen::failing_base(&fibonacci::number(q), &Job::default())?;
    failing.map_or(Ok(()), |base| composite(format!("fails the strong test to base {base}")))
}

/// The store's intact files that missing ones are computed from, and the missing ones.
fn missing_parts(
    db: Option<&Db>,
    store_dir: &Path,
    scope: &Scope,
) -> Result<(Vec<Artifact>, BTreeSet<Part>)> {
    let mut wanted = BTreeSet::new();
    for stage in Stage::ALL {
        wanted.extend(scope.parts(db, stage)?);
    }
    let mut present = db.map_or(Ok(Vec::new()), Db::artifacts)?;
    present.retain(|artifact| {
        let current = Part::of(artifact).filter(|part| part.table().version == artifact.format_version);
        current.is_some_and(|part| artifact.damage(store_dir).is_none() && wanted.remove(&part))
    });
    let inputs: BTreeSet<Part> = wanted
        .iter()
        .flat_map(|part| part.inputs())
        .flat_map(|input| [input.inputs(), vec![input]].concat())
        .collect();
    present.retain(|artifact| Part::of(artifact).is_some_and(|part| inputs.contains(&part)));
    Ok((present, wanted))
}

/// The first `count` blocks that are neither finished nor `passed`, as far as they lie below a known hit.
fn open_blocks(db: Option<&Db>, q: u64, passed: &Blocks, count: Option<u64>) -> Result<Blocks> {
    let passed = db.map_or(Ok(Blocks::default()), |db| db.blocks(q, VERSION))?.union(passed);
    let hits = db.map_or(Ok(Vec::new()), |db| db.hits(q, VERSION))?;
    let count = count.unwrap_or((MARGIN * expected_blocks(fibonacci::bits(q))).ceil().max(16.0) as u64);
    // Each range that lies among the first `count` open blocks pushes their end back.
    let push = |end: u64, &(first, last): &(u64, u64)| if first < end { end + last - first + 1 } else { end };
    let end = passed.ranges().iter().fold(count, push);
    Ok(Blocks::below(end.min(hits.first().map_or(BLOCK_LIMIT - 1, |hit| hit.block))).without(&passed))
}

/// Ends a plan whose work is all merged, and deletes what the store has no more use for. The checkpoints of
/// an unfinished task stay, since other commands may have added to them.
fn retire(
    dir: &Path,
    plan: &Plan,
    folder: &Arc<CheckpointFolder>,
    db: Option<&Db>,
    store: &Path,
) -> Result<()> {
    let refuse =
        |why: &str| Err(Error::Input(format!("{} holds {why}, or choose another --dir", dir.display())));
    for shard in 0..plan.shards {
        if Attempt::look(dir, shard)?.1 {
            return refuse("a plan whose shards are running; wait for them and merge");
        }
    }
    let mut is_merged = true;
    for unit in units::finished(plan, folder)? {
        is_merged &= db.map(|db| unit.contribution.is_new(db, store)).transpose()? == Some(false);
    }
    for task in &plan.tasks {
        is_merged &= !task.is_wanted(db)? || task.unmerged(db, folder)?.is_empty();
    }
    if !is_merged {
        return refuse("work of an earlier plan; run `fibcurve shard merge` first");
    }
    for task in &plan.tasks {
        if !task.is_wanted(db)? {
            task.clear(folder)?;
        }
    }
    folder.forget(FILE_KEYS)?;
    Rejection::save(dir, &[])?;
    // A table that is half made keeps its checkpoints beside the folder of the files.
    let folders =
        (0..plan.shards).map(|shard| attempt::folder(dir, shard)).chain([dir.join(FILES).join("tables")]);
    let mut folders = folders.chain(migration::leftovers(dir, plan)).filter(|path| path.exists());
    folders.try_for_each(|path| fs::remove_dir_all(&path).map_err(io_error("remove", &path)))
}
