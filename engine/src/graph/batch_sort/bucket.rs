//! Sorting one bucket of a batch.
//!
//! Each edge becomes a 32-bit tag: the leading bits of its place in the bucket, then its index. Two
//! radix passes sort the tags, and the edges are gathered by them. That leaves them so nearly sorted
//! that an insertion sort finishes. A long run of equal leading bits is sorted again on its own.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::digit::Extent;
use crate::graph::Weight;
use crate::processor::Vectors;

/// Up to this many edges are sorted by insertion.
const INSERTION_LIMIT: usize = 24;
/// The most bits that one radix pass takes.
const RADIX_BITS: u32 = 9;

pub(super) struct Scratch<W> {
    keys: Vec<u64>,
    weights: Vec<W>,
    tags: [Vec<u32>; 2],
}

impl<W: Weight> Scratch<W> {
    pub(super) fn new() -> Self {
        Self { keys: Vec::new(), weights: Vec::new(), tags: Default::default() }
    }

    /// Returns how many distinct edges now stand at the front. Unless they are sorted, they must be at most 2^20.
    pub(super) fn sort_and_deduplicate(&mut self, keys: &mut [u64], weights: &mut [W]) -> usize {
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
        let ties = Vectors::best().run(
            #[inline(always)]
            || self.sort_roughly(keys, weights),
        );
        for run in ties.long_runs {
            self.sort(&mut keys[run.clone()], &mut weights[run]);
        }
        if ties.count > keys.len() / 16 {
            carry_greatest(keys, weights);
        }
        if ties.count > 0 {
            insertion_sort(keys, weights);
        }
    }

    /// A stable sort by the leading bits of the edges' places.
    #[inline(always)]
    fn sort_roughly(&mut self, keys: &mut [u64], weights: &mut [W]) -> Ties {
        let index_bits = keys.len().next_power_of_two().ilog2();
        let width = (index_bits / 2 + 3).min((32 - index_bits) / 2).min(RADIX_BITS);
        let digit = Extent::of(keys.iter().copied()).digit(1 << (width * 2));
        let [tags, spare] = &mut self.tags;
        tags.resize(keys.len(), 0);
        spare.resize(keys.len(), 0);
        for ((tag, &key), index) in tags.iter_mut().zip(&*keys).zip(0..) {
            *tag = (digit.of(key) as u32) << index_bits | index;
        }
        sort_tags(tags, spare, index_bits, width);

        keys.clone_into(&mut self.keys);
        self.weights.clear();
        self.weights.extend(weights.iter().copied());
        let (old_keys, old_weights) = (&self.keys[..], &self.weights[..keys.len()]);
        for ((key, weight), tag) in keys.iter_mut().zip(weights).zip(&*tags) {
            let index = (tag & ((1 << index_bits) - 1)) as usize;
            (*key, *weight) = (old_keys[index], old_weights[index]);
        }
        Ties::among(tags, index_bits)
    }
}

/// Sorts by the `width * 2` bits above `shift`, lower half first.
#[inline(always)]
fn sort_tags(tags: &mut [u32], spare: &mut [u32], shift: u32, width: u32) {
    let mask = ((1 << width) - 1) & ((1 << RADIX_BITS) - 1);
    let (low, high) = (|tag: u32| (tag >> shift) as usize & mask, |tag: u32| (tag >> (shift + width)) as usize & mask);
    let mut cursors = [[0u32; 2]; 1 << RADIX_BITS];
    for &tag in &*tags {
        cursors[low(tag)][0] += 1;
        cursors[high(tag)][1] += 1;
    }
    let mut totals = [0; 2];
    for counts in &mut cursors[..=mask] {
        (*counts, totals) = (totals, [totals[0] + counts[0], totals[1] + counts[1]]);
    }
    scatter(tags, spare, |tag| next(&mut cursors[low(tag)][0]));
    scatter(spare, tags, |tag| next(&mut cursors[high(tag)][1]));
}

#[inline(always)]
fn next(cursor: &mut u32) -> usize {
    std::mem::replace(cursor, *cursor + 1) as usize
}

/// Cursors are read four at a time, so that none waits for a store whose address is not known yet.
#[inline(always)]
fn scatter(from: &[u32], to: &mut [u32], mut slot_of: impl FnMut(u32) -> usize) {
    let (fours, rest) = from.as_chunks();
    for &[a, b, c, d] in fours {
        let slots = [slot_of(a), slot_of(b), slot_of(c), slot_of(d)];
        (to[slots[0]], to[slots[1]], to[slots[2]], to[slots[3]]) = (a, b, c, d);
    }
    rest.iter().for_each(|&tag| to[slot_of(tag)] = tag);
}

/// The sorted tags that have the leading bits of the one before.
struct Ties {
    count: usize,
    /// The runs of them that are too long for an insertion sort.
    long_runs: Vec<Range<usize>>,
}

impl Ties {
    #[inline(always)]
    fn among(tags: &[u32], index_bits: u32) -> Self {
        let are_tied = |a: &u32, b: &u32| (a ^ b) >> index_bits == 0;
        let (mut count, mut far_count) = (0, 0);
        for (a, b) in tags.iter().zip(&tags[1..]) {
            count += u32::from(are_tied(a, b));
        }
        for (a, b) in tags.iter().zip(&tags[INSERTION_LIMIT..]) {
            far_count += u32::from(are_tied(a, b));
        }
        let (mut long_runs, mut start) = (Vec::new(), 0);
        while far_count > 0 && start + INSERTION_LIMIT < tags.len() {
            if are_tied(&tags[start], &tags[start + INSERTION_LIMIT]) {
                let len = tags[start..].partition_point(|tag| are_tied(tag, &tags[start]));
                long_runs.push(start..start + len);
                start += len;
            } else {
                start += 1;
            }
        }
        Self { count: count as usize, long_runs }
    }
}

/// One pass of a bubble sort, without branches. It orders every tie of two edges, which would each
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
pub(in crate::graph) fn insertion_sort<K: Copy + Ord, W: Copy>(keys: &mut [K], weights: &mut [W]) {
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
