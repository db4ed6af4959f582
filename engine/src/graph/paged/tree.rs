//! A persistent B+-tree of edges, ordered by source and then target.

use super::index::{Root, Row};
use super::storage::link::{Link, View};
use super::storage::node::{Entry, FANOUT, NODE_BYTES, Node};
use super::storage::page::{PAGE_BYTES, Page};
use super::write::in_place;
use super::write::patch::{Edit, Patch};
use super::write::rebuild::merge_into_pages;
use super::write::splice::Attempt;
use super::write::update::{self, Outcome, Plan};
use crate::graph::row_search::{find_target, has_target};
use crate::graph::{Changes, Weight, edge_key, source_of, target_of};
use crate::parallel;
use crate::processor::prefetch_front;

/// The children of a fresh node, which leaves room for pages that split.
const FRESH_FANOUT: usize = FANOUT - 3;
/// The nodes that one task makes.
const TASK_NODES: usize = 64;
const MOST_TASK_TWIGS: usize = 16;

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

    /// Builds the nodes over ascending pages that hold `len` edges.
    pub(crate) fn from_pages(pages: Vec<Entry<W>>, len: u64) -> Self {
        Self { root: Root::new(join(pages)), len }
    }

    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    pub(crate) fn root(&self) -> Option<&Link<W>> {
        self.root.get()
    }

    /// The row of `source`, if the row index has it.
    #[inline(always)]
    pub(crate) fn indexed_row(&self, source: u32) -> Option<Row<'_, W>> {
        self.root.row(source)
    }

    /// The root, for a read of `source` that the row index cannot serve.
    #[inline]
    pub(crate) fn root_to_read(&self, source: u32) -> Option<&Link<W>> {
        self.root.get_to_read(source, self.len)
    }

    /// Starts loading what [`indexed_row`](Self::indexed_row) reads.
    #[inline(always)]
    pub(crate) fn prefetch_entry(&self, source: u32) {
        self.root.prefetch_entry(source);
    }

    /// Starts loading the first targets of a row that the row index has.
    #[inline(always)]
    pub(crate) fn prefetch_row(&self, source: u32) {
        match self.indexed_row(source) {
            Some(row) if row.is_whole() => prefetch_front(row.whole().0),
            Some(row) => row.pieces().take(2).for_each(|(targets, _)| prefetch_front(targets)),
            None => {}
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, key: u64) -> Option<W> {
        let (targets, weights) = self.piece_around(key);
        weights.get(find_target(targets, target_of(key))?).copied()
    }

    /// Unlike [`get`](Self::get), this does not branch on the answer.
    #[inline(always)]
    pub(crate) fn contains(&self, key: u64) -> bool {
        has_target(self.piece_around(key).0, target_of(key))
    }

    /// What the page that `key` belongs in has of its row.
    #[inline(always)]
    fn piece_around(&self, key: u64) -> (&[u32], &[W]) {
        match self.indexed_row(source_of(key)) {
            Some(row) if row.is_whole() => row.whole(),
            Some(row) => row.pieces().around(target_of(key)),
            None => self.descend_to_piece(key),
        }
    }

    #[inline(never)]
    fn descend_to_piece(&self, key: u64) -> (&[u32], &[W]) {
        self.root_to_read(source_of(key)).map_or((&[], &[]), |root| root.find(key).0.row(source_of(key)))
    }

    /// The number of edges that leave `source`.
    #[inline]
    pub(crate) fn degree(&self, source: u32) -> usize {
        let root = match self.indexed_row(source) {
            Some(row) if row.is_whole() => return row.whole().0.len(),
            // A hub's edges are counted sooner by the nodes above them.
            Some(row) if row.pieces().len() <= FANOUT => return row.pieces().edges(),
            Some(_) => self.root(),
            None => self.root_to_read(source),
        };
        let (first, last) = (edge_key(source, 0), edge_key(source, u32::MAX));
        root.map_or(0, |root| edges_of_row(root, Some(first), Some(last)) as usize)
    }

    /// Makes one edit, and returns the weight that the edge had.
    #[inline]
    pub(crate) fn edit(&mut self, key: u64, edit: Edit<W>) -> Option<W> {
        let old = self.root.write(&[key], self.len, |top, tracker| {
            let Attempt { old, is_done } = match top {
                Some(root) => in_place::edit(root, key, edit, tracker),
                None => Attempt { old: None, is_done: false },
            };
            if !is_done && (old.is_some() || matches!(edit, Edit::Insert(_))) {
                apply_at_top(top, Patch::mixed(&[key], &[edit]), Plan::new(1, 0, tracker).after_refusal());
            }
            old
        });
        let mut changes = Changes::default();
        changes.count(edit, old.is_some());
        self.len = changes.applied_to(self.len);
        old
    }

    pub(crate) fn apply(&mut self, patch: Patch<'_, W>) -> Changes {
        if patch.len() == 0 {
            return Changes::default();
        }
        let edges = self.len;
        let changes = self
            .root
            .write(patch.keys, edges, |top, tracker| apply_at_top(top, patch, Plan::new(patch.len(), edges, tracker)));
        self.len = changes.applied_to(edges);
        changes
    }

    /// The same edges without a row index.
    #[cfg(feature = "bench")]
    pub(crate) fn without_index(&self) -> Self {
        Self { root: Root::new(self.root().cloned()), len: self.len }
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
        self.root().map_or(0, bytes) + self.root.index_bytes()
    }
}

/// Builds the nodes over ascending subtrees of one height.
fn join<W: Weight>(mut entries: Vec<Entry<W>>) -> Option<Link<W>> {
    while entries.len() > FANOUT {
        let mut runs: Vec<Vec<_>> = Vec::new();
        let mut rest = entries.into_iter();
        while rest.len() > 0 {
            runs.push(rest.by_ref().take(FRESH_FANOUT * TASK_NODES).collect());
        }
        entries = parallel::map(runs, |run| Node::group(run, FRESH_FANOUT)).into_iter().flatten().collect();
    }
    if entries.len() > 1 {
        entries = Node::group(entries, FANOUT);
    }
    entries.pop().map(|entry| entry.1)
}

/// Applies `patch` below `top`, which gains or loses levels as needed.
fn apply_at_top<W: Weight>(top: &mut Option<Link<W>>, patch: Patch<'_, W>, plan: Plan) -> Changes {
    let mut outcome = Outcome::new();
    match top {
        Some(root) => update::apply(root, 0, patch, &plan, &mut outcome),
        None => outcome.changes = merge_into_pages(0, &[], &[], patch, &mut outcome.overflow),
    }
    if !outcome.overflow.is_empty() {
        *top = join(top.take().map(|root| (0, root)).into_iter().chain(outcome.overflow).collect());
    }
    top.take_if(|root| root.edges() == 0);
    while let Some(root) = top.take_if(|root| root.is_node() && root.node().len() == 1) {
        *top = Some(root.node().child(0).clone());
    }
    outcome.changes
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
