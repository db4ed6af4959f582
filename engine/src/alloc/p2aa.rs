//! The power-of-two arena allocator (Algorithm 11): one [`Aa`] for each size from 16 to 8192 bytes.

use std::fmt;
use std::ptr::NonNull;

use super::Aa;
use super::large::LargeBlocks;
use crate::memory::Region;

const SMALLEST: usize = 16;
pub(super) const LARGEST: usize = 8192;
pub(super) const CLASSES: usize = (LARGEST / SMALLEST).ilog2() as usize + 1;
const SYSTEM_PAGE: usize = 4096;

/// Hands out blocks of any size. Those up to 8192 bytes come from pools in O(1), amortised.
pub struct P2aa {
    pub(super) classes: [Aa; CLASSES],
    large: LargeBlocks,
}

impl P2aa {
    /// Makes an empty arena.
    pub fn new() -> Self {
        Self { classes: std::array::from_fn(|class| Aa::new(SMALLEST << class)), large: LargeBlocks::default() }
    }

    /// The size to ask for when `bytes` are needed: a power of two, or whole system pages.
    #[inline]
    pub fn allocation_size(bytes: usize) -> usize {
        if bytes <= LARGEST {
            SMALLEST << class_of(bytes)
        } else {
            bytes.checked_next_multiple_of(SYSTEM_PAGE).unwrap_or(bytes)
        }
    }

    /// Returns a block of at least `bytes`, or `None` when the system has no memory.
    #[inline]
    pub fn allocate(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        if bytes <= LARGEST {
            self.classes[class_of(bytes)].allocate()
        } else {
            Some(self.large.insert(Region::try_new(bytes)?))
        }
    }

    /// Takes back a block that was allocated with `bytes`.
    #[inline]
    pub fn deallocate(&mut self, block: NonNull<u8>, bytes: usize) {
        if bytes <= LARGEST {
            self.classes[class_of(bytes)].deallocate(block);
        } else {
            self.large.remove(block);
        }
    }

    /// Takes every block back, large ones too, and returns all memory to the system.
    pub fn reset(&mut self) {
        *self = Self::new();
    }

    /// The bytes of the pools and the large blocks.
    pub fn reserved_bytes(&self) -> usize {
        self.classes.iter().map(Aa::reserved_bytes).sum::<usize>() + self.large.bytes()
    }
}

impl Default for P2aa {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for P2aa {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("P2aa").field("reserved_bytes", &self.reserved_bytes()).finish_non_exhaustive()
    }
}

#[inline]
pub(super) fn class_of(bytes: usize) -> usize {
    (((bytes.max(1) - 1) | (SMALLEST - 1)).ilog2() + 1 - SMALLEST.ilog2()) as usize
}
