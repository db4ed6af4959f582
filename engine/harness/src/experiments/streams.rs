//! The experiments that apply steps of deletions and insertions: `single-edges`, `replay` and `churn`. The result of each
//! is the changed graph.

use std::ops::Range;

use anyhow::{Result, ensure};
use dyngraph_experiments::protocol::{
    CHURN_WALK_STEPS, FRESH_WALK_PHASE, LOOKUP_PHASE, STEP_PHASE, Sample, UPDATE_PHASE, WORN_WALK_PHASE,
};

use crate::batch::{Batch, Edge, Step, Weight, split_into_steps};
use crate::digest::vector_digest;
use crate::erased::Measurable;
use crate::loaded_graph::LoadedGraph;
use crate::samples::{fastest_of, percentile, phase};
use crate::timing::stopwatch::{Stopwatch, settle, time, time_at_once};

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

/// Each of the methods starts from a graph that has just been loaded. After each step come as many queries as it has edges.
pub(super) fn churn<W: Weight>(
    graph: &mut LoadedGraph<'_, W>,
    edges: &[Edge],
    mut queries: &[Edge],
    sizes: &[(usize, usize)],
    methods: Range<usize>,
) -> Result<Sample> {
    ensure!(queries.len() == edges.len(), "the queries are not as many as the edits");
    let with_queries =
        |(step, size): (Step<W>, &(usize, usize))| (step, queries.split_off(..size.0 + size.1).unwrap_or_default());
    let steps = Vec::from_iter(split_into_steps(edges, sizes)?.into_iter().zip(sizes).map(with_queries));
    let names = &graph.structure.methods[methods.clone()];
    let samples = methods.map(|method| graph.wear(|graph| churn_by(method, graph, &steps)));
    Ok(fastest_of(names, samples.collect::<Result<_>>()?))
}

fn churn_by<W>(method: usize, graph: &mut dyn Measurable<W>, steps: &[(Step<W>, &[Edge])]) -> Sample {
    let walk = |graph: &dyn Measurable<W>| {
        let (counts, seconds) = time(|| graph.walk(CHURN_WALK_STEPS, 0));
        (vector_digest(&counts()), seconds)
    };
    let fresh = walk(graph);
    let (mut updating, mut looking_up, mut found) = (0.0, 0.0, Vec::with_capacity(steps.len()));
    settle();
    for (step, queries) in steps {
        updating += time_at_once(|| graph.take_step(step, method)).1;
        let (answers, seconds) = time_at_once(|| graph.look_up(queries));
        looking_up += seconds;
        found.push(answers);
    }
    let (worn, seconds, count) = (walk(graph), updating + looking_up, steps.len() as f64);
    let phases = vec![
        phase(STEP_PHASE, seconds / count),
        phase(UPDATE_PHASE, updating / count),
        phase(LOOKUP_PHASE, looking_up / count),
        phase(FRESH_WALK_PHASE, fresh.1),
        phase(WORN_WALK_PHASE, worn.1),
    ];
    Sample { seconds, phases, answers: vec![fresh.0, vector_digest(&found.concat()), worn.0], ..graph.describe() }
}
