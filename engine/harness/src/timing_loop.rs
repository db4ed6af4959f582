//! The one loop that every graph structure in Rust takes its samples in.

use anyhow::Result;
use dyngraph_experiments::protocol::{Job, Task};
use dyngraph_experiments::{Experiment, Kind};

use crate::batch::Weight;
use crate::channel::{Answer, Hello};
use crate::erased::StructureType;
use crate::experiments;
use crate::loaded_graph::{Copies, FreedMemory, LoadedGraph};
use crate::paper_call::PaperCall;
use crate::timing::warm_up::WarmUp;

pub(crate) struct TimingLoop<'a, W: 'static> {
    job: Job,
    graph: LoadedGraph<'a, W>,
    warm_up: WarmUp,
    paper_call: Option<PaperCall<'a, W>>,
}

/// Starts the structure. An error says why it is unavailable.
pub(crate) fn hello<W>(structure: &StructureType<W>, job: &Job) -> Result<Hello> {
    let extras = Experiment::all().filter(|&experiment| experiment.is_extra() && supports(structure, experiment));
    Ok(Hello {
        version: (structure.start)(job.threads)?,
        weights: structure.stores_weights && job.weighted,
        experiments: extras.map(|experiment| experiment.to_string()).collect(),
        one_copy: structure.has_in_place,
    })
}

fn supports<W>(structure: &StructureType<W>, experiment: Experiment) -> bool {
    experiment.kind() == Kind::Graph && (experiment != Experiment::SingleEdges || structure.has_single_edits)
}

impl<'a, W: Weight> TimingLoop<'a, W> {
    pub(crate) fn start(
        job: Job,
        structure: &'a StructureType<W>,
        paper_form: Option<&'a StructureType<W>>,
        set_freed_memory: fn(FreedMemory),
    ) -> Result<Self> {
        let copies = if job.one_copy && structure.has_in_place { Copies::One(set_freed_memory) } else { Copies::Two };
        let mut graph = LoadedGraph::new(structure, &job, copies)?;
        // A process's first load also pays for its threads and its code, so it is not timed.
        graph.get()?;
        let paper_call = paper_form.map(|form| PaperCall::new(form, &job)).transpose()?;
        Ok(Self { job, graph, warm_up: WarmUp::default(), paper_call })
    }

    pub(crate) fn answer(&mut self, task: &Task) -> Result<Answer> {
        let structure = self.graph.structure;
        if !supports(structure, task.experiment) {
            return Ok(Answer::Unsupported);
        }
        if task.experiment == Experiment::Load
            && let Some(cause) = (structure.missing_reader)()
        {
            return Ok(Answer::Unavailable(cause));
        }
        if self.job.untimed {
            return experiments::measure(&mut self.graph, task, &self.job).map(Answer::Sample);
        }
        if let Some(paper_call) = &mut self.paper_call
            && let Some(sample) = paper_call.take_alone(task, &self.job)?
        {
            return Ok(Answer::Sample(sample));
        }
        let mut sample = self.warm_up.sample(task, || experiments::measure(&mut self.graph, task, &self.job))?;
        if let Some(paper_call) = &mut self.paper_call {
            paper_call.add_to(&mut sample, task, &self.job)?;
        }
        Ok(Answer::Sample(sample))
    }
}
