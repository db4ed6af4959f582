//! The one loop that every graph structure in Rust runs its tasks in.

use anyhow::{Context, Result};
use dyngraph_experiments::protocol::{Job, Message, Sample, Task};
use dyngraph_experiments::{Experiment, Kind};

use super::channel::{Abilities, Channel};
use super::digest::BenchWeight;
use super::experiments::{self, load};
use super::framework::Framework;
use super::subject::{Copies, Subject};
use super::warm_up::WarmUp;

pub(super) fn run<W: BenchWeight, F: Framework<W>>(job: &Job, channel: &mut Channel) -> Result<()> {
    run_and::<W, F>(job, channel, |_, _| Ok(()))
}

/// `complete` may add to each sample before it is sent.
pub(super) fn run_and<W: BenchWeight, F: Framework<W>>(
    job: &Job,
    channel: &mut Channel,
    mut complete: impl FnMut(&mut Sample, &Task) -> Result<()>,
) -> Result<()> {
    let is_supported =
        |experiment: Experiment| experiment.kind() == Kind::Graph && experiments::is_supported::<W, F>(experiment);
    let extras = Experiment::all().filter(|&it| it.is_extra() && is_supported(it));
    let abilities = Abilities {
        weights: W::IS_STORED && F::STORES_WEIGHTS,
        extras: extras.map(|experiment| experiment.to_string()).collect(),
        one_copy: F::HAS_IN_PLACE,
    };
    match F::start(job.threads) {
        Ok(version) => channel.hello(version, abilities)?,
        Err(cause) => return channel.send(Message::Unavailable { detail: format!("{cause:#}"), task: None }),
    }
    let mut next = channel.next_task()?;
    if next.is_none() {
        return Ok(());
    }
    let path = &job.graph.as_ref().context("the job has no graph")?.matrix_market;
    let mut subject =
        Subject::<W, F>::new(path, if job.one_copy && F::HAS_IN_PLACE { Copies::One } else { Copies::Two });
    // A process's first load also pays for its threads and its code, so it is not timed.
    subject.loaded()?;
    channel.send(Message::Ready)?;
    let mut warm_up = WarmUp::default();
    while let Some(task) = &next {
        match (task.experiment, F::own_reader().transpose()) {
            (Experiment::Load, Err(detail)) => channel.send(Message::Unavailable { detail, task: Some(task.id) })?,
            (experiment, reader) if is_supported(experiment) => {
                let reader = reader.unwrap_or_default();
                let mut sample = warm_up.sample(task, || match experiment {
                    Experiment::Load => load::measure(&mut subject, reader),
                    _ => experiments::measure(&mut subject, task, job),
                })?;
                complete(&mut sample, task)?;
                channel.sample(task, sample)?;
            }
            _ => channel.unsupported(task)?,
        }
        next = channel.next_task()?;
    }
    Ok(())
}
