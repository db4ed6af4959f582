//! Raw memory behind safe types.

mod available;
mod buffer;
mod region;
mod slab;
mod writer;

pub(crate) use available::available_bytes;
pub(crate) use buffer::Buffer;
#[cfg(feature = "bench")]
pub(crate) use region::keep_memory;
pub(crate) use region::{HUGE_PAGE, Region};
pub(crate) use slab::{Block, Slab, SlabClass, SlabCursor};
pub(crate) use writer::{Writer, close_gaps};

/// Asks the processor to start loading the cache line at `address`, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{0}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// Prefetches every cache line of `bytes` bytes from `address`.
#[inline(always)]
pub(crate) fn prefetch_bytes<T>(address: *const T, bytes: usize) {
    for line in 0..bytes.div_ceil(64) {
        prefetch(address.wrapping_byte_add(line * 64));
    }
}

/// Fills a `Vec` with `element(index)` in parallel, asking for huge pages as a [`Buffer`] would.
pub(crate) fn vec_from_fn<T: Send>(len: usize, element: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
    use rayon::prelude::*;

    let mut vector = Vec::<T>::with_capacity(len);
    #[cfg(target_os = "linux")]
    {
        let start = vector.as_mut_ptr().cast::<u8>();
        let skipped = start.align_offset(HUGE_PAGE);
        let bytes = (len * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if bytes > 0 {
            // SAFETY: the range lies inside the vector's allocation, and the advice keeps its content.
            unsafe { libc::madvise(start.add(skipped).cast(), bytes, libc::MADV_HUGEPAGE) };
        }
    }
    vector.par_extend((0..len).into_par_iter().with_min_len(1 << 18).map(element));
    vector
}

/// Counters that take memory only where they are written to.
pub(crate) fn zeroed_atomics(len: usize) -> Box<[std::sync::atomic::AtomicU32]> {
    // SAFETY: zero bytes are the atomic 0.
    unsafe { Box::new_zeroed_slice(len).assume_init() }
}
