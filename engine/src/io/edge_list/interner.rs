//! Numbering keys as they come, in each part of a file apart, and then in ascending order over all parts.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rayon::prelude::*;

use crate::io::error::{Fault, check_memory, check_vertices};
use crate::io::ids::Strings;

#[derive(Default)]
pub(super) struct Interner {
    table: HashTable<Entry>,
    hasher: foldhash::fast::RandomState,
    keys: Strings,
    /// In a sorted list, a source is mostly the one before.
    last: [Option<Entry>; 2],
}

/// A key is found without a second cache miss if it is short.
#[derive(Clone, Copy)]
struct Entry {
    /// A key of up to eight bytes itself, or else where it starts among the keys.
    word: u64,
    len: u32,
    number: u32,
}

/// Up to eight first bytes, as a number that is ordered as they are.
#[inline]
fn leading(key: &[u8]) -> u64 {
    match key.first_chunk() {
        Some(&eight) => u64::from_be_bytes(eight),
        None => {
            key.iter().fold(0, |word: u64, &byte| word << 8 | u64::from(byte)).unbounded_shl(64 - 8 * key.len() as u32)
        }
    }
}

impl Interner {
    /// The number of `key`, which is the source of an edge if `end` is 0, and the target if 1.
    #[inline]
    pub(super) fn intern(&mut self, key: &[u8], end: usize) -> Result<u32, Fault> {
        let word = leading(key);
        let is_key = |entry: &Entry| {
            entry.len as usize == key.len()
                && if key.len() <= 8 {
                    entry.word == word
                } else {
                    self.keys.bytes[entry.word as usize..][..key.len()] == *key
                }
        };
        if let Some(last) = self.last[end].filter(is_key) {
            return Ok(last.number);
        }
        let hash = self.hasher.hash_one(key);
        let entry = match self.table.find(hash, is_key) {
            Some(&entry) => entry,
            None => self.insert(key, hash)?,
        };
        self.last[end] = Some(entry);
        Ok(entry.number)
    }

    #[inline(never)]
    fn insert(&mut self, key: &[u8], hash: u64) -> Result<Entry, Fault> {
        let count = self.keys.len();
        check_vertices(count as u64 + 1)?;
        if count == self.table.capacity() {
            let doubled = 2 * (count * (size_of::<Entry>() + 8) + self.keys.bytes.len());
            check_memory(doubled as u64, || format!("over {count} ids"))?;
        }
        let word = if key.len() <= 8 { leading(key) } else { self.keys.bytes.len() as u64 };
        let entry = Entry { word, len: key.len() as u32, number: count as u32 };
        self.keys.push(key);
        self.table.insert_unique(hash, entry, |entry| self.hasher.hash_one(self.keys.get(entry.number as usize)));
        Ok(entry)
    }

    pub(super) fn into_keys(self) -> Strings {
        self.keys
    }
}

/// The distinct keys of all `parts` in ascending order, and for each part the place among them of each of its keys.
pub(super) fn merge(parts: &[Strings]) -> Result<(Strings, Vec<Vec<u32>>), Fault> {
    // What all keys start with, as the addresses of one site do, tells none apart.
    let mut keys = parts.iter().flat_map(Strings::iter);
    let first = keys.next().unwrap_or_default();
    let shared =
        keys.fold(first.len(), |shared, key| first[..shared].iter().zip(key).take_while(|(a, b)| a == b).count());

    let mut order = Vec::with_capacity(parts.iter().map(Strings::len).sum());
    for (part, keys) in parts.iter().enumerate() {
        order.extend(keys.iter().enumerate().map(|(index, key)| (leading(&key[shared..]), part as u32, index as u32)));
    }
    let key = |&(_, part, index): &(u64, u32, u32)| parts[part as usize].get(index as usize);
    order.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| key(a).cmp(key(b))));

    let mut distinct = Strings::default();
    let mut places: Vec<_> = parts.iter().map(|keys| vec![0; keys.len()]).collect();
    for equal in order.chunk_by(|a, b| a.0 == b.0 && key(a) == key(b)) {
        for &(_, part, index) in equal {
            places[part as usize][index as usize] = distinct.len() as u32;
        }
        distinct.push(key(&equal[0]));
    }
    check_vertices(distinct.len() as u64)?;
    Ok((distinct, places))
}
