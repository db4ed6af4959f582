//! `single-edges`: deletions and then insertions, with one call for each. The result is the changed graph.

use anyhow::{Context, Result};
use dyngraph_experiments::protocol::Sample;

use super::steps;
use crate::bench::digest::BenchWeight;
use crate::bench::framework::{Edit, Framework};
use crate::bench::samples::{describe, raw_steps};
use crate::bench::stopwatch::Stopwatch;
use crate::bench::subject::Subject;
use crate::bench::workload::batches::Edge;
use crate::bench::workload::{Assignment, Draws, Workload};

/// There is an edit of each kind for this many edges, within these bounds.
const EDGES_PER_EDIT: usize = 100;
const EDITS: (usize, usize) = (100, 250_000);

pub(super) fn measure<W: BenchWeight, F: Framework<W>>(
    subject: &mut Subject<'_, W, F>,
    edges: &[Edge],
    steps: &[(usize, usize)],
) -> Result<Sample> {
    let edit_singly = F::EDIT_SINGLY.context("this framework has no call for one edge")?;
    let steps = raw_steps::<W>(edges, steps)?;
    subject.change(|graph| {
        let ((), seconds, phases) = Stopwatch::time(|watch| {
            for raw in steps.iter().flatten() {
                edit_singly(graph, raw);
                watch.lap(if matches!(raw, Edit::Delete(_)) { "delete" } else { "insert" });
            }
        });
        Sample { seconds, phases, ..describe(graph) }
    })
}

pub(super) fn assign(workload: &Workload, draws: Draws, assignment: &mut Assignment) -> Result<()> {
    let each = (workload.reference.edges() / EDGES_PER_EDIT).clamp(EDITS.0, EDITS.1);
    steps::assign(workload, draws, assignment, 1, each).map(drop)
}
