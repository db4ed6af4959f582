//! Writing the files that a unit's samples need, and working out their results.

use std::path::Path;

use anyhow::{Context, Result};
use dyngraph_engine::bench::{allocation_digest, available_bytes, rewrite_as_matrix_market};
use dyngraph_engine::io::{Format, GraphFile};
use dyngraph_experiments::manifest::GraphRecord;
use dyngraph_experiments::protocol::GraphFiles;
use dyngraph_experiments::suite::GraphSpec;
use dyngraph_experiments::{Cell, Experiment};
use dyngraph_harness::workload::{self, Assignment, CellTasks, Draws, Reference, Workload};

use crate::cache::{self, Cache};
use crate::progress::Progress;
use crate::run::pending::Pending;
use crate::run::plan::Plan;
use crate::supervise::Failure;
use crate::{graphs, reading};

/// An allocator's most turns in a cell of one round.
const ALLOCATOR_TURNS: usize = 5;

/// Cells that start from the same graph file, or the reason why they cannot be made.
pub(super) struct Inputs {
    pub(super) files: Result<Option<GraphFiles>, Failure>,
    pub(super) tasks: Vec<CellTasks>,
}

pub(super) fn allocators(plan: &Plan, cells: &[Cell]) -> Inputs {
    let blocks = plan.settings.allocator_blocks;
    let assign = |&cell: &Cell| {
        let mut assignment = Assignment::new(cell);
        (assignment.task.blocks, assignment.operations) = (Some(blocks), Some(blocks));
        assignment.expected = assignment.expected.with_digest(allocation_digest(cell.experiment, blocks));
        CellTasks::repeating(assignment, ALLOCATOR_TURNS)
    };
    Inputs { files: Ok(None), tasks: cells.iter().map(assign).collect() }
}

/// The reference is gone on return, so it takes no memory from the runners.
pub(super) fn graph(
    graph: &GraphSpec,
    due: &Pending<'_>,
    plan: &Plan,
    cache: &Cache,
    scratch: &Path,
    progress: &Progress,
) -> Result<(GraphRecord, Vec<Inputs>)> {
    let (settings, name, path) = (&plan.settings, graph.name(), graphs::path(graph, cache)?);
    let file = reading::open(graph, &path)?;
    let is_as_written = file.format() == Format::MatrixMarket && !reading::ReadOptions::of(graph).change_a_matrix();
    let workload = read_workload(&file, is_as_written.then_some(&path), scratch);
    reading::new_warnings(&file).into_iter().for_each(|warning| progress.warn(warning));
    let (mut workload, rewritten) = workload.map_err(|error| {
        if error.is::<dyngraph_engine::io::ReadError>() { error } else { error.context(name.clone()) }
    })?;
    if due.configs.iter().any(|(config, _)| config.planned.needs_edge_list()) {
        workload.add_edge_list()?;
    }
    let (origin, family) = graphs::origin(graph);
    let mut record = GraphRecord {
        name: name.clone(),
        origin,
        family,
        generated: graph.generate.is_some(),
        sha256: cache::sha256_of(&path)?,
        vertices: workload.files.vertices,
        edges: workload.files.edges,
        rewritten: rewritten.map(|cause| {
            let doubts = if file.doubts().is_empty() { "" } else { ", with a doubt that `inspect` names" };
            format!("{cause}; read as: {}{doubts}", file.description())
        }),
        machine: None,
        replay: None,
    };

    let (replays, others): (Vec<Cell>, Vec<Cell>) = Cell::with_distinct_batches(&due.cells(), record.edges)
        .into_iter()
        .partition(|cell| cell.experiment == Experiment::Replay);
    let draws = Draws { seed: settings.seed, skewed: settings.skewed };
    let tasks = workload::assign(&workload, &others, draws).context(name)?;
    let mut inputs = vec![Inputs { files: Ok(Some(workload.files.clone())), tasks }];
    if !replays.is_empty() {
        let stream = file.to_timed_changes().map_err(Into::into).and_then(|(events, ids)| {
            workload::assign_replays(
                events,
                ids.len(),
                &replays,
                settings.replay_batch,
                settings.replay_window,
                scratch,
            )
        });
        inputs.push(match stream {
            Ok((files, window, tasks)) => {
                record.replay = Some(window);
                Inputs { files: Ok(Some(files)), tasks }
            }
            Err(error) => {
                let detail = reading::explain(&error);
                progress.warn(format_args!("warning: nothing is replayed: {detail}"));
                let files = Err(Failure::unsupported(detail));
                Inputs {
                    files,
                    tasks: replays.into_iter().map(|it| CellTasks::repeating(Assignment::new(it), 1)).collect(),
                }
            }
        });
    }
    Ok((record, inputs))
}

/// If `path` is given and holds standard Matrix Market, runners get that very file. Else they get one that is written to
/// `scratch`, and the result says why.
fn read_workload(file: &GraphFile, path: Option<&Path>, scratch: &Path) -> Result<(Workload, Option<String>)> {
    let cause = match path.map(|path| (Reference::read(path, available_bytes()), path)) {
        Some((Ok(reference), path)) => return Ok((Workload::new(reference, path, scratch)?, None)),
        Some((Err(cause), _)) => cause.to_string(),
        None => "it is converted or symmetrized first".to_owned(),
    };
    let (path, mut refusal) = (scratch.join("graph.mtx"), None);
    workload::write_file(&path, |output| {
        rewrite_as_matrix_market(file, output).unwrap_or_else(|error| {
            refusal = Some(error);
            Ok(())
        })
    })?;
    refusal.map_or(Ok(()), Err)?;
    Ok((Workload::new(Reference::read(&path, available_bytes())?, &path, scratch)?, Some(cause)))
}
