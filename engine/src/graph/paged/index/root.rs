//! A tree's root together with its row index. All that follows an entry's pointer is here.
#![expect(unsafe_code, reason = "pointers to parts and pages")]

use std::marker::PhantomData;
use std::slice;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicU64, fence};
use std::sync::{Arc, OnceLock};

use super::directory::{Directory, Tracker};
use super::part::{Entry, Part, Piece};
use crate::graph::Weight;
use crate::graph::paged::storage::link::Link;
use crate::graph::paged::storage::page::{PAGE_BYTES, Page};
use crate::processor::prefetch;

/// A version starts its index after one read for this many edges, and this many more.
const EDGES_PER_READ: u64 = 8192;
const LEAST_READS: u64 = 32;

/// Snapshots share one [`Version`] until they are written to. So the index that a snapshot's readers build also serves the
/// graph that it was taken of, and that graph's later versions.
#[derive(Clone)]
pub(crate) struct Root<W>(Option<Arc<Version<W>>>);

struct Version<W> {
    link: Option<Link<W>>,
    directory: OnceLock<Directory>,
    /// The reads before there was a directory.
    reads: AtomicU64,
}

/// What the index has for a row that is not stale. Its edges are in a tree that is borrowed for `'a`.
///
/// Each question computes only what it needs: in a loop of lookups, fewer instructions mean more cache misses at once.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a, W> {
    part: &'a Part,
    entry: Entry,
    weights: PhantomData<&'a W>,
}

/// The targets and weights that each of several pages has of a row, in order.
#[derive(Clone, Copy)]
pub(crate) struct Pieces<'a, W> {
    /// Of a row that is not stale, in a version that is borrowed for `'a`.
    pieces: &'a [Piece],
    weights: PhantomData<&'a W>,
}

impl<W: Weight> Root<W> {
    pub(crate) fn new(link: Option<Link<W>>) -> Self {
        Self(link.map(|link| Arc::new(Version::new(Some(link), None))))
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<&Link<W>> {
        self.0.as_ref()?.link.as_ref()
    }

    #[inline(always)]
    fn directory(&self) -> Option<&Directory> {
        self.0.as_ref()?.directory.get()
    }

    /// The row of `source`, if the index has it.
    #[inline(always)]
    pub(crate) fn row(&self, source: u32) -> Option<Row<'_, W>> {
        let (directory, id) = (self.directory()?, source as usize);
        if id >= directory.layout.ids {
            return None;
        }
        let group = id >> directory.layout.group_shift;
        // SAFETY: the layout's promise for an id under `ids`. A reader that finds a bit cleared also finds the part that was
        // built for it, which the borrowed directory keeps.
        unsafe {
            if directory.stale.get_unchecked(group / 64).load(Acquire) >> (group % 64) & 1 == 1 {
                return None;
            }
            let part = &*directory.current.get_unchecked(id >> directory.layout.part_shift).load(Acquire);
            Some(Row {
                part,
                entry: *part.entries.get_unchecked(id & directory.layout.part_mask),
                weights: PhantomData,
            })
        }
    }

    /// The part that was built last for `source`, though its row may be stale, and the row's place in it.
    #[inline(always)]
    fn any_part(&self, source: u32) -> Option<(&Part, usize)> {
        let Directory { layout, current, .. } = self.directory()?;
        let part = current.get(source as usize >> layout.part_shift)?.load(Acquire);
        // SAFETY: the pointer is null, or to a part that the borrowed directory keeps.
        Some((unsafe { part.as_ref() }?, source as usize & layout.part_mask))
    }

    /// Starts loading the entry of `source`.
    #[inline(always)]
    pub(crate) fn prefetch_entry(&self, source: u32) {
        if let Some((part, id)) = self.any_part(source) {
            prefetch(part.entries.as_ptr().wrapping_add(id));
        }
    }

    /// Starts loading the page where the row of `source` was when it was indexed, so that this overlaps a descent.
    #[inline(always)]
    fn prefetch_last_place(&self, source: u32) {
        if let Some((part, id)) = self.any_part(source)
            && let Some(entry) = part.entries.get(id)
            && let Some(page) = part.pages.get(entry.page())
        {
            page.prefetch::<W>(entry.start());
        }
    }

    /// The link, for a read of `source` that the index cannot serve, in a tree of so many `edges`.
    #[inline]
    pub(crate) fn get_to_read(&self, source: u32, edges: u64) -> Option<&Link<W>> {
        let Version { link, directory, reads } = &**self.0.as_ref()?;
        let link = link.as_ref()?;
        if let Some(directory) = directory.get() {
            self.prefetch_last_place(source);
            directory.count_descent(link, source);
        } else if reads.fetch_add(1, Relaxed) >= edges / EDGES_PER_READ + LEAST_READS {
            directory.get_or_init(|| Directory::new(ids_of(link), pages_for::<W>(edges)));
        }
        Some(link)
    }

    /// Lets `change` edit the edges `keys` in a tree of so many `edges`. It must tell the tracker of every page before it
    /// changes that page or lets it go.
    #[inline(always)]
    pub(crate) fn write<R>(
        &mut self,
        keys: &[u64],
        edges: u64,
        change: impl FnOnce(&mut Option<Link<W>>, Tracker<'_>) -> R,
    ) -> R {
        let Version { link, directory, reads } = self.own_version();
        let ids = || link.as_ref().map_or(0, ids_of);
        if directory.get_mut().is_some_and(|own| !own.prepare_write(keys.len(), pages_for::<W>(edges), ids)) {
            (*directory, *reads) = Default::default();
        }
        let tracker = Tracker(directory.get());
        tracker.note_rows(keys);
        change(link, tracker)
    }

    /// `Arc::make_mut` without its locked instruction, behind which a single edit's loads would wait.
    #[inline(always)]
    fn own_version(&mut self) -> &mut Version<W> {
        if self.0.as_ref().is_none_or(|version| Arc::strong_count(version) > 1) {
            self.0 = Some(Arc::new(self.0.as_deref().map_or_else(|| Version::new(None, None), Version::fork)));
        }
        // It pairs with the release by which the last other holder let go.
        fence(Acquire);
        let version = self.0.as_ref().expect("it has just been made");
        // SAFETY: no weak pointer is ever made, so this is the one pointer, and it is borrowed mutably.
        unsafe { &mut *Arc::as_ptr(version).cast_mut() }
    }

    pub(crate) fn index_bytes(&self) -> usize {
        self.directory().map_or(0, Directory::memory_bytes)
    }
}

impl<W: Weight> Version<W> {
    fn new(link: Option<Link<W>>, directory: Option<Directory>) -> Self {
        Self { link, directory: directory.map_or_else(OnceLock::new, OnceLock::from), reads: AtomicU64::new(0) }
    }

    /// The count of reads goes on, since a service may read each of its versions only a few times.
    fn fork(&self) -> Self {
        let mut fork = Self::new(self.link.clone(), self.directory.get().map(Directory::fork));
        fork.reads = self.reads.load(Relaxed).into();
        fork
    }
}

impl<W> Drop for Version<W> {
    fn drop(&mut self) {
        self.link.take().into_iter().for_each(Link::free);
    }
}

/// One more than the last source that has a row.
fn ids_of<W: Weight>(root: &Link<W>) -> usize {
    *root.find(u64::MAX).0.sources_spanned().end() as usize + 1
}

/// About how many pages hold so many edges.
fn pages_for<W: Weight>(edges: u64) -> usize {
    (edges as usize * Page::<W>::EDGE_BYTES).div_ceil(PAGE_BYTES * 3 / 4)
}

impl<'a, W: Weight> Row<'a, W> {
    #[inline(always)]
    pub(crate) fn is_whole(self) -> bool {
        self.entry.first_piece().is_none()
    }

    /// The targets and weights of a row that lies in one page.
    #[inline(always)]
    pub(crate) fn whole(self) -> (&'a [u32], &'a [W]) {
        assert!(self.is_whole());
        // SAFETY: the builder made the entry for the part's own pages, and the edges are where it says. The page of an empty
        // row may be gone, which a slice without elements does not mind.
        unsafe {
            let (targets, weights) = self.part.pages.get_unchecked(self.entry.page()).slots::<W>(self.entry.start());
            (slice::from_raw_parts(targets, self.entry.len()), slice::from_raw_parts(weights, self.entry.len()))
        }
    }

    /// The pieces of any other row.
    #[inline(always)]
    pub(crate) fn pieces(self) -> Pieces<'a, W> {
        let from_first = self.entry.first_piece().map_or(&[][..], |first| &self.part.pieces[first..]);
        let count = from_first.first().map_or(0, |first| first.count_or_least as usize);
        Pieces { pieces: &from_first[..count], weights: PhantomData }
    }
}

impl<'a, W: Weight> Pieces<'a, W> {
    pub(crate) const NONE: Self = Self { pieces: &[], weights: PhantomData };

    #[inline(always)]
    fn slices(piece: &'a Piece) -> (&'a [u32], &'a [W]) {
        let ((targets, weights), len) = (piece.page.slots::<W>(piece.start.into()), piece.len.into());
        // SAFETY: this is called only for one of `pieces`, whose edges are in the borrowed tree.
        unsafe { (slice::from_raw_parts(targets, len), slice::from_raw_parts(weights, len)) }
    }

    /// The piece that `target` belongs in. None may have been taken yet.
    #[inline(always)]
    pub(crate) fn around(self, target: u32) -> (&'a [u32], &'a [W]) {
        Self::slices(&self.pieces[self.pieces[1..].partition_point(|piece| piece.count_or_least <= target)])
    }

    #[inline(always)]
    pub(crate) fn edges(self) -> usize {
        self.pieces.iter().map(|piece| usize::from(piece.len)).sum()
    }
}

impl<'a, W: Weight> Iterator for Pieces<'a, W> {
    type Item = (&'a [u32], &'a [W]);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let piece = self.pieces.split_off_first()?;
        if let Some(next) = self.pieces.first() {
            prefetch(next.page.slots::<W>(next.start.into()).0);
        }
        Some(Self::slices(piece))
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.pieces.len(), Some(self.pieces.len()))
    }
}

impl<W: Weight> ExactSizeIterator for Pieces<'_, W> {}
