//! A stable parallel radix sort of edges.
//!
//! One parallel pass deals the edges into buckets that fit a core's cache, and each is then sorted alone.

mod bucket;
mod digit;

use std::mem::MaybeUninit;
use std::ops::Range;

use super::{Batch, Weight, source_of, target_of};
use crate::memory::{Buffer, Writer, close_gaps};
use crate::parallel;
use crate::vectors::Vectors;
use bucket::Scratch;
pub(super) use bucket::insertion_sort;
use digit::{Digit, Extent};

/// Up to this many edges are sorted on one thread.
const SERIAL_LIMIT: usize = 1 << 13;
/// The edges that a bucket is meant to get.
const BUCKET_EDGES: usize = 1 << 12;
const MOST_BUCKETS: usize = 1 << 11;

pub(super) fn sort<T: Sync, W: Weight>(edges: &[T], split: impl Fn(&T) -> (u64, W) + Sync) -> Batch<W> {
    if edges.len() <= SERIAL_LIMIT {
        return sort_on_one_thread(edges, split);
    }
    let part_len = edges.len().div_ceil(rayon::current_num_threads() * 4).max(SERIAL_LIMIT);
    let extents = parallel::map(edges.chunks(part_len), |part| {
        Vectors::best().run(
            #[inline(always)]
            || Extent::of(part.iter().map(|edge| split(edge).0)),
        )
    });
    let extent = extents.into_iter().fold(Extent::EMPTY, Extent::join);
    let vertex_bound = source_of(extent.keys.1).max(extent.targets.1) as usize + 1;
    let digit = extent.digit((edges.len() / BUCKET_EDGES).min(MOST_BUCKETS));
    let (mut keys, mut weights, bounds) = deal(edges, &split, part_len, digit);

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

fn sort_on_one_thread<T: Sync, W: Weight>(edges: &[T], split: impl Fn(&T) -> (u64, W) + Sync) -> Batch<W> {
    let mut keys = Buffer::from_fn(edges.len(), |index| split(&edges[index]).0);
    let mut weights = Buffer::from_fn(edges.len(), |index| split(&edges[index]).1);
    let greatest = keys.iter().map(|&key| source_of(key).max(target_of(key))).max();
    let len = Scratch::new().sort_and_deduplicate(&mut keys, &mut weights);
    keys.truncate(len);
    weights.truncate(len);
    Batch { keys, weights, vertex_bound: greatest.map_or(0, |vertex| vertex as usize + 1) }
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
