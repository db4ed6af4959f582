//! A structure behind dynamic dispatch, so that the experiments are compiled once and not once for each structure.
//!
//! Each method here is a whole operation. A loop over edges, queries or snapshots lies inside one call, so a timer holds
//! one indirect call at most.

use std::hint::black_box;

use anyhow::Result;
use dyngraph_experiments::protocol::Sample;

use crate::batch::{Batch, Edge, Weight};
use crate::graph_file::GraphFile;
use crate::samples::untimed_sample;
use crate::structure::{Prepared, Structure};
use crate::timing::stopwatch::{Stopwatch, Timing, time, time_at_once};
use crate::traversal;

pub(crate) type AnyGraph<W> = Box<dyn Measurable<W>>;

/// A graph, and the time that making it took.
type Timed<W> = (AnyGraph<W>, Timing);

/// Turns a walk's result into a vector, outside the timer.
pub(crate) type Counts = Box<dyn FnOnce() -> Vec<u64>>;

/// A structure's constants, and its functions that need no graph.
pub(crate) struct StructureType<W: 'static> {
    pub(crate) stores_weights: bool,
    pub(crate) has_in_place: bool,
    pub(crate) has_single_edits: bool,
    pub(crate) has_snapshots: bool,
    pub(crate) methods: &'static [&'static str],
    pub(crate) walk_methods: &'static [&'static str],
    pub(crate) start: fn(usize) -> Result<String>,
    pub(crate) load: fn(&GraphFile) -> Result<Timed<W>>,
    /// Why the timed reader is missing, if the structure needs one.
    pub(crate) missing_reader: fn() -> Option<String>,
    /// The sample of the timed reader, if the structure has one.
    pub(crate) read_timed: fn(&GraphFile) -> Result<Option<Sample>>,
}

/// The seconds of preparing a batch, and of applying it.
pub(crate) struct UpdateTimes {
    pub(crate) preparation: f64,
    pub(crate) operation: f64,
}

pub(crate) trait Measurable<W>: Send + Sync {
    /// A sample with the graph as its result, and no times.
    fn describe(&self) -> Sample;
    fn deep_copy(&self) -> AnyGraph<W>;
    fn time_deep_copy(&self) -> Timed<W>;
    /// The last of so many snapshots, and the seconds of all. `None` if the structure has no snapshots.
    fn time_snapshots(&self, count: usize) -> Option<(AnyGraph<W>, f64)>;
    /// Calls `pause` between preparing and applying.
    fn time_update(&mut self, batch: &Batch<W>, method: usize, pause: fn()) -> UpdateTimes;
    fn time_new_version(&self, batch: &Batch<W>, method: usize, pause: fn()) -> (AnyGraph<W>, UpdateTimes);
    fn edit_singly(&mut self, batch: &Batch<W>);
    fn take_step(&mut self, step: &[Batch<W>], method: usize);
    fn after_step(&self, step: &[Batch<W>], method: usize) -> AnyGraph<W>;
    fn walk(&self, steps: usize, method: usize) -> Counts;
    fn depths(&self, roots: &[u32]) -> Vec<Vec<u32>>;
    fn look_up(&self, queries: &[Edge]) -> Vec<bool>;
    fn drop_indexes(&mut self);
}

struct Instance<S> {
    graph: S,
    vertices: usize,
    /// Whether its digest covers the weights.
    has_weights: bool,
}

impl<W: Weight> StructureType<W> {
    pub(crate) fn of<S: Structure<W>>() -> Self {
        const { assert!(!S::METHODS.is_empty() && !S::WALK_METHODS.is_empty(), "a structure needs a method of each kind") };
        Self {
            stores_weights: W::IS_STORED && S::STORES_WEIGHTS,
            has_in_place: S::HAS_IN_PLACE,
            has_single_edits: S::HAS_SINGLE_EDITS,
            has_snapshots: S::SNAPSHOT.is_some(),
            methods: S::METHODS,
            walk_methods: S::WALK_METHODS,
            start: S::start,
            load: |file| {
                let (graph, timing) = Stopwatch::time(|watch| S::load(file, watch));
                Ok((erase(graph?, file), timing))
            },
            missing_reader: || S::timed_reader()?.err().map(|cause| format!("{cause:#}")),
            read_timed: |file| {
                let Some(reader) = S::timed_reader().transpose()? else { return Ok(None) };
                let read = reader(file)?;
                Ok(Some(Sample { seconds: read.seconds, detail: read.remark, ..erase(read.graph, file).describe() }))
            },
        }
    }

    /// The method for an update whose methods are not compared.
    pub(crate) fn last_method(&self) -> usize {
        self.methods.len() - 1
    }
}

pub(crate) fn erase<S: Structure<W>, W: Weight>(graph: S, file: &GraphFile) -> AnyGraph<W> {
    Box::new(Instance { graph, vertices: file.vertex_count(), has_weights: file.is_weighted() && S::STORES_WEIGHTS })
}

impl<S> Instance<S> {
    fn with<W: Weight>(&self, graph: S) -> AnyGraph<W>
    where
        S: Structure<W>,
    {
        Box::new(Self { graph, ..*self })
    }
}

impl<S: Structure<W>, W: Weight> Measurable<W> for Instance<S> {
    fn describe(&self) -> Sample {
        let tally = self.graph.tally(self.vertices);
        let sample = untimed_sample(self.graph.vertex_count().unwrap_or(self.vertices), tally);
        let digest = if self.has_weights { tally.weighted_digest() } else { tally.unweighted_digest() };
        Sample { digest, ..sample }
    }

    fn deep_copy(&self) -> AnyGraph<W> {
        self.with(self.graph.deep_copy(&mut Stopwatch::stopped()))
    }

    fn time_deep_copy(&self) -> Timed<W> {
        let (copy, timing) = Stopwatch::time(|watch| self.graph.deep_copy(watch));
        (self.with(copy), timing)
    }

    fn time_snapshots(&self, count: usize) -> Option<(AnyGraph<W>, f64)> {
        let (snapshot, mut copies) = (S::SNAPSHOT?, Vec::with_capacity(count));
        let ((), seconds) = time(|| copies.extend((0..count).map(|_| snapshot(black_box(&self.graph)))));
        Some((self.with(copies.pop()?), seconds))
    }

    fn time_update(&mut self, batch: &Batch<W>, method: usize, pause: fn()) -> UpdateTimes {
        let (prepared, preparation) = time_at_once(|| S::prepare(batch, self.vertices, method));
        pause();
        let ((), operation) = time_at_once(|| prepared.apply_to(&mut self.graph));
        UpdateTimes { preparation, operation }
    }

    fn time_new_version(&self, batch: &Batch<W>, method: usize, pause: fn()) -> (AnyGraph<W>, UpdateTimes) {
        let (prepared, preparation) = time_at_once(|| S::prepare(batch, self.vertices, method));
        pause();
        let (next, operation) = time_at_once(|| prepared.applied_to(&self.graph));
        (self.with(next), UpdateTimes { preparation, operation })
    }

    fn edit_singly(&mut self, batch: &Batch<W>) {
        self.graph.edit_singly(batch);
    }

    fn take_step(&mut self, step: &[Batch<W>], method: usize) {
        self.graph.take_step(step, self.vertices, method);
    }

    fn after_step(&self, step: &[Batch<W>], method: usize) -> AnyGraph<W> {
        self.with(self.graph.after_step(step, self.vertices, method))
    }

    fn walk(&self, steps: usize, method: usize) -> Counts {
        into_counts(self.graph.walk(self.vertices, steps, method))
    }

    fn depths(&self, roots: &[u32]) -> Vec<Vec<u32>> {
        traversal::depths(&self.graph, &self.graph.rows(), self.vertices, roots)
    }

    fn look_up(&self, queries: &[Edge]) -> Vec<bool> {
        queries.iter().map(|query| self.graph.has_edge(query.0, query.1)).collect()
    }

    fn drop_indexes(&mut self) {
        self.graph.drop_indexes();
    }
}

fn into_counts(counts: impl Into<Vec<u64>> + 'static) -> Counts {
    Box::new(move || counts.into())
}
