//! A set of ids other than 0 that takes many at a time, so that their misses of the cache overlap.

use std::hash::BuildHasher;

use crate::memory::Buffer;
use crate::processor::prefetch;

const RUN: usize = 64;

pub(crate) struct IdSet {
    /// Probed linearly, and never over half full. Their number is a power of two, and an empty one holds 0.
    slots: Buffer<u32>,
    len: usize,
    hasher: foldhash::fast::RandomState,
}

impl IdSet {
    pub(crate) fn new() -> Self {
        Self { slots: Buffer::filled_on_this_thread(4 * RUN, 0), len: 0, hasher: Default::default() }
    }

    pub(crate) fn extend(&mut self, ids: &[u32]) {
        for run in ids.chunks(RUN) {
            if (self.len + RUN) * 2 > self.slots.len() {
                let old: Vec<_> = self.iter().collect();
                (self.slots, self.len) = (Buffer::filled_on_this_thread(self.slots.len() * 2, 0), 0);
                self.extend(&old);
            }
            let (slots, mut homes) = (&mut self.slots[..], [0; RUN]);
            let mask = slots.len() - 1;
            for (home, id) in homes.iter_mut().zip(run) {
                *home = self.hasher.hash_one(id) as usize & mask;
                prefetch(&slots[*home]);
            }
            for (mut at, &id) in homes.into_iter().zip(run) {
                while slots[at] != id && slots[at] != 0 {
                    at = (at + 1) & mask;
                }
                self.len += usize::from(slots[at] == 0);
                slots[at] = id;
            }
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = u32> {
        self.slots.iter().copied().filter(|&id| id != 0)
    }
}
