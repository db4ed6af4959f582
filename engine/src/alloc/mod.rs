//! The report's arena allocators (Algorithms 9 to 12).
//!
//! | Type | Block size | Capacity | Threads |
//! | --- | --- | --- | --- |
//! | [`Faa`] | one | fixed | one |
//! | [`Aa`] | one | grows by pools | one |
//! | [`P2aa`] | any | grows by pools | one |
//! | [`Cp2aa`] | any | grows by pools | any |
//!
//! They hand out raw pointers and never touch a block's memory, so every method is safe to call. A
//! block is aligned to 16 bytes and is its holder's alone until it is deallocated, or the allocator
//! is reset or dropped, provided that each block is deallocated at most once, to the allocator that
//! it came from, with the size that it was asked for.
//!
//! ```
//! use dyngraph_engine::alloc::Cp2aa;
//!
//! let arena = Cp2aa::new();
//! let size = Cp2aa::allocation_size(100);
//! assert_eq!(size, 128);
//! let block = arena.allocate(size).unwrap();
//! arena.deallocate(block, size);
//! assert_eq!(arena.allocate(size), Some(block));
//! ```

mod aa;
mod cp2aa;
mod faa;
mod large;
mod p2aa;
mod regions;

use std::ptr::NonNull;
use std::sync::atomic::AtomicPtr;

pub use aa::Aa;
pub use cp2aa::{Cp2aa, Local};
pub use faa::Faa;
pub use p2aa::P2aa;

/// The bytes of one pool.
const POOL_BYTES: usize = 512 << 10;

/// The alignment of every block.
const BLOCK_ALIGN: usize = 16;

/// An address that is stored and handed out but never followed. The atomic only lets it cross threads.
struct Address(AtomicPtr<u8>);

impl Address {
    #[inline]
    fn of(block: NonNull<u8>) -> Self {
        Self(AtomicPtr::new(block.as_ptr()))
    }

    #[inline]
    fn into_block(self) -> Option<NonNull<u8>> {
        NonNull::new(self.0.into_inner())
    }
}

/// Rounds a block size up to keep blocks aligned. `None` on overflow.
fn aligned(block_bytes: usize) -> Option<usize> {
    block_bytes.max(1).checked_next_multiple_of(BLOCK_ALIGN)
}
