//! Iterators over the edges of a [`PagedGraph`](crate::graph::paged::PagedGraph).

use std::iter::{FusedIterator, Zip};
use std::{fmt, slice, vec};

use super::runs::{Cursor, Runs};
use crate::graph::paged::storage::block::{Block, Row};
use crate::graph::paged::storage::long_row::LongRow;
use crate::graph::paged::tree::Tree;
use crate::graph::{Weight, fetching_ahead};

/// The edges that [`IntoEdges`] copies at a time.
const COPIED_EDGES: usize = 256;

type RunEdges<'a, W> = Zip<slice::Iter<'a, u32>, slice::Iter<'a, W>>;

/// The `(target, weight)` of the edges that leave one vertex, by ascending target.
#[derive(Clone)]
pub struct Neighbors<'a, W> {
    /// What is left of a short row, or of a chunk.
    edges: RunEdges<'a, W>,
    /// A long row, and the place of its next chunk.
    rest: Option<(&'a LongRow<W>, usize)>,
}

/// `visit` is not passed to a function that stays apart, so that what it captures can stay in registers.
#[inline(always)]
pub(crate) fn for_each_target<W: Weight>(tree: &Tree<W>, source: u32, visit: impl FnMut(u32)) {
    visit_row(tree.row(source), visit);
}

#[inline(always)]
fn visit_row<W: Weight>(row: Row<'_, W>, mut visit: impl FnMut(u32)) {
    match row {
        Row::Short((targets, _)) => targets.iter().copied().for_each(visit),
        Row::Long(long) => {
            let mut place = 0;
            while place < long.len() {
                let targets = long.chunk_at(place).0;
                targets.iter().copied().for_each(&mut visit);
                place += targets.len();
            }
        }
    }
}

#[inline]
pub(crate) fn for_each_target_of_many<W: Weight>(tree: &Tree<W>, sources: &[u32], mut visit: impl FnMut(u32)) {
    /// The rows whose blocks are found at a time.
    const GROUP: usize = 256;
    let mut found: [(u32, Option<&Block<W>>); GROUP] = [(0, None); GROUP];
    for group in sources.chunks(GROUP) {
        for (found, &source) in found.iter_mut().zip(group) {
            *found = (source, tree.block(source));
        }
        fetching_ahead(
            &found[..group.len()],
            |(source, block)| block.into_iter().for_each(|block| block.prefetch_span(source)),
            |(source, block)| block.into_iter().for_each(|block| block.prefetch_row(source)),
            |(source, block)| visit_row(block.map_or(Row::EMPTY, |block| block.row(source)), &mut visit),
        );
    }
}

impl<'a, W: Weight> Neighbors<'a, W> {
    #[inline(always)]
    pub(crate) fn new(tree: &'a Tree<W>, source: u32) -> Self {
        match tree.row(source) {
            Row::Short((targets, weights)) => Self { edges: targets.iter().zip(weights), rest: None },
            Row::Long(long) => Self { edges: [].iter().zip(&[]), rest: Some((long, 0)) },
        }
    }

    /// Moves to the next chunk.
    #[inline(always)]
    fn advance(&mut self) -> Option<()> {
        let (long, place) = self.rest.filter(|(long, place)| *place < long.len())?;
        let (targets, weights) = long.chunk_at(place);
        *self = Self { edges: targets.iter().zip(weights), rest: Some((long, place + targets.len())) };
        Some(())
    }

    /// It stands apart so that a caller's loop over short rows stays small.
    #[inline(never)]
    fn fold_chunks<B>(mut self, mut state: B, mut step: impl FnMut(B, (u32, W)) -> B) -> B {
        while self.advance().is_some() {
            state = self.edges.clone().fold(state, |state, (&target, &weight)| step(state, (target, weight)));
        }
        state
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
        let left = self.edges.len() + self.rest.map_or(0, |(long, place)| long.len() - place);
        (left, Some(left))
    }

    #[inline(always)]
    fn fold<B, F: FnMut(B, (u32, W)) -> B>(self, state: B, mut step: F) -> B {
        let state = self.edges.clone().fold(state, |state, (&target, &weight)| step(state, (target, weight)));
        if self.rest.is_none() { state } else { self.fold_chunks(state, step) }
    }

    #[inline(always)]
    fn count(self) -> usize {
        self.len()
    }
}

impl<W: Weight> ExactSizeIterator for Neighbors<'_, W> {}

impl<W: Weight> FusedIterator for Neighbors<'_, W> {}

impl<W: Weight> fmt::Debug for Neighbors<'_, W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Neighbors").field("left", &self.len()).finish()
    }
}

/// Every `(source, target, weight)`, by ascending source and then target.
#[derive(Clone)]
pub struct Edges<'a, W> {
    source: u32,
    edges: RunEdges<'a, W>,
    runs: Runs<'a, W>,
}

impl<'a, W: Weight> Edges<'a, W> {
    pub(crate) fn new(tree: &'a Tree<W>) -> Self {
        Self::of(Runs::new(tree, Cursor::over_all(tree)))
    }

    pub(crate) fn of(runs: Runs<'a, W>) -> Self {
        Self { source: 0, edges: [].iter().zip(&[]), runs }
    }
}

impl<W: Weight> Iterator for Edges<'_, W> {
    type Item = (u32, u32, W);

    #[inline]
    fn next(&mut self) -> Option<(u32, u32, W)> {
        loop {
            if let Some((&target, &weight)) = self.edges.next() {
                return Some((self.source, target, weight));
            }
            let (source, (targets, weights)) = self.runs.next()?;
            (self.source, self.edges) = (source, targets.iter().zip(weights));
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.edges.len() + self.runs.cursor.left;
        (left, Some(left))
    }
}

impl<W: Weight> ExactSizeIterator for Edges<'_, W> {}

impl<W: Weight> FusedIterator for Edges<'_, W> {}

impl<W: Weight> fmt::Debug for Edges<'_, W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Edges").field("left", &self.len()).finish()
    }
}

/// [`Edges`] that own their version of the graph.
#[derive(Clone)]
pub struct IntoEdges<W> {
    tree: Tree<W>,
    copied: vec::IntoIter<(u32, u32, W)>,
    cursor: Cursor,
}

impl<W: Weight> IntoEdges<W> {
    pub(crate) fn new(tree: Tree<W>) -> Self {
        Self { cursor: Cursor::over_all(&tree), tree, copied: Vec::new().into_iter() }
    }
}

impl<W: Weight> Iterator for IntoEdges<W> {
    type Item = (u32, u32, W);

    fn next(&mut self) -> Option<(u32, u32, W)> {
        if self.copied.len() == 0 {
            let (mut runs, mut copied) = (Runs::new(&self.tree, self.cursor), Vec::new());
            while copied.len() < COPIED_EDGES
                && let Some((source, (targets, weights))) = runs.next()
            {
                copied.extend(targets.iter().zip(weights).map(|(&target, &weight)| (source, target, weight)));
            }
            (self.cursor, self.copied) = (runs.cursor, copied.into_iter());
        }
        self.copied.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.copied.len() + self.cursor.left;
        (left, Some(left))
    }
}

impl<W: Weight> ExactSizeIterator for IntoEdges<W> {}

impl<W: Weight> FusedIterator for IntoEdges<W> {}

impl<W: Weight> fmt::Debug for IntoEdges<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("IntoEdges").field("left", &self.len()).finish()
    }
}
