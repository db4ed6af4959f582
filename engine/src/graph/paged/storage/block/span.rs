//! Where a block's rows lie.

use std::ops::Range;

use super::ROWS;
use crate::processor::lesser_lanes;

/// A row's first slot, its length, and the number of spare slots that follow it. They share a word, so that the spans of a
/// block are searched and changed as vectors.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Span(u32);

const LEN_SHIFT: u32 = 16;
const SPARE_SHIFT: u32 = 24;

impl Span {
    /// The length that marks a long row, which takes no slot.
    pub(super) const LONG: usize = u8::MAX as usize;
    pub(super) const EMPTY: Self = Self(0);

    #[inline(always)]
    pub(super) fn new(start: usize, len: usize, spare: usize) -> Self {
        debug_assert!(start < 1 << LEN_SHIFT && len + spare <= Self::LONG);
        Self((start | len << LEN_SHIFT | spare << SPARE_SHIFT) as u32)
    }

    #[inline(always)]
    pub(super) fn start(self) -> usize {
        usize::from(self.0 as u16)
    }

    #[inline(always)]
    pub(super) fn len(self) -> usize {
        usize::from((self.0 >> LEN_SHIFT) as u8)
    }

    #[inline(always)]
    pub(super) fn spare(self) -> usize {
        (self.0 >> SPARE_SHIFT) as usize
    }

    #[inline(always)]
    pub(super) fn is_long(self) -> bool {
        self.len() == Self::LONG
    }

    #[inline(always)]
    pub(super) fn slots(self) -> Range<usize> {
        self.start()..self.start() + self.len()
    }

    /// With these differences, which keep each number in its range.
    #[inline(always)]
    pub(super) fn changed(self, start: i32, len: i32, spare: i32) -> Self {
        Self(self.0.wrapping_add_signed(start + (len << LEN_SHIFT) + (spare << SPARE_SHIFT)))
    }
}

/// The first row after `row` that has a spare slot, or [`ROWS`].
#[inline(always)]
pub(super) fn next_with_spare(spans: &[Span; ROWS], row: usize) -> usize {
    let windows = spans.as_chunks::<4>().0.iter().rev();
    let full = windows.fold(0, |full, window| full << 4 | lesser_lanes(&window.map(|span| span.0), 1 << SPARE_SHIFT));
    (!full & u32::MAX << row << 1).trailing_zeros() as usize
}

/// Moves the starts of `rows` on by one slot.
#[inline(always)]
pub(super) fn shift(spans: &mut [Span; ROWS], rows: Range<usize>) {
    let (start, end) = (rows.start as i32, rows.end as i32);
    (0..).zip(spans).for_each(|(row, span)| span.0 += u32::from((start <= row) & (row < end)));
}
