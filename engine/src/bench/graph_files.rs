//! What the command does to a whole graph. These functions are not generic, so the library's code is compiled once,
//! here, and the command needs no optimising.

use std::io::Write;

use anyhow::Result;
use dyngraph_experiments::WALK_STEPS;
use dyngraph_experiments::protocol::Digest;
use dyngraph_harness::Structure;
use dyngraph_harness::parts::untimed_sample;

use crate::io::{GraphFile, Ids, ReadError};
use crate::{Csr, reverse_walk};

/// The facts that `inspect` works out of a graph.
pub struct GraphSummary {
    /// The least and the greatest number of edges that leave a vertex.
    pub degrees: (usize, usize),
    /// The sum of the walk's counts.
    pub walk_total: u64,
    /// The protocol's digest of the graph with every weight 1.
    pub edge_digest: Digest,
}

/// Reads a graph, and what its file calls each vertex.
pub fn read_without_weights(file: &GraphFile) -> Result<(Csr, Ids), ReadError> {
    file.to_csr_with_ids()
}

impl GraphSummary {
    /// It takes 16 bytes for each vertex.
    pub fn of(graph: &Csr) -> Self {
        let vertices = graph.vertex_count();
        let degrees = || (0..vertices).map(|source| graph.targets(source as u32).len());
        Self {
            degrees: (degrees().min().unwrap_or(0), degrees().max().unwrap_or(0)),
            walk_total: reverse_walk(graph, WALK_STEPS).into_iter().fold(0, u64::wrapping_add),
            edge_digest: untimed_sample(vertices, graph.tally(vertices)).digest,
        }
    }
}

/// Writes a graph as standard Matrix Market, without values if every weight is 1. The outer error is the graph's own.
pub fn rewrite_as_matrix_market(file: &GraphFile, output: &mut dyn Write) -> Result<std::io::Result<()>, ReadError> {
    let graph = file.to_paged::<f32>()?;
    if graph.edges().any(|edge| edge.2 != 1.0) {
        return Ok(graph.write_matrix_market(output));
    }
    drop(graph);
    Ok(file.to_paged::<()>()?.write_matrix_market(output))
}
