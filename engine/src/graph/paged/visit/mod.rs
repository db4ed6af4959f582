//! petgraph's visit traits for [`PagedGraph`](crate::PagedGraph), so that its algorithms run on our graph.
//!
//! ```
//! use dyngraph_engine::PagedGraph;
//! use petgraph::algo::{connected_components, dijkstra, kosaraju_scc};
//! use petgraph::visit::{Bfs, EdgeRef, Walker};
//!
//! let graph: PagedGraph<f32> = [(0, 1, 1.0), (1, 0, 1.0), (1, 2, 2.5)].into_iter().collect();
//! assert!(Bfs::new(&graph, 0).iter(&graph).eq([0, 1, 2]));
//! assert_eq!(dijkstra(&graph, 0, None, |edge| *edge.weight())[&2], 3.5);
//! assert_eq!(connected_components(&graph), 1);
//! assert_eq!(kosaraju_scc(&graph.with_incoming()).len(), 2);
//! ```
//!
//! The graph stores outgoing edges only. Algorithms that also follow edges backwards take a [`WithIncoming`].
//!
//! A node is a vertex id. Its *index* is the number of vertices before it, which differs from the id once a vertex has
//! been removed. So read a result that is a vector, such as `page_rank`'s or `bellman_ford`'s, at
//! `graph.to_index(vertex)`. As on petgraph's `GraphMap`, asking for the index of a removed vertex panics.
//!
//! A `&KeyedGraph` has the traits too, with its incoming edges. Its nodes are references to keys, so the algorithms take
//! and give those, and a vertex's index is its place in `vertices()`.

mod conversions;
mod incoming;
mod items;
mod traits;

pub use incoming::WithIncoming;
pub use items::{Edge, Visited};
