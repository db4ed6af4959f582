//! Blocks too large for a size class. They are listed so that a reset frees them.

use std::collections::HashMap;
use std::ptr::NonNull;

use crate::memory::Region;

#[derive(Default)]
pub(super) struct LargeBlocks(HashMap<usize, Region>);

impl LargeBlocks {
    pub(super) fn insert(&mut self, region: Region) -> NonNull<u8> {
        let block = region.start();
        self.0.insert(block.addr().get(), region);
        block
    }

    pub(super) fn remove(&mut self, block: NonNull<u8>) -> Option<Region> {
        self.0.remove(&block.addr().get())
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.values().map(Region::len).sum()
    }
}
