//! One part of the row index: an entry of four bytes for each id in a range.

use std::ops::RangeInclusive;

use crate::graph::paged::storage::link::{Link, View};
use crate::graph::paged::storage::page::{MOST_EDGES, PAGE_BYTES, Page, RowKind, SlotsAddress};
use crate::graph::{Weight, edge_key};

/// How many pages ahead a page's bounds are fetched.
const PAGES_AHEAD: usize = 8;

pub(super) struct Part {
    pub(super) entries: Box<[Entry]>,
    /// The pages that entries name. There is at least one.
    pub(super) pages: Box<[SlotsAddress]>,
    pub(super) pieces: Box<[Piece]>,
}

/// A row in one page, as `[ 0 | page | length | first slot ]`, or else `[ 1 | index of the row's first piece ]`.
#[derive(Clone, Copy)]
pub(super) struct Entry(u32);

/// What one page has of a row. It has at least one edge.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub(super) page: SlotsAddress,
    pub(super) start: u16,
    pub(super) len: u16,
    /// In a row's first piece, the number of its pieces. In each later one, its first target.
    pub(super) count_or_least: u32,
}

impl Entry {
    const SLOT_BITS: u32 = MOST_EDGES.ilog2();
    const IN_PIECES: u32 = 1 << 31;
    /// Rows in further pages of a part are kept as pieces.
    const MOST_PAGES: usize = (Self::IN_PIECES >> (2 * Self::SLOT_BITS)) as usize;
    const EMPTY: Self = Self(0);

    #[inline(always)]
    fn in_page(page: usize, start: usize, len: usize) -> Self {
        Self((page as u32) << (2 * Self::SLOT_BITS) | (len as u32) << Self::SLOT_BITS | start as u32)
    }

    #[inline(always)]
    pub(super) fn first_piece(self) -> Option<usize> {
        (self.0 & Self::IN_PIECES != 0).then_some((self.0 & !Self::IN_PIECES) as usize)
    }

    #[inline(always)]
    pub(super) fn page(self) -> usize {
        (self.0 >> (2 * Self::SLOT_BITS)) as usize
    }

    #[inline(always)]
    pub(super) fn start(self) -> usize {
        self.0 as usize % MOST_EDGES
    }

    #[inline(always)]
    pub(super) fn len(self) -> usize {
        (self.0 >> Self::SLOT_BITS) as usize % MOST_EDGES
    }
}

/// A part while its pages are added, in order.
struct Builder {
    first: u32,
    ids: usize,
    entries: Vec<Entry>,
    pages: Vec<SlotsAddress>,
    pieces: Vec<Piece>,
}

impl Part {
    /// Indexes the rows of `sources`. Ids that lie so far apart that their entries would take more memory than their
    /// pages get no part.
    pub(super) fn build<W: Weight>(root: &Link<W>, sources: RangeInclusive<u32>) -> Option<Self> {
        let (first, last, mut pages) = (*sources.start(), *sources.end(), Vec::new());
        collect_pages(root, edge_key(first, 0)..=edge_key(last, u32::MAX), &mut pages);
        let ids = (last - first) as usize + 1;
        if ids * size_of::<Entry>() > pages.len() * PAGE_BYTES || pages.len() > Entry::IN_PIECES as usize / MOST_EDGES {
            return None;
        }
        let entries = Vec::with_capacity(ids);
        let mut builder = Builder { first, ids, entries, pages: Vec::with_capacity(pages.len()), pieces: Vec::new() };
        for (index, page) in pages.iter().enumerate() {
            if let Some(ahead) = pages.get(index + PAGES_AHEAD) {
                ahead.prefetch_bounds_like(page);
            }
            builder.add_page(page);
        }
        builder.entries.resize(ids, Entry::EMPTY);
        Some(Self { entries: builder.entries.into(), pages: builder.pages.into(), pieces: builder.pieces.into() })
    }

    pub(super) fn memory_bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.entries) + size_of_val(&*self.pages) + size_of_val(&*self.pieces)
    }
}

impl Builder {
    fn add_page<W: Weight>(&mut self, page: &Page<W>) {
        let (shape, number) = (page.shape(), self.pages.len());
        if number < Entry::MOST_PAGES {
            self.pages.push(page.slots_address());
        }
        if shape.kind == RowKind::Listed || number >= Entry::MOST_PAGES {
            return (0..shape.rows).for_each(|row| self.add_row(page, number, row));
        }
        // Only a page's first row can go on from an earlier page. The others are added in one loop without a branch.
        let rows_before = |id: usize| id.saturating_sub(shape.first as usize).min(shape.rows);
        let rows = rows_before(self.first as usize)..rows_before(self.first as usize + self.ids);
        if !rows.is_empty() {
            self.add_row(page, number, rows.start);
            let bounds = &page.bounds()[rows.start + 1..=rows.end];
            let starts = bounds.iter().map(|bound| bound.start());
            let slots = starts.zip(bounds[1..].iter().map(|bound| bound.end()));
            self.entries.extend(slots.map(|(start, end)| Entry::in_page(number, start, end - start)));
        }
    }

    fn add_row<W: Weight>(&mut self, page: &Page<W>, number: usize, row: usize) {
        let (id, slots) = (page.source_of_row(row).wrapping_sub(self.first) as usize, page.edges_of(row));
        if id >= self.ids {
            return;
        }
        debug_assert!(id + 1 >= self.entries.len(), "neighbouring pages share at most one row");
        self.entries.resize(id + 1, Entry::EMPTY);
        let earlier = self.entries[id];
        if slots.is_empty() {
            return;
        }
        let mut piece =
            Piece { page: page.slots_address(), start: slots.start as u16, len: slots.len() as u16, count_or_least: 1 };
        let first_piece = earlier.first_piece().unwrap_or(self.pieces.len());
        if earlier.first_piece().is_none() && earlier.len() > 0 {
            let (start, len) = (earlier.start() as u16, earlier.len() as u16);
            self.pieces.push(Piece { page: self.pages[earlier.page()], start, len, count_or_least: 1 });
        }
        if let Some(first) = self.pieces.get_mut(first_piece) {
            first.count_or_least += 1;
            piece.count_or_least = page.targets()[slots.start];
        } else if number < Entry::MOST_PAGES {
            self.entries[id] = Entry::in_page(number, slots.start, slots.len());
            return;
        }
        self.pieces.push(piece);
        self.entries[id] = Entry(Entry::IN_PIECES | first_piece as u32);
    }
}

/// Appends the pages that `keys` belong in, in order.
fn collect_pages<'a, W: Weight>(link: &'a Link<W>, keys: RangeInclusive<u64>, pages: &mut Vec<&'a Page<W>>) {
    match link.view() {
        View::Page(page) => pages.push(page),
        View::Node(node) => {
            let children = (node.route(*keys.start())..=node.route(*keys.end())).map(|child| node.child(child));
            if node.child(0).is_node() {
                children.clone().for_each(Link::prefetch);
                children.for_each(|child| collect_pages(child, keys.clone(), pages));
            } else {
                pages.extend(children.map(Link::page));
            }
        }
    }
}
