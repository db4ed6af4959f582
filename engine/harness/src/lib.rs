//! Measures a graph structure of your own in the experiments of the `dyngraph` benchmark.
//!
//! Implement [`Structure`], call [`run`] from `main`, and name the program with `dyngraph run-all --runner NAME=PROGRAM`.
//! The structure then gets the same batches, turns, warming up and verification as the built-in frameworks, which
//! implement the same trait. This is a whole runner:
//!
//! ```no_run
#![doc = include_str!("../examples/btree_rows.rs")]
//! ```
// The few modules that need `unsafe` say so at their tops.
#![deny(unsafe_code)]
#![warn(missing_debug_implementations)]

mod batch;
mod channel;
mod digest;
mod erased;
mod experiments;
mod graph_file;
mod loaded_graph;
mod paper_call;
mod process;
mod runner;
mod samples;
mod structure;
mod timing;
mod timing_loop;
mod traversal;
#[cfg(feature = "workload")]
#[doc(hidden)]
#[expect(missing_debug_implementations, reason = "it is no stable API")]
pub mod workload;

pub use anyhow::{Error, Result};
pub use batch::{Batch, Weight};
pub use digest::Tally;
pub use graph_file::GraphFile;
pub use loaded_graph::FreedMemory;
pub use runner::{Runner, run};
pub use structure::{Prepared, Structure, TimedRead, TimedReader};
pub use timing::stopwatch::{Stopwatch, time};
pub use traversal::Rows;

/// The parts of the loop, for runners that measure something other than a graph structure, such as an allocator.
///
/// They speak in the types of `dyngraph-experiments`, and like those they may change in any release.
pub mod parts {
    pub use crate::channel::{Answer, Hello};
    pub use crate::digest::{mix, vector_digest};
    pub use crate::process::placement::bind_worker;
    pub use crate::runner::{Answering, serve};
    pub use crate::samples::{fastest_of, untimed_sample};
    pub use crate::timing::warm_up::WarmUp;
}
