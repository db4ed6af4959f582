//! The graph structures that the timing loop can run: one file and one line in [`run`] each.

mod aspen_style;
mod cugraph_style;
mod digraph;
mod graphblas;
mod paged;
mod petgraph;
mod snap_style;
mod vector2d;

use std::path::Path;

use anyhow::{Result, bail};
use dyngraph_experiments::protocol::{Job, Sample};

use super::digest::{BenchWeight, Tally};
use super::stopwatch::Stopwatch;
use super::{Output, own_version, timing_loop};
use crate::algorithms::UNREACHED;
use crate::io::Reader;
use crate::phases::Lap;
use crate::{Batch, Csr, DiGraph, Graph, PagedGraph};
pub use graphblas::{GRAPHBLAS_VARIABLE, LAGRAPH_VARIABLE};

pub(super) fn run<W: BenchWeight>(job: &Job, output: &mut Output<'_>) -> Result<()> {
    match job.framework.as_str() {
        "paged" => timing_loop::run::<W, PagedGraph<W>>(job, output),
        "digraph" => timing_loop::run::<W, DiGraph<W>>(job, output),
        "vector2d" => timing_loop::run::<W, vector2d::Vector2d<W>>(job, output),
        "petgraph" => timing_loop::run::<W, petgraph::GraphMap<W>>(job, output),
        "graphblas" => timing_loop::run::<W, graphblas::Matrix>(job, output),
        "snap-style" => timing_loop::run::<W, snap_style::SnapStyle>(job, output),
        "aspen-style" => timing_loop::run::<W, aspen_style::AspenStyle>(job, output),
        "cugraph-style" => timing_loop::run::<W, Csr<W>>(job, output),
        name => bail!("the engine has no framework '{name}'"),
    }
}

/// A batch of either kind.
#[derive(Clone, Debug)]
pub(super) enum Edit<D, I> {
    Delete(D),
    Insert(I),
}

/// Unsorted, and perhaps with repeats.
pub(super) type RawBatch<W> = Edit<Vec<(u32, u32)>, Vec<(u32, u32, W)>>;

type SortedBatch<W> = Edit<Batch, Batch<W>>;

/// Times a framework's own reader on a Matrix Market file, and describes what it read.
pub(super) type OwnReader = fn(&Path) -> Result<Sample>;

/// A graph structure under test. Batches name only vertices that it has.
pub(super) trait Framework<W: BenchWeight>: Sized + Send + Sync {
    /// A batch in the framework's own form. It may borrow the raw one.
    type Batch<'a>;
    /// A walk's result in the framework's own form.
    type Counts;

    const STORES_WEIGHTS: bool = true;
    /// If not, an update in place is measured as one into a new version.
    const HAS_IN_PLACE: bool = true;
    /// A clone that shares memory, where the structure has one.
    const SNAPSHOT: Option<fn(&Self) -> Self> = None;
    /// Applies a batch with one call for each edge, where the structure has such calls.
    const EDIT_SINGLY: Option<fn(&mut Self, &RawBatch<W>)> = None;
    /// The ways to apply a batch. Each is timed, and the fastest counts.
    const METHODS: &[&str] = &["default"];
    /// The ways to walk. Each is timed on the loaded graph, and the first after a batch.
    const WALK_METHODS: &[&str] = &["default"];

    /// Returns the framework's version, or why it cannot run.
    fn start(_threads: usize) -> Result<String> {
        Ok(own_version())
    }

    fn from_csr(csr: Csr<W>, lap: Lap<'_>) -> Self;

    fn load(path: &Path, watch: &mut Stopwatch) -> Result<Self> {
        let (csr, _) = watch.group("csr", |lap| Reader::new().open(path)?.to_csr_in_phases(lap))?;
        Ok(watch.group("convert", |lap| Self::from_csr(csr, lap)))
    }

    /// The reader that `load` times, or why it is missing, where [`load`](Self::load) is only a quick way
    /// to the graph that the other experiments start from.
    fn own_reader() -> Option<Result<OwnReader, String>> {
        None
    }

    /// A copy that shares nothing.
    fn deep_copy(&self, lap: Lap<'_>) -> Self;

    fn prepare<'a>(&self, raw: &'a RawBatch<W>, method: usize) -> Self::Batch<'a>;

    /// A framework implements this, [`applied`](Self::applied), or both.
    fn apply(&mut self, batch: &Self::Batch<'_>) {
        *self = self.applied(batch);
    }

    fn applied(&self, batch: &Self::Batch<'_>) -> Self {
        let mut copy = self.deep_copy(&mut |_| ());
        copy.apply(batch);
        copy
    }

    fn walk(&self, steps: usize, method: usize) -> Self::Counts;

    fn counts(counts: Self::Counts) -> Vec<u64>;

    /// The depths from each root, on one thread. It builds any index that it needs.
    fn depths(&self, roots: &[u32]) -> Vec<Vec<u32>>;

    fn has_edge(&self, source: u32, target: u32) -> bool;

    fn vertices(&self) -> usize;

    /// Reads every edge back.
    fn tally(&self) -> Tally;

    fn bytes(&self) -> Option<usize>;
}

/// The walk's and the search's items of [`Framework`], for a structure that implements [`crate::Graph`].
macro_rules! walk_through_graph_trait {
    () => {
        type Counts = Vec<u64>;

        fn walk(&self, steps: usize, _: usize) -> Vec<u64> {
            crate::reverse_walk(self, steps)
        }

        fn counts(counts: Vec<u64>) -> Vec<u64> {
            counts
        }

        fn depths(&self, roots: &[u32]) -> Vec<Vec<u32>> {
            super::plain_search(self, roots)
        }
    };
}
use walk_through_graph_trait;

/// The search with a queue that every framework gets, so that they differ in `for_each_target` alone.
fn plain_search(graph: &impl Graph, roots: &[u32]) -> Vec<Vec<u32>> {
    let mut queue = Vec::new();
    let search = |&root: &u32| {
        let (mut depths, mut next) = (vec![UNREACHED; graph.vertex_bound()], 0);
        depths[root as usize] = 0;
        queue.clear();
        queue.push(root);
        while let Some(&source) = queue.get(next) {
            let depth = depths[source as usize] + 1;
            graph.for_each_target(source, |target| {
                if depths[target as usize] == UNREACHED {
                    depths[target as usize] = depth;
                    queue.push(target);
                }
            });
            next += 1;
        }
        depths
    };
    roots.iter().map(search).collect()
}

/// Every framework that wants its batches sorted gets the engine's sort.
fn sorted<W: BenchWeight>(raw: &RawBatch<W>) -> SortedBatch<W> {
    match raw {
        Edit::Delete(edges) => Edit::Delete(Batch::from_pairs(edges)),
        Edit::Insert(edges) => Edit::Insert(Batch::new(edges)),
    }
}

/// The places in ascending `keys` of the edges that leave `vertices`.
fn edges_of(keys: &[u64], vertices: std::ops::Range<usize>) -> std::ops::Range<usize> {
    let before = |vertex: usize| keys.partition_point(|&key| (crate::graph::source_of(key) as usize) < vertex);
    before(vertices.start)..before(vertices.end)
}

#[cfg(test)]
mod tests;
