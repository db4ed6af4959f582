//! The graph structures that are built in: one file and one line in [`run`] each.

mod aspen_style;
mod csr;
mod digraph;
mod graphblas;
mod paged;
mod petgraph;
mod shared_kernels;
mod snap_style;
mod stable_graph;
mod vector2d;

use anyhow::{Result, bail};
use dyngraph_harness::Runner;

use super::BenchWeight;
use crate::{Csr, DiGraph, PagedGraph};
pub use graphblas::{GRAPHBLAS_VARIABLE, KERNELS_VARIABLE, LAGRAPH_VARIABLE};

pub(super) fn run<W: BenchWeight>(runner: Runner) -> Result<()> {
    match runner.name() {
        "paged" => runner.measure::<PagedGraph<W>, W>(),
        "digraph" => runner.measure::<DiGraph<W>, W>(),
        "vector2d" => runner.measure::<vector2d::Vector2d<W>, W>(),
        "petgraph" => runner.measure_with_paper_form::<petgraph::GraphMap<W>, petgraph::PaperGraphMap<W>, W>(),
        "stable-graph" => runner.measure::<stable_graph::StableGraph<W>, W>(),
        "graphblas" => runner.measure::<graphblas::Matrix, W>(),
        "snap-style" => runner.measure::<snap_style::SnapStyle, W>(),
        "aspen-style" => runner.measure::<aspen_style::AspenStyle, W>(),
        "csr" => runner.measure::<Csr<W>, W>(),
        name => bail!("the engine has no framework '{name}'"),
    }
}

#[cfg(test)]
mod tests;
