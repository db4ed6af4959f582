//! The batches of the experiments that change a graph, and the graphs that they must leave.

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::Result;
use dyngraph_experiments::protocol::READER_STEPS;
use dyngraph_experiments::{Update, batch_edges};

use super::assignment::Assignment;
use super::batches::{Draws, TRIES};
use super::graph::{Changed, Workload};
use crate::batch::Edge;
use crate::digest::vector_digest;

/// The batches in a row are at most this many, and together at most this share of the edges.
const MOST_PARTS: usize = 15;
const MOST_CHANGE: f64 = 5e-3;
/// `single-edges` has an edit of each kind for this many edges, within these bounds.
const EDGES_PER_SINGLE_EDIT: usize = 100;
const SINGLE_EDITS: (usize, usize) = (100, 250_000);
/// The writer of `read-while-write` has so many steps. Each deletes one edge in this many, and inserts as many.
const WRITER_STEPS: usize = 8;
const EDGES_PER_WRITER_EDIT: usize = 2000;

/// A file of batches, and what it does to the reference.
pub(super) struct Batches {
    path: PathBuf,
    len: usize,
    parts: usize,
    pub(super) changed: Changed,
}

/// The edges of a batch, and how many such batches may follow one another.
pub(super) fn shape(graph_edges: usize, fraction: f64) -> (usize, usize) {
    let len = batch_edges(fraction, graph_edges as u64) as usize;
    (len, ((MOST_CHANGE * graph_edges as f64) as usize / len).clamp(1, MOST_PARTS))
}

impl Batches {
    /// The first batch alone, and all in a row if there are several.
    pub(super) fn draw(
        workload: &Workload,
        draws: Draws,
        (kind, fraction, round): (Update, f64, u32),
    ) -> Result<(Self, Option<Self>)> {
        let random = &mut draws.generator(&[kind as u64, fraction.to_bits(), round.into()]);
        let (len, parts) = shape(workload.reference.edges(), fraction);
        let edges = draws.batch(&workload.reference, kind, len * parts, random);
        let first = |parts: usize| {
            let edges = &edges[..len * parts];
            anyhow::Ok(Self { path: workload.write_batch(edges)?, len, parts, changed: workload.after(kind, edges) })
        };
        Ok((first(1)?, (parts > 1).then(|| first(parts)).transpose()?))
    }

    pub(super) fn assign(&self, assignment: &mut Assignment) {
        assignment.task.batch = Some(self.path.clone());
        assignment.task.parts = (self.parts > 1).then_some(self.parts);
        assignment.batch_edges = Some(self.len as u64);
        assignment.expected = self.changed.expected;
    }
}

pub(super) fn assign_single_edges(workload: &Workload, draws: Draws, assignment: &mut Assignment) -> Result<()> {
    let each = (workload.reference.edges() / EDGES_PER_SINGLE_EDIT).clamp(SINGLE_EDITS.0, SINGLE_EDITS.1);
    assign_versions(workload, draws, assignment, 1, each).map(drop)
}

pub(super) fn assign_writer(workload: &Workload, draws: Draws, assignment: &mut Assignment) -> Result<()> {
    let each = (workload.reference.edges() / EDGES_PER_WRITER_EDIT).max(1);
    let versions = assign_versions(workload, draws, assignment, WRITER_STEPS, each)?;
    let walk = |version: &Changed| workload.reference.walk(READER_STEPS, &version.removed, &version.added);
    assignment.reads = versions.iter().map(|version| vector_digest(&walk(version))).collect();
    assignment.batch_edges = Some(2 * each as u64);
    Ok(())
}

/// Gives the assignment its steps, and the last version as its result. Returns every version, from the loaded graph on.
fn assign_versions(
    workload: &Workload,
    draws: Draws,
    assignment: &mut Assignment,
    steps: usize,
    each: usize,
) -> Result<Vec<Changed>> {
    let edges = assign_steps(workload, draws, assignment, steps, each)?;
    let versions = workload.versions(&edges, &assignment.task.steps);
    assignment.expected = versions[steps].expected;
    Ok(versions)
}

/// Gives the assignment `steps` steps with `each` deletions and as many insertions, as far as the graph allows, and returns
/// their edges. No edge occurs twice, and none that is inserted is there already, so a step is undone by swapping its halves.
pub(super) fn assign_steps(
    workload: &Workload,
    draws: Draws,
    assignment: &mut Assignment,
    steps: usize,
    each: usize,
) -> Result<Vec<Edge>> {
    let (graph, random) =
        (&workload.reference, &mut draws.generator_of(assignment.cell.experiment, &[assignment.cell.repeat.into()]));
    let deletions = draws.batch(graph, Update::Delete, steps * each, random);
    let (mut deletions, mut edges, mut inserted) = (deletions.chunks(each), Vec::new(), HashSet::new());
    for _ in 0..steps {
        let (gone, mut new) = (deletions.next().unwrap_or_default(), Vec::new());
        for _ in 0..TRIES {
            let drawn = draws.batch(graph, Update::Insert, each - new.len(), random).into_iter();
            new.extend(
                drawn.filter(|edge| graph.weight(edge.0, edge.1).is_none() && inserted.insert((edge.0, edge.1))),
            );
        }
        edges.extend(gone.iter().chain(&new));
        assignment.task.steps.push((gone.len(), new.len()));
    }
    assignment.task.batch = Some(workload.write_batch(&edges)?);
    assignment.operations = Some(edges.len() as u64);
    Ok(edges)
}
