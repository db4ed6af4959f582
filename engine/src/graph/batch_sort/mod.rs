//! A stable parallel radix sort of edges.
//!
//! One parallel pass deals the edges into buckets that fit a core's cache, and each is then sorted alone.

mod bucket;
mod digit;

use std::ops::Range;

use super::{Weight, source_of, target_of};
use crate::memory::{self, Buffer, Region, Scatter, close_gaps};
use crate::parallel;
use crate::processor::Vectors;
use bucket::Scratch;
pub(super) use bucket::insertion_sort;
use digit::{Digit, Extent};

/// Up to this many edges are sorted on one thread.
const SERIAL_LIMIT: usize = 1 << 13;
/// The edges that a bucket is meant to get.
const BUCKET_EDGES: usize = 1 << 12;
const MOST_BUCKETS: usize = 1 << 11;
/// A part has at least so many edges for each bucket, or threads would write to the same cache lines.
const SLOT_EDGES: usize = 64;
/// The least and the most edges from which a bucket is not left to one thread.
const LARGE_BUCKET: (usize, usize) = (SERIAL_LIMIT * 2, 1 << 20);
/// The edges that are scattered at a time.
const GROUP: usize = 8;

/// Ascending, distinct keys with their weights.
pub(super) struct Sorted<W> {
    pub(super) keys: Buffer<u64>,
    pub(super) weights: Buffer<W>,
    /// One more than the largest source or target.
    pub(super) vertex_bound: usize,
}

pub(super) fn sort<T: Sync, W: Weight>(edges: &[T], split: impl Fn(&T) -> (u64, W) + Sync) -> Sorted<W> {
    if edges.len() <= SERIAL_LIMIT {
        return sort_on_one_thread(edges, split);
    }
    let (threads, most_buckets) = (parallel::threads(), (edges.len() / BUCKET_EDGES).min(MOST_BUCKETS));
    let part_len = edges.len().div_ceil(threads * 4).max(SERIAL_LIMIT).max(most_buckets * SLOT_EDGES);
    let extents = parallel::map(edges.chunks(part_len), |part| {
        Vectors::best().run(
            #[inline(always)]
            || Extent::of(part.iter().map(|edge| split(edge).0)),
        )
    });
    let extent = extents.into_iter().fold(Extent::EMPTY, Extent::join);
    let vertex_bound = source_of(extent.keys.1).max(extent.targets.1) as usize + 1;
    let digit = extent.digit(most_buckets);
    let (mut keys, mut weights, bounds) = scatter(edges, &split, part_len, digit);

    let buckets = || bounds.windows(2).map(|bounds| bounds[0]..bounds[1]);
    let slots = memory::split(&mut keys, buckets()).into_iter().zip(memory::split(&mut weights, buckets()));
    let large = (edges.len() / threads).clamp(LARGE_BUCKET.0, LARGE_BUCKET.1);
    let kept = parallel::map_with(slots.zip(&bounds), Scratch::new, |scratch, ((keys, weights), &start)| {
        let is_large = keys.len() > large && !keys.is_sorted();
        start
            ..start
                + if is_large { sort_large_bucket(keys, weights) } else { scratch.sort_and_deduplicate(keys, weights) }
    });
    if kept.iter().map(Range::len).sum::<usize>() < edges.len() {
        let len = close_gaps(&mut keys, &kept);
        close_gaps(&mut weights, &kept);
        keys.truncate(len);
        weights.truncate(len);
    }
    Sorted { keys, weights, vertex_bound }
}

/// Skewed input puts many edges into one bucket, which is sorted as a batch of its own. Returns how many distinct edges
/// now stand at the front.
fn sort_large_bucket<W: Weight>(keys: &mut [u64], weights: &mut [W]) -> usize {
    let sorted = sort(&Buffer::from_fn(keys.len(), |index| (keys[index], weights[index])), |&edge| edge);
    let from = sorted.keys.chunks(SERIAL_LIMIT).zip(sorted.weights.chunks(SERIAL_LIMIT));
    let to = keys.chunks_mut(SERIAL_LIMIT).zip(weights.chunks_mut(SERIAL_LIMIT));
    parallel::map(from.zip(to), |(from, to)| {
        to.0[..from.0.len()].copy_from_slice(from.0);
        to.1[..from.1.len()].copy_from_slice(from.1);
    });
    sorted.keys.len()
}

fn sort_on_one_thread<T: Sync, W: Weight>(edges: &[T], split: impl Fn(&T) -> (u64, W) + Sync) -> Sorted<W> {
    let mut keys = Buffer::from_fn(edges.len(), |index| split(&edges[index]).0);
    let mut weights = Buffer::from_fn(edges.len(), |index| split(&edges[index]).1);
    let greatest = keys.iter().map(|&key| source_of(key).max(target_of(key))).max();
    let len = Scratch::new().sort_and_deduplicate(&mut keys, &mut weights);
    keys.truncate(len);
    weights.truncate(len);
    Sorted { keys, weights, vertex_bound: greatest.map_or(0, |vertex| vertex as usize + 1) }
}

/// Deals the edges into buckets in parallel, keeping their order within each.
fn scatter<T: Sync, W: Weight>(
    edges: &[T],
    split: &(impl Fn(&T) -> (u64, W) + Sync),
    part_len: usize,
    digit: Digit,
) -> (Buffer<u64>, Buffer<W>, Vec<usize>) {
    let counts = parallel::map(edges.chunks(part_len), |part| {
        let mut counts = vec![0; digit.bins];
        part.iter().for_each(|edge| counts[digit.of(split(edge).0)] += 1);
        counts
    });
    let columns = Scatter::new(counts, digit.bins).unwrap_or_else(|bytes| Region::exhausted(bytes));
    let (_, scattered) = columns.run(|part, writer| {
        let (digit, part) = (digit, &edges[part * part_len..edges.len().min((part + 1) * part_len)]);
        let (groups, rest) = part.as_chunks::<GROUP>();
        let row = |edge: &T| {
            let (key, weight) = split(edge);
            (key, weight, ())
        };
        for group in groups {
            writer.put_each::<GROUP>(|at| digit.of(split(&group[at]).0), |at| row(&group[at]));
        }
        for edge in rest {
            writer.put_each::<1>(|_| digit.of(split(edge).0), |_| row(edge));
        }
    });
    let ((keys, weights, _), bounds) = scattered.expect("the same edges were counted");
    (keys, weights, bounds)
}
