//! The loops that count edges in buckets and write them there.
//!
//! Neighbouring edges often share a bucket: they do in the column that a file is sorted by, and in the
//! other if links are local. A group that does is counted or copied at once.

use std::mem::MaybeUninit;
use std::ops::Range;

use crate::memory::Writer;
use crate::vectors::Vectors;

const GROUP: usize = 16;

/// Whether all of `sources` lie in one bucket of `1 << shift` vertices.
#[inline(always)]
fn share_bucket(sources: &[u32; GROUP], shift: u32) -> bool {
    sources.iter().fold(0, |differing, source| differing | (source ^ sources[0])) >> shift == 0
}

/// One part's number of edges in each bucket.
pub(super) struct Tally {
    shift: u32,
    /// Four counts for each bucket keep the increments of neighbouring edges independent.
    counts: Vec<[usize; 4]>,
    vectors: Vectors,
}

impl Tally {
    pub(super) fn new(buckets: usize, shift: u32, vectors: Vectors) -> Self {
        Self { shift, counts: vec![[0; 4]; buckets], vectors }
    }

    pub(super) fn add(&mut self, sources: &[u32]) {
        let (counts, shift) = (&mut self.counts[..], self.shift);
        let (groups, rest) = sources.as_chunks::<GROUP>();
        self.vectors.run(
            #[inline(always)]
            move || {
                for group in groups {
                    if share_bucket(group, shift) {
                        counts[(group[0] >> shift) as usize][0] += GROUP;
                    } else {
                        (0..GROUP).for_each(|lane| counts[(group[lane] >> shift) as usize][lane % 4] += 1);
                    }
                }
                rest.iter().for_each(|source| counts[(source >> shift) as usize][0] += 1);
            },
        );
    }

    pub(super) fn totals(&self) -> Vec<usize> {
        self.counts.iter().map(|counts| counts.iter().sum()).collect()
    }
}

/// The arrays that all parts write their edges to.
#[derive(Clone, Copy)]
pub(super) struct Scatter<'a, W: Copy> {
    pub(super) shift: u32,
    pub(super) rows: Writer<'a, MaybeUninit<u16>>,
    pub(super) targets: Writer<'a, MaybeUninit<u32>>,
    pub(super) weights: Writer<'a, MaybeUninit<W>>,
}

impl<W: Copy> Scatter<'_, W> {
    /// Writes each edge to the next of its bucket's `free` slots, and returns whether there were enough.
    ///
    /// # Safety
    /// The ranges of `free` must be in bounds and used by no other thread.
    #[inline(always)]
    pub(super) unsafe fn write(
        self,
        free: &mut [Range<usize>],
        sources: &[u32],
        targets: &[u32],
        weights: &[W],
    ) -> bool {
        let (sources, last_sources) = sources.as_chunks::<GROUP>();
        let (targets, last_targets) = targets.as_chunks::<GROUP>();
        let (weights, last_weights) = weights.as_chunks::<GROUP>();
        let mut slots = [0; GROUP];
        for ((sources, targets), weights) in sources.iter().zip(targets).zip(weights) {
            if share_bucket(sources, self.shift) {
                let Some(at) = self.take(free, sources[0], GROUP) else { return false };
                // SAFETY: the slots were taken from `free`.
                unsafe { self.put(at, *sources, *targets, *weights) };
                continue;
            }
            // All cursors are read first, so that none waits for a store whose address is not known yet.
            for (slot, &source) in slots.iter_mut().zip(sources) {
                let Some(at) = self.take(free, source, 1) else { return false };
                *slot = at;
            }
            for lane in 0..GROUP {
                // SAFETY: the slot was taken from `free`.
                unsafe { self.put(slots[lane], [sources[lane]], [targets[lane]], [weights[lane]]) };
            }
        }
        for ((&source, &target), &weight) in last_sources.iter().zip(last_targets).zip(last_weights) {
            let Some(at) = self.take(free, source, 1) else { return false };
            // SAFETY: the slot was taken from `free`.
            unsafe { self.put(at, [source], [target], [weight]) };
        }
        true
    }

    /// The first of `count` slots in the bucket of `source`, if it has so many.
    #[inline(always)]
    fn take(self, free: &mut [Range<usize>], source: u32, count: usize) -> Option<usize> {
        let free = free.get_mut((source >> self.shift) as usize).filter(|free| free.start + (count - 1) < free.end)?;
        free.start += count;
        Some(free.start - count)
    }

    /// # Safety
    /// The `LEN` slots from `at` on must be in bounds and used by no other thread.
    #[inline(always)]
    unsafe fn put<const LEN: usize>(self, at: usize, sources: [u32; LEN], targets: [u32; LEN], weights: [W; LEN]) {
        let mask = (1 << self.shift) - 1;
        let ahead = if LEN == 1 { 32 } else { 256 };
        self.rows.prefetch(at + ahead * 2);
        self.targets.prefetch(at + ahead);
        self.weights.prefetch(at + ahead);
        // SAFETY: the caller's promise.
        unsafe {
            self.rows.write_all(at, sources.map(|source| MaybeUninit::new((source & mask) as u16)));
            self.targets.write_all(at, targets.map(MaybeUninit::new));
            self.weights.write_all(at, weights.map(MaybeUninit::new));
        }
    }
}
