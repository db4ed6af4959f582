//! The traits for the graph, and for its view with incoming edges.

use std::iter::{Map, RepeatN, Zip, repeat_n};

use petgraph::visit::{
    Data, EdgeCount, GetAdjacencyMatrix, GraphBase, GraphProp, IntoEdgeReferences, IntoEdges, IntoEdgesDirected,
    IntoNeighbors, IntoNeighborsDirected, IntoNodeIdentifiers, IntoNodeReferences, NodeCompactIndexable, NodeCount,
    NodeIndexable, Visitable,
};
use petgraph::{Directed, Direction};

use super::incoming::WithIncoming;
use super::items::{Edge, Visited};
use crate::graph::Weight;
use crate::graph::paged::{Edges, Neighbors, PagedGraph};

type Targets<'a, W> = Map<Neighbors<'a, W>, fn((u32, W)) -> u32>;
type Row<'a, W> = Zip<RepeatN<u32>, Neighbors<'a, W>>;
type RowEdges<'a, W> = Map<Row<'a, W>, fn((u32, (u32, W))) -> Edge<W>>;

/// Implements those that need outgoing edges only for `$type`, whose value `$own` has the graph `$graph`.
macro_rules! visit_outgoing {
    ($type:ident, |$own:ident| $graph:expr) => {
        impl<W: Weight> $type<W> {
            fn outgoing(&self) -> &PagedGraph<W> {
                let $own = self;
                $graph
            }
        }

        impl<W: Weight> GraphBase for $type<W> {
            type NodeId = u32;
            type EdgeId = (u32, u32);
        }

        impl<W: Weight> GraphProp for $type<W> {
            type EdgeType = Directed;
        }

        impl<W: Weight> Data for $type<W> {
            type NodeWeight = ();
            type EdgeWeight = W;
        }

        impl<W: Weight> NodeCount for $type<W> {
            fn node_count(&self) -> usize {
                self.outgoing().vertex_count()
            }
        }

        impl<W: Weight> EdgeCount for $type<W> {
            fn edge_count(&self) -> usize {
                self.outgoing().edge_count() as usize
            }
        }

        /// Without gaps, since some algorithms size their arrays by the count and not by the bound.
        impl<W: Weight> NodeIndexable for $type<W> {
            fn node_bound(&self) -> usize {
                self.node_count()
            }

            fn to_index(&self, vertex: u32) -> usize {
                let place = self.outgoing().vertices.place_of(vertex);
                place.unwrap_or_else(|| panic!("vertex {vertex} has been removed"))
            }

            fn from_index(&self, index: usize) -> u32 {
                self.outgoing().vertices.at_place(index)
            }
        }

        impl<W: Weight> NodeCompactIndexable for $type<W> {}

        impl<W: Weight> Visitable for $type<W> {
            type Map = Visited;

            fn visit_map(&self) -> Visited {
                Visited::default()
            }

            fn reset_map(&self, map: &mut Visited) {
                map.clear();
            }
        }

        impl<W: Weight> GetAdjacencyMatrix for $type<W> {
            type AdjMatrix = ();

            fn adjacency_matrix(&self) {}

            fn is_adjacent(&self, (): &(), source: u32, target: u32) -> bool {
                self.outgoing().contains_edge(source, target)
            }
        }

        impl<'a, W: Weight> IntoNodeIdentifiers for &'a $type<W> {
            type NodeIdentifiers = Box<dyn Iterator<Item = u32> + 'a>;

            fn node_identifiers(self) -> Self::NodeIdentifiers {
                Box::new(self.outgoing().vertices())
            }
        }

        impl<'a, W: Weight> IntoNodeReferences for &'a $type<W> {
            type NodeRef = (u32, ());
            type NodeReferences = Box<dyn Iterator<Item = (u32, ())> + 'a>;

            fn node_references(self) -> Self::NodeReferences {
                Box::new(self.outgoing().vertices().map(|vertex| (vertex, ())))
            }
        }

        impl<'a, W: Weight> IntoNeighbors for &'a $type<W> {
            type Neighbors = Targets<'a, W>;

            fn neighbors(self, source: u32) -> Self::Neighbors {
                targets(self.outgoing(), source)
            }
        }

        impl<'a, W: Weight> IntoEdgeReferences for &'a $type<W> {
            type EdgeRef = Edge<W>;
            type EdgeReferences = Map<Edges<'a, W>, fn((u32, u32, W)) -> Edge<W>>;

            fn edge_references(self) -> Self::EdgeReferences {
                PagedGraph::edges(self.outgoing()).map(Edge::new)
            }
        }

        impl<'a, W: Weight> IntoEdges for &'a $type<W> {
            type Edges = RowEdges<'a, W>;

            fn edges(self, source: u32) -> Self::Edges {
                outgoing_edges(self.outgoing(), source)
            }
        }
    };
}

visit_outgoing!(PagedGraph, |graph| graph);
visit_outgoing!(WithIncoming, |view| &view.forward);

impl<W: Weight> IntoNeighborsDirected for &WithIncoming<W> {
    type NeighborsDirected = Self::Neighbors;

    fn neighbors_directed(self, vertex: u32, direction: Direction) -> Self::Neighbors {
        targets(if direction == Direction::Outgoing { &self.forward } else { &self.backward }, vertex)
    }
}

impl<W: Weight> IntoEdgesDirected for &WithIncoming<W> {
    type EdgesDirected = Self::Edges;

    fn edges_directed(self, vertex: u32, direction: Direction) -> Self::Edges {
        match direction {
            Direction::Outgoing => outgoing_edges(&self.forward, vertex),
            Direction::Incoming => {
                row(&self.backward, vertex).map(|(target, (source, weight))| Edge::new((source, target, weight)))
            }
        }
    }
}

fn targets<W: Weight>(graph: &PagedGraph<W>, source: u32) -> Targets<'_, W> {
    PagedGraph::neighbors(graph, source).map(|edge| edge.0)
}

fn outgoing_edges<W: Weight>(graph: &PagedGraph<W>, source: u32) -> RowEdges<'_, W> {
    row(graph, source).map(|(source, (target, weight))| Edge::new((source, target, weight)))
}

fn row<W: Weight>(graph: &PagedGraph<W>, vertex: u32) -> Row<'_, W> {
    repeat_n(vertex, usize::MAX).zip(PagedGraph::neighbors(graph, vertex))
}
