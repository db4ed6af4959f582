//! Parallel algorithms, written once over [`Graph`](crate::Graph).
//!
//! They run on a [`Csr`](crate::Csr), a [`DiGraph`](crate::DiGraph) or a snapshot of a
//! [`PagedGraph`](crate::PagedGraph), ignore weights unless they are asked not to, and give the same result with any number of
//! threads. A result has one element for each id under the vertex bound.
//!
//! ```
//! use dyngraph_engine::PagedGraph;
//! use dyngraph_engine::algorithms::{breadth_first_depths, count_triangles};
//!
//! let mut graph: PagedGraph = [(0, 1, ()), (1, 2, ()), (2, 0, ())].into_iter().collect();
//! let snapshot = graph.clone();
//! let reader = std::thread::spawn(move || (breadth_first_depths(&snapshot, 0), count_triangles(&snapshot)));
//! graph.remove_edge(1, 2);
//! assert_eq!(reader.join().unwrap(), (vec![0, 1, 2], 1));
//! assert_eq!(count_triangles(&graph), 0);
//! ```

mod breadth_first;
mod components;
mod derived;
mod page_rank;
mod triangles;

pub use breadth_first::{UNREACHED, breadth_first_depths};
pub use components::weak_components;
pub use page_rank::{PageRank, RankError, Ranking};
pub use triangles::count_triangles;
