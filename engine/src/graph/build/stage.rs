//! Counting edges and scattering them into buckets.

use std::convert::Infallible;
use std::mem::MaybeUninit;
use std::ops::Range;

use super::bucket::Sorter;
use super::{EdgeSource, Mirror, Rows};
use crate::graph::Weight;
use crate::memory::{Buffer, Region, Writer};
use crate::parallel;
use crate::phases::Lap;

/// The edges that a bucket is meant to get, so that sorting it stays in a core's cache.
const BUCKET_EDGES: usize = 1 << 16;
/// More buckets than this make the scatter miss the cache, so buckets grow instead.
const MOST_BUCKETS: usize = 1 << 11;

/// Edges grouped by ranges of sources, in input order within each.
pub(crate) struct Staged<W> {
    vertices: usize,
    /// A bucket has `1 << shift` vertices, at most 2^16.
    shift: u32,
    bounds: Vec<usize>,
    /// The buckets before this one have been sorted, and their slots may hold anything.
    sorted: usize,
    /// Each edge's source, counted from its bucket's first vertex.
    rows: Buffer<MaybeUninit<u16>>,
    targets: Buffer<MaybeUninit<u32>>,
    weights: Buffer<MaybeUninit<W>>,
}

/// The slots that a bucket's edges were staged in, free for its result.
pub(crate) struct Slots<'a, W> {
    pub(crate) start: usize,
    pub(crate) targets: &'a mut [MaybeUninit<u32>],
    pub(crate) weights: &'a mut [MaybeUninit<W>],
}

pub(crate) enum Failure<E> {
    Source(E),
    /// The second reading differed from the first.
    Changed,
    OutOfMemory {
        bytes: usize,
    },
}

impl Failure<Infallible> {
    /// Ends as a failed `Vec` does.
    pub(crate) fn abort(self) -> ! {
        match self {
            Self::OutOfMemory { bytes } => Region::exhausted(bytes),
            Self::Changed => unreachable!("edges in memory read the same twice"),
        }
    }
}

/// Reads `source` twice and groups its edges. Every source and target must be less than
/// `source.vertices()`; the sorting of each bucket checks it.
pub(crate) fn stage<W: Weight, S: EdgeSource<W>>(
    source: &S,
    mirror: Mirror<W>,
    lap: Lap<'_>,
) -> Result<Staged<W>, Failure<S::Error>> {
    let mirrored = !matches!(mirror, Mirror::Never);
    let vertices = source.vertices();
    let expected = source.expected_edges().saturating_mul(1 + usize::from(mirrored));
    let wanted =
        (expected / BUCKET_EDGES).clamp(1, MOST_BUCKETS).max((expected >> 13).min(rayon::current_num_threads() * 4));
    let shift = (vertices / wanted).max(1).ilog2().min(16);
    let buckets = vertices.div_ceil(1 << shift);

    let counted = parallel::map(0..source.parts(), |part| {
        // Neighbouring edges often share a bucket; four tallies keep their increments independent.
        let mut tallies = vec![[0usize; 4]; buckets];
        let mut entries = 0;
        source.read_pairs(part, &mut |sources, targets| {
            entries += sources.len() as u64;
            let (tallies, shift) = (&mut tallies[..], shift);
            if mirrored {
                for (index, (&source, &target)) in sources.iter().zip(targets).enumerate() {
                    tallies[(source >> shift) as usize][index % 2] += 1;
                    tallies[(target >> shift) as usize][2 + index % 2] += usize::from(source != target);
                }
            } else {
                let (fours, rest) = sources.as_chunks::<4>();
                for four in fours {
                    (0..4).for_each(|lane| tallies[(four[lane] >> shift) as usize][lane] += 1);
                }
                rest.iter().for_each(|source| tallies[(source >> shift) as usize][0] += 1);
            }
        })?;
        Ok((tallies.iter().map(|tally| tally.iter().sum()).collect::<Vec<usize>>(), entries))
    });
    let (mut starts, entries): (Vec<_>, Vec<_>) =
        counted.into_iter().collect::<Result<_, _>>().map_err(Failure::Source)?;
    source.check_count(entries.iter().sum()).map_err(Failure::Source)?;
    let bounds = parallel::counts_to_starts(&mut starts, buckets);
    lap("count");

    let len = bounds[buckets];
    let (Some(mut rows), Some(mut targets), Some(mut weights)) =
        (Buffer::try_uninit(len), Buffer::try_uninit(len), Buffer::try_uninit(len))
    else {
        return Err(Failure::OutOfMemory { bytes: len * (6 + size_of::<W>()) });
    };
    let slots = Scatter {
        shift,
        rows: Writer::new(&mut rows),
        targets: Writer::new(&mut targets),
        weights: Writer::new(&mut weights),
    };
    let scattered = parallel::map(0..source.parts(), |part| {
        let ends = starts.get(part + 1).map_or(&bounds[1..], |next| next);
        let mut free: Vec<Range<usize>> = starts[part].iter().zip(ends).map(|(&start, &end)| start..end).collect();
        let mut fits = true;
        let sink = &mut |sources: &[u32], targets: &[u32], weights: &[W]| {
            let edges =
                sources.iter().zip(targets).zip(weights).map(|((&source, &target), &weight)| (source, target, weight));
            // SAFETY: `free` holds slots that were counted for this part alone.
            fits &= unsafe {
                match mirror {
                    Mirror::Never => slots.write(&mut free, edges, None::<fn(W) -> W>),
                    Mirror::Same => slots.write(&mut free, edges, Some(|weight| weight)),
                    Mirror::With(reverse) => slots.write(&mut free, edges, Some(reverse)),
                }
            };
        };
        source.read_edges(part, sink).map_err(Failure::Source)?;
        if fits && free.iter().all(Range::is_empty) { Ok(()) } else { Err(Failure::Changed) }
    });
    scattered.into_iter().collect::<Result<(), _>>()?;
    lap("scatter");
    Ok(Staged { vertices, shift, bounds, sorted: 0, rows, targets, weights })
}

#[derive(Clone, Copy)]
struct Scatter<'a, W: Copy> {
    shift: u32,
    rows: Writer<'a, MaybeUninit<u16>>,
    targets: Writer<'a, MaybeUninit<u32>>,
    weights: Writer<'a, MaybeUninit<W>>,
}

impl<W: Copy> Scatter<'_, W> {
    /// Returns whether every edge found a slot.
    ///
    /// # Safety
    /// The ranges of `free` must be in bounds and used by no other thread.
    #[inline]
    unsafe fn write(
        self,
        free: &mut [Range<usize>],
        edges: impl Iterator<Item = (u32, u32, W)>,
        reverse: Option<impl Fn(W) -> W>,
    ) -> bool {
        let mask = (1 << self.shift) - 1;
        let mut put = |source: u32, target: u32, weight: W| {
            let Some(at) = free.get_mut((source >> self.shift) as usize).and_then(Iterator::next) else { return false };
            // SAFETY: the caller's promise.
            unsafe {
                self.rows.prefetch(at + 64);
                self.targets.prefetch(at + 32);
                self.weights.prefetch(at + 32);
                self.rows.write(at, MaybeUninit::new((source & mask) as u16));
                self.targets.write(at, MaybeUninit::new(target));
                self.weights.write(at, MaybeUninit::new(weight));
            }
            true
        };
        // A plain loop keeps the three arrays' addresses in registers.
        for (source, target, weight) in edges {
            if !put(source, target, weight) {
                return false;
            }
            if let Some(reverse) = &reverse
                && source != target
                && !put(target, source, reverse(weight))
            {
                return false;
            }
        }
        true
    }
}

impl<W: Weight> Staged<W> {
    pub(crate) fn vertices(&self) -> usize {
        self.vertices
    }

    pub(crate) fn buckets(&self) -> usize {
        self.bounds.len() - 1
    }

    /// Sorts the next `buckets` in parallel and hands each one's rows to `finish`.
    pub(crate) fn sort_buckets<R: Send>(
        &mut self,
        buckets: Range<usize>,
        finish: impl Fn(Rows<'_, W>, Slots<'_, W>) -> R + Sync,
    ) -> Vec<R> {
        assert_eq!(buckets.start, self.sorted, "each bucket is sorted once, in order");
        self.sorted = buckets.end;
        let (targets, weights) = (Writer::new(&mut self.targets), Writer::new(&mut self.weights));
        parallel::map_with(buckets, Sorter::new, |sorter, bucket| {
            let edges = self.bounds[bucket]..self.bounds[bucket + 1];
            let first = bucket << self.shift;
            let vertices = first..self.vertices.min(first + (1 << self.shift));
            // SAFETY: the buckets are disjoint.
            let (targets, weights) = unsafe { (targets.slice(edges.clone()), weights.slice(edges.clone())) };
            // SAFETY: `stage` filled every slot, and this bucket has not been handed out before.
            let staged = unsafe {
                (self.rows[edges.clone()].assume_init_ref(), targets.assume_init_ref(), weights.assume_init_ref())
            };
            let rows = sorter.sort(vertices, self.vertices, staged.0, staged.1, staged.2);
            finish(rows, Slots { start: edges.start, targets, weights })
        })
    }

    /// Returns the memory of the buckets sorted so far to the system.
    pub(crate) fn discard_sorted(&mut self) {
        let len = self.bounds[self.sorted];
        rayon::join(
            || self.targets.discard_prefix(len),
            || (self.rows.discard_prefix(len), self.weights.discard_prefix(len)),
        );
    }

    pub(crate) fn into_edges(self) -> (Buffer<MaybeUninit<u32>>, Buffer<MaybeUninit<W>>) {
        (self.targets, self.weights)
    }
}
