//! The report's DiGraph (Algorithms 1 and 2): one arena block of sorted edges for each vertex.
//!
//! ```text
//! exists      [ 1 1 0 1 ... ]             one bit for each vertex id
//! degrees     [ 2 | 1 | 0 | 3 ]
//! capacities  [ 2 | 2 | 0 | 4 ]
//! blocks      [ * | * |   | * ]  ->  [ (target, weight) (target, weight) ... ]   from CP2AA
//! ```

mod merge;
mod row;
mod sum;
mod update;

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Batch, Csr, Graph, Weight, check_lengths, fetching_ahead, source_of, target_of};
use crate::memory::Buffer;
use crate::parallel;
use crate::phases::Lap;
use crate::processor::prefetch_front;
use row::{RowMut, Table};

/// The keys of a batch that make a task, and the words of bits.
const TASK_KEYS: usize = 1 << 12;
const TASK_WORDS: usize = 1 << 15;
/// Allocating a block costs far less than filling it, so only one in this many of its edges counts as work.
const EDGES_PER_ALLOCATED: usize = 8;

/// The report's arena-allocated graph. A batch is a graph too: insertion is a union and deletion a
/// subtraction. As in the report, every update visits every vertex id.
///
/// ```
/// use dyngraph_engine::{Batch, Csr, DiGraph};
///
/// let mut graph = DiGraph::from_csr(&Csr::from_edges(3, &[(0, 1, 1.0), (1, 2, 1.0)]));
/// let batch = DiGraph::from_batch(&Batch::new(&[(2, 7, 0.5)]));
/// assert_eq!(graph.add_in_place(&batch).added, 1);
/// assert_eq!(graph.vertex_count(), 4);
/// assert_eq!(graph.edges(2), [(7, 0.5)]);
/// ```
pub struct DiGraph<W = ()> {
    exists: Buffer<u64>,
    /// Each edge's source and target exist, and are less than the table's length.
    table: Table<W>,
    vertex_count: usize,
    edge_count: u64,
}

impl<W: Weight> DiGraph<W> {
    /// Makes a graph without vertices.
    pub fn new() -> Self {
        Self { exists: Buffer::from_fn(0, |_| 0), table: Table::new(0), vertex_count: 0, edge_count: 0 }
    }

    /// Copies a CSR (Algorithm 6). O(V + E), in parallel.
    pub fn from_csr(csr: &Csr<W>) -> Self {
        Self::from_csr_in_phases(csr, &mut |_| ())
    }

    /// Makes the graph of a batch, whose vertices are the ends of its edges. O(largest id + B).
    pub fn from_batch(batch: &Batch<W>) -> Self {
        let (keys, bound) = (batch.keys(), batch.vertex_bound);
        let marks = mark_endpoints(keys, bound);
        let mut table = Table::new(bound);
        let edge_count = table.sum_over_tasks(&|task| {
            let before = |vertex: usize| keys.partition_point(|&key| (source_of(key) as usize) < vertex);
            let (start, end) = (before(task.vertices().start), before(task.vertices().end));
            let mut at = start;
            for row in keys[start..end].chunk_by(|&a, &b| source_of(a) == source_of(b)) {
                let weights = &batch.weights()[at..at + row.len()];
                let mut target = task.row(source_of(row[0]));
                target.allocate(row.len());
                target.fill_from_fn(row.len(), |index| (target_of(row[index]), weights[index]));
                at += row.len();
                if task.ends_after(source_of(row[0]), row.len()) {
                    break;
                }
            }
            (at - start) as u64
        });
        Self::assemble(Buffer::from_fn(marks.len(), |word| marks[word].load(Ordering::Relaxed)), table, edge_count)
    }

    /// The number of vertices that exist. O(1).
    pub fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    /// The number of directed edges. O(1).
    pub fn edge_count(&self) -> u64 {
        self.edge_count
    }

    /// Whether `vertex` exists. O(1).
    #[inline]
    pub fn contains_vertex(&self, vertex: u32) -> bool {
        self.word(vertex as usize / 64) >> (vertex % 64) & 1 == 1
    }

    /// The number of edges that leave `source`. O(1).
    #[inline]
    pub fn degree(&self, source: u32) -> usize {
        self.table.degree(source)
    }

    /// The `(target, weight)` of each edge that leaves `source`, by ascending target. O(1).
    #[inline]
    pub fn edges(&self, source: u32) -> &[(u32, W)] {
        self.table.row(source)
    }

    /// Adds a vertex, and returns whether it is new. O(1), but O(V) when the arrays must grow.
    pub fn add_vertex(&mut self, vertex: u32) -> bool {
        let is_new = !self.contains_vertex(vertex);
        self.reserve(vertex as usize + 1);
        self.exists[vertex as usize / 64] |= 1 << (vertex % 64);
        self.vertex_count += usize::from(is_new);
        is_new
    }

    /// The bytes of the vertex arrays and of the blocks, with those that are freed and wait for reuse. O(1).
    pub fn memory_bytes(&self) -> usize {
        size_of_val(&*self.exists) + self.table.memory_bytes()
    }

    pub(crate) fn from_csr_in_phases(csr: &Csr<W>, lap: Lap<'_>) -> Self {
        let bound = csr.vertex_count();
        let exists = Buffer::from_fn(bound.div_ceil(64), |word| u64::MAX >> (64 - (bound - word * 64).min(64)));
        let fill = |source, row: &mut RowMut<'_, W>| {
            let (targets, weights) = (csr.targets(source), csr.weights(source));
            row.fill_from_fn(targets.len(), |index| (targets[index], weights[index]));
        };
        Self::build(bound, exists, |source| csr.targets(source).len(), fill, lap)
    }

    pub(crate) fn clone_in_phases(&self, lap: Lap<'_>) -> Self {
        let fill = |source, row: &mut RowMut<'_, W>| row.fill_from_slice(self.edges(source));
        Self::build(self.table.len(), self.exists.clone(), |source| self.degree(source), fill, lap)
    }

    /// The three steps that Algorithms 6 to 8 share: vertices, blocks, edges.
    fn build(
        bound: usize,
        exists: Buffer<u64>,
        capacity: impl Fn(u32) -> usize + Sync,
        fill: impl Fn(u32, &mut RowMut<'_, W>) + Sync,
        lap: Lap<'_>,
    ) -> Self {
        let mut table = Table::new(bound);
        lap("vertices");
        table.sum_over_tasks(&|task| {
            task.for_each_row(|source, row| {
                let edges = capacity(source);
                row.allocate(edges);
                edges / EDGES_PER_ALLOCATED
            })
        });
        lap("allocate");
        let edge_count = table.sum_over_tasks(&|task| {
            task.for_each_row(|source, row| {
                fill(source, row);
                row.degree()
            })
        });
        let graph = Self::assemble(exists, table, edge_count);
        lap("copy");
        graph
    }

    fn assemble(exists: Buffer<u64>, table: Table<W>, edge_count: u64) -> Self {
        let vertex_count = count_bits(&exists);
        Self { exists, table, vertex_count, edge_count }
    }

    fn reserve(&mut self, bound: usize) {
        self.table.grow(bound);
        if bound.div_ceil(64) > self.exists.len() {
            self.exists = Buffer::from_fn(self.table.reserved().div_ceil(64), |word| self.word(word));
        }
    }

    #[inline]
    fn word(&self, index: usize) -> u64 {
        self.exists.get(index).copied().unwrap_or(0)
    }
}

/// A bit for each vertex that is an endpoint of one of the edges.
fn mark_endpoints(keys: &[u64], bound: usize) -> Vec<AtomicU64> {
    let marks: Vec<AtomicU64> = (0..bound.div_ceil(64)).map(|_| AtomicU64::new(0)).collect();
    parallel::map(keys.chunks(TASK_KEYS), |keys| {
        keys.iter().flat_map(|&key| [source_of(key), target_of(key)]).for_each(|vertex| {
            let (word, bit) = (&marks[vertex as usize / 64], 1 << (vertex % 64));
            if word.load(Ordering::Relaxed) & bit == 0 {
                word.fetch_or(bit, Ordering::Relaxed);
            }
        });
    });
    marks
}

fn count_bits(words: &[u64]) -> usize {
    let count = |words: &[u64]| words.iter().map(|word| word.count_ones() as usize).sum::<usize>();
    parallel::map(words.chunks(TASK_WORDS), count).into_iter().sum()
}

/// A deep copy (Algorithm 6). O(V + E), in parallel.
impl<W: Weight> Clone for DiGraph<W> {
    fn clone(&self) -> Self {
        self.clone_in_phases(&mut |_| ())
    }
}

impl<W: Weight> Default for DiGraph<W> {
    fn default() -> Self {
        Self::new()
    }
}

impl<W: Weight> fmt::Debug for DiGraph<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("DiGraph")
            .field("vertices", &self.vertex_count)
            .field("edges", &self.edge_count)
            .finish()
    }
}

impl<W: Weight> super::WeightedGraph for DiGraph<W> {
    type Weight = W;

    fn for_each_edge(&self, source: u32, mut visit: impl FnMut(u32, W)) {
        self.edges(source).iter().for_each(|&(target, weight)| visit(target, weight));
    }
}

impl<W: Weight> Graph for DiGraph<W> {
    fn vertex_bound(&self) -> usize {
        self.table.len()
    }

    fn edge_count(&self) -> u64 {
        self.edge_count
    }

    fn contains_vertex(&self, vertex: u32) -> bool {
        self.contains_vertex(vertex)
    }

    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        self.edges(source).iter().map(|edge| edge.0).for_each(visit);
    }

    #[inline]
    fn for_each_target_of_many(&self, sources: &[u32], mut visit: impl FnMut(u32)) {
        fetching_ahead(
            sources,
            |source| self.table.prefetch_place(source),
            |source| prefetch_front(self.edges(source)),
            |source| self.for_each_target(source, &mut visit),
        );
    }

    fn sum_neighbors(&self, values: &[u64], sums: &mut [u64]) {
        check_lengths(self, values, sums);
        self.table.sum_neighbors(values, sums);
    }
}
