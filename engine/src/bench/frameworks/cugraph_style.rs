//! `cugraph-style`: cuGraph's method on the CPU. It is not cuGraph.
//!
//! The graph is an immutable CSR. Each batch makes a new one by a parallel merge or filter: a first
//! pass finds the batch's edges in the old arrays, and a second copies the runs between them.

use super::aids::{SortedBatch, edges_of, sorted, walk_through_graph_trait};
use crate::bench::digest::{BenchWeight, Tally};
use crate::bench::framework::{Edit, Framework, RawBatch};
use crate::graph::{source_of, target_of};
use crate::memory::Unfilled;
use crate::phases::Lap;
use crate::{Csr, parallel};

/// The vertices and edges that one task is meant to get.
const TASK_ITEMS: usize = 1 << 18;

impl<W: BenchWeight> Framework<W> for Csr<W> {
    type Batch<'a> = SortedBatch<W>;

    const HAS_IN_PLACE: bool = false;

    walk_through_graph_trait!();

    fn from_csr(csr: Self, _: Lap<'_>) -> Self {
        csr
    }

    fn deep_copy(&self, _: Lap<'_>) -> Self {
        self.clone()
    }

    fn prepare(&self, raw: &RawBatch<W>, _: usize) -> SortedBatch<W> {
        sorted(raw)
    }

    fn applied(&self, batch: &SortedBatch<W>) -> Self {
        match batch {
            Edit::Delete(batch) => rebuild(self, batch.keys(), None),
            Edit::Insert(batch) => rebuild(self, batch.keys(), Some(batch.weights())),
        }
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        self.targets(source).binary_search(&target).is_ok()
    }

    fn vertices(&self) -> usize {
        self.vertex_count()
    }

    fn tally(&self) -> Tally {
        let edges = |source| self.targets(source).iter().zip(self.weights(source));
        Tally::over_rows(self.vertex_count(), |source| {
            edges(source).map(|(&target, &weight)| Tally::of(source, target, weight)).sum()
        })
    }

    fn bytes(&self) -> Option<usize> {
        Some(self.memory_bytes())
    }
}

/// Inserts `keys` with their `added` weights, or removes them if there are none.
fn rebuild<W: BenchWeight>(old: &Csr<W>, keys: &[u64], added: Option<&[W]>) -> Csr<W> {
    let vertices = old.vertex_count();
    let task_rows = (vertices / ((vertices + old.targets.len() + keys.len()) / TASK_ITEMS + 1)).max(1);
    let tasks = || (0..vertices).step_by(task_rows).map(|first| first..vertices.min(first + task_rows));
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
