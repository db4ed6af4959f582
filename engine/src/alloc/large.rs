//! Blocks too large for a size class. They are listed so that a reset frees them.

use std::collections::HashMap;
use std::ptr::NonNull;

use crate::memory::Region;

#[derive(Default)]
pub(super) struct LargeBlocks {
    by_address: HashMap<usize, Region>,
    bytes: usize,
}

impl LargeBlocks {
    pub(super) fn insert(&mut self, region: Region) -> NonNull<u8> {
        let block = region.start();
        self.bytes += region.len();
        self.by_address.insert(block.addr().get(), region);
        block
    }

    pub(super) fn remove(&mut self, block: NonNull<u8>) -> Option<Region> {
        self.by_address.remove(&block.addr().get()).inspect(|region| self.bytes -= region.len())
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }
}
