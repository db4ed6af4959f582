//! `snap-style`: SNAP's directed graph as the report describes it. It is not SNAP.
//!
//! ```text
//! hash table: id -> node { sorted sources of entering edges, sorted targets of leaving edges }
//! ```
//!
//! As in SNAP, the nodes lie in one dense array behind the table, edges have no weights, and loading,
//! copying and updating run on one thread, edge by edge.

use anyhow::Result;
use dyngraph_harness::{GraphFile, Stopwatch, Structure, Tally};
use indexmap::IndexMap;

use super::shared_kernels::{items_from_graph_trait, load_through_csr};
use crate::bench::BenchWeight;
use crate::graph::flat_sum;
use crate::graph::row_search::has_target;
use crate::{Csr, Graph};

/// Node `i` of the dense array has the id `i`, since nodes are added in order and never removed.
#[derive(Clone)]
pub(super) struct SnapStyle(IndexMap<u32, Node, foldhash::fast::RandomState>);

#[derive(Clone, Default)]
struct Node {
    entering: Vec<u32>,
    leaving: Vec<u32>,
}

impl SnapStyle {
    fn add_edge(&mut self, source: u32, target: u32) {
        if insert_sorted(&mut self.0[&source].leaving, target) {
            insert_sorted(&mut self.0[&target].entering, source);
        }
    }

    fn delete_edge(&mut self, source: u32, target: u32) {
        if remove_sorted(&mut self.0[&source].leaving, target) {
            remove_sorted(&mut self.0[&target].entering, source);
        }
    }
}

fn insert_sorted(ids: &mut Vec<u32>, id: u32) -> bool {
    let place = if ids.last() < Some(&id) { Err(ids.len()) } else { ids.binary_search(&id) };
    place.map_err(|at| ids.insert(at, id)).is_err()
}

fn remove_sorted(ids: &mut Vec<u32>, id: u32) -> bool {
    ids.binary_search(&id).map(|at| ids.remove(at)).is_ok()
}

impl<W: BenchWeight> Structure<W> for SnapStyle {
    const STORES_WEIGHTS: bool = false;

    items_from_graph_trait!();

    fn create(vertices: usize) -> Self {
        Self((0..vertices).map(|id| (id as u32, Node::default())).collect())
    }

    fn insert_edge(&mut self, source: u32, target: u32, _: W) {
        self.add_edge(source, target);
    }

    fn remove_edge(&mut self, source: u32, target: u32) {
        self.delete_edge(source, target);
    }

    fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, W)) {
        self.for_each_target(source, |target| visit(target, W::ONE));
    }

    fn load(file: &GraphFile, watch: &mut Stopwatch) -> Result<Self> {
        load_through_csr(file, watch, |csr: Csr<W>, _| {
            let mut graph = <Self as Structure<W>>::create(csr.vertex_count());
            csr.edges().for_each(|(source, target, _)| graph.add_edge(source, target));
            graph
        })
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        has_target(&self.0[&source].leaving, target)
    }

    fn vertex_count(&self) -> Option<usize> {
        Some(self.0.len())
    }

    /// Both directions must hold the same edges.
    fn tally(&self, _: usize) -> Tally {
        let leaving = Tally::over_rows(self.0.len(), |id| {
            self.0[id as usize].leaving.iter().map(|&target| Tally::of(id, target, ())).sum()
        });
        let entering = Tally::over_rows(self.0.len(), |id| {
            self.0[id as usize].entering.iter().map(|&source| Tally::of(source, id, ())).sum()
        });
        if leaving == entering { leaving } else { Tally::default() }
    }
}

impl Graph for SnapStyle {
    fn vertex_bound(&self) -> usize {
        self.0.len()
    }

    fn edge_count(&self) -> u64 {
        self.0.values().map(|node| node.leaving.len() as u64).sum()
    }

    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        self.0[&source].leaving.iter().copied().for_each(visit);
    }

    /// Goes along the dense array, as SNAP's node iterator does, and looks up no id.
    fn sum_neighbors(&self, values: &[u64], sums: &mut [u64]) {
        flat_sum::sum_gathered(values, sums, |index, targets| {
            targets.extend_from_slice(&self.0[index as usize].leaving)
        });
    }
}
