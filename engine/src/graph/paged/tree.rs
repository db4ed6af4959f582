//! A persistent B+-tree of edges, ordered by source and then target.

use rayon::prelude::*;

use super::link::{Link, View};
use super::node::{Entry, FANOUT, NODE_BYTES, Node};
use super::page::{PAGE_BYTES, Page};
use super::rebuild::merge_into_pages;
use super::shortcuts::Root;
use super::splice::Edits;
use super::update::{self, Outcome};
use crate::graph::{Weight, source_of, target_of};

/// The children of a fresh node, which leaves room for pages that split.
const FRESH_FANOUT: usize = FANOUT - 3;

/// No page or node is empty. A page has rows only for sources that its range of keys reaches, so
/// neighbouring pages share at most one row.
#[derive(Clone)]
pub(super) struct Tree<W> {
    root: Root<W>,
    len: u64,
}

impl<W: Weight> Tree<W> {
    pub(super) fn new() -> Self {
        Self { root: Root::new(None), len: 0 }
    }

    /// Builds the directory over ascending pages that hold `len` edges.
    pub(super) fn from_pages(mut entries: Vec<Entry<W>>, len: u64) -> Self {
        while entries.len() > 1 {
            if entries.len() <= FANOUT {
                entries = Node::group(entries, FANOUT);
                break;
            }
            let mut runs: Vec<Vec<_>> = Vec::new();
            let mut rest = entries.into_iter();
            while rest.len() > 0 {
                runs.push(rest.by_ref().take(FRESH_FANOUT * 512).collect());
            }
            entries = crate::parallel::map(runs, |run| Node::group(run, FRESH_FANOUT)).into_iter().flatten().collect();
        }
        Self { root: Root::new(entries.pop().map(|entry| entry.1)), len }
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    pub(super) fn root(&self) -> Option<&Link<W>> {
        self.root.get()
    }

    /// The whole row of `source`, if there is a shortcut to it.
    #[inline(always)]
    pub(super) fn whole_row(&self, source: u32) -> Option<(&[u32], &[W])> {
        self.root.row(source)
    }

    /// The root, for a read that has no shortcut.
    #[inline]
    pub(super) fn root_to_read(&self) -> Option<&Link<W>> {
        self.root.get_to_read(self.len)
    }

    #[inline(always)]
    pub(super) fn get(&self, key: u64) -> Option<W> {
        let (targets, weights) = self.whole_row(source_of(key)).unwrap_or_else(|| self.part_of_row(key));
        weights.get(targets.binary_search(&target_of(key)).ok()?).copied()
    }

    /// The part of its row that `key` belongs in.
    #[inline(never)]
    fn part_of_row(&self, key: u64) -> (&[u32], &[W]) {
        self.root_to_read().map_or((&[], &[]), |root| root.find(key).0.row(source_of(key)))
    }

    /// Inserts one edge if there is a weight, and else removes it. Returns the weight that it had.
    #[inline]
    pub(super) fn edit(&mut self, key: u64, weight: Option<W>) -> Option<W> {
        if let Ok(old) = self.root.edit_in_place(key, weight) {
            self.len = self.len + u64::from(weight.is_some()) - u64::from(old.is_some());
            return old;
        }
        let old = self.get(key);
        match weight {
            Some(weight) => _ = self.insert(&[key], &[weight]),
            None if old.is_some() => _ = self.remove(&[key]),
            None => {}
        }
        old
    }

    /// Inserts ascending, distinct keys, and returns how many are new.
    pub(super) fn insert(&mut self, keys: &[u64], weights: &[W]) -> u64 {
        let added = self.apply(Edits { keys, weights: Some(weights) });
        self.len += added;
        added
    }

    /// Removes ascending, distinct keys, and returns how many were there.
    pub(super) fn remove(&mut self, keys: &[u64]) -> u64 {
        let removed = self.apply(Edits { keys, weights: None });
        self.len -= removed;
        removed
    }

    fn apply(&mut self, edits: Edits<'_, W>) -> u64 {
        let top = self.root.get_mut();
        let mut outcome = Outcome::new();
        match top {
            _ if edits.keys.is_empty() => {}
            Some(root) => update::apply(root, 0, edits, &mut outcome),
            None if edits.weights.is_some() => {
                outcome.changed = merge_into_pages(0, &[], &[], edits, &mut outcome.overflow)
            }
            None => {}
        }
        if !outcome.overflow.is_empty() {
            let entries = top.take().map(|root| (0, root)).into_iter().chain(outcome.overflow);
            *top = Self::from_pages(entries.collect(), 0).root.get_mut().take();
        }
        if edits.weights.is_none() {
            top.take_if(|root| update::is_empty(root));
            while let Some(root) = top.take_if(|root| root.is_node() && root.node().len() == 1) {
                *top = Some(root.node().child(0).clone());
            }
        }
        outcome.changed as u64
    }

    /// The links just above the pages, in order: the root itself if it is a page.
    pub(super) fn twigs(&self) -> Vec<&Link<W>> {
        let mut level: Vec<_> = self.root().into_iter().collect();
        while level.first().is_some_and(|link| link.is_node() && link.node().child(0).is_node()) {
            level = level.iter().flat_map(|link| link.node().children()).collect();
        }
        level
    }

    pub(super) fn deep_clone(&self) -> Self {
        fn copy<W: Weight>(link: &Link<W>) -> Link<W> {
            match link.view() {
                View::Page(page) => Link::new_page(page.shape(), |copy| copy.copy_from(page)),
                View::Node(node) if node.child(0).is_node() => {
                    let children: Vec<_> =
                        (0..node.len()).into_par_iter().map(|child| copy(node.child(child))).collect();
                    Link::new_node(Node::new(node.lows().iter().copied().zip(children)))
                }
                View::Node(node) => {
                    Link::new_node(Node::new(node.lows().iter().copied().zip(node.children().map(copy))))
                }
            }
        }
        Self { root: Root::new(self.root().map(copy)), len: self.len }
    }

    pub(super) fn memory_bytes(&self) -> usize {
        // Each block has a count of four bytes.
        fn bytes<W: Weight>(link: &Link<W>) -> usize {
            if link.is_node() {
                NODE_BYTES + 4 + link.node().children().map(bytes).sum::<usize>()
            } else {
                PAGE_BYTES + 4
            }
        }
        self.root().map_or(0, bytes) + self.root.table_bytes()
    }
}

/// The pages under one of [`Tree::twigs`].
pub(super) fn pages_of<W: Weight>(twig: &Link<W>) -> impl Iterator<Item = &Page<W>> {
    let count = if twig.is_node() { twig.node().len() } else { 1 };
    (0..count).map(|child| if twig.is_node() { twig.node().child(child).page() } else { twig.page() })
}
