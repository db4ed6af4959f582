//! Breadth-first search, level by level. Threads share out a level's vertices and claim their targets.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::memory::vec_from_fn;
use crate::{Graph, parallel};

/// The depth of a vertex that no path leads to.
pub const UNREACHED: u32 = u32::MAX;

/// The fewest vertices of a task. A level with no more stays on one thread, as most of a road network's do.
const TASK_VERTICES: usize = 512;
const TASKS_PER_THREAD: usize = 16;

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
    let depths = vec_from_fn(graph.vertex_bound(), |_| AtomicU32::new(UNREACHED));
    let (mut level, mut depth) = (Vec::new(), 0);
    if graph.contains_vertex(root) {
        depths[root as usize].store(0, Relaxed);
        level.push(root);
    }
    while !level.is_empty() {
        depth += 1;
        let tasks = level.chunks(TASK_VERTICES.max(level.len() / (parallel::threads() * TASKS_PER_THREAD)));
        level = parallel::map(tasks, |sources| expand(graph, sources, &depths, depth)).concat();
    }
    depths.into_iter().map(AtomicU32::into_inner).collect()
}

/// Gives `depth` to the targets of `sources` that have none, and returns those targets.
fn expand(graph: &impl Graph, sources: &[u32], depths: &[AtomicU32], depth: u32) -> Vec<u32> {
    let mut reached = Vec::with_capacity(sources.len() * 2);
    // A locked instruction would wait for all earlier loads. Without one, two threads may both return a vertex, which only
    // repeats the work on its row.
    graph.for_each_target_of_many(sources, |target| {
        if depths[target as usize].load(Relaxed) == UNREACHED {
            depths[target as usize].store(depth, Relaxed);
            reached.push(target);
        }
    });
    reached
}
