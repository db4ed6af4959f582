//! The reader, sort and walk that our frameworks share, so that they differ in structure alone.

use anyhow::Result;
use dyngraph_harness::{Batch as RawBatch, GraphFile, Rows, Stopwatch};

use crate::bench::BenchWeight;
use crate::io::Reader;
use crate::phases::Lap;
use crate::{Batch, Csr, Graph};

/// A prepared batch of either kind.
pub(super) enum Edit<D, I> {
    Delete(D),
    Insert(I),
}

pub(super) type SortedBatch<W> = Edit<Batch, Batch<W>>;

/// The rows of a structure that implements [`Graph`].
pub(super) struct GraphRows<'a, G>(pub(super) &'a G);

impl<G: Graph> Rows for GraphRows<'_, G> {
    #[inline]
    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        self.0.for_each_target(source, visit);
    }
}

/// The items of `Structure` that are the same for each of our own structures that implements [`Graph`].
macro_rules! items_from_graph_trait {
    () => {
        fn start(_: usize) -> anyhow::Result<String> {
            Ok(crate::bench::own_version())
        }

        fn rows(&self) -> impl dyngraph_harness::Rows {
            super::shared_kernels::GraphRows(self)
        }

        fn walk(&self, _: usize, steps: usize, _: usize) -> impl Into<Vec<u64>> + 'static {
            crate::reverse_walk(self, steps)
        }
    };
}
pub(super) use items_from_graph_trait;

/// Reads the file with the library's reader, and has `convert` turn the CSR into the structure.
pub(super) fn load_through_csr<W: BenchWeight, S>(
    file: &GraphFile,
    watch: &mut Stopwatch,
    convert: impl FnOnce(Csr<W>, Lap<'_>) -> S,
) -> Result<S> {
    let csr = read_csr(file, watch)?;
    Ok(watch.group("convert", |watch| convert(csr, &mut |name| watch.lap(name))))
}

fn read_csr<W: BenchWeight>(file: &GraphFile, watch: &mut Stopwatch) -> Result<Csr<W>> {
    let read = |watch: &mut Stopwatch| Reader::new().open(file.path())?.to_csr_in_phases(&mut |name| watch.lap(name));
    Ok(watch.group("csr", read)?.0)
}

/// Every framework that wants its batches sorted gets the engine's sort.
pub(super) fn sorted<W: BenchWeight>(raw: &RawBatch<W>) -> SortedBatch<W> {
    match raw {
        RawBatch::Delete(edges) => Edit::Delete(Batch::from_pairs(edges)),
        RawBatch::Insert(edges) => Edit::Insert(Batch::new(edges)),
    }
}

/// `insert_edge` and `remove_edge` of a structure that takes only batches.
macro_rules! edges_as_batches_of_one {
    () => {
        const HAS_SINGLE_EDITS: bool = false;

        fn insert_edge(&mut self, source: u32, target: u32, weight: W) {
            self.take_step(&[RawBatch::Insert(vec![(source, target, weight)])], crate::Graph::vertex_bound(self), 0);
        }

        fn remove_edge(&mut self, source: u32, target: u32) {
            self.take_step(&[RawBatch::Delete(vec![(source, target)])], crate::Graph::vertex_bound(self), 0);
        }
    };
}
pub(super) use edges_as_batches_of_one;

/// The places in ascending `keys` of the edges that leave `vertices`.
pub(super) fn edges_of(keys: &[u64], vertices: std::ops::Range<usize>) -> std::ops::Range<usize> {
    let before = |vertex: usize| keys.partition_point(|&key| (crate::graph::source_of(key) as usize) < vertex);
    before(vertices.start)..before(vertices.end)
}
