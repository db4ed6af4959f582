//! What the timing loop asks of a graph structure.

use std::path::Path;

use anyhow::Result;
use dyngraph_experiments::protocol::Sample;

use super::channel::own_version;
use super::digest::{BenchWeight, Tally};
use super::stopwatch::Stopwatch;
use crate::Csr;
use crate::io::Reader;
use crate::phases::Lap;

/// A batch of either kind.
#[derive(Clone, Debug)]
pub(super) enum Edit<D, I> {
    Delete(D),
    Insert(I),
}

/// Unsorted, and perhaps with repeats.
pub(super) type RawBatch<W> = Edit<Vec<(u32, u32)>, Vec<(u32, u32, W)>>;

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

    /// Prepares and applies the batches of a stream's step, in order.
    fn take_step(&mut self, step: &[RawBatch<W>], method: usize) {
        step.iter().for_each(|raw| self.apply(&self.prepare(raw, method)));
    }

    /// The same into a new version.
    fn after_step(&self, step: &[RawBatch<W>], method: usize) -> Self {
        let Some((first, rest)) = step.split_first() else { return self.deep_copy(&mut |_| ()) };
        let mut next = self.applied(&self.prepare(first, method));
        next.take_step(rest, method);
        next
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
