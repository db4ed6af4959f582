//! The experiments on graph structures. Each module has what its experiment runs, as `measure`, and the
//! inputs and result that the plain reference gives it, as `assign`. `experiments.toml` says what each
//! needs and how it is drawn.
//!
//! Inside a timer: the operation, until its result is readable. Timed apart: turning a raw batch into
//! the framework's form. Outside: reading batches, restoring the graph, hashing and dropping.

mod bfs;
mod clone;
pub(super) mod load;
mod lookup;
mod read_while_write;
pub mod replay;
mod single_edges;
mod steps;
mod update;
mod walk;

use std::collections::BTreeMap;

use anyhow::Result;
use dyngraph_experiments::protocol::{Job, Sample, Task};
use dyngraph_experiments::{Cell, Experiment};

use super::bounds;
use super::digest::BenchWeight;
use super::framework::Framework;
use super::subject::Subject;
use super::workload::batches::{Edge, read_batch};
use super::workload::{Assignment, Draws, Workload};
use update::Place;

/// Whether a framework can do an experiment.
pub(super) fn is_supported<W: BenchWeight, F: Framework<W>>(experiment: Experiment) -> bool {
    experiment != Experiment::SingleEdges || F::EDIT_SINGLY.is_some()
}

/// Takes a sample of any experiment but `load`, which replaces the graph.
pub(super) fn measure<W: BenchWeight, F: Framework<W>>(
    subject: &mut Subject<'_, W, F>,
    task: &Task,
    job: &Job,
) -> Result<Sample> {
    subject.loaded()?;
    let edges = &task.batch.as_deref().map(read_batch).transpose()?.unwrap_or_default();
    match (task.experiment, task.experiment.update()) {
        (Experiment::Delete | Experiment::Insert, Some(kind)) => update::measure(subject, Place::Same, kind, edges),
        (Experiment::DeleteNew | Experiment::InsertNew, Some(kind)) => {
            update::measure(subject, Place::New, kind, edges)
        }
        (_, Some(kind)) => {
            update::after(subject, kind, edges, |graph| walk::measure_first_method(graph, job.walk_steps))
        }
        (Experiment::SingleEdges, _) => single_edges::measure(subject, edges, &task.steps),
        _ => measure_unchanged(subject.loaded()?, task, job, edges),
    }
}

fn measure_unchanged<W: BenchWeight, F: Framework<W>>(
    graph: &F,
    task: &Task,
    job: &Job,
    edges: &[Edge],
) -> Result<Sample> {
    Ok(match task.experiment {
        Experiment::Clone => clone::measure_cheapest(graph),
        Experiment::DeepClone => clone::measure_deep(graph),
        Experiment::Walk => walk::measure(graph, job.walk_steps),
        Experiment::Bfs => bfs::measure(graph, &task.roots)?,
        Experiment::Lookup => lookup::measure(graph, edges),
        Experiment::ReadWhileWrite => read_while_write::measure(graph, edges, &task.steps, job.threads)?,
        Experiment::Replay => replay::measure(graph, edges, &task.steps)?,
        experiment => anyhow::bail!("{experiment} is not measured on a loaded graph"),
    })
}

/// Writes the inputs of `cells` and works out their results.
/// Experiments with the same kind of update, size and round share one batch.
pub fn assign(workload: &Workload, cells: &[Cell], draws: Draws) -> Result<Vec<Assignment>> {
    let mut by_batch: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (index, cell) in cells.iter().enumerate() {
        let batch = cell.experiment.update().zip(cell.fraction);
        by_batch.entry(batch.map(|(kind, fraction)| (kind, fraction.to_bits(), cell.repeat))).or_default().push(index);
    }
    let mut assignments: Vec<_> = cells.iter().map(|&cell| workload.unchanged(cell)).collect();
    for (batch, indices) in by_batch {
        let batch =
            batch.map(|(kind, bits, round)| update::Batch::draw(workload, draws, kind, f64::from_bits(bits), round));
        let batch = batch.transpose()?;
        let (mut walked, mut searched) = (None, None);
        for index in indices {
            let assignment = &mut assignments[index];
            batch.iter().for_each(|batch| batch.assign(assignment));
            match assignment.cell.experiment {
                Experiment::Bfs => {
                    searched.get_or_insert_with(|| bfs::Search::draw(workload, draws)).assign(assignment)
                }
                Experiment::Lookup => lookup::assign(workload, draws, assignment)?,
                Experiment::SingleEdges => single_edges::assign(workload, draws, assignment)?,
                Experiment::ReadWhileWrite => read_while_write::assign(workload, draws, assignment)?,
                Experiment::ReadFile => bounds::assign_reading(workload, assignment)?,
                experiment if experiment.is_walk() => {
                    let changed = batch.as_ref().map(|batch| &batch.changed);
                    let digest = *walked.get_or_insert_with(|| walk::expected_digest(workload, changed));
                    assignment.expected = assignment.expected.with_digest(digest);
                }
                _ => {}
            }
        }
    }
    Ok(assignments)
}
