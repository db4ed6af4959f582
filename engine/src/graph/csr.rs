//! Compressed sparse rows: the static form that files are read into.
//!
//! ```text
//! offsets  [ 0      2   3   3      5 ]
//! targets  [ 1  3 | 0 |   | 0  2 ]        sorted in each row, each once
//! weights  [ a  b | c |   | d  e ]
//! ```

use std::fmt;
use std::mem::MaybeUninit;

use super::build::{self, Mirror, RowWeights, Rows, Slices, Staged};
use super::{Graph, Weight, check_lengths, flat_sum};
use crate::memory::{Buffer, Writer, close_gaps};
use crate::vectors::Vectors;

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

    /// All edges in order.
    pub fn edges(&self) -> impl Iterator<Item = (u32, u32, W)> + '_ {
        (0..self.vertex_count()).map(|source| source as u32).flat_map(|source| {
            self.targets(source)
                .iter()
                .zip(self.weights(source))
                .map(move |(&target, &weight)| (source, target, weight))
        })
    }

    /// The bytes of the three arrays. O(1).
    pub fn memory_bytes(&self) -> usize {
        size_of_val(&*self.offsets) + size_of_val(&*self.targets) + size_of_val(&*self.weights)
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
    pub(crate) fn from_staged(mut staged: Staged<W>) -> Self {
        let vertices = staged.vertices();
        let mut offsets = Buffer::uninit(vertices + 1);
        let writer = Writer::new(&mut offsets);
        let kept = staged.sort_buckets(0..staged.buckets(), |rows, bucket| {
            // SAFETY: the buckets' vertices are disjoint.
            let offsets = unsafe { writer.slice(rows.first..rows.first + rows.count()) };
            for (offset, local) in offsets.iter_mut().zip(rows.offsets) {
                offset.write(bucket.start as u64 + local);
            }
            bucket.targets[..rows.targets.len()].write_copy_of_slice(rows.targets);
            rows.weights.write(0, &mut bucket.weights[..rows.targets.len()]);
            (rows.first..rows.first + rows.count(), bucket.start..bucket.start + rows.targets.len())
        });
        let (mut targets, mut weights) = staged.into_edges();
        let pieces: Vec<_> = kept.iter().map(|(_, piece)| piece.clone()).collect();
        let len = close_gaps(&mut targets, &pieces);
        close_gaps(&mut weights, &pieces);
        offsets[vertices] = MaybeUninit::new(len as u64);
        // SAFETY: the buckets cover every vertex, and the last offset is written above.
        let mut offsets = unsafe { offsets.assume_init() };
        if len < targets.len() {
            let mut starts: Vec<_> = pieces.iter().map(|piece| piece.len()).collect();
            crate::parallel::exclusive_sum(&mut starts);
            let writer = Writer::new(&mut offsets);
            crate::parallel::map(kept.into_iter().zip(starts), |((rows, piece), start)| {
                // SAFETY: the buckets' vertices are disjoint.
                unsafe { writer.slice(rows) }.iter_mut().for_each(|offset| *offset -= (piece.start - start) as u64);
            });
        }
        targets.truncate(len);
        weights.truncate(len);
        // SAFETY: the first `len` edges are the buckets' sorted edges, moved together.
        unsafe { Self { offsets, targets: targets.assume_init(), weights: weights.assume_init() } }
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

    fn sum_neighbors(&self, values: &[u64], sums: &mut [u64]) {
        check_lengths(self, values, sums);
        // SAFETY: targets are less than the vertex count, which is the length of `values`.
        unsafe { flat_sum::sum_rows(&self.offsets, &self.targets, values, sums) }
    }
}
