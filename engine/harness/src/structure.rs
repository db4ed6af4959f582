//! What the timing loop asks of a graph structure.

use std::marker::PhantomData;

use anyhow::Result;

use crate::batch::{Batch, Weight};
use crate::digest::Tally;
use crate::graph_file::GraphFile;
use crate::timing::stopwatch::Stopwatch;
use crate::traversal::{self, Rows};

/// A directed graph structure under test.
///
/// The first four methods are enough for every experiment. Each other item has a plain default, which a structure
/// replaces where it has something better. Vertex ids start at 0, and no call names a vertex that the graph lacks.
///
/// `clone` must make a copy that shares no memory. If it does share, name it in [`SNAPSHOT`](Self::SNAPSHOT), and replace
/// [`deep_copy`](Self::deep_copy).
pub trait Structure<W: Weight = f32>: Clone + Send + Sync + 'static {
    /// Makes a graph with so many vertices and no edges.
    fn create(vertices: usize) -> Self;

    /// Inserts an edge, or replaces its weight if it is there.
    fn insert_edge(&mut self, source: u32, target: u32, weight: W);

    /// Removes an edge if it is there.
    fn remove_edge(&mut self, source: u32, target: u32);

    /// Calls `visit` with the target and the weight of each edge that leaves `source`, in any order.
    fn visit_row(&self, source: u32, visit: impl FnMut(u32, W));

    /// Whether it keeps the weights that it is given. If not, they are not verified, and the results say so.
    const STORES_WEIGHTS: bool = true;
    /// Whether it can be changed in place. If not, an update in place is measured as one into a new version.
    const HAS_IN_PLACE: bool = true;
    /// Whether it is meant to be edited edge by edge. If not, the experiment `single-edges` is unsupported.
    const HAS_SINGLE_EDITS: bool = true;
    /// Makes a copy that shares memory with the original. Clones and new versions then start from such a copy, and a
    /// reader beside a writer needs no lock.
    const SNAPSHOT: Option<fn(&Self) -> Self> = None;
    /// The names of the ways to apply a batch. Each is timed, and the fastest counts. The last one is used where only
    /// one can be: before a walk, and beside a reader.
    const METHODS: &[&str] = &["default"];
    /// The names of the ways to walk. Each is timed, and the fastest counts. A reader beside a writer uses the first one.
    const WALK_METHODS: &[&str] = &["default"];

    /// Returns the structure's version for the results, or why it cannot run on this machine.
    ///
    /// It is called first, and again whenever the number of threads changes. The current rayon pool has that many
    /// threads already, so only a structure with threads of its own needs the number.
    fn start(_threads: usize) -> Result<String> {
        Ok("not stated".to_owned())
    }

    /// Reads the graph. It may mark phases on the stopwatch. The default inserts edge by edge, from a plain reader.
    fn load(file: &GraphFile, _watch: &mut Stopwatch) -> Result<Self> {
        let mut graph = Self::create(file.vertex_count());
        file.for_each_edge(|source, target, weight| graph.insert_edge(source, target, weight))?;
        Ok(graph)
    }

    /// The reader that the experiment `load` times, or why it is missing. Replace this if [`load`](Self::load) is only a
    /// quick way to the graph that the other experiments start from.
    fn timed_reader() -> Option<Result<TimedReader<Self>>> {
        None
    }

    /// Makes a copy that shares no memory. It may mark phases on the stopwatch.
    fn deep_copy(&self, _watch: &mut Stopwatch) -> Self {
        self.clone()
    }

    /// Applies a batch with one call for each edge, as the experiment `single-edges` times it.
    fn edit_singly(&mut self, batch: &Batch<W>) {
        match batch {
            Batch::Delete(edges) => edges.iter().for_each(|edge| self.remove_edge(edge.0, edge.1)),
            Batch::Insert(edges) => edges.iter().for_each(|edge| self.insert_edge(edge.0, edge.1, edge.2)),
        }
    }

    /// Turns a batch into the structure's own form, for a graph of so many vertices and the method with this index in
    /// [`METHODS`](Self::METHODS). Preparing is timed apart from applying. The default applies the batch edge by edge.
    ///
    /// A closure that changes a graph is a prepared batch:
    ///
    /// ```
    /// # use dyngraph_harness::{Batch, Prepared, Structure};
    /// # #[derive(Clone)]
    /// # struct Mine(std::collections::BTreeMap<(u32, u32), f32>);
    /// # impl Structure for Mine {
    /// # fn create(_: usize) -> Self { Self(Default::default()) }
    /// # fn insert_edge(&mut self, source: u32, target: u32, weight: f32) { self.0.insert((source, target), weight); }
    /// # fn remove_edge(&mut self, source: u32, target: u32) { self.0.remove(&(source, target)); }
    /// # fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, f32)) {
    /// #     self.0.range((source, 0)..=(source, u32::MAX)).for_each(|(ends, &weight)| visit(ends.1, weight));
    /// # }
    /// fn prepare(batch: &Batch, _vertices: usize, _method: usize) -> impl Prepared<Self> {
    ///     let mut sorted = batch.clone();
    ///     match &mut sorted {
    ///         Batch::Delete(edges) => edges.sort_unstable(),
    ///         Batch::Insert(edges) => edges.sort_by_key(|edge| (edge.0, edge.1)),
    ///     }
    ///     move |graph: &mut Self| graph.edit_singly(&sorted)
    /// }
    /// # }
    /// # let mut graph = Mine::create(3);
    /// # Mine::prepare(&Batch::Insert(vec![(2, 1, 5.0), (0, 1, 1.0), (2, 1, 7.0)]), 3, 0).apply_to(&mut graph);
    /// # assert_eq!(graph.0[&(2, 1)], 7.0);
    /// ```
    fn prepare(batch: &Batch<W>, _vertices: usize, _method: usize) -> impl Prepared<Self, W> {
        move |graph: &mut Self| graph.edit_singly(batch)
    }

    /// Prepares and applies the batches of one step of a stream, in order.
    fn take_step(&mut self, step: &[Batch<W>], vertices: usize, method: usize) {
        step.iter().for_each(|batch| Self::prepare(batch, vertices, method).apply_to(self));
    }

    /// Does what [`take_step`](Self::take_step) does, but into a new version.
    fn after_step(&self, step: &[Batch<W>], vertices: usize, method: usize) -> Self {
        let Some((first, rest)) = step.split_first() else { return cheapest_copy(self) };
        let mut next = Self::prepare(first, vertices, method).applied_to(self);
        next.take_step(rest, vertices, method);
        next
    }

    /// The access to rows that a search and the default walk use. Any index that it builds is built inside their timers.
    fn rows(&self) -> impl Rows {
        VisitedRows(self, PhantomData)
    }

    /// Counts the walks of `steps` edges from each vertex, modulo 2^64: every count starts at 1, and each step gives a
    /// vertex the sum over its targets. The result becomes a vector outside the timer. The default is a parallel loop over
    /// the rows.
    fn walk(&self, vertices: usize, steps: usize, _method: usize) -> impl Into<Vec<u64>> + 'static {
        traversal::walk(self, &self.rows(), vertices, steps)
    }

    /// Whether the edge is there. The default scans the row.
    fn has_edge(&self, source: u32, target: u32) -> bool {
        let mut is_found = false;
        self.visit_row(source, |other, _| is_found |= other == target);
        is_found
    }

    /// Drops whatever earlier reads have built and the structure has kept, such as an index or a cache. It is called before
    /// each sample, outside the timer, so that every sample pays for building what it uses.
    fn drop_indexes(&mut self) {}

    /// Reads every edge back, to verify a result. This is never timed.
    fn tally(&self, vertices: usize) -> Tally {
        Tally::over_rows(vertices, |source| {
            let mut row = Tally::default();
            self.visit_row(source, |target, weight| row = row + Tally::of(source, target, weight));
            row
        })
    }

    /// The number of vertices, which is then verified too. A structure with a reader of its own should tell it.
    fn vertex_count(&self) -> Option<usize> {
        None
    }
}

/// A batch in the form of the structure `S`. Every closure that takes `&mut S` is one.
pub trait Prepared<S: Structure<W>, W: Weight = f32> {
    /// Changes the graph in place.
    fn apply_to(&self, graph: &mut S);

    /// Makes a new version, and leaves `graph` as it is. The default changes a snapshot, or else a deep copy.
    fn applied_to(&self, graph: &S) -> S {
        let mut copy = cheapest_copy(graph);
        self.apply_to(&mut copy);
        copy
    }
}

impl<S: Structure<W>, W: Weight, F: Fn(&mut S)> Prepared<S, W> for F {
    #[inline]
    fn apply_to(&self, graph: &mut S) {
        self(graph);
    }
}

/// Reads a graph, and times the part of that which counts with [`time`](crate::time).
pub type TimedReader<S> = fn(&GraphFile) -> Result<TimedRead<S>>;

/// The result of a [`TimedReader`].
#[derive(Debug)]
pub struct TimedRead<S> {
    /// It is verified and then dropped.
    pub graph: S,
    /// The time that counts.
    pub seconds: f64,
    /// What the report should say of it, such as that the file was converted first. It is usually empty.
    pub remark: String,
}

fn cheapest_copy<S: Structure<W>, W: Weight>(graph: &S) -> S {
    match S::SNAPSHOT {
        Some(snapshot) => snapshot(graph),
        None => graph.deep_copy(&mut Stopwatch::stopped()),
    }
}

struct VisitedRows<'a, S, W>(&'a S, PhantomData<W>);

impl<S: Structure<W>, W: Weight> Rows for VisitedRows<'_, S, W> {
    #[inline]
    fn for_each_target(&self, source: u32, mut visit: impl FnMut(u32)) {
        self.0.visit_row(source, |target, _| visit(target));
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[derive(Clone)]
    struct Least(BTreeMap<(u32, u32), f32>);

    impl Structure for Least {
        fn create(_: usize) -> Self {
            Self(BTreeMap::new())
        }

        fn insert_edge(&mut self, source: u32, target: u32, weight: f32) {
            self.0.insert((source, target), weight);
        }

        fn remove_edge(&mut self, source: u32, target: u32) {
            self.0.remove(&(source, target));
        }

        fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, f32)) {
            self.0.range((source, 0)..=(source, u32::MAX)).for_each(|(edge, &weight)| visit(edge.1, weight));
        }
    }

    #[test]
    fn the_four_required_methods_give_a_new_version_after_a_step() {
        let step = [Batch::Insert(vec![(0, 1, 0.5), (1, 0, 2.0)]), Batch::Delete(vec![(1, 0)])];
        let empty = Least::create(2);
        assert_eq!(empty.after_step(&step, 2, 0).tally(2), Tally::of(0, 1, 0.5));
        assert_eq!(empty.tally(2), Tally::default());
    }
}
