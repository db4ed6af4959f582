//! `vector2d`: a vector of sorted vectors on the global allocator. The report uses it to show how
//! much of a clone is allocation.

use anyhow::Result;
use dyngraph_harness::{Batch as RawBatch, GraphFile, Prepared, Stopwatch, Structure};
use rayon::prelude::*;

use super::shared_kernels::{Edit, edges_of, items_from_graph_trait, load_through_csr, sorted};
use crate::bench::BenchWeight;
use crate::graph::row_search::has_target;
use crate::graph::{PARALLEL_EDITS, flat_sum, source_of, target_of};
use crate::phases::Lap;
use crate::processor::prefetch;
use crate::{Csr, Graph, Weight, parallel};

type Row<W> = Vec<(u32, W)>;

#[derive(Clone)]
pub(super) struct Vector2d<W>(Vec<Row<W>>);

impl<W: BenchWeight> Vector2d<W> {
    fn from_csr(csr: Csr<W>, lap: Lap<'_>) -> Self {
        let row =
            |source: usize| csr.targets(source as u32).iter().copied().zip(csr.weights(source as u32).iter().copied());
        Self::build(csr.vertex_count(), |source| row(source).len(), |source, edges| edges.extend(row(source)), lap)
    }

    /// The same three steps as a `DiGraph` takes.
    fn build(
        vertices: usize,
        degree: impl Fn(usize) -> usize + Sync,
        fill: impl Fn(usize, &mut Row<W>) + Sync,
        lap: Lap<'_>,
    ) -> Self {
        let mut rows: Vec<_> = (0..vertices).into_par_iter().map(|_| Vec::new()).collect();
        lap("vertices");
        for_each_row(&mut rows, |source, row| row.reserve_exact(degree(source)));
        lap("allocate");
        for_each_row(&mut rows, fill);
        lap("copy");
        Self(rows)
    }
}

fn for_each_row<W: Send>(rows: &mut [Row<W>], visit: impl Fn(usize, &mut Row<W>) + Sync) {
    parallel::over_rows(rows, &|| (), &|(), task| {
        let (mut done, mut edges) = (0, 0);
        while let Some(row) = task.rows.get_mut(done).filter(|_| edges < task.most_edges) {
            visit(task.first + done, row);
            (done, edges) = (done + 1, edges + row.len());
        }
        done
    });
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
    let source = |edit: usize| source_of(keys[edit]) as usize;
    if keys.len() >= PARALLEL_EDITS && source(0) < source(keys.len() - 1) {
        let middle = source(keys.len() / 2).max(source(0) + 1);
        let (low, high) = rows.split_at_mut(middle - first);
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

impl<W: BenchWeight> Structure<W> for Vector2d<W> {
    items_from_graph_trait!();

    fn create(vertices: usize) -> Self {
        Self(vec![Vec::new(); vertices])
    }

    #[inline]
    fn insert_edge(&mut self, source: u32, target: u32, weight: W) {
        insert_edge(&mut self.0[source as usize], target, weight);
    }

    #[inline]
    fn remove_edge(&mut self, source: u32, target: u32) {
        remove_edge(&mut self.0[source as usize], target);
    }

    fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, W)) {
        self.0[source as usize].iter().for_each(|edge| visit(edge.0, edge.1));
    }

    fn load(file: &GraphFile, watch: &mut Stopwatch) -> Result<Self> {
        load_through_csr(file, watch, Self::from_csr)
    }

    fn deep_copy(&self, watch: &mut Stopwatch) -> Self {
        let fill = |source: usize, row: &mut Row<W>| row.extend_from_slice(&self.0[source]);
        Self::build(self.0.len(), |source| self.0[source].len(), fill, &mut |name| watch.lap(name))
    }

    fn prepare(batch: &RawBatch<W>, _: usize, _: usize) -> impl Prepared<Self, W> {
        let batch = sorted(batch);
        move |graph: &mut Self| match &batch {
            Edit::Delete(batch) => edit_rows(&mut graph.0, 0, (batch.keys(), batch.weights()), &remove_edges),
            Edit::Insert(batch) => edit_rows(&mut graph.0, 0, (batch.keys(), batch.weights()), &insert_edges),
        }
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        has_target(&self.0[source as usize], target)
    }

    fn vertex_count(&self) -> Option<usize> {
        Some(self.0.len())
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
