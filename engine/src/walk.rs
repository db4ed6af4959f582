//! The k-step reverse walk (Algorithm 13): `A^k` times a vector of ones.

use crate::Graph;
use crate::memory::vec_from_fn;

/// Counts, for each vertex id, the walks of `steps` edges that leave it, modulo 2^64. These are the
/// reverse walks that end there. O(steps × (V + E)), in parallel.
///
/// ```
/// use dyngraph_engine::{Csr, reverse_walk};
///
/// let graph = Csr::from_edges(3, &[(0, 1, ()), (0, 2, ()), (1, 0, ())]);
/// assert_eq!(reverse_walk(&graph, 2), [1, 2, 0]);
/// ```
pub fn reverse_walk<G: Graph + ?Sized>(graph: &G, steps: usize) -> Vec<u64> {
    let bound = graph.vertex_bound();
    let mut visits = vec_from_fn(bound, |vertex| u64::from(graph.contains_vertex(vertex as u32)));
    let mut next = vec_from_fn(bound, |_| 0);
    for _ in 0..steps {
        graph.sum_neighbors(&visits, &mut next);
        std::mem::swap(&mut visits, &mut next);
    }
    visits
}
