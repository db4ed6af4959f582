//! A compressed purely functional search tree of ids: a C-tree.
//!
//! ```text
//! ids    3 8 | H12 15 20 | H31 | H40 44          a head is an id whose hash says so
//!        prefix   a tree from each head to the chunk of the ids that follow it
//! ```
//!
//! Heads depend on the ids alone, so an update re-encodes only the chunks that it falls into.

use std::cell::RefCell;

use dyngraph_experiments::Update;

use super::chunk::{Chunk, Code};
use super::tree::{Node, Tree, fork};
use crate::graph::target_of;

/// One id in this many is a head, as in the Aspen paper's experiments.
const CHUNK_IDS: u32 = 256;
/// Parts of a batch with fewer edges stay on one thread.
pub(super) const PARALLEL_EDITS: usize = 1 << 8;

#[derive(Clone, Default)]
pub(super) struct CTree {
    prefix: Chunk,
    heads: Tree<Chunk>,
}

/// A borrowed C-tree, which reaches its ids without its vertex's node.
#[derive(Clone, Copy)]
pub(super) struct Targets<'a> {
    prefix: Code<'a>,
    heads: Option<&'a Node<Chunk>>,
}

/// What became of a subtree of heads.
struct Edited<'a> {
    heads: Tree<Chunk>,
    /// The edits before its first old head. They fall into an earlier chunk.
    pending: &'a [u64],
    /// The ids before its first head that have lost their own. They join the end of that chunk.
    orphans: Vec<u32>,
}

#[inline]
fn is_head(id: u32) -> bool {
    let hash = (id ^ 0x5BD1_E995).wrapping_mul(0x9E37_79B1);
    (hash ^ (hash >> 15)).wrapping_mul(0x85EB_CA6B) < u32::MAX / CHUNK_IDS
}

impl CTree {
    pub(super) fn new(source: u32, ids: &[u32]) -> Self {
        let (prefix, heads) = cut(ids);
        Self { prefix: Chunk::encode(source, prefix), heads }
    }

    pub(super) fn targets(&self) -> Targets<'_> {
        Targets { prefix: self.prefix.code(), heads: self.heads.root() }
    }

    /// Decodes the one chunk that `target` would be in.
    pub(super) fn contains(&self, source: u32, target: u32) -> bool {
        let head = self.heads.at_or_before(target);
        let (base, chunk) = head.map_or((source, &self.prefix), |head| (head.key, &head.value));
        let mut is_found = head.is_some() && base == target;
        chunk.code().for_each(base, |id| is_found |= id == target);
        is_found
    }

    /// The union with, or the difference from, the targets of ascending `edits`.
    pub(super) fn edited(&self, source: u32, update: Update, edits: &[u64]) -> Self {
        let Edited { heads, pending, orphans } = edit(&self.heads, update, edits);
        if pending.is_empty() && orphans.is_empty() {
            return Self { prefix: self.prefix.clone(), heads };
        }
        merged(None, &self.prefix, source, update, pending, &orphans, |prefix, new_heads| Self {
            prefix: Chunk::encode(source, prefix),
            heads: Tree::concatenate(new_heads, heads),
        })
    }

    pub(super) fn deep_copy(&self) -> Self {
        Self { prefix: self.prefix.deep_copy(), heads: self.heads.map(&Chunk::deep_copy) }
    }
}

impl Targets<'_> {
    #[inline]
    pub(super) fn prefetch(self) {
        self.prefix.prefetch();
        self.heads.into_iter().for_each(|root| crate::processor::prefetch(root));
    }

    #[inline]
    pub(super) fn for_each(self, source: u32, mut visit: impl FnMut(u32)) {
        self.prefix.for_each(source, &mut visit);
        if let Some(root) = self.heads {
            root.for_each(&mut |head, tail| {
                visit(head);
                tail.code().for_each(head, &mut visit);
            });
        }
    }
}

/// Splits ascending ids into those before the first head, and a tree of the rest.
fn cut(ids: &[u32]) -> (&[u32], Tree<Chunk>) {
    let (prefix, rest) = ids.split_at(ids.iter().position(|&id| is_head(id)).unwrap_or(ids.len()));
    let runs: Vec<_> = rest.chunk_by(|_, &next| !is_head(next)).collect();
    (prefix, Tree::build(0..runs.len(), &|run| (runs[run][0], Chunk::encode(runs[run][0], &runs[run][1..]))))
}

fn edit<'a>(heads: &Tree<Chunk>, update: Update, edits: &'a [u64]) -> Edited<'a> {
    let Some(node) = heads.root().filter(|_| !edits.is_empty()) else {
        return Edited { heads: heads.clone(), pending: edits, orphans: Vec::new() };
    };
    let (before, after) = edits.split_at(edits.partition_point(|&key| target_of(key) < node.key));
    let (mut left, right) =
        fork(edits.len() > PARALLEL_EDITS, || edit(&node.left, update, before), || edit(&node.right, update, after));
    if right.pending.is_empty() && right.orphans.is_empty() {
        return Edited { heads: Tree::join(left.heads, node.key, node.value.clone(), right.heads), ..left };
    }
    merged(Some(node.key), &node.value, node.key, update, right.pending, &right.orphans, |orphans, middle| {
        match (!orphans.is_empty()).then(|| left.heads.split_last()).flatten() {
            Some((rest, head, tail)) => {
                let mut ids = Vec::new();
                tail.code().for_each(head, |id| ids.push(id));
                ids.extend_from_slice(orphans);
                left.heads = Tree::join(rest, head, Chunk::encode(head, &ids), Tree::default());
            }
            None => left.orphans.extend_from_slice(orphans),
        }
        let heads = match middle.root().filter(|_| middle.len() == 1) {
            Some(only) => Tree::join(left.heads, only.key, only.value.clone(), right.heads),
            None => Tree::concatenate(Tree::concatenate(left.heads, middle), right.heads),
        };
        Edited { heads, ..left }
    })
}

/// Decodes a chunk with its head, applies `edits`, appends `orphans`, and hands the ids to `finish`
/// as [`cut`] splits them.
fn merged<R>(
    head: Option<u32>,
    chunk: &Chunk,
    base: u32,
    update: Update,
    mut edits: &[u64],
    orphans: &[u32],
    finish: impl FnOnce(&[u32], Tree<Chunk>) -> R,
) -> R {
    thread_local!(static IDS: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) });
    // Taken out, since the thread may run another task while `cut` waits for a stolen one.
    let mut ids = IDS.take();
    ids.clear();
    let inserts = update == Update::Insert;
    let mut merge = |id: u32| {
        while let Some(edit) = edits.first().copied().map(target_of).filter(|&edit| edit <= id) {
            edits = &edits[1..];
            if inserts {
                ids.push(edit);
            }
            if edit == id {
                return;
            }
        }
        ids.push(id);
    };
    head.into_iter().for_each(&mut merge);
    chunk.code().for_each(base, merge);
    if inserts {
        ids.extend(edits.iter().copied().map(target_of));
    }
    ids.extend_from_slice(orphans);
    let (prefix, heads) = cut(&ids);
    let result = finish(prefix, heads);
    IDS.set(ids);
    result
}
