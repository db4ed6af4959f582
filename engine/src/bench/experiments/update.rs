//! `delete`, `insert`, `delete-new` and `insert-new`: a random batch, or several small ones in a row. The result is
//! the changed graph.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use dyngraph_experiments::protocol::Sample;
use dyngraph_experiments::{Update, median};

use crate::bench::digest::BenchWeight;
use crate::bench::framework::Framework;
use crate::bench::samples::{describe, fastest_of, raw_batch};
use crate::bench::stopwatch::{settle, time_at_once};
use crate::bench::subject::Subject;
use crate::bench::workload::batches::Edge;
use crate::bench::workload::{Assignment, Changed, Draws, Workload};

/// The batches in a row are at most this many, and together at most this share of the edges.
const MOST_PARTS: usize = 15;
const MOST_CHANGE: f64 = 5e-3;
/// Once they have taken this long, the rest are applied at once and untimed.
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
enum Version<'a, F> {
    InPlace(&'a mut F),
    /// The loaded graph, and the latest version made from it.
    New(&'a F, Option<F>),
}

pub(super) fn measure<W: BenchWeight, F: Framework<W>>(
    subject: &mut Subject<'_, W, F>,
    place: Place,
    kind: Update,
    edges: &[Edge],
    parts: usize,
) -> Result<Sample> {
    ensure!(parts > 0 && edges.len().is_multiple_of(parts), "the batch file does not divide into its parts");
    let by_method = |method| {
        Series { kind, edges, parts, method }.run(subject, place, |result, times| Sample {
            seconds: median(times.iter().map(|times| times.operation)).unwrap_or_default(),
            prepare_seconds: median(times.iter().map(|times| times.preparation)),
            ..describe(result)
        })
    };
    Ok(fastest_of(F::METHODS, (0..F::METHODS.len()).map(by_method).collect::<Result<_>>()?))
}

/// Takes a sample of the graph as an update in place leaves it.
pub(super) fn after<W: BenchWeight, F: Framework<W>>(
    subject: &mut Subject<'_, W, F>,
    kind: Update,
    edges: &[Edge],
    sample: impl FnOnce(&F) -> Sample,
) -> Result<Sample> {
    Series { kind, edges, parts: 1, method: F::METHODS.len() - 1 }.run(subject, Place::Same, |result, _| sample(result))
}

/// The seconds of an operation, and of preparing its batch.
struct Times {
    operation: f64,
    preparation: f64,
}

impl Series<'_> {
    fn run<W: BenchWeight, F: Framework<W>>(
        self,
        subject: &mut Subject<'_, W, F>,
        place: Place,
        sample: impl FnOnce(&F, &[Times]) -> Sample,
    ) -> Result<Sample> {
        let run_from = |mut version: Version<'_, F>| {
            let times = self.apply(&mut version);
            sample(version.graph(), &times)
        };
        if place == Place::Same && F::HAS_IN_PLACE {
            subject.change(|graph| run_from(Version::InPlace(graph)))
        } else {
            Ok(run_from(Version::New(subject.loaded()?, None)))
        }
    }

    fn apply<W: BenchWeight, F: Framework<W>>(self, version: &mut Version<'_, F>) -> Vec<Times> {
        let len = self.edges.len() / self.parts;
        let raws: Vec<_> = (0..self.parts).map(|part| raw_batch(self.kind, &self.edges[part * len..][..len])).collect();
        let (mut times, mut spent) = (Vec::with_capacity(self.parts), 0.0);
        settle();
        while let Some(raw) = raws.get(times.len()).filter(|_| spent < ENOUGH_SECONDS) {
            let (batch, preparation) = time_at_once(|| version.graph().prepare(raw, self.method));
            if times.is_empty() {
                settle();
            }
            let operation = version.advance(&batch);
            spent += preparation + operation;
            times.push(Times { operation, preparation });
        }
        if times.len() < self.parts {
            let rest = raw_batch(self.kind, &self.edges[times.len() * len..]);
            if let Version::InPlace(&mut ref mut graph) | Version::New(_, Some(ref mut graph)) = *version {
                graph.apply(&graph.prepare(&rest, self.method));
            }
        }
        times
    }
}

impl<F> Version<'_, F> {
    fn graph(&self) -> &F {
        match self {
            Self::InPlace(graph) => graph,
            Self::New(loaded, latest) => latest.as_ref().unwrap_or(loaded),
        }
    }

    /// Returns the seconds, without those of dropping a version.
    fn advance<W: BenchWeight>(&mut self, batch: &F::Batch<'_>) -> f64
    where
        F: Framework<W>,
    {
        match self {
            Self::InPlace(graph) => time_at_once(|| graph.apply(batch)).1,
            Self::New(loaded, latest) => {
                let (next, seconds) = time_at_once(|| latest.as_ref().unwrap_or(loaded).applied(batch));
                *latest = Some(next);
                seconds
            }
        }
    }
}

/// A file of batches, and what it does to the reference.
pub(super) struct Batches {
    path: PathBuf,
    len: usize,
    parts: usize,
    pub(super) changed: Changed,
}

/// The edges of a batch, and how many such batches may follow one another.
pub(super) fn shape(graph_edges: usize, fraction: f64) -> (usize, usize) {
    let len = ((fraction * graph_edges as f64).round() as usize).max(1);
    (len, ((MOST_CHANGE * graph_edges as f64) as usize / len).clamp(1, MOST_PARTS))
}

impl Batches {
    /// The first batch alone, and all in a row if there are several.
    pub(super) fn draw(
        workload: &Workload,
        draws: Draws,
        (kind, fraction, round): (Update, f64, u32),
    ) -> Result<(Self, Option<Self>)> {
        let random = &mut draws.generator(&[kind as u64, fraction.to_bits(), round.into()]);
        let (len, parts) = shape(workload.reference.edges(), fraction);
        let edges = draws.batch(&workload.reference, kind, len * parts, random);
        let first = |parts: usize| {
            let edges = &edges[..len * parts];
            anyhow::Ok(Self { path: workload.write_batch(edges)?, len, parts, changed: workload.after(kind, edges) })
        };
        Ok((first(1)?, (parts > 1).then(|| first(parts)).transpose()?))
    }

    pub(super) fn assign(&self, assignment: &mut Assignment) {
        assignment.task.batch = Some(self.path.clone());
        assignment.task.parts = (self.parts > 1).then_some(self.parts);
        assignment.batch_edges = Some(self.len as u64);
        assignment.expected = self.changed.expected;
    }
}
