//! `delete`, `insert`, `delete-new` and `insert-new`: one random batch. The result is the changed graph.

use std::path::PathBuf;

use anyhow::Result;
use dyngraph_experiments::Update;
use dyngraph_experiments::protocol::Sample;

use crate::bench::digest::BenchWeight;
use crate::bench::framework::{Framework, RawBatch};
use crate::bench::samples::{describe, fastest_method, raw_batch};
use crate::bench::stopwatch::time;
use crate::bench::workload::batches::Edge;
use crate::bench::workload::{Assignment, Changed, Draws, Workload};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Same,
    New,
}

pub(super) fn measure<W: BenchWeight, F: Framework<W>>(
    graph: &F,
    place: Place,
    kind: Update,
    edges: &[Edge],
) -> Sample {
    let raw = raw_batch(kind, edges);
    fastest_method(F::METHODS, |method| {
        let (result, seconds, prepare_seconds) = apply(graph, place, &raw, method);
        Sample { seconds, prepare_seconds: Some(prepare_seconds), ..describe(&result) }
    })
}

/// The graph as an update in place leaves it.
pub(super) fn updated<W: BenchWeight, F: Framework<W>>(graph: &F, kind: Update, edges: &[Edge]) -> F {
    apply(graph, Place::Same, &raw_batch(kind, edges), F::METHODS.len() - 1).0
}

/// Returns the result, the operation's seconds and the preparation's.
fn apply<W: BenchWeight, F: Framework<W>>(graph: &F, place: Place, raw: &RawBatch<W>, method: usize) -> (F, f64, f64) {
    // A deep copy, since updating a snapshot would copy on write.
    let copy = (place == Place::Same && F::HAS_IN_PLACE).then(|| graph.deep_copy(&mut |_| ()));
    let (batch, prepare_seconds) = time(|| graph.prepare(raw, method));
    let (result, seconds) = match copy {
        Some(mut copy) => {
            let ((), seconds) = time(|| copy.apply(&batch));
            (copy, seconds)
        }
        None => time(|| graph.applied(&batch)),
    };
    (result, seconds, prepare_seconds)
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
