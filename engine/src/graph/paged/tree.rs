//! A persistent radix tree of edges, by source.

use super::storage::block::{Block, ROW_BITS, Row};
use super::storage::node::{Children, Counted, FANOUT, NODE_BITS, Node, Shared, TWIG_BITS, Twig};
use super::write::merge::Scratch;
use super::write::patch::{Edit, Patch};
use super::write::update;
use crate::graph::{Changes, Weight, source_of, target_of};
use crate::processor::{prefetch, prefetch_bytes};

/// A twig with fewer edges has small blocks.
const SPARSE_TWIG_EDGES: u64 = 3 << 10;
/// The edits of [`Tree::edit_each`] whose waits for memory overlap.
const GROUP: usize = 32;

/// No node is empty, and the root has more than its first child, unless that is a twig.
#[derive(Clone)]
pub(crate) struct Tree<W> {
    root: Option<Shared<Node<W>>>,
    /// Each child of the root has `1 << shift` ids.
    shift: u32,
    len: u64,
    /// [`Node::free`], which `Drop` cannot name without a bound on `W`.
    free: fn(Shared<Node<W>>),
}

impl<W> Drop for Tree<W> {
    #[inline]
    fn drop(&mut self) {
        self.root.take().into_iter().for_each(self.free);
    }
}

impl<W: Weight> Tree<W> {
    pub(crate) fn new() -> Self {
        Self { root: None, shift: TWIG_BITS, len: 0, free: Node::free }
    }

    /// Each twig comes with its first id. Two for the same ids are joined, and the edges of the later one come later.
    pub(crate) fn from_twigs(twigs: impl IntoIterator<Item = (u32, Shared<Twig<W>>)>) -> Self {
        let mut tree = Self::new();
        for (first, twig) in twigs {
            tree.len += twig.head().edges;
            match tree.twig_slot(first) {
                Some(earlier) => earlier.make_mut().head.append(twig.head()),
                slot => *slot = Some(twig),
            }
        }
        tree
    }

    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    /// The root and its shift.
    pub(crate) fn root(&self) -> Option<(&Shared<Node<W>>, u32)> {
        Some((self.root.as_ref()?, self.shift))
    }

    #[inline(always)]
    fn reaches(&self, source: u32) -> bool {
        source >> self.shift >> NODE_BITS == 0
    }

    #[inline(always)]
    fn twig(&self, source: u32) -> Option<&Twig<W>> {
        let (mut node, mut shift) = (self.root.as_ref().filter(|_| self.reaches(source))?, self.shift);
        loop {
            match node.head() {
                Node::Upper(children) => (node, shift) = (children.of(source, shift).as_ref()?, shift - NODE_BITS),
                Node::Lower(twigs) => return Some(twigs.of(source, TWIG_BITS).as_ref()?.head()),
            }
        }
    }

    #[inline(always)]
    pub(crate) fn block(&self, source: u32) -> Option<&Block<W>> {
        self.twig(source)?.blocks.of(source, ROW_BITS).as_ref()
    }

    #[inline(always)]
    pub(crate) fn row(&self, source: u32) -> Row<'_, W> {
        self.block(source).map_or(Row::EMPTY, |block| block.row(source))
    }

    #[inline(always)]
    pub(crate) fn get(&self, key: u64) -> Option<W> {
        self.block(source_of(key))?.get(source_of(key), target_of(key))
    }

    #[inline(always)]
    pub(crate) fn contains(&self, key: u64) -> bool {
        self.block(source_of(key)).is_some_and(|block| block.contains(source_of(key), target_of(key)))
    }

    /// The number of edges that leave `source`.
    #[inline]
    pub(crate) fn degree(&self, source: u32) -> usize {
        self.row(source).len()
    }

    /// Every twig with its first id, in order.
    pub(crate) fn twigs(&self) -> Vec<(u32, &Twig<W>)> {
        let mut twigs = Vec::new();
        self.visit_twigs(0, &mut |first, twig| {
            twigs.push((first, twig.head()));
            true
        });
        twigs
    }

    /// The first block with ids from `start` on, and its first id.
    pub(crate) fn next_block(&self, start: u32) -> Option<(u32, &Block<W>)> {
        let mut found = None;
        self.visit_twigs(start, &mut |first, twig| {
            found = twig.head().blocks.iter_from(start, first, ROW_BITS).next();
            found.is_none()
        });
        found
    }

    /// Passes the twigs with ids from `start` on, with their first ids, while `visit` returns true.
    fn visit_twigs<'a>(&'a self, start: u32, visit: &mut dyn FnMut(u32, &'a Shared<Twig<W>>) -> bool) {
        fn below<'a, W>(
            (first, node): (u32, &'a Shared<Node<W>>),
            shift: u32,
            start: u32,
            visit: &mut dyn FnMut(u32, &'a Shared<Twig<W>>) -> bool,
        ) -> bool {
            match node.head() {
                Node::Upper(nodes) => {
                    nodes.iter_from(start, first, shift).all(|child| below(child, shift - NODE_BITS, start, visit))
                }
                Node::Lower(twigs) => twigs.iter_from(start, first, shift).all(|(first, twig)| visit(first, twig)),
            }
        }
        self.root.iter().for_each(|root| _ = below((0, root), self.shift, start, visit));
    }

    /// Makes one edit, and returns the weight that the edge had.
    #[inline(always)]
    pub(crate) fn edit(&mut self, key: u64, edit: Edit<W>) -> Option<W> {
        let old = self.try_edit(key, edit).unwrap_or_else(|| self.edit_anyhow(key, edit));
        self.len = edit.applied_to(self.len, old.is_some());
        old
    }

    /// `None` unless this version alone has the block, and the block can take the edit in place.
    #[inline(always)]
    fn try_edit(&mut self, key: u64, edit: Edit<W>) -> Option<Option<W>> {
        let (source, mut shift) = (source_of(key), self.shift);
        let mut node = if self.reaches(source) { self.root.as_mut()? } else { return None };
        let twig = loop {
            match node.get_mut()?.head {
                Node::Upper(nodes) => (node, shift) = (nodes.of_mut(source, shift).as_mut()?, shift - NODE_BITS),
                Node::Lower(twigs) => break twigs.of_mut(source, TWIG_BITS).as_mut()?.get_mut()?.head,
            }
        };
        let block = twig.blocks.of_mut(source, ROW_BITS).as_mut()?;
        if twig.edges < SPARSE_TWIG_EDGES {
            // A small block comes whole in about the time that its header alone would take.
            prefetch_bytes(
                block.address(),
                200 + SPARSE_TWIG_EDGES as usize / FANOUT * (4 + size_of::<W>().min(8)) * 3 / 4,
            );
        }
        let old = block.try_edit(source, target_of(key), edit)?;
        twig.edges = edit.applied_to(twig.edges, old.is_some());
        Some(old)
    }

    #[inline(never)]
    fn edit_anyhow(&mut self, key: u64, edit: Edit<W>) -> Option<W> {
        let (source, old) = (source_of(key), self.get(key));
        if edit.inserts() || old.is_some() {
            let twig = self.twig_slot(source).get_or_insert_with(Twig::empty).make_mut().head;
            Block::apply(twig.blocks.of_mut(source, ROW_BITS), Patch::mixed(&[key], &[edit]), &mut Scratch::new());
            twig.edges = edit.applied_to(twig.edges, old.is_some());
            if twig.edges == 0 {
                self.prune(&[source]);
            }
        }
        old
    }

    /// Whether so many edits are best left to [`edit_each`](Self::edit_each), which needs no sort.
    pub(crate) fn takes_singly(&self, edits: usize) -> bool {
        edits <= 1
            || edits < update::PARALLEL_EDITS_IN_PLACE && self.root.as_ref().is_some_and(|root| !root.is_shared())
    }

    /// Makes so many edits in their order, and counts each.
    pub(crate) fn edit_each(&mut self, count: usize, edit_at: &dyn Fn(usize) -> (u64, Edit<W>)) -> Changes {
        let (mut changes, mut group) = (Changes::default(), [(0, Edit::Remove); GROUP]);
        for start in (0..count).step_by(GROUP) {
            let group = &mut group[..GROUP.min(count - start)];
            (start..).zip(&mut *group).for_each(|(index, edit)| *edit = edit_at(index));
            if group.len() > 1 {
                self.prefetch_edits(group);
            }
            group.iter().for_each(|&(key, edit)| changes.count(edit, self.edit_apart(key, edit).is_some()));
        }
        changes
    }

    #[inline(never)]
    fn edit_apart(&mut self, key: u64, edit: Edit<W>) -> Option<W> {
        self.edit(key, edit)
    }

    /// Loads what the edits touch, level by level.
    fn prefetch_edits(&self, edits: &[(u64, Edit<W>)]) {
        let (mut slots, mut has_long_rows) = ([&None; GROUP], false);
        for (slot, &(key, _)) in slots.iter_mut().zip(edits) {
            if let Some(twig) = self.twig(source_of(key)) {
                *slot = twig.blocks.of(source_of(key), ROW_BITS);
                prefetch(*slot);
                prefetch(&twig.edges);
            }
        }
        let blocks = || slots.iter().zip(edits).filter_map(|(slot, &(key, edit))| Some((slot.as_ref()?, key, edit)));
        for (block, key, _) in blocks() {
            block.prefetch_count();
            block.prefetch_span(source_of(key));
        }
        for (block, key, edit) in blocks() {
            block.prefetch_edit(source_of(key), edit.inserts());
            has_long_rows |= block.has_long_rows();
        }
        for depth in (0..3).filter(|_| has_long_rows) {
            blocks().for_each(|(block, key, _)| block.prefetch_long_edit(source_of(key), target_of(key), depth));
        }
    }

    pub(crate) fn apply(&mut self, patch: Patch<'_, W>) -> Changes {
        if self.takes_singly(patch.len()) && patch.len() <= GROUP {
            return self.edit_each(patch.len(), &|index| (patch.keys[index], patch.edit(index)));
        }
        if let Some((last, _)) = patch.last_insertion() {
            self.grow_to(source_of(last));
        }
        let within = patch.slice(0..patch.keys.partition_point(|&key| self.reaches(source_of(key))));
        let outcome = update::apply(&mut self.root, self.shift, within);
        self.prune(&outcome.emptied);
        self.len = outcome.changes.applied_to(self.len);
        outcome.changes
    }

    fn grow_to(&mut self, source: u32) {
        while !self.reaches(source) {
            self.root = self.root.take().map(|root| {
                let mut children = Children::NONE;
                children.0[0] = Some(root);
                Shared::of(Node::Upper(children))
            });
            self.shift += NODE_BITS;
        }
    }

    /// The place for the twig of `source`, below nodes that this version alone has.
    fn twig_slot(&mut self, source: u32) -> &mut Option<Shared<Twig<W>>> {
        self.grow_to(source);
        let (mut slot, mut shift) = (&mut self.root, self.shift);
        loop {
            match slot.get_or_insert_with(|| Node::empty(shift)).make_mut().head {
                Node::Upper(nodes) => (slot, shift) = (nodes.of_mut(source, shift), shift - NODE_BITS),
                Node::Lower(twigs) => return twigs.of_mut(source, TWIG_BITS),
            }
        }
    }

    /// Drops the twigs of `sources`, which have lost their last edge, and the nodes that are then needless.
    fn prune(&mut self, sources: &[u32]) {
        fn below<W: Weight>(slot: &mut Option<Shared<Node<W>>>, shift: u32, source: u32) {
            slot.take_if(|node| match node.make_mut().head {
                Node::Upper(nodes) => {
                    below(nodes.of_mut(source, shift), shift - NODE_BITS, source);
                    nodes.is_empty()
                }
                Node::Lower(twigs) => {
                    *twigs.of_mut(source, shift) = None;
                    twigs.is_empty()
                }
            });
        }
        for &source in sources {
            below(&mut self.root, self.shift, source);
        }
        while !sources.is_empty()
            && let Some(Node::Upper(children)) = self.root.as_ref().map(Shared::head)
            && children.0[1..].iter().all(Option::is_none)
        {
            (self.root, self.shift) = (children.0[0].clone(), self.shift - NODE_BITS);
        }
        if self.root.is_none() {
            self.shift = TWIG_BITS;
        }
    }

    pub(crate) fn memory_bytes(&self) -> usize {
        fn bytes<W: Weight>(node: &Shared<Node<W>>) -> usize {
            let of_twig = |twig: &Shared<Twig<W>>| {
                twig.bytes() + twig.head().blocks.0.iter().flatten().map(Block::memory_bytes).sum::<usize>()
            };
            node.bytes()
                + match node.head() {
                    Node::Upper(nodes) => nodes.0.iter().flatten().map(bytes).sum::<usize>(),
                    Node::Lower(twigs) => twigs.0.iter().flatten().map(of_twig).sum(),
                }
        }
        self.root.as_ref().map_or(0, bytes)
    }
}
