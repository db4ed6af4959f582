//! Union and difference of sorted rows. A hub's row is cut into pieces that merge in parallel.

use std::mem::MaybeUninit;
use std::ops::Range;

use crate::graph::{HUB_DEGREE, Weight};
use crate::memory::{close_gaps, split};
use crate::parallel;

type Slot<W> = MaybeUninit<(u32, W)>;

/// Copies `edges` to the front of `slots`.
#[inline(always)]
pub(super) fn copy<W: Weight>(edges: &[(u32, W)], slots: &mut [Slot<W>]) {
    let slots = &mut slots[..edges.len()];
    // Most rows of a sparse graph are too short to repay a call to `memcpy`.
    match edges.len() {
        0 => {}
        len @ 1..=4 => [0, 1.min(len - 1), len.saturating_sub(2), len - 1]
            .into_iter()
            .for_each(|at| slots[at] = MaybeUninit::new(edges[at])),
        _ => drop(slots.write_copy_of_slice(edges)),
    }
}

/// Writes the union to the front of `slots` and returns its length. `added` wins a tie.
#[inline]
pub(super) fn union<W: Weight>(edges: &[(u32, W)], added: &[(u32, W)], slots: &mut [Slot<W>]) -> usize {
    if edges.len() + added.len() <= HUB_DEGREE {
        return union_serially(edges, added, slots);
    }
    let pieces = pieces(edges, added);
    let rooms = split(slots, pieces.iter().map(|(own, other)| own.start + other.start..own.end + other.end));
    let written = parallel::map(pieces.into_iter().zip(rooms), |((own, other), room)| {
        let start = own.start + other.start;
        start..start + union_serially(&edges[own], &added[other], room)
    });
    close_gaps(slots, &written)
}

/// Moves the edges that are not in `removed` to the front, and returns their number.
#[inline]
pub(super) fn subtract<W: Weight, X: Weight>(edges: &mut [(u32, W)], removed: &[(u32, X)]) -> usize {
    if edges.len() <= HUB_DEGREE {
        return subtract_serially(edges, removed);
    }
    let pieces = pieces(edges, removed);
    let parts = split(edges, pieces.iter().map(|(own, _)| own.clone()));
    let kept = parallel::map(pieces.into_iter().zip(parts), |((own, other), part)| {
        own.start..own.start + subtract_serially(part, &removed[other])
    });
    close_gaps(edges, &kept)
}

#[inline]
fn union_serially<W: Weight>(mut edges: &[(u32, W)], added: &[(u32, W)], slots: &mut [Slot<W>]) -> usize {
    let mut len = 0;
    for &edge in added {
        let before = edges.partition_point(|own| own.0 < edge.0);
        copy(&edges[..before], &mut slots[len..]);
        slots[len + before].write(edge);
        len += before + 1;
        edges = &edges[before + usize::from(edges.get(before).is_some_and(|own| own.0 == edge.0))..];
    }
    copy(edges, &mut slots[len..]);
    len + edges.len()
}

#[inline]
fn subtract_serially<W: Weight, X>(edges: &mut [(u32, W)], removed: &[(u32, X)]) -> usize {
    let (mut kept, mut next) = (0, 0);
    for edge in removed {
        let at = next + edges[next..].partition_point(|own| own.0 < edge.0);
        if kept != next {
            edges.copy_within(next..at, kept);
        }
        kept += at - next;
        next = at + usize::from(edges.get(at).is_some_and(|own| own.0 == edge.0));
    }
    edges.copy_within(next.., kept);
    kept + edges.len() - next
}

/// Cuts both rows at the same targets, so that no piece of either is long.
#[cold]
fn pieces<W, X>(own: &[(u32, W)], other: &[(u32, X)]) -> Vec<(Range<usize>, Range<usize>)> {
    let step = HUB_DEGREE / 2;
    let mut cuts: Vec<u32> =
        own.iter().step_by(step).map(|edge| edge.0).chain(other.iter().step_by(step).map(|edge| edge.0)).collect();
    cuts.sort_unstable();
    let place = |&cut: &u32| (own.partition_point(|edge| edge.0 < cut), other.partition_point(|edge| edge.0 < cut));
    let places: Vec<_> = cuts.iter().map(place).chain([(own.len(), other.len())]).collect();
    places.windows(2).map(|pair| (pair[0].0..pair[1].0, pair[0].1..pair[1].1)).collect()
}
