//! What each experiment on a graph structure runs. `workload` makes their inputs and expected results, and
//! `experiments.toml` says what each needs and how it is drawn.
//!
//! Inside a timer: the operation, until its result is readable. Timed apart: turning a raw batch into
//! the structure's form. Outside: reading batches, restoring the graph, hashing and dropping.

mod clone;
mod load;
mod queries;
mod read_while_write;
mod streams;
mod update;

use anyhow::{Context, Result, bail};
use dyngraph_experiments::Experiment;
use dyngraph_experiments::protocol::{Job, Sample, Task};

use crate::batch::{self, Weight};
use crate::loaded_graph::LoadedGraph;
use update::Place;

/// Runs a task once.
pub(crate) fn measure<W: Weight>(graph: &mut LoadedGraph<'_, W>, task: &Task, job: &Job) -> Result<Sample> {
    if task.experiment == Experiment::Load {
        return load::measure(graph);
    }
    graph.get()?.drop_indexes();
    let mut edges = task.batch.as_deref().map(batch::read).transpose()?.unwrap_or_default();
    if !job.weighted {
        edges.iter_mut().for_each(|edge| edge.2 = 1.0);
    }
    let (structure, parts) = (graph.structure, task.parts.unwrap_or(1));
    match (task.experiment, task.experiment.update()) {
        (Experiment::Delete | Experiment::Insert, Some(kind)) => {
            update::measure(graph, Place::Same, kind, &edges, parts)
        }
        (Experiment::DeleteNew | Experiment::InsertNew, Some(kind)) => {
            update::measure(graph, Place::New, kind, &edges, parts)
        }
        (_, Some(kind)) => update::after(graph, kind, &edges, |changed| {
            queries::walk(changed, &changed.describe(), structure.walk_methods, task.method.as_deref(), job.walk_steps)
        }),
        (Experiment::Clone, _) => Ok(clone::measure_cheapest(graph.get()?)),
        (Experiment::DeepClone, _) => Ok(clone::measure_deep(graph.get()?)),
        (Experiment::Walk, _) => {
            let described = graph.describe()?;
            Ok(queries::walk(graph.get()?, &described, structure.walk_methods, task.method.as_deref(), job.walk_steps))
        }
        (Experiment::Bfs, _) => queries::search(graph, &task.roots),
        (Experiment::Lookup, _) => queries::look_up(graph, &edges),
        (Experiment::SingleEdges, _) => streams::edit_singly(graph, &edges, &task.steps),
        (Experiment::Churn, _) => {
            let queries = batch::read(task.queries.as_deref().context("the task has no queries")?)?;
            let methods = if job.untimed { structure.last_method() } else { 0 }..structure.methods.len();
            streams::churn(graph, &edges, &queries, &task.steps, methods)
        }
        (Experiment::Replay, _) => streams::replay(graph, &edges, &task.steps),
        (Experiment::ReadWhileWrite, _) => {
            read_while_write::measure(structure, graph.get()?, &edges, &task.steps, job.threads)
        }
        (experiment, _) => bail!("{experiment} is not measured on a graph structure"),
    }
}
