//! A second form of a structure, set up as the paper has it, whose times become phases of the first one's samples.

use std::path::PathBuf;

use anyhow::Result;
use dyngraph_experiments::Experiment;
use dyngraph_experiments::protocol::{GraphFiles, Job, Sample, Task};

use crate::batch::{Edge, Weight};
use crate::erased::StructureType;
use crate::experiments;
use crate::loaded_graph::{Copies, LoadedGraph};
use crate::process::memory_use;
use crate::samples::add_method;
use crate::timing::warm_up::WarmUp;

/// The paper's means start at batches of 1e-4 of the edges, whose length is rounded.
const LEAST_FRACTION: f64 = 0.5e-4;

pub(crate) struct PaperCall<'a, W: 'static> {
    graph: LoadedGraph<'a, W>,
    warm_up: WarmUp,
    /// Further turns of a task are not worth its time.
    last: Option<(Experiment, Option<PathBuf>)>,
}

impl<'a, W: Weight> PaperCall<'a, W> {
    pub(crate) fn new(form: &'a StructureType<W>, job: &Job) -> Result<Self> {
        Ok(Self { graph: LoadedGraph::new(form, job, Copies::Two)?, warm_up: WarmUp::default(), last: None })
    }

    /// Takes `task` once more, if a claim rests on it and there is room for a second graph.
    pub(crate) fn add_to(&mut self, sample: &mut Sample, task: &Task, job: &Job) -> Result<()> {
        let key = (task.experiment, task.batch.clone());
        let Some(files) = job.graph.as_ref().filter(|_| job.paper_calls && !job.one_copy) else { return Ok(()) };
        if self.last.replace(key.clone()) == Some(key) || !is_claimed(task, files)? {
            return Ok(());
        }
        if job.keeps_memory && !self.graph.is_loaded() {
            // Using its memory once is far quicker than a load that does not count.
            let bytes = memory_use::anonymous_bytes().unwrap_or(0) * 2;
            drop(std::hint::black_box(vec![1_u8; bytes as usize]));
        }
        let own = self.warm_up.sample(task, || experiments::measure(&mut self.graph, task, job))?;
        let form = self.graph.structure;
        add_method(sample, if task.experiment.is_walk() { form.walk_methods[0] } else { form.methods[0] }, &own);
        Ok(())
    }
}

/// The claims on the other experiments are sums of these.
fn is_claimed(task: &Task, files: &GraphFiles) -> Result<bool> {
    Ok(match (task.experiment, &task.batch) {
        (Experiment::Delete | Experiment::Insert, Some(batch)) => {
            let len = batch.metadata()?.len() as usize / size_of::<Edge>() / task.parts.unwrap_or(1).max(1);
            len as f64 >= LEAST_FRACTION * files.edges as f64
        }
        (experiment, _) => matches!(experiment, Experiment::Load | Experiment::Clone | Experiment::Walk),
    })
}
