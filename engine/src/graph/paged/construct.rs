//! Making a [`PagedGraph`] from other forms.

use std::path::Path;

use super::PagedGraph;
use super::node::Entry;
use super::pack::pack_rows;
use super::tree::Tree;
use crate::graph::build::{RowWeights, Rows, Staged};
use crate::graph::{Batch, Csr, Weight};
use crate::io::{ReadError, Reader, TextWeight};
use crate::parallel;

/// The edges that one task packs.
const TASK_EDGES: usize = 1 << 17;
/// Staged edges are packed in this many rounds, and each round's memory is given back.
const ROUNDS: usize = 4;

impl<W: Weight> PagedGraph<W> {
    /// Makes a graph without vertices.
    pub fn new() -> Self {
        Self::with_vertices(0)
    }

    /// Makes a graph with the vertices from 0 up to `count`, and no edges. O(1).
    pub fn with_vertices(count: u32) -> Self {
        Self { edges: Tree::new(), absent: Tree::new(), vertex_bound: count as usize }
    }

    /// Reads a Matrix Market file or an edge list. [`Reader`] has the options. O(V + E), in parallel.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ReadError>
    where
        W: TextWeight,
    {
        Reader::new().open(path)?.to_paged()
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
        mut staged: Staged<S>,
        weights: impl Fn(RowWeights<'_, S>) -> RowWeights<'_, W> + Sync,
    ) -> Self {
        let mut runs = Vec::new();
        for round in 0..ROUNDS {
            let buckets = staged.buckets() * round / ROUNDS..staged.buckets() * (round + 1) / ROUNDS;
            runs.extend(staged.sort_buckets(buckets, |rows, _| {
                let rows = Rows {
                    first: rows.first,
                    offsets: rows.offsets,
                    targets: rows.targets,
                    weights: weights(rows.weights),
                };
                packed(rows, 0..rows.targets.len())
            }));
            staged.discard_sorted();
        }
        Self::from_runs(staged.vertices(), runs)
    }

    fn from_runs(vertex_bound: usize, runs: Vec<(usize, Vec<Entry<W>>)>) -> Self {
        let len = runs.iter().map(|run| run.0 as u64).sum();
        let pages = runs.into_iter().flat_map(|run| run.1).collect();
        Self { edges: Tree::from_pages(pages, len), absent: Tree::new(), vertex_bound }
    }
}

/// The number of edges, and their pages.
fn packed<W: Weight>(rows: Rows<'_, W>, edges: std::ops::Range<usize>) -> (usize, Vec<Entry<W>>) {
    let mut pages = Vec::new();
    pack_rows(rows, edges.clone(), &mut pages);
    (edges.len(), pages)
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
