//! A persistent B+-tree of edges, ordered by source and then target.

use super::read::row_index::Root;
use super::storage::link::{Link, View};
use super::storage::node::{Entry, FANOUT, NODE_BYTES, Node};
use super::storage::page::{PAGE_BYTES, Page};
use super::write::patch::{Edit, Patch};
use super::write::rebuild::merge_into_pages;
use super::write::update::{self, Outcome};
use crate::graph::{Changes, Weight, edge_key, source_of, target_of};
use crate::parallel;

/// The children of a fresh node, which leaves room for pages that split.
const FRESH_FANOUT: usize = FANOUT - 3;
/// The nodes that one task makes.
const TASK_NODES: usize = 64;
const MOST_TASK_TWIGS: usize = 16;
/// A batch with at most one edit for this many edges, or with at most as many edits, meets most of its pages once or
/// twice. Its edits are tried in place, one by one.
const EDGES_PER_EDIT: usize = 128;

/// No page or node is empty. A page has rows only for sources that its range of keys reaches, so
/// neighbouring pages share at most one row.
#[derive(Clone)]
pub(crate) struct Tree<W> {
    root: Root<W>,
    len: u64,
}

impl<W: Weight> Tree<W> {
    pub(crate) fn new() -> Self {
        Self { root: Root::new(None), len: 0 }
    }

    /// Builds the directory over ascending pages that hold `len` edges.
    pub(crate) fn from_pages(mut entries: Vec<Entry<W>>, len: u64) -> Self {
        while entries.len() > 1 {
            if entries.len() <= FANOUT {
                entries = Node::group(entries, FANOUT);
                break;
            }
            let mut runs: Vec<Vec<_>> = Vec::new();
            let mut rest = entries.into_iter();
            while rest.len() > 0 {
                runs.push(rest.by_ref().take(FRESH_FANOUT * TASK_NODES).collect());
            }
            entries = parallel::map(runs, |run| Node::group(run, FRESH_FANOUT)).into_iter().flatten().collect();
        }
        Self { root: Root::new(entries.pop().map(|entry| entry.1)), len }
    }

    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    pub(crate) fn root(&self) -> Option<&Link<W>> {
        self.root.get()
    }

    /// The whole row of `source`, if the row index has it.
    #[inline(always)]
    pub(crate) fn whole_row(&self, source: u32) -> Option<(&[u32], &[W])> {
        self.root.row(source)
    }

    /// The root, for a read that the row index cannot serve.
    #[inline]
    pub(crate) fn root_to_read(&self) -> Option<&Link<W>> {
        self.root.get_to_read(self.len)
    }

    #[inline(always)]
    pub(crate) fn get(&self, key: u64) -> Option<W> {
        let (targets, weights) = self.whole_row(source_of(key)).unwrap_or_else(|| self.part_of_row(key));
        weights.get(targets.binary_search(&target_of(key)).ok()?).copied()
    }

    /// The part of its row that `key` belongs in.
    #[inline(never)]
    fn part_of_row(&self, key: u64) -> (&[u32], &[W]) {
        self.root_to_read().map_or((&[], &[]), |root| root.find(key).0.row(source_of(key)))
    }

    /// The number of edges that leave `source`.
    #[inline]
    pub(crate) fn degree(&self, source: u32) -> usize {
        if let Some((targets, _)) = self.whole_row(source) {
            return targets.len();
        }
        let (first, last) = (edge_key(source, 0), edge_key(source, u32::MAX));
        self.root_to_read().map_or(0, |root| edges_of_row(root, Some(first), Some(last)) as usize)
    }

    /// Makes one edit, and returns the weight that the edge had.
    #[inline]
    pub(crate) fn edit(&mut self, key: u64, edit: Edit<W>) -> Option<W> {
        if let Ok(old) = self.root.edit_in_place(key, edit) {
            let mut changes = Changes::default();
            changes.count(edit, old.is_some());
            self.len = changes.applied_to(self.len);
            return old;
        }
        let old = self.get(key);
        if old.is_some() || matches!(edit, Edit::Insert(_)) {
            self.restructure(Patch::mixed(&[key], &[edit]));
        }
        old
    }

    pub(crate) fn apply(&mut self, patch: Patch<'_, W>) -> Changes {
        if patch.len() == 0 {
            return Changes::default();
        }
        let is_scattered = patch.len() <= EDGES_PER_EDIT.max(self.len as usize / EDGES_PER_EDIT);
        let Some(mut progress) = is_scattered.then(|| self.root.apply_in_place(patch)).flatten() else {
            return self.restructure(patch);
        };
        self.len = progress.changes.applied_to(self.len);
        if !progress.keys_left.is_empty() {
            progress.changes.include(self.restructure(Patch::mixed(&progress.keys_left, &progress.edits_left)));
        }
        progress.changes
    }

    /// Applies a patch for which pages may be copied, split and merged.
    fn restructure(&mut self, patch: Patch<'_, W>) -> Changes {
        let (top, mut outcome) = (self.root.get_mut(), Outcome::new());
        match top {
            Some(root) => update::apply(root, 0, patch, update::task_edits(patch.len()), &mut outcome),
            None => outcome.changes = merge_into_pages(0, &[], &[], patch, &mut outcome.overflow),
        }
        if !outcome.overflow.is_empty() {
            let entries = top.take().map(|root| (0, root)).into_iter().chain(outcome.overflow);
            *top = Self::from_pages(entries.collect(), 0).root.get_mut().take();
        }
        top.take_if(|root| root.edges() == 0);
        while let Some(root) = top.take_if(|root| root.is_node() && root.node().len() == 1) {
            *top = Some(root.node().child(0).clone());
        }
        self.len = outcome.changes.applied_to(self.len);
        outcome.changes
    }

    /// The links just above the pages, in order: the root itself if it is a page.
    pub(crate) fn twigs(&self) -> Vec<&Link<W>> {
        let mut level: Vec<_> = self.root().into_iter().collect();
        while level.first().is_some_and(|link| link.is_node() && link.node().child(0).is_node()) {
            level = level.iter().flat_map(|link| link.node().children()).collect();
        }
        level
    }

    pub(crate) fn deep_clone(&self) -> Self {
        fn with_children<W: Weight>(node: &Node<W>, copy: impl FnMut(&Link<W>) -> Link<W>) -> Link<W> {
            Link::new_node(Node::new(node.lows().iter().copied().zip(node.children().map(copy))))
        }
        fn above<W: Weight>(link: &Link<W>, twigs: &mut dyn Iterator<Item = Link<W>>) -> Link<W> {
            match link.view() {
                View::Node(node) if node.child(0).is_node() => with_children(node, |child| above(child, twigs)),
                _ => twigs.next().expect("each twig has been copied"),
            }
        }
        let copy = |twig: &&Link<W>| match twig.view() {
            View::Page(_) => twig.copy_of_page(),
            View::Node(node) => with_children(node, Link::copy_of_page),
        };
        let twigs = self.twigs();
        let tasks = twigs.chunks(twigs_per_task(twigs.len()));
        let mut copies = parallel::map(tasks, |twigs| Vec::from_iter(twigs.iter().map(copy))).into_iter().flatten();
        Self { root: Root::new(self.root().map(|root| above(root, &mut copies))), len: self.len }
    }

    pub(crate) fn memory_bytes(&self) -> usize {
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

/// The edges below `link` of the row that has the keys from `first` to `last`. One of these is left out where the row goes
/// on beyond the subtree on that side.
fn edges_of_row<W: Weight>(link: &Link<W>, first: Option<u64>, last: Option<u64>) -> u64 {
    match (link.view(), first.or(last)) {
        (_, None) => link.edges(),
        (View::Page(page), Some(key)) => page.row(source_of(key)).0.len() as u64,
        (View::Node(node), _) => {
            let (from, to) =
                (first.map_or(0, |key| node.route(key)), last.map_or(node.len() - 1, |key| node.route(key)));
            let below =
                |child| edges_of_row(node.child(child), first.filter(|_| child == from), last.filter(|_| child == to));
            (from..=to).map(below).sum()
        }
    }
}

/// How many of so many [`Tree::twigs`] make a task.
pub(crate) fn twigs_per_task(twigs: usize) -> usize {
    (twigs / (parallel::threads() * 8)).clamp(1, MOST_TASK_TWIGS)
}

/// The pages under one of [`Tree::twigs`].
pub(crate) fn pages_of<W: Weight>(twig: &Link<W>) -> impl Iterator<Item = &Page<W>> {
    let count = if twig.is_node() { twig.node().len() } else { 1 };
    (0..count).map(|child| if twig.is_node() { twig.node().child(child).page() } else { twig.page() })
}
