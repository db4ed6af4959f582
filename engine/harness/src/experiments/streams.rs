//! The experiments that apply steps of deletions and insertions: `single-edges` and `replay`. The result of each is the
//! changed graph.

use anyhow::Result;
use dyngraph_experiments::protocol::Sample;

use crate::batch::{Batch, Edge, Step, Weight, split_into_steps};
use crate::erased::Measurable;
use crate::loaded_graph::LoadedGraph;
use crate::samples::{fastest_of, percentile};
use crate::timing::stopwatch::{Stopwatch, settle, time_at_once};

/// With one call for each edge.
pub(super) fn edit_singly<W: Weight>(
    graph: &mut LoadedGraph<'_, W>,
    edges: &[Edge],
    sizes: &[(usize, usize)],
) -> Result<Sample> {
    let steps = split_into_steps::<W>(edges, sizes)?;
    graph.change(|graph| {
        let ((), timing) = Stopwatch::time(|watch| {
            for batch in steps.iter().flatten() {
                graph.edit_singly(batch);
                watch.lap(if matches!(batch, Batch::Delete(_)) { "delete" } else { "insert" });
            }
        });
        Sample { seconds: timing.seconds, phases: timing.phases, ..graph.describe() }
    })
}

/// The loaded graph has no edges.
pub(super) fn replay<W: Weight>(
    graph: &mut LoadedGraph<'_, W>,
    edges: &[Edge],
    sizes: &[(usize, usize)],
) -> Result<Sample> {
    let (steps, methods, empty) = (split_into_steps(edges, sizes)?, graph.structure.methods, graph.get()?);
    Ok(fastest_of(methods, (0..methods.len()).map(|method| replay_by(method, empty, &steps)).collect()))
}

/// A step's latency runs from its raw batches to a readable graph, so it includes preparing them.
fn replay_by<W>(method: usize, empty: &dyn Measurable<W>, steps: &[Step<W>]) -> Sample {
    let mut graph = empty.deep_copy();
    let mut latencies = Vec::with_capacity(steps.len());
    settle();
    for step in steps {
        let ((), seconds) = time_at_once(|| graph.take_step(step, method));
        latencies.push(seconds);
    }
    let phases = vec![percentile(&mut latencies, 50), percentile(&mut latencies, 99)];
    Sample { seconds: latencies.iter().sum(), phases, ..graph.describe() }
}
