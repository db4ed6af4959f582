//! Making a [`PagedGraph`] from other forms.

use super::pack::pack_rows;
use crate::graph::build::{RowWeights, Rows, Staged};
use crate::graph::paged::PagedGraph;
use crate::graph::paged::storage::node::Entry;
use crate::graph::paged::tree::Tree;
use crate::graph::paged::vertices::Vertices;
use crate::graph::paged::write::patch::Patch;
use crate::graph::paged::write::rebuild::merge_into_pages;
use crate::graph::{Batch, Csr, Weight, edge_key, source_of};
use crate::parallel;

/// The edges that one task packs.
const TASK_EDGES: usize = 1 << 17;
/// A run with fewer edges would leave too much of its last page empty.
const LEAST_PACKED_EDGES: usize = 1 << 10;
/// With more ids for each edge than this, a row for every id costs more than the edges do.
pub(crate) const MOST_IDS_PER_EDGE: usize = 4;

/// The edges of one task.
pub(crate) enum Run<W> {
    /// Their number, and their pages.
    Packed(usize, Vec<Entry<W>>),
    /// Too few or too far apart for pages of their own, so they are packed with the neighbouring runs.
    /// `low` is the least key that belongs to them.
    Loose { low: u64, keys: Vec<u64>, weights: Vec<W> },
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
        let runs =
            parallel::map((0..len).step_by(TASK_EDGES), |start| packed(csr.rows(), start..len.min(start + TASK_EDGES)));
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
            packed(Rows { first, offsets, targets, weights: weights(staged) }, 0..targets.len())
        });
        Self::from_runs(vertices, runs)
    }

    pub(crate) fn from_runs(vertex_bound: usize, runs: Vec<Run<W>>) -> Self {
        let (mut len, mut pages) = (0, Vec::new());
        let mut runs = runs.into_iter().peekable();
        while let Some(run) = runs.next() {
            match run {
                Run::Packed(edges, packed) => {
                    len += edges;
                    pages.extend(packed);
                }
                Run::Loose { low, mut keys, mut weights } => {
                    let is_loose = |run: &Run<W>| !matches!(run, Run::Packed(1.., _));
                    while let Some(next) = runs.next_if(is_loose) {
                        if let Run::Loose { keys: more_keys, weights: more_weights, .. } = next {
                            keys.extend(more_keys);
                            weights.extend(more_weights);
                        }
                    }
                    len += keys.len();
                    merge_into_pages(low, &[], &[], Patch::insertions(&keys, &weights), &mut pages);
                }
            }
        }
        Self { edges: Tree::from_pages(pages, len as u64), vertices: Vertices::up_to(vertex_bound) }
    }
}

/// The most bytes that reading takes for an edge beside its own, where its source lies far from others:
/// its listed row, and its key until it is packed.
pub(crate) const SPARSE_EDGE_BYTES: u64 = 24;

pub(crate) fn packed<W: Weight>(rows: Rows<'_, W>, edges: std::ops::Range<usize>) -> Run<W> {
    let row_of = |edge: usize| rows.offsets.partition_point(|&offset| offset <= edge as u64) - 1;
    if edges.is_empty() {
        return Run::Packed(0, Vec::new());
    }
    let (first, last) = (row_of(edges.start), row_of(edges.end - 1));
    if edges.len() >= LEAST_PACKED_EDGES && last - first <= edges.len() * MOST_IDS_PER_EDGE {
        let mut pages = Vec::new();
        pack_rows(rows, edges.clone(), &mut pages);
        return Run::Packed(edges.len(), pages);
    }
    let keys: Vec<_> =
        edges.clone().map(|edge| edge_key((rows.first + row_of(edge)) as u32, rows.targets[edge])).collect();
    let weights = match rows.weights {
        RowWeights::Each(weights) => Vec::from_iter(weights[edges.clone()].iter().copied()),
        RowWeights::Same(weight) => edges.clone().map(|_| weight).collect(),
    };
    let starts_row = rows.offsets[first] == edges.start as u64;
    Run::Loose { low: if starts_row { edge_key(source_of(keys[0]), 0) } else { keys[0] }, keys, weights }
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
