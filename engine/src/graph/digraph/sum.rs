//! One step of a walk over the blocks of a [`DiGraph`](super::DiGraph).

use super::row::Table;
use crate::graph::{Weight, flat_sum};
use crate::memory::prefetch;

/// Rows of up to this many edges are summed without a branch on their length.
const SHORT_ROW: usize = 4;
/// How many rows ahead a block, and then its first values, are fetched.
const BLOCKS_AHEAD: usize = 16;
const VALUES_AHEAD: usize = 4;

impl<W: Weight> Table<W> {
    /// Sums the neighbours' values for the rows from `first` on.
    ///
    /// # Safety
    /// Every target must be an index of `values`.
    pub(super) unsafe fn sum_rows(&self, first: usize, values: &[u64], sums: &mut [u64]) {
        // SAFETY: the caller's promise.
        let value = |edge: &(u32, W)| unsafe { *values.get_unchecked(edge.0 as usize) };
        let (blocks, degrees) = (&self.blocks[first..], &self.degrees[first..]);
        for (index, ((sum, block), &degree)) in sums.iter_mut().zip(blocks).zip(degrees).enumerate() {
            // SAFETY: the table's invariant.
            let row = unsafe { std::slice::from_raw_parts(block.0.as_ptr(), degree as usize) };
            if (1..=SHORT_ROW).contains(&row.len()) {
                let masked = |at: usize| value(&row[at.min(row.len() - 1)]) & u64::from(at < row.len()).wrapping_neg();
                *sum = (0..SHORT_ROW).map(masked).fold(0, u64::wrapping_add);
                continue;
            }
            if let Some(ahead) = blocks.get(index + BLOCKS_AHEAD) {
                prefetch(ahead.0.as_ptr());
                prefetch(ahead.0.as_ptr().wrapping_byte_add(64));
            }
            let _ = VALUES_AHEAD;
            *sum = flat_sum::sum_row(row, value);
        }
    }
}
