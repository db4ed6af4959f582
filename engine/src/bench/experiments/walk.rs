//! `walk`, `walk-after-delete` and `walk-after-insert`. The result is each vertex's count of walks.

use dyngraph_experiments::WALK_STEPS;
use dyngraph_experiments::protocol::{Digest, Sample};

use crate::bench::digest::{self, BenchWeight};
use crate::bench::framework::Framework;
use crate::bench::samples::{describe, fastest_method};
use crate::bench::stopwatch::time;
use crate::bench::workload::{Changed, Workload};

pub(super) fn measure<W: BenchWeight, F: Framework<W>>(graph: &F, described: &Sample, steps: usize) -> Sample {
    fastest_method(F::WALK_METHODS, |method| walk(graph, described.clone(), steps, method))
}

pub(super) fn measure_first_method<W: BenchWeight, F: Framework<W>>(graph: &F, steps: usize) -> Sample {
    walk(graph, describe(graph), steps, 0)
}

fn walk<W: BenchWeight, F: Framework<W>>(graph: &F, described: Sample, steps: usize, method: usize) -> Sample {
    let (counts, seconds) = time(|| graph.walk(steps, method));
    Sample { seconds, digest: digest::of_walk(&F::counts(counts)), ..described }
}

pub(super) fn expected_digest(workload: &Workload, changed: Option<&Changed>) -> Digest {
    let (removed, added) = changed.map_or((&[][..], &[][..]), |changed| (&changed.removed, &changed.added));
    digest::of_walk(&workload.reference.walk(WALK_STEPS, removed, added))
}
