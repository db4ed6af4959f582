//! The loops that count edges in buckets and write them there.
//!
//! Neighbouring edges often share a bucket: they do in the column that a file is sorted by, and in the
//! other if links are local. A group that does is counted or copied at once.

use crate::memory::PartWriter;
use crate::processor::Vectors;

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

/// Puts each edge into the bucket of its source, which becomes a row counted from that bucket's first vertex.
#[inline(always)]
pub(super) fn scatter<W: Copy>(writer: &mut PartWriter<'_, u16, u32, W>, shift: u32, edges: (&[u32], &[u32], &[W])) {
    let bucket = |source: u32| (source >> shift) as usize;
    let row = |source: u32| (source & ((1 << shift) - 1)) as u16;
    let (sources, last_sources) = edges.0.as_chunks::<GROUP>();
    let (targets, last_targets) = edges.1.as_chunks::<GROUP>();
    let (weights, last_weights) = edges.2.as_chunks::<GROUP>();
    for ((sources, targets), weights) in sources.iter().zip(targets).zip(weights) {
        if share_bucket(sources, shift) {
            writer.put_together(bucket(sources[0]), (sources.map(row), *targets, *weights));
        } else {
            writer.put_each::<GROUP>(|at| bucket(sources[at]), |at| (row(sources[at]), targets[at], weights[at]));
        }
    }
    for ((&source, &target), &weight) in last_sources.iter().zip(last_targets).zip(last_weights) {
        writer.put_together(bucket(source), ([row(source)], [target], [weight]));
    }
}
