//! Between keys and ids, both ways.
//!
//! Each key is stored once, under its id. The hash trie, whose nodes are mostly empty, holds only ids with 32 bits of their
//! keys' hashes.

use std::borrow::Borrow;
use std::hash::{BuildHasher, BuildHasherDefault, Hash, Hasher, RandomState};

use equivalent::Equivalent;
use imbl::GenericHashMap;
use imbl::shared_ptr::DefaultSharedPtr;

use super::slots::Slots;

/// About what the hash trie takes for a key, at two million keys. It varies with their number.
const TRIE_BYTES: usize = 80;

#[derive(Clone)]
pub(super) struct Keys<K> {
    by_id: Slots<K>,
    by_hash: GenericHashMap<Entry, (), BuildHasherDefault<Spread>, DefaultSharedPtr>,
    /// SipHash with a random key, so that nobody can choose keys that collide.
    hasher: RandomState,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Entry {
    hash: u32,
    id: u32,
}

/// A key that is looked for.
struct Probe<'a, K, Q: ?Sized> {
    hash: u32,
    key: &'a Q,
    by_id: &'a Slots<K>,
}

/// Any entry with this hash is looked for.
struct AnyKey {
    hash: u32,
}

/// Spreads the 32 bits of a hash over 64.
#[derive(Default)]
struct Spread(u64);

impl<K: Hash + Eq + Clone> Keys<K> {
    pub(super) fn new() -> Self {
        Self { by_id: Slots::new(), by_hash: GenericHashMap::default(), hasher: RandomState::new() }
    }

    pub(super) fn by_id(&self) -> &Slots<K> {
        &self.by_id
    }

    #[inline]
    pub(super) fn id<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<u32>
    where
        K: Borrow<Q>,
    {
        self.find(self.hasher.hash_one(key) as u32, key)
    }

    /// The id of each of `keys`. It takes them in passes whose steps do not depend on one another, so that their cache misses
    /// overlap: the hashes, the first entry with each hash, and then whether that entry is the key's.
    pub(super) fn ids<'a, Q: Hash + Eq + ?Sized + 'a>(
        &self,
        keys: impl Iterator<Item = &'a Q> + Clone,
    ) -> Vec<Option<u32>>
    where
        K: Borrow<Q>,
    {
        let hashes = Vec::from_iter(keys.clone().map(|key| self.hasher.hash_one(key) as u32));
        let likely = |&hash: &u32| self.by_hash.get_key_value(&AnyKey { hash }).map(|(entry, ())| entry.id);
        let mut ids = Vec::from_iter(hashes.iter().map(likely));
        for ((id, key), hash) in ids.iter_mut().zip(keys).zip(hashes) {
            if id.is_some_and(|id| self.by_id.get(id).map(K::borrow) != Some(key)) {
                *id = self.find(hash, key);
            }
        }
        ids
    }

    /// The id of `key`. If it has none, it gets the vacant one that `choose` returns.
    #[inline]
    pub(super) fn admit(&mut self, key: K, choose: impl FnOnce(&Slots<K>) -> u32) -> u32 {
        let hash = self.hasher.hash_one(&key) as u32;
        self.find(hash, &key).unwrap_or_else(|| {
            let id = choose(&self.by_id);
            self.by_id.replace(id, Some(key));
            self.by_hash.insert(Entry { hash, id }, ());
            id
        })
    }

    pub(super) fn remove(&mut self, id: u32) {
        if let Some(key) = self.by_id.replace(id, None) {
            self.by_hash.remove(&Entry { hash: self.hasher.hash_one(&key) as u32, id });
        }
    }

    /// Without what the keys own.
    pub(super) fn memory_bytes(&self) -> usize {
        self.by_id.memory_bytes() + self.by_hash.len() * TRIE_BYTES
    }

    #[inline]
    fn find<Q: Eq + ?Sized>(&self, hash: u32, key: &Q) -> Option<u32>
    where
        K: Borrow<Q>,
    {
        self.by_hash.get_key_value(&Probe { hash, key, by_id: &self.by_id }).map(|(entry, ())| entry.id)
    }
}

impl Hash for Entry {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u32(self.hash);
    }
}

impl<K, Q: ?Sized> Hash for Probe<'_, K, Q> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u32(self.hash);
    }
}

impl<K: Borrow<Q> + Clone, Q: Eq + ?Sized> Equivalent<Entry> for Probe<'_, K, Q> {
    #[inline]
    fn equivalent(&self, entry: &Entry) -> bool {
        entry.hash == self.hash && self.by_id.get(entry.id).is_some_and(|key| key.borrow() == self.key)
    }
}

impl Hash for AnyKey {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u32(self.hash);
    }
}

impl Equivalent<Entry> for AnyKey {
    #[inline]
    fn equivalent(&self, entry: &Entry) -> bool {
        entry.hash == self.hash
    }
}

impl Hasher for Spread {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| hash << 8 | u64::from(byte));
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0.wrapping_mul(0x9E37_79B9_7F4A_7C15)
    }
}
