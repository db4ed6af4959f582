//! The memory that an arena's pools are cut from.
//!
//! `malloc` keeps a freed pool for the thread that asked for it. Which thread builds which rows differs from one graph to
//! the next, so in time each would keep the most that it ever needed. Where freed memory is kept, pools therefore wait in
//! one list for all threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::POOL_BYTES;
use crate::memory::{HUGE_PAGE, Region, keeps_memory};

/// The regions of one arena.
#[derive(Default)]
pub(super) struct Regions(Vec<Region>);

impl Regions {
    /// Adds a region for at least one pool of so many bytes. The first pools come singly, so that a small arena stays
    /// small; later ones are cut from huge pages, unless those are the global allocator's affair.
    pub(super) fn add(&mut self, pool_bytes: usize) -> Option<()> {
        let spare = (keeps_memory() && pool_bytes == POOL_BYTES).then(|| spare_pools().pop()).flatten();
        let bytes = if self.0.len() < 2 || keeps_memory() { pool_bytes } else { pool_bytes.max(HUGE_PAGE) };
        self.0.push(spare.or_else(|| Region::try_new(bytes))?);
        Some(())
    }

    pub(super) fn last(&self) -> Option<&Region> {
        self.0.last()
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.iter().map(Region::len).sum()
    }
}

impl Drop for Regions {
    fn drop(&mut self) {
        if self.0.is_empty() {
            return;
        }
        if keeps_memory() {
            spare_pools().extend(self.0.extract_if(.., |region| region.len() == POOL_BYTES));
        } else {
            self.0.append(&mut spare_pools());
        }
    }
}

fn spare_pools() -> MutexGuard<'static, Vec<Region>> {
    static SPARE: Mutex<Vec<Region>> = Mutex::new(Vec::new());
    SPARE.lock().unwrap_or_else(PoisonError::into_inner)
}
