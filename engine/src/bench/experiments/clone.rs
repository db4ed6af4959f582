//! `clone` and `deep-clone`. The result is the copy, which must be the graph.

use std::hint::black_box;

use dyngraph_experiments::protocol::{SNAPSHOT, Sample};

use crate::bench::digest::BenchWeight;
use crate::bench::framework::Framework;
use crate::bench::samples::describe;
use crate::bench::stopwatch::{Stopwatch, time};

/// One snapshot is too quick for the clock, so a sample is the mean of this many.
const SNAPSHOTS: usize = 1024;

pub(super) fn measure_cheapest<W: BenchWeight, F: Framework<W>>(graph: &F) -> Sample {
    let Some(snapshot) = F::SNAPSHOT else { return measure_deep(graph) };
    let mut copies = Vec::with_capacity(SNAPSHOTS);
    let ((), seconds) = time(|| copies.extend((0..SNAPSHOTS).map(|_| snapshot(black_box(graph)))));
    Sample { seconds: seconds / SNAPSHOTS as f64, detail: SNAPSHOT.to_owned(), ..describe(&copies[SNAPSHOTS - 1]) }
}

pub(super) fn measure_deep<W: BenchWeight, F: Framework<W>>(graph: &F) -> Sample {
    let (copy, seconds, phases) = Stopwatch::time(|watch| graph.deep_copy(&mut |name| watch.lap(name)));
    Sample { seconds, phases, ..describe(&copy) }
}
