//! Cutting a bucket that is too large for one thread, such as a dense block of neighbouring ids makes.

use super::scatter::{Tally, scatter};
use crate::graph::Weight;
use crate::memory::{Scatter, split};
use crate::parallel;
use crate::processor::Vectors;

/// The edges that one task counts and scatters are at least so many.
const PART_EDGES: usize = 1 << 15;
/// The edges whose rows are widened at a time.
const RUN: usize = 1024;
/// A bucket is cut into so many more pieces than would do if its edges were spread evenly.
const SPARE_PIECES: usize = 4;
const MOST_PIECES: usize = 1 << 10;

/// A run of vertices with their edges, whose rows count from the first of them.
pub(super) struct Bucket<'a, W> {
    pub(super) vertices: usize,
    pub(super) rows: &'a mut [u16],
    pub(super) targets: &'a mut [u32],
    pub(super) weights: &'a mut [W],
}

/// The vertices and the edges of a bucket.
pub(super) type Extent = (usize, usize);

impl<W: Weight> Bucket<'_, W> {
    /// Cuts it into buckets of `1 << shift` vertices, whose edges already lie between these `bounds`. Those with more than
    /// `most_edges` are cut further, keeping the order within each row. Returns the extents of all.
    pub(super) fn divide(self, shift: u32, bounds: &[usize], most_edges: usize, vectors: Vectors) -> Vec<Extent> {
        let ranges = || bounds.windows(2).map(|ends| ends[0]..ends[1]);
        let columns = split(self.rows, ranges()).into_iter().zip(split(self.targets, ranges()));
        let (mut extents, mut large) = (Vec::new(), Vec::new());
        for (index, ((rows, targets), weights)) in columns.zip(split(self.weights, ranges())).enumerate() {
            let vertices = (self.vertices - (index << shift)).min(1 << shift);
            extents.push((vertices, rows.len()));
            if rows.len() > most_edges && vertices > 1 {
                large.push((index, Bucket { vertices, rows, targets, weights }));
            }
        }
        let pieces = parallel::map(large, |(index, bucket)| (index, bucket.cut(most_edges, vectors)));
        for (index, pieces) in pieces.into_iter().rev() {
            extents.splice(index..=index, pieces);
        }
        extents
    }

    fn cut(self, most_edges: usize, vectors: Vectors) -> Vec<Extent> {
        let len = self.rows.len();
        let shift = (self.vertices / (len / most_edges * SPARE_PIECES).min(MOST_PIECES)).max(1).ilog2();
        let (pieces, part_len) = (self.vertices.div_ceil(1 << shift), (len / parallel::threads() / 4).max(PART_EDGES));
        let counts = parallel::map(0..len.div_ceil(part_len), |part| {
            let mut tally = Tally::new(pieces, shift, vectors);
            self.read(part * part_len..len.min((part + 1) * part_len), &mut |rows, _, _| tally.add(rows));
            tally.totals()
        });
        // Without the memory for this, it stays whole.
        let Ok(columns) = Scatter::new(counts, pieces) else { return vec![(self.vertices, len)] };
        let (_, scattered) = columns.run(|part, writer| {
            let edges = part * part_len..len.min((part + 1) * part_len);
            self.read(edges, &mut |rows, targets, weights| scatter(writer, shift, (rows, targets, weights)));
        });
        let ((rows, targets, weights), bounds) = scattered.expect("the same edges were counted");
        let parts = self.rows.chunks_mut(part_len).zip(self.targets.chunks_mut(part_len));
        parallel::map(parts.zip(self.weights.chunks_mut(part_len)).enumerate(), |(part, (own, own_weights))| {
            let edges = || part * part_len..len.min((part + 1) * part_len);
            own.0.copy_from_slice(&rows[edges()]);
            own.1.copy_from_slice(&targets[edges()]);
            own_weights.copy_from_slice(&weights[edges()]);
        });
        drop((rows, targets, weights));
        self.divide(shift, &bounds, most_edges, vectors)
    }

    fn read(&self, edges: std::ops::Range<usize>, sink: super::EdgeSink<'_, W>) {
        let mut rows = [0; RUN];
        for start in edges.clone().step_by(RUN) {
            let run = || start..edges.end.min(start + RUN);
            rows.iter_mut().zip(&self.rows[run()]).for_each(|(wide, &row)| *wide = row.into());
            sink(&rows[..run().len()], &self.targets[run()], &self.weights[run()]);
        }
    }
}
