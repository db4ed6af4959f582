//! petgraph's visit traits for [`PagedGraph`], so that its algorithms run on our graph.
//!
//! ```
//! use dyngraph_engine::PagedGraph;
//! use petgraph::algo::{dijkstra, tarjan_scc};
//! use petgraph::visit::{Bfs, EdgeRef, Walker};
//!
//! let graph: PagedGraph<f32> = [(0, 1, 1.0), (1, 0, 1.0), (1, 2, 2.5)].into_iter().collect();
//! assert!(Bfs::new(&graph, 0).iter(&graph).eq([0, 1, 2]));
//! assert_eq!(dijkstra(&graph, 0, None, |edge| *edge.weight())[&2], 3.5);
//! assert_eq!(tarjan_scc(&graph).len(), 2);
//! ```
//!
//! The graph stores outgoing edges only, so algorithms that follow edges backwards, such as
//! `kosaraju_scc`, do not apply.

use std::iter::{Map, RepeatN, Zip, repeat_n};

use petgraph::Directed;
use petgraph::visit::{
    Data, EdgeCount, EdgeRef, GraphBase, GraphProp, IntoEdgeReferences, IntoEdges, IntoNeighbors, IntoNodeIdentifiers,
    NodeCount, NodeIndexable, VisitMap, Visitable,
};

use super::{Edges, Neighbors, PagedGraph};
use crate::Weight;

/// An edge as petgraph's algorithms see it. Its id is `(source, target)`.
#[derive(Clone, Copy, Debug)]
pub struct Edge<W>((u32, u32, W));

/// The vertices that a traversal has seen, a bit for each.
#[derive(Clone, Debug, Default)]
pub struct Visited(Vec<u64>);

impl<W: Copy> EdgeRef for Edge<W> {
    type NodeId = u32;
    type EdgeId = (u32, u32);
    type Weight = W;

    fn source(&self) -> u32 {
        self.0.0
    }

    fn target(&self) -> u32 {
        self.0.1
    }

    fn weight(&self) -> &W {
        &self.0.2
    }

    fn id(&self) -> (u32, u32) {
        (self.source(), self.target())
    }
}

impl VisitMap<u32> for Visited {
    fn visit(&mut self, vertex: u32) -> bool {
        let (word, is_new) = (vertex as usize / 64, !self.is_visited(&vertex));
        self.0.resize(self.0.len().max(word + 1), 0);
        self.0[word] |= 1 << (vertex % 64);
        is_new
    }

    fn is_visited(&self, &vertex: &u32) -> bool {
        self.0.get(vertex as usize / 64).is_some_and(|word| word >> (vertex % 64) & 1 == 1)
    }

    fn unvisit(&mut self, vertex: u32) -> bool {
        let was_visited = self.is_visited(&vertex);
        if was_visited {
            self.0[vertex as usize / 64] ^= 1 << (vertex % 64);
        }
        was_visited
    }
}

impl<W: Weight> GraphBase for PagedGraph<W> {
    type NodeId = u32;
    type EdgeId = (u32, u32);
}

impl<W: Weight> GraphProp for PagedGraph<W> {
    type EdgeType = Directed;
}

impl<W: Weight> Data for PagedGraph<W> {
    type NodeWeight = ();
    type EdgeWeight = W;
}

impl<W: Weight> NodeCount for PagedGraph<W> {
    fn node_count(&self) -> usize {
        self.vertex_count()
    }
}

impl<W: Weight> EdgeCount for PagedGraph<W> {
    fn edge_count(&self) -> usize {
        self.edge_count() as usize
    }
}

impl<W: Weight> NodeIndexable for PagedGraph<W> {
    fn node_bound(&self) -> usize {
        self.vertex_bound()
    }

    fn to_index(&self, vertex: u32) -> usize {
        vertex as usize
    }

    fn from_index(&self, index: usize) -> u32 {
        index as u32
    }
}

impl<W: Weight> Visitable for PagedGraph<W> {
    type Map = Visited;

    fn visit_map(&self) -> Visited {
        Visited::default()
    }

    fn reset_map(&self, map: &mut Visited) {
        map.0.clear();
    }
}

impl<'a, W: Weight> IntoNodeIdentifiers for &'a PagedGraph<W> {
    type NodeIdentifiers = Box<dyn Iterator<Item = u32> + 'a>;

    fn node_identifiers(self) -> Self::NodeIdentifiers {
        Box::new(self.vertices())
    }
}

impl<'a, W: Weight> IntoNeighbors for &'a PagedGraph<W> {
    type Neighbors = Map<Neighbors<'a, W>, fn((u32, W)) -> u32>;

    fn neighbors(self, source: u32) -> Self::Neighbors {
        PagedGraph::neighbors(self, source).map(|edge| edge.0)
    }
}

impl<'a, W: Weight> IntoEdgeReferences for &'a PagedGraph<W> {
    type EdgeRef = Edge<W>;
    type EdgeReferences = Map<Edges<'a, W>, fn((u32, u32, W)) -> Edge<W>>;

    fn edge_references(self) -> Self::EdgeReferences {
        PagedGraph::edges(self).map(Edge)
    }
}

impl<'a, W: Weight> IntoEdges for &'a PagedGraph<W> {
    type Edges = Map<Zip<RepeatN<u32>, Neighbors<'a, W>>, fn((u32, (u32, W))) -> Edge<W>>;

    fn edges(self, source: u32) -> Self::Edges {
        repeat_n(source, usize::MAX)
            .zip(PagedGraph::neighbors(self, source))
            .map(|(source, (target, weight))| Edge((source, target, weight)))
    }
}
