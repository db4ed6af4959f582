//! A page: a small CSR for a run of vertices, in a block of fixed size.
//!
//! ```text
//! [ header | bounds: u16 x (rows + 1) | sources: u32 x rows, if listed | targets: u32 x capacity | weights ]
//!
//! targets:  [ row 0 | row 1 | . | row 2 | row 3 | . . | row 4 | . |  tail  ]
//!                            gap                 gap              ^ extent
//! ```
//!
//! Some of the free slots lie in gaps between the rows, so an edit moves only the edges up to the nearest one. A slot in
//! a gap holds a copy of some edge, so a walk streams all slots up to the extent without a branch.
//!
//! A new page has one slot in a gap for every 32 edges, and its other free slots at the end. More gaps would shorten the
//! moves, but would slow down a walk. The 16 bits of a row's bound hold both its start and the width of the gap before it.
//!
//! Most pages have a row for every id in their run. Where few of the ids have edges, a page lists the
//! sources of its rows instead. Such a page keeps spare rows, and so does a page that grows at its end. The room that the
//! rows leave is the capacity. Rows without edges do not count when deciding whether a page is full enough to stay apart
//! from its neighbour.
#![expect(unsafe_code, reason = "the layout of a page")]

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::{Range, RangeInclusive};
use std::ptr::NonNull;
use std::slice;

use crate::graph::{Weight, edge_key, source_of, target_of};
use crate::processor::{prefetch, prefetch_bytes};

pub(crate) const PAGE_BYTES: usize = 2048;
/// No page has more slots, or more bounds, than these.
pub(crate) const MOST_EDGES: usize = PAGE_BYTES / 4;
pub(crate) const MOST_BOUNDS: usize = PAGE_BYTES / 2;

const HEADER_BYTES: usize = 16;
/// The targets that a search compares at once.
const WINDOW: usize = 16;
/// An edit in a longer row is searched for before the weights that it moves are loaded.
const SHORT_ROW: usize = 32;

/// The place between two rows: the slot where the later one starts, and the free slots before that.
#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub(crate) struct Bound(u16);

impl Bound {
    const START_BITS: u32 = MOST_EDGES.ilog2();
    pub(crate) const WIDEST_GAP: usize = (u16::MAX >> Self::START_BITS) as usize;

    #[inline(always)]
    pub(crate) fn new(start: usize, gap: usize) -> Self {
        debug_assert!(start < MOST_EDGES && gap <= start.min(Self::WIDEST_GAP));
        Self((start | gap << Self::START_BITS) as u16)
    }

    /// Of the later row.
    #[inline(always)]
    pub(crate) fn start(self) -> usize {
        usize::from(self.0) % MOST_EDGES
    }

    #[inline(always)]
    pub(crate) fn gap(self) -> usize {
        usize::from(self.0) >> Self::START_BITS
    }

    /// The same gap, so many slots on, or back if that wraps.
    #[inline(always)]
    pub(crate) fn moved(self, slots: u16) -> Self {
        Self(self.0.wrapping_add(slots))
    }

    /// Of the earlier row.
    #[inline(always)]
    pub(crate) fn end(self) -> usize {
        self.start() - self.gap()
    }
}

/// The vertices that a page has rows for.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) first: u32,
    pub(crate) rows: usize,
    pub(crate) kind: RowKind,
    /// How many more rows it can get in place.
    pub(crate) spare_rows: usize,
}

impl Shape {
    /// For a page that is overwritten or dropped at once.
    pub(crate) const LEAST: Self = Self { first: 0, rows: 1, kind: RowKind::Consecutive, spare_rows: 0 };
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RowKind {
    /// A row for each id from the first on.
    Consecutive,
    /// Rows for some ids, which the page lists in ascending order.
    Listed,
}

impl RowKind {
    #[inline]
    pub(crate) fn row_bytes(self) -> usize {
        match self {
            Self::Consecutive => 2,
            Self::Listed => 6,
        }
    }
}

/// All bounds and listed sources are initialised. Each bound ends a row no earlier than the one before it has started
/// that row, and the last starts at `extent`. So many targets and weights are initialised, and `len` of them lie in rows.
#[repr(C, align(64))]
pub(crate) struct Page<W> {
    first: u32,
    rows: u16,
    /// `rows`, or 0 if they are listed.
    consecutive_rows: u16,
    len: u16,
    extent: u16,
    capacity: u16,
    targets_at: u16,
    body: [MaybeUninit<u8>; PAGE_BYTES - HEADER_BYTES],
    weight: PhantomData<W>,
}

/// A page's arrays, for writing.
pub(crate) struct Parts<'a, W> {
    pub(crate) bounds: &'a mut [Bound],
    /// Empty unless the rows are listed.
    pub(crate) sources: &'a mut [u32],
    pub(crate) targets: &'a mut [MaybeUninit<u32>],
    pub(crate) weights: &'a mut [MaybeUninit<W>],
}

/// Room to take a page's bounds apart, many at a time.
pub(crate) struct RowEnds([[u16; MOST_BOUNDS]; 2]);

impl RowEnds {
    pub(crate) fn new() -> Self {
        Self([[0; MOST_BOUNDS]; 2])
    }
}

/// Where a page's slots are, without a look at its header. It does not keep the page alive.
#[derive(Clone, Copy)]
pub(crate) struct SlotsAddress(*const u32);

// SAFETY: it is only an address. Whoever follows it needs a borrow of the page.
unsafe impl Send for SlotsAddress {}
// SAFETY: as for `Send`.
unsafe impl Sync for SlotsAddress {}

impl SlotsAddress {
    /// The addresses of a slot's target and weight, which are aligned and not null.
    #[inline(always)]
    pub(crate) fn slots<W: Weight>(self, slot: usize) -> (*const u32, *const W) {
        // A page is aligned to its size.
        let targets_at = self.0.addr() % PAGE_BYTES / 4 * 4;
        let weights = self.0.wrapping_byte_add(Page::<W>::weights_at(targets_at) - targets_at).cast::<W>();
        (self.0.wrapping_add(slot), weights.wrapping_add(slot))
    }

    /// Starts loading the page's header and bounds, and the slots from `slot` on.
    #[inline(always)]
    pub(crate) fn prefetch<W: Weight>(self, slot: usize) {
        prefetch_bytes(self.0.map_addr(|address| address & !(PAGE_BYTES - 1)), 128);
        prefetch_bytes(self.slots::<W>(slot).0, 128);
    }
}

impl<W: Weight> Page<W> {
    pub(crate) const EDGE_BYTES: usize = 4 + size_of::<W>();
    /// The most bytes that lie between the targets and the weights.
    const PADDING: usize = align_of::<W>().saturating_sub(4);
    /// The bytes for rows and edges: all but the header, the last bound and the worst padding.
    pub(crate) const ROOM: usize = PAGE_BYTES - HEADER_BYTES - 4 - Self::PADDING;

    /// How much of [`Self::ROOM`] a page of this size takes.
    #[inline]
    pub(crate) fn cost(kind: RowKind, rows: usize, edges: usize) -> usize {
        rows * kind.row_bytes() + edges * Self::EDGE_BYTES
    }

    /// # Safety
    /// `block` must be valid for writing a page, and used by nothing else during `'a`.
    #[inline]
    pub(crate) unsafe fn initialize<'a>(block: NonNull<Self>, shape: Shape) -> &'a mut Self {
        const { assert!(size_of::<W>() <= 64 && align_of::<W>() <= 16, "this weight is too large") };
        let row_room = shape.rows + shape.spare_rows;
        let is_listed = shape.kind == RowKind::Listed;
        let targets_at = Self::sources_at(row_room) + if is_listed { row_room * 4 } else { 0 };
        assert!(shape.rows > 0 && targets_at + Self::PADDING <= PAGE_BYTES);
        let page = block.as_ptr();
        // SAFETY: the caller's promise. The header and the rows are all that must be initialised.
        unsafe {
            (&raw mut (*page).first).write(shape.first);
            (&raw mut (*page).rows).write(shape.rows as u16);
            (&raw mut (*page).consecutive_rows).write(if is_listed { 0 } else { shape.rows as u16 });
            (&raw mut (*page).len).write(0);
            (&raw mut (*page).extent).write(0);
            (&raw mut (*page).capacity).write(Self::capacity_after(targets_at) as u16);
            (&raw mut (*page).targets_at).write(targets_at as u16);
            page.byte_add(HEADER_BYTES).cast::<u8>().write_bytes(0, targets_at - HEADER_BYTES);
            &mut *page
        }
    }

    #[inline]
    fn sources_at(row_room: usize) -> usize {
        (HEADER_BYTES + (row_room + 1) * 2).next_multiple_of(4)
    }

    #[inline]
    fn capacity_after(targets_at: usize) -> usize {
        (PAGE_BYTES - Self::PADDING - targets_at) / Self::EDGE_BYTES
    }

    #[inline]
    fn weights_at(targets_at: usize) -> usize {
        (targets_at + Self::capacity_after(targets_at) * 4).next_multiple_of(align_of::<W>())
    }

    /// The most rows that it can have.
    #[inline]
    fn row_room(&self) -> usize {
        let bytes = usize::from(self.targets_at) - HEADER_BYTES - 2;
        match self.kind() {
            RowKind::Consecutive => bytes / RowKind::Consecutive.row_bytes(),
            RowKind::Listed => bytes / RowKind::Listed.row_bytes(),
        }
    }

    #[inline]
    pub(crate) fn shape(&self) -> Shape {
        Shape {
            first: self.first,
            rows: self.rows.into(),
            kind: self.kind(),
            spare_rows: self.row_room() - usize::from(self.rows),
        }
    }

    #[inline]
    fn kind(&self) -> RowKind {
        if self.consecutive_rows == 0 { RowKind::Listed } else { RowKind::Consecutive }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len.into()
    }

    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.capacity.into()
    }

    /// Whether, with `fewer` edges less, it is empty enough to be merged with a neighbour. Rows without edges do not count as
    /// fill where a page that lists its sources would be smaller.
    #[inline]
    pub(crate) fn is_sparse_without(&self, fewer: usize) -> bool {
        let edges = self.len().saturating_sub(fewer);
        let (as_it_is, listed) =
            (Self::cost(self.kind(), self.rows.into(), edges), Self::cost(RowKind::Listed, edges, edges));
        as_it_is.min(listed) < Self::ROOM * 7 / 16
    }

    #[inline]
    pub(crate) fn bounds(&self) -> &[Bound] {
        // SAFETY: the page's layout and invariant.
        unsafe { self.array(HEADER_BYTES, usize::from(self.rows) + 1) }
    }

    /// The sources of the rows if they are listed, and else none.
    #[inline]
    pub(crate) fn sources(&self) -> &[u32] {
        if self.kind() == RowKind::Consecutive {
            return &[];
        }
        // SAFETY: the page's layout and invariant.
        unsafe { self.array(Self::sources_at(self.row_room()), self.rows.into()) }
    }

    /// Of every slot up to the extent, those in gaps too.
    #[inline]
    pub(crate) fn targets(&self) -> &[u32] {
        // SAFETY: the page's layout and invariant.
        unsafe { self.array(self.targets_at.into(), self.extent.into()) }
    }

    /// As for the targets.
    #[inline]
    pub(crate) fn weights(&self) -> &[W] {
        // SAFETY: the page's layout and invariant.
        unsafe { self.array(Self::weights_at(self.targets_at.into()), self.extent.into()) }
    }

    /// # Safety
    /// `len` initialised and aligned values must lie `at` bytes into the page.
    #[inline]
    unsafe fn array<T>(&self, at: usize, len: usize) -> &[T] {
        // SAFETY: the caller's promise.
        unsafe { slice::from_raw_parts(std::ptr::from_ref(self).byte_add(at).cast(), len) }
    }

    /// Lets `edit` rewrite the arrays, which then hold `len` edges in `extent` slots.
    ///
    /// # Safety
    /// `edit` must keep the page's invariant, and must not panic once it has broken it.
    #[inline(always)]
    pub(crate) unsafe fn edit(&mut self, len: usize, extent: usize, edit: impl FnOnce(Parts<'_, W>)) {
        let (rows, capacity, targets_at) = (usize::from(self.rows), self.capacity(), usize::from(self.targets_at));
        let listed = self.sources().len();
        let sources_at = if listed == 0 { targets_at } else { Self::sources_at(self.row_room()) };
        let page = std::ptr::from_mut(self);
        // SAFETY: the four arrays are disjoint, aligned and inside the page.
        edit(unsafe {
            Parts {
                bounds: slice::from_raw_parts_mut(page.byte_add(HEADER_BYTES).cast(), rows + 1),
                sources: slice::from_raw_parts_mut(page.byte_add(sources_at).cast(), listed),
                targets: slice::from_raw_parts_mut(page.byte_add(targets_at).cast(), capacity),
                weights: slice::from_raw_parts_mut(page.byte_add(Self::weights_at(targets_at)).cast(), capacity),
            }
        });
        (self.len, self.extent) = (len as u16, extent as u16);
        debug_assert!(self.bounds()[rows].start() == extent && extent <= capacity);
        debug_assert!(self.bounds().windows(2).all(|pair| pair[0].start() <= pair[1].end()));
        debug_assert_eq!((0..rows).map(|row| self.edges_of(row).len()).sum::<usize>(), len);
    }

    /// Gives `source`, which has none, a row without edges if there is a spare one that it can have. Returns its index.
    pub(crate) fn add_row(&mut self, source: u32) -> Option<usize> {
        let (old_rows, is_listed) = (usize::from(self.rows), self.kind() == RowKind::Listed);
        let (row, rows) = if is_listed {
            (self.sources().partition_point(|&own| own < source), old_rows + 1)
        } else {
            let row = source.checked_sub(self.first)? as usize;
            (row, row + 1)
        };
        if rows <= old_rows || rows > self.row_room() {
            return None;
        }
        let (from, added) = (row.min(old_rows), rows - old_rows);
        self.first = self.first.min(source);
        (self.rows, self.consecutive_rows) = (rows as u16, if is_listed { 0 } else { rows as u16 });
        let open_rows = |parts: Parts<'_, W>| {
            parts.bounds.copy_within(from + 1..old_rows + 1, from + 1 + added);
            let empty = Bound::new(parts.bounds[from].start(), 0);
            parts.bounds[from + 1..=from + added].fill(empty);
            if is_listed {
                parts.sources.copy_within(row..old_rows, row + 1);
                parts.sources[row] = source;
            }
        };
        // SAFETY: spare bounds and sources are initialised with the page, and the new rows end where they start.
        unsafe { self.edit(self.len(), self.extent.into(), open_rows) };
        Some(row)
    }

    /// Becomes a copy of `source`.
    #[inline]
    pub(crate) fn copy_from(&mut self, source: &Self) {
        // SAFETY: a page is plain bytes, and two references do not overlap.
        unsafe { std::ptr::copy_nonoverlapping(source, self, 1) }
    }

    /// The index of the row of `source`, if the page has one.
    #[inline(always)]
    pub(crate) fn row_of(&self, source: u32) -> Option<usize> {
        // No run passes the greatest id, so a source before the first wraps to beyond the last row.
        let row = source.wrapping_sub(self.first);
        if row < self.consecutive_rows.into() { Some(row as usize) } else { self.listed_row_of(source) }
    }

    #[cold]
    fn listed_row_of(&self, source: u32) -> Option<usize> {
        self.sources().binary_search(&source).ok()
    }

    #[inline]
    pub(crate) fn source_of_row(&self, row: usize) -> u32 {
        self.sources().get(row).copied().unwrap_or(self.first + row as u32)
    }

    /// From the source of its first row to that of its last.
    #[inline]
    pub(crate) fn sources_spanned(&self) -> RangeInclusive<u32> {
        self.source_of_row(0)..=self.source_of_row(usize::from(self.rows) - 1)
    }

    #[inline]
    pub(crate) fn slots_address(&self) -> SlotsAddress {
        SlotsAddress(std::ptr::from_ref(self).wrapping_byte_add(self.targets_at.into()).cast())
    }

    /// The targets and weights that this page has for `source`.
    #[inline(always)]
    pub(crate) fn row(&self, source: u32) -> (&[u32], &[W]) {
        let Some(row) = self.row_of(source) else { return (&[], &[]) };
        // SAFETY: a row has two bounds, and its edges lie under the extent.
        unsafe {
            let bounds = self.bounds().get_unchecked(row..row + 2);
            let edges = bounds[0].start()..bounds[1].end();
            (self.targets().get_unchecked(edges.clone()), self.weights().get_unchecked(edges))
        }
    }

    /// The slots of a row.
    #[inline]
    pub(crate) fn edges_of(&self, row: usize) -> Range<usize> {
        self.bounds()[row].start()..self.bounds()[row + 1].end()
    }

    /// The slots between one gap and the next, in order. Some may be empty.
    pub(crate) fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let gaps = self.bounds().iter().copied().filter(|bound| bound.gap() > 0);
        let mut start = 0;
        gaps.chain([Bound::new(self.extent.into(), 0)])
            .map(move |gap| std::mem::replace(&mut start, gap.start())..gap.end())
    }

    /// Where `target` is in `row`, or else where it would go, and whether it is there.
    #[inline(always)]
    pub(crate) fn search(&self, row: usize, target: u32) -> (usize, bool) {
        let edges = self.edges_of(row);
        let (targets, mut start, mut len) = (self.targets(), edges.start, edges.len());
        while len > WINDOW {
            start = std::hint::select_unpredictable(targets[start + len / 2 - 1] < target, start + len / 2, start);
            len -= len / 2;
        }
        // The rest is counted in one window, without a branch on the row's length.
        // Where it can, the window keeps to one cache line.
        let line = start.saturating_sub((usize::from(self.targets_at) / 4 + start) % WINDOW);
        let from = line.max((start + len).saturating_sub(WINDOW)).min(targets.len().saturating_sub(WINDOW));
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
    pub(crate) fn prefetch_successor(&self) {
        prefetch_bytes(std::ptr::from_ref(self).wrapping_add(1), usize::from(self.targets_at + self.extent * 4));
    }

    /// Starts loading the header, as many bounds as `other` has, and the first targets.
    #[inline(always)]
    pub(crate) fn prefetch_bounds_like(&self, other: &Self) {
        prefetch_bytes(self, usize::from(other.targets_at) + 32);
    }

    /// Starts loading the bounds of the row of `key`.
    #[inline(always)]
    pub(crate) fn prefetch_bounds(&self, key: u64) {
        let row = source_of(key).wrapping_sub(self.first).min(self.consecutive_rows.into());
        prefetch(self.bounds().as_ptr().wrapping_add(row as usize));
        prefetch(self.bounds().as_ptr().wrapping_add(row as usize + 8));
    }

    /// Starts loading the targets of the row of `key`, and the weights of a short row, with `margin` further slots.
    /// Returns whether weights are left to [`prefetch_weights`](Self::prefetch_weights).
    #[inline(always)]
    pub(crate) fn prefetch_row(&self, key: u64, margin: usize) -> bool {
        let Some(edges) = self.row_of(source_of(key)).map(|row| self.edges_of(row)) else { return false };
        let around = edges.start..edges.end + margin;
        prefetch_slots(self.targets(), around.clone());
        if edges.len() <= SHORT_ROW {
            prefetch_slots(self.weights(), around);
        }
        edges.len() > SHORT_ROW
    }

    /// Starts loading the weights that an edit at `key` moves in a long row. This reads the row's targets.
    #[inline(always)]
    pub(crate) fn prefetch_weights(&self, key: u64) {
        let Some(row) = self.row_of(source_of(key)).filter(|_| size_of::<W>() > 0) else { return };
        let edges = self.edges_of(row);
        if edges.len() > SHORT_ROW {
            let at = self.search(row, target_of(key)).0;
            prefetch_slots(
                self.weights(),
                if at - edges.start < edges.end - at { edges.start..at } else { at..edges.end },
            );
        }
    }

    /// Each row's sum, where `running[i]` is the sum over the first `i` slots.
    #[inline(always)]
    pub(crate) fn row_sums<'a>(
        &self,
        running: &'a [u64; MOST_EDGES],
        scratch: &'a mut RowEnds,
    ) -> impl Iterator<Item = u64> + use<'a, W> {
        let (bounds, [starts, ends]) = (self.bounds(), &mut scratch.0);
        for ((start, end), bound) in starts.iter_mut().zip(&mut *ends).zip(bounds) {
            (*start, *end) = (bound.start() as u16, bound.end() as u16);
        }
        // SAFETY: no bound starts or ends beyond the most slots.
        let before = |slot: &u16| unsafe { *running.get_unchecked(usize::from(*slot)) };
        starts.iter().zip(&ends[1..bounds.len()]).map(move |(start, end)| before(end).wrapping_sub(before(start)))
    }

    /// Appends the edges' keys and weights.
    pub(crate) fn decode(&self, keys: &mut Vec<u64>, weights: &mut Vec<W>) {
        // Each row marks its first slot, and a running maximum spreads the marks: no branch for a row.
        let mut rows = [0u16; MOST_EDGES];
        for (row, bound) in self.bounds().iter().enumerate() {
            rows[bound.start()] = row as u16;
        }
        let mut row = 0;
        for run in self.runs() {
            keys.extend(self.targets()[run.clone()].iter().zip(&rows[run.clone()]).map(|(&target, &mark)| {
                row = mark.max(row);
                edge_key(self.source_of_row(row.into()), target)
            }));
            weights.extend(self.weights()[run].iter().copied());
        }
    }
}

/// Starts loading each line that holds one of the slots. Up to three take no branch.
#[inline(always)]
fn prefetch_slots<T>(array: &[T], slots: Range<usize>) {
    if size_of::<T>() > 0 {
        let (first, bytes) = (array.as_ptr().wrapping_add(slots.start), slots.len() * size_of::<T>());
        prefetch(first);
        prefetch(first.wrapping_byte_add(bytes / 2));
        prefetch(first.wrapping_byte_add(bytes.saturating_sub(1)));
        if bytes > 128 {
            prefetch_bytes(first, bytes);
        }
    }
}
