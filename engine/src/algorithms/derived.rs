//! A CSR of a graph's edges in another direction, for algorithms that need one.

use rayon::prelude::*;

use crate::{Csr, Graph};

/// The vertices of one task.
pub(super) const ROWS_PER_TASK: usize = 2048;

/// The ids under the vertex bound, in runs that are worth a task.
pub(super) fn ids(graph: &impl Graph) -> impl IndexedParallelIterator<Item = u32> {
    (0..graph.vertex_bound()).into_par_iter().with_min_len(ROWS_PER_TASK).map(|id| id as u32)
}

/// The distinct edges that `turn` makes of the graph's.
pub(super) fn turned(graph: &impl Graph, turn: impl Fn(u32, u32) -> Option<(u32, u32)> + Sync) -> Csr {
    let gather = |mut edges: Vec<_>, source| {
        graph.for_each_target(source, |target| edges.extend(turn(source, target).map(|(from, to)| (from, to, ()))));
        edges
    };
    let edges: Vec<_> = ids(graph).fold(Vec::new, gather).flatten_iter().collect();
    Csr::from_edges(graph.vertex_bound(), &edges)
}
