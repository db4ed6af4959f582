//! The variable-capacity arena allocator (Algorithm 10).
//!
//! ```text
//! pools:  [ full ] [ full ] [ block | block |   left   ]      freed: stack of addresses
//!                                           ^ next
//! ```

use std::ptr::NonNull;

use super::{Address, POOL_BYTES, aligned};
use crate::memory::{HUGE_PAGE, Region};

/// Hands out blocks of one size from 512 KiB pools. Allocating and freeing are O(1), amortised.
pub struct Aa {
    block_bytes: usize,
    next: Address,
    left: usize,
    freed: Vec<Address>,
    regions: Vec<Region>,
    /// The bytes of the last region that have been cut into pools.
    cut: usize,
}

impl Aa {
    /// Makes an empty arena. It takes no memory before the first block.
    pub fn new(block_bytes: usize) -> Self {
        Self {
            block_bytes: aligned(block_bytes).unwrap_or(usize::MAX),
            next: Address(NonNull::dangling()),
            left: 0,
            freed: Vec::new(),
            regions: Vec::new(),
            cut: 0,
        }
    }

    /// Returns a block, or `None` when the system has no memory for another pool.
    #[inline]
    pub fn allocate(&mut self) -> Option<NonNull<u8>> {
        if let Some(Address(block)) = self.freed.pop() {
            return Some(block);
        }
        if self.left < self.block_bytes {
            self.open_pool()?;
        }
        let block = self.next.0;
        // SAFETY: at least one block is left in the pool.
        self.next = Address(unsafe { block.add(self.block_bytes) });
        self.left -= self.block_bytes;
        Some(block)
    }

    /// Takes a block back for reuse.
    #[inline]
    pub fn deallocate(&mut self, block: NonNull<u8>) {
        self.freed.push(Address(block));
    }

    /// Takes every block back and returns the pools to the system.
    pub fn reset(&mut self) {
        *self = Self::new(self.block_bytes);
    }

    /// The bytes of the pools, used or not.
    pub fn reserved_bytes(&self) -> usize {
        self.regions.iter().map(Region::len).sum()
    }

    /// The first pools come singly, so that a small arena stays small; later ones are cut from huge
    /// pages.
    #[cold]
    fn open_pool(&mut self) -> Option<()> {
        let pool_bytes = POOL_BYTES.max(self.block_bytes);
        if self.regions.last().is_none_or(|region| region.len() - self.cut < pool_bytes) {
            let region_bytes = if self.regions.len() < 2 { pool_bytes } else { pool_bytes.max(HUGE_PAGE) };
            self.regions.push(Region::try_new(region_bytes)?);
            self.cut = 0;
        }
        // SAFETY: the last region has `pool_bytes` left after `cut`.
        self.next = Address(unsafe { self.regions.last()?.start().add(self.cut) });
        self.cut += pool_bytes;
        self.left = pool_bytes;
        Some(())
    }
}
