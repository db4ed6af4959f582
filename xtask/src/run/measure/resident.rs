//! Measuring a structure's memory from outside: what its runner holds, less what the same runner holds without a graph.
//!
//! Each of the two gets a process of its own, with an untimed job of one task. A runner need not know of any of this.

use anyhow::{Context, Result};
use dyngraph_experiments::protocol::{GraphFiles, Job, Message, Sample, Task};
use dyngraph_experiments::{Cell, Experiment, frameworks};
use dyngraph_harness::workload::Assignment;

use super::greeting::{self, RoundContext};
use crate::supervise::{Failure, Process, Runner};

/// The least graph that a runner can be expected to load.
const MATRIX: &str = "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n";
const EDGE_LIST: &str = "0\t1\n";

pub(super) struct Resident {
    pub(super) bytes: u64,
    /// The answer to the task, by which the graph is verified.
    pub(super) sample: Sample,
    pub(super) has_weights: bool,
}

/// With the graph as it is loaded, or as `task` leaves it if that is `churn`. The inner error is the runner's own.
pub(super) fn measure(
    runner: &Runner,
    job: &Job,
    task: &Task,
    context: &mut RoundContext<'_>,
) -> Result<Result<Resident, Failure>> {
    if frameworks::find(&runner.name).is_some_and(|framework| framework.is_on_gpu) {
        return Ok(Err(Failure::unsupported("its graph is in the memory of the GPU")));
    }
    let (matrix_market, edge_list) = (context.scratch.join("least.mtx"), context.scratch.join("least.tsv"));
    for (path, text) in [(&matrix_market, MATRIX), (&edge_list, EDGE_LIST)] {
        std::fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))?;
    }
    let least = GraphFiles { matrix_market, edge_list: Some(edge_list), vertices: 2, edges: 1, has_weights: false };
    let load = Assignment::new(Cell { experiment: Experiment::Load, fraction: None, repeat: 0 }).task;
    let without = match in_a_process(runner, Job { graph: Some(least), ..job.clone() }, load, context)? {
        Ok(without) => without.bytes,
        failure => return Ok(failure),
    };
    if !context.known_runners.offers(&runner.name, task.experiment) {
        return Ok(Err(Failure::unsupported(greeting::NOT_OFFERED)));
    }
    let with = in_a_process(runner, job.clone(), task.clone(), context)?;
    Ok(with.map(|with| Resident { bytes: with.bytes.saturating_sub(without), ..with }))
}

fn in_a_process(
    runner: &Runner,
    job: Job,
    task: Task,
    context: &mut RoundContext<'_>,
) -> Result<Result<Resident, Failure>> {
    let experiment = task.experiment;
    let job = Job { untimed: true, paper_calls: false, tasks: vec![task], ..job };
    let greeted = greeting::start(runner, job, context)?;
    Ok(greeted.and_then(|(mut process, capabilities)| {
        let (bytes, sample) = follow(&mut process, experiment)?;
        Ok(Resident { bytes, sample, has_weights: capabilities.weights })
    }))
}

/// The runner stands still after each message.
fn follow(process: &mut Process, experiment: Experiment) -> Result<(u64, Sample), Failure> {
    let mut loaded = None;
    loop {
        match process.next_message()? {
            Message::Ready if loaded.is_none() => loaded = Some(process.resident_bytes()),
            Message::Sample(sample) => {
                let loaded = loaded.filter(|_| experiment == Experiment::Load);
                return Ok((loaded.unwrap_or_else(|| process.resident_bytes()), sample));
            }
            Message::Unsupported { detail, .. } => return Err(Failure::unsupported(detail)),
            Message::Unavailable { detail, .. } => return Err(Failure::unavailable(detail)),
            _ => return Err(Failure::crashed("its message does not answer task 0")),
        }
    }
}
