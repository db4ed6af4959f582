//! The indices of many lines on 64-bit words.
//!
//! One loop cuts out each number's digits and a second adds them up. Both are short enough for the
//! processor to overlap lines. Faults are gathered and judged once for each run.

use super::block::{Block, Indices, LEAD, Layout};
use super::words::{digits_and_others, value_of};

const RUN: usize = 128;

/// See `Isa::read_in_bulk`.
#[inline(always)]
pub(super) fn read(block: Block<'_>, layout: Layout, indices: &mut Indices) -> usize {
    let grammar = block.grammar;
    let (blank, has_returns) = block.separators();
    let (ending, ending_len) = if has_returns { (b'\r', 1) } else { (b'\n', 0) };
    let (mut rows, mut columns) = ([0; RUN], [0; RUN]);
    for first in (0..block.line_count()).step_by(RUN) {
        let lines = first..block.line_count().min(first + RUN);
        let slots = rows.iter_mut().zip(&mut columns).zip(&mut indices.lens[lines.clone()]);
        let mut faults = 0;
        for ((bytes, len), ((row, column), pair_len)) in block.skip(first).lines().zip(slots) {
            let row_end = LEAD + cut(&bytes[LEAD..], row, &mut faults);
            faults |= bytes[row_end] ^ blank;
            if layout == Layout::Row {
                continue;
            }
            let end = row_end + 1 + cut(&bytes[row_end + 1..], column, &mut faults);
            if layout == Layout::Pair {
                faults |= (bytes[end] ^ ending) | u8::from(has_returns && end + ending_len != LEAD + len);
            } else {
                faults |= bytes[end] ^ blank;
                *pair_len = (end - LEAD) as u8;
            }
        }
        let is_plain = faults == 0
            && add_up(&rows, &mut indices.sources[lines.clone()], grammar.first, grammar.rows)
            && (layout == Layout::Row || add_up(&columns, &mut indices.targets[lines], grammar.first, grammar.columns));
        if !is_plain {
            return first;
        }
    }
    block.line_count()
}

/// Moves up to eight digits that start `text` to the end of `digits`, and returns their number.
#[inline(always)]
fn cut(text: &[u8], digits: &mut u64, faults: &mut u8) -> usize {
    let (values, others) = digits_and_others(text);
    let bits = others.trailing_zeros() & !7;
    // A number has a digit at least.
    *faults |= others as u8;
    *digits = values.wrapping_shl(bits.wrapping_neg());
    bits as usize / 8
}

/// Turns digits into indices from 0, and returns whether all are less than `size`.
#[inline(always)]
fn add_up(digits: &[u64], indices: &mut [u32], first: u32, size: u32) -> bool {
    indices.iter_mut().zip(digits).for_each(|(index, &digits)| *index = (value_of(digits) as u32).wrapping_sub(first));
    indices.iter().fold(true, |is_inside, &index| is_inside & (index < size))
}
