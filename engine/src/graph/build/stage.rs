//! Counting edges and scattering them into buckets.

use std::convert::Infallible;
use std::ops::Range;

use super::bucket::{Merge, Sorter, Targets};
use super::divide::Bucket;
use super::mirror::Mirroring;
use super::order::Order;
use super::scatter::{Tally, scatter};
use super::{EdgeSource, Mirror, RowWeights, Rows};
use crate::graph::Weight;
use crate::memory::{Buffer, Columns, Region, Remainder, Scatter, split};
use crate::parallel;
use crate::phases::Lap;
use crate::processor::Vectors;

/// The edges that a bucket is meant to get, so that sorting it stays in a core's cache.
const BUCKET_EDGES: usize = 1 << 17;
/// More buckets than this make the scatter miss the cache, so buckets grow instead.
const MOST_BUCKETS: usize = 1 << 11;
/// Buckets are drained in rounds, after each of which their memory goes back: in so many, or in more of this size.
const LEAST_ROUNDS: usize = 4;
const ROUND_EDGES: usize = 1 << 25;
/// Threads wait for one another after a round, so each gets at least so many buckets of the usual size in it.
const ROUND_BUCKETS: usize = 4;

/// Edges grouped by ranges of sources, with repeats in input order.
pub(crate) struct Staged<W> {
    buckets: Buckets,
    /// Each edge's source, counted from its bucket's first vertex; its target; its weight.
    edges: Columns<u16, u32, W>,
    pub(crate) merge: Merge<W>,
}

struct Buckets {
    vertices: usize,
    /// The first vertex of each bucket and then the end, and the same for their edges. One has at most 2^16 vertices.
    firsts: Vec<usize>,
    bounds: Vec<usize>,
    targets_come: Targets,
    vectors: Vectors,
}

/// Sorted buckets that still lie where they were staged.
pub(crate) struct SortedInPlace<W> {
    pub(crate) targets: Buffer<u32>,
    pub(crate) weights: Buffer<W>,
    /// What each bucket has kept.
    pub(crate) pieces: Vec<Range<usize>>,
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
    let wanted = (expected / BUCKET_EDGES).clamp(1, MOST_BUCKETS).max((expected >> 13).min(parallel::threads() * 4));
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
    let (counts, entries): (Vec<_>, Vec<_>) = counted.into_iter().collect::<Result<_, _>>().map_err(Failure::Source)?;
    source.check_count(entries.iter().sum()).map_err(Failure::Source)?;
    lap("count");

    let columns = Scatter::new(counts, buckets).map_err(|bytes| Failure::OutOfMemory { bytes })?;
    let (parts, scattered) = columns.run(|part, writer| {
        let (mut order, mut mirroring) = (Order::EMPTY, Mirroring::new(mirror, vectors));
        source.read_edges(part, &mut |sources, targets, weights| {
            assert!(sources.len() == targets.len() && sources.len() == weights.len());
            vectors.run(
                #[inline(always)]
                || order.extend(sources, targets),
            );
            mirroring.pass(sources, targets, weights, &mut |sources, targets, weights| {
                vectors.run(
                    #[inline(always)]
                    || scatter(writer, shift, (sources, targets, weights)),
                );
            });
        })?;
        Ok((order, mirroring.triangles))
    });
    let (mut order, mut is_lower, mut is_upper) = (Order::EMPTY, false, false);
    for part in parts {
        let (next, triangles) = part.map_err(Failure::Source)?;
        (order, is_lower, is_upper) = (order.then(next), is_lower | triangles.0, is_upper | triangles.1);
    }
    let (mut edges, bounds) = scattered.ok_or(Failure::Changed)?;
    // Mirroring one triangle puts a row's lesser targets before its greater ones.
    let targets_come =
        if order.has_sorted_rows() && !(is_lower && is_upper) { Targets::Sorted } else { Targets::Anyhow };
    // No bucket is to keep a thread for more than half of its share.
    let most_edges = (edges.0.len() / (parallel::threads() * 2)).max(BUCKET_EDGES);
    let whole = Bucket { vertices, rows: &mut edges.0, targets: &mut edges.1, weights: &mut edges.2 };
    let (mut firsts, mut bounds): (Vec<_>, Vec<_>) =
        whole.divide(shift, &bounds, most_edges, vectors).into_iter().chain([(0, 0)]).unzip();
    parallel::exclusive_sum(&mut firsts);
    parallel::exclusive_sum(&mut bounds);
    lap("scatter");
    Ok(Staged { buckets: Buckets { vertices, firsts, bounds, targets_come, vectors }, edges, merge: None })
}

impl Staged<()> {
    pub(crate) fn with_weight<W: Weight>(self, weight: W) -> Staged<W> {
        let weights = Buffer::from_fn(self.edge_count(), |_| weight);
        Staged { buckets: self.buckets, edges: (self.edges.0, self.edges.1, weights), merge: None }
    }
}

impl<W: Weight> Staged<W> {
    /// With their repeats.
    pub(crate) fn edge_count(&self) -> usize {
        self.edges.1.len()
    }

    pub(crate) fn vertices(&self) -> usize {
        self.buckets.vertices
    }

    /// The number of vertices in each bucket.
    pub(crate) fn bucket_vertices(&self) -> impl Iterator<Item = usize> {
        (0..self.buckets.len()).map(|bucket| self.buckets.vertices(bucket).len())
    }

    /// Sorts each bucket where it lies, in parallel. `note` gets a bucket's input, its first edge's index and its rows.
    pub(crate) fn sort_in_place<I: Send>(
        self,
        inputs: Vec<I>,
        note: impl Fn(I, usize, Rows<'_, W>) + Sync,
    ) -> SortedInPlace<W> {
        let Self { buckets, edges: (rows, mut targets, mut weights), merge } = self;
        let ranges = || (0..buckets.len()).map(|bucket| buckets.edges(bucket));
        let slots = split(&mut targets, ranges()).into_iter().zip(split(&mut weights, ranges()));
        let pieces = parallel::map_with(
            slots.zip(inputs).enumerate(),
            || Sorter::new(buckets.vectors, merge.clone()),
            |sorter, (bucket, ((targets, weights), input))| {
                let edges = buckets.edges(bucket);
                let sorted = buckets.sort(sorter, bucket, (&rows[edges.clone()], targets, weights));
                let kept = sorted.targets.len();
                targets[..kept].copy_from_slice(sorted.targets);
                if let RowWeights::Each(sorted) = sorted.weights {
                    weights[..kept].copy_from_slice(sorted);
                }
                note(input, edges.start, sorted);
                edges.start..edges.start + kept
            },
        );
        SortedInPlace { targets, weights, pieces }
    }

    /// Sorts the buckets in parallel and hands each one's rows to `finish`, while their memory goes back.
    pub(crate) fn drain<R: Send>(self, finish: impl Fn(Rows<'_, W>) -> R + Sync) -> Vec<R> {
        let Self { buckets, edges, merge } = self;
        let threads = parallel::threads();
        let round_edges = edges
            .1
            .len()
            .div_ceil(LEAST_ROUNDS)
            .clamp(threads * ROUND_BUCKETS * BUCKET_EDGES, threads * ROUND_EDGES / 2);
        let (mut rows, mut targets, mut weights): (Remainder<u16>, _, _) =
            (edges.0.into_remainder(), edges.1.into_remainder(), edges.2.into_remainder());
        let mut results = Vec::with_capacity(buckets.len());
        while results.len() < buckets.len() {
            let first = results.len();
            let end = buckets.bounds.partition_point(|&bound| bound < buckets.bounds[first] + round_edges);
            let round = first..end.clamp(first + 1, buckets.len());
            let sort = |sorter: &mut Sorter<W>, bucket| {
                let edges = || buckets.edges(bucket);
                // A file of a few bytes can declare billions of vertices, so an empty bucket gives only its first row.
                if edges().is_empty() {
                    let first = buckets.vertices(bucket).start;
                    return finish(sorter.sort(
                        first..first + 1,
                        buckets.vertices,
                        buckets.targets_come,
                        (&[], &[], &[]),
                    ));
                }
                finish(buckets.sort(sorter, bucket, (rows.get(edges()), targets.get(edges()), weights.get(edges()))))
            };
            results.extend(parallel::map_with(round, || Sorter::new(buckets.vectors, merge.clone()), sort));
            let done = buckets.bounds[results.len()];
            let columns: [&mut (dyn FnMut() + Send); 3] =
                [&mut || targets.advance_to(done), &mut || weights.advance_to(done), &mut || rows.advance_to(done)];
            parallel::map(columns, |give_back| give_back());
        }
        results
    }
}

impl Buckets {
    fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    fn vertices(&self, bucket: usize) -> Range<usize> {
        self.firsts[bucket]..self.firsts[bucket + 1]
    }

    fn edges(&self, bucket: usize) -> Range<usize> {
        self.bounds[bucket]..self.bounds[bucket + 1]
    }

    fn sort<'a, W: Weight>(
        &self,
        sorter: &'a mut Sorter<W>,
        bucket: usize,
        edges: (&[u16], &[u32], &[W]),
    ) -> Rows<'a, W> {
        sorter.sort(self.vertices(bucket), self.vertices, self.targets_come, edges)
    }
}
