//! `read-while-write`: a writer's steps beside a reader that walks the latest version until the writer
//! is done. Each has half of the threads, and at least one.
//!
//! A structure with snapshots, or without updates in place, publishes a new version after each step. Any
//! other is changed in place behind a lock, which its writer and its reader get by turns.
//!
//! However quick the writer is, it must meet the reader. So it undoes its steps and applies them again until
//! the reader has made [`LEAST_WALKS`] walks beside it. A step's time includes preparing its batches and waiting. The
//! results are the last version, and the walk of each version that the reader saw.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Instant;

use anyhow::{Result, anyhow};
use dyngraph_experiments::protocol::{READ_PHASE, READER_STEPS, Read, SPAN_PHASE, Sample, WRITE_PHASE};

use crate::batch::{Batch, Edge, Step, Weight, split_into_steps};
use crate::digest::vector_digest;
use crate::erased::{AnyGraph, Counts, Measurable, StructureType};
use crate::process::main_heap;
use crate::samples::{percentile, phase};
use crate::timing::stopwatch::{settle_allocators, time_at_once};

const LEAST_WALKS: usize = 5;

/// What the writer and the reader share.
struct Latest<W> {
    /// Whether the graph is changed in place, behind the lock.
    is_locked: bool,
    method: usize,
    /// After the number of steps that led to it.
    version: RwLock<(usize, Arc<dyn Measurable<W>>)>,
    /// The walks that have got their version.
    walks_begun: AtomicUsize,
    /// Set when either side ends, even by a panic.
    is_over: AtomicBool,
}

pub(super) fn measure<W: Weight>(
    structure: &StructureType<W>,
    graph: &dyn Measurable<W>,
    edges: &[Edge],
    steps: &[(usize, usize)],
    threads: usize,
) -> Result<Sample> {
    let (cycle, half) = (there_and_back::<W>(edges, steps)?, (threads / 2).max(1));
    let latest = Latest::new(structure, graph.deep_copy());
    (structure.start)(half)?;
    let (mut written, mut read) = (None, None);
    std::thread::scope(|scope| {
        let write = || written = Some(latest.take_part(half, || latest.keep_writing(&cycle)));
        let walk = || read = Some(latest.take_part(half, || latest.keep_reading(steps.len())));
        // A side that panics leaves no result.
        for side in [main_heap::spawn(scope, Box::new(write)), main_heap::spawn(scope, Box::new(walk))] {
            let _ = side.join();
        }
    });
    (structure.start)(threads)?;
    let (written, read) = written.zip(read).ok_or(anyhow!("the writer or the reader failed"))?;
    let ((mut latencies, span), (walk_seconds, reads)) = (written?, read?);
    let step_seconds = latencies.iter().sum::<f64>() / latencies.len() as f64;
    let phases = vec![
        phase(WRITE_PHASE, step_seconds),
        percentile(&mut latencies, 99),
        phase(READ_PHASE, walk_seconds),
        phase(SPAN_PHASE, span),
    ];
    let detail = if latest.is_locked { "behind a lock" } else { "by versions" }.to_owned();
    Ok(Sample { seconds: step_seconds * steps.len() as f64, phases, reads, detail, ..latest.current().1.describe() })
}

/// The steps, and then those that undo them.
fn there_and_back<W: Weight>(edges: &[Edge], steps: &[(usize, usize)]) -> Result<Vec<Step<W>>> {
    let edges = Vec::from_iter(edges.iter().chain(edges.iter().rev()).copied());
    let undoing = steps.iter().rev().map(|&(deletions, insertions)| (insertions, deletions));
    split_into_steps(&edges, &Vec::from_iter(steps.iter().copied().chain(undoing)))
}

impl<W: Weight> Latest<W> {
    fn new(structure: &StructureType<W>, graph: AnyGraph<W>) -> Self {
        Self {
            is_locked: structure.has_in_place && !structure.has_snapshots,
            method: structure.last_method(),
            version: RwLock::new((0, graph.into())),
            walks_begun: AtomicUsize::new(0),
            is_over: AtomicBool::new(false),
        }
    }

    fn current(&self) -> (usize, Arc<dyn Measurable<W>>) {
        self.version.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Runs one side on this thread, as the first of a pool of its own.
    fn take_part<T: Send>(&self, threads: usize, side: impl FnOnce() -> T + Send) -> Result<T> {
        let _ends_the_other = SetOnDrop(&self.is_over);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build()?;
        pool.install(settle_allocators);
        Ok(pool.install(side))
    }

    /// Returns each step's seconds, and those from the first to the last. It ends half-way through the cycle.
    fn keep_writing(&self, cycle: &[Step<W>]) -> (Vec<f64>, f64) {
        let mut walks = self.wait_for_walk_after(0);
        // The walk under way has begun too early to count, and the last one that has begun has not ended.
        let enough = walks + LEAST_WALKS + 1;
        let (mut latencies, start) = (Vec::new(), Instant::now());
        for step in cycle.iter().cycle() {
            latencies.push(time_at_once(|| self.write(step)).1);
            let has_met = self.walks_begun.load(Ordering::Acquire) >= enough || self.is_over.load(Ordering::Acquire);
            if has_met && latencies.len() % cycle.len() == cycle.len() / 2 {
                break;
            }
            // Else the steps that slip in between two walks would depend on how long the reader hashes.
            if self.is_locked {
                walks = self.wait_for_walk_after(walks);
            }
        }
        (latencies, start.elapsed().as_secs_f64())
    }

    /// Returns how many walks have begun, once they are more than `walks`.
    fn wait_for_walk_after(&self, walks: usize) -> usize {
        while self.walks_begun.load(Ordering::Acquire) <= walks && !self.is_over.load(Ordering::Acquire) {
            std::thread::yield_now();
        }
        self.walks_begun.load(Ordering::Acquire)
    }

    /// Returns a walk's mean seconds, and what the walks saw. `steps` is half of the writer's cycle.
    fn keep_reading(&self, steps: usize) -> (f64, Vec<Read>) {
        let (mut reads, mut seconds) = (Vec::new(), 0.0);
        while !self.is_over.load(Ordering::Acquire) {
            let ((taken, counts), walk_seconds) = time_at_once(|| self.walk());
            seconds += walk_seconds;
            let version = steps - (taken % (2 * steps)).abs_diff(steps);
            reads.push(Read { version, digest: vector_digest(&counts()) });
        }
        let mean = seconds / reads.len() as f64;
        reads.dedup();
        (mean, reads)
    }

    fn write(&self, step: &[Batch<W>]) {
        if self.is_locked {
            let mut latest = self.version.write().unwrap_or_else(PoisonError::into_inner);
            Arc::get_mut(&mut latest.1).expect("the reader borrows under the lock").take_step(step, self.method);
            latest.0 += 1;
        } else {
            let (taken, graph) = self.current();
            let next = Arc::from(graph.after_step(step, self.method));
            *self.version.write().unwrap_or_else(PoisonError::into_inner) = (taken + 1, next);
        }
    }

    fn walk(&self) -> (usize, Counts) {
        if self.is_locked {
            let latest = self.version.read().unwrap_or_else(PoisonError::into_inner);
            self.walks_begun.fetch_add(1, Ordering::Release);
            (latest.0, latest.1.walk(READER_STEPS, 0))
        } else {
            let (version, graph) = self.current();
            self.walks_begun.fetch_add(1, Ordering::Release);
            (version, graph.walk(READER_STEPS, 0))
        }
    }
}

struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Release);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::Structure;
    use crate::erased::erase;
    use crate::graph_file::GraphFile;

    const FEW_STEPS: usize = 2;

    #[derive(Clone)]
    struct Map<const HAS_SNAPSHOTS: bool>(Arc<BTreeMap<(u32, u32), f32>>);

    impl<const HAS_SNAPSHOTS: bool> Structure for Map<HAS_SNAPSHOTS> {
        const SNAPSHOT: Option<fn(&Self) -> Self> = if HAS_SNAPSHOTS { Some(Self::clone) } else { None };

        fn create(_: usize) -> Self {
            Self(Arc::default())
        }

        fn insert_edge(&mut self, source: u32, target: u32, weight: f32) {
            Arc::make_mut(&mut self.0).insert((source, target), weight);
        }

        fn remove_edge(&mut self, source: u32, target: u32) {
            Arc::make_mut(&mut self.0).remove(&(source, target));
        }

        fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, f32)) {
            self.0.range((source, 0)..(source + 1, 0)).for_each(|(ends, &weight)| visit(ends.1, weight));
        }
    }

    /// Runs `reader` beside a writer, which must end with its steps applied once. Returns how many it took.
    fn steps_beside<S: Structure>(reader: impl FnOnce(&Latest<f32>) + Send) -> usize {
        let edges: Vec<Edge> = (0..20_000).map(|edge| (edge / 10, edge % 10 * 199, 2.0)).collect();
        let mut graph = erase(S::create(2000), &GraphFile::without_file(2000));
        graph.edit_singly(&Batch::Insert(edges.clone()));
        let cycle = there_and_back(&[edges[0], (0, 5, 3.0), edges[70], (9, 5, 4.0)], &[(1, 1); FEW_STEPS]).unwrap();
        let latest = Latest::new(&StructureType::of::<S>(), graph.deep_copy());
        let (latencies, _) = std::thread::scope(|scope| {
            scope.spawn(|| latest.take_part(1, || reader(&latest)).unwrap());
            scope.spawn(|| latest.take_part(1, || latest.keep_writing(&cycle)).unwrap()).join().unwrap()
        });
        let walks = latest.walks_begun.load(Ordering::Relaxed);
        assert!(walks >= LEAST_WALKS + 2, "{walks} walks");
        assert!(!latest.is_locked || walks >= latencies.len(), "a locked writer waits for a walk");
        let once = graph.after_step(&cycle[0], 0).after_step(&cycle[1], 0);
        assert!(
            latest.current().1.describe().digest == once.describe().digest
                && once.describe().digest != graph.describe().digest
        );
        latencies.len()
    }

    /// It lets the writer take a step after each walk, so the writer is the quicker one however they are scheduled.
    fn slow_reader(latest: &Latest<f32>) {
        let is_over = || latest.is_over.load(Ordering::Acquire);
        while !is_over() {
            let (seen, _) = latest.walk();
            while latest.version.read().unwrap().0 == seen && !is_over() {
                std::thread::yield_now();
            }
        }
    }

    fn free_reader(latest: &Latest<f32>) {
        let (_, reads) = latest.keep_reading(FEW_STEPS);
        assert!(!reads.is_empty() && reads.iter().all(|read| read.version <= FEW_STEPS));
    }

    #[test]
    fn a_quick_writer_goes_on_for_five_walks_and_ends_with_its_steps_applied_once() {
        assert!(steps_beside::<Map<true>>(slow_reader) > LEAST_WALKS);
        assert!(steps_beside::<Map<false>>(slow_reader) > LEAST_WALKS);
    }

    #[test]
    fn a_reader_at_its_own_pace_sees_only_the_versions_on_the_way_there() {
        assert!(steps_beside::<Map<true>>(free_reader) >= FEW_STEPS);
        assert!(steps_beside::<Map<false>>(free_reader) >= FEW_STEPS);
    }
}
