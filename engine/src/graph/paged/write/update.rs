//! Sending a batch down the tree, and mending the tree on the way back up.
//!
//! [`Plan`] makes every choice of how a batch is applied. The batch is divided among threads by subtree. A thread tries
//! scattered edits [in place](in_place) first, and takes the others down its subtree, where each page is
//! edited one by one, [spliced](splice) or else [rebuilt](rebuild).
//!
//! A shared node is copied as the batch enters it, which makes its children shared in turn. So one
//! routine serves updates in place and into a new version.

use super::in_place;
use super::patch::Patch;
use super::rebuild::rebuild;
use super::splice::{self, Attempt};
use crate::graph::paged::build::pack::{Filling, pack_keys};
use crate::graph::paged::index::Tracker;
use crate::graph::paged::storage::link::{Link, View};
use crate::graph::paged::storage::node::{Entry, FANOUT, Node, Share};
use crate::graph::{Changes, PARALLEL_EDITS, Weight};
use crate::parallel;
use crate::processor::Vectors;

/// A batch with at most one edit for this many edges is scattered: it meets most of its pages once or twice.
const EDGES_PER_EDIT: usize = 128;
/// A page that is not shared takes up to so many edits one by one, and more all at once.
const SINGLE_EDITS: usize = 3;
/// The fewest edits that are worth a task.
const LEAST_TASK_EDITS: usize = PARALLEL_EDITS / 2;
/// A part of a batch with fewer edits stays on one thread, if it lies in the pages of one node.
const PARALLEL_PAGE_EDITS: usize = 1 << 13;
/// How many pages ahead a page is loaded.
const PAGES_AHEAD: usize = 2;

/// How a batch is applied.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    /// A subtree with at most so many edits stays on one thread.
    task_edits: usize,
    tries_in_place: bool,
    tracker: Tracker<'a>,
}

impl<'a> Plan<'a> {
    /// For so many `edits` of a tree with so many `edges`.
    pub(crate) fn new(edits: usize, edges: u64, tracker: Tracker<'a>) -> Self {
        let tries_in_place = edits <= PARALLEL_EDITS.max(edges as usize / EDGES_PER_EDIT);
        let threads = if edits < PARALLEL_EDITS { 1 } else { parallel::threads() };
        let task_edits = if threads == 1 { edits } else { (edits / (threads * 8)).max(LEAST_TASK_EDITS) };
        Self { task_edits, tries_in_place, tracker }
    }

    /// For the edits that could not be made in place.
    pub(crate) fn after_refusal(self) -> Self {
        Self { tries_in_place: false, ..self }
    }

    fn divides<W: Weight>(self, link: &Link<W>, edits: usize) -> bool {
        edits > self.task_edits && link.is_node() && (link.node().child(0).is_node() || edits >= PARALLEL_PAGE_EDITS)
    }
}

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

/// Applies `patch` to the subtree whose keys start at `low`, and adds to `outcome`.
pub(crate) fn apply<W: Weight>(
    link: &mut Link<W>,
    low: u64,
    patch: Patch<'_, W>,
    plan: &Plan,
    outcome: &mut Outcome<W>,
) {
    if plan.tries_in_place && !plan.divides(link, patch.len()) {
        return apply_scattered(link, low, patch, plan, outcome);
    }
    let changes = if link.is_node() {
        apply_to_node(link, low, patch, plan, &mut outcome.overflow)
    } else {
        plan.tracker.note_page(link.page());
        apply_to_page(link, low, patch, &mut outcome.overflow)
    };
    outcome.changes.include(changes);
    outcome.sparse |= changes.removed > 0 && is_sparse(link);
}

fn apply_scattered<W: Weight>(
    link: &mut Link<W>,
    low: u64,
    patch: Patch<'_, W>,
    plan: &Plan,
    outcome: &mut Outcome<W>,
) {
    if !link.is_unique() {
        return apply(link, low, patch, &plan.after_refusal(), outcome);
    }
    let progress = in_place::apply(link, patch, plan.tracker);
    outcome.changes.include(progress.changes);
    if !progress.keys_left.is_empty() {
        apply(link, low, Patch::mixed(&progress.keys_left, &progress.edits_left), &plan.after_refusal(), outcome);
    }
}

#[inline]
fn apply_to_page<W: Weight>(
    link: &mut Link<W>,
    low: u64,
    patch: Patch<'_, W>,
    overflow: &mut Vec<Entry<W>>,
) -> Changes {
    let (mut changes, mut left) = (Changes::default(), patch);
    let spliced = Vectors::best().run(
        #[inline(always)]
        || {
            if patch.len() <= SINGLE_EDITS
                && let Some(page) = link.unshared_page()
            {
                for (key, edit) in patch.iter() {
                    let Attempt { old, is_done: true } = page.apply(key, edit) else { break };
                    changes.count(edit, old.is_some());
                    left = left.slice(1..left.len());
                }
            }
            if left.len() == 0 { Ok(Changes::default()) } else { splice::apply_all(link, left) }
        },
    );
    changes.include(spliced.unwrap_or_else(|_| rebuild(link, low, left, overflow)));
    changes
}

fn apply_to_node<W: Weight>(
    link: &mut Link<W>,
    low: u64,
    patch: Patch<'_, W>,
    plan: &Plan,
    overflow: &mut Vec<Entry<W>>,
) -> Changes {
    let below = if plan.divides(link, patch.len()) {
        apply_in_parallel(link.node_mut(), low, patch, plan)
    } else {
        apply_in_order(link, low, patch, plan)
    };
    let node = link.node_mut();
    if below.overflow.is_empty() && !below.sparse {
        node.count(below.changes);
        return below.changes;
    }
    let mut entries: Vec<_> = node.take_entries(low).chain(below.overflow).collect();
    entries.sort_by_key(|entry| entry.0);
    if below.sparse {
        entries = merge_sparse(entries, plan.tracker);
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

/// Neighbouring children that get few edits make one task.
fn apply_in_parallel<W: Weight>(node: &mut Node<W>, low: u64, patch: Patch<'_, W>, plan: &Plan) -> Outcome<W> {
    let mut shares: Vec<_> = node.shares_mut(patch.keys).collect();
    let task_of = |share: &Share| share.edits.start / LEAST_TASK_EDITS;
    let tasks = Vec::from_iter(shares.chunk_by_mut(|one, next| task_of(&one.1) == task_of(&next.1)));
    let parts = parallel::map(tasks, |shares| {
        let mut part = Outcome::new();
        for (child, share) in shares {
            apply(child, low_of(share, low), patch.slice(share.edits.clone()), plan, &mut part);
        }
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

fn apply_in_order<W: Weight>(link: &mut Link<W>, low: u64, patch: Patch<'_, W>, plan: &Plan) -> Outcome<W> {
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
        apply(node.child_mut(share.child), low_of(share, low), own, plan, &mut outcome);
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
fn merge_sparse<W: Weight>(entries: Vec<Entry<W>>, tracker: Tracker<'_>) -> Vec<Entry<W>> {
    let mut merged: Vec<Entry<W>> = Vec::with_capacity(entries.len());
    let (mut keys, mut weights) = (Vec::new(), Vec::new());
    for mut entry in entries.into_iter().filter(|entry| entry.1.edges() > 0) {
        let Some(mut last) = merged.pop_if(|last| is_sparse(&last.1) || is_sparse(&entry.1)) else {
            merged.push(entry);
            continue;
        };
        if entry.1.is_node() {
            let children = last.1.node_mut().take_entries(last.0).chain(entry.1.node_mut().take_entries(entry.0));
            // A child that had no neighbour to merge with may have one now.
            merged.extend(Node::group(merge_sparse(children.collect(), tracker), FANOUT));
        } else {
            tracker.note_page(last.1.page());
            tracker.note_page(entry.1.page());
            keys.clear();
            weights.clear();
            last.1.page().decode(&mut keys, &mut weights);
            entry.1.page().decode(&mut keys, &mut weights);
            pack_keys(last.0, &keys, &weights, Filling::Even, &mut merged);
        }
    }
    merged
}
