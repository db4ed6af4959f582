//! A purely functional weight-balanced tree, built on `join` (Blelloch, Ferizovic and Sun, "Just Join
//! for Parallel Ordered Sets", 2016).

use triomphe::Arc;

/// Subtrees with fewer nodes are handled on one thread. They are so few because each may be a dense row.
const PARALLEL_NODES: usize = 1 << 6;

pub(super) struct Tree<V>(Option<Arc<Node<V>>>);

pub(super) struct Node<V> {
    pub(super) key: u32,
    size: u32,
    pub(super) left: Tree<V>,
    pub(super) right: Tree<V>,
    pub(super) value: V,
}

impl<V> Clone for Tree<V> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<V> Default for Tree<V> {
    fn default() -> Self {
        Self(None)
    }
}

/// Runs both closures, in parallel if the work is worth it.
#[inline]
pub(super) fn fork<A: Send, B: Send>(
    is_large: bool,
    left: impl FnOnce() -> A + Send,
    right: impl FnOnce() -> B + Send,
) -> (A, B) {
    if is_large { rayon::join(left, right) } else { (left(), right()) }
}

impl<V: Clone + Send + Sync> Tree<V> {
    /// A balanced tree of the entries with these indices, whose keys ascend.
    pub(super) fn build(indices: std::ops::Range<usize>, entry: &(impl Fn(usize) -> (u32, V) + Sync)) -> Self {
        if indices.is_empty() {
            return Self(None);
        }
        let middle = indices.start.midpoint(indices.end);
        let (left, right) = fork(
            indices.len() > PARALLEL_NODES,
            || Self::build(indices.start..middle, entry),
            || Self::build(middle + 1..indices.end, entry),
        );
        let (key, value) = entry(middle);
        Self::node(left, key, value, right)
    }

    #[inline]
    pub(super) fn root(&self) -> Option<&Node<V>> {
        self.0.as_deref()
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.root().map_or(0, |node| node.size as usize)
    }

    /// The node with the greatest key up to `key`.
    pub(super) fn at_or_before(&self, key: u32) -> Option<&Node<V>> {
        let (mut tree, mut found) = (self, None);
        while let Some(node) = tree.root() {
            if node.key == key {
                return Some(node);
            }
            (tree, found) = if node.key < key { (&node.right, Some(node)) } else { (&node.left, found) };
        }
        found
    }

    pub(super) fn is_large(&self) -> bool {
        self.len() > PARALLEL_NODES
    }

    pub(super) fn for_each<'a>(&'a self, visit: &mut impl FnMut(u32, &'a V)) {
        if let Some(node) = self.root() {
            node.for_each(visit);
        }
    }

    /// A tree of the same shape that shares no node.
    pub(super) fn map(&self, value: &(impl Fn(&V) -> V + Sync)) -> Self {
        let Some(node) = self.root() else { return Self(None) };
        let (left, right) = fork(self.is_large(), || node.left.map(value), || node.right.map(value));
        node.with(left, value(&node.value), right)
    }

    /// The tree of `left`, one entry and `right`, whose keys ascend in that order.
    pub(super) fn join(left: Self, key: u32, value: V, right: Self) -> Self {
        match (left.root(), right.root()) {
            (Some(top), _) if left.outweighs(&right) => {
                top.balanced(top.left.clone(), Self::join(top.right.clone(), key, value, right))
            }
            (_, Some(top)) if right.outweighs(&left) => {
                top.balanced(Self::join(left, key, value, top.left.clone()), top.right.clone())
            }
            _ => Self::node(left, key, value, right),
        }
    }

    /// [`join`](Self::join) without an entry between.
    pub(super) fn concatenate(left: Self, right: Self) -> Self {
        if right.len() == 0 {
            return left;
        }
        match left.split_last() {
            Some((rest, key, value)) => Self::join(rest, key, value, right),
            None => right,
        }
    }

    pub(super) fn split_last(&self) -> Option<(Self, u32, V)> {
        let node = self.root()?;
        Some(match node.right.split_last() {
            Some((rest, key, value)) => (Self::join(node.left.clone(), node.key, node.value.clone(), rest), key, value),
            None => (node.left.clone(), node.key, node.value.clone()),
        })
    }

    #[inline]
    fn outweighs(&self, other: &Self) -> bool {
        self.len() + 1 > 3 * (other.len() + 1)
    }

    #[inline]
    fn node(left: Self, key: u32, value: V, right: Self) -> Self {
        Self(Some(Arc::new(Node { key, size: (left.len() + right.len() + 1) as u32, left, right, value })))
    }
}

impl<V: Clone + Send + Sync> Node<V> {
    pub(super) fn for_each<'a>(&'a self, visit: &mut impl FnMut(u32, &'a V)) {
        self.left.for_each(visit);
        visit(self.key, &self.value);
        self.right.for_each(visit);
    }

    /// A copy with a new value, and new subtrees of the same sizes.
    #[inline]
    pub(super) fn with(&self, left: Tree<V>, value: V, right: Tree<V>) -> Tree<V> {
        Tree(Some(Arc::new(Self { key: self.key, size: self.size, left, right, value })))
    }

    fn over(&self, left: Tree<V>, right: Tree<V>) -> Tree<V> {
        Tree::node(left, self.key, self.value.clone(), right)
    }

    /// This entry over subtrees that are one rotation from balance at most.
    fn balanced(&self, left: Tree<V>, right: Tree<V>) -> Tree<V> {
        let is_heavy_inside = |inner: &Tree<V>, outer: &Tree<V>| inner.len() + 1 >= 2 * (outer.len() + 1);
        match (left.root(), right.root()) {
            (_, Some(top)) if right.outweighs(&left) => {
                match top.left.root().filter(|_| is_heavy_inside(&top.left, &top.right)) {
                    Some(inner) => inner
                        .over(self.over(left, inner.left.clone()), top.over(inner.right.clone(), top.right.clone())),
                    None => top.over(self.over(left, top.left.clone()), top.right.clone()),
                }
            }
            (Some(top), _) if left.outweighs(&right) => {
                match top.right.root().filter(|_| is_heavy_inside(&top.right, &top.left)) {
                    Some(inner) => inner
                        .over(top.over(top.left.clone(), inner.left.clone()), self.over(inner.right.clone(), right)),
                    None => top.over(top.left.clone(), self.over(top.right.clone(), right)),
                }
            }
            _ => self.over(left, right),
        }
    }
}
