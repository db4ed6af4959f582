//! The difference between two versions of a [`KeyedGraph`].
//!
//! An id may mean another key in each. So the trees only say where to look, and each edge there is compared by its keys.

use std::collections::HashSet;
use std::hash::Hash;

use super::KeyedGraph;
use crate::graph::Weight;
use crate::graph::paged::read::diff::{EdgeChange, TreeDiff, VertexChange, are_alike};
use crate::graph::paged::read::iter::Neighbors;

impl<K: Hash + Eq + Clone, W: Weight> KeyedGraph<K, W> {
    /// What turns this graph's edges into those of `later`, in no stated order. Between versions of one graph the cost
    /// follows the change, and else it is O(V + E). Weights are compared as in [`PagedGraph::diff`](crate::PagedGraph::diff).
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
        let by_ids = TreeDiff::new(&self.outgoing, &later.outgoing).map(move |change| match change {
            EdgeChange::Added(source, target, _) => (later, source, target),
            EdgeChange::Removed(source, target, _) | EdgeChange::Reweighted(source, target, ..) => {
                (self, source, target)
            }
        });
        let at_other_keys = self.other_keys(later).flat_map(|(graph, id)| {
            let leaving = Neighbors::new(&graph.outgoing, id).map(move |edge| (graph, id, edge.0));
            leaving.chain(Neighbors::new(graph.reversed(), id).map(move |edge| (graph, edge.0, id)))
        });
        let (mut seen, is_undirected) = (HashSet::new(), !self.is_directed() && !later.is_directed());
        by_ids.chain(at_other_keys).filter_map(move |(graph, source, target)| {
            let (source, target) = (graph.key(source)?, graph.key(target)?);
            let change = match (self.weight(source, target), later.weight(source, target)) {
                (None, Some(new)) => EdgeChange::Added(source, target, new),
                (Some(old), None) => EdgeChange::Removed(source, target, old),
                (Some(old), Some(new)) if !are_alike(&old, &new) => EdgeChange::Reweighted(source, target, old, new),
                _ => return None,
            };
            let is_repeated = is_undirected && seen.contains(&(target, source));
            (!is_repeated && seen.insert((source, target))).then_some(change)
        })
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
