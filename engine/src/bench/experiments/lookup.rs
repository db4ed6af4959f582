//! `lookup`: edge queries on one thread, half of them for edges that are there. The result is a 1 or a 0
//! for each.

use anyhow::Result;
use dyngraph_experiments::Experiment;
use dyngraph_experiments::protocol::Sample;
use rand::Rng;
use rand::seq::SliceRandom;

use crate::bench::digest::{self, BenchWeight};
use crate::bench::framework::Framework;
use crate::bench::stopwatch::time;
use crate::bench::workload::batches::{Edge, any_edge};
use crate::bench::workload::{Assignment, Draws, Workload};

/// There is a query of each kind for this many edges, within these bounds.
const EDGES_PER_QUERY: usize = 20;
const QUERIES: (usize, usize) = (500, 500_000);
/// A graph that is nearly complete may have no absent pair to find.
const TRIES: usize = 32;

pub(super) fn measure<W: BenchWeight, F: Framework<W>>(graph: &F, described: Sample, queries: &[Edge]) -> Sample {
    let (answers, seconds) = time(|| queries.iter().map(|query| graph.has_edge(query.0, query.1)).collect::<Vec<_>>());
    Sample { seconds, digest: digest::of_vector(&answers), ..described }
}

pub(super) fn assign(workload: &Workload, draws: Draws, assignment: &mut Assignment) -> Result<()> {
    let (graph, round) = (&workload.reference, assignment.cell.repeat);
    let random = &mut draws.generator(&[digest::of_name(Experiment::Lookup.name()), round.into()]);
    let is_there = |query: &Edge| graph.weight(query.0, query.1).is_some();
    let mut queries = Vec::new();
    for _ in 0..(graph.edges() / EDGES_PER_QUERY).clamp(QUERIES.0, QUERIES.1) {
        let present = any_edge(graph, random);
        let mut vertex = || random.random_range(0..graph.vertices() as u32);
        let absent = (0..TRIES).map(|_| (vertex(), vertex(), 1.0)).find(|pair| !is_there(pair));
        queries.extend([present, absent.unwrap_or(present)]);
    }
    queries.shuffle(random);
    assignment.task.batch = Some(workload.write_batch(&queries)?);
    assignment.operations = Some(queries.len() as u64);
    let answers: Vec<_> = queries.iter().map(is_there).collect();
    assignment.expected = assignment.expected.with_digest(digest::of_vector(&answers));
    Ok(())
}
