//! The edges in order, as runs that each lie together in memory: a short row, or a chunk of a long one.

use std::ops::Range;

use crate::graph::Weight;
use crate::graph::paged::storage::block::{Block, ROW_BITS, ROWS, Row, Slices};
use crate::graph::paged::storage::node::{Counted, Twig};
use crate::graph::paged::tree::Tree;
use crate::parallel;

/// The fewest and the most edges in a task of a pass over all edges.
const TASK_EDGES: (u64, u64) = (1 << 13, 1 << 17);

/// What is left of a pass over some edges.
#[derive(Clone, Copy)]
pub(crate) struct Cursor {
    source: u32,
    /// The edges of that row that have been passed.
    place: usize,
    pub(crate) left: usize,
}

/// Each run with its source. None is empty.
#[derive(Clone)]
pub(crate) struct Runs<'a, W> {
    tree: &'a Tree<W>,
    /// That of the cursor's source, once it has been found.
    block: Option<&'a Block<W>>,
    pub(crate) cursor: Cursor,
}

/// Finds edges by their places in the order of all.
pub(crate) struct Places<'a, W> {
    tree: &'a Tree<W>,
    /// Each with the number of edges before it, and its first id.
    twigs: Vec<(u64, u32, &'a Twig<W>)>,
}

impl Cursor {
    pub(crate) fn over_all<W: Weight>(tree: &Tree<W>) -> Self {
        Self { source: 0, place: 0, left: tree.len() as usize }
    }
}

impl<'a, W: Weight> Runs<'a, W> {
    pub(crate) fn new(tree: &'a Tree<W>, cursor: Cursor) -> Self {
        Self { tree, block: None, cursor }
    }

    #[inline(never)]
    fn find_block(&mut self) -> Option<&'a Block<W>> {
        let (first, block) = self.tree.next_block(self.cursor.source)?;
        self.tree.block(first.wrapping_add(2 * ROWS as u32)).into_iter().for_each(Block::prefetch_count);
        self.tree.block(first.wrapping_add(ROWS as u32)).into_iter().for_each(Block::prefetch_whole);
        (self.block, self.cursor.source) = (Some(block), self.cursor.source.max(first));
        self.block
    }
}

impl<'a, W: Weight> Iterator for Runs<'a, W> {
    type Item = (u32, Slices<'a, W>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while self.cursor.left > 0 {
            let block = self.block.or_else(|| self.find_block())?;
            let Cursor { source, place, left } = self.cursor;
            let row = block.row(source);
            let (targets, weights) = match row {
                Row::Short((targets, weights)) => (&targets[place..], &weights[place..]),
                Row::Long(long) => long.chunk_at(place),
            };
            let len = targets.len().min(left);
            self.cursor = Cursor { source, place: place + len, left: left - len };
            if place + len == row.len() {
                (self.cursor.source, self.cursor.place) = (source.wrapping_add(1), 0);
                self.block = self.block.filter(|_| !(self.cursor.source as usize).is_multiple_of(ROWS));
            }
            if len > 0 {
                return Some((source, (&targets[..len], &weights[..len])));
            }
        }
        None
    }
}

impl<'a, W: Weight> Places<'a, W> {
    pub(crate) fn new(tree: &'a Tree<W>) -> Self {
        let mut before = 0;
        let placed = |(first, twig): (u32, &'a Twig<W>)| {
            before += twig.edges;
            (before - twig.edges, first, twig)
        };
        Self { tree, twigs: tree.twigs().into_iter().map(placed).collect() }
    }

    /// The edges at `places`, of which there is at least one.
    pub(crate) fn runs(&self, places: Range<u64>) -> Runs<'a, W> {
        let (before, first, twig) = self.twigs[self.twigs.partition_point(|twig| twig.0 <= places.start) - 1];
        let mut place = places.start - before;
        let mut lies_in = |edges: u64| place.checked_sub(edges).map(|rest| place = rest).is_none();
        let found = twig.blocks.iter(first, ROW_BITS).find(|(_, block)| lies_in(block.edge_count()));
        let (first, block) = found.expect("a twig counts its edges");
        let source = (first..=u32::MAX).find(|&source| lies_in(block.row(source).len() as u64));
        let (source, left) = (source.expect("so does a block"), (places.end - places.start) as usize);
        Runs::new(self.tree, Cursor { source, place: place as usize, left })
    }

    /// The number of parts that all edges are divided into, for threads to share.
    pub(crate) fn parts(&self) -> usize {
        self.tree.len().div_ceil(task_edges(self.tree.len())) as usize
    }

    /// One of so many parts of equal size.
    pub(crate) fn part(&self, part: usize, parts: usize) -> Runs<'a, W> {
        let start = |part: usize| (u128::from(self.tree.len()) * part as u128 / parts as u128) as u64;
        self.runs(start(part)..start(part + 1))
    }
}

/// The edges that one task takes, of so many in all.
pub(crate) fn task_edges(edges: u64) -> u64 {
    (edges / (parallel::threads() as u64 * 8)).clamp(TASK_EDGES.0, TASK_EDGES.1)
}
