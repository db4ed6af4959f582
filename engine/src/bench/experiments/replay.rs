//! `replay`: a timestamped edge list over a sliding window, from a graph without edges. The result is
//! the last window.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use dyngraph_experiments::Cell;
use dyngraph_experiments::protocol::{GraphFiles, Sample};
use rayon::prelude::*;

use crate::bench::digest::BenchWeight;
use crate::bench::framework::{Framework, RawBatch};
use crate::bench::samples::{describe, fastest_method, percentile, raw_steps};
use crate::bench::stopwatch::{settle, time_at_once};
use crate::bench::workload::batches::{self, Edge};
use crate::bench::workload::{Assignment, Tallies, stream, write_file};
use crate::io::GraphFile;

pub(super) fn measure<W: BenchWeight, F: Framework<W>>(
    empty: &F,
    edges: &[Edge],
    steps: &[(usize, usize)],
) -> Result<Sample> {
    let steps = raw_steps(edges, steps)?;
    Ok(fastest_method(F::METHODS, |method| replay(empty, &steps, method)))
}

/// A step's latency runs from its raw batches to a readable graph, so it includes preparing them.
fn replay<W: BenchWeight, F: Framework<W>>(empty: &F, steps: &[Vec<RawBatch<W>>], method: usize) -> Sample {
    let mut graph = empty.deep_copy(&mut |_| ());
    let mut latencies = Vec::with_capacity(steps.len());
    settle();
    for step in steps {
        let ((), seconds) = time_at_once(|| graph.take_step(step, method));
        latencies.push(seconds);
    }
    let phases = vec![percentile(&mut latencies, 50), percentile(&mut latencies, 99)];
    Sample { seconds: latencies.iter().sum(), phases, ..describe(&graph) }
}

/// Makes the `replay` cells of a timestamped edge list. They start from a graph without edges, whose
/// file is returned with them.
pub fn assign(
    file: &GraphFile,
    cells: &[Cell],
    batch: usize,
    window: Option<f64>,
    folder: &Path,
) -> Result<(GraphFiles, Vec<Assignment>)> {
    let (events, ids) = file.to_timed_changes()?;
    let vertices = ids.len();
    let stream = stream::slide(events, batch, window);
    let (matrix_market, edge_list, batches) =
        (folder.join("empty.mtx"), folder.join("empty.tsv"), folder.join("stream.bin"));
    write_file(&matrix_market, |file| {
        writeln!(file, "%%MatrixMarket matrix coordinate pattern general\n{vertices} {vertices} 0")
    })?;
    write_file(&edge_list, |_| Ok(()))?;
    batches::write(&batches, &stream.edges)?;
    let expected = Tallies::of(stream.last_window.into_par_iter()).expected(vertices as u64);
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
