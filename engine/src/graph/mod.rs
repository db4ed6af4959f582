//! The graph structures, their batches, and the trait that algorithms read through.

mod batch;
mod batch_sort;
pub(crate) mod build;
mod csr;
mod digraph;
pub(crate) mod flat_sum;
#[cfg(feature = "keyed")]
pub(crate) mod keyed;
pub(crate) mod paged;
pub(crate) mod row_search;
mod shared;

pub use batch::Batch;
pub use csr::{Csr, CsrEdges};
pub use digraph::DiGraph;
#[cfg(feature = "keyed")]
pub use keyed::KeyedGraph;
#[cfg(feature = "petgraph")]
pub use paged::visit;
pub use paged::{EdgeChange, Edges, EditBatch, IntoEdges, Neighbors, PagedGraph, VertexChange};
pub use shared::SharedGraph;
#[cfg(feature = "keyed")]
pub use shared::SharedKeyedGraph;

/// Plain data stored on each edge. `()` takes no space.
///
/// The structures check at compile time that a weight has at most 64 bytes and an alignment of at
/// most 16.
pub trait Weight: Copy + Send + Sync + 'static {}

impl<W: Copy + Send + Sync + 'static> Weight for W {}

/// What a batch update did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// Edges that are new to the graph.
    pub added: u64,
    /// Edges that were present and took the batch's weight.
    pub replaced: u64,
    /// Edges that left the graph.
    pub removed: u64,
}

impl Changes {
    fn of_insertion(batch_edges: u64, added: u64) -> Self {
        Self { added, replaced: batch_edges - added, removed: 0 }
    }

    fn of_removal(removed: u64) -> Self {
        Self { removed, ..Self::default() }
    }
}

/// A directed graph as algorithms read it. Three methods are enough to run [`reverse_walk`] on a
/// representation of your own.
///
/// ```
/// use dyngraph_engine::{Graph, reverse_walk};
///
/// struct Ring(u32);
///
/// impl Graph for Ring {
///     fn vertex_bound(&self) -> usize { self.0 as usize }
///     fn edge_count(&self) -> u64 { self.0.into() }
///     fn for_each_target(&self, source: u32, mut visit: impl FnMut(u32)) {
///         visit((source + 1) % self.0)
///     }
/// }
///
/// assert_eq!(reverse_walk(&Ring(3), 42), [1, 1, 1]);
/// ```
///
/// [`reverse_walk`]: crate::reverse_walk
pub trait Graph: Sync {
    /// One more than the largest vertex id.
    fn vertex_bound(&self) -> usize;

    /// The number of directed edges.
    fn edge_count(&self) -> u64;

    /// Calls `visit` with the target of each edge that leaves `source`.
    fn for_each_target(&self, source: u32, visit: impl FnMut(u32));

    /// Calls `visit` with the target of each edge that leaves one of `sources`, row by row. A representation overrides
    /// this when it can fetch later rows from memory while an earlier one is visited.
    #[inline]
    fn for_each_target_of_many(&self, sources: &[u32], mut visit: impl FnMut(u32)) {
        sources.iter().for_each(|&source| self.for_each_target(source, &mut visit));
    }

    /// Whether `vertex` exists. By default every id under the bound does.
    fn contains_vertex(&self, vertex: u32) -> bool {
        (vertex as usize) < self.vertex_bound()
    }

    /// Sets `sums[u]` to the wrapping sum of `values[v]` over the edges from `u` to `v`. A
    /// representation overrides this when it can stream its edges faster than row by row.
    ///
    /// # Panics
    /// If a slice's length is not [`vertex_bound`](Self::vertex_bound).
    fn sum_neighbors(&self, values: &[u64], sums: &mut [u64]) {
        check_lengths(self, values, sums);
        flat_sum::sum_gathered(values, sums, |source, targets| {
            self.for_each_target(source, |target| targets.push(target))
        });
    }
}

/// A [`Graph`] whose weights an algorithm can read.
pub trait WeightedGraph: Graph {
    /// What each edge holds.
    type Weight;

    /// Calls `visit` with the target and the weight of each edge that leaves `source`.
    fn for_each_edge(&self, source: u32, visit: impl FnMut(u32, Self::Weight));
}

/// Every `u32` is a vertex id, in memory and in files.
pub(crate) const MOST_VERTICES: usize = 1 << 32;

/// A batch, or a part of one, with fewer edits stays on one thread.
pub(crate) const PARALLEL_EDITS: usize = 128;

/// A row longer than this is split among threads.
const HUB_DEGREE: usize = 1 << 16;

/// How many rows ahead a row's targets are fetched. What locates them is fetched twice as far ahead.
const ROWS_AHEAD: usize = 8;

/// Calls `visit` for each of `sources`, some time after `fetch_row`, and that some time after `fetch_place`.
#[inline(always)]
fn fetching_ahead<S: Copy>(sources: &[S], fetch_place: impl Fn(S), fetch_row: impl Fn(S), mut visit: impl FnMut(S)) {
    sources.iter().take(2 * ROWS_AHEAD).for_each(|&source| fetch_place(source));
    sources.iter().take(ROWS_AHEAD).for_each(|&source| fetch_row(source));
    for (index, &source) in sources.iter().enumerate() {
        if let Some(&later) = sources.get(index + 2 * ROWS_AHEAD) {
            fetch_place(later);
        }
        if let Some(&later) = sources.get(index + ROWS_AHEAD) {
            fetch_row(later);
        }
        visit(source);
    }
}

fn check_lengths<G: Graph + ?Sized>(graph: &G, values: &[u64], sums: &[u64]) {
    let bound = graph.vertex_bound();
    assert!(values.len() == bound && sums.len() == bound, "both slices need one element for each vertex id");
}

/// An edge as one number, which orders edges by source and then target.
#[inline(always)]
pub(crate) fn edge_key(source: u32, target: u32) -> u64 {
    (u64::from(source) << 32) | u64::from(target)
}

#[inline(always)]
pub(crate) fn source_of(key: u64) -> u32 {
    (key >> 32) as u32
}

#[inline(always)]
pub(crate) fn target_of(key: u64) -> u32 {
    key as u32
}
