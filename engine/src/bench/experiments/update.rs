//! `delete`, `insert`, `delete-new` and `insert-new`: one random batch. The result is the changed graph.

use std::path::PathBuf;

use anyhow::Result;
use dyngraph_experiments::Update;
use dyngraph_experiments::protocol::Sample;

use crate::bench::digest::BenchWeight;
use crate::bench::framework::{Framework, RawBatch};
use crate::bench::samples::{describe, fastest_of, raw_batch};
use crate::bench::stopwatch::time;
use crate::bench::subject::Subject;
use crate::bench::workload::batches::Edge;
use crate::bench::workload::{Assignment, Changed, Draws, Workload};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Same,
    New,
}

/// The seconds of an operation, and of preparing its batch.
#[derive(Clone, Copy)]
struct Times {
    operation: f64,
    preparation: f64,
}

pub(super) fn measure<W: BenchWeight, F: Framework<W>>(
    subject: &mut Subject<'_, W, F>,
    place: Place,
    kind: Update,
    edges: &[Edge],
) -> Result<Sample> {
    let raw = raw_batch(kind, edges);
    let sample = |result: &F, times: Times| Sample {
        seconds: times.operation,
        prepare_seconds: Some(times.preparation),
        ..describe(result)
    };
    let samples = (0..F::METHODS.len()).map(|method| apply(subject, place, &raw, method, sample));
    Ok(fastest_of(F::METHODS, samples.collect::<Result<_>>()?))
}

/// Takes a sample of the graph as an update in place leaves it.
pub(super) fn after<W: BenchWeight, F: Framework<W>>(
    subject: &mut Subject<'_, W, F>,
    kind: Update,
    edges: &[Edge],
    sample: impl FnOnce(&F) -> Sample,
) -> Result<Sample> {
    apply(subject, Place::Same, &raw_batch(kind, edges), F::METHODS.len() - 1, |result, _| sample(result))
}

fn apply<W: BenchWeight, F: Framework<W>>(
    subject: &mut Subject<'_, W, F>,
    place: Place,
    raw: &RawBatch<W>,
    method: usize,
    sample: impl FnOnce(&F, Times) -> Sample,
) -> Result<Sample> {
    if place == Place::Same && F::HAS_IN_PLACE {
        return subject.change(|graph| {
            let (batch, preparation) = time(|| graph.prepare(raw, method));
            let ((), operation) = time(|| graph.apply(&batch));
            drop(batch);
            sample(graph, Times { operation, preparation })
        });
    }
    let graph = subject.loaded()?;
    let (batch, preparation) = time(|| graph.prepare(raw, method));
    let (result, operation) = time(|| graph.applied(&batch));
    drop(batch);
    Ok(sample(&result, Times { operation, preparation }))
}

/// A batch's file, and what it does to the reference.
pub(super) struct Batch {
    path: PathBuf,
    len: usize,
    pub(super) changed: Changed,
}

impl Batch {
    pub(super) fn draw(workload: &Workload, draws: Draws, kind: Update, fraction: f64, round: u32) -> Result<Self> {
        let random = &mut draws.generator(&[kind as u64, fraction.to_bits(), round.into()]);
        let len = ((fraction * workload.reference.edges() as f64).round() as usize).max(1);
        let edges = draws.batch(&workload.reference, kind, len, random);
        let path = workload.write_batch(&format!("{kind:?}-{fraction:e}-{round}"), &edges)?;
        Ok(Self { path, len, changed: workload.after(kind, edges) })
    }

    pub(super) fn assign(&self, assignment: &mut Assignment) {
        assignment.task.batch = Some(self.path.clone());
        assignment.batch_edges = Some(self.len as u64);
        assignment.expected = self.changed.expected;
    }
}
