//! `read-while-write`: a writer's steps beside a reader that walks the latest version until the writer
//! is done. Each has half of the threads, and at least one.
//!
//! A structure with snapshots, or without updates in place, publishes a new version after each step. Any
//! other is changed in place behind a lock, so its writer and its reader wait for each other.
//!
//! The time is the writer's, with preparing batches and waiting. The results are the last version, and
//! the walk of each version that the reader saw.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Barrier, PoisonError, RwLock};

use anyhow::{Result, anyhow};
use dyngraph_experiments::protocol::{READ_PHASE, READER_STEPS, Read, Sample, WRITE_PHASE};

use super::steps;
use crate::bench::digest::{self, BenchWeight};
use crate::bench::framework::{Framework, RawBatch};
use crate::bench::samples::{describe, phase, raw_steps};
use crate::bench::stopwatch::{settle, time_at_once};
use crate::bench::workload::batches::Edge;
use crate::bench::workload::{Assignment, Changed, Draws, Workload};

const STEPS: usize = 8;
/// A step deletes one edge in this many, and inserts as many.
const EDGES_PER_EDIT: usize = 2000;

/// The latest version, after the number of steps that led to it.
struct Latest<F>(RwLock<(usize, Arc<F>)>);

pub(super) fn measure<W: BenchWeight, F: Framework<W>>(
    graph: &F,
    edges: &[Edge],
    steps: &[(usize, usize)],
    threads: usize,
) -> Result<Sample> {
    let (steps, half) = (raw_steps::<W>(edges, steps)?, (threads / 2).max(1));
    let pool = || rayon::ThreadPoolBuilder::new().num_threads(half).build();
    let (writers, readers) = (pool()?, pool()?);
    let latest = Latest(RwLock::new((0, Arc::new(graph.deep_copy(&mut |_| ())))));
    let (start, is_done) = (Barrier::new(2), AtomicBool::new(false));
    F::start(half)?;
    let write = || {
        settle();
        start.wait();
        let _ends_reading = SetOnDrop(&is_done);
        time_at_once(|| steps.iter().for_each(|step| latest.write(step))).1
    };
    let read = || {
        settle();
        start.wait();
        let (mut reads, mut seconds) = (Vec::new(), 0.0);
        while reads.is_empty() || !is_done.load(Ordering::Acquire) {
            let ((version, counts), walk_seconds) = time_at_once(|| latest.walk());
            seconds += walk_seconds;
            reads.push(Read { version, digest: digest::of_walk(&F::counts(counts)) });
        }
        (seconds / reads.len() as f64, reads)
    };
    let (written, read) = std::thread::scope(|scope| {
        let (writer, reader) = (scope.spawn(|| writers.install(write)), scope.spawn(|| readers.install(read)));
        (writer.join(), reader.join())
    });
    F::start(threads)?;
    let (seconds, (walk_seconds, mut reads)) =
        written.ok().zip(read.ok()).ok_or(anyhow!("the writer or the reader failed"))?;
    reads.dedup();
    let phases = vec![phase(WRITE_PHASE, seconds / steps.len() as f64), phase(READ_PHASE, walk_seconds)];
    let detail = if is_locked::<W, F>() { "behind a lock" } else { "by versions" }.to_owned();
    Ok(Sample { seconds, phases, reads, detail, ..describe(&*latest.current().1) })
}

fn is_locked<W: BenchWeight, F: Framework<W>>() -> bool {
    F::HAS_IN_PLACE && F::SNAPSHOT.is_none()
}

impl<F> Latest<F> {
    fn current(&self) -> (usize, Arc<F>) {
        self.0.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn write<W: BenchWeight>(&self, step: &[RawBatch<W>])
    where
        F: Framework<W>,
    {
        let (version, graph) = self.current();
        let batches: Vec<_> = step.iter().map(|raw| graph.prepare(raw, F::METHODS.len() - 1)).collect();
        if is_locked::<W, F>() {
            drop(graph);
            let mut latest = self.0.write().unwrap_or_else(PoisonError::into_inner);
            let graph = Arc::get_mut(&mut latest.1).expect("the reader borrows under the lock");
            batches.iter().for_each(|batch| graph.apply(batch));
            latest.0 += 1;
        } else if let Some((first, rest)) = batches.split_first() {
            let mut next = graph.applied(first);
            rest.iter().for_each(|batch| next.apply(batch));
            *self.0.write().unwrap_or_else(PoisonError::into_inner) = (version + 1, Arc::new(next));
        }
    }

    fn walk<W: BenchWeight>(&self) -> (usize, F::Counts)
    where
        F: Framework<W>,
    {
        if is_locked::<W, F>() {
            let latest = self.0.read().unwrap_or_else(PoisonError::into_inner);
            (latest.0, latest.1.walk(READER_STEPS, 0))
        } else {
            let (version, graph) = self.current();
            (version, graph.walk(READER_STEPS, 0))
        }
    }
}

/// Lets the reader go even if the writer panics.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Release);
    }
}

pub(super) fn assign(workload: &Workload, draws: Draws, assignment: &mut Assignment) -> Result<()> {
    let each = (workload.reference.edges() / EDGES_PER_EDIT).max(1);
    let versions = steps::assign(workload, draws, assignment, STEPS, each)?;
    let walk = |version: &Changed| workload.reference.walk(READER_STEPS, &version.removed, &version.added);
    assignment.reads = versions.iter().map(|version| digest::of_walk(&walk(version))).collect();
    assignment.batch_edges = Some(2 * each as u64);
    Ok(())
}
