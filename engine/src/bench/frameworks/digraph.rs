//! `digraph`: the report's [`DiGraph`], with batches as graphs.

use super::aids::{sorted, walk_through_graph_trait};
use crate::bench::digest::{BenchWeight, Tally};
use crate::bench::framework::{Edit, Framework, RawBatch};
use crate::phases::Lap;
use crate::{Csr, DiGraph, Graph};

impl<W: BenchWeight> Framework<W> for DiGraph<W> {
    type Batch<'a> = Edit<DiGraph, DiGraph<W>>;

    walk_through_graph_trait!();

    fn from_csr(csr: Csr<W>, lap: Lap<'_>) -> Self {
        Self::from_csr_in_phases(&csr, lap)
    }

    fn deep_copy(&self, lap: Lap<'_>) -> Self {
        self.clone_in_phases(lap)
    }

    fn prepare<'a>(&self, raw: &'a RawBatch<W>, _: usize) -> Self::Batch<'a> {
        match sorted(raw) {
            Edit::Delete(batch) => Edit::Delete(DiGraph::from_batch(&batch)),
            Edit::Insert(batch) => Edit::Insert(DiGraph::from_batch(&batch)),
        }
    }

    fn apply(&mut self, batch: &Self::Batch<'_>) {
        match batch {
            Edit::Delete(batch) => self.subtract_in_place(batch),
            Edit::Insert(batch) => self.add_in_place(batch),
        };
    }

    fn applied(&self, batch: &Self::Batch<'_>) -> Self {
        match batch {
            Edit::Delete(batch) => self.subtract(batch),
            Edit::Insert(batch) => self.add(batch),
        }
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        self.edges(source).binary_search_by_key(&target, |edge| edge.0).is_ok()
    }

    fn vertices(&self) -> usize {
        self.vertex_count()
    }

    fn tally(&self) -> Tally {
        Tally::over_rows(self.vertex_bound(), |source| {
            self.edges(source).iter().map(|edge| Tally::of(source, edge.0, edge.1)).sum()
        })
    }

    fn bytes(&self) -> Option<usize> {
        Some(self.memory_bytes())
    }
}
