//! The inputs and results of `churn`: steps that replace a third of the edges, the lookups after each, and two walks.

use anyhow::Result;
use dyngraph_experiments::Experiment;
use dyngraph_experiments::protocol::CHURN_WALK_STEPS;
use rand::Rng;
use rayon::prelude::*;

use super::assignment::Assignment;
use super::batches::{Draws, any_edge};
use super::graph::Workload;
use super::updates::assign_steps;
use crate::batch::Edge;
use crate::digest::vector_digest;

/// A structure that rebuilds itself for each batch pays twice in every step, which is why there are not more.
const STEPS: usize = 32;
/// One edge in so many is replaced.
const EDGES_PER_REPLACED: usize = 3;

/// An edge's ends, the weight that it gets unless it is deleted, and the step that does so.
type Edit = ((u32, u32), Option<f32>, u8);

pub(super) fn assign(workload: &Workload, draws: Draws, assignment: &mut Assignment) -> Result<()> {
    let (graph, round) = (&workload.reference, assignment.cell.repeat.into());
    let replaced = graph.edges().div_ceil(EDGES_PER_REPLACED);
    let steps = STEPS.min(replaced);
    let edges = assign_steps(workload, draws, assignment, steps, replaced / steps)?;
    let edits = &sorted_edits(edges, &assignment.task.steps);

    let of_step = |(step, &(deletions, insertions)): (usize, &(usize, usize))| {
        let mut random = draws.generator_of(Experiment::Churn, &[round, step as u64]);
        let query = move |_| {
            // About half of the queries find an edge. Some ask for one that is gone, or is yet to come.
            let (source, target) = match random.random_range(0..8) {
                0..3 => {
                    (random.random_range(0..graph.vertices() as u32), random.random_range(0..graph.vertices() as u32))
                }
                3..5 => edits[random.random_range(0..edits.len())].0,
                _ => ends(any_edge(graph, &mut random)),
            };
            let edit = edits.binary_search_by_key(&(source, target), |edit| edit.0).map(|at| edits[at]);
            let done = edit.ok().filter(|edit| usize::from(edit.2) <= step);
            ((source, target, 1.0), done.map_or_else(|| graph.weight(source, target), |edit| edit.1).is_some())
        };
        (0..deletions + insertions).map(query)
    };
    let (queries, found): (Vec<Edge>, Vec<bool>) =
        assignment.task.steps.par_iter().enumerate().flat_map_iter(of_step).unzip();
    assignment.task.queries = Some(workload.write_batch(&queries)?);

    let last = workload.with_edits(&Vec::from_iter(edits.iter().map(|edit| (edit.0, edit.1))));
    assignment.expected = last.expected;
    assignment.answers = vec![
        ("the first walk", vector_digest(&graph.walk(CHURN_WALK_STEPS, &[], &[]))),
        ("the lookups", vector_digest(&found)),
        ("the last walk", vector_digest(&graph.walk(CHURN_WALK_STEPS, &last.removed, &last.added))),
    ];
    Ok(())
}

fn ends(edge: Edge) -> (u32, u32) {
    (edge.0, edge.1)
}

fn sorted_edits(edges: Vec<Edge>, steps: &[(usize, usize)]) -> Vec<Edit> {
    let (mut edits, mut edges) = (Vec::with_capacity(edges.len()), edges.into_iter());
    for (step, &(deletions, insertions)) in (0..).zip(steps) {
        edits.extend(edges.by_ref().take(deletions).map(|edge| (ends(edge), None, step)));
        edits.extend(edges.by_ref().take(insertions).map(|edge| (ends(edge), Some(edge.2), step)));
    }
    edits.par_sort_unstable_by_key(|edit| edit.0);
    edits
}
