//! petgraph's visit traits for `&KeyedGraph`, whose nodes are references to keys.

use std::collections::HashSet;
use std::hash::Hash;

use petgraph::visit::{
    Data, EdgeCount, GetAdjacencyMatrix, GraphBase, GraphProp, GraphRef, IntoEdgeReferences, IntoEdges,
    IntoEdgesDirected, IntoNeighbors, IntoNeighborsDirected, IntoNodeIdentifiers, IntoNodeReferences,
    NodeCompactIndexable, NodeCount, NodeIndexable, Visitable,
};
use petgraph::{Directed, Direction};

use super::KeyedGraph;
use crate::graph::Weight;
use crate::graph::paged::read::iter::Edges;
use crate::graph::paged::visit::Edge;

type Each<'a, T> = Box<dyn Iterator<Item = T> + 'a>;

impl<'a, K: Hash + Eq + Clone, W: Weight> GraphBase for &'a KeyedGraph<K, W> {
    type NodeId = &'a K;
    type EdgeId = (&'a K, &'a K);
}

impl<K: Hash + Eq + Clone, W: Weight> GraphRef for &KeyedGraph<K, W> {}

/// An undirected edge is seen in both directions.
impl<K: Hash + Eq + Clone, W: Weight> GraphProp for &KeyedGraph<K, W> {
    type EdgeType = Directed;
}

impl<K: Hash + Eq + Clone, W: Weight> Data for &KeyedGraph<K, W> {
    type NodeWeight = K;
    type EdgeWeight = W;
}

impl<K: Hash + Eq + Clone, W: Weight> NodeCount for &KeyedGraph<K, W> {
    fn node_count(&self) -> usize {
        self.vertex_count()
    }
}

impl<K: Hash + Eq + Clone, W: Weight> EdgeCount for &KeyedGraph<K, W> {
    fn edge_count(&self) -> usize {
        self.outgoing.len() as usize
    }
}

/// A vertex's index is its place in [`KeyedGraph::vertices`].
impl<'a, K: Hash + Eq + Clone, W: Weight> NodeIndexable for &'a KeyedGraph<K, W> {
    fn node_bound(&self) -> usize {
        self.vertex_count()
    }

    fn to_index(&self, vertex: &'a K) -> usize {
        self.keys.by_id().place_of(self.id(vertex).expect("the key is a vertex"))
    }

    fn from_index(&self, index: usize) -> &'a K {
        self.keys.by_id().at_place(index).expect("the index is less than the number of vertices")
    }
}

impl<K: Hash + Eq + Clone, W: Weight> NodeCompactIndexable for &KeyedGraph<K, W> {}

impl<'a, K: Hash + Eq + Clone, W: Weight> Visitable for &'a KeyedGraph<K, W> {
    type Map = HashSet<&'a K>;

    fn visit_map(&self) -> Self::Map {
        HashSet::new()
    }

    fn reset_map(&self, map: &mut Self::Map) {
        map.clear();
    }
}

impl<'a, K: Hash + Eq + Clone, W: Weight> GetAdjacencyMatrix for &'a KeyedGraph<K, W> {
    type AdjMatrix = ();

    fn adjacency_matrix(&self) {}

    fn is_adjacent(&self, (): &(), source: &'a K, target: &'a K) -> bool {
        self.weight(source, target).is_some()
    }
}

impl<'a, K: Hash + Eq + Clone, W: Weight> IntoNodeIdentifiers for &'a KeyedGraph<K, W> {
    type NodeIdentifiers = Each<'a, &'a K>;

    fn node_identifiers(self) -> Self::NodeIdentifiers {
        Box::new(self.vertices())
    }
}

impl<'a, K: Hash + Eq + Clone, W: Weight> IntoNodeReferences for &'a KeyedGraph<K, W> {
    type NodeRef = (&'a K, &'a K);
    type NodeReferences = Each<'a, Self::NodeRef>;

    fn node_references(self) -> Self::NodeReferences {
        Box::new(self.vertices().map(|key| (key, key)))
    }
}

impl<'a, K: Hash + Eq + Clone, W: Weight> IntoNeighbors for &'a KeyedGraph<K, W> {
    type Neighbors = Each<'a, &'a K>;

    fn neighbors(self, vertex: &'a K) -> Self::Neighbors {
        self.neighbors_directed(vertex, Direction::Outgoing)
    }
}

impl<'a, K: Hash + Eq + Clone, W: Weight> IntoNeighborsDirected for &'a KeyedGraph<K, W> {
    type NeighborsDirected = Self::Neighbors;

    fn neighbors_directed(self, vertex: &'a K, direction: Direction) -> Self::Neighbors {
        let tree = if direction == Direction::Outgoing { &self.outgoing } else { self.reversed() };
        Box::new(self.row(tree, self.id(vertex)).map(|edge| edge.0))
    }
}

impl<'a, K: Hash + Eq + Clone, W: Weight> IntoEdgeReferences for &'a KeyedGraph<K, W> {
    type EdgeRef = Edge<W, &'a K>;
    type EdgeReferences = Each<'a, Self::EdgeRef>;

    fn edge_references(self) -> Self::EdgeReferences {
        let by_key = move |(source, target, weight)| Some(Edge((self.key(source)?, self.key(target)?, weight)));
        Box::new(Edges::new(&self.outgoing).filter_map(by_key))
    }
}

impl<'a, K: Hash + Eq + Clone, W: Weight> IntoEdges for &'a KeyedGraph<K, W> {
    type Edges = Self::EdgeReferences;

    fn edges(self, vertex: &'a K) -> Self::Edges {
        self.edges_directed(vertex, Direction::Outgoing)
    }
}

impl<'a, K: Hash + Eq + Clone, W: Weight> IntoEdgesDirected for &'a KeyedGraph<K, W> {
    type EdgesDirected = Self::Edges;

    fn edges_directed(self, vertex: &'a K, direction: Direction) -> Self::Edges {
        let id = self.id(vertex);
        match direction {
            Direction::Outgoing => {
                Box::new(self.row(&self.outgoing, id).map(move |edge| Edge((vertex, edge.0, edge.1))))
            }
            Direction::Incoming => {
                Box::new(self.row(self.reversed(), id).map(move |edge| Edge((edge.0, vertex, edge.1))))
            }
        }
    }
}
