//! The experiments: workloads with their expected results, one timing loop, and the frameworks.
//!
//! This module serves the `dyngraph` command. It is no part of the library's stable API.

mod allocators;
mod bounds;
mod channel;
mod digest;
pub mod experiments;
mod framework;
mod frameworks;
mod main_heap;
mod paper_call;
mod placement;
mod resident;
mod samples;
pub mod stand_in;
mod stopwatch;
mod subject;
mod timing_loop;
mod warm_up;
pub mod workload;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use dyngraph_experiments::protocol::{self, Job};

pub use allocators::assign_allocation;
use channel::Channel;
pub use digest::edge_digest;
pub use frameworks::{GRAPHBLAS_VARIABLE, KERNELS_VARIABLE, LAGRAPH_VARIABLE};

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
    let text = std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
    let job: Job = serde_json::from_str(&text).with_context(|| format!("{} is no job", path.display()))?;
    ensure!(job.protocol == protocol::VERSION, "protocol {} is unknown", job.protocol);
    if job.keeps_memory {
        crate::memory::set_freed(crate::memory::Freed::Kept);
    }
    // The main thread joins the pool: no operation then starts with a hand-over, and `malloc` gives only that thread
    // one heap of any size.
    rayon::ThreadPoolBuilder::new().num_threads(job.threads).use_current_thread().build_global()?;
    placement::bind_workers();
    let (job, channel) = (&job, &mut Channel::open(&job));
    match (allocators::find(&job.framework), job.framework.as_str(), job.weighted) {
        (Some(run), ..) => run(channel),
        (_, "bound", true) => bounds::run::<f32>(job, channel),
        (_, "bound", false) => bounds::run::<()>(job, channel),
        (.., true) => frameworks::run::<f32>(job, channel),
        (.., false) => frameworks::run::<()>(job, channel),
    }
}
