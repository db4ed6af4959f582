//! `delete`, `insert`, `delete-new` and `insert-new`: a random batch, or several small ones in a row. The result is
//! the changed graph.

use anyhow::{Result, ensure};
use dyngraph_experiments::protocol::Sample;
use dyngraph_experiments::{Update, median};

use crate::batch::{Batch, Edge, Weight};
use crate::erased::{AnyGraph, Measurable, UpdateTimes};
use crate::loaded_graph::LoadedGraph;
use crate::samples::fastest_of;
use crate::timing::stopwatch::settle;

/// Once the batches in a row have taken this long, the rest are applied at once and untimed.
const ENOUGH_SECONDS: f64 = 5e-3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Same,
    New,
}

/// Equal batches in a row, to be applied in one way.
#[derive(Clone, Copy)]
struct Series<'a> {
    kind: Update,
    edges: &'a [Edge],
    parts: usize,
    method: usize,
}

/// The graph that a series has got to.
enum Version<'a, W> {
    InPlace(&'a mut dyn Measurable<W>),
    /// The loaded graph, and the latest version made from it.
    New(&'a dyn Measurable<W>, Option<AnyGraph<W>>),
}

pub(super) fn measure<W: Weight>(
    graph: &mut LoadedGraph<'_, W>,
    place: Place,
    kind: Update,
    edges: &[Edge],
    parts: usize,
) -> Result<Sample> {
    ensure!(parts > 0 && edges.len().is_multiple_of(parts), "the batch file does not divide into its parts");
    let methods = graph.structure.methods;
    let by_method = |method| {
        Series { kind, edges, parts, method }.run(graph, place, |result, times| Sample {
            seconds: median(times.iter().map(|times| times.operation)).unwrap_or_default(),
            prepare_seconds: median(times.iter().map(|times| times.preparation)),
            ..result.describe()
        })
    };
    Ok(fastest_of(methods, (0..methods.len()).map(by_method).collect::<Result<_>>()?))
}

/// Takes a sample of the graph as an update in place leaves it.
pub(super) fn after<W: Weight>(
    graph: &mut LoadedGraph<'_, W>,
    kind: Update,
    edges: &[Edge],
    sample: impl FnOnce(&dyn Measurable<W>) -> Sample,
) -> Result<Sample> {
    let series = Series { kind, edges, parts: 1, method: graph.structure.last_method() };
    series.run(graph, Place::Same, |result, _| sample(result))
}

impl Series<'_> {
    fn run<W: Weight>(
        self,
        graph: &mut LoadedGraph<'_, W>,
        place: Place,
        sample: impl FnOnce(&dyn Measurable<W>, &[UpdateTimes]) -> Sample,
    ) -> Result<Sample> {
        let run_from = |mut version: Version<'_, W>| {
            let times = self.apply(&mut version);
            sample(version.graph(), &times)
        };
        if place == Place::Same && graph.structure.has_in_place {
            graph.change(|graph| run_from(Version::InPlace(graph)))
        } else {
            Ok(run_from(Version::New(graph.get()?, None)))
        }
    }

    fn apply<W: Weight>(self, version: &mut Version<'_, W>) -> Vec<UpdateTimes> {
        let len = self.edges.len() / self.parts;
        let part = |part: usize| Batch::new(self.kind, &self.edges[part * len..][..len]);
        let batches: Vec<_> = (0..self.parts).map(part).collect();
        let (mut all_times, mut spent) = (Vec::with_capacity(self.parts), 0.0);
        settle();
        while let Some(batch) = batches.get(all_times.len()).filter(|_| spent < ENOUGH_SECONDS) {
            let times = version.advance(batch, self.method, if all_times.is_empty() { settle } else { || () });
            spent += times.preparation + times.operation;
            all_times.push(times);
        }
        if all_times.len() < self.parts {
            let rest = Batch::new(self.kind, &self.edges[all_times.len() * len..]);
            match version {
                Version::New(_, Some(latest)) => latest.time_update(&rest, self.method, || ()),
                _ => version.advance(&rest, self.method, || ()),
            };
        }
        all_times
    }
}

impl<W> Version<'_, W> {
    fn graph(&self) -> &dyn Measurable<W> {
        match self {
            Self::InPlace(graph) => *graph,
            Self::New(loaded, latest) => latest.as_deref().unwrap_or(*loaded),
        }
    }

    /// The times leave out the dropping of a version.
    fn advance(&mut self, batch: &Batch<W>, method: usize, pause: fn()) -> UpdateTimes {
        match self {
            Self::InPlace(graph) => graph.time_update(batch, method, pause),
            Self::New(loaded, latest) => {
                let (next, times) = latest.as_deref().unwrap_or(*loaded).time_new_version(batch, method, pause);
                *latest = Some(next);
                times
            }
        }
    }
}
