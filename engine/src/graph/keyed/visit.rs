//! petgraph's visit traits for `&KeyedGraph`, whose nodes are references to keys, and copies as its own graphs.

use std::collections::HashSet;
use std::hash::Hash;

use petgraph::graph::{Graph, NodeIndex};
use petgraph::graphmap::{GraphMap, NodeTrait};
use petgraph::visit::{
    Data, EdgeCount, GetAdjacencyMatrix, GraphBase, GraphProp, GraphRef, IntoEdgeReferences, IntoEdges,
    IntoEdgesDirected, IntoNeighbors, IntoNeighborsDirected, IntoNodeIdentifiers, IntoNodeReferences,
    NodeCompactIndexable, NodeCount, NodeIndexable, Visitable,
};
use petgraph::{Directed, Direction, EdgeType};

use super::KeyedGraph;
use crate::graph::Weight;
use crate::graph::paged::read::iter::{Edges, Neighbors};
use crate::graph::paged::visit::Edge;

type Each<'a, T> = Box<dyn Iterator<Item = T> + 'a>;

impl<'a, K: Hash + Eq + Clone, W: Weight> GraphBase for &'a KeyedGraph<K, W> {
    type NodeId = &'a K;
    type EdgeId = (&'a K, &'a K);
}

impl<K: Hash + Eq + Clone, W: Weight> GraphRef for &KeyedGraph<K, W> {}

/// Whether the graph is directed is no part of its type, so only `is_directed` tells it. petgraph's adaptors, such as
/// `Reversed`, ask the type instead.
impl<K: Hash + Eq + Clone, W: Weight> GraphProp for &KeyedGraph<K, W> {
    type EdgeType = Directed;

    fn is_directed(&self) -> bool {
        KeyedGraph::is_directed(self)
    }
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
        KeyedGraph::edge_count(self) as usize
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
        Box::new(KeyedGraph::edges(self).map(Edge::new))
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
        let Some(id) = self.id(vertex) else { return Box::new(std::iter::empty()) };
        let tree = if direction == Direction::Outgoing { &self.outgoing } else { self.reversed() };
        Box::new(Neighbors::new(tree, id).filter_map(move |(other, weight)| {
            let (source, target) = if direction == Direction::Outgoing { (id, other) } else { (other, id) };
            let is_turned = self.incoming.is_none() && source > target;
            Some(Edge { ends: (self.key(source)?, self.key(target)?), weight, is_turned })
        }))
    }
}

/// Each node's weight is its key, and its index its place in [`KeyedGraph::vertices`]. An undirected edge becomes two in a
/// directed graph, and two opposite edges become parallel ones in an undirected graph.
impl<K: Hash + Eq + Clone, W: Weight, Ty: EdgeType> From<&KeyedGraph<K, W>> for Graph<K, W, Ty> {
    fn from(graph: &KeyedGraph<K, W>) -> Self {
        let (mut copy, mut nodes) = (Self::default(), vec![NodeIndex::end(); graph.id_bound]);
        graph.by_key(&mut nodes).for_each(|(key, node)| *node = copy.add_node(key.clone()));
        for (source, target, weight) in graph.edges_for::<Ty>() {
            copy.add_edge(nodes[source as usize], nodes[target as usize], weight);
        }
        copy
    }
}

/// The nodes are the keys. Of two opposite edges, an undirected map keeps one.
impl<K: NodeTrait, W: Weight, Ty: EdgeType> From<&KeyedGraph<K, W>> for GraphMap<K, W, Ty> {
    fn from(graph: &KeyedGraph<K, W>) -> Self {
        let mut copy = Self::with_capacity(graph.vertex_count(), graph.edge_count() as usize);
        graph.vertices().for_each(|&key| _ = copy.add_node(key));
        copy.extend(
            graph.edges_for::<Ty>().filter_map(|edge| Some((*graph.key(edge.0)?, *graph.key(edge.1)?, edge.2))),
        );
        copy
    }
}

impl<K: Hash + Eq + Clone, W: Weight> KeyedGraph<K, W> {
    /// By ids, as a graph of this type needs them.
    fn edges_for<Ty: EdgeType>(&self) -> impl Iterator<Item = (u32, u32, W)> {
        Edges::new(&self.outgoing).filter(|edge| Ty::is_directed() || self.incoming.is_some() || edge.0 <= edge.1)
    }
}
