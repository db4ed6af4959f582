//! A persistent graph: a radix tree of copy-on-write blocks.
//!
//! ```text
//! vertex id:  [ ... | 5 bits | 5 bits | 5 bits ]
//!               root   node     twig    row of the block
//!
//! version 1 -> [ twig ]       [ twig' ] <- version 2
//!              /   |   \     /   |    \
//!        [block] [block] [block] ... [block']      the sorted rows of 32 vertices each
//!                   |
//!                long row                          a tree of chunks
//! ```
//!
//! A vertex's id leads to its row without a search and without an index, so every version reads equally fast. Versions share
//! whatever an update has not touched. The root grows with the greatest source, and a range of ids without edges has no node.

mod build;
pub(super) mod read;
mod storage;
pub(super) mod tree;
pub(super) mod vertices;
#[cfg(feature = "petgraph")]
pub mod visit;
pub(super) mod write;

use std::fmt;

use rayon::prelude::*;

use super::{Graph, Weight, check_lengths, edge_key};
pub(crate) use build::construct::bytes_of_rows;
pub(crate) use build::pieces::Piece;
pub use read::diff::{EdgeChange, VertexChange};
pub use read::iter::{Edges, IntoEdges, Neighbors};
use read::runs::Places;
use read::{iter, sum};
use tree::Tree;
use vertices::Vertices;
pub use write::edit_batch::EditBatch;
#[cfg(feature = "bench")]
pub(crate) use write::update::PARALLEL_EDITS_IN_PLACE;

/// A directed graph with fast batch updates, constant-time snapshots and CSR-like traversal.
///
/// Its vertices are the ids under [`vertex_bound`](Self::vertex_bound), less those that were
/// removed. Below, V is that bound, E the number of edges, D the degree of an edge's source, and B the size of a batch.
///
/// A row is found in O(1), in every version. Ids should be dense: one that lies far from all others costs about 1 KiB if it
/// has edges. For scattered ids, use `KeyedGraph`.
///
/// `clone` takes a snapshot in O(1). Later writes to either graph leave the other unchanged, so
/// readers on other threads need no lock, and memory is freed with the last version that has it.
///
/// A write never waits for a thread of the pool to be free. To publish versions among threads, use [`SharedGraph`].
///
/// ```
/// use dyngraph_engine::{PagedGraph, reverse_walk};
///
/// let mut graph: PagedGraph = (0..100).map(|vertex| (vertex, (vertex + 1) % 100, ())).collect();
/// let snapshot = graph.clone();
/// let reader = std::thread::spawn(move || reverse_walk(&snapshot, 42));
/// graph.remove_edges(&[(0, 1), (50, 51)]);
/// assert_eq!(reader.join().unwrap(), [1; 100]);
/// assert_eq!(graph.edge_count(), 98);
/// ```
#[derive(Clone)]
pub struct PagedGraph<W = ()> {
    /// Every source and target is among `vertices`.
    pub(super) edges: Tree<W>,
    pub(super) vertices: Vertices,
}

impl<W: Weight> PagedGraph<W> {
    /// One more than the largest id that has been a vertex. O(1).
    pub fn vertex_bound(&self) -> usize {
        self.vertices.bound()
    }

    /// The number of vertices. O(1).
    pub fn vertex_count(&self) -> usize {
        self.vertices.count()
    }

    /// The number of directed edges. O(1).
    pub fn edge_count(&self) -> u64 {
        self.edges.len()
    }

    /// Whether `vertex` exists. O(1) until a vertex is removed, then O(log V).
    #[inline]
    pub fn contains_vertex(&self, vertex: u32) -> bool {
        self.vertices.contains(vertex)
    }

    /// Whether there is an edge from `source` to `target`. O(log D).
    #[inline]
    pub fn contains_edge(&self, source: u32, target: u32) -> bool {
        self.edges.contains(edge_key(source, target))
    }

    /// The weight of the edge from `source` to `target`. O(log D).
    #[inline]
    pub fn weight(&self, source: u32, target: u32) -> Option<W> {
        self.edges.get(edge_key(source, target))
    }

    /// The number of edges that leave `source`. O(1).
    #[inline]
    pub fn degree(&self, source: u32) -> usize {
        self.edges.degree(source)
    }

    /// The `(target, weight)` of each edge that leaves `source`, by ascending target. O(1) for each edge.
    ///
    /// ```
    /// # use dyngraph_engine::PagedGraph;
    /// let graph: PagedGraph<u8> = [(0, 9, 1), (0, 4, 2), (3, 0, 3)].into_iter().collect();
    /// assert!(graph.neighbors(0).eq([(4, 2), (9, 1)]));
    /// assert_eq!(graph.degree(3), 1);
    /// ```
    #[inline]
    pub fn neighbors(&self, source: u32) -> Neighbors<'_, W> {
        Neighbors::new(&self.edges, source)
    }

    /// The vertices in ascending order. O(V).
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = u32> + '_ {
        self.vertices.iter()
    }

    /// Every `(source, target, weight)` in ascending order. O(V + E).
    pub fn edges(&self) -> Edges<'_, W> {
        Edges::new(&self.edges)
    }

    /// Every edge, in parallel. The work is divided by edges, so hubs are shared out too, and
    /// collecting keeps the order. O(V + E).
    ///
    /// ```
    /// # use dyngraph_engine::PagedGraph;
    /// use rayon::prelude::*;
    ///
    /// let graph: PagedGraph<u64> = (0..1000).map(|vertex| (vertex, 0, 2)).collect();
    /// assert_eq!(graph.par_edges().map(|edge| edge.2).sum::<u64>(), 2000);
    /// ```
    pub fn par_edges(&self) -> impl ParallelIterator<Item = (u32, u32, W)> + '_ {
        let places = Places::new(&self.edges);
        let parts = places.parts();
        (0..parts).into_par_iter().flat_map_iter(move |part| Edges::of(places.part(part, parts)))
    }

    /// A copy that shares no memory with this graph. O(V + E), in parallel.
    #[must_use]
    pub fn deep_clone(&self) -> Self {
        Self { edges: self.edges.deep_clone(), vertices: self.vertices.deep_clone() }
    }

    /// The bytes of this version, slack and shared parts included. O(V + E).
    pub fn memory_bytes(&self) -> usize {
        self.edges.memory_bytes() + self.vertices.memory_bytes()
    }
}

impl<'a, W: Weight> IntoIterator for &'a PagedGraph<W> {
    type Item = (u32, u32, W);
    type IntoIter = Edges<'a, W>;

    fn into_iter(self) -> Edges<'a, W> {
        self.edges()
    }
}

impl<W: Weight> IntoIterator for PagedGraph<W> {
    type Item = (u32, u32, W);
    type IntoIter = IntoEdges<W>;

    fn into_iter(self) -> IntoEdges<W> {
        IntoEdges::new(self.edges)
    }
}

impl<W: Weight> fmt::Debug for PagedGraph<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("PagedGraph")
            .field("vertices", &self.vertex_count())
            .field("edges", &self.edge_count())
            .finish()
    }
}

impl<W: Weight> super::WeightedGraph for PagedGraph<W> {
    type Weight = W;

    fn for_each_edge(&self, source: u32, mut visit: impl FnMut(u32, W)) {
        self.neighbors(source).for_each(|(target, weight)| visit(target, weight));
    }
}

impl<W: Weight> Graph for PagedGraph<W> {
    fn vertex_bound(&self) -> usize {
        self.vertices.bound()
    }

    fn edge_count(&self) -> u64 {
        self.edge_count()
    }

    #[inline]
    fn contains_vertex(&self, vertex: u32) -> bool {
        self.contains_vertex(vertex)
    }

    #[inline(always)]
    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        iter::for_each_target(&self.edges, source, visit);
    }

    #[inline]
    fn for_each_target_of_many(&self, sources: &[u32], visit: impl FnMut(u32)) {
        iter::for_each_target_of_many(&self.edges, sources, visit);
    }

    fn sum_neighbors(&self, values: &[u64], sums: &mut [u64]) {
        check_lengths(self, values, sums);
        sum::sum_neighbors(&self.edges, values, sums);
    }
}
