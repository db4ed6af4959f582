//! The graph structures that the timing loop can run: one file and one line in [`run`] each.

mod aids;
mod aspen_style;
mod cugraph_style;
mod digraph;
mod graphblas;
mod paged;
mod petgraph;
mod snap_style;
mod vector2d;

use anyhow::{Result, bail};
use dyngraph_experiments::protocol::Job;

use super::channel::Channel;
use super::digest::BenchWeight;
use super::timing_loop;
use crate::{Csr, DiGraph, PagedGraph};
pub use graphblas::{GRAPHBLAS_VARIABLE, KERNELS_VARIABLE, LAGRAPH_VARIABLE};

pub(super) fn run<W: BenchWeight>(job: &Job, channel: &mut Channel) -> Result<()> {
    match job.framework.as_str() {
        "paged" => timing_loop::run::<W, PagedGraph<W>>(job, channel),
        "digraph" => timing_loop::run::<W, DiGraph<W>>(job, channel),
        "vector2d" => timing_loop::run::<W, vector2d::Vector2d<W>>(job, channel),
        "petgraph" => petgraph::run::<W>(job, channel),
        "graphblas" => timing_loop::run::<W, graphblas::Matrix>(job, channel),
        "snap-style" => timing_loop::run::<W, snap_style::SnapStyle>(job, channel),
        "aspen-style" => timing_loop::run::<W, aspen_style::AspenStyle>(job, channel),
        "cugraph-style" => timing_loop::run::<W, Csr<W>>(job, channel),
        name => bail!("the engine has no framework '{name}'"),
    }
}

#[cfg(test)]
mod tests;
