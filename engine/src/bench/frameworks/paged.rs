//! `paged`: the library's [`PagedGraph`].

use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;

use super::aids::{SortedBatch, sorted, walk_through_graph_trait};
use crate::bench::digest::{BenchWeight, Tally};
use crate::bench::framework::{Edit, Framework, RawBatch};
use crate::bench::stopwatch::Stopwatch;
use crate::io::Reader;
use crate::phases::Lap;
use crate::{Csr, EditBatch, PagedGraph};

impl<W: BenchWeight> Framework<W> for PagedGraph<W> {
    type Batch<'a> = SortedBatch<W>;

    const EDIT_SINGLY: Option<fn(&mut Self, &RawBatch<W>)> = Some(|graph, raw| match raw {
        Edit::Delete(edges) => edges.iter().for_each(|edge| _ = graph.remove_edge(edge.0, edge.1)),
        Edit::Insert(edges) => edges.iter().for_each(|edge| _ = graph.insert_edge(edge.0, edge.1, edge.2)),
    });
    const SNAPSHOT: Option<fn(&Self) -> Self> = Some(Self::clone);

    walk_through_graph_trait!();

    fn from_csr(csr: Csr<W>, _: Lap<'_>) -> Self {
        Self::from_csr(&csr)
    }

    fn load(path: &Path, watch: &mut Stopwatch) -> Result<Self> {
        Ok(Reader::new().open(path)?.to_paged_in_phases(&mut |name| watch.lap(name))?.0)
    }

    fn deep_copy(&self, _: Lap<'_>) -> Self {
        self.deep_clone()
    }

    fn prepare(&self, raw: &RawBatch<W>, _: usize) -> SortedBatch<W> {
        sorted(raw)
    }

    fn apply(&mut self, batch: &SortedBatch<W>) {
        match batch {
            Edit::Delete(batch) => self.remove_batch(batch),
            Edit::Insert(batch) => self.insert_batch(batch),
        };
    }

    fn applied(&self, batch: &SortedBatch<W>) -> Self {
        match batch {
            Edit::Delete(batch) => self.with_removed(batch).0,
            Edit::Insert(batch) => self.with_inserted(batch).0,
        }
    }

    fn take_step(&mut self, step: &[RawBatch<W>], _: usize) {
        let mut batch = EditBatch::new();
        for raw in step {
            match raw {
                Edit::Delete(edges) => edges.iter().for_each(|edge| batch.remove_edge(edge.0, edge.1)),
                Edit::Insert(edges) => edges.iter().for_each(|edge| batch.insert_edge(edge.0, edge.1, edge.2)),
            }
        }
        PagedGraph::apply(self, &batch);
    }

    fn after_step(&self, step: &[RawBatch<W>], method: usize) -> Self {
        let mut next = self.clone();
        next.take_step(step, method);
        next
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        self.contains_edge(source, target)
    }

    fn vertices(&self) -> usize {
        self.vertex_count()
    }

    fn tally(&self) -> Tally {
        self.par_edges().map(|(source, target, weight)| Tally::of(source, target, weight)).sum()
    }

    fn bytes(&self) -> Option<usize> {
        Some(self.memory_bytes())
    }
}
