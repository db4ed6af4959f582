//! Counting triangles by the forward algorithm (Schank and Wagner, 2005).
//!
//! Each edge is turned towards its end of greater degree, which keeps even a hub's row short. A triangle
//! then shows once: as a target that two ends of an edge have in common.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::derived::{ids, turned};
use crate::Graph;

/// The number of sets of three vertices that are all joined, when directions and self-loops are ignored.
/// O(E^1.5), and O(V + E) of memory for the turned edges.
///
/// ```
/// use dyngraph_engine::Csr;
/// use dyngraph_engine::algorithms::count_triangles;
///
/// let graph = Csr::from_edges(4, &[(0, 1, ()), (1, 0, ()), (1, 2, ()), (0, 2, ()), (2, 3, ())]);
/// assert_eq!(count_triangles(&graph), 1);
/// ```
pub fn count_triangles(graph: &impl Graph) -> u64 {
    let degrees: Vec<_> = ids(graph).map(|_| AtomicU32::new(0)).collect();
    ids(graph).for_each(|source| {
        let mut leaving = 0_u32;
        graph.for_each_target(source, |target| {
            degrees[target as usize].fetch_add(1, Relaxed);
            leaving = leaving.wrapping_add(1);
        });
        degrees[source as usize].fetch_add(leaving, Relaxed);
    });
    let rank = |vertex: u32| (degrees[vertex as usize].load(Relaxed), vertex);
    let forward = turned(graph, |source, target| {
        (source != target).then(|| if rank(source) < rank(target) { (source, target) } else { (target, source) })
    });
    let at_vertex = |vertex| {
        let targets = forward.targets(vertex);
        let mut count = 0;
        forward.for_each_row_of(targets, |further| count += common(targets, further));
        count
    };
    ids(graph).map(at_vertex).sum()
}

/// The number of ids in both of two ascending lists.
fn common(mut one: &[u32], mut other: &[u32]) -> u64 {
    let mut count = 0;
    while let (Some(&first), Some(&second)) = (one.first(), other.first()) {
        count += u64::from(first == second);
        one = &one[usize::from(first <= second)..];
        other = &other[usize::from(second <= first)..];
    }
    count
}
