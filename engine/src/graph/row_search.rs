//! Looking for a target in a sorted row, so that one lookup's waits for memory overlap those of the next.
//!
//! A binary search waits for one cache line after another, and the processor mispredicts its number of steps. Here a row is
//! halved down to 32 edges, and those are compared at once, in windows of a fixed size that overlap as far as the row is
//! shorter. The compiler makes vector code of that for any processor, and no window reaches beyond its row.
//!
//! ```text
//! row of 21:  [ . . . . . . . . . . . . . . . . . . . . . ]
//!             |------- first 16 --------------|
//!                       |------- last 16 -----------------|
//! ```
//!
//! The only branches on a row's length choose among three classes. With AVX2, one class for all rows under a mask is no
//! faster on long rows, and slower than a binary search on a road network's.

use std::hint::select_unpredictable;

use crate::processor::prefetch;

/// The edges of a window in a row of up to [`WIDE`] edges. A row with no more than these takes two steps of a binary search.
const NARROW: usize = 4;
/// The edges of a window in a longer row.
const WIDE: usize = 16;

/// What a row consists of.
pub(crate) trait RowEdge {
    fn target(&self) -> u32;
}

impl RowEdge for u32 {
    #[inline(always)]
    fn target(&self) -> u32 {
        *self
    }
}

impl<W> RowEdge for (u32, W) {
    #[inline(always)]
    fn target(&self) -> u32 {
        self.0
    }
}

/// Whether a row with ascending, distinct targets has `target`.
#[inline(always)]
pub(crate) fn has_target<E: RowEdge>(row: &[E], target: u32) -> bool {
    if row.len() <= NARROW {
        return row.binary_search_by_key(&target, E::target).is_ok();
    }
    let edges = narrow_down(row, target).1;
    // Weights between the targets make windows slower than these few steps.
    if size_of::<E>() > size_of::<u32>() {
        return edges.binary_search_by_key(&target, E::target).is_ok();
    }
    mark_of(edges, target, |_| u32::MAX) != 0
}

/// The place of `target` in such a row.
#[inline(always)]
pub(crate) fn find_target(row: &[u32], target: u32) -> Option<usize> {
    if row.len() <= NARROW {
        return row.binary_search(&target).ok();
    }
    let (start, edges) = narrow_down(row, target);
    mark_of(edges, target, |place| place + 1).checked_sub(1).map(|place| start + place as usize)
}

/// A few cache lines of `row` that have `target` if the row does, and where they start.
#[inline(always)]
fn narrow_down<E: RowEdge>(row: &[E], target: u32) -> (usize, &[E]) {
    let (mut start, mut len) = (0, row.len());
    while len > 2 * WIDE * size_of::<u32>() / size_of::<E>() {
        let middle = start + len / 2;
        // The next step reads one of these.
        prefetch(row.as_ptr().wrapping_add(start + len / 4));
        prefetch(row.as_ptr().wrapping_add(middle + len / 4));
        start = select_unpredictable(row[middle].target() <= target, middle, start);
        len -= len / 2;
    }
    (start, &row[start..start + len])
}

/// What `mark` gives for the place of `target`, or 0. There are more edges than one narrow window has.
#[inline(always)]
fn mark_of<E: RowEdge>(edges: &[E], target: u32, mark: impl Fn(u32) -> u32 + Copy) -> u32 {
    if edges.len() <= WIDE {
        mark_in_windows::<E, NARROW, { WIDE / NARROW }>(edges, target, mark)
    } else {
        mark_in_windows::<E, WIDE, 2>(edges, target, mark)
    }
}

#[inline(always)]
fn mark_in_windows<E: RowEdge, const WIDTH: usize, const COUNT: usize>(
    edges: &[E],
    target: u32,
    mark: impl Fn(u32) -> u32,
) -> u32 {
    let mut lanes = [0; WIDTH];
    for window in 0..COUNT {
        let start = (window * WIDTH).min(edges.len() - WIDTH);
        for (lane, edge) in edges[start..start + WIDTH].iter().enumerate() {
            lanes[lane] |= mark(start as u32 + lane as u32) & u32::from(edge.target() == target).wrapping_neg();
        }
    }
    lanes.into_iter().fold(0, |marks, lane| marks | lane)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_target_of_every_length_is_found_as_by_a_scan() {
        for (len, first) in (0..140).chain([511, 1000]).flat_map(|len| [(len, 0), (len, u32::MAX - 2 * len)]) {
            let row: Vec<u32> = (1..=len).map(|index| first + 2 * index - u32::from(first == 0) * 2).collect();
            // Each weight looks like a missing target.
            let pairs: Vec<(u32, u32)> = row.iter().map(|&target| (target, target ^ 1)).collect();
            for target in (first..=first + 2 * len).chain([0, u32::MAX]) {
                let place = row.iter().position(|&own| own == target);
                assert_eq!((find_target(&row, target), has_target(&row, target)), (place, place.is_some()));
                assert_eq!(has_target(&pairs, target), place.is_some());
            }
        }
    }
}
