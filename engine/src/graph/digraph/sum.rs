//! One step of a walk over the blocks of a [`DiGraph`](super::DiGraph).
//!
//! The targets of a run of rows are first gathered into one array, so that the values can be fetched
//! far ahead and summed as a CSR's are.

use std::ops::Range;

use rayon::prelude::*;

use super::row::Table;
use crate::graph::flat_sum::{prefetch_rows, running_sums, sum_row};
use crate::graph::{ROWS_PER_TASK, Weight};
use crate::processor::{prefetch, prefetch_bytes};

/// Rows of up to this many edges are gathered without a branch on their length.
const SHORT_ROW: usize = 4;
/// A run ends once it has this many edges or rows.
const RUN_EDGES: usize = 384;
const RUN_ROWS: usize = 192;
/// A longer row is summed where it lies.
const LONG_ROW: usize = 1 << 11;
/// How many rows ahead a block is fetched.
const BLOCKS_AHEAD: usize = 24;

/// The targets of some consecutive rows, but for the long ones.
struct Run {
    rows: Range<usize>,
    targets: [u32; RUN_EDGES + LONG_ROW],
    len: usize,
}

/// What a thread keeps from one task to the next.
struct Scratch {
    runs: [Run; 2],
    running: [u64; RUN_EDGES + LONG_ROW + 1],
}

impl<W: Weight> Table<W> {
    pub(super) fn sum_neighbors(&self, values: &[u64], sums: &mut [u64]) {
        let run = || Run { rows: 0..0, targets: [0; _], len: 0 };
        let tasks = sums.par_chunks_mut(ROWS_PER_TASK).with_max_len(8).enumerate();
        tasks.for_each_init(
            || Box::new(Scratch { runs: [run(), run()], running: [0; _] }),
            |scratch, (task, sums)| self.sum_rows(task * ROWS_PER_TASK, values, sums, scratch),
        );
    }

    /// Sums the neighbours' values for the rows from `first` on.
    fn sum_rows(&self, first: usize, values: &[u64], sums: &mut [u64], scratch: &mut Scratch) {
        let Scratch { runs: [current, next], running } = scratch;
        let (mut current, mut next, end) = (current, next, first + sums.len());
        (current.rows, current.len) = (first..first, 0);
        while current.rows.start < end {
            self.gather(current.rows.end..end, next);
            let running = running_sums(&current.targets[..current.len], &next.targets[..next.len], values, running);
            let sums = &mut sums[current.rows.start - first..current.rows.end - first];
            prefetch_rows(current.rows.start, values, sums);
            let mut start = 0;
            for ((source, sum), &degree) in current.rows.clone().zip(sums).zip(&self.degrees()[current.rows.clone()]) {
                if degree as usize > LONG_ROW {
                    *sum = sum_row(self.row(source as u32), |edge| values[edge.0 as usize]);
                } else {
                    *sum = running[start + degree as usize].wrapping_sub(running[start]);
                    start += degree as usize;
                }
            }
            std::mem::swap(&mut current, &mut next);
        }
    }

    /// Fills `run` with the first few of `rows`.
    #[inline]
    fn gather(&self, rows: Range<usize>, run: &mut Run) {
        let (mut count, mut len) = (0, 0);
        for (row, ahead) in self.rows_and_later_blocks::<BLOCKS_AHEAD>(rows.start..rows.end.min(rows.start + RUN_ROWS))
        {
            if (1..=SHORT_ROW).contains(&row.len()) {
                prefetch(ahead.wrapping_byte_add(256));
                (0..SHORT_ROW).for_each(|at| run.targets[len + at] = row[at.min(row.len() - 1)].0);
                len += row.len();
            } else if row.len() <= LONG_ROW {
                prefetch_bytes(ahead, 256);
                run.targets[len..len + row.len()].iter_mut().zip(row).for_each(|(target, edge)| *target = edge.0);
                len += row.len();
            }
            count += 1;
            if len >= RUN_EDGES {
                break;
            }
        }
        self.prefetch_vertices(rows.start + RUN_ROWS * 2, count);
        (run.rows, run.len) = (rows.start..rows.start + count, len);
    }
}
