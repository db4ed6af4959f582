//! A batch of insertions and removals alike.

use super::patch::{Edit, Patch};
use crate::graph::batch_sort::sort;
use crate::graph::paged::PagedGraph;
use crate::graph::paged::read::diff::EdgeChange;
use crate::graph::{Changes, Weight, edge_key};

/// Insertions and removals, gathered by single calls, which [`PagedGraph::apply`] makes in one pass. The graph ends as if
/// it had got the calls in their order, so the last call for an edge wins.
///
/// ```
/// use dyngraph_engine::{EditBatch, PagedGraph};
///
/// let before: PagedGraph<u8> = [(0, 1, 5), (1, 2, 6)].into_iter().collect();
/// let mut edits = EditBatch::new();
/// edits.remove_edge(0, 1);
/// edits.insert_edge(2, 0, 7);
/// let mut after = before.clone();
/// after.apply(&edits);
/// assert!(after.edges().eq([(1, 2, 6), (2, 0, 7)]));
///
/// // A difference is such a batch too.
/// let mut replica = before.deep_clone();
/// replica.apply(&before.diff(&after).collect());
/// assert_eq!(replica, after);
/// ```
#[derive(Clone, Debug)]
pub struct EditBatch<W = ()> {
    calls: Vec<(u64, Edit<W>)>,
    /// One more than the largest end of an insertion.
    vertex_bound: usize,
}

impl<W: Weight> EditBatch<W> {
    /// Makes a batch without calls.
    pub fn new() -> Self {
        Self { calls: Vec::new(), vertex_bound: 0 }
    }

    /// Adds a call of [`PagedGraph::insert_edge`]. O(1).
    #[inline]
    pub fn insert_edge(&mut self, source: u32, target: u32, weight: W) {
        self.vertex_bound = self.vertex_bound.max(source.max(target) as usize + 1);
        self.calls.push((edge_key(source, target), Edit::Insert(weight)));
    }

    /// Adds a call of [`PagedGraph::remove_edge`]. O(1).
    #[inline]
    pub fn remove_edge(&mut self, source: u32, target: u32) {
        self.calls.push((edge_key(source, target), Edit::Remove));
    }

    /// The number of calls.
    pub fn len(&self) -> usize {
        self.calls.len()
    }

    /// Whether there is no call.
    pub fn is_empty(&self) -> bool {
        self.calls.is_empty()
    }

    /// Forgets the calls, and keeps their memory.
    pub fn clear(&mut self) {
        self.calls.clear();
        self.vertex_bound = 0;
    }
}

impl<W: Weight> PagedGraph<W> {
    /// Makes the calls of a batch. The result counts each edge once, by its last call. O(B log D), in parallel when B is
    /// large.
    pub fn apply(&mut self, batch: &EditBatch<W>) -> Changes {
        let inserted = |call: &(u64, Edit<W>)| matches!(call.1, Edit::Insert(_)).then_some(call.0);
        self.vertices.admit(&batch.calls, inserted, batch.vertex_bound);
        let sorted = sort(&batch.calls, |&call| call);
        self.edges.apply(Patch::mixed(&sorted.keys, &sorted.weights))
    }
}

impl<W: Weight> Default for EditBatch<W> {
    fn default() -> Self {
        Self::new()
    }
}

/// Adds the calls that make the changes.
impl<W: Weight> Extend<EdgeChange<W>> for EditBatch<W> {
    fn extend<I: IntoIterator<Item = EdgeChange<W>>>(&mut self, changes: I) {
        for change in changes {
            match change {
                EdgeChange::Removed(source, target, _) => self.remove_edge(source, target),
                EdgeChange::Added(source, target, weight) | EdgeChange::Reweighted(source, target, _, weight) => {
                    self.insert_edge(source, target, weight)
                }
            }
        }
    }
}

impl<W: Weight> FromIterator<EdgeChange<W>> for EditBatch<W> {
    fn from_iter<I: IntoIterator<Item = EdgeChange<W>>>(changes: I) -> Self {
        let mut batch = Self::new();
        batch.extend(changes);
        batch
    }
}
