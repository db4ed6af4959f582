//! Subtracting and adding graphs (Algorithms 7 and 8).

use super::row::RowMut;
use super::{DiGraph, TASK_WORDS};
use crate::graph::{Changes, Weight};
use crate::memory::Buffer;
use crate::parallel;

/// How many touched rows ahead a block is fetched.
const LOOK_AHEAD: usize = 8;
/// An edit costs about as much as copying so many edges.
const EDGES_PER_EDIT: usize = 16;
/// The touched rows are listed for so many vertices at a time.
const RUN_ROWS: usize = 2048;

impl<W: Weight> DiGraph<W> {
    /// Removes the edges of `batch`. O(V + B + the degrees of the touched vertices), in parallel.
    pub fn subtract_in_place<X: Weight>(&mut self, batch: &DiGraph<X>) -> Changes {
        let removed = self.update_rows(batch, |row, edges| row.remove(edges));
        self.edge_count -= removed;
        Changes::of_removal(removed)
    }

    /// Returns a new graph without the edges of `batch`. O(V + E + B), in parallel.
    pub fn subtract<X: Weight>(&self, batch: &DiGraph<X>) -> Self {
        let fill = |source, row: &mut RowMut<'_, W>| {
            row.fill_from_slice(self.edges(source));
            if batch.degree(source) > 0 {
                row.remove(batch.edges(source));
            }
        };
        Self::build(self.table.len(), self.exists.clone(), |source| self.degree(source), fill, &mut |_| ())
    }

    /// Adds the vertices and edges of `batch`, whose weights win. O(V + B + the degrees of the
    /// touched vertices), in parallel.
    pub fn add_in_place(&mut self, batch: &Self) -> Changes {
        self.reserve(batch.table.len());
        self.vertex_count += add_bits(&mut self.exists, &batch.exists);
        let added = self.update_rows(batch, |row, edges| row.add(edges));
        self.edge_count += added;
        Changes::of_insertion(batch.edge_count, added)
    }

    /// Returns the union with `batch`, whose weights win. O(V + E + B), in parallel.
    pub fn add(&self, batch: &Self) -> Self {
        let bound = self.table.len().max(batch.table.len());
        let exists = Buffer::from_fn(bound.div_ceil(64), |word| self.word(word) | batch.word(word));
        let fill = |source, row: &mut RowMut<'_, W>| match batch.degree(source) {
            0 => row.fill_from_slice(self.edges(source)),
            _ => row.fill_with_union(self.edges(source), batch.edges(source)),
        };
        Self::build(bound, exists, |source| self.degree(source) + batch.degree(source), fill, &mut |_| ())
    }

    /// Visits every vertex id, and runs `update` where the batch has edges.
    fn update_rows<X: Weight>(
        &mut self,
        batch: &DiGraph<X>,
        update: impl Fn(&mut RowMut<'_, W>, &[(u32, X)]) -> usize + Sync,
    ) -> u64 {
        self.table.sum_over_tasks(&|task| {
            let (vertices, mut touched, mut changed) = (task.vertices(), [0; RUN_ROWS + 1], 0);
            let degrees = batch.table.degrees();
            let degrees = degrees.get(vertices.start..vertices.end.min(degrees.len())).unwrap_or_default();
            for (first, degrees) in vertices.step_by(RUN_ROWS).zip(degrees.chunks(RUN_ROWS)) {
                let mut count = 0;
                for (source, &degree) in (first..).zip(degrees) {
                    touched[count] = source as u32;
                    count += usize::from(degree > 0);
                }
                let touched = &touched[..count];
                for (index, &source) in touched.iter().enumerate() {
                    if let Some(&ahead) = touched.get(index + LOOK_AHEAD) {
                        task.prefetch(ahead);
                    }
                    let (mut row, edits) = (task.row(source), batch.edges(source));
                    changed += update(&mut row, edits) as u64;
                    let work = row.degree() + edits.len() * EDGES_PER_EDIT;
                    if task.ends_after(source, work) {
                        return changed;
                    }
                }
            }
            changed
        })
    }
}

/// Sets the bits of `added`, and returns how many are new. Each task owns whole words.
fn add_bits(words: &mut [u64], added: &[u64]) -> usize {
    let add = |(own, &other): (&mut u64, &u64)| {
        let new = other & !*own;
        *own |= new;
        new.count_ones() as usize
    };
    let tasks = words.chunks_mut(TASK_WORDS).zip(added.chunks(TASK_WORDS));
    parallel::map(tasks, |(own, other)| own.iter_mut().zip(other).map(add).sum::<usize>()).into_iter().sum()
}
