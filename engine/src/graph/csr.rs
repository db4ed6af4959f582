//! Compressed sparse rows: the static form that files are read into.
//!
//! ```text
//! offsets  [ 0      2   3   3      5 ]
//! targets  [ 1  3 | 0 |   | 0  2 ]        sorted in each row, each once
//! weights  [ a  b | c |   | d  e ]
//! ```

use std::fmt;
use std::iter::FusedIterator;

use super::build::{self, Mirror, RowWeights, Rows, Slices, SortedInPlace, Staged};
use super::row_search::has_target;
use super::{Graph, Weight, check_lengths, fetching_ahead, flat_sum};
use crate::memory::{Buffer, Unfilled, close_gaps, split};
use crate::parallel;
use crate::processor::{Vectors, prefetch, prefetch_front};

/// An immutable graph with sorted rows.
///
/// ```
/// use dyngraph_engine::Csr;
///
/// let graph = Csr::from_edges(3, &[(0, 2, 1.5), (0, 1, 2.5)]);
/// assert_eq!(graph.targets(0), [1, 2]);
/// assert_eq!(graph.weights(0), [2.5, 1.5]);
/// ```
pub struct Csr<W = ()> {
    /// Ascending from 0 to the edge count.
    pub(crate) offsets: Buffer<u64>,
    /// Each is less than the vertex count.
    pub(crate) targets: Buffer<u32>,
    pub(crate) weights: Buffer<W>,
}

impl<W: Weight> Csr<W> {
    /// Builds a graph from edges in any order; of repeated edges the last wins. It has at least
    /// `vertices` vertices (2^32 at most), and more if the edges name more. O(V + E), in parallel.
    pub fn from_edges(vertices: usize, edges: &[(u32, u32, W)]) -> Self {
        let source = Slices::new(vertices, edges);
        let staged = build::stage(&source, Mirror::Never, Vectors::best(), &mut |_| ());
        Self::from_staged(staged.unwrap_or_else(|failure| failure.abort()))
    }

    /// The number of vertices, whose ids start at 0. O(1).
    pub fn vertex_count(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of directed edges. O(1).
    pub fn edge_count(&self) -> u64 {
        self.targets.len() as u64
    }

    /// The ascending targets of the edges that leave `source`; none for an unknown vertex. O(1).
    #[inline]
    pub fn targets(&self, source: u32) -> &[u32] {
        &self.targets[self.row(source)]
    }

    /// The weights of those edges, in the same order. O(1).
    #[inline]
    pub fn weights(&self, source: u32) -> &[W] {
        &self.weights[self.row(source)]
    }

    /// Whether there is an edge from `source` to `target`. O(log degree).
    #[inline]
    pub fn contains_edge(&self, source: u32, target: u32) -> bool {
        has_target(self.targets(source), target)
    }

    /// Calls `visit` with the targets of each of `sources`, which it fetches ahead.
    #[inline]
    pub(crate) fn for_each_row_of(&self, sources: &[u32], mut visit: impl FnMut(&[u32])) {
        fetching_ahead(
            sources,
            |source| prefetch(self.offsets.as_ptr().wrapping_add(source as usize)),
            |source| prefetch_front(self.targets(source)),
            |source| visit(self.targets(source)),
        );
    }

    /// All edges in order.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (u32, u32, W)> + '_ {
        self.into_iter()
    }

    /// The bytes of the three arrays, with the room that repeated edges took while it was built. A clone has none of
    /// that. O(1).
    pub fn memory_bytes(&self) -> usize {
        self.offsets.memory_bytes() + self.targets.memory_bytes() + self.weights.memory_bytes()
    }

    #[inline]
    fn row(&self, source: u32) -> std::ops::Range<usize> {
        match self.offsets.get(source as usize..source as usize + 2) {
            Some(row) => row[0] as usize..row[1] as usize,
            None => 0..0,
        }
    }

    pub(super) fn rows(&self) -> Rows<'_, W> {
        Rows { first: 0, offsets: &self.offsets, targets: &self.targets, weights: RowWeights::Each(&self.weights) }
    }

    /// Sorts each bucket where it lies, so the staged arrays become the graph's own.
    pub(crate) fn from_staged(staged: Staged<W>) -> Self {
        let bucket_vertices: Vec<_> = staged.bucket_vertices().collect();
        // Each bucket writes where its rows end.
        let mut offsets = Unfilled::new(staged.vertices() + 1);
        let mut parts = offsets.parts(std::iter::once(1).chain(bucket_vertices.iter().copied()));
        parts.remove(0).extend([0]);
        let SortedInPlace { mut targets, mut weights, pieces } =
            staged.sort_in_place(parts, |mut ends, start, rows| {
                ends.extend(rows.offsets[1..].iter().map(|end| start as u64 + end));
            });
        let mut offsets = offsets.finish();

        let len = close_gaps(&mut targets, &pieces);
        close_gaps(&mut weights, &pieces);
        if len < targets.len() {
            let (mut rows, mut moves) = (Vec::new(), Vec::new());
            let (mut row, mut start) = (1, 0);
            for (piece, count) in pieces.iter().zip(bucket_vertices) {
                rows.push(row..row + count);
                moves.push((piece.start - start) as u64);
                (row, start) = (row + count, start + piece.len());
            }
            let buckets = split(&mut offsets, rows).into_iter().zip(moves);
            parallel::map(buckets, |(ends, moved)| ends.iter_mut().for_each(|end| *end -= moved));
        }
        targets.truncate(len);
        weights.truncate(len);
        Self { offsets, targets, weights }
    }
}

impl Csr {
    /// Gives every edge the same weight.
    pub(crate) fn with_weight<W: Weight>(self, weight: W) -> Csr<W> {
        Csr { weights: Buffer::from_fn(self.targets.len(), |_| weight), offsets: self.offsets, targets: self.targets }
    }
}

impl<W: Weight> Clone for Csr<W> {
    fn clone(&self) -> Self {
        Self { offsets: self.offsets.clone(), targets: self.targets.clone(), weights: self.weights.clone() }
    }
}

impl<W: Weight> fmt::Debug for Csr<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Csr")
            .field("vertices", &self.vertex_count())
            .field("edges", &self.edge_count())
            .finish()
    }
}

impl<W: Weight> super::WeightedGraph for Csr<W> {
    type Weight = W;

    fn for_each_edge(&self, source: u32, mut visit: impl FnMut(u32, W)) {
        self.targets(source).iter().zip(self.weights(source)).for_each(|(&target, &weight)| visit(target, weight));
    }
}

impl<W: Weight> Graph for Csr<W> {
    fn vertex_bound(&self) -> usize {
        self.vertex_count()
    }

    fn edge_count(&self) -> u64 {
        self.edge_count()
    }

    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        self.targets(source).iter().copied().for_each(visit);
    }

    #[inline]
    fn for_each_target_of_many(&self, sources: &[u32], mut visit: impl FnMut(u32)) {
        self.for_each_row_of(sources, |targets| targets.iter().copied().for_each(&mut visit));
    }

    fn sum_neighbors(&self, values: &[u64], sums: &mut [u64]) {
        check_lengths(self, values, sums);
        flat_sum::sum_rows(&self.offsets, &self.targets, values, sums);
    }
}

/// Every `(source, target, weight)` of a [`Csr`], by ascending source and then target.
#[derive(Clone)]
pub struct CsrEdges<'a, W> {
    graph: &'a Csr<W>,
    source: usize,
    at: usize,
}

impl<'a, W: Weight> IntoIterator for &'a Csr<W> {
    type Item = (u32, u32, W);
    type IntoIter = CsrEdges<'a, W>;

    fn into_iter(self) -> CsrEdges<'a, W> {
        CsrEdges { graph: self, source: 0, at: 0 }
    }
}

impl<W: Weight> Iterator for CsrEdges<'_, W> {
    type Item = (u32, u32, W);

    #[inline]
    fn next(&mut self) -> Option<(u32, u32, W)> {
        let (&target, &weight) = self.graph.targets.get(self.at).zip(self.graph.weights.get(self.at))?;
        while self.graph.offsets[self.source + 1] <= self.at as u64 {
            self.source += 1;
        }
        self.at += 1;
        Some((self.source as u32, target, weight))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.graph.targets.len() - self.at;
        (left, Some(left))
    }
}

impl<W: Weight> ExactSizeIterator for CsrEdges<'_, W> {}

impl<W: Weight> FusedIterator for CsrEdges<'_, W> {}

impl<W: Weight> fmt::Debug for CsrEdges<'_, W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("CsrEdges").field("left", &self.len()).finish()
    }
}
