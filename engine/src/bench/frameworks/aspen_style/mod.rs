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

use anyhow::Result;
use dyngraph_experiments::Update;
use dyngraph_harness::{Batch as RawBatch, GraphFile, Prepared, Rows, Stopwatch, Structure, Tally};

use super::shared_kernels::load_through_csr;
use crate::bench::{BenchWeight, own_version};
use crate::graph::{edge_key, source_of};
use crate::memory::Buffer;
use crate::processor::prefetch;
use crate::{Batch, Csr, Graph, reverse_walk};
use ctree::{CTree, PARALLEL_EDITS, Targets};
use tree::{Tree, fork};

/// The keys are the ids from 0 up to the number of vertices.
#[derive(Clone)]
pub(super) struct AspenStyle(Tree<CTree>);

struct FlatSnapshot<'a>(&'a [Option<Targets<'a>>]);

/// A flat snapshot that was made on one thread.
struct OwnedSnapshot<'a>(Vec<Option<Targets<'a>>>);

struct SortedKeys(Update, Batch);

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

impl AspenStyle {
    fn from_csr<W: BenchWeight>(csr: &Csr<W>) -> Self {
        let vertex = |source: usize| (source as u32, CTree::new(source as u32, csr.targets(source as u32)));
        Self(Tree::build(0..csr.vertex_count(), &vertex))
    }
}

impl<W: BenchWeight> Structure<W> for AspenStyle {
    const STORES_WEIGHTS: bool = false;
    const HAS_IN_PLACE: bool = false;
    const SNAPSHOT: Option<fn(&Self) -> Self> = Some(Self::clone);

    fn start(_: usize) -> Result<String> {
        Ok(own_version())
    }

    fn create(vertices: usize) -> Self {
        Self::from_csr(&Csr::<W>::without_edges(vertices))
    }

    fn insert_edge(&mut self, source: u32, target: u32, _: W) {
        self.0 = edited(&self.0, Update::Insert, &[edge_key(source, target)]);
    }

    fn remove_edge(&mut self, source: u32, target: u32) {
        self.0 = edited(&self.0, Update::Delete, &[edge_key(source, target)]);
    }

    fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, W)) {
        if let Some(vertex) = self.0.at_or_before(source) {
            vertex.value.targets().for_each(source, |target| visit(target, W::ONE));
        }
    }

    fn load(file: &GraphFile, watch: &mut Stopwatch) -> Result<Self> {
        load_through_csr(file, watch, |csr: Csr<W>, _| Self::from_csr(&csr))
    }

    fn deep_copy(&self, _: &mut Stopwatch) -> Self {
        Self(self.0.map(&CTree::deep_copy))
    }

    fn prepare(batch: &RawBatch<W>, _: usize, _: usize) -> impl Prepared<Self, W> {
        match batch {
            RawBatch::Delete(edges) => SortedKeys(Update::Delete, Batch::from_pairs(edges)),
            RawBatch::Insert(edges) => SortedKeys(Update::Insert, Batch::without_weights(edges)),
        }
    }

    fn rows(&self) -> impl Rows {
        let mut flat = Vec::with_capacity(self.0.len());
        self.0.for_each(&mut |_, targets| flat.push(Some(targets.targets())));
        OwnedSnapshot(flat)
    }

    fn walk(&self, _: usize, steps: usize, _: usize) -> impl Into<Vec<u64>> + 'static {
        let mut flat = Buffer::from_fn(self.0.len(), |_| None);
        flatten(&self.0, &mut flat);
        reverse_walk(&FlatSnapshot(&flat), steps)
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        self.0.at_or_before(source).is_some_and(|vertex| vertex.value.contains(source, target))
    }

    fn vertex_count(&self) -> Option<usize> {
        Some(self.0.len())
    }

    fn tally(&self, _: usize) -> Tally {
        let row = |source, targets: &CTree| {
            let mut tally = Tally::default();
            targets.targets().for_each(source, |target| tally = tally + Tally::of(source, target, ()));
            tally
        };
        reduce(&self.0, &row, |a, b| a + b)
    }
}

impl<W: BenchWeight> Prepared<AspenStyle, W> for SortedKeys {
    fn apply_to(&self, graph: &mut AspenStyle) {
        graph.0 = edited(&graph.0, self.0, self.1.keys());
    }

    fn applied_to(&self, graph: &AspenStyle) -> AspenStyle {
        AspenStyle(edited(&graph.0, self.0, self.1.keys()))
    }
}

impl Rows for OwnedSnapshot<'_> {
    #[inline]
    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        FlatSnapshot(&self.0).for_each_target(source, visit);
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
