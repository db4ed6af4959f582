//! Iterators over the edges of a [`PagedGraph`](super::PagedGraph).

use std::iter::FusedIterator;

use super::link::{Link, View};
use super::page::Page;
use super::tree::Tree;
use crate::graph::{Weight, edge_key};

/// The pages that may hold the keys from `next` to `last`. Each step descends from the root, which
/// costs little beside a page's edges and keeps the iterator small.
#[derive(Clone)]
struct Pages<'a, W> {
    root: Option<&'a Link<W>>,
    next: Option<u64>,
    last: u64,
}

impl<'a, W: Weight> Iterator for Pages<'a, W> {
    type Item = &'a Page<W>;

    #[inline]
    fn next(&mut self) -> Option<&'a Page<W>> {
        let (mut link, key) = (self.root?, self.next.take().filter(|&key| key <= self.last)?);
        loop {
            match link.view() {
                View::Page(page) => return Some(page),
                View::Node(node) => {
                    let child = node.route(key);
                    self.next = node.lows().get(child + 1).copied().or(self.next);
                    link = node.child(child);
                }
            }
        }
    }
}

/// The `(target, weight)` of the edges that leave one vertex, by ascending target.
#[derive(Clone)]
pub struct Neighbors<'a, W> {
    source: u32,
    pages: Pages<'a, W>,
    targets: &'a [u32],
    weights: &'a [W],
}

impl<'a, W: Weight> Neighbors<'a, W> {
    pub(super) fn new(tree: &'a Tree<W>, source: u32) -> Self {
        let pages = Pages { root: tree.root(), next: Some(edge_key(source, 0)), last: edge_key(source, u32::MAX) };
        Self { source, pages, targets: &[], weights: &[] }
    }

    /// Moves to the row's part in the next page.
    #[inline]
    fn advance(&mut self) -> Option<()> {
        let page = self.pages.next()?;
        let edges = page.row_of(self.source).map_or(0..0, |row| page.edges_of(row));
        (self.targets, self.weights) = (&page.targets()[edges.clone()], &page.weights()[edges]);
        Some(())
    }
}

impl<W: Weight> Iterator for Neighbors<'_, W> {
    type Item = (u32, W);

    #[inline]
    fn next(&mut self) -> Option<(u32, W)> {
        while self.targets.is_empty() {
            self.advance()?;
        }
        Some((*self.targets.split_off_first()?, *self.weights.split_off_first()?))
    }

    fn count(mut self) -> usize {
        let mut count = self.targets.len();
        while self.advance().is_some() {
            count += self.targets.len();
        }
        count
    }
}

impl<W: Weight> FusedIterator for Neighbors<'_, W> {}

/// Every `(source, target, weight)`, by ascending source and then target.
#[derive(Clone)]
pub struct Edges<'a, W> {
    pages: Pages<'a, W>,
    page: Option<PageEdges<'a, W>>,
}

impl<'a, W: Weight> Edges<'a, W> {
    pub(super) fn new(tree: &'a Tree<W>) -> Self {
        Self { pages: Pages { root: tree.root(), next: Some(0), last: u64::MAX }, page: None }
    }
}

impl<W: Weight> Iterator for Edges<'_, W> {
    type Item = (u32, u32, W);

    #[inline]
    fn next(&mut self) -> Option<(u32, u32, W)> {
        loop {
            if let Some(edge) = self.page.as_mut().and_then(Iterator::next) {
                return Some(edge);
            }
            self.page = Some(PageEdges::new(self.pages.next()?));
        }
    }
}

impl<W: Weight> FusedIterator for Edges<'_, W> {}

#[derive(Clone)]
pub(super) struct PageEdges<'a, W> {
    page: &'a Page<W>,
    row: usize,
    at: usize,
}

impl<'a, W> PageEdges<'a, W> {
    pub(super) fn new(page: &'a Page<W>) -> Self {
        Self { page, row: 0, at: 0 }
    }
}

impl<W: Weight> Iterator for PageEdges<'_, W> {
    type Item = (u32, u32, W);

    #[inline]
    fn next(&mut self) -> Option<(u32, u32, W)> {
        let (&target, &weight) = self.page.targets().get(self.at).zip(self.page.weights().get(self.at))?;
        while usize::from(self.page.offsets()[self.row + 1]) <= self.at {
            self.row += 1;
        }
        self.at += 1;
        Some((self.page.shape().first + self.row as u32, target, weight))
    }
}
