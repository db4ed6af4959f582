//! Breadth-first search, level by level. Threads share out a level's vertices and claim their targets.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::derived::ids;
use crate::Graph;

/// The depth of a vertex that no path leads to.
pub const UNREACHED: u32 = u32::MAX;

/// The vertices of one task. A level with no more stays on one thread, as most of a road network's do.
const TASK_VERTICES: usize = 512;

/// The number of edges on a shortest path from `root` to each vertex, or [`UNREACHED`]. A root that is
/// no vertex reaches nothing. O(V + E).
///
/// ```
/// use dyngraph_engine::Csr;
/// use dyngraph_engine::algorithms::{UNREACHED, breadth_first_depths};
///
/// let graph = Csr::from_edges(4, &[(0, 1, ()), (1, 2, ()), (3, 0, ())]);
/// assert_eq!(breadth_first_depths(&graph, 0), [0, 1, 2, UNREACHED]);
/// ```
pub fn breadth_first_depths(graph: &impl Graph, root: u32) -> Vec<u32> {
    let depths: Vec<_> = ids(graph).map(|_| AtomicU32::new(UNREACHED)).collect();
    let (mut level, mut depth) = (Vec::new(), 0);
    if graph.contains_vertex(root) {
        depths[root as usize].store(0, Relaxed);
        level.push(root);
    }
    while !level.is_empty() {
        depth += 1;
        let claim = |own: &AtomicU32| own.load(Relaxed) == UNREACHED && own.swap(depth, Relaxed) == UNREACHED;
        let expand = |sources: &[u32]| {
            let mut next = Vec::new();
            for &source in sources {
                graph.for_each_target(source, |target| {
                    if claim(&depths[target as usize]) {
                        next.push(target);
                    }
                });
            }
            next
        };
        level = if level.len() <= TASK_VERTICES {
            expand(&level)
        } else {
            level.par_chunks(TASK_VERTICES).flat_map_iter(expand).collect()
        };
    }
    depths.into_iter().map(AtomicU32::into_inner).collect()
}
