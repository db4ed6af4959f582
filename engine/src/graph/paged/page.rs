//! A page: a small CSR for a run of vertices, in a block of fixed size.
//!
//! ```text
//! [ header | offsets: u16 x (rows + 1) | targets: u32 x capacity | weights: W x capacity ]
//! ```
//!
//! The room that the offsets leave is the capacity, so a page's slack costs no bookkeeping.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr::NonNull;
use std::slice;

use crate::graph::{Weight, edge_key, source_of, target_of};
use crate::memory::prefetch_bytes;

pub(super) const PAGE_BYTES: usize = 2048;
/// No page has more edges, or more rows, than these.
pub(super) const MOST_EDGES: usize = PAGE_BYTES / 4;
pub(super) const MOST_ROWS: usize = PAGE_BYTES / 2;

const HEADER_BYTES: usize = 12;
/// The targets that a search compares at once.
const WINDOW: usize = 16;

/// The vertices that a page has rows for.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) first: u32,
    pub(super) rows: usize,
}

/// All offsets are initialised and ascend from 0 to `len`; so many targets and weights are too.
#[repr(C, align(64))]
pub(super) struct Page<W> {
    first: u32,
    rows: u16,
    len: u16,
    capacity: u16,
    weights_at: u16,
    body: [MaybeUninit<u8>; PAGE_BYTES - HEADER_BYTES],
    weight: PhantomData<W>,
}

/// A page's arrays, for writing.
pub(super) struct Parts<'a, W> {
    pub(super) offsets: &'a mut [u16],
    pub(super) targets: &'a mut [MaybeUninit<u32>],
    pub(super) weights: &'a mut [MaybeUninit<W>],
}

impl<W: Weight> Page<W> {
    pub(super) const EDGE_BYTES: usize = 4 + size_of::<W>();
    /// The bytes for rows and edges: all but the header, the last offset and the worst padding.
    pub(super) const ROOM: usize = PAGE_BYTES - HEADER_BYTES - 4 - align_of::<W>().saturating_sub(4);

    /// How much of [`Self::ROOM`] a page of this size takes.
    #[inline]
    pub(super) fn cost(rows: usize, edges: usize) -> usize {
        rows * 2 + edges * Self::EDGE_BYTES
    }

    /// # Safety
    /// `block` must be valid for writing a page, and used by nothing else during `'a`.
    #[inline]
    pub(super) unsafe fn initialize<'a>(block: NonNull<Self>, shape: Shape) -> &'a mut Self {
        const { assert!(size_of::<W>() <= 64 && align_of::<W>() <= 16, "this weight is too large") };
        assert!(Self::cost(shape.rows, 0) <= Self::ROOM);
        let capacity = (Self::ROOM - Self::cost(shape.rows, 0)) / Self::EDGE_BYTES;
        let weights_at = (Self::targets_at(shape.rows) + capacity * 4).next_multiple_of(align_of::<W>());
        debug_assert!(weights_at + capacity * size_of::<W>() <= PAGE_BYTES);
        let page = block.as_ptr();
        // SAFETY: the caller's promise. The header and the offsets are all that must be initialised.
        unsafe {
            (&raw mut (*page).first).write(shape.first);
            (&raw mut (*page).rows).write(shape.rows as u16);
            (&raw mut (*page).len).write(0);
            (&raw mut (*page).capacity).write(capacity as u16);
            (&raw mut (*page).weights_at).write(weights_at as u16);
            page.byte_add(HEADER_BYTES).cast::<u16>().write_bytes(0, shape.rows + 1);
            &mut *page
        }
    }

    #[inline]
    fn targets_at(rows: usize) -> usize {
        (HEADER_BYTES + (rows + 1) * 2).next_multiple_of(4)
    }

    #[inline]
    pub(super) fn shape(&self) -> Shape {
        Shape { first: self.first, rows: self.rows.into() }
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
    pub(super) fn used(&self) -> usize {
        Self::cost(self.rows.into(), self.len())
    }

    #[inline]
    pub(super) fn offsets(&self) -> &[u16] {
        // SAFETY: the page's layout and invariant.
        unsafe { self.array(HEADER_BYTES, usize::from(self.rows) + 1) }
    }

    #[inline]
    pub(super) fn targets(&self) -> &[u32] {
        // SAFETY: the page's layout and invariant.
        unsafe { self.array(Self::targets_at(self.rows.into()), self.len()) }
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
        let page = std::ptr::from_mut(self);
        // SAFETY: the three arrays are disjoint, aligned and inside the page.
        edit(unsafe {
            Parts {
                offsets: slice::from_raw_parts_mut(page.byte_add(HEADER_BYTES).cast(), rows + 1),
                targets: slice::from_raw_parts_mut(page.byte_add(Self::targets_at(rows)).cast(), capacity),
                weights: slice::from_raw_parts_mut(page.byte_add(weights_at).cast(), capacity),
            }
        });
        let len = self.offsets()[rows];
        assert!(len <= self.capacity);
        debug_assert!(self.offsets()[0] == 0 && self.offsets().is_sorted());
        self.len = len;
    }

    /// Becomes a copy of `source`.
    #[inline]
    pub(super) fn copy_from(&mut self, source: &Self) {
        // SAFETY: a page is plain bytes, and two references do not overlap.
        unsafe { std::ptr::copy_nonoverlapping(source, self, 1) }
    }

    /// The index of the row of `source`, if the page has one.
    #[inline]
    pub(super) fn row_of(&self, source: u32) -> Option<usize> {
        source.checked_sub(self.first).map(|row| row as usize).filter(|&row| row < self.rows.into())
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

    /// Starts loading the edges from the row of `key` on.
    #[inline]
    pub(super) fn prefetch_from(&self, key: u64) {
        let from = self.row_of(source_of(key)).map_or(0, |row| self.offsets()[row].into());
        let (targets, weights) = (&self.targets()[from..], &self.weights()[from..]);
        prefetch_bytes(targets.as_ptr(), size_of_val(targets) + 64);
        prefetch_bytes(weights.as_ptr(), size_of_val(weights) + size_of::<W>().min(1) * 64);
    }

    pub(super) fn weight(&self, key: u64) -> Option<W> {
        let (at, found) = self.search(self.row_of(source_of(key))?, target_of(key));
        found.then(|| self.weights()[at])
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
            edge_key(self.first + u32::from(row), target)
        }));
        weights.extend_from_slice(self.weights());
    }
}
