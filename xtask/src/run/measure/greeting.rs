//! Starting a runner's process, and what its hello tells of it.

use std::collections::HashMap;
use std::path::Path;

use anyhow::Result;
use dyngraph_experiments::Experiment;
use dyngraph_experiments::protocol::{self, Job, Message};

use crate::run::record::Record;
use crate::supervise::{Failure, Limits, Process, Runner};

pub(super) const NOT_OFFERED: &str = "its runner does not offer it";

/// What this command has learnt of the runners.
#[derive(Default)]
pub(in crate::run) struct KnownRunners {
    /// From timed jobs alone, since no others offer turns.
    pub(super) capabilities: HashMap<String, Capabilities>,
    /// The further experiments that each has announced, in any job.
    extras: HashMap<String, Vec<String>>,
    /// The memory that a process has turned out to need, by graph, name and threads.
    pub(super) needs: HashMap<(String, String, usize), u64>,
}

/// What a runner's hello says.
#[derive(Clone, Default)]
pub(super) struct Capabilities {
    pub(super) weights: bool,
    pub(super) one_copy: bool,
    pub(super) turns: bool,
}

/// What all participants of a round share.
pub(super) struct RoundContext<'a> {
    pub(super) scratch: &'a Path,
    pub(super) limits: Limits,
    pub(super) record: &'a mut Record,
    pub(super) known_runners: &'a mut KnownRunners,
}

impl KnownRunners {
    /// A runner that has not said hello yet gets none of the further experiments.
    pub(super) fn offers(&self, runner: &str, experiment: Experiment) -> bool {
        !experiment.is_extra()
            || self.extras.get(runner).is_some_and(|names| names.iter().any(|it| it == experiment.name()))
    }
}

/// The inner error is the runner's own.
pub(super) fn start(
    runner: &Runner,
    job: Job,
    context: &mut RoundContext<'_>,
) -> Result<Result<(Process, Capabilities), Failure>> {
    let mut process = match runner.start(job, context.scratch, context.limits)? {
        Ok(process) => process,
        Err(failure) => return Ok(Err(failure)),
    };
    let failure = match process.next_message() {
        Ok(Message::Hello { protocol: protocol::VERSION, version, weights, experiments, one_copy, turns }) => {
            let capabilities = Capabilities { weights, one_copy, turns: turns && process.can_take_turns() };
            context.known_runners.extras.insert(runner.name.clone(), experiments);
            let Some(known) = context.record.add_version(&runner.name, &version)? else {
                return Ok(Ok((process, capabilities)));
            };
            Failure::unavailable(format!("its version changed during the run: {known}, then {version}"))
        }
        Ok(Message::Hello { protocol, .. }) => {
            Failure::unavailable(format!("it speaks protocol {protocol}, and this dyngraph {}", protocol::VERSION))
        }
        Ok(Message::Unavailable { detail, .. }) => Failure::unavailable(detail),
        Ok(_) => Failure::crashed("its first message is not hello"),
        Err(failure) => failure,
    };
    Ok(Err(failure))
}
