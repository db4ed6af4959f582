//! Directed graphs that change.
//!
//! [`PagedGraph`] is the structure to use: parallel batch updates whose cost follows the batch,
//! snapshots in constant time, and traversals nearly as fast as on a static [`Csr`]. [`DiGraph`] is the
//! arena-allocated structure of S. Sahu, "Performance Comparison of Graph Representations Which
//! Support Dynamic Graph Updates" (arXiv:2502.13862).
//!
//! ```
//! use dyngraph_engine::{PagedGraph, reverse_walk};
//!
//! let mut graph: PagedGraph<f32> = [(0, 1, 0.5), (1, 2, 2.0)].into_iter().collect();
//! let snapshot = graph.clone();
//!
//! let changes = graph.insert_edges(&[(2, 0, 1.0), (0, 1, 9.0)]);
//! assert_eq!((changes.added, changes.replaced), (1, 1));
//! assert_eq!(graph.weight(0, 1), Some(9.0));
//! assert_eq!(snapshot.weight(0, 1), Some(0.5));
//! assert_eq!(reverse_walk(&graph, 42), [1, 1, 1]);
//! ```
//!
//! With the feature `keyed`, `KeyedGraph` has vertices of any type, incoming edges and an undirected form.
//!
//! Parallel work runs on the current rayon pool, and no result depends on its size. To share a graph that
//! changes among threads, use [`SharedGraph`].
// The few modules that need `unsafe` say so at their tops.
#![deny(unsafe_code)]
#![warn(missing_debug_implementations)]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(not(target_pointer_width = "64"))]
compile_error!("dyngraph-engine needs a 64-bit target, since every `u32` is a vertex and their number is a `usize`");

pub mod algorithms;
pub mod alloc;
#[cfg(feature = "bench")]
#[doc(hidden)]
#[expect(unsafe_code, missing_debug_implementations, reason = "it calls other libraries, and is no stable API")]
pub mod bench;
mod graph;
pub mod io;
mod memory;
mod parallel;
mod phases;
mod processor;
mod walk;

#[cfg(feature = "petgraph")]
pub use graph::visit;
pub use graph::{
    Batch, Changes, Csr, CsrEdges, DiGraph, EdgeChange, Edges, EditBatch, Graph, IntoEdges, Neighbors, PagedGraph,
    SharedGraph, VertexChange, Weight, WeightedGraph,
};
#[cfg(feature = "keyed")]
pub use graph::{KeyedGraph, SharedKeyedGraph};
pub use memory::{FreedMemory, set_freed_memory};
pub use walk::reverse_walk;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

// The repository's own pages. Its tests turn `bench` on.
#[cfg(all(doctest, feature = "bench"))]
mod manual {
    #[doc = include_str!("../../README.md")]
    struct FrontPage;

    #[doc = include_str!("../../docs/library.md")]
    struct Library;

    #[doc = include_str!("../../CHANGELOG.md")]
    struct Changelog;
}
