//! A directory node: the children's least keys, and links to them.

use super::link::Link;
use crate::graph::Weight;

pub(super) const NODE_BYTES: usize = 512;
pub(super) const FANOUT: usize = NODE_BYTES / 16 - 1;

/// A subtree with the least key that belongs in it.
pub(crate) type Entry<W> = (u64, Link<W>);

/// Child `i` holds the keys from `lows[i]` up to `lows[i + 1]`. The first child also takes every
/// lesser key that reaches the node. All children have the same height.
#[repr(C)]
pub(super) struct Node<W> {
    len: usize,
    lows: [u64; FANOUT],
    children: [Option<Link<W>>; FANOUT],
}

impl<W: Weight> Node<W> {
    /// Takes up to [`FANOUT`] entries.
    pub(super) fn new(entries: impl Iterator<Item = Entry<W>>) -> Self {
        let mut node = Self { len: 0, lows: [u64::MAX; FANOUT], children: [const { None }; FANOUT] };
        for (low, child) in entries {
            (node.lows[node.len], node.children[node.len]) = (low, Some(child));
            node.len += 1;
        }
        node
    }

    /// Deals `entries` evenly to as few nodes as can hold them with at most `fill` each.
    pub(super) fn group(entries: Vec<Entry<W>>, fill: usize) -> Vec<Entry<W>> {
        let nodes = entries.len().div_ceil(fill);
        let mut entries = entries.into_iter();
        let make = |left: usize| {
            let share = entries.len().div_ceil(left);
            let node = Self::new(entries.by_ref().take(share));
            (node.lows[0], Link::new_node(node))
        };
        (1..=nodes).rev().map(make).collect()
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn lows(&self) -> &[u64] {
        &self.lows[..self.len]
    }

    #[inline]
    pub(super) fn child(&self, index: usize) -> &Link<W> {
        self.children[index].as_ref().expect("a child under the node's length")
    }

    #[inline]
    pub(super) fn children(&self) -> impl Iterator<Item = &Link<W>> {
        self.children[..self.len].iter().flatten()
    }

    #[inline]
    pub(super) fn children_mut(&mut self) -> &mut [Option<Link<W>>] {
        &mut self.children[..self.len]
    }

    /// The child that `key` belongs in. Counting loads all the cache lines at once, where a binary
    /// search would wait for each.
    #[inline]
    pub(super) fn route(&self, key: u64) -> usize {
        self.lows[1..].iter().map(|&low| usize::from(low <= key)).sum::<usize>().min(self.len - 1)
    }

    /// Empties the node. `low` is the least key that belongs in it.
    pub(super) fn take_entries(&mut self, low: u64) -> impl Iterator<Item = Entry<W>> + use<W> {
        let mut node = std::mem::replace(self, Self::new(std::iter::empty()));
        node.lows[0] = low;
        node.lows.into_iter().zip(node.children).filter_map(|(low, child)| Some((low, child?)))
    }
}

impl<W> Clone for Node<W> {
    fn clone(&self) -> Self {
        Self { len: self.len, lows: self.lows, children: self.children.clone() }
    }
}
