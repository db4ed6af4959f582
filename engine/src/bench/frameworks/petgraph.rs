//! `petgraph`: the crate's `DiGraphMap`, fed from our parser. Its updates are edge by edge on one
//! thread; its walk is parallel, since the map may be read from many.

use anyhow::Result;
use petgraph::graphmap::DiGraphMap;

use super::{BenchWeight, Edit, Framework, Lap, RawBatch, Tally, walk_through_graph_trait};
use crate::{Csr, Graph};

/// With the hasher that hashbrown defaults to, which is faster than the standard library's.
pub(super) struct GraphMap<W>(DiGraphMap<u32, W, foldhash::fast::RandomState>);

impl<W: BenchWeight> Framework<W> for GraphMap<W> {
    type Batch<'a> = &'a RawBatch<W>;

    walk_through_graph_trait!();

    fn start(_: usize) -> Result<String> {
        Ok("petgraph 0.8".to_owned())
    }

    fn from_csr(csr: Csr<W>, _: Lap<'_>) -> Self {
        let mut map =
            DiGraphMap::with_capacity_and_hasher(csr.vertex_count(), csr.edge_count() as usize, Default::default());
        for vertex in 0..csr.vertex_count() {
            map.add_node(vertex as u32);
        }
        for (source, target, weight) in csr.edges() {
            map.add_edge(source, target, weight);
        }
        Self(map)
    }

    fn deep_copy(&self, _: Lap<'_>) -> Self {
        Self(self.0.clone())
    }

    fn prepare<'a>(&self, raw: &'a RawBatch<W>, _: usize) -> &'a RawBatch<W> {
        raw
    }

    fn apply(&mut self, batch: &&RawBatch<W>) {
        match batch {
            Edit::Delete(edges) => edges.iter().for_each(|&(source, target)| _ = self.0.remove_edge(source, target)),
            Edit::Insert(edges) => {
                edges.iter().for_each(|&(source, target, weight)| _ = self.0.add_edge(source, target, weight))
            }
        }
    }

    fn vertices(&self) -> usize {
        self.0.node_count()
    }

    fn tally(&self) -> Tally {
        self.0.all_edges().map(|(source, target, &weight)| Tally::of(source, target, weight)).sum()
    }

    fn bytes(&self) -> Option<usize> {
        None
    }
}

impl<W: BenchWeight> Graph for GraphMap<W> {
    fn vertex_bound(&self) -> usize {
        self.0.node_count()
    }

    fn edge_count(&self) -> u64 {
        self.0.edge_count() as u64
    }

    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        self.0.neighbors(source).for_each(visit);
    }
}
