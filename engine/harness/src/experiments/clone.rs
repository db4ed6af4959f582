//! `clone` and `deep-clone`. The result is the copy, which must be the graph.

use dyngraph_experiments::protocol::{SNAPSHOT, Sample};

use crate::erased::Measurable;

/// One snapshot is too quick for the clock, so a sample is the mean of ever more of them: up to this many, or until they
/// take this long.
const MOST_SNAPSHOTS: usize = 1024;
const ENOUGH_SECONDS: f64 = 1e-3;

pub(super) fn measure_cheapest<W>(graph: &dyn Measurable<W>) -> Sample {
    let mut count = 1;
    while let Some((last, seconds)) = graph.time_snapshots(count) {
        if count == MOST_SNAPSHOTS || seconds >= ENOUGH_SECONDS {
            return Sample { seconds: seconds / count as f64, detail: SNAPSHOT.to_owned(), ..last.describe() };
        }
        count *= 2;
    }
    measure_deep(graph)
}

pub(super) fn measure_deep<W>(graph: &dyn Measurable<W>) -> Sample {
    let (copy, timing) = graph.time_deep_copy();
    Sample { seconds: timing.seconds, phases: timing.phases, ..copy.describe() }
}
