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
use dyngraph_experiments::{Cell, Experiment, Update};

use super::bounds;
use super::digest::BenchWeight;
use super::framework::Framework;
use super::subject::Subject;
use super::workload::batches::read_batch;
use super::workload::{Assignment, Brief, Draws, Workload};
use update::{Batches, Place};

/// The most turns of a cell in a round, on a graph of up to so many edges and on a larger one.
const SMALL_GRAPH: usize = 1 << 22;
const MOST_TURNS: (u64, u64) = (7, 3);
/// Batches of fewer edges in all take microseconds, and so get further turns.
const FEW_EDGES: usize = 8;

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
    let parts = task.parts.unwrap_or(1);
    match (task.experiment, task.experiment.update()) {
        (Experiment::Delete | Experiment::Insert, Some(kind)) => {
            update::measure(subject, Place::Same, kind, edges, parts)
        }
        (Experiment::DeleteNew | Experiment::InsertNew, Some(kind)) => {
            update::measure(subject, Place::New, kind, edges, parts)
        }
        (_, Some(kind)) => {
            update::after(subject, kind, edges, |graph| walk::measure_first_method(graph, job.walk_steps))
        }
        (Experiment::SingleEdges, _) => single_edges::measure(subject, edges, &task.steps),
        (Experiment::Clone, _) => Ok(clone::measure_cheapest(subject.loaded()?)),
        (Experiment::DeepClone, _) => Ok(clone::measure_deep(subject.loaded()?)),
        (Experiment::ReadWhileWrite, _) => {
            read_while_write::measure(subject.loaded()?, edges, &task.steps, job.threads)
        }
        (Experiment::Replay, _) => replay::measure(subject.loaded()?, edges, &task.steps),
        (experiment, _) => {
            let (described, graph) = (subject.describe()?, subject.loaded()?);
            match experiment {
                Experiment::Walk => Ok(walk::measure(graph, &described, job.walk_steps)),
                Experiment::Bfs => bfs::measure(graph, described, &task.roots),
                Experiment::Lookup => Ok(lookup::measure(graph, described, edges)),
                _ => anyhow::bail!("{experiment} is not measured on a loaded graph"),
            }
        }
    }
}

/// Writes the inputs of `cells` and works out their results.
/// Experiments with the same kind of update, size and round share their batches.
pub fn assign(workload: &Workload, cells: &[Cell], draws: Draws) -> Result<Vec<Brief>> {
    let mut by_batch: BTreeMap<_, Vec<Cell>> = BTreeMap::new();
    for &cell in cells {
        let batch = cell.experiment.update().zip(cell.fraction);
        by_batch.entry(batch.map(|(kind, fraction)| (kind, fraction.to_bits(), cell.repeat))).or_default().push(cell);
    }
    let turns = if workload.reference.edges() <= SMALL_GRAPH { MOST_TURNS.0 } else { MOST_TURNS.1 };
    let turns: Vec<_> = (0..turns).map(|turn| draws.of_turn(turn)).collect();
    let mut briefs = Vec::new();
    for (batch, cells) in by_batch {
        briefs.extend(match batch {
            Some((kind, bits, round)) => assign_batched(workload, &cells, &turns, (kind, f64::from_bits(bits), round))?,
            None => assign_others(workload, &cells, &turns)?,
        });
    }
    Ok(briefs)
}

fn assign_batched(workload: &Workload, cells: &[Cell], turns: &[Draws], key: (Update, f64, u32)) -> Result<Vec<Brief>> {
    let (len, parts) = update::shape(workload.reference.edges(), key.1);
    let drawing = if len * parts < FEW_EDGES { turns } else { &turns[..1] };
    let drawn = drawing.iter().map(|&draws| Batches::draw(workload, draws, key)).collect::<Result<Vec<_>>>()?;
    let brief = |&cell: &Cell| {
        let with = |batches: &Batches| {
            let mut assignment = workload.unchanged(cell);
            batches.assign(&mut assignment);
            assignment
        };
        let mut plain = with(&drawn[0].0);
        if cell.experiment.is_walk() {
            plain.expected = plain.expected.with_digest(walk::expected_digest(workload, Some(&drawn[0].0.changed)));
            return Brief::repeating(plain, turns.len());
        }
        Brief { plain, turns: drawn.iter().map(|(first, all)| with(all.as_ref().unwrap_or(first))).collect() }
    };
    Ok(cells.iter().map(brief).collect())
}

fn assign_others(workload: &Workload, cells: &[Cell], turns: &[Draws]) -> Result<Vec<Brief>> {
    let (mut briefs, mut walked, mut searched) = (Vec::new(), None, None);
    for &cell in cells {
        let mut assignment = workload.unchanged(cell);
        let drawn_anew = |assign: fn(&Workload, Draws, &mut Assignment) -> Result<()>| {
            let mut all = vec![workload.unchanged(cell); turns.len()];
            all.iter_mut().zip(turns).try_for_each(|(assignment, &draws)| assign(workload, draws, assignment))?;
            anyhow::Ok(Some(Brief { plain: all[0].clone(), turns: all }))
        };
        let mut brief = None;
        match cell.experiment {
            Experiment::Lookup => brief = drawn_anew(lookup::assign)?,
            Experiment::SingleEdges => brief = drawn_anew(single_edges::assign)?,
            Experiment::ReadWhileWrite => brief = drawn_anew(read_while_write::assign)?,
            Experiment::Bfs => {
                searched.get_or_insert_with(|| bfs::Search::draw(workload, turns[0])).assign(&mut assignment)
            }
            Experiment::ReadFile => bounds::assign_reading(workload, &mut assignment)?,
            experiment if experiment.is_walk() => {
                let digest = *walked.get_or_insert_with(|| walk::expected_digest(workload, None));
                assignment.expected = assignment.expected.with_digest(digest);
            }
            _ => {}
        }
        briefs.push(brief.unwrap_or_else(|| Brief::repeating(assignment, turns.len())));
    }
    Ok(briefs)
}
