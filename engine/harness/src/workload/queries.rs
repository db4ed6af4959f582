//! The inputs and results of the experiments that only read: walks, `bfs`, `lookup` and `read-file`.

use std::collections::VecDeque;
use std::io::Read;

use anyhow::Result;
use dyngraph_experiments::protocol::Digest;
use dyngraph_experiments::{Experiment, WALK_STEPS};
use rand::Rng;
use rand::seq::SliceRandom;

use super::assignment::Assignment;
use super::batches::{Draws, TRIES, any_edge};
use super::graph::{Changed, Workload};
use super::reference::Reference;
use crate::batch::Edge;
use crate::digest::vector_digest;
use crate::traversal::UNREACHED;

const ROOTS: usize = 4;
/// There is a query of each kind for this many edges, within these bounds.
const EDGES_PER_QUERY: usize = 20;
const QUERIES: (usize, usize) = (500, 500_000);

pub(super) fn walk_digest(workload: &Workload, changed: Option<&Changed>) -> Digest {
    let (removed, added) = changed.map_or((&[][..], &[][..]), |changed| (&changed.removed, &changed.added));
    vector_digest(&workload.reference.walk(WALK_STEPS, removed, added))
}

/// The roots, and the digest of their depths. The roots are the same in every round, since a search's length depends on
/// its root.
pub(super) struct Search(Vec<u32>, Digest);

impl Search {
    /// Roots are the sources of random edges, so none is isolated.
    pub(super) fn draw(workload: &Workload, draws: Draws) -> Self {
        let random = &mut draws.generator_of(Experiment::Bfs, &[]);
        let roots: Vec<_> = (0..ROOTS).map(|_| any_edge(&workload.reference, random).0).collect();
        let depths: Vec<_> = roots.iter().flat_map(|&root| plain_depths(&workload.reference, root)).collect();
        Self(roots, vector_digest(&depths))
    }

    pub(super) fn assign(&self, assignment: &mut Assignment) {
        assignment.task.roots.clone_from(&self.0);
        assignment.operations = Some(ROOTS as u64);
        assignment.expected = assignment.expected.with_digest(self.1);
    }
}

fn plain_depths(graph: &Reference, root: u32) -> Vec<u32> {
    let (mut depths, mut queue) = (vec![UNREACHED; graph.vertices()], VecDeque::from([root]));
    depths[root as usize] = 0;
    while let Some(source) = queue.pop_front() {
        for (target, _) in graph.row(source) {
            if depths[target as usize] == UNREACHED {
                depths[target as usize] = depths[source as usize] + 1;
                queue.push_back(target);
            }
        }
    }
    depths
}

/// Half of the queries are for edges that are there.
pub(super) fn assign_lookups(workload: &Workload, draws: Draws, assignment: &mut Assignment) -> Result<()> {
    let (graph, round) = (&workload.reference, assignment.cell.repeat);
    let random = &mut draws.generator_of(Experiment::Lookup, &[round.into()]);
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
    assignment.expected = assignment.expected.with_digest(vector_digest(&answers));
    Ok(())
}

/// Gives `read-file` its result, by plain reads.
pub(super) fn assign_reading(workload: &Workload, assignment: &mut Assignment) -> Result<()> {
    let (mut file, mut piece, mut sum) = (std::fs::File::open(&workload.files.matrix_market)?, Vec::new(), 0u64);
    while file.by_ref().take(1 << 20).read_to_end(&mut piece)? > 0 {
        sum = piece.as_chunks::<8>().0.iter().fold(sum, |sum, &word| sum.wrapping_add(u64::from_le_bytes(word)));
        piece.clear();
    }
    assignment.expected = assignment.expected.with_digest(Digest(sum));
    Ok(())
}
