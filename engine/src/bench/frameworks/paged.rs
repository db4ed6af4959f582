//! `paged`: the library's [`PagedGraph`].

use anyhow::Result;
use dyngraph_harness::{Batch as RawBatch, GraphFile, Prepared, Stopwatch, Structure};

use super::shared_kernels::{SortedBatch, items_from_graph_trait, sorted};
use crate::bench::BenchWeight;
use crate::graph::paged::PARALLEL_EDITS_IN_PLACE;
use crate::io::Reader;
use crate::{Csr, EditBatch, PagedGraph};

impl<W: BenchWeight> Structure<W> for PagedGraph<W> {
    const SNAPSHOT: Option<fn(&Self) -> Self> = Some(Self::clone);

    items_from_graph_trait!();

    fn create(vertices: usize) -> Self {
        Self::from_csr(&Csr::without_edges(vertices))
    }

    #[inline]
    fn insert_edge(&mut self, source: u32, target: u32, weight: W) {
        PagedGraph::insert_edge(self, source, target, weight);
    }

    #[inline]
    fn remove_edge(&mut self, source: u32, target: u32) {
        PagedGraph::remove_edge(self, source, target);
    }

    fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, W)) {
        self.neighbors(source).for_each(|(target, weight)| visit(target, weight));
    }

    fn load(file: &GraphFile, watch: &mut Stopwatch) -> Result<Self> {
        Ok(Reader::new().open(file.path())?.to_paged_in_phases(&mut |name| watch.lap(name))?.0)
    }

    fn deep_copy(&self, _: &mut Stopwatch) -> Self {
        self.deep_clone()
    }

    fn prepare(batch: &RawBatch<W>, _: usize, _: usize) -> impl Prepared<Self, W> {
        match batch {
            RawBatch::Delete(edges) if edges.len() < PARALLEL_EDITS_IN_PLACE => {
                Update::Delete(edges.iter().map(|edge| (edge.0, edge.1)).collect())
            }
            RawBatch::Insert(edges) if edges.len() < PARALLEL_EDITS_IN_PLACE => Update::Insert(edges),
            _ => Update::Sorted(sorted(batch)),
        }
    }

    fn take_step(&mut self, step: &[RawBatch<W>], _: usize, _: usize) {
        let mut batch = EditBatch::new();
        for raw in step {
            match raw {
                RawBatch::Delete(edges) => edges.iter().for_each(|edge| batch.remove_edge(edge.0, edge.1)),
                RawBatch::Insert(edges) => edges.iter().for_each(|edge| batch.insert_edge(edge.0, edge.1, edge.2)),
            }
        }
        self.apply(&batch);
    }

    fn after_step(&self, step: &[RawBatch<W>], vertices: usize, method: usize) -> Self {
        let mut next = self.clone();
        next.take_step(step, vertices, method);
        next
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        self.contains_edge(source, target)
    }

    fn vertex_count(&self) -> Option<usize> {
        Some(PagedGraph::vertex_count(self))
    }
}

/// A few edges go to the calls that need no sort.
enum Update<'a, W> {
    Delete(Vec<(u32, u32)>),
    Insert(&'a [(u32, u32, W)]),
    Sorted(SortedBatch<W>),
}

impl<W: BenchWeight> Prepared<PagedGraph<W>, W> for Update<'_, W> {
    fn apply_to(&self, graph: &mut PagedGraph<W>) {
        match self {
            Self::Delete(edges) => graph.remove_edges(edges),
            Self::Insert(edges) => graph.insert_edges(edges),
            Self::Sorted(SortedBatch::Delete(batch)) => graph.remove_batch(batch),
            Self::Sorted(SortedBatch::Insert(batch)) => graph.insert_batch(batch),
        };
    }

    fn applied_to(&self, graph: &PagedGraph<W>) -> PagedGraph<W> {
        let mut version = graph.clone();
        self.apply_to(&mut version);
        version
    }
}
