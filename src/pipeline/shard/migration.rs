//! Reads a plan, and first carries one of formats 1 to 3 over to today's folder.
//!
//! In those each shard had a fixed share, and a folder `K/` with its report, files and checkpoints. They
//! are copied and never replace a newer value, so shards that start together may all do it.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;
use serde_json::Value;

use super::assignment::{Assignment, Goal};
use super::attempt;
use super::checksummed::{read_json, write_json};
use super::plan::{FILE, FORMAT, Plan};
use super::units::{FILES, FermatEnding, file_key};
use crate::cm::search::SearchedBlock;
use crate::job::{Checkpoints, Job};
use crate::pipeline::checkpoints::CheckpointFolder;
use crate::pipeline::records::{self, WrittenHit};
use crate::pipeline::tables::parts::Part;
use crate::store::artifacts::Artifact;
use crate::store::blocks::{BLOCK_LIMIT, Blocks};
use crate::store::costs::{Cost, Task};
use crate::store::files::names;
use crate::{Error, Result};

#[derive(Deserialize)]
struct EarlierPlan {
    id: String,
    store: PathBuf,
    inputs: Vec<Artifact>,
    tables: Vec<Vec<Part>>,
    search: Option<EarlierSearch>,
    #[serde(default)]
    errands: Vec<Vec<EarlierTest>>,
    proof: Option<u64>,
    curve: Option<EarlierCurve>,
}

#[derive(Deserialize)]
struct EarlierSearch {
    q: u64,
    version: u32,
    finished: Blocks,
    end: u64,
}

#[derive(Deserialize)]
struct EarlierTest {
    probable: u64,
}

#[derive(Deserialize)]
struct EarlierCurve {
    q: u64,
    hit: WrittenHit,
}

#[derive(Deserialize)]
struct EarlierReport {
    artifacts: Vec<Artifact>,
    blocks: Blocks,
    hits: Vec<WrittenHit>,
    cost: Cost,
}

/// The plan in a folder.
pub fn load(dir: &Path) -> Result<Plan> {
    let none =
        || Error::Input(format!("there is no plan in {}; `fibcurve shard plan` makes one", dir.display()));
    find(dir)?.ok_or_else(none)
}

/// The same, if there is one.
pub(super) fn find(dir: &Path) -> Result<Option<Plan>> {
    let found = read_json::<Value>(&dir.join(FILE)).map_err(|error| Error::Input(error.to_string()))?;
    let Some(file) = found else { return Ok(None) };
    let is_earlier = matches!(file["format"].as_u64(), Some(1..=3));
    let plan =
        if is_earlier { serde_json::from_value(file).map(renew) } else { serde_json::from_value(file) };
    let foreign =
        || Error::Input(format!("the plan in {} is from another version of fibcurve", dir.display()));
    let plan = plan.ok().filter(Plan::is_valid).ok_or_else(foreign)?;
    if is_earlier {
        carry_over(dir, &plan)?;
        write_json(dir, FILE, &plan)?;
    }
    Ok(Some(plan))
}

fn renew(EarlierPlan { id, store, inputs, tables, search, errands, proof, curve }: EarlierPlan) -> Plan {
    let search = search.map(|EarlierSearch { q, version, finished, end }| {
        (q, Goal::Search { version, blocks: Blocks::below(end.min(BLOCK_LIMIT)).without(&finished) })
    });
    let tests = errands.into_iter().flatten().map(|test| (test.probable, Goal::Probable));
    let others =
        curve.map(|it| (it.q, Goal::Curve(it.hit))).into_iter().chain(proof.map(|q| (q, Goal::Proof)));
    let tasks = tests.chain(search).chain(others).map(|(q, goal)| Assignment { q, goal }).collect();
    Plan {
        format: FORMAT,
        id,
        shards: tables.len() as u64,
        store,
        inputs,
        parts: tables.concat(),
        tasks,
        range: None,
    }
}

/// The name that the folder of a task had.
fn name(task: &Assignment) -> String {
    format!("{}-{}", if task.task() == Task::Build { "curve" } else { task.task().as_str() }, task.q)
}

/// The folders that only such plans had, beside those of the shards.
pub(super) fn leftovers(dir: &Path, plan: &Plan) -> impl Iterator<Item = PathBuf> {
    plan.tasks.iter().map(name).chain(["seed".into(), "merge".into()]).map(|name| dir.join(name))
}

/// The checkpoints of a proof or a curve, which were JSON files in nested folders.
fn nested(place: &Path) -> Vec<(String, Vec<u8>)> {
    let of_name = |name: String| match read_json::<(String, String)>(&place.join(&name)) {
        Ok(Some((key, value))) => vec![(key, value.into())],
        _ => nested(&place.join(name)),
    };
    names(place).flat_map(of_name).collect()
}

fn carry_over(dir: &Path, plan: &Plan) -> Result<()> {
    let folder = Arc::new(CheckpointFolder::open(dir));
    let put = |key: &str, value: &[u8]| folder.load(key)?.map_or_else(|| folder.save(key, value), |_| Ok(()));
    let put_json = |key: &str, value: Value| put(key, value.to_string().as_bytes());
    let shards = Vec::from_iter((0..plan.shards).map(|shard| (shard, attempt::folder(dir, shard))));
    for task in &plan.tasks {
        let (prefix, is_search, mut seconds) = (task.prefix(), task.task() == Task::Search, 0.0);
        let own = |place: &Path| if is_search { place.into() } else { place.join(name(task)) };
        for place in shards.iter().map(|it| own(&it.1)).chain([own(&dir.join("seed"))]) {
            let saved = CheckpointFolder::open(&place);
            saved.entries("").try_for_each(|(key, value)| put(&format!("{prefix}{key}"), &value))?;
        }
        nested(&dir.join(name(task)))
            .iter()
            .try_for_each(|(key, value)| put(&format!("{prefix}{key}"), value))?;
        for (shard, place) in shards.iter().filter(|_| !is_search) {
            let state = read_json::<Value>(&own(place).join("state.json")).ok().flatten().unwrap_or_default();
            let finding =
                match (state["finding"].as_str(), fs::read_to_string(own(place).join("certificate.prp"))) {
                    (Some("probable"), text) => {
                        text.ok().map(|text| serde_json::json!(FermatEnding::Certificate(text)))
                    }
                    (Some(_), _) => Some(Value::Null),
                    _ => Some(state["finding"].clone()).filter(Value::is_object),
                };
            finding
                .into_iter()
                .try_for_each(|it| put_json(&task.outcome_key(), serde_json::json!((shard, it))))?;
            seconds += state["cpu_seconds"].as_f64().unwrap_or(0.0);
        }
        if seconds > 0.0 {
            put_json(&task.cost_key(&plan.id, None), serde_json::json!({"cpu_seconds": seconds}))?;
        }
    }
    for (shard, place) in &shards {
        // What a damaged report told of is done again, from the checkpoints.
        let Ok(Some(report)) = read_json::<EarlierReport>(&place.join("report.json")) else { continue };
        for artifact in
            report.artifacts.iter().filter(|it| plan.parts.iter().any(|part| part.path() == it.path))
        {
            if artifact.damage(place).is_none() {
                artifact.copy(place, &dir.join(FILES))?;
                put_json(&file_key(&artifact.path), serde_json::json!((shard, artifact)))?;
            }
        }
        let Some(task) = plan.tasks.iter().find(|task| task.task() == Task::Search) else { continue };
        let job = task.job_on(&folder, &Job::default());
        for block in report.blocks.iter() {
            let hit = report.hits.iter().find(|hit| hit.block == block).map(WrittenHit::row).transpose()?;
            SearchedBlock { hit: hit.as_ref().map(records::hit), counts: [0; 2], worker: *shard }
                .save(block, &job)?;
        }
        if report.cost != Cost::default() {
            put_json(&task.cost_key(&plan.id, Some(*shard)), serde_json::json!(report.cost))?;
        }
    }
    Ok(())
}
