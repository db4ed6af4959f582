//! A stable parallel radix sort of edges.
//!
//! One parallel pass deals the edges into buckets that fit a core's cache. Each bucket is then dealt
//! into about as many bins as it has edges, which leaves it so nearly sorted that an insertion sort
//! finishes it. A crowded bin is dealt again.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;
use std::ops::Range;

use rayon::prelude::*;

use super::{Batch, Weight, source_of, target_of};
use crate::memory::{Buffer, Writer, close_gaps};
use crate::parallel;

/// Up to this many edges are sorted by insertion.
const INSERTION_LIMIT: usize = 24;
/// Up to this many edges are sorted on one thread.
const SERIAL_LIMIT: usize = 1 << 13;
/// The edges that a bucket is meant to get.
const BUCKET_EDGES: usize = 1 << 12;
const MOST_BUCKETS: usize = 1 << 11;

pub(super) fn sort<T: Sync, W: Weight>(edges: &[T], split: impl Fn(&T) -> (u64, W) + Sync) -> Batch<W> {
    let part_len = edges.len().div_ceil(rayon::current_num_threads() * 4).max(SERIAL_LIMIT);
    let extents = parallel::map(edges.chunks(part_len), |part| Extent::of(part.iter().map(|edge| split(edge).0)));
    let extent = extents.into_iter().fold(Extent::EMPTY, Extent::join);
    let vertex_bound = if edges.is_empty() { 0 } else { source_of(extent.keys.1).max(extent.targets.1) as usize + 1 };

    let (mut keys, mut weights, bounds) = if edges.len() <= SERIAL_LIMIT {
        let keys = Buffer::from_fn(edges.len(), |index| split(&edges[index]).0);
        (keys, Buffer::from_fn(edges.len(), |index| split(&edges[index]).1), vec![0, edges.len()])
    } else {
        deal(edges, &split, part_len, extent.digit((edges.len() / BUCKET_EDGES).min(MOST_BUCKETS)))
    };

    let (key_writer, weight_writer) = (Writer::new(&mut keys), Writer::new(&mut weights));
    let kept = parallel::map_with(bounds.windows(2), Scratch::new, |scratch, bounds| {
        let bucket = bounds[0]..bounds[1];
        // SAFETY: the buckets are disjoint.
        let (keys, weights) = unsafe { (key_writer.slice(bucket.clone()), weight_writer.slice(bucket.clone())) };
        bucket.start..bucket.start + scratch.sort_and_deduplicate(keys, weights)
    });
    if kept.iter().map(Range::len).sum::<usize>() < edges.len() {
        let len = close_gaps(&mut keys, &kept);
        close_gaps(&mut weights, &kept);
        keys.truncate(len);
        weights.truncate(len);
    }
    Batch { keys, weights, vertex_bound }
}

/// Deals the edges into buckets in parallel, keeping their order within each.
fn deal<T: Sync, W: Weight>(
    edges: &[T],
    split: &(impl Fn(&T) -> (u64, W) + Sync),
    part_len: usize,
    digit: Digit,
) -> (Buffer<u64>, Buffer<W>, Vec<usize>) {
    let mut starts = parallel::map(edges.chunks(part_len), |part| {
        let mut counts = vec![0; digit.bins];
        part.iter().for_each(|edge| counts[digit.of(split(edge).0)] += 1);
        counts
    });
    let bounds = parallel::counts_to_starts(&mut starts, digit.bins);
    let (mut keys, mut weights) = (Buffer::uninit(edges.len()), Buffer::uninit(edges.len()));
    let (key_writer, weight_writer) = (Writer::new(&mut keys), Writer::new(&mut weights));
    parallel::map(edges.chunks(part_len).zip(starts), |(part, mut cursors)| {
        let (digit, key_writer, weight_writer) = (digit, key_writer, weight_writer);
        for (key, weight) in part.iter().map(split) {
            let cursor = &mut cursors[digit.of(key)];
            let at = *cursor;
            *cursor += 1;
            // SAFETY: the same edges were counted above, so each part has slots of its own for them.
            unsafe {
                key_writer.prefetch(at + 8);
                weight_writer.prefetch(at + 16);
                key_writer.write(at, MaybeUninit::new(key));
                weight_writer.write(at, MaybeUninit::new(weight));
            }
        }
    });
    // SAFETY: the parts' slots cover both buffers.
    unsafe { (keys.assume_init(), weights.assume_init(), bounds) }
}

struct Scratch<W> {
    edges: Vec<(u64, W)>,
    counts: Vec<u32>,
}

impl<W: Weight> Scratch<W> {
    fn new() -> Self {
        Self { edges: Vec::new(), counts: Vec::new() }
    }

    /// Returns how many distinct edges now stand at the front.
    fn sort_and_deduplicate(&mut self, keys: &mut [u64], weights: &mut [W]) -> usize {
        self.sort(keys, weights);
        if keys.windows(2).fold(true, |distinct, pair| distinct & (pair[0] != pair[1])) {
            return keys.len();
        }
        let mut last = 0;
        for index in 1..keys.len() {
            last += usize::from(keys[index] != keys[last]);
            (keys[last], weights[last]) = (keys[index], weights[index]);
        }
        last + 1
    }

    fn sort(&mut self, keys: &mut [u64], weights: &mut [W]) {
        if keys.len() <= INSERTION_LIMIT {
            return insertion_sort(keys, weights);
        }
        if keys.is_sorted() {
            return;
        }
        self.edges.clear();
        self.edges.extend(keys.iter().copied().zip(weights.iter().copied()));
        if keys.len() > BUCKET_EDGES * 256 {
            // Very skewed input must not leave one thread with most of the work.
            self.edges.par_sort_by_key(|edge| edge.0);
            for (index, &edge) in self.edges.iter().enumerate() {
                (keys[index], weights[index]) = edge;
            }
            return;
        }
        let digit = Extent::of(keys.iter().copied()).digit(keys.len() * 2);
        self.counts.clear();
        self.counts.resize(digit.bins, 0);
        keys.iter().for_each(|&key| self.counts[digit.of(key)] += 1);
        let mut crowded = Vec::new();
        let mut total = 0;
        for count in &mut self.counts {
            let start = total;
            total += std::mem::replace(count, start);
            if (total - start) as usize > INSERTION_LIMIT {
                crowded.push(start as usize..total as usize);
            }
        }
        for &edge in &self.edges {
            let cursor = &mut self.counts[digit.of(edge.0)];
            (keys[*cursor as usize], weights[*cursor as usize]) = edge;
            *cursor += 1;
        }
        for bin in crowded {
            self.sort(&mut keys[bin.clone()], &mut weights[bin]);
        }
        carry_greatest(keys, weights);
        insertion_sort(keys, weights);
    }
}

/// One pass of a bubble sort, without branches. It orders every bin of two edges, which would each
/// cost the insertion sort a mispredicted branch.
fn carry_greatest<W: Copy>(keys: &mut [u64], weights: &mut [W]) {
    let weights = &mut weights[..keys.len()];
    let mut carried = (keys[0], weights[0]);
    for index in 1..keys.len() {
        let next = (keys[index], weights[index]);
        let swaps = next.0 < carried.0;
        (keys[index - 1], weights[index - 1]) = (next.0.min(carried.0), select_unpredictable(swaps, next.1, carried.1));
        carried = (next.0.max(carried.0), select_unpredictable(swaps, carried.1, next.1));
    }
    (keys[keys.len() - 1], weights[keys.len() - 1]) = carried;
}

/// Stable, and fast on short or nearly sorted input.
pub(super) fn insertion_sort<K: Copy + Ord, W: Copy>(keys: &mut [K], weights: &mut [W]) {
    let weights = &mut weights[..keys.len()];
    for next in 1..keys.len() {
        let edge = (keys[next], weights[next]);
        if keys[next - 1] <= edge.0 {
            continue;
        }
        let mut at = next;
        while at > 0 && keys[at - 1] > edge.0 {
            (keys[at], weights[at]) = (keys[at - 1], weights[at - 1]);
            at -= 1;
        }
        (keys[at], weights[at]) = edge;
    }
}

/// The least and greatest key and target of some edges.
#[derive(Clone, Copy)]
struct Extent {
    keys: (u64, u64),
    targets: (u32, u32),
}

/// Maps the edges of an extent to bins, keeping their order.
#[derive(Clone, Copy)]
struct Digit {
    origin: u64,
    target_span: u64,
    shift: u32,
    bins: usize,
}

impl Extent {
    const EMPTY: Self = Self { keys: (u64::MAX, 0), targets: (u32::MAX, 0) };

    fn of(keys: impl Iterator<Item = u64>) -> Self {
        keys.map(|key| Self { keys: (key, key), targets: (target_of(key), target_of(key)) })
            .fold(Self::EMPTY, Self::join)
    }

    #[inline]
    fn join(self, other: Self) -> Self {
        Self {
            keys: (self.keys.0.min(other.keys.0), self.keys.1.max(other.keys.1)),
            targets: (self.targets.0.min(other.targets.0), self.targets.1.max(other.targets.1)),
        }
    }

    /// A digit with between half of `most_bins` and all of them, where the extent allows. The least
    /// edge falls into the first bin and the greatest into the last, so dealing always divides.
    fn digit(self, most_bins: usize) -> Digit {
        let target_span = u64::from(self.targets.1 - self.targets.0) + 1;
        let origin = place(self.keys.0, target_span);
        let last = place(self.keys.1, target_span) - origin;
        let shift = (0..63).find(|shift| last >> shift < most_bins.max(2) as u64).unwrap_or(63);
        Digit { origin, target_span, shift, bins: (last >> shift) as usize + 1 }
    }
}

impl Digit {
    #[inline(always)]
    fn of(self, key: u64) -> usize {
        ((place(key, self.target_span) - self.origin) >> self.shift) as usize
    }
}

/// A key without the room for targets that do not occur.
#[inline(always)]
fn place(key: u64, target_span: u64) -> u64 {
    u64::from(source_of(key)) * target_span + u64::from(target_of(key))
}
