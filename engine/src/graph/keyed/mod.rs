//! A graph by its user's keys.
//!
//! ```text
//! key -> hash trie -> id -> tree of outgoing edges, tree of incoming edges -> ids -> array trie -> keys
//! ```
//!
//! All four are persistent. A new key takes the least free id, and the ids are closed up once three quarters are free.

pub(crate) mod bulk;
mod diff;
mod edit;
mod keys;
mod slots;
#[cfg(feature = "petgraph")]
mod visit;

use std::borrow::Borrow;
use std::fmt;
use std::hash::Hash;

use super::paged::PagedGraph;
use super::paged::read::iter::{self, Edges, Neighbors};
use super::paged::read::sum;
use super::paged::tree::Tree;
use super::paged::vertices::Vertices;
use super::{Graph, Weight, check_lengths, edge_key};
use keys::Keys;

/// A graph whose vertices are keys of any type: directed with incoming edges, or undirected.
///
/// `clone` takes a snapshot in O(1), keys included. Time and memory follow the vertices and edges that are there now, however
/// many have come and gone. Keys are hashed with a random SipHash, so no choice of them makes it slow. Below, V and E count
/// the vertices and edges; finding a key takes O(log V).
///
/// ```
/// use dyngraph_engine::KeyedGraph;
/// use dyngraph_engine::algorithms::PageRank;
///
/// let mut graph = KeyedGraph::<String, u32>::directed();
/// graph.insert_edge("ash".into(), "oak".into(), 1);
/// graph.update_edge("elm".into(), "oak".into(), |count| count.unwrap_or(0) + 1);
/// let snapshot = graph.clone();
/// graph.remove_vertex("ash");
/// assert_eq!((graph.incoming("oak").count(), snapshot.incoming("oak").count()), (1, 2));
///
/// let ranks = snapshot.by_key(PageRank::new().run(&snapshot));
/// assert_eq!(ranks.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0, "oak");
/// ```
#[derive(Clone)]
pub struct KeyedGraph<K, W = ()> {
    keys: Keys<K>,
    /// It exceeds every id that either tree holds, in a gap too.
    id_bound: usize,
    /// With both directions of an undirected edge.
    outgoing: Tree<W>,
    /// The same edges reversed, if they are directed.
    incoming: Option<Tree<W>>,
    /// Each undirected one counts once.
    edge_count: u64,
    /// The edges that were renumbered last, less what has been removed since. A graph whose vertices come and go around the
    /// threshold is not renumbered again while these outnumber its ids.
    unpaid_edges: u64,
}

impl<K: Hash + Eq + Clone, W: Weight> KeyedGraph<K, W> {
    /// Makes a directed graph without vertices.
    pub fn directed() -> Self {
        Self { incoming: Some(Tree::new()), ..Self::undirected() }
    }

    /// Makes an undirected graph without vertices. Its edges may be named from either end.
    pub fn undirected() -> Self {
        Self { keys: Keys::new(), id_bound: 0, outgoing: Tree::new(), incoming: None, edge_count: 0, unpaid_edges: 0 }
    }

    /// Whether it was made by [`directed`](Self::directed).
    pub fn is_directed(&self) -> bool {
        self.incoming.is_some()
    }

    /// The number of vertices. O(1).
    pub fn vertex_count(&self) -> usize {
        self.keys.by_id().len()
    }

    /// The number of edges, of which an undirected one counts once. O(1).
    pub fn edge_count(&self) -> u64 {
        self.edge_count
    }

    /// Whether `vertex` exists.
    pub fn contains_vertex<Q: Hash + Eq + ?Sized>(&self, vertex: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.id(vertex).is_some()
    }

    /// Whether there is an edge from `source` to `target`. O(log E).
    pub fn contains_edge<Q: Hash + Eq + ?Sized>(&self, source: &Q, target: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.id(source)
            .zip(self.id(target))
            .is_some_and(|(source, target)| self.outgoing.contains(edge_key(source, target)))
    }

    /// The weight of the edge from `source` to `target`, if there is one. O(log E).
    pub fn weight<Q: Hash + Eq + ?Sized>(&self, source: &Q, target: &Q) -> Option<W>
    where
        K: Borrow<Q>,
    {
        self.outgoing.get(edge_key(self.id(source)?, self.id(target)?))
    }

    /// The number of edges that leave `vertex`. O(log E).
    pub fn degree<Q: Hash + Eq + ?Sized>(&self, vertex: &Q) -> usize
    where
        K: Borrow<Q>,
    {
        self.id(vertex).map_or(0, |id| self.outgoing.degree(id))
    }

    /// The number of edges that enter `vertex`. O(log E).
    pub fn in_degree<Q: Hash + Eq + ?Sized>(&self, vertex: &Q) -> usize
    where
        K: Borrow<Q>,
    {
        self.id(vertex).map_or(0, |id| self.reversed().degree(id))
    }

    /// The `(target, weight)` of each edge that leaves `vertex`, in the order of the ids.
    pub fn neighbors<'a, Q: Hash + Eq + ?Sized>(
        &'a self,
        vertex: &Q,
    ) -> impl Iterator<Item = (&'a K, W)> + use<'a, K, W, Q>
    where
        K: Borrow<Q>,
    {
        self.row(&self.outgoing, self.id(vertex))
    }

    /// The `(source, weight)` of each edge that enters `vertex`. In an undirected graph these are its neighbours.
    pub fn incoming<'a, Q: Hash + Eq + ?Sized>(
        &'a self,
        vertex: &Q,
    ) -> impl Iterator<Item = (&'a K, W)> + use<'a, K, W, Q>
    where
        K: Borrow<Q>,
    {
        self.row(self.reversed(), self.id(vertex))
    }

    /// The vertices in the order of their ids. O(V).
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = &K> {
        // petgraph's `articulation_points` sizes its arrays by the length.
        let mut keys = self.by_key(0..self.id_bound);
        (0..self.vertex_count()).map(move |_| keys.next().expect("each vertex has an id under the bound").0)
    }

    /// Every `(source, target, weight)`, and of an undirected edge one direction. O(E).
    pub fn edges(&self) -> impl Iterator<Item = (&K, &K, W)> {
        self.edges_by_id().filter_map(|(source, target, weight)| Some((self.key(source)?, self.key(target)?, weight)))
    }

    pub(crate) fn edges_by_id(&self) -> impl Iterator<Item = (u32, u32, W)> {
        Edges::new(&self.outgoing).filter(|edge| self.is_directed() || edge.0 <= edge.1)
    }

    /// The number by which the [`algorithms`](crate::algorithms) know `vertex`. Removing any vertex may change it.
    #[inline]
    pub fn id<Q: Hash + Eq + ?Sized>(&self, vertex: &Q) -> Option<u32>
    where
        K: Borrow<Q>,
    {
        self.keys.id(vertex)
    }

    /// The vertex that has this [`id`](Self::id).
    #[inline]
    pub fn key(&self, id: u32) -> Option<&K> {
        self.keys.by_id().get(id)
    }

    /// Each vertex with its part of what an algorithm has returned for this version, which is a value for each id.
    pub fn by_key<T>(&self, by_id: impl IntoIterator<Item = T>) -> impl Iterator<Item = (&K, T)> {
        by_id.into_iter().zip(0..=u32::MAX).filter_map(|(value, id)| Some((self.key(id)?, value)))
    }

    /// The reverse of [`by_key`](Self::by_key): a value for each id, as an algorithm takes it. A vertex that is not given gets
    /// the default, and a key that is no vertex is passed over.
    pub fn by_id<'a, Q: Hash + Eq + ?Sized + 'a, T: Clone + Default>(
        &self,
        by_key: impl IntoIterator<Item = (&'a Q, T)>,
    ) -> Vec<T>
    where
        K: Borrow<Q>,
    {
        let mut values = vec![T::default(); self.id_bound];
        for (key, value) in by_key {
            if let Some(id) = self.id(key) {
                values[id as usize] = value;
            }
        }
        values
    }

    /// About the bytes that this version takes, shared ones included, without what the keys own on the heap. O(V + E).
    pub fn memory_bytes(&self) -> usize {
        let trees = self.outgoing.memory_bytes() + self.incoming.as_ref().map_or(0, Tree::memory_bytes);
        trees + self.keys.memory_bytes()
    }

    fn reversed(&self) -> &Tree<W> {
        self.incoming.as_ref().unwrap_or(&self.outgoing)
    }

    fn row<'a>(&'a self, tree: &'a Tree<W>, id: Option<u32>) -> impl Iterator<Item = (&'a K, W)> {
        let edges = id.map(|id| Neighbors::new(tree, id)).into_iter().flatten();
        edges.filter_map(|(other, weight)| Some((self.key(other)?, weight)))
    }

    /// The same graph without its keys.
    pub(crate) fn to_ids(&self) -> PagedGraph<W> {
        let mut vertices = Vertices::up_to(self.id_bound);
        vertices.remove(&Vec::from_iter((0..self.id_bound).map(|id| id as u32).filter(|&id| self.key(id).is_none())));
        PagedGraph { edges: self.outgoing.clone(), vertices }
    }

    /// Gives a graph without vertices those of `graph`, with their `keys` in order, and its edges, which are symmetric if
    /// this one is undirected. Fails with the first vertex whose key another has.
    pub(crate) fn adopt(&mut self, graph: PagedGraph<W>, keys: Vec<K>) -> Result<(), u32> {
        for (id, key) in graph.vertices().zip(keys) {
            if self.keys.admit(key, |_| id) != id {
                return Err(id);
            }
            self.id_bound = id as usize + 1;
        }
        self.edge_count = graph.edge_count();
        match &mut self.incoming {
            Some(incoming) => *incoming = graph.transposed().edges,
            None => {
                self.edge_count =
                    self.edge_count.midpoint(graph.vertices().filter(|&id| graph.contains_edge(id, id)).count() as u64)
            }
        }
        (self.id_bound, self.outgoing) = (graph.vertex_bound(), graph.edges);
        Ok(())
    }
}

impl<K: Hash + Eq + Clone + Send + Sync, W: Weight> super::WeightedGraph for KeyedGraph<K, W> {
    type Weight = W;

    fn for_each_edge(&self, source: u32, mut visit: impl FnMut(u32, W)) {
        Neighbors::new(&self.outgoing, source).for_each(|(target, weight)| visit(target, weight));
    }
}

/// By ids, and with both directions of an undirected edge.
impl<K: Hash + Eq + Clone + Send + Sync, W: Weight> Graph for KeyedGraph<K, W> {
    fn vertex_bound(&self) -> usize {
        self.id_bound
    }

    fn edge_count(&self) -> u64 {
        self.outgoing.len()
    }

    #[inline]
    fn contains_vertex(&self, id: u32) -> bool {
        self.key(id).is_some()
    }

    #[inline]
    fn for_each_target(&self, source: u32, visit: impl FnMut(u32)) {
        iter::for_each_target(&self.outgoing, source, visit);
    }

    #[inline]
    fn for_each_target_of_many(&self, sources: &[u32], visit: impl FnMut(u32)) {
        iter::for_each_target_of_many(&self.outgoing, sources, visit);
    }

    fn sum_neighbors(&self, values: &[u64], sums: &mut [u64]) {
        check_lengths(self, values, sums);
        sum::sum_neighbors(&self.outgoing, values, sums);
    }
}

impl<K: Hash + Eq + Clone, W: Weight> fmt::Debug for KeyedGraph<K, W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("KeyedGraph")
            .field("directed", &self.is_directed())
            .field("vertices", &self.vertex_count())
            .field("edges", &self.edge_count)
            .finish()
    }
}
