//! The latest version of a graph, for any number of readers and writers.

#[cfg(feature = "keyed")]
mod keyed;
mod publisher;

use std::fmt;
use std::sync::Arc;

use super::paged::PagedGraph;
use super::{Batch, Changes, Weight};
#[cfg(feature = "keyed")]
pub use keyed::SharedKeyedGraph;
use publisher::Publisher;

/// A handle on a graph that threads read and change at once. Its clones are handles on the same graph.
///
/// Readers take the [`latest`](Self::latest) version and never wait. A writer makes the next version aside and then
/// publishes it whole. Writers take turns in the order in which they come. All of it may be called from rayon's tasks
/// and from outside alike.
///
/// ```
/// use dyngraph_engine::{PagedGraph, SharedGraph};
/// use rayon::prelude::*;
///
/// let shared = SharedGraph::new(PagedGraph::new());
/// (0..100).into_par_iter().for_each(|vertex| {
///     shared.insert_edges(&[(vertex, 100, ()), (100, vertex, ())]);
///     assert_eq!(shared.latest().edge_count() % 2, 0);
/// });
/// assert_eq!(shared.latest().degree(100), 100);
/// ```
#[derive(Clone)]
pub struct SharedGraph<W = ()>(Arc<Publisher<PagedGraph<W>>>);

impl<W: Weight> SharedGraph<W> {
    /// Makes `graph` the first version.
    pub fn new(graph: PagedGraph<W>) -> Self {
        Self(Arc::new(Publisher::new(graph)))
    }

    /// The version that was published last. It never changes. O(1), without waiting.
    pub fn latest(&self) -> Arc<PagedGraph<W>> {
        self.0.latest()
    }

    /// Lets `change` edit a snapshot of the latest version, and publishes that. If it panics, nothing is published.
    ///
    /// A rayon task waits 0.1 s at most for a writer's first try, since that may be waiting for the pool. If it then
    /// publishes first, `change` runs again on its version, and is waited for four times as long as it took. So no update
    /// is lost, but `change` should do nothing else.
    ///
    /// # Panics
    /// If `change` itself updates this graph. Inside a pool that looks like another task's update, so it shows only after many
    /// tries, whose inner updates are published.
    pub fn update<R>(&self, change: impl FnMut(&mut PagedGraph<W>) -> R) -> R {
        self.0.update(change)
    }

    /// [`PagedGraph::insert_edges`] as one [`update`](Self::update).
    pub fn insert_edges(&self, edges: &[(u32, u32, W)]) -> Changes {
        let batch = Batch::new(edges);
        self.update(|graph| graph.insert_batch(&batch))
    }

    /// [`PagedGraph::remove_edges`] as one [`update`](Self::update).
    pub fn remove_edges(&self, edges: &[(u32, u32)]) -> Changes {
        let batch = Batch::from_pairs(edges);
        self.update(|graph| graph.remove_batch(&batch))
    }
}

impl<W: Weight> Default for SharedGraph<W> {
    fn default() -> Self {
        Self::new(PagedGraph::new())
    }
}

impl<W: Weight> fmt::Debug for SharedGraph<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("SharedGraph").field(&self.latest()).finish()
    }
}
