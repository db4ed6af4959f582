//! The difference between two versions.
//!
//! Both trees are walked in step, and a subtree that they share is passed over unread. Where their pages are cut
//! differently, the two walks meet again at the end of the next page that both have.

use std::any::TypeId;
use std::cmp::Ordering;

use crate::graph::paged::PagedGraph;
use crate::graph::paged::storage::link::{Link, View};
use crate::graph::paged::tree::Tree;
use crate::graph::{Weight, source_of, target_of};
use crate::processor::have_same_bytes;

/// How an edge differs in a later version. It starts with the source and the target, which are ids or keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EdgeChange<W, V = u32> {
    /// It is new, with this weight.
    Added(V, V, W),
    /// It is gone, and had this weight.
    Removed(V, V, W),
    /// It had the first weight, and has the second.
    Reweighted(V, V, W, W),
}

/// How a vertex differs in a later version.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VertexChange<V = u32> {
    /// It is new.
    Added(V),
    /// It is gone.
    Removed(V),
}

impl<W: Weight> PagedGraph<W> {
    /// What turns this graph's edges into those of `later`, by ascending source and target. The cost follows the pages
    /// that the two do not share: O(B log E) after a batch, and O(E) for graphs that were built apart.
    ///
    /// Any NaN counts as equal to any other. Other weights that are not equal to themselves, such as `(NaN, 1)`, count as
    /// equal if their bytes are. Where such a type has padding, an edge may thus be listed though it has not changed.
    ///
    /// ```
    /// use dyngraph_engine::{EdgeChange, PagedGraph};
    ///
    /// let before: PagedGraph<u8> = [(0, 1, 5), (1, 2, 6)].into_iter().collect();
    /// let mut after = before.clone();
    /// after.insert_edges(&[(0, 1, 9), (2, 0, 7)]);
    /// assert!(before.diff(&after).eq([EdgeChange::Reweighted(0, 1, 5, 9), EdgeChange::Added(2, 0, 7)]));
    /// assert!(before != after);
    /// ```
    pub fn diff<'a>(&'a self, later: &'a Self) -> impl Iterator<Item = EdgeChange<W>> + 'a
    where
        W: PartialEq,
    {
        TreeDiff::new(&self.edges, &later.edges)
    }

    /// What turns this graph's vertices into those of `later`, by ascending id. The cost follows the change.
    pub fn diff_vertices<'a>(&'a self, later: &'a Self) -> impl Iterator<Item = VertexChange> + 'a {
        let (lesser, greater) =
            (self.vertex_bound().min(later.vertex_bound()), self.vertex_bound().max(later.vertex_bound()));
        let marked = TreeDiff::new(self.vertices.absent(), later.vertices.absent()).map(|change| {
            let (EdgeChange::Added(_, id, ()) | EdgeChange::Removed(_, id, ()) | EdgeChange::Reweighted(_, id, ..)) =
                change;
            id as usize
        });
        let ids = marked.take_while(move |&id| id < lesser).chain(lesser..greater).map(|id| id as u32);
        ids.filter_map(|id| match (self.contains_vertex(id), later.contains_vertex(id)) {
            (false, true) => Some(VertexChange::Added(id)),
            (true, false) => Some(VertexChange::Removed(id)),
            _ => None,
        })
    }
}

/// The same vertices, edges and weights, at the cost of [`PagedGraph::diff`].
impl<W: Weight + PartialEq> PartialEq for PagedGraph<W> {
    fn eq(&self, other: &Self) -> bool {
        (self.vertex_count(), self.edge_count()) == (other.vertex_count(), other.edge_count())
            && self.diff_vertices(other).next().is_none()
            && self.diff(other).next().is_none()
    }
}

impl<W: Weight + Eq> Eq for PagedGraph<W> {}

pub(crate) struct TreeDiff<'a, W> {
    old: Walk<'a, W>,
    new: Walk<'a, W>,
}

/// What is left of one tree: the rest of a page, and then some subtrees.
struct Walk<'a, W> {
    keys: Vec<u64>,
    weights: Vec<W>,
    at: usize,
    /// With their heights. The last comes first.
    subtrees: Vec<(&'a Link<W>, u32)>,
}

impl<'a, W: Weight> Walk<'a, W> {
    fn new(tree: &'a Tree<W>) -> Self {
        let height = |root: &Link<W>| {
            let path = std::iter::successors(Some(root), |link| link.is_node().then(|| link.node().child(0)));
            path.count() as u32
        };
        let subtrees = tree.root().map(|root| (root, height(root))).into_iter().collect();
        Self { keys: Vec::new(), weights: Vec::new(), at: 0, subtrees }
    }

    fn is_between_pages(&self) -> bool {
        self.at == self.keys.len()
    }

    /// Replaces the next subtree by its children, or by its edges.
    fn open(&mut self) {
        let Some((link, height)) = self.subtrees.pop() else { return };
        match link.view() {
            View::Node(node) => {
                self.subtrees.extend((0..node.len()).rev().map(|child| (node.child(child), height - 1)))
            }
            View::Page(page) => {
                self.keys.clear();
                self.weights.clear();
                self.at = 0;
                link.prefetch();
                page.decode(&mut self.keys, &mut self.weights);
            }
        }
    }

    fn next_key(&mut self) -> Option<u64> {
        while self.is_between_pages() && !self.subtrees.is_empty() {
            self.open();
        }
        self.keys.get(self.at).copied()
    }

    fn take(&mut self) -> (u32, u32, W) {
        let edge = (source_of(self.keys[self.at]), target_of(self.keys[self.at]), self.weights[self.at]);
        self.at += 1;
        edge
    }

    fn rest_of_page(&self) -> impl Iterator<Item = (&u64, &W)> {
        self.keys[self.at..].iter().zip(&self.weights[self.at..])
    }
}

impl<'a, W: Weight> TreeDiff<'a, W> {
    pub(crate) fn new(old: &'a Tree<W>, new: &'a Tree<W>) -> Self {
        Self { old: Walk::new(old), new: Walk::new(new) }
    }

    /// Goes on until a page is open that the other tree does not have next.
    fn pass_shared(&mut self) {
        while self.old.is_between_pages()
            && self.new.is_between_pages()
            && let (Some(&(old, old_height)), Some(&(new, new_height))) =
                (self.old.subtrees.last(), self.new.subtrees.last())
        {
            if old.start() == new.start() {
                self.old.subtrees.pop();
                self.new.subtrees.pop();
                continue;
            }
            new.prefetch();
            if old_height >= new_height {
                self.old.open();
            }
            if new_height >= old_height {
                self.new.open();
            }
        }
    }
}

#[expect(clippy::eq_op, reason = "it tells NaN")]
pub(crate) fn are_alike<W: Weight + PartialEq>(old: &W, new: &W) -> bool {
    let is_float = [TypeId::of::<f32>(), TypeId::of::<f64>()].contains(&TypeId::of::<W>());
    old == new || (old != old && new != new && (is_float || have_same_bytes(old, new)))
}

impl<W: Weight + PartialEq> Iterator for TreeDiff<'_, W> {
    type Item = EdgeChange<W>;

    fn next(&mut self) -> Option<EdgeChange<W>> {
        loop {
            self.pass_shared();
            let order = match (self.old.next_key(), self.new.next_key()) {
                (None, None) => return None,
                (Some(_), None) => Ordering::Less,
                (None, Some(_)) => Ordering::Greater,
                (Some(old), Some(new)) => old.cmp(&new),
            };
            let pairs = self.old.rest_of_page().zip(self.new.rest_of_page());
            let alike = pairs.take_while(|(old, new)| old.0 == new.0 && are_alike(old.1, new.1)).count();
            if alike > 0 {
                self.old.at += alike;
                self.new.at += alike;
                continue;
            }
            let (source, target, weight) = if order.is_le() { self.old.take() } else { self.new.take() };
            return Some(match order {
                Ordering::Less => EdgeChange::Removed(source, target, weight),
                Ordering::Greater => EdgeChange::Added(source, target, weight),
                Ordering::Equal => EdgeChange::Reweighted(source, target, weight, self.new.take().2),
            });
        }
    }
}
