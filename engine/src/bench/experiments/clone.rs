//! `clone` and `deep-clone`. The result is the copy, which must be the graph.

use dyngraph_experiments::protocol::{SNAPSHOT, Sample};

use crate::bench::digest::BenchWeight;
use crate::bench::framework::Framework;
use crate::bench::samples::describe;
use crate::bench::stopwatch::{Stopwatch, time};

pub(super) fn measure_cheapest<W: BenchWeight, F: Framework<W>>(graph: &F) -> Sample {
    let Some(snapshot) = F::SNAPSHOT else { return measure_deep(graph) };
    let (copy, seconds) = time(|| snapshot(graph));
    Sample { seconds, detail: SNAPSHOT.to_owned(), ..describe(&copy) }
}

pub(super) fn measure_deep<W: BenchWeight, F: Framework<W>>(graph: &F) -> Sample {
    let (copy, seconds, phases) = Stopwatch::time(|watch| graph.deep_copy(&mut |name| watch.lap(name)));
    Sample { seconds, phases, ..describe(&copy) }
}
