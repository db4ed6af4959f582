//! Counting edges and scattering them into buckets.

use std::convert::Infallible;
use std::mem::MaybeUninit;
use std::ops::Range;

use super::bucket::{Sorter, Targets};
use super::mirror::Mirroring;
use super::order::Order;
use super::scatter::{Scatter, Tally};
use super::{EdgeSource, Mirror, Rows};
use crate::graph::Weight;
use crate::memory::{Buffer, Region, Writer};
use crate::parallel;
use crate::phases::Lap;
use crate::vectors::Vectors;

/// The edges that a bucket is meant to get, so that sorting it stays in a core's cache.
const BUCKET_EDGES: usize = 1 << 17;
/// More buckets than this make the scatter miss the cache, so buckets grow instead.
const MOST_BUCKETS: usize = 1 << 11;

/// Edges grouped by ranges of sources, with repeats in input order.
pub(crate) struct Staged<W> {
    vertices: usize,
    /// A bucket has `1 << shift` vertices, at most 2^16.
    shift: u32,
    bounds: Vec<usize>,
    targets_come: Targets,
    vectors: Vectors,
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
    vectors: Vectors,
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
        let (mut tally, mut entries) = (Tally::new(buckets, shift, vectors), 0);
        if mirrored {
            let mut mirroring = Mirroring::new(Mirror::Same, vectors);
            source.read_pairs(part, &mut |sources, targets| {
                entries += sources.len() as u64;
                mirroring.pass(sources, targets, &vec![(); sources.len()], &mut |sources, _, _| tally.add(sources));
            })?;
        } else {
            source.read_sources(part, &mut |sources| {
                entries += sources.len() as u64;
                tally.add(sources);
            })?;
        }
        Ok((tally.totals(), entries))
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
        let (mut order, mut mirroring, mut fits) = (Order::EMPTY, Mirroring::new(mirror, vectors), true);
        let sink = &mut |sources: &[u32], targets: &[u32], weights: &[W]| {
            assert!(sources.len() == targets.len() && sources.len() == weights.len());
            vectors.run(
                #[inline(always)]
                || order.extend(sources, targets),
            );
            mirroring.pass(sources, targets, weights, &mut |sources, targets, weights| {
                fits &= vectors.run(
                    #[inline(always)]
                    // SAFETY: `free` holds slots that were counted for this part alone.
                    || unsafe { slots.write(&mut free, sources, targets, weights) },
                );
            });
        };
        source.read_edges(part, sink).map_err(Failure::Source)?;
        if fits && free.iter().all(Range::is_empty) { Ok((order, mirroring.triangles)) } else { Err(Failure::Changed) }
    });
    let (mut order, mut is_lower, mut is_upper) = (Order::EMPTY, false, false);
    for part in scattered {
        let (next, triangles) = part?;
        (order, is_lower, is_upper) = (order.then(next), is_lower | triangles.0, is_upper | triangles.1);
    }
    // Mirroring one triangle puts a row's lesser targets before its greater ones.
    let targets_come =
        if order.has_sorted_rows() && !(is_lower && is_upper) { Targets::Sorted } else { Targets::Anyhow };
    lap("scatter");
    Ok(Staged { vertices, shift, bounds, targets_come, vectors, sorted: 0, rows, targets, weights })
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
        parallel::map_with(
            buckets,
            || Sorter::new(self.vectors),
            |sorter, bucket| {
                let edges = self.bounds[bucket]..self.bounds[bucket + 1];
                let first = bucket << self.shift;
                let vertices = first..self.vertices.min(first + (1 << self.shift));
                // SAFETY: the buckets are disjoint.
                let (targets, weights) = unsafe { (targets.slice(edges.clone()), weights.slice(edges.clone())) };
                // SAFETY: `stage` filled every slot, and this bucket has not been handed out before.
                let staged = unsafe {
                    (self.rows[edges.clone()].assume_init_ref(), targets.assume_init_ref(), weights.assume_init_ref())
                };
                let rows = sorter.sort(vertices, self.vertices, self.targets_come, staged);
                finish(rows, Slots { start: edges.start, targets, weights })
            },
        )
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
