//! `csr`: the library's [`Csr`].
//!
//! The graph is an immutable CSR. Each batch makes a new one by a parallel merge or filter: a first
//! pass finds the batch's edges in the old arrays, and a second copies the runs between them.

use anyhow::Result;
use dyngraph_harness::{Batch as RawBatch, GraphFile, Prepared, Stopwatch, Structure};

use super::shared_kernels::{
    SortedBatch, edges_as_batches_of_one, edges_of, items_from_graph_trait, load_through_csr, sorted,
};
use crate::bench::BenchWeight;
use crate::graph::{source_of, target_of};
use crate::memory::{Buffer, Unfilled};
use crate::{Csr, Weight, parallel};

/// The least and the most vertices and edges that one task is meant to get.
const TASK_ITEMS: (usize, usize) = (1 << 15, 1 << 18);

impl<W: BenchWeight> Structure<W> for Csr<W> {
    const HAS_IN_PLACE: bool = false;

    edges_as_batches_of_one!();
    items_from_graph_trait!();

    fn create(vertices: usize) -> Self {
        Self::without_edges(vertices)
    }

    fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, W)) {
        self.targets(source).iter().zip(self.weights(source)).for_each(|(&target, &weight)| visit(target, weight));
    }

    fn load(file: &GraphFile, watch: &mut Stopwatch) -> Result<Self> {
        load_through_csr(file, watch, |csr, _| csr)
    }

    fn prepare(batch: &RawBatch<W>, _: usize, _: usize) -> impl Prepared<Self, W> {
        sorted(batch)
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        self.contains_edge(source, target)
    }

    fn vertex_count(&self) -> Option<usize> {
        Some(Csr::vertex_count(self))
    }
}

impl<W: BenchWeight> Prepared<Csr<W>, W> for SortedBatch<W> {
    fn apply_to(&self, graph: &mut Csr<W>) {
        *graph = self.applied_to(graph);
    }

    fn applied_to(&self, graph: &Csr<W>) -> Csr<W> {
        match self {
            Self::Delete(batch) => rebuild(graph, batch.keys(), None),
            Self::Insert(batch) => rebuild(graph, batch.keys(), Some(batch.weights())),
        }
    }
}

impl<W: Weight> Csr<W> {
    pub(super) fn without_edges(vertices: usize) -> Self {
        Self {
            offsets: Buffer::from_fn(vertices + 1, |_| 0),
            targets: Buffer::copy_of(&[]),
            weights: Buffer::copy_of(&[]),
        }
    }
}

/// The rows at which tasks start, and the end of the last. The edits are taken to be spread as the rows and edges are.
fn task_bounds(offsets: &[u64], edits: usize) -> Vec<usize> {
    let (vertices, items_before) = (offsets.len() - 1, |row: usize| row + offsets[row] as usize);
    let work = items_before(vertices) + edits;
    let tasks = work / (work / (parallel::threads() * 8)).clamp(TASK_ITEMS.0, TASK_ITEMS.1) + 1;
    let task_items = items_before(vertices).div_ceil(tasks);
    let next = |&first: &usize| {
        let (mut low, mut high) = (first + 1, vertices.min(first + task_items));
        while low < high {
            let middle = low.midpoint(high);
            if items_before(middle) - items_before(first) < task_items { low = middle + 1 } else { high = middle }
        }
        (first < vertices).then_some(low)
    };
    std::iter::successors(Some(0), next).collect()
}

/// Inserts `keys` with their `added` weights, or removes them if there are none.
fn rebuild<W: BenchWeight>(old: &Csr<W>, keys: &[u64], added: Option<&[W]>) -> Csr<W> {
    let vertices = old.vertex_count();
    let bounds = task_bounds(&old.offsets, keys.len());
    let tasks = || bounds.windows(2).map(|ends| ends[0]..ends[1]);
    let offset = |row: usize| old.offsets[row] as usize;
    let inserts = usize::from(added.is_some());

    // For each edge of the batch: its place in the old arrays, and whether it is there.
    let places = parallel::map(tasks(), |rows| {
        let place = |&key: &u64| {
            assert!((target_of(key) as usize) < vertices);
            let found = old.targets(source_of(key)).binary_search(&target_of(key));
            (offset(source_of(key) as usize) + found.unwrap_or_else(|at| at), found.is_ok())
        };
        let places: Vec<_> = keys[edges_of(keys, rows.clone())].iter().map(place).collect();
        let len = offset(rows.end) - offset(rows.start) + places.len() * inserts
            - places.iter().filter(|place| place.1).count();
        (places, len)
    });
    let mut starts: Vec<_> = places.iter().map(|task| task.1).chain([0]).collect();
    parallel::exclusive_sum(&mut starts);
    let len = starts[starts.len() - 1];

    let (mut offsets, mut targets, mut weights) = (Unfilled::new(vertices + 1), Unfilled::new(len), Unfilled::new(len));
    let lens = || places.iter().map(|task| task.1);
    let mut offset_parts = offsets.parts(tasks().map(|rows| rows.len()).chain([1]));
    offset_parts.remove(places.len()).extend([len as u64]);
    let parts = offset_parts.into_iter().zip(targets.parts(lens())).zip(weights.parts(lens()));
    parallel::map(tasks().zip(&places).zip(&starts).zip(parts), |(((rows, (places, _)), &start), parts)| {
        let ((mut offsets, mut targets), mut weights) = parts;
        let (mut row, mut read, mut write) = (rows.start, offset(rows.start), start);
        let mut places = edges_of(keys, rows.clone()).zip(places);
        loop {
            let next = places.next();
            let (row_end, end) = next
                .map_or((rows.end, offset(rows.end)), |(edge, place)| (source_of(keys[edge]) as usize + 1, place.0));
            offsets.extend(old.offsets[row..row_end].iter().map(|old| old + write as u64 - read as u64));
            targets.extend_from_slice(&old.targets[read..end]);
            weights.extend_from_slice(&old.weights[read..end]);
            let Some((edge, &(_, is_there))) = next else { break };
            (row, write, read) = (row_end, write + end - read, end + usize::from(is_there));
            if let Some(added) = added {
                targets.extend([target_of(keys[edge])]);
                weights.extend([added[edge]]);
                write += 1;
            }
        }
    });
    Csr { offsets: offsets.finish(), targets: targets.finish(), weights: weights.finish() }
}
