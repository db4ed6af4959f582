//! An owned range of uninitialised bytes, on huge pages when it is large.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::ptr::NonNull;

use memmap2::MmapMut;

/// The size and alignment of a transparent huge page.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// The least alignment of any region.
const ALIGN: usize = 128;

/// Uninitialised bytes that are released on drop.
pub(crate) struct Region {
    start: NonNull<u8>,
    len: usize,
    map: Option<MmapMut>,
}

// SAFETY: a region is plain owned memory, and hands out raw pointers only.
unsafe impl Send for Region {}
// SAFETY: as for `Send`.
unsafe impl Sync for Region {}

impl Region {
    /// Allocates `len` bytes. First touches are most of the cost of filling fresh memory, so large
    /// regions ask for huge pages.
    pub(crate) fn try_new(len: usize) -> Option<Self> {
        if len >= HUGE_PAGE {
            let region = Self::try_mapped(len)?;
            region.advise_huge_pages();
            return Some(region);
        }
        // SAFETY: the layout's size is not zero.
        let start = NonNull::new(unsafe { alloc(Self::heap_layout(len)) })?;
        Some(Self { start, len, map: None })
    }

    /// Maps `len` zeroed bytes aligned to [`HUGE_PAGE`].
    pub(crate) fn try_mapped(len: usize) -> Option<Self> {
        let mut map = MmapMut::map_anon(len.checked_add(HUGE_PAGE)?).ok()?;
        let base = map.as_mut_ptr();
        let start = NonNull::new(base.wrapping_add(base.align_offset(HUGE_PAGE)))?;
        Some(Self { start, len, map: Some(map) })
    }

    /// Reports a failed allocation of `len` bytes and aborts.
    pub(crate) fn exhausted(len: usize) -> ! {
        handle_alloc_error(Self::heap_layout(len))
    }

    /// Asks for huge pages. The kernel may decline, which only costs speed.
    pub(crate) fn advise_huge_pages(&self) {
        #[cfg(target_os = "linux")]
        if let Some(map) = &self.map {
            let skipped = self.start.addr().get() - map.as_ptr().addr();
            let _ = map.advise_range(memmap2::Advice::HugePage, skipped, self.len);
        }
    }

    /// Returns the whole huge pages among the first `len` bytes to the system.
    ///
    /// # Safety
    /// Those bytes must not be read again before they are written.
    pub(crate) unsafe fn discard_prefix(&self, len: usize) {
        let len = len.min(self.len) / HUGE_PAGE * HUGE_PAGE;
        if let Some(map) = self.map.as_ref().filter(|_| len > 0) {
            let skipped = self.start.addr().get() - map.as_ptr().addr();
            // SAFETY: the range lies in the map, and the caller gives up its content.
            let _ = unsafe { map.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, skipped, len) };
        }
    }

    pub(crate) fn start(&self) -> NonNull<u8> {
        self.start
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    fn heap_layout(len: usize) -> Layout {
        Layout::from_size_align(len.max(1), ALIGN).expect("capacity overflow")
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        if self.map.is_none() {
            // SAFETY: `try_new` allocated `start` with this layout.
            unsafe { dealloc(self.start.as_ptr(), Self::heap_layout(self.len)) }
        }
    }
}
