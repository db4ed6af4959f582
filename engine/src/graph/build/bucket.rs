//! Sorting one bucket into rows.
#![expect(unsafe_code, reason = "a counting sort")]

use std::ops::Range;
use std::sync::Arc;

use super::{RowWeights, Rows};
use crate::graph::Weight;
use crate::graph::batch_sort::insertion_sort;
use crate::processor::{Vectors, prefetch_bytes};

/// Up to this length a row is sorted by insertion.
const SHORT_ROW: usize = 24;
/// The edges that are fetched at a time.
const RUN: usize = 64;
/// Edges are counted and moved this many at a time. Their loads come first, so that none waits for a
/// store whose address is not known yet.
const GROUP: usize = 8;
/// The most bits of a target that one radix pass takes.
const RADIX_BITS: u32 = 11;

/// How the targets of each row come.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Targets {
    /// Ascending, and none twice.
    Sorted,
    Anyhow,
}

/// Makes one weight of an edge's earlier and later one. Without it, the later one counts.
pub(crate) type Merge<W> = Option<Arc<dyn Fn(W, W) -> W + Send + Sync>>;

/// One thread's scratch, which holds the last bucket's result.
pub(super) struct Sorter<W> {
    vectors: Vectors,
    offsets: Vec<u64>,
    targets: Vec<u32>,
    weights: Vec<W>,
    radix: [Vec<(u32, u16, W)>; 2],
    long_row: Vec<(u32, W)>,
    merge: Merge<W>,
}

impl<W: Weight> Sorter<W> {
    pub(super) fn new(vectors: Vectors, merge: Merge<W>) -> Self {
        Self {
            vectors,
            offsets: Vec::new(),
            targets: Vec::new(),
            weights: Vec::new(),
            radix: [Vec::new(), Vec::new()],
            long_row: Vec::new(),
            merge,
        }
    }

    /// Sorts edges whose `rows` count from the first of `vertices`, and merges repeats.
    pub(super) fn sort(
        &mut self,
        vertices: Range<usize>,
        bound: usize,
        targets_come: Targets,
        (rows, targets, weights): (&[u16], &[u32], &[W]),
    ) -> Rows<'_, W> {
        let edges = || targets.iter().zip(rows).zip(weights).map(|((&target, &row), &weight)| (target, row, weight));
        let (rows, weights) = (&rows[..targets.len()], &weights[..targets.len()]);
        let fetch = |start: usize| {
            prefetch_bytes(rows.as_ptr().wrapping_add(start + RUN * 16), RUN * 2);
            prefetch_bytes(targets.as_ptr().wrapping_add(start), RUN * 4);
            prefetch_bytes(weights.as_ptr().wrapping_add(start), RUN * size_of::<W>());
        };
        self.group(vertices.len(), rows, fetch, |at| (targets[at], rows[at], weights[at]));
        // Every structure relies on this.
        let greatest = self.vectors.run(
            #[inline(always)]
            || self.targets.iter().fold(0, |greatest, &target| greatest.max(target)),
        );
        assert!(greatest as usize <= bound.saturating_sub(1));

        let disorder = if targets_come == Targets::Sorted { 0 } else { self.disorder() };
        if disorder > 0 {
            let long_rows = rows.len() > vertices.len() * 6;
            if long_rows && disorder > rows.len() / 16 {
                let sorted = self.sort_by_target(bound, edges());
                self.group(vertices.len(), rows, drop, |at| sorted[at]);
                self.radix[0] = sorted;
            } else {
                self.sort_rows();
            }
            if self.disorder() > 0 {
                self.deduplicate();
            }
        }
        Rows {
            first: vertices.start,
            offsets: &self.offsets,
            targets: &self.targets,
            weights: RowWeights::Each(&self.weights),
        }
    }

    /// A stable counting sort by row. `edge` numbers a permutation of the edges that `rows` describes.
    /// `fetch` is told of each run that is counted, to bring it into the cache meanwhile.
    #[inline]
    fn group(&mut self, row_count: usize, rows: &[u16], fetch: impl Fn(usize), edge: impl Fn(usize) -> (u32, u16, W)) {
        // Counts stand one place to the right, so that each cursor ends as the next row's start.
        self.offsets.clear();
        self.offsets.resize(row_count + 1, 0);
        let cursors = &mut self.offsets[1..];
        let (groups, rest) = rows.as_chunks::<GROUP>();
        for (start, run) in (0..).step_by(RUN).zip(groups.chunks(RUN / GROUP)) {
            fetch(start);
            for &group in run {
                group.into_iter().for_each(|row| cursors[row as usize] += 1);
            }
        }
        rest.iter().for_each(|&row| cursors[row as usize] += 1);
        let mut total = 0;
        for cursor in cursors.iter_mut() {
            total += std::mem::replace(cursor, total);
        }
        self.targets.clear();
        self.weights.clear();
        self.targets.reserve(rows.len());
        self.weights.reserve(rows.len());
        let (targets, weights) = (self.targets.as_mut_ptr(), self.weights.as_mut_ptr());
        let mut slot_in = |row: u16| {
            // SAFETY: these rows were counted above, so each has a cursor.
            let cursor = unsafe { cursors.get_unchecked_mut(row as usize) };
            std::mem::replace(cursor, *cursor + 1) as usize
        };
        // SAFETY: the cursors give each edge a slot of the reserved ones.
        let write = |at: usize, (target, _, weight)| unsafe {
            targets.add(at).write(target);
            weights.add(at).write(weight);
        };
        for start in (0..groups.len()).map(|group| group * GROUP) {
            let edges: [_; GROUP] = std::array::from_fn(|index| edge(start + index));
            let slots = edges.map(|edge| slot_in(edge.1));
            (0..GROUP).for_each(|index| write(slots[index], edges[index]));
        }
        (groups.len() * GROUP..rows.len()).map(&edge).for_each(|edge| write(slot_in(edge.1), edge));
        // SAFETY: the counting sort wrote each slot once.
        unsafe {
            self.targets.set_len(rows.len());
            self.weights.set_len(rows.len());
        }
    }

    /// The number of places inside rows where a target is not greater than the one before it. It
    /// counts over all edges at once, then takes off the places where a row starts.
    fn disorder(&self) -> usize {
        let targets = &self.targets;
        if targets.len() < 2 {
            return 0;
        }
        let count = |(before, after): (&[u32], &[u32])| {
            before.iter().zip(after).map(|(a, b)| u32::from(a >= b)).sum::<u32>() as usize
        };
        let anywhere: usize = targets.chunks(1 << 20).zip(targets[1..].chunks(1 << 20)).map(count).sum();
        let at_row_start = |row: &[u64]| {
            let start = (row[0] as usize).clamp(1, targets.len() - 1);
            usize::from((row[0] > 0) & (row[0] < row[1]) & (targets[start - 1] >= targets[start]))
        };
        anywhere - self.offsets.windows(2).map(at_row_start).sum::<usize>()
    }

    fn sort_rows(&mut self) {
        for row in self.offsets.windows(2) {
            let row = row[0] as usize..row[1] as usize;
            let (targets, weights) = (&mut self.targets[row.clone()], &mut self.weights[row]);
            if targets.len() <= SHORT_ROW {
                insertion_sort(targets, weights);
            } else if !targets.is_sorted() {
                self.long_row.clear();
                self.long_row.extend(targets.iter().copied().zip(weights.iter().copied()));
                self.long_row.sort_by_key(|edge| edge.0);
                for (index, &edge) in self.long_row.iter().enumerate() {
                    (targets[index], weights[index]) = edge;
                }
            }
        }
    }

    /// A stable radix sort of the whole bucket by target, lowest digit first.
    fn sort_by_target(&mut self, bound: usize, edges: impl Iterator<Item = (u32, u16, W)>) -> Vec<(u32, u16, W)> {
        let [mut from, mut to] = std::mem::take(&mut self.radix);
        from.clear();
        from.extend(edges);
        to.resize(from.len(), from[0]);
        let bits = bound.next_power_of_two().ilog2().max(1);
        let width = bits.div_ceil(bits.div_ceil(RADIX_BITS));
        for shift in (0..bits).step_by(width as usize) {
            let digit = |target: u32| (target >> shift) as usize & ((1 << width) - 1) & ((1 << RADIX_BITS) - 1);
            let mut cursors = [0; 1 << RADIX_BITS];
            from.iter().for_each(|edge| cursors[digit(edge.0)] += 1);
            crate::parallel::exclusive_sum(&mut cursors);
            for &edge in &from {
                let cursor = &mut cursors[digit(edge.0)];
                to[*cursor] = edge;
                *cursor += 1;
            }
            std::mem::swap(&mut from, &mut to);
        }
        self.radix[1] = to;
        from
    }

    fn deduplicate(&mut self) {
        let (mut kept, mut start) = (0, 0);
        for offset in &mut self.offsets[1..] {
            let end = *offset as usize;
            for index in start..end {
                if index + 1 == end || self.targets[index] != self.targets[index + 1] {
                    (self.targets[kept], self.weights[kept]) = (self.targets[index], self.weights[index]);
                    kept += 1;
                } else if let Some(merge) = &self.merge {
                    self.weights[index + 1] = merge(self.weights[index], self.weights[index + 1]);
                }
            }
            (*offset, start) = (kept as u64, end);
        }
        self.targets.truncate(kept);
        self.weights.truncate(kept);
    }
}
