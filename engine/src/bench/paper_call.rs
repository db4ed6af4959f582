//! A second form of a framework, set up as the report has it, whose times become phases of the first one's samples.

use std::path::PathBuf;

use anyhow::Result;
use dyngraph_experiments::Experiment;
use dyngraph_experiments::protocol::{GraphFiles, Job, Sample, Task};

use super::digest::BenchWeight;
use super::experiments::{self, load};
use super::framework::Framework;
use super::resident;
use super::samples::add_method;
use super::subject::{Copies, Subject};
use super::warm_up::WarmUp;
use super::workload::batches::Edge;

/// The report's means start at batches of 1e-4 of the edges, whose length is rounded.
const LEAST_FRACTION: f64 = 0.5e-4;

pub(super) struct PaperCall<'a, W, P> {
    job: &'a Job,
    /// Loaded at its first use.
    subject: Option<Subject<'a, W, P>>,
    warm_up: WarmUp,
    /// Further turns of a task are not worth its time.
    last: Option<(Experiment, Option<PathBuf>)>,
}

impl<'a, W: BenchWeight, P: Framework<W>> PaperCall<'a, W, P> {
    pub(super) fn new(job: &'a Job) -> Self {
        Self { job, subject: None, warm_up: WarmUp::default(), last: None }
    }

    /// Takes `task` once more, if a claim rests on it and there is room for a second graph.
    pub(super) fn add_to(&mut self, sample: &mut Sample, task: &Task) -> Result<()> {
        let (job, key) = (self.job, (task.experiment, task.batch.clone()));
        let Some(files) = job.graph.as_ref().filter(|_| job.paper_calls && !job.one_copy) else { return Ok(()) };
        if self.last.replace(key.clone()) == Some(key) || !is_claimed(task, files)? {
            return Ok(());
        }
        let subject = self.subject.get_or_insert_with(|| {
            // Using its memory once is far quicker than a load that does not count.
            let bytes = if job.keeps_memory { resident::anonymous_bytes().unwrap_or(0) * 2 } else { 0 };
            drop(std::hint::black_box(vec![1_u8; bytes as usize]));
            Subject::new(&files.matrix_market, Copies::Two)
        });
        let own = self.warm_up.sample(task, || match task.experiment {
            Experiment::Load => load::measure(subject, None),
            _ => experiments::measure(subject, task, job),
        })?;
        add_method(sample, if task.experiment.is_walk() { P::WALK_METHODS[0] } else { P::METHODS[0] }, &own);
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
