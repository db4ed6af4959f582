//! The one loop that every graph structure in Rust runs its tasks in.

use anyhow::{Context, Result};
use dyngraph_experiments::protocol::{self, Job, Message};
use dyngraph_experiments::{Experiment, Kind};

use super::digest::BenchWeight;
use super::experiments::{self, load};
use super::framework::Framework;
use super::output::Output;
use super::subject::{Copies, Subject};
use super::warm_up::WarmUp;

pub(super) fn run<W: BenchWeight, F: Framework<W>>(job: &Job, output: &mut Output<'_>) -> Result<()> {
    let is_supported =
        |experiment: Experiment| experiment.kind() == Kind::Graph && experiments::is_supported::<W, F>(experiment);
    let extras = Experiment::all().filter(|&it| it.is_extra() && is_supported(it));
    match F::start(job.threads) {
        Ok(version) => output.send(Message::Hello {
            protocol: protocol::VERSION,
            version,
            weights: W::IS_STORED && F::STORES_WEIGHTS,
            experiments: extras.map(|experiment| experiment.to_string()).collect(),
            one_copy: F::HAS_IN_PLACE,
        })?,
        Err(cause) => return output.send(Message::Unavailable { detail: format!("{cause:#}"), task: None }),
    }
    if job.tasks.is_empty() {
        return Ok(());
    }
    let path = &job.graph.as_ref().context("the job has no graph")?.matrix_market;
    let mut subject =
        Subject::<W, F>::new(path, if job.one_copy && F::HAS_IN_PLACE { Copies::One } else { Copies::Two });
    // A process's first load also pays for its threads and its code, so it is not timed.
    subject.loaded()?;
    output.send(Message::Ready)?;
    let mut warm_up = WarmUp::default();
    for task in &job.tasks {
        match (task.experiment, F::own_reader().transpose()) {
            (Experiment::Load, Err(detail)) => output.send(Message::Unavailable { detail, task: Some(task.id) })?,
            (Experiment::Load, Ok(reader)) => {
                output.sample(task, warm_up.sample(task.experiment, || load::measure(&mut subject, reader))?)?
            }
            (experiment, _) if is_supported(experiment) => {
                output.sample(task, warm_up.sample(experiment, || experiments::measure(&mut subject, task, job))?)?
            }
            _ => output.unsupported(task)?,
        }
    }
    Ok(())
}
