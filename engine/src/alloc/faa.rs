//! The fixed-capacity arena allocator (Algorithm 9).
//!
//! ```text
//! pool:  [ block | block | block |      unused      ]      freed: stack of addresses
//!                                ^ used
//! ```

use std::fmt;
use std::ptr::NonNull;

use super::{Address, aligned};
use crate::memory::Region;

/// Hands out blocks of one size from one pool. Every operation is O(1), amortised.
pub struct Faa {
    pool: Region,
    block_bytes: usize,
    used: usize,
    freed: Vec<Address>,
}

impl Faa {
    /// Makes an arena over `pool_bytes` bytes, or returns `None` if they cannot be had.
    pub fn new(block_bytes: usize, pool_bytes: usize) -> Option<Self> {
        Some(Self {
            pool: Region::try_new(pool_bytes)?,
            block_bytes: aligned(block_bytes)?,
            used: 0,
            freed: Vec::new(),
        })
    }

    /// Returns a block, or `None` when no whole block is left.
    #[inline]
    pub fn allocate(&mut self) -> Option<NonNull<u8>> {
        if let Some(address) = self.freed.pop() {
            return address.into_block();
        }
        if self.pool.len() - self.used < self.block_bytes {
            return None;
        }
        let block = self.pool.start().as_ptr().wrapping_add(self.used);
        self.used += self.block_bytes;
        NonNull::new(block)
    }

    /// Takes a block back for reuse.
    #[inline]
    pub fn deallocate(&mut self, block: NonNull<u8>) {
        self.freed.push(Address::of(block));
    }

    /// Takes every block back.
    pub fn reset(&mut self) {
        self.freed.clear();
        self.used = 0;
    }
}

impl fmt::Debug for Faa {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Faa")
            .field("block_bytes", &self.block_bytes)
            .field("pool_bytes", &self.pool.len())
            .finish_non_exhaustive()
    }
}
