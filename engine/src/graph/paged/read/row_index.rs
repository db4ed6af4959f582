//! A vertex's row in constant time, for a version that is read more than it is changed.
//!
//! ```text
//! source / 32 -> [ a bit for each vertex whose row starts in another page | such vertices before ]
//!             -> count the bits -> [ page | its first source | its whole rows ] -> two bounds
//! ```
//!
//! The table is no part of the tree, so no update pays for it. It is built once a version has had a
//! read for every few pages, when descending has cost about what building does. Snapshots share it. Edits in place
//! keep it, and find their page through it. It is dropped when a page is split, merged or copied.
#![expect(unsafe_code, reason = "pointers to pages")]

use std::ptr::NonNull;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock};

use crate::graph::paged::storage::link::{Link, View};
use crate::graph::paged::storage::page::{PAGE_BYTES, Page, RowFinder};
use crate::graph::paged::write::in_place::{self, Progress};
use crate::graph::paged::write::patch::{Edit, Patch};
use crate::graph::paged::write::splice::Refused;
use crate::graph::{Weight, source_of, target_of};
use crate::memory::Buffer;
use crate::processor::prefetch;

/// A version gets its table after one read for this many edges, and this many more.
const EDGES_PER_READ: u64 = 1024;
const LEAST_READS: u64 = 32;
/// Ids that lie so far apart that their bits would take more than one byte in this many get no table.
const PAGE_BYTES_PER_BYTE: usize = 8;

/// The first edits of a batch, whose wait for memory no others hide.
const EDITS_AHEAD: usize = 8;

/// A tree's root with the table for its pages. Whatever could replace a page drops the table.
#[derive(Clone)]
pub(crate) struct Root<W> {
    link: Option<Link<W>>,
    index: RowIndex,
}

#[derive(Default)]
struct RowIndex {
    table: OnceLock<Arc<Table>>,
    reads: AtomicU64,
    has_builder: AtomicBool,
}

struct Table {
    groups: Buffer<Group>,
    /// One for each bit that is set. The first vertex has one.
    pages: Buffer<Entry>,
}

/// 32 vertices.
#[derive(Clone, Copy, Default)]
struct Group {
    starts: u32,
    starts_before: u32,
}

#[derive(Clone, Copy)]
struct Entry {
    page: NonNull<u8>,
    finder: RowFinder,
}

// SAFETY: an entry is only read, and its page only through a borrow of a tree that holds it.
unsafe impl Send for Entry {}
// SAFETY: as for `Send`.
unsafe impl Sync for Entry {}

impl<W: Weight> Root<W> {
    pub(crate) fn new(link: Option<Link<W>>) -> Self {
        Self { link, index: RowIndex::default() }
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<&Link<W>> {
        self.link.as_ref()
    }

    pub(crate) fn get_mut(&mut self) -> &mut Option<Link<W>> {
        self.index = RowIndex::default();
        &mut self.link
    }

    /// One edit where no other version shares the page. This keeps the table.
    #[inline]
    pub(crate) fn edit_in_place(&mut self, key: u64, edit: Edit<W>) -> Result<Option<W>, Refused> {
        self.prefetch_pages(&[key]);
        in_place::edit(self.link.as_mut().ok_or(Refused)?, key, edit)
    }

    /// The same for as much of a patch as can be done so, unless another version shares all.
    pub(crate) fn apply_in_place(&mut self, patch: Patch<'_, W>) -> Option<Progress<W>> {
        self.prefetch_pages(&patch.keys[..patch.len().min(EDITS_AHEAD)]);
        Some(in_place::apply(self.link.as_mut().filter(|link| link.is_unique())?, patch))
    }

    /// An edit must descend in any case, to learn that its path is not shared and to count its edge there. The table
    /// lets its page load meanwhile.
    #[inline(always)]
    fn prefetch_pages(&self, keys: &[u64]) {
        for source in keys.iter().copied().map(source_of) {
            let Some(entry) = self.entry(source) else { return };
            entry.finder.prefetch(entry.page.cast::<Page<W>>().as_ptr(), source);
        }
    }

    /// For the page in which the row of `source` starts.
    #[inline(always)]
    fn entry(&self, source: u32) -> Option<&Entry> {
        let table = self.index.table.get()?;
        let group = table.groups.get(source as usize / 32)?;
        let rank = group.starts_before + count_ones(group.starts << (31 - source % 32));
        // SAFETY: the rank counts set bits, the first among them.
        Some(unsafe { table.pages.get_unchecked(rank as usize - 1) })
    }

    /// The whole row of `source`, if there is a table and the row lies in one page of consecutive rows.
    #[inline(always)]
    pub(crate) fn row(&self, source: u32) -> Option<(&[u32], &[W])> {
        let entry = self.entry(source)?;
        // SAFETY: the table was made for the pages that the borrow keeps.
        unsafe { entry.finder.row(entry.page.cast::<Page<W>>(), source) }
    }

    /// The link, for a read that has to descend among so many `edges`. One reader builds the table when its time has
    /// come, and no other waits for that.
    #[inline]
    pub(crate) fn get_to_read(&self, edges: u64) -> Option<&Link<W>> {
        let (link, RowIndex { table, reads, has_builder }) = (self.link.as_ref()?, &self.index);
        if table.get().is_none()
            && reads.fetch_add(1, Relaxed) >= edges / EDGES_PER_READ + LEAST_READS
            && !has_builder.swap(true, Relaxed)
        {
            let _ = table.set(Arc::new(Table::of(link)));
        }
        Some(link)
    }

    pub(crate) fn table_bytes(&self) -> usize {
        self.index.table.get().map_or(0, |table| table.groups.memory_bytes() + table.pages.memory_bytes())
    }
}

impl<W> Drop for Root<W> {
    #[inline]
    fn drop(&mut self) {
        self.link.take().into_iter().for_each(Link::free);
    }
}

impl Clone for RowIndex {
    #[inline]
    fn clone(&self) -> Self {
        Self { table: self.table.clone(), ..Self::default() }
    }
}

impl Table {
    #[cold]
    fn of<W: Weight>(root: &Link<W>) -> Self {
        let mut pages = Vec::new();
        collect_pages(root, 0, &mut pages);
        let last = pages[pages.len() - 1].1.page();
        let groups = last.source_of_row(last.shape().rows - 1) as usize / 32 + 1;
        if !can_count_ones() || groups * size_of::<Group>() * PAGE_BYTES_PER_BYTE > pages.len() * PAGE_BYTES {
            return Self { groups: Buffer::copy_of(&[]), pages: Buffer::copy_of(&[]) };
        }
        let (mut groups, mut entries) = (vec![Group::default(); groups], Vec::with_capacity(pages.len()));
        // The first vertex whose row starts at or after a key.
        let start = |low: u64| source_of(low) as usize + usize::from(target_of(low) > 0);
        for (index, &(low, link)) in pages.iter().enumerate() {
            pages.get(index + 8).into_iter().for_each(|ahead| prefetch(ahead.1.page()));
            let high = pages.get(index + 1).map(|next| next.0);
            if high.is_none_or(|high| start(high) > start(low))
                && let Some(group) = groups.get_mut(start(low) / 32)
            {
                group.starts |= 1 << (start(low) % 32);
                let finder = RowFinder::new(link.page(), source_of(high.unwrap_or(u64::MAX)));
                entries.push(Entry { page: link.start(), finder });
            }
        }
        let mut before = 0;
        for group in &mut groups {
            group.starts_before = before;
            before += group.starts.count_ones();
        }
        Self { groups: Buffer::copy_on_this_thread(&groups), pages: Buffer::copy_on_this_thread(&entries) }
    }
}

/// Appends the pages in order, each with the least key that belongs in it.
fn collect_pages<'a, W: Weight>(link: &'a Link<W>, low: u64, pages: &mut Vec<(u64, &'a Link<W>)>) {
    match link.view() {
        View::Page(_) => pages.push((low, link)),
        View::Node(node) => {
            let lows = std::iter::once(low).chain(node.lows()[1..].iter().copied());
            lows.zip(node.children()).for_each(|(low, child)| collect_pages(child, low, pages));
        }
    }
}

/// x86-64's baseline has no instruction for this, and a function that is compiled with one cannot be
/// inlined into a caller's loop. So it is written out, and only a processor that has it gets a table.
#[inline(always)]
fn count_ones(bits: u32) -> u32 {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    // SAFETY: this is reached only through a table that is not empty, so `can_count_ones` holds.
    unsafe {
        let mut count = bits;
        std::arch::asm!("popcnt {0:e}, {0:e}", inout(reg) count, options(nomem, nostack));
        count
    }
    #[cfg(not(all(target_arch = "x86_64", not(miri))))]
    bits.count_ones()
}

fn can_count_ones() -> bool {
    #[cfg(target_arch = "x86_64")]
    return std::arch::is_x86_feature_detected!("popcnt");
    #[cfg(not(target_arch = "x86_64"))]
    true
}
