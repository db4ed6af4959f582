//! The inputs of `replay`: a timestamped edge list over a sliding window. The result is the last window.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use dyngraph_experiments::Cell;
use dyngraph_experiments::protocol::GraphFiles;

use super::assignment::{Assignment, Expected};
use super::batches;
use super::graph::write_file;
use super::stream::{self, Event};
use crate::digest::Tally;

/// Makes the `replay` cells of a timestamped edge list. They start from a graph without edges, whose
/// file is returned with them.
pub fn assign_replays(
    events: Vec<Event>,
    vertices: usize,
    cells: &[Cell],
    batch: usize,
    window: Option<f64>,
    folder: &Path,
) -> Result<(GraphFiles, Vec<Assignment>)> {
    let stream = stream::slide(events, batch, window);
    let (matrix_market, edge_list, batches) =
        (folder.join("empty.mtx"), folder.join("empty.tsv"), folder.join("stream.bin"));
    write_file(&matrix_market, |file| {
        writeln!(file, "%%MatrixMarket matrix coordinate pattern general\n{vertices} {vertices} 0")
    })?;
    write_file(&edge_list, |_| Ok(()))?;
    batches::write(&batches, &stream.edges)?;
    let last_window = stream.last_window.iter().map(|&(source, target, weight)| Tally::of(source, target, weight));
    let expected = Expected::of_graph(vertices as u64, last_window.sum());
    let assign = |&cell: &Cell| {
        let mut assignment = Assignment {
            batch_edges: Some(batch as u64),
            operations: Some(stream.edges.len() as u64),
            expected,
            ..Assignment::new(cell)
        };
        (assignment.task.batch, assignment.task.steps) = (Some(batches.clone()), stream.steps.clone());
        assignment
    };
    let files = GraphFiles {
        matrix_market,
        edge_list: Some(edge_list),
        vertices: vertices as u64,
        edges: 0,
        has_weights: false,
    };
    Ok((files, cells.iter().map(assign).collect()))
}
