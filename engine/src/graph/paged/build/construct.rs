//! Making a [`PagedGraph`] from other forms.

use std::ops::Range;

use crate::graph::build::{RowWeights, Rows, Staged};
use crate::graph::paged::PagedGraph;
use crate::graph::paged::storage::block::{Block, ROW_BITS, ROWS};
use crate::graph::paged::storage::node::{Shared, TWIG_BITS, Twig};
use crate::graph::paged::tree::Tree;
use crate::graph::paged::vertices::Vertices;
use crate::graph::paged::write::merge::Scratch;
use crate::graph::{Batch, Csr, Weight};
use crate::parallel;

/// The edges that one task packs.
const TASK_EDGES: usize = 1 << 17;

/// What one task has made of a run of the edges: twigs, with their first ids. The runs before and after it may have further
/// edges for its first twig and for its last.
pub(crate) struct Packed<W>(Vec<(u32, Shared<Twig<W>>)>);

impl<W: Weight> Packed<W> {
    pub(super) fn new() -> Self {
        Self(Vec::new())
    }

    /// Adds the block of `source`, which has so many edges.
    pub(super) fn push(&mut self, source: u32, edges: usize, block: Option<Block<W>>) {
        let Some(block) = block else { return };
        let first = source >> TWIG_BITS << TWIG_BITS;
        let (_, mut twig) = self.0.pop_if(|last| last.0 == first).unwrap_or_else(|| (first, Twig::empty()));
        let head = twig.make_mut().head;
        head.edges += edges as u64;
        *head.blocks.of_mut(source, ROW_BITS) = Some(block);
        self.0.push((first, twig));
    }

    /// These `edges` of `rows`.
    fn of(rows: Rows<'_, W>, Range { mut start, end }: Range<usize>) -> Self {
        let (mut packed, mut scratch, mut row) = (Self::new(), Scratch::new(), 0);
        while start < end {
            if rows.offsets[rows.count().min(row + ROWS)] <= start as u64 {
                row = rows.offsets.partition_point(|&offset| offset <= start as u64) - 1;
            }
            let (source, mut lens, mut done) = (rows.first + row, [0; ROWS], start);
            for (len, &offset) in lens[source % ROWS..].iter_mut().zip(&rows.offsets[row + 1..]) {
                let row_end = (offset as usize).clamp(start, end);
                (*len, done) = (row_end - done, row_end);
            }
            let block = Block::from_rows(&lens, &rows.targets[start..done], rows.weights.skip(start), &mut scratch);
            packed.push(source as u32, done - start, block);
            (start, row) = (done, row + ROWS - source % ROWS);
        }
        packed
    }
}

impl<W: Weight> PagedGraph<W> {
    /// Makes a graph without vertices.
    pub fn new() -> Self {
        Self::with_vertices(0)
    }

    /// Makes a graph with the vertices from 0 up to `count`, and no edges. O(1).
    pub fn with_vertices(count: u32) -> Self {
        Self { edges: Tree::new(), vertices: Vertices::up_to(count as usize) }
    }

    /// Copies a CSR. O(V + E), in parallel.
    ///
    /// ```
    /// use dyngraph_engine::{Csr, PagedGraph};
    ///
    /// let graph = PagedGraph::from_csr(&Csr::from_edges(10, &[(0, 1, 2.5)]));
    /// assert_eq!((graph.vertex_count(), graph.edge_count()), (10, 1));
    /// ```
    pub fn from_csr(csr: &Csr<W>) -> Self {
        let len = csr.edge_count() as usize;
        let runs = parallel::map((0..len).step_by(TASK_EDGES), |start| {
            Packed::of(csr.rows(), start..len.min(start + TASK_EDGES))
        });
        Self::from_runs(csr.vertex_count(), runs)
    }

    /// Packs each bucket as it is sorted, so no CSR is ever made. `weights` maps the staged weights
    /// to the stored ones.
    pub(crate) fn from_staged<S: Weight>(
        staged: Staged<S>,
        weights: impl Fn(RowWeights<'_, S>) -> RowWeights<'_, W> + Sync,
    ) -> Self {
        let vertices = staged.vertices();
        let runs = staged.drain(|Rows { first, offsets, targets, weights: staged }| {
            Packed::of(Rows { first, offsets, targets, weights: weights(staged) }, 0..targets.len())
        });
        Self::from_runs(vertices, runs)
    }

    pub(super) fn from_runs(vertex_bound: usize, runs: Vec<Packed<W>>) -> Self {
        Self {
            edges: Tree::from_twigs(runs.into_iter().flat_map(|run| run.0)),
            vertices: Vertices::up_to(vertex_bound),
        }
    }
}

/// About the most bytes that a graph takes beside its targets and weights: those of the blocks and nodes that its edges can
/// be spread over.
pub(crate) fn bytes_of_rows(vertices: u64, edges: u64) -> u64 {
    let parts = |bits: u32| edges.min(vertices.div_ceil(1 << bits));
    192 * parts(ROW_BITS) + 288 * (TWIG_BITS..32).step_by(5).map(parts).sum::<u64>()
}

impl<W: Weight> Default for PagedGraph<W> {
    fn default() -> Self {
        Self::new()
    }
}

/// Edges in any order; of repeated edges the last wins.
impl<W: Weight> FromIterator<(u32, u32, W)> for PagedGraph<W> {
    fn from_iter<I: IntoIterator<Item = (u32, u32, W)>>(edges: I) -> Self {
        let mut graph = Self::new();
        graph.extend(edges);
        graph
    }
}

/// Inserts the edges as one batch.
impl<W: Weight> Extend<(u32, u32, W)> for PagedGraph<W> {
    fn extend<I: IntoIterator<Item = (u32, u32, W)>>(&mut self, edges: I) {
        self.insert_batch(&Batch::from_iter(edges));
    }
}
