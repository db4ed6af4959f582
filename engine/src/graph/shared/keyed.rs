//! The latest version of a [`KeyedGraph`], for any number of readers and writers.

use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

use super::publisher::Publisher;
use crate::graph::Weight;
use crate::graph::keyed::KeyedGraph;

/// What [`SharedGraph`](crate::SharedGraph) is for a `PagedGraph`. Its clones are handles on the same graph.
///
/// ```
/// use dyngraph_engine::{KeyedGraph, SharedKeyedGraph};
///
/// let shared = SharedKeyedGraph::new(KeyedGraph::directed());
/// let writer = shared.clone();
/// std::thread::spawn(move || writer.update(|graph| graph.insert_edge("ash", "oak", ()))).join().unwrap();
/// assert_eq!(shared.latest().in_degree("oak"), 1);
/// ```
#[derive(Clone)]
pub struct SharedKeyedGraph<K, W = ()>(Arc<Publisher<KeyedGraph<K, W>>>);

impl<K: Hash + Eq + Clone, W: Weight> SharedKeyedGraph<K, W> {
    /// Makes `graph` the first version.
    pub fn new(graph: KeyedGraph<K, W>) -> Self {
        Self(Arc::new(Publisher::new(graph)))
    }

    /// The version that was published last. It never changes. O(1), without waiting.
    pub fn latest(&self) -> Arc<KeyedGraph<K, W>> {
        self.0.latest()
    }

    /// As [`SharedGraph::update`](crate::SharedGraph::update), so `change` may run more than once.
    pub fn update<R>(&self, change: impl FnMut(&mut KeyedGraph<K, W>) -> R) -> R {
        self.0.update(change)
    }
}

impl<K: Hash + Eq + Clone, W: Weight> fmt::Debug for SharedKeyedGraph<K, W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("SharedKeyedGraph").field(&self.latest()).finish()
    }
}
