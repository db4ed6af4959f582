//! The latest version of a graph, for any number of readers and writers.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use arc_swap::ArcSwap;

use super::PagedGraph;
use crate::graph::{Batch, Changes, Weight};

/// A handle on a graph that threads read and change at once. Its clones are handles on the same graph.
///
/// Readers take the [`latest`](Self::latest) version and never wait. A writer makes the next version aside and then
/// publishes it whole. No thread of a rayon pool ever waits for a lock here, so all of it may be called from tasks and
/// from outside alike.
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
pub struct SharedGraph<W = ()>(Arc<State<W>>);

struct State<W> {
    latest: ArcSwap<PagedGraph<W>>,
    /// Writers outside any pool take turns, so that none does its work twice for another's sake. A pool's thread must
    /// not wait here, since the writer whose turn it is may be waiting for that thread.
    turn: Mutex<()>,
}

impl<W: Weight> SharedGraph<W> {
    /// Makes `graph` the first version.
    pub fn new(graph: PagedGraph<W>) -> Self {
        Self(Arc::new(State { latest: ArcSwap::from_pointee(graph), turn: Mutex::new(()) }))
    }

    /// The version that was published last. It never changes. O(1), without waiting.
    pub fn latest(&self) -> Arc<PagedGraph<W>> {
        self.0.latest.load_full()
    }

    /// Lets `change` edit a snapshot of the latest version, and publishes that. If it panics, nothing is published.
    ///
    /// If a rayon task has published meanwhile, or this is one and any writer has, `change` runs again on that
    /// version, so no update is lost. It should therefore do nothing else, and must not itself update this graph.
    pub fn update<R>(&self, mut change: impl FnMut(&mut PagedGraph<W>) -> R) -> R {
        let is_outside_pools = rayon::current_thread_index().is_none();
        let _turn = is_outside_pools.then(|| self.0.turn.lock().unwrap_or_else(PoisonError::into_inner));
        loop {
            let base = self.latest();
            let mut next = PagedGraph::clone(&base);
            let result = change(&mut next);
            if Arc::ptr_eq(&self.0.latest.compare_and_swap(&base, Arc::new(next)), &base) {
                return result;
            }
        }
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
