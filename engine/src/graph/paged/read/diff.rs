//! The difference between two versions.
//!
//! Both trees are walked in step, and whatever they share is passed over unread.

use std::any::TypeId;
use std::cmp::Ordering;

use crate::graph::paged::PagedGraph;
use crate::graph::paged::storage::block::{Block, ROW_BITS, ROWS, Row, Slices};
use crate::graph::paged::storage::long_row::LongRow;
use crate::graph::paged::storage::node::{NODE_BITS, Node, Shared, Twig};
use crate::graph::paged::tree::Tree;
use crate::graph::{Weight, edge_key, source_of, target_of};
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
    /// What turns this graph's edges into those of `later`, by ascending source and target. The cost follows the blocks
    /// that the two do not share: O(B log D) after a batch, and O(E) for graphs that were built apart.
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

/// What is left of one tree. The last part comes first. Each has a key that none of its own is less than, and that exceeds
/// those of the parts before it.
struct Walk<'a, W>(Vec<(u64, Part<'a, W>)>);

#[derive(Clone, Copy)]
enum Part<'a, W> {
    /// With its shift.
    Node(&'a Shared<Node<W>>, u32),
    Twig(&'a Shared<Twig<W>>),
    Block(&'a Block<W>),
    Long(&'a LongRow<W>),
    /// At least one.
    Edges(Slices<'a, W>),
}

impl<W: Weight> Part<'_, W> {
    /// Its address, and a rank that is greater than that of any part within it.
    fn identity(self) -> (*const u8, (u32, usize)) {
        match self {
            Self::Node(node, shift) => (node.address(), (shift, 0)),
            Self::Twig(twig) => (twig.address(), (2, 0)),
            Self::Block(block) => (block.address(), (1, 0)),
            Self::Long(long) => (long.address(), (0, long.len())),
            Self::Edges((targets, _)) => (targets.as_ptr().cast(), (0, 0)),
        }
    }
}

impl<'a, W: Weight> Walk<'a, W> {
    fn new(tree: &'a Tree<W>) -> Self {
        Self(tree.root().map(|(root, shift)| (0, Part::Node(root, shift))).into_iter().collect())
    }

    fn push_row(&mut self, source: u32, row: Row<'a, W>) {
        match row {
            Row::Short(([], _)) => {}
            Row::Short(edges) => self.0.push((edge_key(source, edges.0[0]), Part::Edges(edges))),
            Row::Long(long) => self.0.push((edge_key(source, long.first_chunk().0[0]), Part::Long(long))),
        }
    }

    /// Replaces the next part by those within it. Of edges, it takes the first.
    fn open(&mut self) -> Option<(u32, u32, W)> {
        let (key, part) = self.0.pop()?;
        let first = source_of(key);
        match part {
            Part::Node(node, shift) => match node.head() {
                Node::Upper(nodes) => self.push_all(nodes.iter(first, shift), |it| Part::Node(it, shift - NODE_BITS)),
                Node::Lower(twigs) => self.push_all(twigs.iter(first, shift), Part::Twig),
            },
            Part::Twig(twig) => self.push_all(twig.head().blocks.iter(first, ROW_BITS), Part::Block),
            Part::Block(block) => (0..ROWS as u32).rev().for_each(|row| self.push_row(first + row, block.row(row))),
            Part::Long(long) => {
                long.children().iter().rev().for_each(|child| self.push_row(first, Row::Long(child)));
                long.chunk().into_iter().for_each(|edges| self.push_row(first, Row::Short(edges)));
            }
            Part::Edges((targets, weights)) => {
                self.push_row(first, Row::Short((&targets[1..], &weights[1..])));
                return Some((first, target_of(key), weights[0]));
            }
        }
        None
    }

    fn push_all<T>(&mut self, children: impl DoubleEndedIterator<Item = (u32, T)>, part: impl Fn(T) -> Part<'a, W>) {
        self.0.extend(children.rev().map(|(first, child)| (edge_key(first, 0), part(child))));
    }

    /// Passes over so many edges of the next part.
    fn skip(&mut self, count: usize) {
        if let Some((key, Part::Edges((targets, weights)))) = self.0.pop() {
            self.push_row(source_of(key), Row::Short((&targets[count..], &weights[count..])));
        }
    }
}

impl<'a, W: Weight> TreeDiff<'a, W> {
    pub(crate) fn new(old: &'a Tree<W>, new: &'a Tree<W>) -> Self {
        Self { old: Walk::new(old), new: Walk::new(new) }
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
            // The part that starts sooner is opened first, and of two that start together, the one that may hold the other.
            let order = match (self.old.0.last(), self.new.0.last()) {
                (None, None) => return None,
                (Some(_), None) => Ordering::Less,
                (None, Some(_)) => Ordering::Greater,
                (Some(old), Some(new)) if old.0 != new.0 => old.0.cmp(&new.0),
                (Some(&(_, Part::Edges(old))), Some(&(_, Part::Edges(new)))) => {
                    let pairs = old.0.iter().zip(old.1).zip(new.0.iter().zip(new.1));
                    let alike = pairs.take_while(|(old, new)| old.0 == new.0 && are_alike(old.1, new.1)).count();
                    if alike > 0 {
                        self.old.skip(alike);
                        self.new.skip(alike);
                        continue;
                    }
                    Ordering::Equal
                }
                (Some(old), Some(new)) if old.1.identity() == new.1.identity() => {
                    self.old.0.pop();
                    self.new.0.pop();
                    continue;
                }
                (Some(old), Some(new)) => new.1.identity().1.cmp(&old.1.identity().1),
            };
            let old = if order.is_le() { self.old.open() } else { None };
            match (old, if order.is_ge() { self.new.open() } else { None }) {
                (Some((source, target, old)), Some(new)) => {
                    return Some(EdgeChange::Reweighted(source, target, old, new.2));
                }
                (Some((source, target, weight)), None) => return Some(EdgeChange::Removed(source, target, weight)),
                (None, Some((source, target, weight))) => return Some(EdgeChange::Added(source, target, weight)),
                (None, None) => {}
            }
        }
    }
}
