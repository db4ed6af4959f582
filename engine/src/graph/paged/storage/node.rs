//! A directory node: the children's least keys, links to them, a count of the edges below, and a radix table over the
//! sources.
//!
//! ```text
//! source -> slot, by scaling -> hints[slot]: the first child that can hold it -> three comparisons
//! ```
//!
//! The table has nearly two slots for each child, so a key is routed without a search. Only where the children
//! crowd into a few sources, as a hub's do, is there a binary search among them.

use std::ops::Range;

use super::link::Link;
use crate::graph::{Changes, Weight, source_of};
use crate::processor::prefetch;

pub(crate) const NODE_BYTES: usize = 1024;
pub(crate) const FANOUT: usize = 55;
const SLOTS: usize = 96;
/// How many keys after a hint are compared at once. The last only tells that a search is needed.
const PROBES: usize = 3;

/// A subtree with the least key that belongs in it.
pub(crate) type Entry<W> = (u64, Link<W>);

/// All children have the same height.
#[repr(C)]
pub(crate) struct Node<W> {
    /// In all pages below it.
    pub(crate) edges: u64,
    router: Router,
    /// The router's first `len` are there.
    children: [Option<Link<W>>; FANOUT],
}

/// Child `i` holds the keys from `lows[i]` up to `lows[i + 1]`. The first child also takes every
/// lesser key that reaches the node.
#[derive(Clone, Copy)]
#[repr(C)]
struct Router {
    scale: Scale,
    len: u32,
    /// Each is less than `len`, or 0.
    hints: [u8; SLOTS],
    /// Ascending from the second, and `u64::MAX` from `len` on.
    lows: [u64; FANOUT + PROBES],
}

/// The edits that fall into one child.
#[derive(Clone)]
pub(crate) struct Share {
    pub(crate) child: usize,
    /// The least key that belongs in it, unless it is the first.
    pub(crate) low: u64,
    pub(crate) edits: Range<usize>,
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

impl Router {
    /// The number of the child that `key` belongs in. It is less than `len`, or 0.
    #[inline(always)]
    fn route(&self, key: u64) -> usize {
        let hint = usize::from(self.hints[self.scale.slot(key)]);
        let probes = &self.lows[hint + 1..][..PROBES];
        // Only the greatest key passes the filling after `len`, and it passes the last probe too.
        if probes[PROBES - 1] <= key {
            return self.search(key);
        }
        hint + probes[..PROBES - 1].iter().map(|&low| usize::from(low <= key)).sum::<usize>()
    }

    #[cold]
    fn search(&self, key: u64) -> usize {
        self.lows.get(1..self.len as usize).map_or(0, |bounds| bounds.partition_point(|&low| low <= key))
    }

    #[inline(always)]
    fn shares(&self, keys: &[u64]) -> impl Iterator<Item = Share> {
        let mut start = 0;
        std::iter::from_fn(move || {
            let (child, rest) = (self.route(*keys.get(start)?), &keys[start + 1..]);
            let is_last = child + 1 >= self.len as usize;
            let belongs = |&key: &u64| (key < self.lows[child + 1]) | is_last;
            // Most shares of a scattered batch have one key.
            let len = 1 + if rest.first().is_some_and(belongs) { rest.partition_point(belongs) } else { 0 };
            start += len;
            Some(Share { child, low: self.lows[child], edits: start - len..start })
        })
    }
}

impl<W: Weight> Node<W> {
    /// Takes up to [`FANOUT`] entries.
    pub(crate) fn new(entries: impl Iterator<Item = Entry<W>>) -> Self {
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
        let edges = children.iter().flatten().map(Link::edges).sum();
        Self { edges, router: Router { scale, len: len as u32, hints, lows }, children }
    }

    /// Deals `entries` evenly to as few nodes as can hold them with at most `fill` each.
    pub(crate) fn group(entries: Vec<Entry<W>>, fill: usize) -> Vec<Entry<W>> {
        let nodes = entries.len().div_ceil(fill);
        let mut entries = entries.into_iter();
        let make = |left: usize| {
            let share = entries.len().div_ceil(left);
            let node = Self::new(entries.by_ref().take(share));
            (node.router.lows[0], Link::new_node(node))
        };
        (1..=nodes).rev().map(make).collect()
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.router.len as usize
    }

    #[inline]
    pub(crate) fn lows(&self) -> &[u64] {
        &self.router.lows[..self.router.len as usize]
    }

    #[inline]
    pub(crate) fn child(&self, index: usize) -> &Link<W> {
        self.children[index].as_ref().expect("a child under the node's length")
    }

    #[inline]
    pub(crate) fn children(&self) -> impl Iterator<Item = &Link<W>> {
        self.children[..self.router.len as usize].iter().flatten()
    }

    /// Takes note of changes below it.
    #[inline]
    pub(crate) fn count(&mut self, changes: Changes) {
        self.edges = changes.applied_to(self.edges);
    }

    /// Divides ascending keys among the children that get any.
    #[inline]
    pub(crate) fn shares(&self, keys: &[u64]) -> impl Iterator<Item = Share> {
        self.router.shares(keys)
    }

    /// The same with the children themselves, for tasks.
    pub(crate) fn shares_mut(&mut self, keys: &[u64]) -> impl Iterator<Item = (&mut Link<W>, Share)> {
        let Self { router, children, .. } = self;
        let (mut children, mut next) = (children.iter_mut(), 0);
        let with_child = move |share: Share| {
            let passed = share.child - std::mem::replace(&mut next, share.child + 1);
            (children.nth(passed).and_then(Option::as_mut).expect("a child under the node's length"), share)
        };
        router.shares(keys).map(with_child)
    }

    #[inline]
    pub(crate) fn child_mut(&mut self, index: usize) -> &mut Link<W> {
        self.children[index].as_mut().expect("a child under the node's length")
    }

    /// Starts loading what [`descend`](Self::descend) reads after the table.
    #[inline(always)]
    pub(crate) fn prefetch_route(&self, key: u64) {
        let hint = usize::from(self.router.hints[self.router.scale.slot(key)]);
        prefetch(self.router.lows.as_ptr().wrapping_add(hint + 1));
        prefetch(self.router.lows.as_ptr().wrapping_add(hint + PROBES));
        prefetch(self.children.as_ptr().wrapping_add(hint));
    }

    /// The number of the child that `key` belongs in.
    #[inline(always)]
    pub(crate) fn route(&self, key: u64) -> usize {
        self.router.route(key)
    }

    /// The child that `key` belongs in, and the least key of the next one, or `u64::MAX` after the last.
    #[inline(always)]
    pub(crate) fn descend(&self, key: u64) -> (&Link<W>, u64) {
        let child = self.route(key);
        (self.child(child), self.router.lows[child + 1])
    }

    /// For a node that is about to be dropped.
    pub(crate) fn take_children(&mut self) -> impl Iterator<Item = Link<W>> {
        self.children.iter_mut().map_while(Option::take)
    }

    /// Empties the node. `low` is the least key that belongs in it.
    pub(crate) fn take_entries(&mut self, low: u64) -> impl Iterator<Item = Entry<W>> + use<W> {
        let mut node = std::mem::replace(self, Self::new(std::iter::empty()));
        node.router.lows[0] = low;
        node.router.lows.into_iter().zip(node.children).filter_map(|(low, child)| Some((low, child?)))
    }
}

impl<W> Clone for Node<W> {
    fn clone(&self) -> Self {
        Self { children: self.children.clone(), ..*self }
    }
}
