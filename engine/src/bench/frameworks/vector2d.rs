//! `vector2d`: a vector of sorted vectors on the global allocator. The report uses it to show how
//! much of a clone is allocation.

use rayon::prelude::*;

use super::aids::{SortedBatch, edges_of, sorted, walk_through_graph_trait};
use crate::bench::digest::{BenchWeight, Tally};
use crate::bench::framework::{Edit, Framework, RawBatch};
use crate::graph::{PARALLEL_EDITS, ROWS_PER_TASK, flat_sum, source_of, target_of};
use crate::phases::Lap;
use crate::processor::prefetch;
use crate::{Csr, Graph, Weight};

type Row<W> = Vec<(u32, W)>;

pub(super) struct Vector2d<W>(Vec<Row<W>>);

impl<W: BenchWeight> Vector2d<W> {
    /// The same three steps as a `DiGraph` takes.
    fn build(
        vertices: usize,
        degree: impl Fn(usize) -> usize + Sync,
        fill: impl Fn(usize, &mut Row<W>) + Sync,
        lap: Lap<'_>,
    ) -> Self {
        let mut rows: Vec<_> = (0..vertices).into_par_iter().map(|_| Vec::new()).collect();
        lap("vertices");
        rows.par_iter_mut()
            .enumerate()
            .with_min_len(ROWS_PER_TASK)
            .for_each(|(source, row)| row.reserve_exact(degree(source)));
        lap("allocate");
        rows.par_iter_mut().enumerate().with_min_len(ROWS_PER_TASK).for_each(|(source, row)| fill(source, row));
        lap("copy");
        Self(rows)
    }
}

fn insert_edge<W>(row: &mut Row<W>, target: u32, weight: W) {
    match row.binary_search_by_key(&target, |edge| edge.0) {
        Ok(at) => row[at].1 = weight,
        Err(at) => row.insert(at, (target, weight)),
    }
}

fn remove_edge<W>(row: &mut Row<W>, target: u32) {
    if let Ok(at) = row.binary_search_by_key(&target, |edge| edge.0) {
        row.remove(at);
    }
}

fn insert_edges<W: Weight>(row: &mut Row<W>, keys: &[u64], weights: &[W]) {
    // A full row is merged into a new one, which is faster than growing it.
    if let [key] = *keys
        && row.len() < row.capacity()
    {
        return insert_edge(row, target_of(key), weights[0]);
    }
    let (mut merged, mut rest) = (Vec::with_capacity(row.len() + keys.len()), &row[..]);
    for (target, &weight) in keys.iter().copied().map(target_of).zip(weights) {
        let (before, after) = rest.split_at(rest.partition_point(|edge| edge.0 < target));
        merged.extend_from_slice(before);
        merged.push((target, weight));
        rest = &after[usize::from(after.first().is_some_and(|edge| edge.0 == target))..];
    }
    merged.extend_from_slice(rest);
    *row = merged;
}

fn remove_edges<W>(row: &mut Row<W>, keys: &[u64], _: &[()]) {
    if let [key] = *keys {
        return remove_edge(row, target_of(key));
    }
    let mut removed = keys.iter().copied().map(target_of).peekable();
    row.retain(|edge| {
        while removed.next_if(|&target| target < edge.0).is_some() {}
        removed.peek() != Some(&edge.0)
    });
}

/// Calls `edit` with each touched row and its part of the batch. `rows` start at the vertex `first`.
fn edit_rows<W: Weight, X: Weight>(
    rows: &mut [Row<W>],
    first: usize,
    (keys, mut weights): (&[u64], &[X]),
    edit: &(impl Fn(&mut Row<W>, &[u64], &[X]) + Sync),
) {
    if keys.len() >= PARALLEL_EDITS && rows.len() > ROWS_PER_TASK {
        let (low, high) = rows.split_at_mut(rows.len() / 2);
        let middle = first + low.len();
        let cut = edges_of(keys, first..middle).end;
        rayon::join(
            || edit_rows(low, first, (&keys[..cut], &weights[..cut]), edit),
            || edit_rows(high, middle, (&keys[cut..], &weights[cut..]), edit),
        );
        return;
    }
    for keys in keys.chunk_by(|&a, &b| source_of(a) == source_of(b)) {
        edit(&mut rows[source_of(keys[0]) as usize - first], keys, weights);
        weights = &weights[keys.len()..];
    }
}

impl<W: BenchWeight> Framework<W> for Vector2d<W> {
    type Batch<'a> = SortedBatch<W>;
    const EDIT_SINGLY: Option<fn(&mut Self, &RawBatch<W>)> = Some(|graph, raw| match raw {
        Edit::Delete(edges) => edges.iter().for_each(|edge| remove_edge(&mut graph.0[edge.0 as usize], edge.1)),
        Edit::Insert(edges) => edges.iter().for_each(|edge| insert_edge(&mut graph.0[edge.0 as usize], edge.1, edge.2)),
    });

    walk_through_graph_trait!();

    fn from_csr(csr: Csr<W>, lap: Lap<'_>) -> Self {
        let row =
            |source: usize| csr.targets(source as u32).iter().copied().zip(csr.weights(source as u32).iter().copied());
        Self::build(csr.vertex_count(), |source| row(source).len(), |source, edges| edges.extend(row(source)), lap)
    }

    fn deep_copy(&self, lap: Lap<'_>) -> Self {
        Self::build(
            self.0.len(),
            |source| self.0[source].len(),
            |source, row| row.extend_from_slice(&self.0[source]),
            lap,
        )
    }

    fn prepare(&self, raw: &RawBatch<W>, _: usize) -> SortedBatch<W> {
        sorted(raw)
    }

    fn apply(&mut self, batch: &SortedBatch<W>) {
        match batch {
            Edit::Delete(batch) => edit_rows(&mut self.0, 0, (batch.keys(), batch.weights()), &remove_edges),
            Edit::Insert(batch) => edit_rows(&mut self.0, 0, (batch.keys(), batch.weights()), &insert_edges),
        }
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        self.0[source as usize].binary_search_by_key(&target, |edge| edge.0).is_ok()
    }

    fn vertices(&self) -> usize {
        self.0.len()
    }

    fn tally(&self) -> Tally {
        Tally::over_rows(self.0.len(), |source| {
            self.0[source as usize].iter().map(|edge| Tally::of(source, edge.0, edge.1)).sum()
        })
    }

    fn bytes(&self) -> Option<usize> {
        Some(size_of_val(&self.0[..]) + self.0.par_iter().map(Vec::capacity).sum::<usize>() * size_of::<(u32, W)>())
    }
}

impl<W: BenchWeight> Graph for Vector2d<W> {
    fn vertex_bound(&self) -> usize {
        self.0.len()
    }

    fn edge_count(&self) -> u64 {
        self.0.iter().map(|row| row.len() as u64).sum()
    }

    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        self.0[source as usize].iter().map(|edge| edge.0).for_each(visit);
    }

    fn sum_neighbors(&self, values: &[u64], sums: &mut [u64]) {
        flat_sum::sum_gathered(values, sums, |source, targets| {
            self.0.get(source as usize + 24).into_iter().for_each(|ahead| prefetch(ahead.as_ptr()));
            targets.extend(self.0[source as usize].iter().map(|edge| edge.0));
        });
    }
}
