//! One step of a walk over the blocks of a [`DiGraph`](super::DiGraph).
//!
//! The targets of a run of rows are first gathered into one array, so that the values can be fetched
//! far ahead and summed as a CSR's are.

use std::ops::Range;

use super::row::Table;
use crate::graph::Weight;
use crate::graph::flat_sum::{prefetch_rows, running_sums, sum_row};
use crate::parallel::{self, RowTask};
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
        let scratch = || Box::new(Scratch { runs: [run(), run()], running: [0; _] });
        parallel::over_rows(sums, &scratch, &|scratch, task| self.sum_rows(task, values, scratch));
    }

    /// Sums the neighbours' values for the first rows of `task`, and returns for how many.
    fn sum_rows(&self, task: &mut RowTask<&mut [u64]>, values: &[u64], scratch: &mut Scratch) -> usize {
        let Scratch { runs: [current, next], running } = scratch;
        let (first, sums, mut edges) = (task.first, &mut *task.rows, 0);
        let (mut current, mut next, mut end) = (current, next, first + sums.len());
        (current.rows, current.len) = (first..first, 0);
        while current.rows.start < end {
            edges += self.gather(current.rows.end..end, next);
            if edges >= task.most_edges {
                end = next.rows.end;
            }
            let running =
                running_sums(&current.targets[..current.len], &next.targets[..next.len], values, running, |_| ());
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
        end - first
    }

    /// Fills `run` with the first few of `rows`, and returns their edges. A long row is the last.
    #[inline]
    fn gather(&self, rows: Range<usize>, run: &mut Run) -> usize {
        let (mut count, mut len, mut in_long_row) = (0, 0, 0);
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
            } else {
                (count, in_long_row) = (count + 1, row.len());
                break;
            }
            count += 1;
            if len >= RUN_EDGES {
                break;
            }
        }
        self.prefetch_vertices(rows.start + RUN_ROWS * 2, count);
        (run.rows, run.len) = (rows.start..rows.start + count, len);
        len + in_long_row
    }
}
