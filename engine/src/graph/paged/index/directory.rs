//! One version's view of the row index: which parts it has, and which of their rows it has changed since.
//!
//! Readers share it, and may add a part. A writer has it to itself.

use std::ops::RangeInclusive;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64};
use std::sync::{Arc, OnceLock};

use super::part::Part;
use crate::graph::paged::storage::link::Link;
use crate::graph::paged::storage::page::Page;
use crate::graph::{Weight, source_of};

/// A part covers about so many pages, and a stale bit about half of one. A fuzzer's small graphs get several parts too.
const PART_PAGES: usize = if cfg!(fuzzing) { 8 } else { 1024 };
const BITS_PER_PAGE: usize = 2;
/// A new version copies the directory. So that this takes microseconds in any graph, parts and bits cover more ids in a
/// larger one.
const MOST_PARTS: usize = 1 << 10;
const MOST_BITS: usize = 1 << 20;
/// A part is first built after one descent for so many of its pages, and built anew after one for so many.
const PAGES_PER_FIRST_DESCENT: usize = 32;
const PAGES_PER_DESCENT: usize = 4;

pub(super) struct Directory {
    pub(super) layout: Layout,
    /// A bit for each group of ids. It is set for all ids of a part that is missing.
    pub(super) stale: Box<[AtomicU64]>,
    /// The part that each slot got last, or null. It lives until the directory is borrowed mutably or dropped.
    pub(super) current: Box<[AtomicPtr<Part>]>,
    slots: Box<[Slot]>,
    /// An estimate, from when the directory was made.
    pages: usize,
    has_built: AtomicBool,
    edits_since_review: usize,
}

/// How the ids are divided. Each one under `ids` has a stale bit, a slot, and an entry in any part of that slot.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) ids: usize,
    pub(super) group_shift: u32,
    pub(super) part_shift: u32,
    /// It gives an id's place in its part.
    pub(super) part_mask: usize,
}

#[derive(Default)]
struct Slot {
    /// From before the last write. A reader may still be using it when another has built its successor.
    inherited: Option<Arc<Part>>,
    /// Since the last write. It holds `None` if the ids are too sparse.
    built: OnceLock<Option<Arc<Part>>>,
    descents: AtomicU32,
    has_builder: AtomicBool,
}

/// What a write tells of the pages that it touches. It does nothing in a version without an index.
#[derive(Clone, Copy)]
pub(crate) struct Tracker<'a>(pub(super) Option<&'a Directory>);

impl Directory {
    /// Makes a directory without parts, for so many `ids` in about so many `pages`.
    pub(super) fn new(ids: usize, pages: usize) -> Self {
        let shift_for = |count: usize| ids.div_ceil(count.max(1)).next_power_of_two().ilog2();
        let group_shift = shift_for((pages * BITS_PER_PAGE).min(MOST_BITS));
        // No word of bits belongs to two parts.
        let part_shift = shift_for((pages / PART_PAGES).min(MOST_PARTS)).max(group_shift + u64::BITS.ilog2());
        let parts = ids.div_ceil(1 << part_shift);
        Self {
            layout: Layout { ids, group_shift, part_shift, part_mask: (1 << part_shift) - 1 },
            stale: (0..ids.div_ceil(64 << group_shift)).map(|_| AtomicU64::new(u64::MAX)).collect(),
            current: (0..parts).map(|_| AtomicPtr::default()).collect(),
            slots: (0..parts).map(|_| Slot::default()).collect(),
            pages,
            has_built: AtomicBool::new(false),
            edits_since_review: 0,
        }
    }

    /// Counts a read of the tree `root` that the index could not serve, and builds the part when its time has come. No other
    /// reader waits for that.
    #[inline]
    pub(super) fn count_descent<W: Weight>(&self, root: &Link<W>, source: u32) {
        let index = source as usize >> self.layout.part_shift;
        let Some(slot) = self.slots.get(index).filter(|slot| slot.built.get().is_none()) else { return };
        let due = match &slot.inherited {
            Some(part) => (part.pages.len() + part.pieces.len()) / PAGES_PER_DESCENT,
            None => self.pages / self.slots.len() / PAGES_PER_FIRST_DESCENT,
        };
        if slot.descents.fetch_add(1, Relaxed) as usize >= due && !slot.has_builder.swap(true, Relaxed) {
            // A version that is made meanwhile does not get this part, and has to earn its own.
            slot.descents.store(0, Relaxed);
            self.build(root, index);
        }
    }

    #[cold]
    fn build<W: Weight>(&self, root: &Link<W>, index: usize) {
        let first = index << self.layout.part_shift;
        let sources = first as u32..=(first + self.layout.part_mask).min(self.layout.ids - 1) as u32;
        self.has_built.store(true, Relaxed);
        if let Some(part) = self.slots[index].built.get_or_init(|| Part::build(root, sources).map(Arc::new)) {
            self.current[index].store(Arc::as_ptr(part).cast_mut(), Release);
            self.words_of(index).iter().for_each(|word| word.store(0, Release));
        }
    }

    fn words_of(&self, index: usize) -> &[AtomicU64] {
        let words = 1 << (self.layout.part_shift - self.layout.group_shift - u64::BITS.ilog2());
        &self.stale[index * words..self.stale.len().min((index + 1) * words)]
    }

    /// The directory of a new version of the same tree.
    pub(super) fn fork(&self) -> Self {
        // The bits are read first: a part that is built meanwhile is then only taken for staler than it is.
        let stale = self.stale.iter().map(|word| AtomicU64::new(word.load(Acquire))).collect();
        let slots: Box<[Slot]> = self.slots.iter().map(Slot::successor).collect();
        let current = slots.iter().map(Slot::address).map(AtomicPtr::new).collect();
        Self { stale, current, slots, has_built: AtomicBool::new(false), ..*self }
    }

    /// Gets ready for so many `edits` of a tree that has so many `ids` and about so many `pages`. Returns whether the index
    /// is still worth keeping: not if the edits touch most pages, the graph has outgrown it, or nothing reads it.
    pub(super) fn prepare_write(&mut self, edits: usize, pages: usize, ids: impl FnOnce() -> usize) -> bool {
        if edits > 1 && edits > pages / 2 {
            return false;
        }
        if std::mem::take(self.has_built.get_mut()) {
            self.slots.iter_mut().filter(|slot| slot.built.get().is_some()).for_each(|slot| *slot = slot.successor());
        }
        self.edits_since_review += edits;
        if self.edits_since_review <= self.pages / 4 {
            return true;
        }
        self.edits_since_review = 0;
        (0..self.slots.len()).for_each(|index| self.drop_if_mostly_stale(index));
        let is_outgrown = pages > 2 * self.pages || ids() > self.layout.ids + self.layout.ids / 8;
        !is_outgrown && self.slots.iter().any(|slot| slot.inherited.is_some())
    }

    fn drop_if_mostly_stale(&mut self, index: usize) {
        let words = self.words_of(index);
        let stale: u32 = words.iter().map(|word| word.load(Relaxed).count_ones()).sum();
        if self.slots[index].inherited.is_some() && stale as usize > words.len() * 48 {
            words.iter().for_each(|word| word.store(u64::MAX, Relaxed));
            self.slots[index] = Slot::default();
            self.current[index] = AtomicPtr::default();
        }
    }

    fn mark_stale(&self, sources: RangeInclusive<u32>) {
        let [first, last] = [sources.start(), sources.end()].map(|&source| source as usize >> self.layout.group_shift);
        for (index, word) in self.stale.iter().enumerate().take(last / 64 + 1).skip(first / 64) {
            let (from, to) = (first.saturating_sub(index * 64), (last - index * 64).min(63));
            let bits = (u64::MAX << from) & (u64::MAX >> (63 - to));
            if word.load(Relaxed) & bits != bits {
                word.fetch_or(bits, Relaxed);
            }
        }
    }

    pub(super) fn memory_bytes(&self) -> usize {
        let parts =
            self.slots.iter().flat_map(|slot| slot.inherited.iter().chain(slot.built.get().into_iter().flatten()));
        let tables = size_of_val(&*self.stale) + size_of_val(&*self.current) + size_of_val(&*self.slots);
        tables + parts.map(|part| part.memory_bytes()).sum::<usize>()
    }
}

impl Slot {
    /// What it is after the next write.
    fn successor(&self) -> Self {
        match self.built.get() {
            Some(built) => Self { inherited: built.clone().or_else(|| self.inherited.clone()), ..Self::default() },
            None => {
                let descents = self.descents.load(Relaxed);
                Self { inherited: self.inherited.clone(), descents: descents.into(), ..Self::default() }
            }
        }
    }

    fn address(&self) -> *mut Part {
        self.inherited.as_ref().map_or(std::ptr::null_mut(), |part| Arc::as_ptr(part).cast_mut())
    }
}

impl Tracker<'_> {
    /// Must be called before `page` is changed or let go.
    #[inline(always)]
    pub(crate) fn note_page<W: Weight>(self, page: &Page<W>) {
        if let Some(directory) = self.0 {
            directory.mark_stale(page.sources_spanned());
        }
    }

    /// Notes the rows that are edited, since no page need have had them.
    #[inline(always)]
    pub(super) fn note_rows(self, keys: &[u64]) {
        if let Some(directory) = self.0 {
            keys.iter().for_each(|&key| directory.mark_stale(source_of(key)..=source_of(key)));
        }
    }
}
