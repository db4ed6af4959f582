//! `load`: from a file in the page cache to the framework's own structure. Its result is the graph.

use anyhow::Result;
use dyngraph_experiments::protocol::{IMPORT_PHASE, Sample};

use crate::batch::Weight;
use crate::loaded_graph::{Copies, LoadedGraph};
use crate::samples::phase;

/// Replaces the loaded graph. Where the structure has a timed reader, the time of replacing it is only a phase.
pub(super) fn measure<W: Weight>(graph: &mut LoadedGraph<'_, W>) -> Result<Sample> {
    let structure = graph.structure;
    let (mut read, mut seconds, mut phases) = (None, 0.0, Vec::new());
    graph.replace(|file| {
        read = (structure.read_timed)(file)?;
        let (loaded, timing) = (structure.load)(file)?;
        (seconds, phases) = (timing.seconds, timing.phases);
        Ok(loaded)
    })?;
    let Some(read) = read else {
        let detail = if let Copies::One(_) = graph.copies { "one copy, so memory may be fresh" } else { "" };
        return Ok(Sample { seconds, phases, detail: detail.to_owned(), ..graph.describe()? });
    };
    phases.push(phase(IMPORT_PHASE, seconds));
    Ok(Sample { phases, ..read })
}
