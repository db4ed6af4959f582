//! Building a [`KeyedGraph`] from many edges at once.
//!
//! The keys are numbered in a flat table, which is several times quicker than the persistent trie, and each distinct one enters
//! the trie once. The edges then take the loader's way into blocks.

use std::hash::Hash;

use foldhash::HashMap;

use super::KeyedGraph;
use crate::graph::build::{self, Mirror, Slices, Staged};
use crate::graph::{PagedGraph, Weight};
use crate::processor::Vectors;

/// Keys by the order in which they first came.
pub(crate) struct Numbers<K> {
    by_key: HashMap<K, u32>,
    pub(crate) keys: Vec<K>,
}

impl<K: Hash + Eq + Clone> Numbers<K> {
    pub(crate) fn new() -> Self {
        Self { by_key: HashMap::default(), keys: Vec::new() }
    }

    #[inline]
    pub(crate) fn of(&mut self, key: &K) -> u32 {
        self.by_key.get(key).copied().unwrap_or_else(|| self.add(key))
    }

    #[inline(never)]
    fn add(&mut self, key: &K) -> u32 {
        let number = u32::try_from(self.keys.len()).expect("a graph has at most 2^32 vertices");
        self.by_key.insert(key.clone(), number);
        self.keys.push(key.clone());
        number
    }
}

impl<K: Hash + Eq + Clone, W: Weight> KeyedGraph<K, W> {
    /// Gives a graph without vertices all of `edges`.
    pub(super) fn fill(&mut self, edges: impl Iterator<Item = (K, K, W)>) {
        let mut numbers = Numbers::new();
        let edges =
            Vec::from_iter(edges.map(|(source, target, weight)| (numbers.of(&source), numbers.of(&target), weight)));
        let staged =
            build::stage(&Slices::new(numbers.keys.len(), &edges), self.mirror(), Vectors::best(), &mut |_| ());
        drop(edges);
        self.fill_from(staged.unwrap_or_else(|failure| failure.abort()), numbers);
    }

    /// How its edges are to be staged.
    pub(crate) fn mirror(&self) -> Mirror<W> {
        if self.is_directed() { Mirror::Never } else { Mirror::Same }
    }

    pub(crate) fn fill_from(&mut self, staged: Staged<W>, Numbers { by_key, keys }: Numbers<K>) {
        drop(by_key);
        // Only a key whose `Hash` and `Eq` disagree can come twice. Such a graph is left without edges, which is safe.
        let _ = self.adopt(PagedGraph::from_staged(staged, |weights| weights), keys);
    }
}

/// A directed graph. Of repeated edges the last wins. O(V + E).
impl<K: Hash + Eq + Clone, W: Weight> FromIterator<(K, K, W)> for KeyedGraph<K, W> {
    fn from_iter<I: IntoIterator<Item = (K, K, W)>>(edges: I) -> Self {
        let mut graph = Self::directed();
        graph.insert_edges(edges);
        graph
    }
}

/// As [`KeyedGraph::insert_edges`].
impl<K: Hash + Eq + Clone, W: Weight> Extend<(K, K, W)> for KeyedGraph<K, W> {
    fn extend<I: IntoIterator<Item = (K, K, W)>>(&mut self, edges: I) {
        self.insert_edges(edges);
    }
}
