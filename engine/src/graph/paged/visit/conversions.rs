//! From and to petgraph's own graphs.

use std::hash::BuildHasher;

use petgraph::EdgeType;
use petgraph::graph::{DiGraph, Graph, IndexType, NodeIndex};
use petgraph::graphmap::{DiGraphMap, GraphMap};
use petgraph::visit::{EdgeRef, GraphProp, IntoEdgeReferences, IntoNodeIdentifiers, NodeIndexable};

use crate::{PagedGraph, Weight};

impl<W: Weight> PagedGraph<W> {
    /// Copies any of petgraph's graphs. A node's index becomes its vertex, and the holes of a `StableGraph` are removed
    /// vertices. An undirected edge gives both directions, and of parallel edges the last stays. O(V + E).
    ///
    /// ```
    /// use dyngraph_engine::PagedGraph;
    /// use petgraph::graph::{DiGraph, UnGraph};
    ///
    /// let graph = PagedGraph::from_petgraph(&UnGraph::<(), u8>::from_edges([(0, 1, 7)]));
    /// assert!(graph.edges().eq([(0, 1, 7), (1, 0, 7)]));
    /// assert_eq!(DiGraph::from(&graph).edge_count(), 2);
    /// ```
    ///
    /// # Panics
    /// If an index does not fit a `u32`.
    pub fn from_petgraph<G>(graph: G) -> Self
    where
        G: IntoEdgeReferences<EdgeWeight = W> + IntoNodeIdentifiers + NodeIndexable + GraphProp,
    {
        let vertex = |node| u32::try_from(graph.to_index(node)).expect("a node's index fits a u32");
        let mut is_hole = vec![true; graph.node_bound()];
        graph.node_identifiers().for_each(|node| is_hole[graph.to_index(node)] = false);
        let holes: Vec<u32> = (0..=u32::MAX).zip(is_hole).filter_map(|(id, is_hole)| is_hole.then_some(id)).collect();
        let mut copy = Self::of_nodes(graph, vertex);
        copy.remove_vertices(&holes);
        copy
    }

    fn of_nodes<G>(graph: G, vertex: impl Fn(G::NodeId) -> u32) -> Self
    where
        G: IntoEdgeReferences<EdgeWeight = W> + IntoNodeIdentifiers + GraphProp,
    {
        let mut edges = Vec::new();
        for edge in graph.edge_references() {
            let (source, target) = (vertex(edge.source()), vertex(edge.target()));
            edges.push((source, target, *edge.weight()));
            if !graph.is_directed() {
                edges.push((target, source, *edge.weight()));
            }
        }
        let mut copy = Self::new();
        copy.insert_edges(&edges);
        if let Some(last) = graph.node_identifiers().map(vertex).max() {
            copy.add_vertex(last);
        }
        copy
    }
}

/// As [`PagedGraph::from_petgraph`] does.
impl<N, W: Weight, Ty: EdgeType, Ix: IndexType> From<&Graph<N, W, Ty, Ix>> for PagedGraph<W> {
    fn from(graph: &Graph<N, W, Ty, Ix>) -> Self {
        Self::from_petgraph(graph)
    }
}

/// The nodes keep their ids. As with any insertion, the unused ids below them become vertices too.
impl<W: Weight, Ty: EdgeType, S: BuildHasher> From<&GraphMap<u32, W, Ty, S>> for PagedGraph<W> {
    fn from(graph: &GraphMap<u32, W, Ty, S>) -> Self {
        Self::of_nodes(graph, |node| node)
    }
}

/// Each node's weight is its vertex id.
impl<W: Weight> From<&PagedGraph<W>> for DiGraph<u32, W> {
    fn from(graph: &PagedGraph<W>) -> Self {
        let mut copy = Self::with_capacity(graph.vertex_count(), graph.edge_count() as usize);
        for vertex in graph.vertices() {
            copy.add_node(vertex);
        }
        let node = |vertex| NodeIndex::new(graph.to_index(vertex));
        for (source, target, weight) in graph {
            copy.add_edge(node(source), node(target), weight);
        }
        copy
    }
}

/// The nodes are the vertex ids.
impl<W: Weight> From<&PagedGraph<W>> for DiGraphMap<u32, W> {
    fn from(graph: &PagedGraph<W>) -> Self {
        let mut copy = Self::with_capacity(graph.vertex_count(), graph.edge_count() as usize);
        for vertex in graph.vertices() {
            copy.add_node(vertex);
        }
        copy.extend(graph);
        copy
    }
}
