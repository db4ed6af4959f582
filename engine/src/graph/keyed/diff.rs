//! The difference between two versions of a [`KeyedGraph`].
//!
//! An id may mean another key in each, or none in one: it has *moved*. Edges between other ids are compared as the trees have
//! them. Those at a moved id are brought to the later version's ids, sorted, and compared in one pass.

use std::hash::Hash;

use foldhash::HashMap;

use super::KeyedGraph;
use crate::graph::paged::read::diff::{EdgeChange, TreeDiff, VertexChange, are_alike};
use crate::graph::paged::read::iter::Neighbors;
use crate::graph::{Weight, edge_key, source_of, target_of};

/// For each id that has moved, the later id of its earlier key, if it had one that is still there.
type Moves = HashMap<u32, Option<u32>>;

impl<K: Hash + Eq + Clone, W: Weight> KeyedGraph<K, W> {
    /// What turns this graph's edges into those of `later`, in no stated order. Between versions of one graph the cost
    /// follows the change. It is O(V + E log E) for graphs that were built apart, and across a [removal](Self::remove_vertex)
    /// that has closed up the ids. Weights are compared as in [`PagedGraph::diff`](crate::PagedGraph::diff).
    ///
    /// ```
    /// use dyngraph_engine::{EdgeChange, KeyedGraph};
    ///
    /// let mut graph = KeyedGraph::undirected();
    /// graph.insert_edge('a', 'b', 1);
    /// let mut replica = graph.clone();
    /// graph.insert_edge('b', 'a', 2);
    /// let before = replica.clone();
    /// assert!(before.diff(&graph).eq([EdgeChange::Reweighted(&'a', &'b', 1, 2)]));
    /// replica.apply(before.diff(&graph));
    /// assert_eq!(replica, graph);
    /// ```
    pub fn diff<'a>(&'a self, later: &'a Self) -> impl Iterator<Item = EdgeChange<W, &'a K>>
    where
        W: PartialEq,
    {
        let moved = self.keys.by_id().differences(later.keys.by_id());
        let moves: Moves = moved.iter().map(|&id| (id, self.key(id).and_then(|key| later.id(key)))).collect();
        let is_undirected = !self.is_directed() && !later.is_directed();
        let at_moved_ids = self.diff_at(later, &moves, &moved);
        let between_others = TreeDiff::new(&self.outgoing, &later.outgoing).filter_map(move |change| {
            let (EdgeChange::Added(source, target, _)
            | EdgeChange::Removed(source, target, _)
            | EdgeChange::Reweighted(source, target, ..)) = change;
            if (is_undirected && source > target) || moves.contains_key(&source) || moves.contains_key(&target) {
                return None;
            }
            let (source, target) = (self.key(source)?, self.key(target)?);
            Some(match change {
                EdgeChange::Added(.., new) => EdgeChange::Added(source, target, new),
                EdgeChange::Removed(.., old) => EdgeChange::Removed(source, target, old),
                EdgeChange::Reweighted(.., old, new) => EdgeChange::Reweighted(source, target, old, new),
            })
        });
        between_others.chain(at_moved_ids)
    }

    /// The changes of the edges that have an end among the `moved` ids.
    fn diff_at<'a>(&'a self, later: &'a Self, moves: &Moves, moved: &[u32]) -> Vec<EdgeChange<W, &'a K>>
    where
        W: PartialEq,
    {
        let is_undirected = !self.is_directed() && !later.is_directed();
        let edges_of = |graph: &'a Self| {
            let at = move |&id: &u32| {
                let leaving = Neighbors::new(&graph.outgoing, id).map(move |edge| (id, edge.0, edge.1));
                let entering = Neighbors::new(graph.reversed(), id).filter(|edge| !moves.contains_key(&edge.0));
                leaving.chain(entering.map(move |edge| (edge.0, id, edge.1)))
            };
            moved.iter().flat_map(at).filter(move |edge| !is_undirected || edge.0 <= edge.1)
        };
        let later_id = |id: u32| moves.get(&id).copied().unwrap_or(Some(id));
        let (mut changes, mut old_edges) = (Vec::new(), Vec::new());
        for (source, target, weight) in edges_of(self) {
            match later_id(source).zip(later_id(target)) {
                Some((source, target)) if is_undirected && source > target => {
                    old_edges.push((edge_key(target, source), weight))
                }
                Some((source, target)) => old_edges.push((edge_key(source, target), weight)),
                None => changes
                    .extend(self.key(source).zip(self.key(target)).map(|it| EdgeChange::Removed(it.0, it.1, weight))),
            }
        }
        let mut new_edges = Vec::from_iter(edges_of(later).map(|edge| (edge_key(edge.0, edge.1), edge.2)));
        old_edges.sort_unstable_by_key(|edge| edge.0);
        new_edges.sort_unstable_by_key(|edge| edge.0);
        let (mut old_edges, mut new_edges) = (old_edges.into_iter().peekable(), new_edges.into_iter().peekable());
        while let Some(key) = old_edges.peek().into_iter().chain(new_edges.peek()).map(|edge| edge.0).min() {
            let [old, new] =
                [&mut old_edges, &mut new_edges].map(|edges| edges.next_if(|edge| edge.0 == key).map(|edge| edge.1));
            let ends = || later.key(source_of(key)).zip(later.key(target_of(key)));
            changes.extend(match (old, new) {
                (None, Some(new)) => ends().map(|it| EdgeChange::Added(it.0, it.1, new)),
                (Some(old), None) => ends().map(|it| EdgeChange::Removed(it.0, it.1, old)),
                (Some(old), Some(new)) if !are_alike(&old, &new) => {
                    ends().map(|it| EdgeChange::Reweighted(it.0, it.1, old, new))
                }
                _ => None,
            });
        }
        changes
    }

    /// What turns this graph's vertices into those of `later`, at the cost of [`diff`](Self::diff).
    pub fn diff_vertices<'a>(&'a self, later: &'a Self) -> impl Iterator<Item = VertexChange<&'a K>> {
        self.other_keys(later).filter_map(|(graph, id)| {
            let key = graph.key(id)?;
            match (self.contains_vertex(key), later.contains_vertex(key)) {
                (true, false) => Some(VertexChange::Removed(key)),
                (false, true) => Some(VertexChange::Added(key)),
                _ => None,
            }
        })
    }

    /// Each of the two graphs with each id that has another key in the other, or none.
    fn other_keys<'a>(&'a self, later: &'a Self) -> impl Iterator<Item = (&'a Self, u32)> {
        self.keys.by_id().differences(later.keys.by_id()).into_iter().flat_map(move |id| [(self, id), (later, id)])
    }
}

/// Both are directed or neither is, and they have the same vertices, edges and weights.
impl<K: Hash + Eq + Clone, W: Weight + PartialEq> PartialEq for KeyedGraph<K, W> {
    fn eq(&self, other: &Self) -> bool {
        let outline = |graph: &Self| (graph.is_directed(), graph.vertex_count(), graph.edge_count());
        outline(self) == outline(other)
            && self.diff_vertices(other).next().is_none()
            && self.diff(other).next().is_none()
    }
}

impl<K: Hash + Eq + Clone, W: Weight + Eq> Eq for KeyedGraph<K, W> {}
