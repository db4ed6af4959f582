//! `petgraph`: the crate's `DiGraphMap`. It has no reader for Matrix Market, so it gets the one that
//! its user would write. Its updates are edge by edge on one thread. Its walk is parallel, since the
//! map may be read from many.
//!
//! It gets a fast hasher and reserved room. The report's had SipHash, no room and a walk on one thread, and that
//! is timed beside it.

use std::hash::{BuildHasher, RandomState};

use anyhow::Result;
use dyngraph_harness::{GraphFile, Rows, Stopwatch, Structure, Tally};
use petgraph::graphmap::DiGraphMap;

use super::shared_kernels::GraphRows;
use crate::Graph;
use crate::bench::BenchWeight;

pub(super) const VERSION: &str = "petgraph 0.8";

#[derive(Clone)]
pub(super) struct GraphMap<W, S: Setup = foldhash::fast::RandomState>(DiGraphMap<u32, W, S>);

pub(super) type PaperGraphMap<W> = GraphMap<W, RandomState>;

/// A hasher, which stands for all that differs between our map and the report's.
pub(super) trait Setup: BuildHasher + Clone + Default + Send + Sync + 'static {
    const IS_THE_REPORTS: bool;
}

/// The one that hashbrown defaults to.
impl Setup for foldhash::fast::RandomState {
    const IS_THE_REPORTS: bool = false;
}

impl Setup for RandomState {
    const IS_THE_REPORTS: bool = true;
}

impl<W: BenchWeight, S: Setup> GraphMap<W, S> {
    fn without_edges(vertices: usize, expected_edges: usize) -> Self {
        let room = if S::IS_THE_REPORTS { (0, 0) } else { (vertices, expected_edges) };
        let mut map = DiGraphMap::with_capacity_and_hasher(room.0, room.1, S::default());
        for vertex in 0..vertices {
            map.add_node(vertex as u32);
        }
        Self(map)
    }

    fn walk_on_one_thread(&self, steps: usize) -> Vec<u64> {
        let (mut counts, mut next) = (vec![1_u64; self.0.node_count()], vec![0; self.0.node_count()]);
        for _ in 0..steps {
            for (source, sum) in (0..).zip(&mut next) {
                *sum = self.0.neighbors(source).map(|target| counts[target as usize]).fold(0, u64::wrapping_add);
            }
            std::mem::swap(&mut counts, &mut next);
        }
        counts
    }
}

impl<W: BenchWeight, S: Setup> Structure<W> for GraphMap<W, S> {
    const METHODS: &[&str] = &[if S::IS_THE_REPORTS { "siphash" } else { "foldhash" }];
    const WALK_METHODS: &[&str] = &[if S::IS_THE_REPORTS { "sequential" } else { "parallel" }];

    fn start(_: usize) -> Result<String> {
        Ok(VERSION.to_owned())
    }

    fn create(vertices: usize) -> Self {
        Self::without_edges(vertices, 0)
    }

    #[inline]
    fn insert_edge(&mut self, source: u32, target: u32, weight: W) {
        self.0.add_edge(source, target, weight);
    }

    #[inline]
    fn remove_edge(&mut self, source: u32, target: u32) {
        self.0.remove_edge(source, target);
    }

    fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, W)) {
        self.0.edges(source).for_each(|(_, target, &weight)| visit(target, weight));
    }

    fn load(file: &GraphFile, _: &mut Stopwatch) -> Result<Self> {
        let mut graph = Self::without_edges(file.vertex_count(), file.edge_count() as usize);
        file.for_each_edge(|source, target, weight| graph.insert_edge(source, target, weight))?;
        Ok(graph)
    }

    fn rows(&self) -> impl Rows {
        GraphRows(self)
    }

    fn walk(&self, _: usize, steps: usize, _: usize) -> impl Into<Vec<u64>> + 'static {
        if S::IS_THE_REPORTS { self.walk_on_one_thread(steps) } else { crate::reverse_walk(self, steps) }
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        self.0.contains_edge(source, target)
    }

    /// A weight in a row costs a lookup, so this goes along the table of edges.
    fn tally(&self, _: usize) -> Tally {
        self.0.all_edges().map(|(source, target, &weight)| Tally::of(source, target, weight)).sum()
    }

    fn vertex_count(&self) -> Option<usize> {
        Some(self.0.node_count())
    }
}

impl<W: BenchWeight, S: Setup> Graph for GraphMap<W, S> {
    fn vertex_bound(&self) -> usize {
        self.0.node_count()
    }

    fn edge_count(&self) -> u64 {
        self.0.edge_count() as u64
    }

    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        self.0.neighbors(source).for_each(visit);
    }
}
