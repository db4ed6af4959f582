//! An owned range of uninitialised bytes, on huge pages when it is large.
#![expect(unsafe_code, reason = "allocation")]

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, Ordering};

use memmap2::MmapMut;

/// The size and alignment of a transparent huge page.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// The least alignment of any region.
const ALIGN: usize = 128;

static KEEPS_MEMORY: AtomicBool = AtomicBool::new(false);

/// What becomes of the memory that this process's graphs free. [`set_freed_memory`] chooses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FreedMemory {
    /// It goes back to the system. Large arrays are mapped for themselves, on huge pages.
    #[default]
    Returned,
    /// It stays with the process. A [`PagedGraph`](crate::PagedGraph) keeps its freed blocks for later ones, and an
    /// arena its pools. Large arrays come from the global allocator, which decides whether they get huge pages and what
    /// becomes of them.
    Kept,
}

/// Chooses what becomes of freed memory from now on, for all graphs of this process, and returns the choice that held
/// before. It may be called at any time.
///
/// The first touch of fresh memory can cost more than the work that is done in it. [`FreedMemory::Kept`] avoids that cost
/// in a program that builds and drops large graphs again and again, if its global allocator keeps memory too. The price is
/// that the process does not shrink below its peak. The benchmark runs every framework on those terms.
///
/// ```
/// use dyngraph_engine::{FreedMemory, set_freed_memory};
///
/// assert_eq!(set_freed_memory(FreedMemory::Kept), FreedMemory::Returned);
/// assert_eq!(set_freed_memory(FreedMemory::Returned), FreedMemory::Kept);
/// ```
pub fn set_freed_memory(freed: FreedMemory) -> FreedMemory {
    let was_kept = KEEPS_MEMORY.swap(freed == FreedMemory::Kept, Ordering::Relaxed);
    if was_kept { FreedMemory::Kept } else { FreedMemory::Returned }
}

pub(crate) fn keeps_memory() -> bool {
    KEEPS_MEMORY.load(Ordering::Relaxed)
}

/// Uninitialised bytes that are released on drop.
pub(crate) struct Region {
    start: NonNull<u8>,
    len: usize,
    source: Source,
}

enum Source {
    Map(MmapMut),
    /// The allocation, of which the region is the aligned part. `malloc` reuses a freed block for a
    /// request of the same size, which it often cannot do for one with a large alignment.
    Heap(NonNull<u8>, Layout),
}

// SAFETY: a region is plain owned memory, and hands out raw pointers only.
unsafe impl Send for Region {}
// SAFETY: as for `Send`.
unsafe impl Sync for Region {}

impl Region {
    /// Allocates `len` bytes. First touches are most of the cost of filling fresh memory, so large
    /// regions ask for huge pages.
    pub(crate) fn try_new(len: usize) -> Option<Self> {
        if len >= HUGE_PAGE && !keeps_memory() {
            let region = Self::try_mapped(len)?;
            region.advise_huge_pages();
            return Some(region);
        }
        let layout = Layout::array::<u8>(len.checked_add(ALIGN)?).ok()?;
        // SAFETY: the layout's size is not zero.
        let base = NonNull::new(unsafe { alloc(layout) })?;
        // SAFETY: the allocation is `ALIGN` bytes longer than the region.
        let start = unsafe { base.add(base.addr().get().wrapping_neg() % ALIGN) };
        Some(Self { start, len, source: Source::Heap(base, layout) })
    }

    /// Maps `len` zeroed bytes aligned to [`HUGE_PAGE`].
    pub(crate) fn try_mapped(len: usize) -> Option<Self> {
        let mut map = MmapMut::map_anon(len.checked_add(HUGE_PAGE)?).ok()?;
        let base = map.as_mut_ptr();
        let start = NonNull::new(base.wrapping_add(base.align_offset(HUGE_PAGE)))?;
        Some(Self { start, len, source: Source::Map(map) })
    }

    /// Reports a failed allocation of `len` bytes and aborts.
    pub(crate) fn exhausted(len: usize) -> ! {
        handle_alloc_error(Layout::array::<u8>(len).expect("capacity overflow"))
    }

    /// Asks for huge pages. The kernel may decline, which only costs speed.
    pub(crate) fn advise_huge_pages(&self) {
        if let Source::Map(_) = self.source {
            advise_huge_pages(self.start.as_ptr(), self.len);
        }
    }

    /// Returns the whole huge pages among `bytes` of a mapped region to the system, where it has a call for that.
    /// They then hold zeros, or what they held.
    ///
    /// # Safety
    /// Nothing may be using those bytes, or rely on their content.
    pub(crate) unsafe fn discard(&self, bytes: Range<usize>) {
        let (start, end) = (bytes.start.next_multiple_of(HUGE_PAGE), bytes.end.min(self.len) / HUGE_PAGE * HUGE_PAGE);
        if let Source::Map(map) = &self.source
            && start < end
        {
            let offset = self.start.addr().get() - map.as_ptr().addr() + start;
            #[cfg(unix)]
            // SAFETY: the range lies in the map, and the caller gives up its content.
            let _ = unsafe { map.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, offset, end - start) };
            #[cfg(not(unix))]
            let _ = offset;
        }
    }

    pub(crate) fn start(&self) -> NonNull<u8> {
        self.start
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }
}

/// Asks for huge pages for `len` bytes from `start`, which is aligned to one.
pub(super) fn advise_huge_pages(start: *mut u8, len: usize) {
    #[cfg(target_os = "linux")]
    // SAFETY: this advice changes no content, and the kernel refuses a range that is not mapped.
    unsafe {
        libc::madvise(start.cast(), len, libc::MADV_HUGEPAGE);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (start, len);
}

impl Drop for Region {
    fn drop(&mut self) {
        if let Source::Heap(base, layout) = self.source {
            // SAFETY: `try_new` allocated `base` with this layout.
            unsafe { dealloc(base.as_ptr(), layout) }
        }
    }
}
