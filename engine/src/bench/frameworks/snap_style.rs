//! `snap-style`: SNAP's directed graph as the report describes it. It is not SNAP.
//!
//! ```text
//! hash table: id -> node { sorted sources of entering edges, sorted targets of leaving edges }
//! ```
//!
//! As in SNAP, the nodes lie in one dense array behind the table, edges have no weights, and loading,
//! copying and updating run on one thread, edge by edge.

use indexmap::IndexMap;

use super::aids::walk_through_graph_trait;
use crate::bench::digest::{BenchWeight, Tally};
use crate::bench::framework::{Edit, Framework, RawBatch};
use crate::graph::flat_sum;
use crate::phases::Lap;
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

impl<W: BenchWeight> Framework<W> for SnapStyle {
    type Batch<'a> = &'a RawBatch<W>;

    const EDIT_SINGLY: Option<fn(&mut Self, &RawBatch<W>)> = Some(|graph, raw| graph.apply(&raw));
    const STORES_WEIGHTS: bool = false;

    walk_through_graph_trait!();

    fn from_csr(csr: Csr<W>, _: Lap<'_>) -> Self {
        let mut graph = Self((0..csr.vertex_count()).map(|id| (id as u32, Node::default())).collect());
        csr.edges().for_each(|(source, target, _)| graph.add_edge(source, target));
        graph
    }

    fn deep_copy(&self, _: Lap<'_>) -> Self {
        self.clone()
    }

    fn prepare<'a>(&self, raw: &'a RawBatch<W>, _: usize) -> &'a RawBatch<W> {
        raw
    }

    fn apply(&mut self, batch: &&RawBatch<W>) {
        match batch {
            Edit::Delete(edges) => edges.iter().for_each(|edge| self.delete_edge(edge.0, edge.1)),
            Edit::Insert(edges) => edges.iter().for_each(|edge| self.add_edge(edge.0, edge.1)),
        }
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        self.0[&source].leaving.binary_search(&target).is_ok()
    }

    fn vertices(&self) -> usize {
        self.0.len()
    }

    /// Both directions must hold the same edges.
    fn tally(&self) -> Tally {
        let leaving = Tally::over_rows(self.0.len(), |id| {
            self.0[id as usize].leaving.iter().map(|&target| Tally::of(id, target, ())).sum()
        });
        let entering = Tally::over_rows(self.0.len(), |id| {
            self.0[id as usize].entering.iter().map(|&source| Tally::of(source, id, ())).sum()
        });
        if leaving == entering { leaving } else { Tally::default() }
    }

    fn bytes(&self) -> Option<usize> {
        let ids: usize = self.0.values().map(|node| node.entering.capacity() + node.leaving.capacity()).sum();
        // An entry has a hash, a key and a node, and an index and a control byte in the table.
        Some(self.0.capacity() * (size_of::<(usize, u32, Node)>() + size_of::<usize>() + 1) + ids * 4)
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
