//! `load`: from a file in the page cache to the framework's own structure. Its result is the graph.

use anyhow::Result;
use dyngraph_experiments::protocol::{IMPORT_PHASE, Sample};

use crate::bench::digest::BenchWeight;
use crate::bench::framework::{Framework, OwnReader};
use crate::bench::samples::phase;
use crate::bench::stopwatch::Stopwatch;
use crate::bench::subject::{Copies, Subject};

/// Replaces the loaded graph. Beside an own reader's time, the way in which it is replaced is only a phase.
pub(in crate::bench) fn measure<W: BenchWeight, F: Framework<W>>(
    subject: &mut Subject<'_, W, F>,
    own_reader: Option<OwnReader>,
) -> Result<Sample> {
    let (path, copies) = (subject.path, subject.copies);
    let (mut read, mut seconds, mut phases) = (None, 0.0, Vec::new());
    let graph = subject.replace(|| {
        read = own_reader.map(|reader| reader(path)).transpose()?;
        let graph;
        (graph, seconds, phases) = Stopwatch::time(|watch| F::load(path, watch));
        graph
    })?;
    let Some(read) = read else {
        let detail = if copies == Copies::One { "one copy, so memory may be fresh" } else { "" };
        return Ok(Sample { seconds, phases, detail: detail.to_owned(), ..subject.describe()? });
    };
    phases.push(phase(IMPORT_PHASE, seconds));
    Ok(Sample { phases, graph_bytes: graph.bytes().map(|bytes| bytes as u64), ..read })
}
