//! Adding each edge's reverse.
//!
//! A run that lies in one triangle is passed on twice, once with its columns swapped, so neither
//! copy loses the order that it has. No edge of one copy repeats an edge of the other, and so the last
//! of repeated edges is still the file's last.

use super::EdgeSink;
use crate::graph::Weight;
use crate::processor::Vectors;

/// Whether each edge also stands for its reverse.
#[derive(Clone, Copy)]
pub(crate) enum Mirror<W> {
    Never,
    Same,
    /// The reverse edge's weight is a function of the edge's.
    With(fn(W) -> W),
}

/// Mirrors the runs of one part.
pub(super) struct Mirroring<W> {
    mirror: Mirror<W>,
    vectors: Vectors,
    /// Whether any source has been greater than its target, and whether any has been less.
    pub(super) triangles: (bool, bool),
    columns: (Vec<u32>, Vec<u32>, Vec<W>),
}

impl<W: Weight> Mirroring<W> {
    pub(super) fn new(mirror: Mirror<W>, vectors: Vectors) -> Self {
        Self { mirror, vectors, triangles: (false, false), columns: Default::default() }
    }

    /// Passes the edges and their reverses to `sink`. In one triangle, those that lead to lesser ids go first.
    pub(super) fn pass(&mut self, sources: &[u32], targets: &[u32], weights: &[W], sink: EdgeSink<'_, W>) {
        let reverse: fn(W) -> W = match self.mirror {
            Mirror::Never => return sink(sources, targets, weights),
            Mirror::Same => |weight| weight,
            Mirror::With(reverse) => reverse,
        };
        let [is_lower, is_upper, has_loops] = self.vectors.run(
            #[inline(always)]
            || comparisons(sources, targets),
        );
        self.triangles = (self.triangles.0 | is_lower, self.triangles.1 | is_upper);

        let edges =
            sources.iter().zip(targets).zip(weights).map(|((&source, &target), &weight)| (source, target, weight));
        let reversed = |(source, target, weight)| (source != target).then(|| (target, source, reverse(weight)));
        let columns = &mut self.columns;
        columns.0.clear();
        columns.1.clear();
        columns.2.clear();
        if is_lower && is_upper {
            edges.for_each(|edge| columns.extend([edge].into_iter().chain(reversed(edge))));
            return sink(&columns.0, &columns.1, &columns.2);
        }
        let reverses = if !has_loops && matches!(self.mirror, Mirror::Same) {
            (targets, sources, weights)
        } else {
            columns.extend(edges.filter_map(reversed));
            (&columns.0[..], &columns.1[..], &columns.2[..])
        };
        let edges = (sources, targets, weights);
        for (sources, targets, weights) in if is_upper { [reverses, edges] } else { [edges, reverses] } {
            sink(sources, targets, weights);
        }
    }
}

/// Whether any source is greater than its target, any less, and any equal.
#[inline(always)]
fn comparisons(sources: &[u32], targets: &[u32]) -> [bool; 3] {
    let (mut greater, mut less, mut equal) = (0, 0, 0);
    for (&source, &target) in sources.iter().zip(targets) {
        greater |= source.max(target) ^ target;
        less |= source.max(target) ^ source;
        equal |= u32::from(source == target);
    }
    [greater != 0, less != 0, equal != 0]
}
