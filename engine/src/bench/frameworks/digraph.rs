//! `digraph`: the report's [`DiGraph`], with batches as graphs.

use anyhow::Result;
use dyngraph_harness::{Batch as RawBatch, GraphFile, Prepared, Stopwatch, Structure};

use super::shared_kernels::{Edit, edges_as_batches_of_one, items_from_graph_trait, load_through_csr, sorted};
use crate::bench::BenchWeight;
use crate::graph::row_search::has_target;
use crate::{Csr, DiGraph};

impl<W: BenchWeight> Structure<W> for DiGraph<W> {
    edges_as_batches_of_one!();
    items_from_graph_trait!();

    fn create(vertices: usize) -> Self {
        Self::from_csr(&Csr::without_edges(vertices))
    }

    fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, W)) {
        self.edges(source).iter().for_each(|edge| visit(edge.0, edge.1));
    }

    fn load(file: &GraphFile, watch: &mut Stopwatch) -> Result<Self> {
        load_through_csr(file, watch, |csr, lap| Self::from_csr_in_phases(&csr, lap))
    }

    fn deep_copy(&self, watch: &mut Stopwatch) -> Self {
        self.clone_in_phases(&mut |name| watch.lap(name))
    }

    fn prepare(batch: &RawBatch<W>, _: usize, _: usize) -> impl Prepared<Self, W> {
        match sorted(batch) {
            Edit::Delete(batch) => Edit::Delete(DiGraph::from_batch(&batch)),
            Edit::Insert(batch) => Edit::Insert(DiGraph::from_batch(&batch)),
        }
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        has_target(self.edges(source), target)
    }

    fn vertex_count(&self) -> Option<usize> {
        Some(DiGraph::vertex_count(self))
    }
}

impl<W: BenchWeight> Prepared<DiGraph<W>, W> for Edit<DiGraph, DiGraph<W>> {
    fn apply_to(&self, graph: &mut DiGraph<W>) {
        match self {
            Self::Delete(batch) => graph.subtract_in_place(batch),
            Self::Insert(batch) => graph.add_in_place(batch),
        };
    }

    fn applied_to(&self, graph: &DiGraph<W>) -> DiGraph<W> {
        match self {
            Self::Delete(batch) => graph.subtract(batch),
            Self::Insert(batch) => graph.add(batch),
        }
    }
}
