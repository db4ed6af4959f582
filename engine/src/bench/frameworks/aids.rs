//! The sort, search and walk that frameworks share, so that they differ in structure alone.

use crate::algorithms::UNREACHED;
use crate::bench::digest::BenchWeight;
use crate::bench::framework::{Edit, RawBatch};
use crate::{Batch, Graph};

pub(super) type SortedBatch<W> = Edit<Batch, Batch<W>>;

/// The walk's and the search's items of `Framework`, for a structure that implements [`crate::Graph`].
macro_rules! walk_through_graph_trait {
    () => {
        type Counts = Vec<u64>;

        fn walk(&self, steps: usize, _: usize) -> Vec<u64> {
            crate::reverse_walk(self, steps)
        }

        fn counts(counts: Vec<u64>) -> Vec<u64> {
            counts
        }

        fn depths(&self, roots: &[u32]) -> Vec<Vec<u32>> {
            super::aids::plain_search(self, roots)
        }
    };
}
pub(super) use walk_through_graph_trait;

/// The search with a queue that every framework gets, so that they differ in `for_each_target` alone.
pub(super) fn plain_search(graph: &impl Graph, roots: &[u32]) -> Vec<Vec<u32>> {
    let mut queue = Vec::new();
    let search = |&root: &u32| {
        let (mut depths, mut next) = (vec![UNREACHED; graph.vertex_bound()], 0);
        depths[root as usize] = 0;
        queue.clear();
        queue.push(root);
        while let Some(&source) = queue.get(next) {
            let depth = depths[source as usize] + 1;
            graph.for_each_target(source, |target| {
                if depths[target as usize] == UNREACHED {
                    depths[target as usize] = depth;
                    queue.push(target);
                }
            });
            next += 1;
        }
        depths
    };
    roots.iter().map(search).collect()
}

/// Every framework that wants its batches sorted gets the engine's sort.
pub(super) fn sorted<W: BenchWeight>(raw: &RawBatch<W>) -> SortedBatch<W> {
    match raw {
        Edit::Delete(edges) => Edit::Delete(Batch::from_pairs(edges)),
        Edit::Insert(edges) => Edit::Insert(Batch::new(edges)),
    }
}

/// The places in ascending `keys` of the edges that leave `vertices`.
pub(super) fn edges_of(keys: &[u64], vertices: std::ops::Range<usize>) -> std::ops::Range<usize> {
    let before = |vertex: usize| keys.partition_point(|&key| (crate::graph::source_of(key) as usize) < vertex);
    before(vertices.start)..before(vertices.end)
}
