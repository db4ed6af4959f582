//! Numbering keys as they come, in one part of a file.
//!
//! A table of millions of keys misses the cache at each lookup. So keys wait in a queue while their slots are fetched,
//! and a short key lies in its slot.

use std::hash::BuildHasher;

use crate::io::error::{Fault, check_memory, check_vertices};
use crate::io::ids::Strings;
use crate::memory::Buffer;
use crate::processor::prefetch;

const QUEUE: usize = 64;
const FIRST_SLOTS: usize = 4 * QUEUE;
/// The longest key that fits a slot.
const SHORT: usize = 11;
/// In a tag's top byte, where a short key has one more than its length.
const LONG: u32 = 0xFF << 24;
const OFFSET_BITS: u32 = 40;

pub(crate) struct Interner {
    /// Probed linearly, and never over half full. Their number is a power of two.
    slots: Buffer<Slot>,
    hasher: foldhash::fast::RandomState,
    keys: Strings,
    queue: Vec<Waiting>,
    long_keys: Strings,
    /// Those of the sources, and those of the targets.
    numbers: [Vec<u32>; 2],
}

#[derive(Clone, Copy, Default)]
struct Slot {
    /// A short key's first eight bytes. For a long one, a part of its hash above where it starts among the keys.
    word: u64,
    /// A short key's other bytes, or a long one's length as far as it fits. It is 0 in an empty slot.
    tag: u32,
    number: u32,
}

#[derive(Clone, Copy)]
struct Waiting {
    /// A long key's `number` is its place among the long keys that wait.
    slot: Slot,
    hash: u64,
    role: Role,
}

/// What a key is in its row.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    Source,
    Target,
    /// No end of an edge.
    Vertex,
}

/// Up to eight bytes, the first one lowest.
#[inline]
pub(crate) fn word_of(bytes: &[u8]) -> u64 {
    match (bytes.first_chunk::<8>(), bytes.first_chunk::<4>().zip(bytes.last_chunk::<4>())) {
        (Some(&eight), _) => u64::from_le_bytes(eight),
        (_, Some((&first, &last))) => {
            u64::from(u32::from_le_bytes(first)) | u64::from(u32::from_le_bytes(last)) << (8 * (bytes.len() - 4))
        }
        _ => bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

impl Interner {
    pub(crate) fn new() -> Self {
        Self {
            slots: Buffer::filled_on_this_thread(FIRST_SLOTS, Slot::default()),
            hasher: foldhash::fast::RandomState::default(),
            keys: Strings::default(),
            queue: Vec::with_capacity(QUEUE),
            long_keys: Strings::default(),
            numbers: Default::default(),
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, key: &[u8], role: Role) -> Result<(), Fault> {
        let (mut slot, hash) = self.describe(key);
        prefetch(&self.slots[self.home(hash)]);
        if slot.tag >= LONG {
            slot.number = self.long_keys.len() as u32;
            self.long_keys.push(key);
        }
        self.queue.push(Waiting { slot, hash, role });
        if self.queue.len() == QUEUE { self.flush() } else { Ok(()) }
    }

    /// The distinct keys, and the places among them of the sources and of the targets.
    pub(crate) fn finish(mut self) -> Result<(Strings, [Vec<u32>; 2]), Fault> {
        self.flush()?;
        Ok((self.keys, self.numbers))
    }

    /// The key's slot without its number or offset, and its hash.
    #[inline]
    fn describe(&self, key: &[u8]) -> (Slot, u64) {
        if key.len() <= SHORT {
            let word = word_of(key);
            let tag = word_of(key.get(8..).unwrap_or_default()) as u32 | (key.len() as u32 + 1) << 24;
            return (Slot { word, tag, number: 0 }, self.hasher.hash_one((word, tag)));
        }
        let hash = self.hasher.hash_one(key);
        let tag = LONG | key.len().min(!LONG as usize) as u32;
        (Slot { word: hash >> OFFSET_BITS << OFFSET_BITS, tag, number: 0 }, hash)
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        hash as usize & (self.slots.len() - 1)
    }

    #[inline(never)]
    fn flush(&mut self) -> Result<(), Fault> {
        if (self.keys.len() + QUEUE) * 2 > self.slots.len() {
            self.grow()?;
        }
        for waiting in self.queue.iter().filter(|waiting| waiting.slot.tag >= LONG) {
            prefetch(self.keys.bytes.as_ptr().wrapping_add(offset_of(self.slots[self.home(waiting.hash)])));
        }
        for index in 0..self.queue.len() {
            let waiting = self.queue[index];
            let number = self.find_or_insert(waiting)?;
            if let Some(numbers) = self.numbers.get_mut(waiting.role as usize) {
                numbers.push(number);
            }
        }
        self.queue.clear();
        self.long_keys.clear();
        Ok(())
    }

    #[inline]
    fn find_or_insert(&mut self, Waiting { slot: wanted, hash, .. }: Waiting) -> Result<u32, Fault> {
        let long_key = (wanted.tag >= LONG).then(|| self.long_keys.get(wanted.number as usize));
        let mut at = self.home(hash);
        while let slot @ Slot { tag: 1.., .. } = self.slots[at] {
            let is_found = slot.tag == wanted.tag
                && match long_key {
                    None => slot.word == wanted.word,
                    Some(_) if (slot.word ^ wanted.word) >> OFFSET_BITS != 0 => false,
                    Some(key) if slot.tag == u32::MAX => self.keys.get(slot.number as usize) == key,
                    Some(key) => self.keys.bytes[offset_of(slot)..].starts_with(key),
                };
            if is_found {
                return Ok(slot.number);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
        let number = (check_vertices(self.keys.len() as u64 + 1)? - 1) as u32;
        self.slots[at] = filled(wanted, number, self.keys.bytes.len());
        let short_key = (u128::from(wanted.word) | u128::from(wanted.tag) << 64).to_le_bytes();
        self.keys.push(long_key.unwrap_or_else(|| &short_key[..(wanted.tag >> 24) as usize - 1]));
        Ok(number)
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Fault> {
        let (count, len) = (self.keys.len(), self.slots.len() * 2);
        if len > 1 << 16 {
            let needed = len * size_of::<Slot>() + count * 8 + self.keys.bytes.len();
            check_memory(needed as u64, || format!("over {count} ids"))?;
        }
        // The keys say all that the old slots do, so those go first.
        self.slots = Buffer::filled_on_this_thread(0, Slot::default());
        self.slots = Buffer::filled_on_this_thread(len, Slot::default());
        let (mut offset, mut run) = (0, Vec::with_capacity(QUEUE));
        for first in (0..count).step_by(QUEUE) {
            for number in first..count.min(first + QUEUE) {
                let key = self.keys.get(number);
                let (slot, hash) = self.describe(key);
                prefetch(&self.slots[self.home(hash)]);
                run.push((filled(slot, number as u32, offset), self.home(hash)));
                offset += key.len();
            }
            for (slot, mut at) in run.drain(..) {
                while self.slots[at].tag != 0 {
                    at = (at + 1) & (len - 1);
                }
                self.slots[at] = slot;
            }
        }
        Ok(())
    }
}

/// The slot of a key that starts at `offset` among the keys.
#[inline]
fn filled(slot: Slot, number: u32, offset: usize) -> Slot {
    Slot { word: if slot.tag >= LONG { slot.word | offset as u64 } else { slot.word }, number, ..slot }
}

#[inline]
fn offset_of(slot: Slot) -> usize {
    (slot.word & ((1 << OFFSET_BITS) - 1)) as usize
}
