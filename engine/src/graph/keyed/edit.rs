//! The methods that change a [`KeyedGraph`].

use std::borrow::Borrow;
use std::hash::Hash;

use super::KeyedGraph;
use super::keys::Keys;
use super::slots::Slots;
use crate::graph::batch_sort::sort;
use crate::graph::paged::read::diff::EdgeChange;
use crate::graph::paged::read::iter::{Edges, Neighbors};
use crate::graph::paged::tree::Tree;
use crate::graph::paged::write::patch::{Edit, Patch};
use crate::graph::{Changes, Weight, edge_key, source_of, target_of};

/// The ids are closed up once there are this many for each vertex, and more than a few.
const MOST_IDS_PER_VERTEX: usize = 4;
const FEW_IDS: usize = 256;
/// Removing a vertex takes about as long as closing up the ids takes for so many edges.
const EDGES_PER_VERTEX: u64 = 16;

/// The edges of a batch whose keys are looked up together.
const RUN: usize = 512;

/// An edit of the edge with this key.
type Call<W> = (u64, Edit<W>);

fn reverse(key: u64) -> u64 {
    key.rotate_left(32)
}

impl<K: Hash + Eq + Clone, W: Weight> KeyedGraph<K, W> {
    /// Adds a vertex, and returns whether it was missing.
    ///
    /// # Panics
    /// Past 2^32 vertices, as does every call that adds one.
    pub fn add_vertex(&mut self, vertex: K) -> bool {
        let before = self.vertex_count();
        self.admit(vertex);
        self.vertex_count() > before
    }

    /// Inserts one edge and any end that is missing, and returns the weight that it replaces. O(log E).
    pub fn insert_edge(&mut self, source: K, target: K, weight: W) -> Option<W> {
        let key = edge_key(self.admit(source), self.admit(target));
        self.edit(key, Edit::Insert(weight))
    }

    /// Gives an edge the weight that `change` makes of its old one, if it has any, and returns that. O(log E).
    pub fn update_edge(&mut self, source: K, target: K, change: impl FnOnce(Option<W>) -> W) -> W {
        let key = edge_key(self.admit(source), self.admit(target));
        let weight = change(self.outgoing.get(key));
        self.edit(key, Edit::Insert(weight));
        weight
    }

    /// Removes one edge, and returns its weight. Its ends stay. O(log E).
    pub fn remove_edge<Q: Hash + Eq + ?Sized>(&mut self, source: &Q, target: &Q) -> Option<W>
    where
        K: Borrow<Q>,
    {
        self.edit(edge_key(self.id(source)?, self.id(target)?), Edit::Remove)
    }

    /// Removes a vertex with the edges that leave and enter it, and returns whether it was there. O(log E) for each of
    /// them. Whenever the vertices have fallen to a quarter of their peak, one call takes O(V + E) to give memory back.
    /// That does not happen again before as much has been removed as it cost.
    pub fn remove_vertex<Q: Hash + Eq + ?Sized>(&mut self, vertex: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        let before = self.vertex_count();
        self.remove_vertices([vertex]);
        self.vertex_count() < before
    }

    /// [`insert_edge`](Self::insert_edge) for each, as one batch. Of repeated edges the last wins.
    pub fn insert_edges(&mut self, edges: impl IntoIterator<Item = (K, K, W)>) -> Changes {
        if self.id_bound == 0 {
            self.fill(edges.into_iter());
            return Changes { added: self.edge_count, ..Changes::default() };
        }
        let (mut edges, mut calls) = (edges.into_iter().peekable(), Vec::new());
        while edges.peek().is_some() {
            let run = Vec::from_iter(edges.by_ref().take(RUN));
            let ids = self.keys.ids(run.iter().flat_map(|edge| [&edge.0, &edge.1]));
            for ((source, target, weight), [source_id, target_id]) in run.into_iter().zip(ids.as_chunks().0) {
                let source = source_id.unwrap_or_else(|| self.admit(source));
                calls.push((edge_key(source, target_id.unwrap_or_else(|| self.admit(target))), Edit::Insert(weight)));
            }
        }
        self.make_calls(calls)
    }

    /// [`remove_edge`](Self::remove_edge) for each, as one batch.
    pub fn remove_edges<'a, Q: Hash + Eq + ?Sized + 'a>(
        &mut self,
        edges: impl IntoIterator<Item = (&'a Q, &'a Q)>,
    ) -> Changes
    where
        K: Borrow<Q>,
    {
        let ends = Vec::from_iter(edges.into_iter().flat_map(<[&Q; 2]>::from));
        let ids = Vec::from_iter(ends.chunks(2 * RUN).flat_map(|run| self.keys.ids(run.iter().copied())));
        let call = |&[source, target]: &[Option<u32>; 2]| Some((edge_key(source?, target?), Edit::Remove));
        self.make_calls(ids.as_chunks().0.iter().filter_map(call).collect())
    }

    /// [`remove_vertex`](Self::remove_vertex) for each, as one batch.
    pub fn remove_vertices<'a, Q: Hash + Eq + ?Sized + 'a>(
        &mut self,
        vertices: impl IntoIterator<Item = &'a Q>,
    ) -> Changes
    where
        K: Borrow<Q>,
    {
        let mut ids: Vec<_> = vertices.into_iter().filter_map(|vertex| self.id(vertex)).collect();
        ids.sort_unstable();
        ids.dedup();
        let mut calls = Vec::new();
        for &id in &ids {
            calls.extend(Neighbors::new(&self.outgoing, id).map(|edge| (edge_key(id, edge.0), Edit::Remove)));
            if let Some(incoming) = &self.incoming {
                calls.extend(Neighbors::new(incoming, id).map(|edge| (edge_key(edge.0, id), Edit::Remove)));
            }
        }
        let changes = self.make_calls(calls);
        self.unpaid_edges = self.unpaid_edges.saturating_sub(changes.removed + ids.len() as u64 * EDGES_PER_VERTEX);
        ids.into_iter().for_each(|id| self.keys.remove(id));
        if self.unpaid_edges.min(self.edge_count) <= self.id_bound as u64
            && self.id_bound > FEW_IDS.max(self.vertex_count() * MOST_IDS_PER_VERTEX)
        {
            self.close_up_ids();
        }
        changes
    }

    /// Makes insertions and removals in their order as one batch, such as those of a [`diff`](Self::diff). The weight that
    /// an edge is said to have had is ignored.
    pub fn apply<'a>(&mut self, changes: impl IntoIterator<Item = EdgeChange<W, &'a K>>) -> Changes
    where
        K: 'a,
    {
        let call = |change: EdgeChange<W, &K>| match change {
            EdgeChange::Removed(source, target, _) => {
                Some((edge_key(self.id(source)?, self.id(target)?), Edit::Remove))
            }
            EdgeChange::Added(source, target, weight) | EdgeChange::Reweighted(source, target, _, weight) => {
                Some((edge_key(self.admit(source.clone()), self.admit(target.clone())), Edit::Insert(weight)))
            }
        };
        let calls = changes.into_iter().filter_map(call).collect();
        self.make_calls(calls)
    }

    /// Removes the edges for which `keep(source, target, weight)` is false. It sees an undirected edge once, and the vertices
    /// stay. O(E).
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &K, W) -> bool) -> Changes {
        let leaves = |&(source, target, weight): &(u32, u32, W)| {
            self.key(source).zip(self.key(target)).is_some_and(|ends| !keep(ends.0, ends.1, weight))
        };
        self.make_calls(
            self.edges_by_id().filter(leaves).map(|edge| (edge_key(edge.0, edge.1), Edit::Remove)).collect(),
        )
    }

    /// The same vertices, with an undirected edge wherever this graph has one in either direction. Of two weights, that
    /// of the edge from the greater [`id`](Self::id) is kept. O(E).
    #[must_use]
    pub fn to_undirected(&self) -> Self {
        let mut graph = Self { outgoing: Tree::new(), incoming: None, edge_count: 0, ..self.clone() };
        graph.make_calls(
            Edges::new(&self.outgoing).map(|edge| (edge_key(edge.0, edge.1), Edit::Insert(edge.2))).collect(),
        );
        graph
    }

    /// The id of a vertex, which is added if it is missing.
    #[inline]
    fn admit(&mut self, vertex: K) -> u32 {
        let least_free =
            |keys: &Slots<K>| u32::try_from(keys.first_vacancy()).expect("a graph has at most 2^32 vertices");
        let id = self.keys.admit(vertex, least_free);
        self.id_bound = self.id_bound.max(id as usize + 1);
        id
    }

    fn edit(&mut self, key: u64, edit: Edit<W>) -> Option<W> {
        let (old, mut changes) = (self.outgoing.edit(key, edit), Changes::default());
        self.incoming.as_mut().unwrap_or(&mut self.outgoing).edit(reverse(key), edit);
        changes.count(edit, old.is_some());
        self.edge_count = changes.applied_to(self.edge_count);
        old
    }

    fn make_calls(&mut self, calls: Vec<Call<W>>) -> Changes {
        let apply = |tree: &mut Tree<W>, calls: &[Call<W>], turn: u32| {
            let sorted = sort(calls, |&(key, edit)| (key.rotate_left(turn), edit));
            tree.apply(Patch::mixed(&sorted.keys, &sorted.weights))
        };
        let changes = if let Some(incoming) = &mut self.incoming {
            apply(incoming, &calls, 32);
            apply(&mut self.outgoing, &calls, 0)
        } else {
            // Each edge but a loop is stored in both directions, and counted in one.
            let rising = calls.into_iter().map(|(key, edit)| (key.min(reverse(key)), edit));
            let mut calls: Vec<_> = rising.collect();
            let changes = apply(&mut self.outgoing, &calls, 0);
            calls.retain(|call| source_of(call.0) != target_of(call.0));
            apply(&mut self.outgoing, &calls, 32);
            changes
        };
        self.edge_count = changes.applied_to(self.edge_count);
        changes
    }

    /// The ids keep their order, so the edges keep theirs.
    #[cold]
    fn close_up_ids(&mut self) {
        let (mut new_ids, mut keys) = (vec![0; self.id_bound], Keys::new());
        for ((key, old), new) in self.by_key(0..self.id_bound).zip(0..=u32::MAX) {
            new_ids[old] = keys.admit(key.clone(), |_| new);
        }
        (self.id_bound, self.keys, self.unpaid_edges) = (keys.by_id().len(), keys, self.edge_count);
        for tree in self.incoming.iter_mut().chain([&mut self.outgoing]) {
            let renumber = |(source, target, weight): (u32, u32, W)| {
                (edge_key(new_ids[source as usize], new_ids[target as usize]), weight)
            };
            let (keys, weights): (Vec<_>, Vec<_>) = Edges::new(tree).map(renumber).unzip();
            *tree = Tree::new();
            tree.apply(Patch::insertions(&keys, &weights));
        }
    }
}
