//! A directory node: the children's least keys, links to them, and a radix table over the sources.
//!
//! ```text
//! source -> slot, by scaling -> hints[slot]: the first child that can hold it -> two comparisons
//! ```
//!
//! The table has two slots for each child, so a key is routed without a search. Only where the children
//! crowd into a few sources, as a hub's do, is there a binary search among them.
#![expect(unsafe_code, reason = "routing without checks")]

use super::link::Link;
use crate::graph::{Weight, source_of};

pub(super) const NODE_BYTES: usize = 1024;
pub(super) const FANOUT: usize = 55;
const SLOTS: usize = 104;
/// How many keys after a hint are compared at once. The last only tells that a search is needed.
const PROBES: usize = 3;

/// A subtree with the least key that belongs in it.
pub(crate) type Entry<W> = (u64, Link<W>);

/// Child `i` holds the keys from `lows[i]` up to `lows[i + 1]`. The first child also takes every
/// lesser key that reaches the node. All children have the same height.
#[repr(C)]
pub(super) struct Node<W> {
    scale: Scale,
    len: u32,
    /// Each is less than `len`, or 0.
    hints: [u8; SLOTS],
    /// Ascending from the second, and `u64::MAX` from `len` on.
    lows: [u64; FANOUT + PROBES],
    /// The first `len` are there, except while an update has them out.
    children: [Option<Link<W>>; FANOUT],
}

/// Spreads the sources from `least` to `greatest` over the slots.
#[derive(Clone, Copy)]
struct Scale {
    least: u32,
    greatest: u32,
    /// Slots for each source, times 2^32 and rounded down.
    factor: u32,
}

impl Scale {
    fn new(least: u32, greatest: u32) -> Self {
        let factor = ((SLOTS as u64) << 32) / (u64::from(greatest - least) + 1);
        Self { least, greatest, factor: factor.try_into().unwrap_or(u32::MAX) }
    }

    /// Less than `SLOTS`, and never less for a greater key.
    #[inline(always)]
    fn slot(self, key: u64) -> usize {
        let offset = source_of(key).min(self.greatest).saturating_sub(self.least);
        ((u64::from(offset) * u64::from(self.factor)) >> 32) as usize
    }
}

impl<W: Weight> Node<W> {
    /// Takes up to [`FANOUT`] entries.
    pub(super) fn new(entries: impl Iterator<Item = Entry<W>>) -> Self {
        let (mut lows, mut children, mut len) = ([u64::MAX; FANOUT + PROBES], [const { None }; FANOUT], 0);
        for (low, child) in entries {
            (lows[len], children[len]) = (low, Some(child));
            len += 1;
        }
        let bounds = &lows[1..len.max(1)];
        let source = |bound: Option<&u64>| bound.copied().map_or(0, source_of);
        let scale = Scale::new(source(bounds.first()), source(bounds.last()));
        // A slot's hint is the number of bounds in earlier slots.
        let mut hints = [0; SLOTS];
        bounds.iter().for_each(|&bound| hints[scale.slot(bound)] += 1);
        let mut before = 0;
        for hint in &mut hints {
            before += std::mem::replace(hint, before);
        }
        Self { scale, len: len as u32, hints, lows, children }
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
        self.len as usize
    }

    #[inline]
    pub(super) fn lows(&self) -> &[u64] {
        &self.lows[..self.len as usize]
    }

    #[inline]
    pub(super) fn child(&self, index: usize) -> &Link<W> {
        self.children[index].as_ref().expect("a child under the node's length")
    }

    #[inline]
    pub(super) fn children(&self) -> impl Iterator<Item = &Link<W>> {
        self.children[..self.len as usize].iter().flatten()
    }

    #[inline]
    pub(super) fn children_mut(&mut self) -> &mut [Option<Link<W>>] {
        &mut self.children[..self.len as usize]
    }

    /// The number of the child that `key` belongs in. It is less than `len`, or 0.
    #[inline(always)]
    pub(super) fn route(&self, key: u64) -> usize {
        // SAFETY: a slot is less than `SLOTS`, and a hint less than `FANOUT`.
        let (hint, probes) = unsafe {
            let hint = usize::from(*self.hints.get_unchecked(self.scale.slot(key)));
            (hint, self.lows.get_unchecked(hint + 1..=hint + PROBES))
        };
        // Only the greatest key passes the filling after `len`, and it passes the last probe too.
        if probes[PROBES - 1] <= key {
            return self.search(key);
        }
        hint + probes[..PROBES - 1].iter().map(|&low| usize::from(low <= key)).sum::<usize>()
    }

    #[cold]
    fn search(&self, key: u64) -> usize {
        self.lows().get(1..).map_or(0, |bounds| bounds.partition_point(|&low| low <= key))
    }

    /// The child that `key` belongs in, and the least key of the next one, or `u64::MAX` after the last.
    #[inline(always)]
    pub(super) fn descend(&self, key: u64) -> (&Link<W>, u64) {
        let child = self.route(key);
        // SAFETY: `route` gives an index under `FANOUT`.
        let (link, high) = unsafe { (self.children.get_unchecked(child), *self.lows.get_unchecked(child + 1)) };
        (link.as_ref().expect("a node in a tree is not empty"), high)
    }

    #[inline(always)]
    pub(super) fn descend_mut(&mut self, key: u64) -> &mut Link<W> {
        let child = self.route(key);
        self.children[child].as_mut().expect("a node in a tree is not empty")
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
        Self { children: self.children.clone(), ..*self }
    }
}
