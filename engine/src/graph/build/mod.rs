//! Edges in any order to sorted rows, without atomics (in place of Algorithm 5).
//!
//! ```text
//! count     each part of the input counts its edges in each bucket, a range of sources
//! scatter   each part writes its edges to its own slots of each bucket
//! divide    a bucket with too many edges for one thread is counted and scattered again
//! sort      each bucket, small enough for a core's cache, is sorted into rows
//! ```
//!
//! The input is read twice and never stored. Edges are scattered straight into the final arrays, so
//! the only large scratch is two bytes for each edge, and none of it grows with threads × vertices.
//! Every step is stable: rows of a file that is sorted by column need no sorting, and the last of
//! repeated edges wins whatever the thread count.

mod bucket;
mod divide;
mod mirror;
mod order;
mod scatter;
mod stage;

use std::convert::Infallible;

use super::{MOST_VERTICES, Weight};
use crate::parallel;
pub(crate) use mirror::Mirror;
pub(crate) use stage::{Failure, SortedInPlace, Staged, stage};

/// Edges that can be read twice, in parts, with the same result.
pub(crate) trait EdgeSource<W>: Sync {
    type Error: Send;

    fn vertices(&self) -> usize;

    /// About how many edges there are, before mirroring.
    fn expected_edges(&self) -> usize;

    fn parts(&self) -> usize;

    /// Passes runs of a part's sources to `sink`.
    fn read_sources(&self, part: usize, sink: &mut dyn FnMut(&[u32])) -> Result<(), Self::Error> {
        self.read_pairs(part, &mut |sources, _| sink(sources))
    }

    /// Passes the same sources with their targets.
    fn read_pairs(&self, part: usize, sink: &mut dyn FnMut(&[u32], &[u32])) -> Result<(), Self::Error>;

    /// Passes the same edges with their weights.
    fn read_edges(&self, part: usize, sink: EdgeSink<'_, W>) -> Result<(), Self::Error>;

    /// Judges the number of edges that the first reading found, before memory is taken for them.
    fn check_count(&self, _edges: u64) -> Result<(), Self::Error> {
        Ok(())
    }
}

/// Takes runs of sources, targets and weights.
pub(crate) type EdgeSink<'a, W> = &'a mut dyn FnMut(&[u32], &[u32], &[W]);

/// The sorted rows of a run of vertices.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a, W> {
    pub(crate) first: usize,
    /// One more than there are rows, as indices of `targets`.
    pub(crate) offsets: &'a [u64],
    pub(crate) targets: &'a [u32],
    pub(crate) weights: RowWeights<'a, W>,
}

#[derive(Clone, Copy)]
pub(crate) enum RowWeights<'a, W> {
    Each(&'a [W]),
    Same(W),
}

impl<W> Rows<'_, W> {
    pub(crate) fn count(&self) -> usize {
        self.offsets.len() - 1
    }
}

impl<W: Copy> RowWeights<'_, W> {
    /// That of the first edge, which must exist.
    #[inline]
    pub(crate) fn first(self) -> W {
        match self {
            Self::Each(weights) => weights[0],
            Self::Same(weight) => weight,
        }
    }

    /// The weights from edge `start` on.
    #[inline]
    pub(crate) fn skip(self, start: usize) -> Self {
        match self {
            Self::Each(weights) => Self::Each(&weights[start..]),
            Self::Same(_) => self,
        }
    }
}

/// Edges in memory.
pub(crate) struct Slices<'a, W> {
    vertices: usize,
    edges: &'a [(u32, u32, W)],
    part_len: usize,
}

impl<'a, W: Weight> Slices<'a, W> {
    pub(crate) fn new(vertices: usize, edges: &'a [(u32, u32, W)]) -> Self {
        let part_len = edges.len().div_ceil(parallel::threads() * 8).max(1 << 16);
        let bound_of = |part: &[(u32, u32, W)]| part.iter().map(|edge| edge.0.max(edge.1) as usize + 1).max();
        let named = parallel::map(edges.chunks(part_len), bound_of).into_iter().flatten().max();
        Self { vertices: vertices.min(MOST_VERTICES).max(named.unwrap_or(0)), edges, part_len }
    }
}

impl<W: Weight> EdgeSource<W> for Slices<'_, W> {
    type Error = Infallible;

    fn vertices(&self) -> usize {
        self.vertices
    }

    fn expected_edges(&self) -> usize {
        self.edges.len()
    }

    fn parts(&self) -> usize {
        self.edges.len().div_ceil(self.part_len)
    }

    fn read_pairs(&self, part: usize, sink: &mut dyn FnMut(&[u32], &[u32])) -> Result<(), Infallible> {
        self.read_edges(part, &mut |sources, targets, _| sink(sources, targets))
    }

    fn read_edges(&self, part: usize, sink: EdgeSink<'_, W>) -> Result<(), Infallible> {
        let mut columns = (Vec::new(), Vec::new(), Vec::new());
        for run in self.edges.chunks(self.part_len).nth(part).unwrap_or_default().chunks(1024) {
            columns.extend(run.iter().copied());
            sink(&columns.0, &columns.1, &columns.2);
            columns.0.clear();
            columns.1.clear();
            columns.2.clear();
        }
        Ok(())
    }
}
