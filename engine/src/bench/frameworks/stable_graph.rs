//! `stable-graph`: petgraph's `StableGraph`, whose indices stay valid when edges are removed.
//!
//! Each vertex heads two linked lists of edges. Finding an edge goes along its source's list, and removing it also goes
//! along its target's. Updates are edge by edge on one thread. The walk is parallel, since the graph may be read from many.

use anyhow::Result;
use dyngraph_harness::{GraphFile, Rows, Stopwatch, Structure};
use petgraph::stable_graph::StableDiGraph;
use petgraph::visit::EdgeRef;

use super::shared_kernels::GraphRows;
use crate::Graph;
use crate::bench::BenchWeight;

#[derive(Clone)]
pub(super) struct StableGraph<W>(StableDiGraph<(), W>);

impl<W> StableGraph<W> {
    fn without_edges(vertices: usize, expected_edges: usize) -> Self {
        let mut graph = StableDiGraph::with_capacity(vertices, expected_edges);
        for _ in 0..vertices {
            graph.add_node(());
        }
        Self(graph)
    }
}

impl<W: BenchWeight> Structure<W> for StableGraph<W> {
    fn start(_: usize) -> Result<String> {
        Ok(super::petgraph::VERSION.to_owned())
    }

    fn create(vertices: usize) -> Self {
        Self::without_edges(vertices, 0)
    }

    #[inline]
    fn insert_edge(&mut self, source: u32, target: u32, weight: W) {
        self.0.update_edge(source.into(), target.into(), weight);
    }

    #[inline]
    fn remove_edge(&mut self, source: u32, target: u32) {
        if let Some(edge) = self.0.find_edge(source.into(), target.into()) {
            self.0.remove_edge(edge);
        }
    }

    fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, W)) {
        self.0.edges(source.into()).for_each(|edge| visit(edge.target().index() as u32, *edge.weight()));
    }

    /// The file repeats no edge, so none has to be looked for.
    fn load(file: &GraphFile, _: &mut Stopwatch) -> Result<Self> {
        let mut graph = Self::without_edges(file.vertex_count(), file.edge_count() as usize);
        file.for_each_edge(|source, target, weight| _ = graph.0.add_edge(source.into(), target.into(), weight))?;
        Ok(graph)
    }

    fn rows(&self) -> impl Rows {
        GraphRows(self)
    }

    fn walk(&self, _: usize, steps: usize, _: usize) -> impl Into<Vec<u64>> + 'static {
        crate::reverse_walk(self, steps)
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        self.0.contains_edge(source.into(), target.into())
    }

    fn vertex_count(&self) -> Option<usize> {
        Some(self.0.node_count())
    }
}

impl<W: BenchWeight> Graph for StableGraph<W> {
    fn vertex_bound(&self) -> usize {
        self.0.node_count()
    }

    fn edge_count(&self) -> u64 {
        self.0.edge_count() as u64
    }

    #[inline]
    fn for_each_target(&self, source: u32, mut visit: impl FnMut(u32)) {
        self.0.neighbors(source.into()).for_each(|target| visit(target.index() as u32));
    }
}
