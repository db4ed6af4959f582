//! Our frameworks, bounds and allocators as runners of `dyngraph-harness`, and the generated graphs.
//!
//! This module serves the `dyngraph` command. It is no part of the library's stable API.

mod allocators;
mod bounds;
mod frameworks;
mod graph_files;
pub mod stand_in;
mod trial;

use std::path::Path;

use anyhow::Result;
use dyngraph_harness::Runner;

use crate::io::TextWeight;
pub use crate::io::options::{ALTERNATIVES, READ_OPTIONS, ReadOption, Takes, flags_that_settle};
pub use crate::parallel::profile::Profile;
use crate::{FreedMemory, set_freed_memory};
pub use allocators::allocation_digest;
pub use frameworks::{GRAPHBLAS_VARIABLE, KERNELS_VARIABLE, LAGRAPH_VARIABLE};
pub use graph_files::{GraphSummary, read_without_weights, rewrite_as_matrix_market};
pub use trial::trial_seconds;

/// A weight that experiments run with: `f32`, or `()` for `--unweighted`.
trait BenchWeight: TextWeight + dyngraph_harness::Weight {}

impl<W: TextWeight + dyngraph_harness::Weight> BenchWeight for W {}

/// The name of the vector instructions that the scanner uses on this processor.
pub fn scanner_name() -> &'static str {
    crate::io::scanner_name()
}

/// The memory that this process can still get, where the system says.
pub fn available_bytes() -> Option<u64> {
    crate::memory::available_bytes()
}

/// The least limit of this process's control groups and of its address space, if there is one.
pub fn limit_bytes() -> Option<u64> {
    crate::memory::limit_bytes()
}

/// Runs the job in the file at `path` and prints its messages, as the runner protocol defines.
pub fn run_job_file(path: &Path) -> Result<()> {
    let runner = Runner::open(path)?.on_freed_memory(|freed| {
        let is_kept = freed == dyngraph_harness::FreedMemory::Kept;
        set_freed_memory(if is_kept { FreedMemory::Kept } else { FreedMemory::Returned });
    });
    match (allocators::find(runner.name()), runner.name(), runner.is_weighted()) {
        (Some(run), ..) => run(runner),
        (_, "bound", true) => bounds::run::<f32>(runner),
        (_, "bound", false) => bounds::run::<()>(runner),
        (.., true) => frameworks::run::<f32>(runner),
        (.., false) => frameworks::run::<()>(runner),
    }
}

fn own_version() -> String {
    format!("dyngraph-engine {}", env!("CARGO_PKG_VERSION"))
}
