//! Sending a batch down the tree, and mending the tree on the way back up.
//!
//! A shared node is copied as the batch enters it, which makes its children shared in turn. So one
//! routine serves updates in place and into a new version.

use super::patch::Patch;
use super::rebuild::rebuild;
use super::splice::{self, Thinning};
use crate::graph::paged::build::pack::{Filling, pack_keys};
use crate::graph::paged::storage::link::{Link, View};
use crate::graph::paged::storage::node::{Entry, FANOUT, Node, Share};
use crate::graph::{Changes, PARALLEL_EDITS, Weight};
use crate::parallel;
use crate::processor::Vectors;

/// A part of a batch with fewer edits stays on one thread, if it lies in the pages of one node.
const PARALLEL_PAGE_EDITS: usize = 1 << 13;
/// With more edits than this, a page takes them all at once.
const SINGLE_EDITS: usize = 3;
/// How many pages ahead a page is loaded.
const PAGES_AHEAD: usize = 2;

/// What became of a subtree.
pub(crate) struct Outcome<W> {
    pub(crate) changes: Changes,
    /// Subtrees of the same height that now follow it.
    pub(crate) overflow: Vec<Entry<W>>,
    /// Whether it, or for a node's children any of them, is left too empty.
    sparse: bool,
}

impl<W> Outcome<W> {
    pub(crate) fn new() -> Self {
        Self { changes: Changes::default(), overflow: Vec::new(), sparse: false }
    }
}

/// Applies `patch` to the subtree whose keys start at `low`, and adds to `outcome`. A subtree with at most `task_edits`
/// of them stays on one thread.
pub(crate) fn apply<W: Weight>(
    link: &mut Link<W>,
    low: u64,
    patch: Patch<'_, W>,
    task_edits: usize,
    outcome: &mut Outcome<W>,
) {
    let changes = if link.is_node() {
        apply_to_node(link, low, patch, task_edits, &mut outcome.overflow)
    } else {
        apply_to_page(link, low, patch, &mut outcome.overflow)
    };
    outcome.changes.include(changes);
    outcome.sparse |= changes.removed > 0 && is_sparse(link);
}

/// The edits that one thread takes at a time, of a batch with so many.
pub(crate) fn task_edits(edits: usize) -> usize {
    (edits / (parallel::threads() * 8)).max(PARALLEL_EDITS)
}

#[inline]
fn apply_to_page<W: Weight>(
    link: &mut Link<W>,
    low: u64,
    patch: Patch<'_, W>,
    overflow: &mut Vec<Entry<W>>,
) -> Changes {
    let (mut changes, mut done) = (Changes::default(), 0);
    Vectors::best().run(
        #[inline(always)]
        || {
            if (patch.len() > SINGLE_EDITS || !link.is_unique())
                && let Ok(all) = splice::apply_all(link, patch)
            {
                (changes, done) = (all, patch.len());
            } else if patch.len() <= SINGLE_EDITS {
                let page = link.page_mut();
                for (key, edit) in patch.iter() {
                    let Ok(old) = page.apply(key, edit, Thinning::Allowed) else { break };
                    changes.count(edit, old.is_some());
                    done += 1;
                }
            }
        },
    );
    if done < patch.len() {
        changes.include(rebuild(link, low, patch.slice(done..patch.len()), overflow));
    }
    changes
}

fn apply_to_node<W: Weight>(
    link: &mut Link<W>,
    low: u64,
    patch: Patch<'_, W>,
    task_edits: usize,
    overflow: &mut Vec<Entry<W>>,
) -> Changes {
    let is_twig = !link.node().child(0).is_node();
    let below = if patch.len() > task_edits && (!is_twig || patch.len() >= PARALLEL_PAGE_EDITS) {
        apply_in_parallel(link.node_mut(), low, patch, task_edits)
    } else {
        apply_in_order(link, low, patch, task_edits)
    };
    let node = link.node_mut();
    if below.overflow.is_empty() && !below.sparse {
        node.count(below.changes);
        return below.changes;
    }
    let mut entries: Vec<_> = node.take_entries(low).chain(below.overflow).collect();
    entries.sort_by_key(|entry| entry.0);
    if below.sparse {
        entries = merge_sparse(entries);
    }
    if entries.len() <= FANOUT {
        *node = Node::new(entries.into_iter());
    } else {
        let mut nodes = Node::group(entries, FANOUT);
        overflow.extend(nodes.drain(1..));
        *link = nodes.remove(0).1;
    }
    below.changes
}

fn apply_in_parallel<W: Weight>(node: &mut Node<W>, low: u64, patch: Patch<'_, W>, task_edits: usize) -> Outcome<W> {
    let tasks: Vec<_> = node.shares_mut(patch.keys).collect();
    let parts = parallel::map(tasks, |(child, share)| {
        let mut part = Outcome::new();
        apply(child, low_of(&share, low), patch.slice(share.edits), task_edits, &mut part);
        part
    });
    let mut whole = Outcome::new();
    for part in parts {
        whole.changes.include(part.changes);
        whole.sparse |= part.sparse;
        whole.overflow.extend(part.overflow);
    }
    whole
}

fn apply_in_order<W: Weight>(link: &mut Link<W>, low: u64, patch: Patch<'_, W>, task_edits: usize) -> Outcome<W> {
    let (mut shares, mut count) = ([const { Share { child: 0, low: 0, edits: 0..0 } }; FANOUT], 0);
    // The children load while a shared node is copied.
    for share in link.node().shares(patch.keys) {
        let child = link.node().child(share.child);
        if child.is_node() || count < PAGES_AHEAD {
            child.prefetch();
        }
        shares[count] = share;
        count += 1;
    }
    let (node, shares, mut outcome) = (link.node_mut(), &shares[..count], Outcome::new());
    for (index, share) in shares.iter().enumerate() {
        if !node.child(share.child).is_node() {
            shares.get(index + PAGES_AHEAD).into_iter().for_each(|ahead| node.child(ahead.child).prefetch());
        } else if let Some(next) = shares.get(index + 1) {
            patch.slice(next.edits.clone()).prefetch();
            node.child(next.child).node().descend(patch.keys[next.edits.start]).0.prefetch();
        }
        let own = patch.slice(share.edits.clone());
        apply(node.child_mut(share.child), low_of(share, low), own, task_edits, &mut outcome);
    }
    outcome
}

/// The least key that belongs in a share's child, where `low` is that of its node.
fn low_of(share: &Share, low: u64) -> u64 {
    if share.child == 0 { low } else { share.low }
}

fn is_sparse<W: Weight>(link: &Link<W>) -> bool {
    match link.view() {
        View::Page(page) => page.is_sparse_without(0),
        View::Node(node) => node.len() < FANOUT / 3,
    }
}

/// Drops the empty entries, and shares out each sparse one with a neighbour.
fn merge_sparse<W: Weight>(entries: Vec<Entry<W>>) -> Vec<Entry<W>> {
    let mut merged: Vec<Entry<W>> = Vec::with_capacity(entries.len());
    let (mut keys, mut weights) = (Vec::new(), Vec::new());
    for mut entry in entries.into_iter().filter(|entry| entry.1.edges() > 0) {
        let Some(mut last) = merged.pop_if(|last| is_sparse(&last.1) || is_sparse(&entry.1)) else {
            merged.push(entry);
            continue;
        };
        if entry.1.is_node() {
            let children = last.1.node_mut().take_entries(last.0).chain(entry.1.node_mut().take_entries(entry.0));
            merged.extend(Node::group(children.collect(), FANOUT));
        } else {
            keys.clear();
            weights.clear();
            last.1.page().decode(&mut keys, &mut weights);
            entry.1.page().decode(&mut keys, &mut weights);
            pack_keys(last.0, &keys, &weights, Filling::Even, &mut merged);
        }
    }
    merged
}
