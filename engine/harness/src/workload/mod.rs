//! The inputs of the experiments, and the results that a plain reference gives them. Runners never see those results.
//!
//! This module serves the `dyngraph` command. It is no part of the harness's stable API.

mod assignment;
mod batches;
mod churn;
mod graph;
mod queries;
mod reference;
mod replay;
mod stream;
mod updates;

use std::collections::BTreeMap;

use anyhow::Result;
pub use assignment::{Assignment, CellTasks, Expected};
pub use batches::Draws;
use dyngraph_experiments::{Cell, Experiment, Update};
pub use graph::{Workload, write_file};
pub use reference::Reference;
pub use replay::assign_replays;
pub use stream::Event;
use updates::Batches;

/// The most turns of a cell in a round, on a graph of up to so many edges and on a larger one.
const SMALL_GRAPH: usize = 1 << 22;
const MOST_TURNS: (u64, u64) = (7, 3);
/// Batches of fewer edges in all take microseconds, and so get further turns.
const FEW_EDGES: usize = 8;

/// Writes the inputs of `cells` and works out their results.
/// Experiments with the same kind of update, size and round share their batches.
pub fn assign(workload: &Workload, cells: &[Cell], draws: Draws) -> Result<Vec<CellTasks>> {
    let mut by_batch: BTreeMap<_, Vec<Cell>> = BTreeMap::new();
    for &cell in cells {
        let batch = cell.experiment.update().zip(cell.fraction);
        by_batch.entry(batch.map(|(kind, fraction)| (kind, fraction.to_bits(), cell.repeat))).or_default().push(cell);
    }
    let turns = if workload.reference.edges() <= SMALL_GRAPH { MOST_TURNS.0 } else { MOST_TURNS.1 };
    let turns: Vec<_> = (0..turns).map(|turn| draws.of_turn(turn)).collect();
    let mut all_tasks = Vec::new();
    for (batch, cells) in by_batch {
        all_tasks.extend(match batch {
            Some((kind, bits, round)) => assign_batched(workload, &cells, &turns, (kind, f64::from_bits(bits), round))?,
            None => assign_others(workload, &cells, &turns)?,
        });
    }
    Ok(all_tasks)
}

fn assign_batched(
    workload: &Workload,
    cells: &[Cell],
    turns: &[Draws],
    key: (Update, f64, u32),
) -> Result<Vec<CellTasks>> {
    let (len, parts) = updates::shape(workload.reference.edges(), key.1);
    let drawing = if len * parts < FEW_EDGES { turns } else { &turns[..1] };
    let drawn = drawing.iter().map(|&draws| Batches::draw(workload, draws, key)).collect::<Result<Vec<_>>>()?;
    let tasks = |&cell: &Cell| {
        let with = |batches: &Batches| {
            let mut assignment = workload.unchanged(cell);
            batches.assign(&mut assignment);
            assignment
        };
        let mut plain = with(&drawn[0].0);
        if cell.experiment.is_walk() {
            plain.expected = plain.expected.with_digest(queries::walk_digest(workload, Some(&drawn[0].0.changed)));
            return CellTasks::repeating(plain, turns.len());
        }
        CellTasks::new(plain, drawn.iter().map(|(first, all)| with(all.as_ref().unwrap_or(first))).collect())
    };
    Ok(cells.iter().map(tasks).collect())
}

fn assign_others(workload: &Workload, cells: &[Cell], turns: &[Draws]) -> Result<Vec<CellTasks>> {
    let (mut all_tasks, mut walked, mut searched) = (Vec::new(), None, None);
    for &cell in cells {
        let mut assignment = workload.unchanged(cell);
        let drawn_anew = |assign: fn(&Workload, Draws, &mut Assignment) -> Result<()>| {
            let mut all = vec![workload.unchanged(cell); turns.len()];
            all.iter_mut().zip(turns).try_for_each(|(assignment, &draws)| assign(workload, draws, assignment))?;
            anyhow::Ok(Some(CellTasks::new(all[0].clone(), all)))
        };
        let mut tasks = None;
        match cell.experiment {
            Experiment::Lookup => tasks = drawn_anew(queries::assign_lookups)?,
            Experiment::SingleEdges => tasks = drawn_anew(updates::assign_single_edges)?,
            Experiment::ReadWhileWrite => tasks = drawn_anew(updates::assign_writer)?,
            Experiment::Churn => {
                churn::assign(workload, turns[0], &mut assignment)?;
                tasks = Some(CellTasks::repeating(assignment.clone(), 1));
            }
            // A runner need not know of it: its memory is looked at while it answers this.
            Experiment::Memory => assignment.task.experiment = Experiment::Load,
            Experiment::Bfs => {
                searched.get_or_insert_with(|| queries::Search::draw(workload, turns[0])).assign(&mut assignment)
            }
            Experiment::ReadFile => queries::assign_reading(workload, &mut assignment)?,
            experiment if experiment.is_walk() => {
                let digest = *walked.get_or_insert_with(|| queries::walk_digest(workload, None));
                assignment.expected = assignment.expected.with_digest(digest);
            }
            _ => {}
        }
        all_tasks.push(tasks.unwrap_or_else(|| CellTasks::repeating(assignment, turns.len())));
    }
    Ok(all_tasks)
}
