//! A second form of a structure, set up as the paper has it, whose times become phases of the first one's samples.

use std::path::PathBuf;

use anyhow::Result;
use dyngraph_experiments::Experiment;
use dyngraph_experiments::protocol::{Job, Sample, Task};

use crate::batch::Weight;
use crate::erased::StructureType;
use crate::experiments;
use crate::loaded_graph::{Copies, LoadedGraph};
use crate::process::memory_use;
use crate::samples::add_method;
use crate::timing::warm_up::WarmUp;

pub(crate) struct PaperCall<'a, W: 'static> {
    graph: LoadedGraph<'a, W>,
    warm_up: WarmUp,
    /// What the process took with the first form alone.
    loaded_bytes: u64,
    /// Further turns of a task are not worth its time.
    last: Option<(Experiment, Option<PathBuf>)>,
}

impl<'a, W: Weight> PaperCall<'a, W> {
    /// The first form must have been loaded, and nothing more.
    pub(crate) fn new(form: &'a StructureType<W>, job: &Job) -> Result<Self> {
        let (graph, loaded_bytes) =
            (LoadedGraph::new(form, job, Copies::Two)?, memory_use::anonymous_bytes().unwrap_or(0));
        Ok(Self { graph, loaded_bytes, warm_up: WarmUp::default(), last: None })
    }

    /// The whole sample, if `task` asks for this form's walk alone and there is room for a second graph.
    pub(crate) fn take_alone(&mut self, task: &Task, job: &Job) -> Result<Option<Sample>> {
        let is_named = task.method.as_deref() == Some(self.graph.structure.walk_methods[0]);
        (is_named && is_wanted(task, job)).then(|| self.take(task, job)).transpose()
    }

    /// Takes `task` once more, if the paper has it and there is room for a second graph.
    pub(crate) fn add_to(&mut self, sample: &mut Sample, task: &Task, job: &Job) -> Result<()> {
        let key = (task.experiment, task.batch.clone());
        if !is_wanted(task, job) || self.last.replace(key.clone()) == Some(key) {
            return Ok(());
        }
        if job.keeps_memory && task.experiment == Experiment::Load && !self.graph.is_loaded() {
            // Using its memory once is far quicker than a load that does not count.
            drop(std::hint::black_box(vec![1_u8; self.loaded_bytes as usize * 2]));
        }
        let own = self.take(task, job)?;
        let form = self.graph.structure;
        add_method(sample, if task.experiment.is_walk() { form.walk_methods[0] } else { form.methods[0] }, &own);
        Ok(())
    }

    fn take(&mut self, task: &Task, job: &Job) -> Result<Sample> {
        self.warm_up.sample(task, || experiments::measure(&mut self.graph, task, job))
    }
}

/// The paper's update into a new graph is a clone and an update in place, so its time is their sum.
fn is_wanted(task: &Task, job: &Job) -> bool {
    use Experiment::{Clone, Delete, Insert, Load, WalkAfterDelete, WalkAfterInsert};
    let is_timed = matches!(task.experiment, Load | Clone | Delete | Insert | WalkAfterDelete | WalkAfterInsert);
    is_timed && job.paper_calls && !job.one_copy
}
