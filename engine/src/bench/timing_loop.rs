//! The one loop that every graph structure in Rust runs its tasks in.

use anyhow::{Context, Result};
use dyngraph_experiments::protocol::{Job, Message};
use dyngraph_experiments::{Experiment, Kind};

use super::digest::BenchWeight;
use super::experiments::{self, load};
use super::framework::Framework;
use super::output::Output;
use super::stopwatch::Stopwatch;
use super::warm_up::WarmUp;

pub(super) fn run<W: BenchWeight, F: Framework<W>>(job: &Job, output: &mut Output<'_>) -> Result<()> {
    let is_supported =
        |experiment: Experiment| experiment.kind() == Kind::Graph && experiments::is_supported::<W, F>(experiment);
    let extras: Vec<_> = Experiment::all().filter(|&it| it.is_extra() && is_supported(it)).collect();
    match F::start(job.threads) {
        Ok(version) => output.hello(version, W::IS_STORED && F::STORES_WEIGHTS, &extras)?,
        Err(cause) => return output.send(Message::Unavailable { detail: format!("{cause:#}"), task: None }),
    }
    let mut loaded: Option<F> = None;
    let mut warm_up = WarmUp::default();
    for task in &job.tasks {
        let path = &job.graph.as_ref().context("the job has no graph")?.matrix_market;
        if loaded.is_none() {
            // A process's first load also pays for its threads and its code, so it is not timed.
            loaded = Some(Stopwatch::time(|watch| F::load(path, watch)).0?);
            output.send(Message::Ready)?;
        }
        match (&loaded, F::own_reader().transpose()) {
            (_, Err(detail)) if task.experiment == Experiment::Load => {
                output.send(Message::Unavailable { detail, task: Some(task.id) })?
            }
            (_, Ok(reader)) if task.experiment == Experiment::Load => {
                output.sample(task, warm_up.sample(task.experiment, || load::measure(&mut loaded, path, reader))?)?
            }
            (Some(graph), _) if is_supported(task.experiment) => {
                output.sample(task, warm_up.sample(task.experiment, || experiments::measure(graph, task, job))?)?
            }
            _ => output.unsupported(task)?,
        }
    }
    Ok(())
}
