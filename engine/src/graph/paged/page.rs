//! A page: a small CSR for a run of vertices, in a block of fixed size.
//!
//! ```text
//! [ header | offsets: u16 x (rows + 1) | sources: u32 x rows, if listed | targets: u32 x capacity | weights ]
//! ```
//!
//! Most pages have a row for every id in their run. Where few of the ids have edges, a page lists the
//! sources of its rows instead. The room that the rows leave is the capacity, so a page's slack costs
//! no bookkeeping.
#![expect(unsafe_code, reason = "the layout of a page")]

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr::NonNull;
use std::slice;

use crate::graph::build::RowWeights;
use crate::graph::{Weight, edge_key, source_of};
use crate::processor::{prefetch, prefetch_bytes};

pub(super) const PAGE_BYTES: usize = 2048;
/// No page has more edges, or more rows, than these.
pub(super) const MOST_EDGES: usize = PAGE_BYTES / 4;
pub(super) const MOST_ROWS: usize = PAGE_BYTES / 2;

const HEADER_BYTES: usize = 16;
/// The targets that a search compares at once.
const WINDOW: usize = 16;

/// The vertices that a page has rows for.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) first: u32,
    pub(super) rows: usize,
    pub(super) kind: RowKind,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RowKind {
    /// A row for each id from the first on.
    Consecutive,
    /// Rows for some ids, which the page lists in ascending order.
    Listed,
}

impl RowKind {
    #[inline]
    pub(super) fn row_bytes(self) -> usize {
        match self {
            Self::Consecutive => 2,
            Self::Listed => 6,
        }
    }
}

/// All offsets and listed sources are initialised, and the offsets ascend from 0 to `len`; so many
/// targets and weights are too.
#[repr(C, align(64))]
pub(super) struct Page<W> {
    first: u32,
    rows: u16,
    /// `rows`, or 0 if they are listed.
    consecutive_rows: u16,
    len: u16,
    capacity: u16,
    targets_at: u16,
    weights_at: u16,
    body: [MaybeUninit<u8>; PAGE_BYTES - HEADER_BYTES],
    weight: PhantomData<W>,
}

/// A page's arrays, for writing.
pub(super) struct Parts<'a, W> {
    pub(super) offsets: &'a mut [u16],
    /// Empty unless the rows are listed.
    pub(super) sources: &'a mut [u32],
    pub(super) targets: &'a mut [MaybeUninit<u32>],
    pub(super) weights: &'a mut [MaybeUninit<W>],
}

/// What finds a page's whole rows without a look at its header. Edits that keep the rows keep it right.
#[derive(Clone, Copy)]
pub(super) struct RowFinder {
    first: u32,
    rows: u16,
    /// In words of four bytes.
    targets_at: u8,
    /// The mean bytes of a row's targets, from which a row's place is guessed.
    stride: u8,
}

impl RowFinder {
    /// For the page's consecutive rows before the source `end`.
    pub(super) fn new<W>(page: &Page<W>, end: u32) -> Self {
        // A page with hundreds of rows and few edges has its targets beyond the reach of a byte.
        let Ok(targets_at) = u8::try_from(page.targets_at / 4) else {
            return Self { first: page.first, rows: 0, targets_at: 0, stride: 0 };
        };
        let rows = end.saturating_sub(page.first).min(page.consecutive_rows.into()) as u16;
        let stride = ((page.len * 4 + page.rows / 2) / page.rows).try_into().unwrap_or(u8::MAX);
        Self { first: page.first, rows, targets_at, stride }
    }

    /// # Safety
    /// `page` must be the one that this was made for, with the same rows, and readable for `'a`.
    #[inline(always)]
    pub(super) unsafe fn row<'a, W>(self, page: NonNull<Page<W>>, source: u32) -> Option<(&'a [u32], &'a [W])> {
        let row = source.wrapping_sub(self.first);
        if row >= self.rows.into() {
            return None;
        }
        let targets_at = usize::from(self.targets_at) * 4;
        // The guess is fetched beside the offsets, where the row itself would have to wait for them.
        prefetch(page.as_ptr().wrapping_byte_add(targets_at + row as usize * usize::from(self.stride)));
        // SAFETY: the caller's promise, and the page's layout and invariant.
        unsafe {
            let offsets = page.byte_add(HEADER_BYTES).cast::<u16>().add(row as usize);
            let (start, end) = (usize::from(offsets.read()), usize::from(offsets.add(1).read()));
            let targets = page.byte_add(targets_at).cast::<u32>().add(start);
            let weights = page.byte_add(page.as_ref().weights_at.into()).cast::<W>().add(start);
            Some((
                slice::from_raw_parts(targets.as_ptr(), end - start),
                slice::from_raw_parts(weights.as_ptr(), end - start),
            ))
        }
    }
}

impl<W: Weight> Page<W> {
    pub(super) const EDGE_BYTES: usize = 4 + size_of::<W>();
    /// The bytes for rows and edges: all but the header, the last offset and the worst padding.
    pub(super) const ROOM: usize = PAGE_BYTES - HEADER_BYTES - 4 - align_of::<W>().saturating_sub(4);

    /// How much of [`Self::ROOM`] a page of this size takes.
    #[inline]
    pub(super) fn cost(kind: RowKind, rows: usize, edges: usize) -> usize {
        rows * kind.row_bytes() + edges * Self::EDGE_BYTES
    }

    /// # Safety
    /// `block` must be valid for writing a page, and used by nothing else during `'a`.
    #[inline]
    pub(super) unsafe fn initialize<'a>(block: NonNull<Self>, shape: Shape) -> &'a mut Self {
        const { assert!(size_of::<W>() <= 64 && align_of::<W>() <= 16, "this weight is too large") };
        let row_bytes = Self::cost(shape.kind, shape.rows, 0);
        assert!(shape.rows > 0 && row_bytes <= Self::ROOM);
        let capacity = (Self::ROOM - row_bytes) / Self::EDGE_BYTES;
        let consecutive_rows = if shape.kind == RowKind::Consecutive { shape.rows } else { 0 };
        let targets_at = Self::sources_at(shape.rows) + (shape.rows - consecutive_rows) * 4;
        let weights_at = (targets_at + capacity * 4).next_multiple_of(align_of::<W>());
        debug_assert!(weights_at + capacity * size_of::<W>() <= PAGE_BYTES);
        let page = block.as_ptr();
        // SAFETY: the caller's promise. The header and the rows are all that must be initialised.
        unsafe {
            (&raw mut (*page).first).write(shape.first);
            (&raw mut (*page).rows).write(shape.rows as u16);
            (&raw mut (*page).consecutive_rows).write(consecutive_rows as u16);
            (&raw mut (*page).targets_at).write(targets_at as u16);
            (&raw mut (*page).len).write(0);
            (&raw mut (*page).capacity).write(capacity as u16);
            (&raw mut (*page).weights_at).write(weights_at as u16);
            page.byte_add(HEADER_BYTES).cast::<u8>().write_bytes(0, targets_at - HEADER_BYTES);
            &mut *page
        }
    }

    #[inline]
    fn sources_at(rows: usize) -> usize {
        (HEADER_BYTES + (rows + 1) * 2).next_multiple_of(4)
    }

    #[inline]
    pub(super) fn shape(&self) -> Shape {
        Shape { first: self.first, rows: self.rows.into(), kind: self.kind() }
    }

    #[inline]
    fn kind(&self) -> RowKind {
        if self.consecutive_rows == 0 { RowKind::Listed } else { RowKind::Consecutive }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len.into()
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.capacity.into()
    }

    /// The bytes in use, of [`Self::ROOM`].
    #[inline]
    fn used(&self) -> usize {
        Self::cost(self.kind(), self.rows.into(), self.len())
    }

    /// Whether, with `fewer` edges less, it is empty enough to be merged with a neighbour.
    #[inline]
    pub(super) fn is_sparse_without(&self, fewer: usize) -> bool {
        self.len() <= fewer || self.used() - fewer * Self::EDGE_BYTES < Self::ROOM * 7 / 16
    }

    #[inline]
    pub(super) fn offsets(&self) -> &[u16] {
        // SAFETY: the page's layout and invariant.
        unsafe { self.array(HEADER_BYTES, usize::from(self.rows) + 1) }
    }

    /// The sources of the rows if they are listed, and else none.
    #[inline]
    pub(super) fn sources(&self) -> &[u32] {
        // SAFETY: the page's layout and invariant.
        unsafe { self.array(Self::sources_at(self.rows.into()), usize::from(self.rows - self.consecutive_rows)) }
    }

    #[inline]
    pub(super) fn targets(&self) -> &[u32] {
        // SAFETY: the page's layout and invariant.
        unsafe { self.array(self.targets_at.into(), self.len()) }
    }

    #[inline]
    pub(super) fn weights(&self) -> &[W] {
        // SAFETY: the page's layout and invariant.
        unsafe { self.array(self.weights_at.into(), self.len()) }
    }

    /// # Safety
    /// `len` initialised and aligned values must lie `at` bytes into the page.
    #[inline]
    unsafe fn array<T>(&self, at: usize, len: usize) -> &[T] {
        // SAFETY: the caller's promise.
        unsafe { slice::from_raw_parts(std::ptr::from_ref(self).byte_add(at).cast(), len) }
    }

    /// Lets `edit` rewrite the arrays. The last offset then gives the page's length.
    ///
    /// # Safety
    /// `edit` must leave the offsets ascending from 0, and every edge under the last initialised.
    #[inline(always)]
    pub(super) unsafe fn edit(&mut self, edit: impl FnOnce(Parts<'_, W>)) {
        let (rows, capacity, weights_at) = (usize::from(self.rows), self.capacity(), usize::from(self.weights_at));
        let (listed, targets_at) = (self.sources().len(), usize::from(self.targets_at));
        let page = std::ptr::from_mut(self);
        // SAFETY: the four arrays are disjoint, aligned and inside the page.
        edit(unsafe {
            Parts {
                offsets: slice::from_raw_parts_mut(page.byte_add(HEADER_BYTES).cast(), rows + 1),
                sources: slice::from_raw_parts_mut(page.byte_add(Self::sources_at(rows)).cast(), listed),
                targets: slice::from_raw_parts_mut(page.byte_add(targets_at).cast(), capacity),
                weights: slice::from_raw_parts_mut(page.byte_add(weights_at).cast(), capacity),
            }
        });
        let len = self.offsets()[rows];
        assert!(len <= self.capacity);
        debug_assert!(self.offsets()[0] == 0 && self.offsets().is_sorted());
        self.len = len;
    }

    /// Gives a page without edges its edges. `rows` writes the offsets and any listed sources, which are then checked.
    #[inline(always)]
    pub(super) fn fill(
        &mut self,
        targets: impl ExactSizeIterator<Item = u32>,
        weights: RowWeights<'_, W>,
        rows: impl FnOnce(&mut [u16], &mut [u32]),
    ) {
        /// Leaves a page without edges, unless it is forgotten.
        struct Emptier<'a>(&'a mut [u16]);

        impl Drop for Emptier<'_> {
            fn drop(&mut self) {
                self.0.fill(0);
            }
        }

        let fill = |parts: Parts<'_, W>| {
            let mut len = 0;
            for (slot, target) in parts.targets[..targets.len()].iter_mut().zip(targets) {
                slot.write(target);
                len += 1;
            }
            match weights {
                RowWeights::Each(weights) => _ = parts.weights[..len].write_copy_of_slice(&weights[..len]),
                RowWeights::Same(weight) => parts.weights[..len].fill(MaybeUninit::new(weight)),
            }
            let offsets = Emptier(parts.offsets);
            rows(offsets.0, parts.sources);
            let ascend =
                offsets.0.iter().zip(&offsets.0[1..]).fold(true, |ascend, (start, end)| ascend & (start <= end));
            assert!(ascend && offsets.0[0] == 0 && offsets.0.last() == Some(&(len as u16)), "the rows are unsound");
            std::mem::forget(offsets);
        };
        assert_eq!(self.len, 0);
        // SAFETY: the offsets are checked against the edges that are written.
        unsafe { self.edit(fill) }
    }

    /// Becomes a copy of `source`.
    #[inline]
    pub(super) fn copy_from(&mut self, source: &Self) {
        // SAFETY: a page is plain bytes, and two references do not overlap.
        unsafe { std::ptr::copy_nonoverlapping(source, self, 1) }
    }

    /// The index of the row of `source`, if the page has one.
    #[inline(always)]
    pub(super) fn row_of(&self, source: u32) -> Option<usize> {
        // No run passes the greatest id, so a source before the first wraps to beyond the last row.
        let row = source.wrapping_sub(self.first);
        if row < self.consecutive_rows.into() { Some(row as usize) } else { self.listed_row_of(source) }
    }

    #[cold]
    fn listed_row_of(&self, source: u32) -> Option<usize> {
        self.sources().binary_search(&source).ok()
    }

    #[inline]
    pub(super) fn source_of_row(&self, row: usize) -> u32 {
        self.sources().get(row).copied().unwrap_or(self.first + row as u32)
    }

    /// The targets and weights that this page has for `source`.
    #[inline(always)]
    pub(super) fn row(&self, source: u32) -> (&[u32], &[W]) {
        let Some(row) = self.row_of(source) else { return (&[], &[]) };
        // SAFETY: a row has two offsets, which ascend and are at most `len`.
        unsafe {
            let offsets = self.offsets().get_unchecked(row..row + 2);
            let edges = usize::from(offsets[0])..usize::from(offsets[1]);
            (self.targets().get_unchecked(edges.clone()), self.weights().get_unchecked(edges))
        }
    }

    #[inline]
    pub(super) fn edges_of(&self, row: usize) -> Range<usize> {
        self.offsets()[row].into()..self.offsets()[row + 1].into()
    }

    /// Where `target` is in `row`, or else where it would go, and whether it is there.
    #[inline(always)]
    pub(super) fn search(&self, row: usize, target: u32) -> (usize, bool) {
        let edges = self.edges_of(row);
        let (targets, mut start, mut len) = (self.targets(), edges.start, edges.len());
        while len > WINDOW {
            start = std::hint::select_unpredictable(targets[start + len / 2 - 1] < target, start + len / 2, start);
            len -= len / 2;
        }
        // The rest is counted in one window, without a branch on the row's length.
        let from = start.min(targets.len().saturating_sub(WINDOW));
        let at = start
            + match targets[from..].first_chunk::<WINDOW>() {
                Some(window) => {
                    let is_less = |(index, &own): (u32, &u32)| {
                        (own < target) & (index.wrapping_sub((start - from) as u32) < len as u32)
                    };
                    (0..).zip(window).map(is_less).map(u32::from).sum::<u32>() as usize
                }
                None => targets[start..start + len].partition_point(|&own| own < target),
            };
        (at, (at < edges.end) & (targets.get(at) == Some(&target)))
    }

    /// Starts loading the rows and targets of the block after this one, which is the next page wherever
    /// pages were made in order.
    #[inline]
    pub(super) fn prefetch_successor(&self) {
        prefetch_bytes(std::ptr::from_ref(self).wrapping_add(1), usize::from(self.targets_at) + self.len() * 4);
    }

    /// Starts loading the edges from the row of `key` on.
    #[inline]
    pub(super) fn prefetch_from(&self, key: u64) {
        let from = self.row_of(source_of(key)).map_or(0, |row| self.offsets()[row].into());
        let (targets, weights) = (&self.targets()[from..], &self.weights()[from..]);
        prefetch_bytes(targets.as_ptr(), size_of_val(targets) + 64);
        prefetch_bytes(weights.as_ptr(), size_of_val(weights) + size_of::<W>().min(1) * 64);
    }

    /// Appends the edges' keys and weights.
    pub(super) fn decode(&self, keys: &mut Vec<u64>, weights: &mut Vec<W>) {
        // Each row marks its first edge, and a running maximum spreads the marks: no branch for a row.
        let mut rows = [0u16; MOST_EDGES + 1];
        for (row, &offset) in self.offsets().iter().enumerate() {
            rows[usize::from(offset)] = row as u16;
        }
        let mut row = 0;
        keys.extend(self.targets().iter().zip(&rows).map(|(&target, &mark)| {
            row = mark.max(row);
            edge_key(self.source_of_row(row.into()), target)
        }));
        weights.extend_from_slice(self.weights());
    }
}
