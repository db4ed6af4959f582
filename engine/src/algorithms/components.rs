//! Weakly connected components by a union-find without locks (Anderson and Woll, 1991).
//!
//! A parent is always less than its child, so there is no cycle, and a root is its component's least id.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::derived::ids;
use crate::Graph;

/// For each id, the least vertex that it is connected to when directions are ignored. An id that is no
/// vertex stands for itself. O(V + E log V).
///
/// ```
/// use dyngraph_engine::Csr;
/// use dyngraph_engine::algorithms::weak_components;
///
/// let graph = Csr::from_edges(5, &[(3, 0, ()), (3, 2, ()), (4, 1, ())]);
/// assert_eq!(weak_components(&graph), [0, 1, 0, 0, 1]);
/// ```
pub fn weak_components(graph: &impl Graph) -> Vec<u32> {
    let parents: Vec<_> = ids(graph).map(AtomicU32::new).collect();
    ids(graph).for_each(|source| graph.for_each_target(source, |target| unite(&parents, source, target)));
    ids(graph).map(|vertex| root(&parents, vertex)).collect()
}

fn unite(parents: &[AtomicU32], mut one: u32, mut other: u32) {
    loop {
        (one, other) = (root(parents, one), root(parents, other));
        let (lesser, greater) = (one.min(other), one.max(other));
        if lesser == greater || parents[greater as usize].compare_exchange(greater, lesser, Relaxed, Relaxed).is_ok() {
            return;
        }
    }
}

/// Halves the path on its way. Any ancestor is a right parent, so it does not matter whose store lasts.
fn root(parents: &[AtomicU32], mut vertex: u32) -> u32 {
    loop {
        let parent = parents[vertex as usize].load(Relaxed);
        let grandparent = parents[parent as usize].load(Relaxed);
        if parent == grandparent {
            return parent;
        }
        parents[vertex as usize].store(grandparent, Relaxed);
        vertex = grandparent;
    }
}
