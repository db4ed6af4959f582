//! Iterators over the edges of a [`PagedGraph`](crate::graph::paged::PagedGraph).

use std::iter::{FusedIterator, Zip};
use std::ops::Range;
use std::{fmt, slice, vec};

use crate::graph::paged::index::Pieces;
use crate::graph::paged::storage::link::{Link, View};
use crate::graph::paged::storage::page::Page;
use crate::graph::paged::tree::Tree;
use crate::graph::{Weight, edge_key, fetching_ahead, source_of, target_of};

/// The pages that may hold the keys from `next` to `last`. Each step descends from the root, which
/// costs little beside a page's edges and keeps the iterator small.
#[derive(Clone, Copy)]
struct Pages<'a, W> {
    /// `None` after the last page.
    root: Option<&'a Link<W>>,
    next: u64,
    last: u64,
}

impl<'a, W: Weight> Pages<'a, W> {
    /// The next page and those after it. All goes by value, so that a caller's loop keeps its iterator in
    /// registers.
    #[inline(never)]
    fn split_first(self, root: &'a Link<W>) -> (&'a Page<W>, Self) {
        let (mut link, mut next) = (root, None);
        loop {
            match link.view() {
                View::Page(page) => {
                    let next = next.filter(|&next| next <= self.last);
                    return (page, Self { root: next.map(|_| root), next: next.unwrap_or(0), last: self.last });
                }
                View::Node(node) => {
                    let child = node.route(self.next);
                    next = node.lows().get(child + 1).copied().or(next);
                    link = node.child(child);
                }
            }
        }
    }
}

impl<'a, W: Weight> Iterator for Pages<'a, W> {
    type Item = &'a Page<W>;

    #[inline(always)]
    fn next(&mut self) -> Option<&'a Page<W>> {
        let (page, rest) = self.split_first(self.root?);
        *self = rest;
        Some(page)
    }
}

/// What a row has in further pages.
#[derive(Clone, Copy)]
enum Rest<'a, W> {
    Indexed(Pieces<'a, W>),
    /// `last` is in the row.
    Descending(Pages<'a, W>),
}

impl<'a, W: Weight> Rest<'a, W> {
    #[inline(always)]
    fn is_empty(&self) -> bool {
        matches!(self, Self::Indexed(pieces) if pieces.len() == 0)
    }

    /// It stands apart so that a caller's loop over short rows stays small.
    #[inline(never)]
    fn fold_edges<B>(self, mut state: B, mut step: impl FnMut(B, (u32, W)) -> B) -> B {
        for (targets, weights) in self {
            state = targets.iter().zip(weights).fold(state, |state, (&target, &weight)| step(state, (target, weight)));
        }
        state
    }
}

impl<'a, W: Weight> Iterator for Rest<'a, W> {
    type Item = Slices<'a, W>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        match self {
            Self::Indexed(pieces) => pieces.next(),
            Self::Descending(pages) => Some(pages.next()?.row(source_of(pages.last))),
        }
    }
}

/// The `(target, weight)` of the edges that leave one vertex, by ascending target.
#[derive(Clone)]
pub struct Neighbors<'a, W> {
    /// The row's part in the current page.
    edges: Zip<slice::Iter<'a, u32>, slice::Iter<'a, W>>,
    rest: Rest<'a, W>,
}

/// Targets and their weights.
type Slices<'a, W> = (&'a [u32], &'a [W]);

/// The row's part in its first page, and the rest.
#[inline(always)]
fn locate<W: Weight>(tree: &Tree<W>, source: u32) -> (Slices<'_, W>, Rest<'_, W>) {
    match tree.indexed_row(source) {
        Some(row) if row.is_whole() => (row.whole(), Rest::Indexed(Pieces::NONE)),
        Some(row) => (Default::default(), Rest::Indexed(row.pieces())),
        None => descend(tree, source),
    }
}

#[inline(never)]
fn descend<W: Weight>(tree: &Tree<W>, source: u32) -> (Slices<'_, W>, Rest<'_, W>) {
    let (first, last) = (edge_key(source, 0), edge_key(source, u32::MAX));
    // `find` cannot tell a page that starts at the greatest key from none at all.
    let Some(root) = tree.root_to_read(source).filter(|_| source < u32::MAX) else {
        return (Default::default(), Rest::Descending(Pages { root: tree.root(), next: first, last }));
    };
    let (page, next) = root.find(first);
    if next > last {
        return (page.row(source), Rest::Indexed(Pieces::NONE));
    }
    page.prefetch_successor();
    (page.row(source), Rest::Descending(Pages { root: Some(root), next, last }))
}

/// `visit` is not passed to a function that stays apart, so that what it captures can stay in registers.
#[inline(always)]
pub(crate) fn for_each_target<W: Weight>(tree: &Tree<W>, source: u32, mut visit: impl FnMut(u32)) {
    let (first, mut rest) = match tree.indexed_row(source) {
        Some(row) if row.is_whole() => return row.whole().0.iter().copied().for_each(visit),
        Some(row) => (Default::default(), Rest::Indexed(row.pieces())),
        None => descend(tree, source),
    };
    let mut piece = Some(first);
    while let Some((targets, _)) = piece {
        targets.iter().copied().for_each(&mut visit);
        piece = rest.next();
    }
}

#[inline]
pub(crate) fn for_each_target_of_many<W: Weight>(tree: &Tree<W>, sources: &[u32], mut visit: impl FnMut(u32)) {
    fetching_ahead(
        sources,
        |source| tree.prefetch_entry(source),
        |source| tree.prefetch_row(source),
        |source| for_each_target(tree, source, &mut visit),
    );
}

impl<'a, W: Weight> Neighbors<'a, W> {
    #[inline(always)]
    pub(crate) fn new(tree: &'a Tree<W>, source: u32) -> Self {
        let ((targets, weights), rest) = locate(tree, source);
        Self { edges: targets.iter().zip(weights), rest }
    }

    /// Moves to the row's part in the next page.
    #[inline(always)]
    fn advance(&mut self) -> Option<()> {
        let (targets, weights) = self.rest.next()?;
        self.edges = targets.iter().zip(weights);
        Some(())
    }
}

impl<W: Weight> Iterator for Neighbors<'_, W> {
    type Item = (u32, W);

    #[inline(always)]
    fn next(&mut self) -> Option<(u32, W)> {
        loop {
            if let Some((&target, &weight)) = self.edges.next() {
                return Some((target, weight));
            }
            self.advance()?;
        }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.edges.len(), self.rest.is_empty().then_some(self.edges.len()))
    }

    #[inline(always)]
    fn fold<B, F: FnMut(B, (u32, W)) -> B>(self, state: B, mut step: F) -> B {
        let state = self.edges.fold(state, |state, (&target, &weight)| step(state, (target, weight)));
        if self.rest.is_empty() { state } else { self.rest.fold_edges(state, step) }
    }

    #[inline(always)]
    fn count(mut self) -> usize {
        let mut count = self.edges.len();
        while self.advance().is_some() {
            count += self.edges.len();
        }
        count
    }
}

impl<W: Weight> FusedIterator for Neighbors<'_, W> {}

impl<W: Weight> fmt::Debug for Neighbors<'_, W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Neighbors").field("left", &self.clone().count()).finish()
    }
}

/// Every `(source, target, weight)`, by ascending source and then target.
#[derive(Clone)]
pub struct Edges<'a, W> {
    pages: Pages<'a, W>,
    page: Option<PageEdges<'a, W>>,
    left: usize,
}

impl<'a, W: Weight> Edges<'a, W> {
    pub(crate) fn new(tree: &'a Tree<W>) -> Self {
        Self { pages: Pages { root: tree.root(), next: 0, last: u64::MAX }, page: None, left: tree.len() as usize }
    }
}

impl<W: Weight> Iterator for Edges<'_, W> {
    type Item = (u32, u32, W);

    #[inline]
    fn next(&mut self) -> Option<(u32, u32, W)> {
        loop {
            if let Some(edge) = self.page.as_mut().and_then(Iterator::next) {
                self.left -= 1;
                return Some(edge);
            }
            self.page = Some(PageEdges::new(self.pages.next()?));
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<W: Weight> ExactSizeIterator for Edges<'_, W> {}

impl<W: Weight> FusedIterator for Edges<'_, W> {}

impl<W: Weight> fmt::Debug for Edges<'_, W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Edges").field("left", &self.left).finish()
    }
}

/// [`Edges`] that own their version of the graph.
#[derive(Clone)]
pub struct IntoEdges<W> {
    tree: Tree<W>,
    /// The least key of the next page.
    next: u64,
    page: Zip<vec::IntoIter<u64>, vec::IntoIter<W>>,
    left: usize,
}

impl<W: Weight> IntoEdges<W> {
    pub(crate) fn new(tree: Tree<W>) -> Self {
        Self { left: tree.len() as usize, tree, next: 0, page: Vec::new().into_iter().zip(Vec::new()) }
    }
}

impl<W: Weight> Iterator for IntoEdges<W> {
    type Item = (u32, u32, W);

    fn next(&mut self) -> Option<(u32, u32, W)> {
        self.left = self.left.checked_sub(1)?;
        if self.page.len() == 0 {
            let (page, next) = self.tree.root()?.find(self.next);
            let (mut keys, mut weights) = (Vec::new(), Vec::new());
            page.decode(&mut keys, &mut weights);
            (self.page, self.next) = (keys.into_iter().zip(weights), next);
        }
        self.page.next().map(|(key, weight)| (source_of(key), target_of(key), weight))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<W: Weight> ExactSizeIterator for IntoEdges<W> {}

impl<W: Weight> FusedIterator for IntoEdges<W> {}

impl<W: Weight> fmt::Debug for IntoEdges<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("IntoEdges").field("left", &self.left).finish()
    }
}

#[derive(Clone)]
pub(crate) struct PageEdges<'a, W> {
    page: &'a Page<W>,
    row: usize,
    /// The rest of that row.
    slots: Range<usize>,
}

impl<'a, W: Weight> PageEdges<'a, W> {
    pub(crate) fn new(page: &'a Page<W>) -> Self {
        Self { page, row: 0, slots: page.edges_of(0) }
    }
}

impl<W: Weight> Iterator for PageEdges<'_, W> {
    type Item = (u32, u32, W);

    #[inline]
    fn next(&mut self) -> Option<(u32, u32, W)> {
        loop {
            if let Some(slot) = self.slots.next() {
                return Some((self.page.source_of_row(self.row), self.page.targets()[slot], self.page.weights()[slot]));
            }
            self.row = Some(self.row + 1).filter(|&row| row < self.page.shape().rows)?;
            self.slots = self.page.edges_of(self.row);
        }
    }
}
