//! `aspen-style`: the representation of Dhulipala, Blelloch and Shun, "Low-Latency Graph Streaming
//! Using Compressed Purely-Functional Trees" (PLDI 2019). It is not Aspen.
//!
//! ```text
//! root -> balanced tree of vertices -> each a C-tree of its targets
//! ```
//!
//! A batch copies the paths to the vertices that it touches, in parallel. A snapshot is the root. A
//! walk first takes a flat snapshot, an array of the vertices' C-trees. As in Aspen, edges have no
//! weights and there is no update in place.

mod chunk;
mod ctree;
mod tree;

use dyngraph_experiments::Update;

use super::aids::plain_search;
use crate::bench::digest::{BenchWeight, Tally};
use crate::bench::framework::{Edit, Framework, RawBatch};
use crate::graph::{edge_key, source_of};
use crate::memory::Buffer;
use crate::phases::Lap;
use crate::processor::prefetch;
use crate::{Batch, Csr, Graph, reverse_walk};
use ctree::{CTree, PARALLEL_EDITS, Targets};
use tree::{Node, Tree, fork};

/// The keys are the ids from 0 up to the number of vertices.
#[derive(Clone)]
pub(super) struct AspenStyle(Tree<CTree>);

struct FlatSnapshot<'a>(&'a [Option<Targets<'a>>]);

fn edited(vertices: &Tree<CTree>, update: Update, edits: &[u64]) -> Tree<CTree> {
    let Some(node) = vertices.root().filter(|_| !edits.is_empty()) else { return vertices.clone() };
    let (before, rest) = edits.split_at(edits.partition_point(|&key| source_of(key) < node.key));
    let (own, after) = rest.split_at(rest.iter().take_while(|&&key| source_of(key) == node.key).count());
    let (left, right) = fork(
        edits.len() > PARALLEL_EDITS,
        || edited(&node.left, update, before),
        || edited(&node.right, update, after),
    );
    node.with(left, if own.is_empty() { node.value.clone() } else { node.value.edited(node.key, update, own) }, right)
}

/// Folds the vertices in parallel.
fn reduce<R: Default + Send>(
    vertices: &Tree<CTree>,
    value: &(impl Fn(u32, &CTree) -> R + Sync),
    add: fn(R, R) -> R,
) -> R {
    let Some(node) = vertices.root() else { return R::default() };
    let (left, right) =
        fork(vertices.is_large(), || reduce(&node.left, value, add), || reduce(&node.right, value, add));
    add(add(left, value(node.key, &node.value)), right)
}

fn flatten<'a>(vertices: &'a Tree<CTree>, flat: &mut [Option<Targets<'a>>]) {
    let Some(node) = vertices.root() else { return };
    let (left, rest) = flat.split_at_mut(node.left.len());
    rest[0] = Some(node.value.targets());
    fork(vertices.is_large(), || flatten(&node.left, left), || flatten(&node.right, &mut rest[1..]));
}

impl<W: BenchWeight> Framework<W> for AspenStyle {
    type Batch<'a> = (Update, Batch);
    type Counts = Vec<u64>;

    const STORES_WEIGHTS: bool = false;
    const HAS_IN_PLACE: bool = false;
    const EDIT_SINGLY: Option<fn(&mut Self, &RawBatch<W>)> = Some(|graph, raw| {
        let mut edit = |update, source, target| graph.0 = edited(&graph.0, update, &[edge_key(source, target)]);
        match raw {
            Edit::Delete(edges) => edges.iter().for_each(|edge| edit(Update::Delete, edge.0, edge.1)),
            Edit::Insert(edges) => edges.iter().for_each(|edge| edit(Update::Insert, edge.0, edge.1)),
        }
    });
    const SNAPSHOT: Option<fn(&Self) -> Self> = Some(Self::clone);

    fn from_csr(csr: Csr<W>, _: Lap<'_>) -> Self {
        Self(Tree::build(0..csr.vertex_count(), &|source| {
            (source as u32, CTree::new(source as u32, csr.targets(source as u32)))
        }))
    }

    fn deep_copy(&self, _: Lap<'_>) -> Self {
        Self(self.0.map(&CTree::deep_copy))
    }

    fn prepare(&self, raw: &RawBatch<W>, _: usize) -> (Update, Batch) {
        match raw {
            Edit::Delete(edges) => (Update::Delete, Batch::from_pairs(edges)),
            Edit::Insert(edges) => (Update::Insert, Batch::without_weights(edges)),
        }
    }

    fn applied(&self, (update, batch): &(Update, Batch)) -> Self {
        Self(edited(&self.0, *update, batch.keys()))
    }

    fn walk(&self, steps: usize, _: usize) -> Vec<u64> {
        let mut flat = Buffer::from_fn(self.0.len(), |_| None);
        flatten(&self.0, &mut flat);
        reverse_walk(&FlatSnapshot(&flat), steps)
    }

    fn counts(counts: Vec<u64>) -> Vec<u64> {
        counts
    }

    fn depths(&self, roots: &[u32]) -> Vec<Vec<u32>> {
        let mut flat = Vec::with_capacity(self.0.len());
        self.0.for_each(&mut |_, targets| flat.push(Some(targets.targets())));
        plain_search(&FlatSnapshot(&flat), roots)
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        self.0.at_or_before(source).is_some_and(|vertex| vertex.value.contains(source, target))
    }

    fn vertices(&self) -> usize {
        self.0.len()
    }

    fn tally(&self) -> Tally {
        let row = |source, targets: &CTree| {
            let mut tally = Tally::default();
            targets.targets().for_each(source, |target| tally = tally.plus(Tally::of(source, target, ())));
            tally
        };
        reduce(&self.0, &row, Tally::plus)
    }

    fn bytes(&self) -> Option<usize> {
        Some(reduce(&self.0, &|_, targets| 8 + size_of::<Node<CTree>>() + targets.memory_bytes(), |a, b| a + b))
    }
}

impl Graph for FlatSnapshot<'_> {
    fn vertex_bound(&self) -> usize {
        self.0.len()
    }

    fn edge_count(&self) -> u64 {
        let mut count = 0;
        (0..self.0.len()).for_each(|source| self.for_each_target(source as u32, |_| count += 1));
        count
    }

    #[inline]
    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        prefetch(self.0.as_ptr().wrapping_add(source as usize + 128));
        self.0.get(source as usize + 32).into_iter().flatten().for_each(|ahead| ahead.prefetch());
        if let Some(targets) = self.0[source as usize] {
            targets.for_each(source, visit);
        }
    }
}
