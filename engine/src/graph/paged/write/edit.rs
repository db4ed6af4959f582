//! The methods that change a [`PagedGraph`].

use super::patch::{Edit, Patch};
use crate::graph::paged::PagedGraph;
use crate::graph::paged::read::iter::Edges;
use crate::graph::paged::read::runs::Places;
use crate::graph::{Batch, Changes, Weight, edge_key};
use crate::parallel;

impl<W: Weight> PagedGraph<W> {
    /// Inserts edges given in any order. Their weights replace those of edges that exist, and their
    /// ends become vertices. O(B log D), in parallel when B is large.
    ///
    /// ```
    /// # use dyngraph_engine::PagedGraph;
    /// let mut graph = PagedGraph::new();
    /// assert_eq!(graph.insert_edges(&[(4, 1, 'a'), (0, 2, 'b'), (4, 1, 'c')]).added, 2);
    /// assert_eq!(graph.weight(4, 1), Some('c'));
    /// assert_eq!(graph.remove_edges(&[(4, 1), (9, 9)]).removed, 1);
    /// ```
    pub fn insert_edges(&mut self, edges: &[(u32, u32, W)]) -> Changes {
        if !self.edges.takes_singly(edges.len()) {
            return self.insert_batch(&Batch::new(edges));
        }
        let key_of = |edge: &(u32, u32, W)| edge_key(edge.0, edge.1);
        let bound = edges.iter().map(|edge| edge.0.max(edge.1) as usize + 1).max();
        self.vertices.admit(edges, |edge| Some(key_of(edge)), bound.unwrap_or(0));
        let changes = self.edges.edit_each(edges.len(), &|index| (key_of(&edges[index]), Edit::Insert(edges[index].2)));
        if changes.replaced == 0 {
            return changes;
        }
        // An edge that is given twice counts once.
        let mut keys = Vec::from_iter(edges.iter().map(key_of));
        keys.sort_unstable();
        keys.dedup();
        Changes::of_insertion(keys.len() as u64, changes.added)
    }

    /// Removes the edges that exist among those given, in any order. O(B log D), in parallel when B
    /// is large.
    pub fn remove_edges(&mut self, edges: &[(u32, u32)]) -> Changes {
        if !self.edges.takes_singly(edges.len()) {
            return self.remove_batch(&Batch::from_pairs(edges));
        }
        self.edges.edit_each(edges.len(), &|index| (edge_key(edges[index].0, edges[index].1), Edit::Remove))
    }

    /// [`insert_edges`](Self::insert_edges) for a batch that is sorted already.
    pub fn insert_batch(&mut self, batch: &Batch<W>) -> Changes {
        self.vertices.admit(batch.keys(), |&key| Some(key), batch.vertex_bound);
        self.edges.apply(Patch::insertions(batch.keys(), batch.weights()))
    }

    /// [`remove_edges`](Self::remove_edges) for a batch that is sorted already. Its weights are ignored.
    pub fn remove_batch<X: Weight>(&mut self, batch: &Batch<X>) -> Changes {
        self.edges.apply(Patch::removals(batch.keys()))
    }

    /// Returns a new version with the batch inserted, which shares every untouched block with this
    /// one. O(B log D).
    ///
    /// ```
    /// # use dyngraph_engine::{Batch, PagedGraph};
    /// let first = PagedGraph::new();
    /// let (second, changes) = first.with_inserted(&Batch::from_pairs(&[(0, 1), (1, 0)]));
    /// let (third, _) = second.with_removed(&Batch::from_pairs(&[(0, 1)]));
    /// assert_eq!(changes.added, 2);
    /// assert_eq!([first.edge_count(), second.edge_count(), third.edge_count()], [0, 2, 1]);
    /// ```
    #[must_use]
    pub fn with_inserted(&self, batch: &Batch<W>) -> (Self, Changes) {
        let mut version = self.clone();
        let changes = version.insert_batch(batch);
        (version, changes)
    }

    /// Returns a new version with the batch removed, which shares every untouched block with this
    /// one. O(B log D).
    #[must_use]
    pub fn with_removed<X: Weight>(&self, batch: &Batch<X>) -> (Self, Changes) {
        let mut version = self.clone();
        let changes = version.remove_batch(batch);
        (version, changes)
    }

    /// Inserts one edge, and returns the weight that it replaces. O(log D).
    ///
    /// ```
    /// # use dyngraph_engine::PagedGraph;
    /// let mut graph = PagedGraph::new();
    /// assert_eq!(graph.insert_edge(0, 1, 5), None);
    /// assert_eq!(graph.insert_edge(0, 1, 6), Some(5));
    /// assert_eq!(graph.remove_edge(0, 1), Some(6));
    /// ```
    pub fn insert_edge(&mut self, source: u32, target: u32, weight: W) -> Option<W> {
        let key = edge_key(source, target);
        self.vertices.admit(&[key], |&key| Some(key), source.max(target) as usize + 1);
        self.edges.edit(key, Edit::Insert(weight))
    }

    /// Removes one edge, and returns its weight. O(log D).
    pub fn remove_edge(&mut self, source: u32, target: u32) -> Option<W> {
        self.edges.edit(edge_key(source, target), Edit::Remove)
    }

    /// Adds a vertex or restores a removed one, and returns whether it was missing. An id past the
    /// bound brings the unused ids before it along. O(log V).
    ///
    /// ```
    /// # use dyngraph_engine::PagedGraph;
    /// let mut graph: PagedGraph = [(0, 1, ()), (1, 2, ()), (2, 0, ())].into_iter().collect();
    /// assert_eq!(graph.remove_vertices(&[1]).removed, 2);
    /// assert!(!graph.contains_vertex(1));
    /// assert!(graph.add_vertex(1) && graph.add_vertex(3));
    /// assert_eq!((graph.vertex_count(), graph.edge_count()), (4, 1));
    /// ```
    pub fn add_vertex(&mut self, vertex: u32) -> bool {
        let was_missing = !self.contains_vertex(vertex);
        self.vertices.admit(&[vertex], |&vertex| Some(edge_key(vertex, vertex)), vertex as usize + 1);
        was_missing
    }

    /// Removes vertices with the edges that leave and enter them. Other vertices keep their ids.
    /// O(E) in parallel, since entering edges are found by a scan: remove many at once.
    pub fn remove_vertices(&mut self, vertices: &[u32]) -> Changes {
        let mut leaving: Vec<u32> = vertices.iter().copied().filter(|&vertex| self.contains_vertex(vertex)).collect();
        if leaving.is_empty() {
            return Changes::default();
        }
        leaving.sort_unstable();
        leaving.dedup();
        let leaves = |vertex| leaving.binary_search(&vertex).is_ok();
        let changes = self.retain(|source, target, _| !leaves(source) && !leaves(target));
        self.vertices.remove(&leaving);
        changes
    }

    /// Removes the edges for which `keep(source, target, weight)` is false. O(E), in parallel.
    ///
    /// ```
    /// # use dyngraph_engine::PagedGraph;
    /// let mut graph: PagedGraph<f32> = [(0, 1, 0.1), (1, 2, 0.9)].into_iter().collect();
    /// assert_eq!(graph.retain(|_, _, weight| weight > 0.5).removed, 1);
    /// ```
    pub fn retain(&mut self, keep: impl Fn(u32, u32, W) -> bool + Sync) -> Changes {
        let places = Places::new(&self.edges);
        let parts = places.parts();
        let leaving_in = |part| {
            let leaving = Edges::of(places.part(part, parts)).filter(|edge| !keep(edge.0, edge.1, edge.2));
            leaving.map(|edge| edge_key(edge.0, edge.1)).collect::<Vec<_>>()
        };
        let keys = parallel::map(0..parts, leaving_in).concat();
        self.edges.apply(Patch::removals(&keys))
    }
}
