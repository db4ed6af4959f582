//! The variable-capacity arena allocator (Algorithm 10).
//!
//! ```text
//! pools:  [ full ] [ full ] [ block | block |   left   ]      freed: stack of addresses
//!                                           ^ next
//! ```

use std::fmt;
use std::ptr::NonNull;
use std::sync::atomic::AtomicPtr;

use super::regions::Regions;
use super::{Address, POOL_BYTES, aligned};

/// Hands out blocks of one size from 512 KiB pools. Allocating and freeing are O(1), amortised.
pub struct Aa {
    block_bytes: usize,
    next: AtomicPtr<u8>,
    left: usize,
    pub(super) freed: Vec<Address>,
    regions: Regions,
    /// The bytes of the last region that have been cut into pools.
    cut: usize,
    pools: usize,
}

impl Aa {
    /// Makes an empty arena. It takes no memory before the first block.
    pub fn new(block_bytes: usize) -> Self {
        Self {
            block_bytes: aligned(block_bytes).unwrap_or(usize::MAX),
            next: AtomicPtr::default(),
            left: 0,
            freed: Vec::new(),
            regions: Regions::default(),
            cut: 0,
            pools: 0,
        }
    }

    /// Returns a block, or `None` when the system has no memory for another pool.
    #[inline]
    pub fn allocate(&mut self) -> Option<NonNull<u8>> {
        if let Some(address) = self.freed.pop() {
            return address.into_block();
        }
        if self.left < self.block_bytes {
            self.open_pool()?;
        }
        let block = *self.next.get_mut();
        *self.next.get_mut() = block.wrapping_add(self.block_bytes);
        self.left -= self.block_bytes;
        NonNull::new(block)
    }

    /// Takes a block back for reuse.
    #[inline]
    pub fn deallocate(&mut self, block: NonNull<u8>) {
        self.freed.push(Address::of(block));
    }

    /// Takes every block back and returns the pools to the system.
    pub fn reset(&mut self) {
        *self = Self::new(self.block_bytes);
    }

    /// The bytes of the pools, used or not.
    pub fn reserved_bytes(&self) -> usize {
        self.regions.bytes()
    }

    /// The bytes that have been handed out, whether or not they have come back, and the list of the latter.
    pub(super) fn touched_bytes(&self) -> usize {
        self.pools * POOL_BYTES.max(self.block_bytes) - self.left + size_of_val(&*self.freed)
    }

    /// Whether the next block needs a new pool.
    #[inline]
    pub(super) fn is_dry(&self) -> bool {
        self.freed.is_empty() && self.left < self.block_bytes
    }

    #[cold]
    fn open_pool(&mut self) -> Option<()> {
        let pool_bytes = POOL_BYTES.max(self.block_bytes);
        if self.regions.last().is_none_or(|region| region.len() - self.cut < pool_bytes) {
            self.regions.add(pool_bytes)?;
            self.cut = 0;
        }
        *self.next.get_mut() = self.regions.last()?.start().as_ptr().wrapping_add(self.cut);
        self.pools += 1;
        self.cut += pool_bytes;
        self.left = pool_bytes;
        Some(())
    }
}

impl fmt::Debug for Aa {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Aa")
            .field("block_bytes", &self.block_bytes)
            .field("reserved_bytes", &self.reserved_bytes())
            .finish_non_exhaustive()
    }
}
