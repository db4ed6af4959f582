//! A version with its transpose.

use std::fmt;

use crate::{PagedGraph, Weight};

/// A snapshot of a graph with its incoming edges, for `toposort`, `kosaraju_scc`, `Reversed` and their kind.
#[derive(Clone)]
pub struct WithIncoming<W = ()> {
    pub(super) forward: PagedGraph<W>,
    pub(super) backward: PagedGraph<W>,
}

impl<W: Weight> PagedGraph<W> {
    /// A view of this version for petgraph's algorithms that follow edges backwards. It holds a
    /// [transpose](Self::transposed): O(E) time and memory.
    pub fn with_incoming(&self) -> WithIncoming<W> {
        WithIncoming { forward: self.clone(), backward: self.transposed() }
    }
}

impl<W: Weight> fmt::Debug for WithIncoming<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("WithIncoming").field(&self.forward).finish()
    }
}
