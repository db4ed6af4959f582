//! Sending a batch down the tree, and mending the tree on the way back up.
//!
//! A shared node is copied as the batch enters it, which makes its children shared in turn. So one
//! routine serves updates in place and into a new version.

use std::ops::Range;

use super::link::{Link, View};
use super::node::{Entry, FANOUT, Node};
use super::pack::pack_keys;
use super::rebuild::rebuild;
use super::single;
use super::splice::{self, Edits, Refused};
use crate::graph::Weight;

/// A part of a batch with fewer edges stays on one thread.
const PARALLEL_EDITS: usize = 128;
/// Or with fewer than this, if it lies in the pages of one node.
const PARALLEL_PAGE_EDITS: usize = 1 << 13;

/// What became of a subtree.
pub(super) struct Outcome<W> {
    /// The edges added or removed.
    pub(super) changed: usize,
    /// Subtrees of the same height that now follow it.
    pub(super) overflow: Vec<Entry<W>>,
    /// Whether it, or for a node's children any of them, is left too empty.
    sparse: bool,
}

/// The edits that fall into one child.
#[derive(Clone, Default)]
struct Share {
    child: usize,
    low: u64,
    edits: Range<usize>,
}

impl<W> Outcome<W> {
    pub(super) fn new() -> Self {
        Self { changed: 0, overflow: Vec::new(), sparse: false }
    }
}

/// Applies `edits` to the subtree whose keys start at `low`, and adds to `outcome`.
pub(super) fn apply<W: Weight>(link: &mut Link<W>, low: u64, edits: Edits<'_, W>, outcome: &mut Outcome<W>) {
    if !link.is_node() {
        let spliced = splice::apply(link, edits);
        outcome.changed += spliced.unwrap_or_else(|Refused| rebuild(link, low, edits, &mut outcome.overflow));
        outcome.sparse |= edits.weights.is_none() && is_sparse(link);
        return;
    }
    if link.is_unique() && are_scattered(link.node(), edits.keys.len()) {
        let left = single::apply_each(link, edits, &mut outcome.changed);
        if !left.keys.is_empty() {
            let weights = edits.weights.map(|_| &left.weights[..]);
            apply_to_node(link, low, Edits { keys: &left.keys, weights }, outcome);
        }
    } else {
        apply_to_node(link, low, edits, outcome);
    }
}

/// Whether so many edits are better made one by one: where most have a page to themselves and wait for
/// memory more than anything, and there are no larger subtrees to share out among threads.
fn are_scattered<W: Weight>(node: &Node<W>, edits: usize) -> bool {
    match node.child(0).view() {
        View::Page(_) => false,
        View::Node(child) if child.child(0).is_node() => edits < PARALLEL_EDITS,
        View::Node(child) => edits < node.len() * child.len() * 3 / 4,
    }
}

fn apply_to_node<W: Weight>(link: &mut Link<W>, low: u64, edits: Edits<'_, W>, outcome: &mut Outcome<W>) {
    let mut shares = [const { Share { child: 0, low: 0, edits: 0..0 } }; FANOUT];
    let shares = divide(link.node(), low, edits.keys, &mut shares);
    let node = link.node_mut();
    let mut below = Outcome::new();
    apply_shares(node.children_mut(), 0, shares, edits, &mut below);
    outcome.changed += below.changed;
    if below.overflow.is_empty() && !below.sparse {
        return;
    }
    let mut entries: Vec<_> = node.take_entries(low).chain(below.overflow).collect();
    entries.sort_by_key(|entry| entry.0);
    if below.sparse {
        entries = merge_sparse(entries);
    }
    if entries.len() <= FANOUT {
        *node = Node::new(entries.into_iter());
        outcome.sparse |= edits.weights.is_none() && is_sparse(link);
    } else {
        let mut nodes = Node::group(entries, FANOUT);
        outcome.overflow.extend(nodes.drain(1..));
        *link = nodes.remove(0).1;
    }
}

/// Divides the edits among the children, and starts loading those.
#[inline]
fn divide<'a, W: Weight>(node: &Node<W>, low: u64, keys: &[u64], shares: &'a mut [Share; FANOUT]) -> &'a [Share] {
    let lows = node.lows();
    let (mut count, mut start, mut child) = (0, 0, 0);
    while let Some(&key) = keys.get(start) {
        if keys.len() < FANOUT {
            child = node.route(key);
        } else {
            child += lows[child + 1..].iter().take_while(|&&low| low <= key).count();
        }
        let end =
            lows.get(child + 1).map_or(keys.len(), |&high| start + keys[start..].partition_point(|&key| key < high));
        if count == 0 || node.child(child).is_node() {
            node.child(child).prefetch()
        } else {
            node.child(child).prefetch_head()
        }
        shares[count] = Share { child, low: if child == 0 { low } else { lows[child] }, edits: start..end };
        (count, start) = (count + 1, end);
    }
    &shares[..count]
}

/// `children` starts with the node's child number `first`.
fn apply_shares<W: Weight>(
    children: &mut [Option<Link<W>>],
    first: usize,
    shares: &[Share],
    edits: Edits<'_, W>,
    outcome: &mut Outcome<W>,
) {
    if let [head, .., tail] = shares
        && tail.edits.end - head.edits.start >= PARALLEL_EDITS
        && (tail.edits.end - head.edits.start >= PARALLEL_PAGE_EDITS || children[0].as_ref().is_some_and(Link::is_node))
    {
        let middle = head.edits.start.midpoint(tail.edits.end);
        let (left, right) =
            shares.split_at(shares.partition_point(|share| share.edits.end <= middle).clamp(1, shares.len() - 1));
        let (left_children, right_children) = children.split_at_mut(right[0].child - first);
        let mut other = Outcome::new();
        rayon::join(
            || apply_shares(left_children, first, left, edits, outcome),
            || apply_shares(right_children, right[0].child, right, edits, &mut other),
        );
        outcome.changed += other.changed;
        outcome.sparse |= other.sparse;
        outcome.overflow.append(&mut other.overflow);
        return;
    }
    for (index, share) in shares.iter().enumerate() {
        if let Some(next) = shares.get(index + 1)
            && let Some(child) = &children[next.child - first]
        {
            let key = edits.keys[next.edits.start];
            if child.is_node() {
                edits.slice(next.edits.clone()).prefetch();
                child.node().child(child.node().route(key)).prefetch();
            } else {
                child.prefetch_from(key);
            }
        }
        if let Some(child) = &mut children[share.child - first] {
            apply(child, share.low, edits.slice(share.edits.clone()), outcome);
        }
    }
}

fn is_sparse<W: Weight>(link: &Link<W>) -> bool {
    match link.view() {
        View::Page(page) => page.is_sparse_without(0),
        View::Node(node) => node.len() < FANOUT / 3,
    }
}

pub(super) fn is_empty<W: Weight>(link: &Link<W>) -> bool {
    match link.view() {
        View::Page(page) => page.len() == 0,
        View::Node(node) => node.len() == 0,
    }
}

/// Drops the empty entries, and shares out each sparse one with a neighbour.
fn merge_sparse<W: Weight>(entries: Vec<Entry<W>>) -> Vec<Entry<W>> {
    let mut merged: Vec<Entry<W>> = Vec::with_capacity(entries.len());
    let (mut keys, mut weights) = (Vec::new(), Vec::new());
    for mut entry in entries.into_iter().filter(|entry| !is_empty(&entry.1)) {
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
            pack_keys(last.0, &keys, &weights, &mut merged);
        }
    }
    merged
}
