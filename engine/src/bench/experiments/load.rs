//! `load`: from a file in the page cache to the framework's own structure. Its result is the graph.

use std::path::Path;

use anyhow::Result;
use dyngraph_experiments::protocol::{IMPORT_PHASE, Sample};

use crate::bench::digest::BenchWeight;
use crate::bench::framework::{Framework, OwnReader};
use crate::bench::samples::{describe, phase};
use crate::bench::stopwatch::Stopwatch;

/// Replaces the loaded graph. Beside an own reader's time, the way in which it is replaced is only a phase.
pub(in crate::bench) fn measure<W: BenchWeight, F: Framework<W>>(
    loaded: &mut Option<F>,
    path: &Path,
    own_reader: Option<OwnReader>,
) -> Result<Sample> {
    *loaded = None;
    let read = own_reader.map(|reader| reader(path)).transpose()?;
    let (graph, seconds, mut phases) = Stopwatch::time(|watch| F::load(path, watch));
    let graph = loaded.insert(graph?);
    let Some(read) = read else { return Ok(Sample { seconds, phases, ..describe(graph) }) };
    phases.push(phase(IMPORT_PHASE, seconds));
    Ok(Sample { phases, graph_bytes: graph.bytes().map(|bytes| bytes as u64), ..read })
}
