//! The samples of one framework on one graph in one round: running its jobs, and verifying what comes back.

use std::path::Path;

use anyhow::Result;
use dyngraph_engine::bench::workload::Assignment;
use dyngraph_experiments::Kind;
use dyngraph_experiments::measurements::{Row, Status};
use dyngraph_experiments::protocol::{self, Job, Message, Read, Sample, Task};

use super::record::{Offer, Record};
use crate::runners::{Failure, Limits, Process, Runner};

pub(super) struct Series<'a> {
    pub(super) graph: &'a str,
    /// The framework's name in the rows.
    pub(super) name: &'a str,
    pub(super) runner: &'a Runner,
    /// Without tasks.
    pub(super) job: Job,
    pub(super) scratch: &'a Path,
    pub(super) limits: Limits,
    pub(super) record: &'a mut Record,
    /// Told of each sample's row.
    pub(super) observe: &'a mut dyn FnMut(&Row),
}

/// Why a process stopped before its last task.
struct Stop {
    failure: Failure,
    /// Whether it had loaded the graph. If not, another process would fare no better.
    was_ready: bool,
}

impl Series<'_> {
    /// Gives every assignment its row. A cell that failed in an earlier round is not tried again. After a
    /// failure a new process takes the other cells. What the deadline cuts off gets no row.
    pub(super) fn run(&mut self, assignments: &[&Assignment]) -> Result<()> {
        let mut hopeful = Vec::new();
        for &assignment in assignments {
            match self.record.earlier_failure(self.graph, &self.runner.name, self.job.threads, assignment.cell) {
                Some(failure) => self.fail(&[assignment], &failure)?,
                None => hopeful.push(assignment),
            }
        }
        let is_extra = |assignment: &&Assignment| assignment.cell.experiment.is_extra();
        let mut failure = None;
        if !self.record.announced.contains_key(&self.runner.name) && hopeful.iter().any(is_extra) {
            // What a runner can do shows only in its hello, so its first process gets none of the extras.
            let (extras, basic): (Vec<_>, Vec<_>) = hopeful.into_iter().partition(is_extra);
            failure = if basic.is_empty() { self.greet()? } else { self.run_processes(&basic)? };
            hopeful = extras;
        }
        if self.limits.is_past_deadline() {
            return self.record.sync();
        }
        let announced = self.record.announced.get(&self.runner.name);
        let is_sent = |assignment: &&Assignment| {
            let name = assignment.cell.experiment.name();
            !is_extra(assignment) || announced.is_some_and(|offer| offer.extras.iter().any(|known| known == name))
        };
        let (sent, withheld): (Vec<_>, Vec<_>) = hopeful.into_iter().partition(is_sent);
        let unannounced = Failure { status: Status::Unsupported, detail: "its runner does not offer it".to_owned() };
        self.fail(&withheld, &failure.filter(|_| announced.is_none()).unwrap_or(unannounced))?;
        self.run_processes(&sent)?;
        self.record.sync()
    }

    /// Hears the hello to a job without tasks. A runner that does not expect such a job may crash on it,
    /// which is no failure of an experiment.
    fn greet(&mut self) -> Result<Option<Failure>> {
        self.job.tasks.clear();
        let failure = match self.runner.start(&self.job, self.scratch, self.limits)? {
            Ok(mut process) => self.converse(&mut process, &mut &[][..])?.map(|stop| stop.failure),
            Err(failure) => Some(failure),
        };
        Ok(failure.filter(|failure| failure.status != Status::Crashed))
    }

    /// Returns the last failure.
    fn run_processes(&mut self, mut rest: &[&Assignment]) -> Result<Option<Failure>> {
        let mut last_failure = None;
        while !rest.is_empty() {
            self.job.tasks =
                rest.iter().enumerate().map(|(id, assignment)| Task { id, ..assignment.task.clone() }).collect();
            let stop = match self.runner.start(&self.job, self.scratch, self.limits)? {
                Ok(mut process) => self.converse(&mut process, &mut rest)?,
                Err(failure) => Some(Stop { failure, was_ready: false }),
            };
            let Some(Stop { failure, was_ready }) = stop.filter(|_| !self.limits.is_past_deadline()) else { break };
            // A cell lacks memory only if it does so with one copy, and without what other cells have left.
            let could_take_less = !self.job.one_copy || rest.len() < self.job.tasks.len();
            if failure.status == Status::OutOfMemory && self.offers_one_copy() && could_take_less {
                self.job.one_copy = true;
                continue;
            }
            let failed = if was_ready { 1 } else { rest.len() };
            self.fail(&rest[..failed], &failure)?;
            (rest, last_failure) = (&rest[failed..], Some(failure));
        }
        Ok(last_failure)
    }

    fn offers_one_copy(&self) -> bool {
        self.record.announced.get(&self.runner.name).is_some_and(|offer| offer.one_copy)
    }

    /// Gives each assignment a row with this failure.
    pub(super) fn fail(&mut self, assignments: &[&Assignment], failure: &Failure) -> Result<()> {
        assignments.iter().try_for_each(|assignment| {
            let row = Row { detail: failure.detail.clone(), ..self.row(assignment, failure.status) };
            self.store(&[row])
        })
    }

    /// Takes answered assignments off the front of `rest`.
    fn converse(&mut self, process: &mut Process, rest: &mut &[&Assignment]) -> Result<Option<Stop>> {
        let stores_weights = match self.hear_hello(process)? {
            Ok(weights) => weights,
            Err(failure) => return Ok(Some(Stop { failure, was_ready: false })),
        };
        let (mut id, mut was_ready) = (0, false);
        while let Some(assignment) = rest.first() {
            let stop = move |failure| Ok(Some(Stop { failure, was_ready }));
            match process.next_message() {
                Ok(Message::Ready) if !was_ready => {
                    was_ready = true;
                    continue;
                }
                Ok(Message::Sample(sample)) if sample.task == id => {
                    if let Err(failure) = self.check(&sample) {
                        return stop(failure);
                    }
                    let rows = self.verify(assignment, sample, stores_weights);
                    self.store(&rows)?;
                }
                Ok(Message::Unsupported { task, detail }) if task == id => {
                    self.fail(&[assignment], &Failure { status: Status::Unsupported, detail })?
                }
                Ok(Message::Unavailable { detail, task }) if task == Some(id) => {
                    let cause = self.runner.install_failure.clone().unwrap_or(detail);
                    self.fail(&[assignment], &Failure::unavailable(cause))?
                }
                Ok(_) => return stop(Failure::crashed(format!("its message does not answer task {id}"))),
                Err(failure) => return stop(failure),
            }
            (id, was_ready, *rest) = (id + 1, true, &rest[1..]);
        }
        Ok(None)
    }

    /// Returns whether the runner stores weights. The inner error is the runner's own.
    fn hear_hello(&mut self, process: &mut Process) -> Result<Result<bool, Failure>> {
        let failure = match process.next_message() {
            Ok(Message::Hello { protocol: protocol::VERSION, version, weights, experiments, one_copy }) => {
                self.record.announced.insert(self.runner.name.clone(), Offer { extras: experiments, one_copy });
                let Some(known) = self.record.add_version(&self.runner.name, &version)? else { return Ok(Ok(weights)) };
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

    /// Memory is only looked at now and then, so a short sample's own word on it counts too.
    fn check(&self, sample: &Sample) -> Result<(), Failure> {
        if !has_sound_times(sample) {
            return Err(Failure::crashed("it reported a negative time or a phase without a name"));
        }
        self.limits.check_memory(|| sample.held_bytes.unwrap_or(0))
    }

    /// A sample's rows: its phases, then its whole. A wrong sample has no phases and no time.
    fn verify(&self, assignment: &Assignment, sample: Sample, stores_weights: bool) -> Vec<Row> {
        let expected = assignment.expected;
        let digest = if stores_weights && self.job.weighted { expected.weighted } else { expected.unweighted };
        let of_graph = |value: u64| (self.runner.kind != Kind::Allocator).then_some(value);
        let whole = Row {
            peak_rss_bytes: sample.peak_rss_bytes,
            graph_bytes: sample.graph_bytes,
            vertices: of_graph(sample.vertices),
            edges: of_graph(sample.edges),
            digest: Some(sample.digest),
            ..self.row(assignment, Status::Ok)
        };
        if (sample.vertices, sample.edges, sample.digest) != (expected.vertices, expected.edges, digest) {
            let detail =
                format!("expected {} vertices, {} edges and the digest {digest}", expected.vertices, expected.edges);
            return vec![Row { status: Status::Wrong, detail, ..whole }];
        }
        let is_right = |read: &Read| assignment.reads.get(read.version) == Some(&read.digest);
        if !assignment.reads.is_empty() && (sample.reads.is_empty() || !sample.reads.iter().all(is_right)) {
            let detail = "the reader saw no version, or one that the writer never made".to_owned();
            return vec![Row { status: Status::Wrong, detail, ..whole }];
        }
        let mut detail = sample.detail;
        if self.job.one_copy && self.offers_one_copy() && assignment.cell.experiment.is_in_place() {
            detail += if detail.is_empty() { "" } else { "; " };
            detail += protocol::RESTORED;
        }
        let phases =
            sample.phases.into_iter().map(|phase| (phase.name, phase.seconds, phase.prepare_seconds, String::new()));
        let row = |(phase, seconds, prepare_seconds, detail)| Row {
            phase,
            seconds: Some(seconds),
            prepare_seconds,
            detail,
            ..whole.clone()
        };
        phases.chain([(String::new(), sample.seconds, sample.prepare_seconds, detail)]).map(row).collect()
    }

    fn row(&self, assignment: &Assignment, status: Status) -> Row {
        let row = Row::new(self.graph, self.name, self.job.threads, assignment.cell, status);
        Row { batch_edges: assignment.batch_edges, operations: assignment.operations, ..row }
    }

    fn store(&mut self, rows: &[Row]) -> Result<()> {
        self.record.add_sample(rows)?;
        rows.last().into_iter().for_each(&mut *self.observe);
        Ok(())
    }
}

fn has_sound_times(sample: &Sample) -> bool {
    let is_sound = |seconds: f64, prepare_seconds: Option<f64>| {
        seconds >= 0.0 && prepare_seconds.is_none_or(|seconds| seconds >= 0.0)
    };
    is_sound(sample.seconds, sample.prepare_seconds)
        && sample.phases.iter().all(|phase| !phase.name.is_empty() && is_sound(phase.seconds, phase.prepare_seconds))
}
