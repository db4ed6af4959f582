//! The inputs of `replay`: a timestamped edge list over a sliding window. The result is the last window, and a second
//! task that stops at the largest window verifies that one too.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use dyngraph_experiments::Cell;
use dyngraph_experiments::manifest::ReplayWindow;
use dyngraph_experiments::protocol::GraphFiles;

use super::assignment::{Assignment, CellTasks, Expected};
use super::batches;
use super::graph::write_file;
use super::stream::{self, Event};

/// Makes the `replay` cells of a timestamped edge list. They start from a graph without edges, whose
/// file is returned with them.
pub fn assign_replays(
    events: Vec<Event>,
    vertices: usize,
    cells: &[Cell],
    batch: usize,
    window: Option<f64>,
    folder: &Path,
) -> Result<(GraphFiles, ReplayWindow, Vec<CellTasks>)> {
    let stream = stream::slide(events, batch, window);
    let (matrix_market, edge_list) = (folder.join("empty.mtx"), folder.join("empty.tsv"));
    write_file(&matrix_market, |file| {
        writeln!(file, "%%MatrixMarket matrix coordinate pattern general\n{vertices} {vertices} 0")
    })?;
    write_file(&edge_list, |_| Ok(()))?;
    let first_steps = |count: usize| {
        let (steps, path) = (&stream.steps[..count], folder.join(format!("stream-{count}.bin")));
        let edges = &stream.edges[..steps.iter().map(|step| step.0 + step.1).sum()];
        batches::write(&path, edges)?;
        let window = stream.windows[..count].last().copied().unwrap_or_default();
        anyhow::Ok(move |cell: Cell| {
            let mut assignment = Assignment::new(cell);
            (assignment.batch_edges, assignment.operations) = (Some(batch as u64), Some(edges.len() as u64));
            (assignment.task.batch, assignment.task.steps) = (Some(path.clone()), steps.to_vec());
            Assignment { expected: Expected::of_graph(vertices as u64, window), ..assignment }
        })
    };
    let steps = stream.steps.len();
    let largest = (1..=steps).max_by_key(|&count| stream.windows[count - 1].edges).filter(|&count| count < steps);
    let (whole, check) = (first_steps(steps)?, largest.map(first_steps).transpose()?);
    let assign =
        |&cell: &Cell| CellTasks { check: check.as_ref().map(|it| it(cell)), ..CellTasks::repeating(whole(cell), 1) };
    let files = GraphFiles {
        matrix_market,
        edge_list: Some(edge_list),
        vertices: vertices as u64,
        edges: 0,
        has_weights: false,
    };
    let most_edges = stream.windows.iter().map(|window| window.edges).max().unwrap_or(0);
    let window = ReplayWindow { duration: Some(stream.duration).filter(|it| it.is_finite()), most_edges };
    Ok((files, window, cells.iter().map(assign).collect()))
}
