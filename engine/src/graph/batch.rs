//! A set of edges, sorted once so that any graph can merge it.

use std::iter::{Map, Zip};
use std::{fmt, slice};

use super::batch_sort::{Sorted, sort};
use super::{Weight, edge_key, source_of, target_of};
use crate::memory::Buffer;

/// Edges sorted by source and target, each once. Of repeated edges, the last one's weight is kept.
///
/// ```
/// use dyngraph_engine::Batch;
///
/// let batch = Batch::new(&[(3, 1, 'a'), (0, 2, 'b'), (3, 1, 'c')]);
/// assert!(batch.iter().eq([(0, 2, 'b'), (3, 1, 'c')]));
/// ```
pub struct Batch<W = ()> {
    pub(super) keys: Buffer<u64>,
    pub(super) weights: Buffer<W>,
    /// One more than the largest source or target.
    pub(super) vertex_bound: usize,
}

impl<W: Weight> Batch<W> {
    /// Sorts `(source, target, weight)` edges given in any order. A parallel radix sort: O(B).
    pub fn new(edges: &[(u32, u32, W)]) -> Self {
        Self::of(sort(edges, |&(source, target, weight)| (edge_key(source, target), weight)))
    }

    /// The number of distinct edges.
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// Whether there is no edge.
    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    /// The edges in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (u32, u32, W)> + '_ {
        self.keys.iter().zip(self.weights.iter()).map(edge_of)
    }

    fn of(Sorted { keys, weights, vertex_bound }: Sorted<W>) -> Self {
        Self { keys, weights, vertex_bound }
    }

    pub(crate) fn keys(&self) -> &[u64] {
        &self.keys
    }

    pub(crate) fn weights(&self) -> &[W] {
        &self.weights
    }
}

impl Batch {
    /// Sorts `(source, target)` pairs, as a batch of removals or of unweighted edges. O(B).
    pub fn from_pairs(edges: &[(u32, u32)]) -> Self {
        Self::of(sort(edges, |&(source, target)| (edge_key(source, target), ())))
    }

    #[cfg(feature = "bench")]
    pub(crate) fn without_weights<W: Weight>(edges: &[(u32, u32, W)]) -> Self {
        Self::of(sort(edges, |edge| (edge_key(edge.0, edge.1), ())))
    }
}

impl<W: Weight> Clone for Batch<W> {
    fn clone(&self) -> Self {
        Self { keys: self.keys.clone(), weights: self.weights.clone(), vertex_bound: self.vertex_bound }
    }
}

impl<W: Weight> FromIterator<(u32, u32, W)> for Batch<W> {
    fn from_iter<I: IntoIterator<Item = (u32, u32, W)>>(edges: I) -> Self {
        Self::new(&Vec::from_iter(edges))
    }
}

impl<'a, W: Weight> IntoIterator for &'a Batch<W> {
    type Item = (u32, u32, W);
    type IntoIter = Map<Zip<slice::Iter<'a, u64>, slice::Iter<'a, W>>, fn((&u64, &W)) -> (u32, u32, W)>;

    fn into_iter(self) -> Self::IntoIter {
        self.keys.iter().zip(self.weights.iter()).map(edge_of)
    }
}

fn edge_of<W: Weight>((&key, &weight): (&u64, &W)) -> (u32, u32, W) {
    (source_of(key), target_of(key), weight)
}

impl<W: Weight + fmt::Debug> fmt::Debug for Batch<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.iter()).finish()
    }
}
