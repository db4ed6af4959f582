//! Cutting sorted edges into pages.

use crate::graph::build::{RowWeights, Rows};
use crate::graph::paged::storage::link::Link;
use crate::graph::paged::storage::node::Entry;
use crate::graph::paged::storage::page::{MOST_EDGES, Page, RowKind, Shape};
use crate::graph::{Weight, edge_key, source_of, target_of};

/// A page gets rows for up to this many vertices without edges before its first edge, so that their
/// first edges can be inserted in place.
const LEADING_ROWS: usize = 64;

/// How edges are cut into several pages.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Filling {
    Even,
    /// More will follow them. So all pages but the last are as full as fresh ones, and the last has spare rows.
    Growing,
}

/// The bytes that a fresh page is filled to. The rest is slack for insertions.
pub(crate) fn fresh_fill<W: Weight>() -> usize {
    Page::<W>::ROOM * 27 / 32
}

/// Appends pages for `rows`, from edge `edges.start` to `edges.end`.
pub(crate) fn pack_rows<W: Weight>(rows: Rows<'_, W>, edges: std::ops::Range<usize>, pages: &mut Vec<Entry<W>>) {
    let (offsets, budget) = (rows.offsets, fresh_fill::<W>());
    let offset = |row: usize| offsets[row] as usize;
    let mut start = edges.start;
    // The first row that no earlier page has finished.
    let mut row = offsets.partition_point(|&offset| offset < start as u64);
    row -= usize::from(offset(row) > start);
    while start < edges.end {
        let low = edge_key((rows.first + row) as u32, if offset(row) < start { rows.targets[start] } else { 0 });
        if offsets.get(row + LEADING_ROWS).is_some_and(|&offset| offset <= start as u64) {
            row += offsets[row..].partition_point(|&offset| offset <= start as u64) - 1;
        }
        let cost =
            |count: usize| Page::<W>::cost(RowKind::Consecutive, count, offset(row + count).min(edges.end) - start);
        let most_rows = (rows.count() - row).min(budget / 2);
        let whole = longest(most_rows, |count| cost(count) <= budget);
        let mut end = if whole == 0 { start } else { offset(row + whole).min(edges.end) };
        let mut count = whole;
        // A row is cut only where ending before it would leave the page short.
        let left = budget - Page::<W>::cost(RowKind::Consecutive, whole, end - start);
        if whole < most_rows && end < edges.end && left > (budget / 32).max(Page::<W>::cost(RowKind::Consecutive, 1, 1))
        {
            (count, end) = (whole + 1, end + (left - 2) / Page::<W>::EDGE_BYTES);
        }
        // The rows after the last edge belong to the next page, which may be another task's.
        while offset(row + count - 1) >= end {
            count -= 1;
        }
        let shape = Shape { first: (rows.first + row) as u32, rows: count, kind: RowKind::Consecutive, spare_rows: 0 };
        let page = Link::new_page(shape, |page| {
            page.fill(&rows.targets[start..end], rows.weights.skip(start), |own, _| {
                for (local, &offset) in own[1..count].iter_mut().zip(&offsets[row + 1..]) {
                    *local = (offset as usize - start) as u16;
                }
                own[count] = (end - start) as u16;
            });
        });
        pages.push((low, page));
        row += count - usize::from(end < offset(row + count));
        start = end;
    }
}

/// Appends pages for ascending `keys`, none of which is less than `low`.
pub(crate) fn pack_keys<W: Weight>(
    mut low: u64,
    keys: &[u64],
    weights: &[W],
    filling: Filling,
    pages: &mut Vec<Entry<W>>,
) {
    let mut start = 0;
    while start < keys.len() {
        let (mut shape, count) = plan_page::<W>(low, &keys[start..], filling);
        // Further edges are likely to bring as many new rows as these have.
        if shape.kind == RowKind::Listed || (filling == Filling::Growing && start + count == keys.len()) {
            shape.spare_rows =
                shape.rows * Page::<W>::ROOM / Page::<W>::cost(shape.kind, shape.rows, count) - shape.rows;
        }
        pages.push((low, page_of(shape, &keys[start..start + count], &weights[start..start + count])));
        start += count;
        if let Some(&next) = keys.get(start) {
            low = low_between(keys[start - 1], next);
        }
    }
}

/// The shape of the next page, and how many of the keys it takes. Listed rows are slower to find, so
/// they are chosen only where the page would else be mostly empty and they hold clearly more.
fn plan_page<W: Weight>(low: u64, keys: &[u64], filling: Filling) -> (Shape, usize) {
    let gap = (source_of(keys[0]) - source_of(low)) as usize;
    let first = source_of(if gap <= LEADING_ROWS { low } else { keys[0] });
    let span = |count: usize| (source_of(keys[count - 1]) - first) as usize + 1;
    let count = first_share::<W>(RowKind::Consecutive, keys.len(), filling, span);
    if count < keys.len() && count * Page::<W>::EDGE_BYTES < Page::<W>::ROOM / 3 {
        // Keys beyond the next few pages have no bearing on this one's fill.
        let near = &keys[..keys.len().min(2 * MOST_EDGES)];
        let (mut distinct, mut rows) = (Vec::with_capacity(near.len()), 0);
        for row in near.chunk_by(|&a, &b| source_of(a) == source_of(b)) {
            rows += 1;
            distinct.resize(distinct.len() + row.len(), rows);
        }
        let listed = first_share::<W>(RowKind::Listed, near.len(), filling, |count| distinct[count - 1]);
        if listed == keys.len() || listed * 2 >= count * 3 {
            return (
                Shape { first: source_of(keys[0]), rows: distinct[listed - 1], kind: RowKind::Listed, spare_rows: 0 },
                listed,
            );
        }
    }
    (Shape { first, rows: span(count), kind: RowKind::Consecutive, spare_rows: 0 }, count)
}

/// How many of `len` edges the first page takes. The first `count` need `rows(count)` rows.
fn first_share<W: Weight>(kind: RowKind, len: usize, filling: Filling, rows: impl Fn(usize) -> usize) -> usize {
    let cost = |count: usize| Page::<W>::cost(kind, rows(count), count);
    let (room, total) = (Page::<W>::ROOM, cost(len));
    let budget = match filling {
        Filling::Even if total <= room => return len,
        Filling::Even => (total / total.div_ceil(fresh_fill::<W>()) + Page::<W>::cost(kind, 1, 1)).min(room),
        Filling::Growing => fresh_fill::<W>(),
    };
    longest(len.min(room / Page::<W>::EDGE_BYTES), |count| cost(count) <= budget)
}

fn page_of<W: Weight>(shape: Shape, keys: &[u64], weights: &[W]) -> Link<W> {
    let rows = |offsets: &mut [u16], sources: &mut [u32]| {
        let mut row = 0;
        for (index, &key) in keys.iter().enumerate() {
            if shape.kind == RowKind::Listed {
                row += usize::from(index > 0 && source_of(key) != sources[row]);
                sources[row] = source_of(key);
            } else {
                row = (source_of(key) - shape.first) as usize;
            }
            offsets[row + 1] = index as u16 + 1;
        }
        // A row without edges ends where the one before it does.
        let mut end = 0;
        for offset in offsets {
            end = end.max(*offset);
            *offset = end;
        }
    };
    let mut targets = [0; MOST_EDGES];
    targets.iter_mut().zip(keys).for_each(|(target, &key)| *target = target_of(key));
    Link::new_page(shape, |page| page.fill(&targets[..keys.len()], RowWeights::Each(weights), rows))
}

/// A bound between two neighbouring edges that gives the vertices between them to the later page.
pub(crate) fn low_between(last: u64, next: u64) -> u64 {
    if source_of(last) == source_of(next) { next } else { edge_key(source_of(last) + 1, 0) }
}

/// The greatest count up to `most` that `fits`, or 0. If a count fits, so do all lesser ones.
#[inline]
fn longest(most: usize, fits: impl Fn(usize) -> bool) -> usize {
    let (mut found, mut span) = (0, most + 1);
    while span > 1 {
        let half = span / 2;
        found = std::hint::select_unpredictable(fits(found + half), found + half, found);
        span -= half;
    }
    found
}
