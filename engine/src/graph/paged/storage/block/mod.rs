//! The sorted rows of 32 consecutive vertices, in one allocation whose size follows them.
//!
//! ```text
//! [ header | 32 x (start, length, spare) | targets ... tail | weights ... tail | links to long rows ]
//! ```
//!
//! The rows stand in order, and each may be followed by spare slots. A row that has none takes one from the nearest later row
//! that has, or from the tail. A block is rebuilt when no slot is near, and when it is more than half empty. A slot without an
//! edge holds a target that the graph has had, or 0, so a walk can sum over such gaps too.
#![expect(unsafe_code, reason = "a row is found without a look at the block's size")]

mod edit;
mod merge;
mod pack;
mod span;

use std::ops::Range;

use span::Span;

use super::long_row::LongRow;
use super::node::Counted;
use super::record::Record;
use crate::graph::Weight;
use crate::graph::row_search::{find_target, has_target};
use crate::processor::{equal_lanes, prefetch, prefetch_bytes, prefetch_front};

pub(crate) const ROW_BITS: u32 = 5;
pub(crate) const ROWS: usize = 1 << ROW_BITS;
/// A row of up to so many edges is searched at once, without a branch.
const SEARCHED: usize = 16;
/// How many running sums [`Block::sum_rows`] needs beyond those of the used slots.
pub(crate) const SUMS_BEYOND: usize = Span::LONG + 1;

/// It has an edge.
#[derive(Clone)]
pub(crate) struct Block<W>(Record<Header, W, LongRow<W>>);

/// Each row's slots, spare ones included, follow those of the row before it, and the last ones end at `used`. The block has
/// at least `used` slots.
#[derive(Clone)]
#[repr(C)]
struct Header {
    used: u16,
    /// Those of the short rows.
    edges: u16,
    /// A bit for each long row. Their links stand in the same order.
    long_rows: u32,
    spans: [Span; ROWS],
}

/// Ascending targets, and their weights.
pub(crate) type Slices<'a, W> = (&'a [u32], &'a [W]);

/// The edges of one vertex.
pub(crate) enum Row<'a, W> {
    Short(Slices<'a, W>),
    Long(&'a LongRow<W>),
}

impl<W> Row<'_, W> {
    pub(crate) const EMPTY: Self = Self::Short((&[], &[]));

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Short((targets, _)) => targets.len(),
            Self::Long(long) => long.len(),
        }
    }
}

impl Header {
    const EMPTY: Self = Self { used: 0, edges: 0, long_rows: 0, spans: [Span::EMPTY; ROWS] };

    /// The index of a long row's link.
    #[inline(always)]
    fn link_of(&self, source: u32) -> usize {
        (self.long_rows & !(u32::MAX << (source as usize % ROWS))).count_ones() as usize
    }

    fn long_rows(&self) -> impl Iterator<Item = usize> + use<> {
        let masks = std::iter::successors(Some(self.long_rows), |mask| Some(mask & mask.wrapping_sub(1)));
        masks.take_while(|&mask| mask != 0).map(|mask| mask.trailing_zeros() as usize)
    }
}

impl<W> Counted for Block<W> {
    #[inline(always)]
    fn prefetch_count(&self) {
        self.0.prefetch_count();
    }
}

impl<W: Weight> Block<W> {
    /// A longer row stands apart, so that a new version copies little for an edit.
    const LONGEST_ROW: usize = LongRow::<W>::CHUNK_EDGES / 2;
    /// A long row comes back into its block at this length.
    const RETURNS_AT: usize = Self::LONGEST_ROW / 2;

    #[inline(always)]
    fn span(&self, source: u32) -> Span {
        self.0.head().spans[source as usize % ROWS]
    }

    /// The row of `source`, of which only the last bits count.
    #[inline(always)]
    pub(crate) fn row(&self, source: u32) -> Row<'_, W> {
        let span = self.span(source);
        if span.is_long() {
            return Row::Long(&self.0.links()[self.0.head().link_of(source)]);
        }
        // SAFETY: a short row lies within the slots, as `Header` says.
        Row::Short(unsafe {
            (self.0.targets().get_unchecked(span.slots()), self.0.weights().get_unchecked(span.slots()))
        })
    }

    /// This does not branch on the answer.
    #[inline(always)]
    pub(crate) fn contains(&self, source: u32, target: u32) -> bool {
        const { assert!(SEARCHED <= ROWS && size_of::<Header>() == 8 + size_of::<[Span; ROWS]>()) };
        let span = self.span(source);
        if span.len() > SEARCHED {
            return self.longer_row_contains(source, target);
        }
        // SAFETY: the window ends with the row, which lies within the slots. Right before those stand the spans, which are
        // plain `u32`s too, and are no fewer than a window has.
        let window: &[u32; SEARCHED] = unsafe { &*self.0.first_target().add(span.slots().end).sub(SEARCHED).cast() };
        (equal_lanes(window, target) << span.len()) >> SEARCHED != 0
    }

    /// It stands apart so that the code for short rows is inlined into a caller's loop.
    #[inline(never)]
    fn longer_row_contains(&self, source: u32, target: u32) -> bool {
        has_target(self.slices_around(source, target).0, target)
    }

    #[inline(always)]
    pub(crate) fn get(&self, source: u32, target: u32) -> Option<W> {
        let (targets, weights) = self.slices_around(source, target);
        weights.get(find_target(targets, target)?).copied()
    }

    #[inline(always)]
    fn slices_around(&self, source: u32, target: u32) -> Slices<'_, W> {
        match self.row(source) {
            Row::Short(slices) => slices,
            Row::Long(long) => long.chunk_around(target),
        }
    }

    pub(crate) fn edge_count(&self) -> u64 {
        u64::from(self.0.head().edges) + self.0.links().iter().map(|long| long.len() as u64).sum::<u64>()
    }

    #[inline(always)]
    pub(crate) fn has_long_rows(&self) -> bool {
        !self.0.links().is_empty()
    }

    /// The long rows, each with its index among all rows.
    #[inline]
    pub(crate) fn long_rows(&self) -> impl Iterator<Item = (usize, &LongRow<W>)> {
        self.0.head().long_rows().zip(self.0.links())
    }

    /// The targets in all slots, gaps and tail included.
    #[inline(always)]
    pub(crate) fn slots(&self) -> &[u32] {
        self.0.targets()
    }

    /// The number of slots before the tail.
    #[inline(always)]
    pub(crate) fn used_slots(&self) -> usize {
        self.0.head().used.into()
    }

    /// Sets each short row's sum from the running sums over the used slots, and a long row's to anything.
    #[inline(always)]
    pub(crate) fn sum_rows(&self, running: &[u64], sums: &mut [u64]) {
        let Header { used, spans, .. } = self.0.head();
        assert!(running.len() >= usize::from(*used) + SUMS_BEYOND);
        let sum = |(sum, span): (&mut u64, &Span)| {
            let Range { start, end } = span.slots();
            // SAFETY: a short row ends within the used slots, and a long row's span ends before `SUMS_BEYOND`.
            *sum = unsafe { running.get_unchecked(end).wrapping_sub(*running.get_unchecked(start)) };
        };
        match sums.first_chunk_mut::<ROWS>() {
            Some(all) => all.iter_mut().zip(spans).for_each(sum),
            None => sums.iter_mut().zip(spans).for_each(sum),
        }
    }

    /// A copy that shares nothing, with what `copy` makes of the long rows.
    #[inline]
    pub(crate) fn deep_clone(&self, copy: impl FnOnce(&[LongRow<W>]) -> Vec<LongRow<W>>) -> Self {
        let mut copies = if self.has_long_rows() { copy(self.0.links()) } else { Vec::new() }.into_iter();
        Self(self.0.copy_with(|_| copies.next().expect("each long row is copied")))
    }

    pub(crate) fn memory_bytes(&self) -> usize {
        self.0.bytes() + self.0.links().iter().map(LongRow::memory_bytes).sum::<usize>()
    }

    pub(crate) fn address(&self) -> *const u8 {
        self.0.address()
    }

    /// Starts loading the place of a row.
    #[inline(always)]
    pub(crate) fn prefetch_span(&self, source: u32) {
        prefetch(&self.0.head().spans[source as usize % ROWS]);
    }

    /// Starts loading the first targets of a row, once its place has come.
    #[inline(always)]
    pub(crate) fn prefetch_row(&self, source: u32) {
        let span = self.span(source);
        if span.is_long() {
            prefetch(self.0.links().as_ptr().wrapping_add(self.0.head().link_of(source)));
        } else if let Row::Short((targets, _)) = self.row(source) {
            prefetch_front(targets);
        }
    }

    /// Starts loading the places of all rows.
    #[inline(always)]
    pub(crate) fn prefetch_spans(&self) {
        self.0.prefetch_front(0);
    }

    #[inline(always)]
    pub(crate) fn prefetch_links(&self) {
        prefetch_front(self.0.links());
    }

    /// Starts loading all of it but the long rows, once its header has come.
    #[inline]
    pub(crate) fn prefetch_whole(&self) {
        prefetch_bytes(self.address(), self.0.bytes());
    }
}
