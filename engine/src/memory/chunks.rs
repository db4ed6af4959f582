//! Huge pages for a slab, cut from mappings that grow with it.
//!
//! A mapping for each chunk would cost two of the 65,530 that Linux gives a process, and so end at 64 GiB.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::region::{HUGE_PAGE, Region};

/// A new mapping has this share of the chunks in use, up to 1 GiB.
const GROWTH: usize = 4;
const MOST_CHUNKS: usize = 512;

/// One huge page of a mapping, which lives as long as any of its chunks.
pub(super) struct Chunk {
    pub(super) mapping: Arc<Region>,
    pub(super) offset: usize,
}

/// The chunks that take address space but no memory.
pub(super) struct Blanks(BTreeMap<usize, Chunk>);

impl Chunk {
    pub(super) fn start(&self) -> *mut u8 {
        self.mapping.start().as_ptr().wrapping_add(self.offset)
    }

    pub(super) fn is_alone(&self) -> bool {
        self.mapping.len() == HUGE_PAGE
    }
}

impl Blanks {
    pub(super) const fn new() -> Self {
        Self(BTreeMap::new())
    }

    /// A chunk for a slab that has `in_use` of them. One that is mapped alone is on small pages.
    pub(super) fn take(&mut self, in_use: usize) -> Chunk {
        if let Some((_, chunk)) = self.0.pop_first() {
            return chunk;
        }
        let wanted = (in_use / GROWTH).clamp(1, MOST_CHUNKS);
        let mapping = Region::try_mapped(wanted * HUGE_PAGE).or_else(|| Region::try_mapped(HUGE_PAGE));
        let mapping = Arc::new(mapping.unwrap_or_else(|| Region::exhausted(HUGE_PAGE)));
        if mapping.len() > HUGE_PAGE {
            mapping.advise_huge_pages();
        }
        for offset in (HUGE_PAGE..mapping.len()).step_by(HUGE_PAGE) {
            let chunk = Chunk { mapping: Arc::clone(&mapping), offset };
            self.0.insert(chunk.start().addr(), chunk);
        }
        Chunk { mapping, offset: 0 }
    }

    /// Takes a chunk whose memory has gone back, and unmaps its mapping if that is now all blank.
    pub(super) fn put(&mut self, chunk: Chunk) {
        let (first, len) = (chunk.mapping.start().addr().get(), chunk.mapping.len());
        self.0.insert(chunk.start().addr(), chunk);
        if self.0.range(first..first + len).count() == len / HUGE_PAGE {
            self.0.retain(|address, _| !(first..first + len).contains(address));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eight_gibibytes_take_few_mappings_and_give_them_back() {
        let mut blanks = Blanks::new();
        let chunks: Vec<_> = (0..4096).map(|in_use| blanks.take(in_use)).collect();
        let mappings = chunks.iter().filter(|chunk| chunk.offset == 0).count();
        assert!(mappings < 50, "{mappings}");
        let starts: std::collections::BTreeSet<_> = chunks.iter().map(Chunk::start).collect();
        assert!(starts.len() == 4096 && starts.iter().all(|start| start.addr() % HUGE_PAGE == 0));
        chunks.into_iter().for_each(|chunk| blanks.put(chunk));
        assert!(blanks.0.is_empty());
    }
}
