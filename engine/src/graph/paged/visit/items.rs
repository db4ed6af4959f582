//! What petgraph's algorithms hold of a graph: its edges, and the vertices that they have seen.

use petgraph::visit::{EdgeRef, VisitMap};

/// An edge as petgraph's algorithms see it. Its id is `(source, target)`. An undirected edge has the same id from either end.
#[derive(Clone, Copy, Debug)]
pub struct Edge<W, V = u32> {
    pub(crate) ends: (V, V),
    pub(crate) weight: W,
    /// Whether its id has the ends the other way round.
    pub(crate) is_turned: bool,
}

/// The vertices that a traversal has seen, a bit for each.
#[derive(Clone, Debug, Default)]
pub struct Visited(Vec<u64>);

impl<W, V> Edge<W, V> {
    pub(crate) fn new((source, target, weight): (V, V, W)) -> Self {
        Self { ends: (source, target), weight, is_turned: false }
    }
}

impl<W: Copy, V: Copy> EdgeRef for Edge<W, V> {
    type NodeId = V;
    type EdgeId = (V, V);
    type Weight = W;

    fn source(&self) -> V {
        self.ends.0
    }

    fn target(&self) -> V {
        self.ends.1
    }

    fn weight(&self) -> &W {
        &self.weight
    }

    fn id(&self) -> (V, V) {
        if self.is_turned { (self.ends.1, self.ends.0) } else { self.ends }
    }
}

impl Visited {
    pub(super) fn clear(&mut self) {
        self.0.clear();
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
